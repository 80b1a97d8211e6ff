"""What a table's column holds: numbers or words, either of which may be missing."""

import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..core.linalg import Array
from ..core.parameters import InputError
from .numbers import MISSING, looks_numeric, marks_of, value_of

_BOTH_MARKS = frozenset(".,")
_DECIMAL_POINT = r"^[-+]?0?\.|\d{4}\.|\.(\d{0,2}|\d{4,})(\D|$)"  # that no grouping of thousands explains
_TRUTH = {"true": 1.0, "false": 0.0}


class Words(NamedTuple):
    """`codes` are positions in `levels`, or -1 where the cell is missing."""

    levels: list[str]
    codes: Array

    def first_row(self, level: int) -> int:
        return int(np.argmax(self.codes == level))


def spelling_aside(word: str) -> str:
    """One text for the ways of writing a word: in any letter case or Unicode form, and with a full stop."""
    return unicodedata.normalize("NFKC", word).casefold().removesuffix(".")


def words_of(column: pa.ChunkedArray, missing: frozenset[str] = MISSING) -> Words:
    encoded = pc.fill_null(column.cast(pa.large_string()), "").combine_chunks().dictionary_encode()
    levels = encoded.dictionary.to_pylist()
    is_known = np.array([level.casefold() not in missing for level in levels], dtype=bool)
    renumbered = np.where(is_known, np.cumsum(is_known) - 1, -1)
    known = [level for level, keep in zip(levels, is_known) if keep]
    return Words(known, renumbered[encoded.indices.to_numpy()])


def _plain_numbers(column: pa.ChunkedArray) -> Array | None:
    """The quick way, for numbers that are stored as such or written as a program writes them."""
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        is_missing = pc.is_in(pc.utf8_lower(column), pa.array(sorted(MISSING), column.type))
        column = pc.if_else(is_missing, None, column)
    elif pa.types.is_temporal(column.type):
        return None
    try:
        return np.asarray(column.cast(pa.float64(), safe=False).to_numpy())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


class Column:
    """One of `numbers` and `words` is None. Call `settle` once the file's decimal mark is known."""

    def __init__(
        self, name: str, cells: pa.ChunkedArray, where: Callable[[int], str], is_words: bool
    ) -> None:
        self.name = name
        self.numbers = None if is_words else _plain_numbers(cells)
        self.words = None if self.numbers is not None else words_of(cells)
        self.marks = _BOTH_MARKS  # the decimal marks that all of its numbers allow
        self._cells = cells
        self._where = where
        self._is_numeric = self.numbers is not None
        if self.words is not None and not is_words:
            self._look_for_numbers(self.words)

    @property
    def has_unread_numbers(self) -> bool:
        """Whether their values depend on the decimal mark."""
        return self._is_numeric and self.numbers is None

    def look_for_the_point(self) -> None:
        if self.numbers is not None and pa.types.is_string(self._cells.type):
            shows_it = pc.match_substring_regex(self._cells, _DECIMAL_POINT)
            if pc.any(pc.and_(shows_it, pa.array(~np.isnan(self.numbers)))).as_py():
                self.marks = frozenset(".")

    def _error(self, row: int, fault: str) -> InputError:
        return InputError(f'{self._where(row)}: "{self._cells[row]}" in {self.name} {fault}', "file")

    def _look_for_numbers(self, words: Words) -> None:
        if {level.casefold() for level in words.levels} <= _TRUTH.keys():
            values = np.array([*(_TRUTH[level.casefold()] for level in words.levels), np.nan])
            self.numbers, self.words = values[words.codes], None
            return
        known = words.codes[words.codes >= 0]
        if 2 * np.array([looks_numeric(level) for level in words.levels])[known].sum() <= len(known):
            return
        self._is_numeric = True
        for position, level in enumerate(words.levels):
            if not (marks := marks_of(level)):
                remedy = "Write it as a plain number, or list the column under categorical or drop"
                raise self._error(words.first_row(position), f"is no number, as most others are. {remedy}")
            if not marks & self.marks:
                raise self._error(words.first_row(position), "has another decimal mark than the rows above")
            self.marks &= marks

    def settle(self, mark: str | None, is_given: bool) -> None:
        """`mark` is the one that the user gave, or that the file's other columns show."""
        if not self._is_numeric:
            return
        own = next(iter(self.marks)) if len(self.marks) == 1 and not is_given else mark
        if self.numbers is None or (own == "," and pa.types.is_string(self._cells.type)):
            words = self.words or words_of(self._cells)
            values = [self._value(words, position, own) for position in range(len(words.levels))]
            self.numbers, self.words = np.array([*values, np.nan])[words.codes], None
        if np.isinf(self.numbers).any():
            raise self._error(
                int(np.isinf(self.numbers).argmax()), "is infinite; leave it empty, or give a number"
            )

    def _value(self, words: Words, position: int, mark: str | None) -> float:
        text = words.levels[position]
        if mark is None and "," in text:
            fault = 'may have a decimal comma, or one between thousands; set decimal to "," or "."'
            raise self._error(words.first_row(position), fault)
        if (mark or ".") not in marks_of(text):
            raise self._error(words.first_row(position), f'is no number with the decimal mark "{mark}"')
        return value_of(text, mark or ".")


def settle_decimal_mark(columns: list[Column], given: str | None) -> None:
    if any(column.has_unread_numbers for column in columns):
        for column in columns:
            column.look_for_the_point()
    shown = {mark for column in columns if len(column.marks) == 1 for mark in column.marks}
    for column in columns:
        column.settle(given or (next(iter(shown)) if len(shown) == 1 else None), given is not None)
