"""What a table's columns hold: numbers or words, either of which may be missing.

A column's type is decided once, from all of its cells. The columns are judged together, as arrays.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..core.linalg import Array
from ..core.parameters import InputError
from .numbers import MARKS, MISSING, MISSING_ANYWHERE, Readings, are_among, matches
from .table import Table

_WHOLE_WITH_ZEROS = re.compile(r"([-+]?\d+)[.,]00?")
# A program that writes 1.200 for 1.2 does not write 950 without its zeros.
_WHOLE, _PADDED = r"[-+]?[0-9]+", r"[-+]?[0-9]+\.[0-9][0-9]0"


class Words(NamedTuple):
    """`codes` are positions in `levels`, or -1 where the cell is missing."""

    levels: list[str]
    codes: Array

    def first_row(self, level: int) -> int:
        return int(np.argmax(self.codes == level))


class Columns(NamedTuple):
    """`words` has the columns of words by their positions. `numbers` has a row for each of the others."""

    names: list[str]
    numbers: Array
    words: dict[int, Words]

    @property
    def numeric(self) -> list[int]:
        """The positions of the columns of numbers."""
        return [k for k in range(len(self.names)) if k not in self.words]

    def without(self, positions: Collection[int]) -> "Columns":
        kept = [k for k in range(len(self.names)) if k not in positions]
        rows = [row for row, k in enumerate(self.numeric) if k not in positions]
        words = {new: self.words[k] for new, k in enumerate(kept) if k in self.words}
        return Columns([self.names[k] for k in kept], self.numbers[rows], words)


def spelling_aside(word: str) -> str:
    """One text for the ways of writing a word: in any letter case or Unicode form, with a full stop, or as
    1.0 for the code 1."""
    if whole := _WHOLE_WITH_ZEROS.fullmatch(word):
        return whole[1]
    return unicodedata.normalize("NFKC", word).casefold().removesuffix(".")


def words_of(table: Table, position: int, missing: Collection[str]) -> Words:
    used, codes = np.unique(table.cells.codes[:, position], return_inverse=True)
    texts = table.cells.texts.take(used)
    is_known = ~are_among(texts, missing)
    renumbered = np.where(is_known, np.cumsum(is_known) - 1, -1)
    return Words(texts.filter(is_known).to_pylist(), renumbered[codes])


def missing_marks(table: Table, given: Sequence[str] | None, is_numeric: bool) -> frozenset[str]:
    """The cells that mean "missing" in a column of numbers, or of words."""
    if given is not None:
        return frozenset({"", *given, *(f"{mark}.0" for mark in given if re.fullmatch(_WHOLE, mark))})
    if is_numeric:
        return MISSING
    return frozenset({""}) if table.separator is None else MISSING_ANYWHERE


class _Numbers:
    """Reads the columns of numbers at these `positions`, each with the decimal mark that it can have."""

    def __init__(self, table: Table, positions: Array, readings: Readings, is_missing: Array) -> None:
        self.table = table
        self.positions = positions
        self.codes = table.cells.codes[:, positions]
        self.values = {mark: np.where(is_missing, np.nan, readings.values[mark]) for mark in MARKS}
        self.misfits = {mark: (np.isnan(self.values[mark]) & ~is_missing)[self.codes] for mark in MARKS}

    def _refuse(self, is_wrong: Array, fault: str) -> None:
        """The first of these cells, if there is one."""
        if is_wrong.any():
            row, k = map(int, np.unravel_index(is_wrong.argmax(), is_wrong.shape))
            text, name = self.table.cells.text(row, self.positions[k]), self.table.names[self.positions[k]]
            raise InputError(f'{self.table.where(row)}: "{text}" in {name} {fault}', "file")

    def _has(self, pattern: str) -> Array:
        return np.asarray(matches(self.table.cells.texts, pattern)[self.codes].any(axis=0))

    def _found_commas(self) -> Array:
        """For each column, whether its decimal mark is the comma."""
        seen = {mark: np.logical_or.accumulate(self.misfits[mark]) for mark in MARKS}
        self._refuse(seen["."] & seen[","], "has another decimal mark than the rows above")
        needs_comma, needs_point = seen["."][-1], seen[","][-1]
        is_open = ~(needs_comma | needs_point)
        if needs_comma.any() != needs_point.any():  # the other columns show the file's mark
            return needs_comma | (is_open & needs_comma.any())
        differs = (np.abs(self.values["."] - self.values[","]) > 0)[self.codes] & is_open
        if self.table.separator == "," and differs.any():  # such files have decimal points, as a rule
            differs &= self._has(".*,.*") | (self._has(_WHOLE) & self._has(_PADDED))
        self._refuse(differs, 'may have a decimal mark, or one between thousands; set decimal to "," or "."')
        return needs_comma

    def read(self, decimal: str | None) -> Array:
        """A row for each column."""
        self._refuse(
            self.misfits["."] & self.misfits[","],
            "is no number, as most others are. Write it as a plain number, list it under missing, or list "
            "the column under categorical or drop. For a second row of headings, set skip_rows",
        )
        if decimal:
            self._refuse(self.misfits[decimal], f'is no number with the decimal mark "{decimal}"')
            numbers = self.values[decimal][self.codes]
        else:
            numbers = np.where(
                self._found_commas(), self.values[","][self.codes], self.values["."][self.codes]
            )
        self._refuse(np.isinf(numbers), "is infinite; leave it empty, or give a number")
        return np.ascontiguousarray(numbers.T)


def read_columns(
    table: Table, categorical: Collection[int], missing: Sequence[str] | None, decimal: str | None
) -> Columns:
    """A column holds numbers if most of its known cells do, or if all of them are true or false."""
    codes, texts = table.cells
    readings = Readings(texts)
    is_missing = are_among(texts, missing_marks(table, missing, is_numeric=True))
    is_true, is_false = are_among(texts, ["true"]), are_among(texts, ["false"])
    known = (~is_missing)[codes].sum(axis=0)
    has_numbers = 2 * (readings.looks_numeric & ~is_missing)[codes].sum(axis=0) > known
    has_truths = ((is_true | is_false)[codes].sum(axis=0) == known) & (known > 0)
    is_empty = are_among(texts, [""])[codes].all(axis=0)
    is_text = np.array([name in table.stored_words for name in table.names], dtype=bool)
    is_numeric = (has_numbers | has_truths | is_empty) & ~is_text
    marks = {kind: missing_marks(table, missing, kind) for kind in (False, True)}
    words = {
        k: words_of(table, k, marks[bool(is_numeric[k])])
        for k in range(len(table.names))
        if k in categorical or not is_numeric[k]
    }
    positions = np.setdiff1d(np.arange(len(table.names)), list(words)).astype(int)
    are_truths = has_truths[positions]
    numbers = np.empty((len(positions), len(table)))
    numbers[are_truths] = np.where(is_missing, np.nan, is_true)[codes[:, positions[are_truths]]].T
    decimal = "." if table.separator is None else decimal
    numbers[~are_truths] = _Numbers(table, positions[~are_truths], readings, is_missing).read(decimal)
    return Columns(table.names, numbers, words)
