"""A grid with the names that the figures use, in place of labels and column keys."""

from dataclasses import replace

from ..core.names import COLUMNS, Mathematical, column_name, prose, with_families, with_settings, with_symbols
from ..core.view import View
from .grid import Grid
from .numbers import Number

_SENTENCES = ("measured", "remarks")  # columns whose cells are our own words


def named(grid: Grid, view: View) -> Grid:
    names = view.names
    headings = {column: Mathematical(name) for column, name in view.style.columns.items()}

    def name(cell: str, column: str = "") -> str:
        if isinstance(cell, Number):
            return cell
        if column in _SENTENCES:
            return prose(cell)
        if cell in names:
            return names[cell]
        if cell in headings and not column:
            return headings[cell]
        label, _, rest = cell.partition(", ")
        if label in names:  # a fitted line, with its grid point
            return names[label] + f", {name(rest)}"
        if " = " in cell:
            return with_settings(with_symbols(cell))
        return COLUMNS.get(cell) or with_families(cell)

    def heading(cell: str) -> str:
        column, comma, statistic = cell.partition(", ")
        if column in headings:
            return headings[column] + comma + statistic
        return names.get(cell) or headings.get(column_name(cell)) or column_name(cell)

    header = list(map(heading, grid.header))
    groups = grid.groups and list(map(name, grid.groups))
    rows = [list(map(name, row, grid.header)) for row in grid.rows]
    return replace(grid, header=header, rows=rows, groups=groups)
