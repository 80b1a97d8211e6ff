"""A column that puts each row in one of two classes: the label, or the protected group."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..core.linalg import Array
from ..core.parameters import InputError, listed
from .columns import spelling_aside, words_of
from .numbers import MISSING, marks_of, value_of

_NO_AND_YES = [
    {"no": 0, "yes": 1},
    {"n": 0, "y": 1},
    {"false": 0, "true": 1},
    {"negative": 0, "positive": 1},
    {"neg": 0, "pos": 1},
]


class Classes(NamedTuple):
    is_chosen: Array
    is_known: Array
    note: str


def _meaning(text: str) -> str | float:
    """Adult's test file ends its labels with a full stop, and 1, +1 and 1.0 are one label."""
    text = text.strip()
    if marks := marks_of(text):
        return value_of(text, max(marks))
    return spelling_aside(text)


def _shown(meaning: str | float) -> str:
    return f"{meaning:g}" if isinstance(meaning, float) else f'"{meaning}"'


def _evident(meanings: list[str | float]) -> str | float | None:
    """Of two numbers the greater, and of two words the one for yes."""
    if all(isinstance(meaning, float) for meaning in meanings):
        return max(meanings)
    pair = next((pair for pair in _NO_AND_YES if set(pair) == set(meanings)), None)
    return max(pair, key=pair.__getitem__) if pair else None


def two_classes(
    cells: pa.ChunkedArray, name: str, chosen: str | float | None, key: str, where: Callable[[int], str]
) -> Classes:
    """`chosen` is the value of the parameter `key`, which names the class that counts."""
    words = words_of(cells, MISSING - {"none", "-"})  # those two may well be classes
    each = [_meaning(level) for level in words.levels]
    sizes = dict.fromkeys(each, 0)
    for meaning, size in zip(each, np.bincount(words.codes[words.codes >= 0])):
        sizes[meaning] += size
    meanings = sorted(sizes, key=lambda meaning: -sizes[meaning])
    values = listed(list(map(_shown, meanings))) or "none"
    if len(meanings) < 2:
        raise InputError(f"{name} needs two different values, and it has {values}", key)
    if chosen is None and len(meanings) > 2:
        place = where(words.first_row(each.index(meanings[2])))
        remedy = f"Correct it, or set {key} to the one that stands against all others"
        raise InputError(
            f"{place}: {_shown(meanings[2])} is a third value of {name} ({values}). {remedy}", key
        )
    wanted = _evident(meanings) if chosen is None else _meaning(str(chosen))
    if wanted is None:
        raise InputError(f"{name} has the values {values}; set {key} to one of them", key)
    if wanted not in sizes:
        raise InputError(f"{key} is {_shown(wanted)}, but {name} has the values {values}", key)
    others = listed([_shown(meaning) for meaning in meanings if meaning != wanted])
    is_plain = len(meanings) == 2 and (chosen is not None or set(meanings) in ({0, 1}, {-1, 1}))
    note = "" if is_plain else f"in {name}, {_shown(wanted)} is {key}, against {others}"
    is_chosen = np.array([*(meaning == wanted for meaning in each), False])[words.codes]
    return Classes(is_chosen, words.codes >= 0, note)
