"""Tables for a paper: cut into pieces that fit the line and the page of LaTeX's `article`."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import replace

from .grid import Grid
from .latex_text import escaped, width

_LINE = 345.0  # points, in a 10 pt article
_GAP = 7.0  # between two columns
_WIDEST_KEY, _WIDEST_CELL = 105.0, 90.0  # a longer text wraps
_PAGE = 46  # lines of a float, beside its caption
_RULES = 2  # lines that the rules and the space around one piece take
_FLOATS_AT_ONCE = 12  # LaTeX holds only so many


def _broken(text: str, limit: float) -> list[str]:
    """Lines no wider than `limit`, broken at spaces where there are any."""
    lines = [""]
    for word in re.split(r"(?<!=) (?!=)", text):
        joined = f"{lines[-1]} {word}" if lines[-1] else word
        if width(joined) <= limit:
            lines[-1] = joined
            continue
        lines += [""] * bool(lines[-1])
        for char in word:
            if width(lines[-1] + char) > limit:
                lines.append("")
            lines[-1] += char
    return lines


def _cell(text: str, limit: float, side: str) -> str:
    lines = _broken(text, limit) if width(text) > limit else [text]
    if len(lines) == 1:
        return escaped(text)
    body = r"\\".join(map(escaped, lines))
    return rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"


class _Sheet:
    """A grid with its columns measured. With `headings`, its first column stands in rows of its own."""

    def __init__(self, grid: Grid, headings: bool) -> None:
        self.grid, self.headings = grid, headings
        self.keys = list(range(int(headings), grid.keys))
        self.widths = []
        for k, name in enumerate(grid.header):
            limit = min(_WIDEST_KEY, 0.6 * _LINE / max(len(self.keys), 1)) if k < grid.keys else _WIDEST_CELL
            words = [*name.split(), *(grid.groups[k].split() if grid.groups else [])]
            cells = [*words, *(row[k] for row in grid.rows)]
            self.widths.append(
                min(max(map(width, cells), default=0.0), limit if k < grid.keys else _WIDEST_CELL)
            )

    def _width(self, columns: list[int]) -> float:
        return sum(self.widths[k] for k in columns) + _GAP * (len(columns) - 1)

    def pieces(self) -> list[list[int]]:
        """The columns of each piece: the keys, and as even a share of the others as fits."""
        values, groups = list(range(self.grid.keys, len(self.grid.header))), self.grid.groups
        units = [list(run) for _, run in itertools.groupby(values, lambda k: groups[k] if groups else k)]
        if any(self._width(self.keys + unit) > _LINE for unit in units):
            units = [[k] for k in values]
        for count in range(1, len(units) + 1):
            size = math.ceil(len(units) / count)
            pieces = [self.keys + sum(units[k : k + size], []) for k in range(0, len(units), size)]
            if all(self._width(piece) <= _LINE for piece in pieces):
                break
        return pieces if units else [self.keys]

    def _line(self, row: list[str], columns: list[int]) -> tuple[str, int]:
        """The row, and how many lines it takes."""
        cells = [_cell(row[k], self.widths[k], "l" if k < self.grid.keys else "r") for k in columns]
        return " & ".join(cells) + r" \\", 1 + max((cell.count(r"\\") for cell in cells), default=0)

    def head(self, columns: list[int]) -> tuple[list[str], int]:
        alignment = "".join("l" if k < self.grid.keys else "r" for k in columns)
        lines, groups = [rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", r"\toprule"], self.grid.groups
        names, height = self._line(self.grid.header, columns)
        if groups:
            cells, rules, first = [], "", 1
            for name, run in itertools.groupby(columns, groups.__getitem__):
                span = list(run)
                cells.append(
                    rf"\multicolumn{{{len(span)}}}{{@{{}}c@{{}}}}{{{_cell(name, self._width(span), 'c')}}}"
                )
                rules += rf"\cmidrule(lr){{{first}-{first + len(span) - 1}}}" * bool(name)
                first += len(span)
            lines += [" & ".join(cells) + r" \\", rules]
            height += 1 + max(cell.count(r"\\") for cell in cells)
        return [*lines, names], height + _RULES

    def tabulars(self, columns: list[int]) -> Iterator[tuple[list[str], float]]:
        """The piece, cut where a page is full: the lines of each part, and its height."""
        head, top = self.head(columns)
        body: list[str] = []
        height, named = float(top), [""] * self.grid.keys
        for row in self.grid.rows:
            first = next((k for k in range(self.grid.keys) if row[k]), self.grid.keys)
            named[first:] = row[first : self.grid.keys]  # a blank key repeats the one above
            starts = self.grid.keys > 1 and first == 0
            if body and height + self._line(row, columns)[1] + 4 * starts > _PAGE:
                yield [*head, *body, r"\bottomrule", r"\end{tabular}"], height
                body, height = [], float(top)
            if starts or not body:
                row, height = [*named, *row[self.grid.keys :]], height + 0.5
                body.append(r"\midrule")
                if self.headings:
                    heading = _cell(row[0], 0.9 * self._width(columns), "l")
                    body.append(rf"\multicolumn{{{len(columns)}}}{{@{{}}l}}{{\itshape {heading}}} \\")
                    height += 1 + heading.count(r"\\")
            line, taken = self._line(row, columns)
            body.append(line)
            height += taken
        yield [*head, *body, r"\bottomrule", r"\end{tabular}"], height


def fits(grid: Grid) -> bool:
    """Whether all its columns fit on the line."""
    return len(_Sheet(grid, False).pieces()) == 1


def _shortened(grid: Grid) -> Grid:
    """`converged 3/4` under `status` becomes `3/4` under `converged`."""
    if grid.header[-1:] != ["status"]:
        return grid
    rows = [[*row[:-1], row[-1].removeprefix("converged ")] for row in grid.rows]
    return replace(grid, header=[*grid.header[:-1], "converged"], rows=rows)


def latex(grid: Grid, title: str) -> str:
    """One or more `table` floats with one number. Columns that do not fit go into pieces below."""
    grid = _shortened(grid)
    sheet = _Sheet(grid, headings=grid.keys > 1 and not grid.header[0] and not fits(grid))
    floats: list[list[str]] = []
    room = 0.0
    for lines, height in (part for piece in sheet.pieces() for part in sheet.tabulars(piece)):
        if height > room:
            floats.append([])
            room = _PAGE
        floats[-1] += [r"\par\medskip"] * bool(floats[-1]) + lines
        room -= height
    out = [r"% Needs \usepackage{booktabs}."]
    for k, lines in enumerate(floats):
        out += [r"\clearpage"] * (k > 0 and k % _FLOATS_AT_ONCE == 0)
        out += [r"\begin{table}[htbp]", r"\centering", *[r"\addtocounter{table}{-1}"] * (k > 0)]
        out.append(rf"\caption{{{escaped(title)}{' (continued)' * (k > 0)}}}")
        out += [rf"\smallskip\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2:g}pt}}", *lines, r"\end{table}"]
    return "\n".join([*out, ""])
