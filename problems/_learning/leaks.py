"""Columns that would give the label away: a copy of the target, and numbers that only count the rows."""

import re

import numpy as np

from .._tables.columns import Columns
from ..core.linalg import Array

# A column is a leak only where chance would explain it less often than exp(-_EVIDENCE).
_EVIDENCE = 10.0
_NAME_OF_AN_ID = re.compile(r"(?i:(^|[\W_])(id|index|key|no|nr|number|row)\W*$)|[a-z]I[Dd]$")


def _counts_rows(name: str, values: Array) -> bool:
    """Whether they never repeat, and have no gaps, or run in the rows' order, or are named as an id."""
    steps = np.diff(values)
    is_in_order = (steps > 0).all() or (steps < 0).all()
    is_a_count = np.ptp(values) == len(values) - 1 or is_in_order or _NAME_OF_AN_ID.search(name)
    return bool(is_a_count) and len(np.unique(values)) == len(values)


def row_numbers(columns: Columns, count: int) -> list[int]:
    """The columns of whole numbers that count the rows, and lie so close that measurements would repeat.

    In a table that is sorted by its label, they tell the label. Only the first `count` rows are looked at,
    as a test file may count from 1 again.
    """
    numbers = columns.numbers[:, :count]
    expected_repeats = count * (count - 1) / (2 * (np.ptp(numbers, axis=1) + 1))
    suspects = np.flatnonzero((numbers == np.round(numbers)).all(axis=1) & (expected_repeats >= _EVIDENCE))
    numeric = columns.numeric
    return [numeric[row] for row in suspects if _counts_rows(columns.names[numeric[row]], numbers[row])]


def copies_of_target(codes: Array, target: Array, is_positive: Array) -> list[int]:
    """The columns with one value in all the positive rows, and in no other, in whatever spelling.

    In a table too small to rule out chance, only those whose cells are the `target`'s own.
    """
    is_copy = (codes == target[:, None]).all(axis=0)
    smaller_class = min(is_positive.sum(), (~is_positive).sum())
    if smaller_class >= 2 * _EVIDENCE:
        has_value = codes == codes[is_positive.argmax()]
        is_copy |= (has_value == is_positive[:, None]).all(axis=0)
    return list(map(int, np.flatnonzero(is_copy)))
