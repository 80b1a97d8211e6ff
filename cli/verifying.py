"""`verify`, behind its flags."""

import math
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from ..experiments.storing import summary
from ..problems.core.parameters import InputError
from ..reports.papers.repeat import DIFFERS, RULE, Repetition
from ..reports.papers.verify import experiments_in, verify_text


def _repeat(folders: Sequence[Path], seconds: float) -> int:
    experiments = [summary.read(path) for folder in folders for path in experiments_in(folder)]
    print(f"\n{textwrap.fill(RULE, 110)}", flush=True)
    form = "{percentage:3.0f}% |{bar:12}| {elapsed} {desc}"
    with tqdm(
        total=seconds, file=sys.stderr, leave=False, disable=None, dynamic_ncols=True, bar_format=form
    ) as bar:

        def show(spent: float, names: list[str]) -> None:
            bar.n = min(spent, seconds)
            bar.set_description_str(" | ".join(names))

        def say(line: str) -> None:
            tqdm.write(line, file=sys.stderr if line.startswith("note:") else sys.stdout)

        repetition = Repetition(seconds, say, show)
        closing_line = repetition.carry_out(experiments)
    print(closing_line)
    return 1 if repetition.outcomes[DIFFERS] else 0


def verify(folders: Sequence[Path], minutes: float | None) -> int:
    """The exit status: 1 if a repeated run came out otherwise, else 0."""
    if minutes is not None and not 0 < minutes < math.inf:
        raise InputError(f"--repeat needs a positive number of minutes; it is {minutes:g}")
    print(verify_text(folders))
    return 0 if minutes is None else _repeat(folders, 60.0 * minutes)
