"""What `reproduce` is asked for: its flags, and the items that its words name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ....experiments.running.sweep import Workers
from ....problems.support.parameters import InputError, suggest
from ....reports.claims.items import Item
from ....reports.claims.paper import Paper
from ....reports.verifying.catalogue import papers

ALL = "all"

Chosen = list[tuple[Paper, Item]]


@dataclass(frozen=True)
class ReproduceRequest:
    """The flags. `results` is --from."""

    full_size: bool
    stored: bool
    results: Path | None
    out: Path | None
    workers: Workers
    overwrite: bool


def _bare(word: str) -> str:
    """`PG-RPD` is pgrpd, and `Fig. 3` and `figure3` are fig3."""
    return re.sub(r"^tab(?=\d)", "table", re.sub(r"[\W_]", "", word.lower()).replace("figure", "fig"))


def choose(name: str, words: Sequence[str]) -> Chosen:
    if _bare(name) == ALL:
        if words:
            raise InputError(f"name the paper whose {words[0]} you want, in place of {ALL}")
        return [(paper, item) for paper in papers() for item in paper.items]
    by_name = {_bare(paper.slug): paper for paper in papers()}
    if (paper := by_name.get(_bare(name))) is None:
        raise InputError(f'no paper is called "{name}"; {suggest(name, [paper.slug for paper in papers()])}')
    items = {item.key: item for item in paper.items}
    joined = re.sub(r"(?<=[a-z.]) (?=\d)", "", " ".join(words), flags=re.IGNORECASE)  # `Table 2` is one word
    keys = [_bare(word) for word in re.split(r"[\s,]+", joined) if word]
    if unknown := [key for key in keys if key not in items]:
        raise InputError(f'{paper.name} has no item "{unknown[0]}"; it has {", ".join(items)}')
    return [(paper, items[key]) for key in dict.fromkeys(keys or items)]
