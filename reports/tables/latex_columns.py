"""Which columns of a LaTeX table stand side by side, and which wrap. Widths are counted in letters."""

import itertools
import math
import re
from typing import NamedTuple, Self

from ..core.latex_text import letters
from .grid import Grid
from .numbers import Number, in_unicode

_POINTS_AN_INCH = 72.27
_ARTICLE = 345.0  # points of a line in LaTeX's `article`
_WIDEST_COLUMN = 300.0  # of a page with two columns
_LETTER = 0.55  # em. A digit takes 0.5, and most letters less
_EM = 8.5  # points, in \footnotesize
_GAP = 6.0  # points between two columns
_LONGEST_LINE = 18  # letters of a cell that wraps
_BREAK = re.compile(r"(?<!=) (?!=)")


class Room(NamedTuple):
    """In points."""

    column: float
    page: float

    @classmethod
    def beside_figures_of(cls, inches: float | None) -> Self:
        if inches is None:
            return cls(_ARTICLE, _ARTICLE)
        column = _POINTS_AN_INCH * inches
        return cls(column, 2 * column + 2 * _GAP if column <= _WIDEST_COLUMN else column)


class Piece(NamedTuple):
    """One `tabular`. `wrapped` has the width in em of each column that wraps."""

    columns: list[int]
    wrapped: dict[int, float]
    points: float
    lines: int


def _length(cell: str) -> int:
    """The spaces in a number are thin."""
    if isinstance(cell, Number):
        shown = in_unicode(cell)
        return len(shown) - shown.count(" ") // 2
    return letters(cell)


def _longest_word(cell: str) -> int:
    return _length(cell) if isinstance(cell, Number) else max(map(letters, _BREAK.split(cell)))


class Columns:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._groups = grid.groups or [""] * len(grid.header)
        self._cells = [[row[k] for row in [grid.header, *grid.rows]] for k in range(len(grid.header))]
        self._unwrapped = [max(map(_length, cells)) for cells in self._cells]
        self._wrapped = [
            max(*map(_longest_word, cells), min(max(map(_length, cells[1:]), default=0), _LONGEST_LINE))
            for cells in self._cells
        ]

    def _piece(self, columns: list[int], lengths: list[int]) -> Piece:
        spans = itertools.groupby(columns, self._groups.__getitem__)
        length = sum(max(letters(group), sum(lengths[k] for k in span)) for group, span in spans)
        wrapped = {k: _LETTER * (lengths[k] + 1) for k in columns if lengths[k] < self._unwrapped[k]}
        points = _LETTER * _EM * (length + len(wrapped)) + _GAP * (len(columns) - 1)
        heights = ([math.ceil(_length(cell) / lengths[k]) for cell in self._cells[k]] for k in wrapped)
        lines = sum(map(max, zip([1] * len(self._cells[0]), *heights)))
        headings = 0 if 0 in columns else sum(map(bool, self._cells[0]))
        return Piece(columns, wrapped, points, lines + headings)

    def whole(self) -> Piece:
        return self._piece(list(range(len(self._cells))), self._unwrapped)

    def _fitted(self, columns: list[int], points: float) -> Piece:
        piece = self._piece(columns, self._unwrapped)
        return piece if piece.points <= points else self._piece(columns, self._wrapped)

    def pieces(self, points: float) -> list[Piece]:
        """As few as fit. Each repeats the columns that name a row, and keeps a group of columns together."""
        grid = self._grid
        if (whole := self.whole()).points <= points:
            return [whole]
        names_blocks = grid.keys > 1 and not grid.header[0]
        keys, values = list(range(int(names_blocks), grid.keys)), range(grid.keys, len(grid.header))
        units = [list(run) for _, run in itertools.groupby(values, lambda k: self._groups[k] or k)]
        if any(self._fitted(keys + unit, points).points > points for unit in units):
            units = [[k] for k in values]
        pieces = [self._fitted(keys, points)]
        for size in range(len(units), 0, -1):
            size = math.ceil(len(units) / math.ceil(len(units) / size))  # the same number of pieces, but even
            starts = range(0, len(units), size)
            pieces = [self._fitted(keys + sum(units[k : k + size], []), points) for k in starts]
            if all(piece.points <= points for piece in pieces):
                break
        return pieces
