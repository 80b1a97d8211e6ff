"""A table as plain LaTeX with booktabs, for an author to edit."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..core.latex_text import escaped, packages_for, with_mathematics
from ..core.names import Mathematical
from .grid import Grid
from .latex_columns import Columns, Piece, Room
from .numbers import Number, in_latex

_MOST_LINES = 44  # of a float. A longer table is a `longtable`
_RULES = 3  # lines that the rules and the space around one piece take
_SIZE = r"\footnotesize\setlength{\tabcolsep}{3pt}"
_SAME_NUMBER = r"\addtocounter{table}{-1}"
_CONTINUED = r"\caption[]{(continued)}"


def _text(cell: str) -> str:
    if isinstance(cell, Number):
        number = f"${in_latex(cell)}$"
        return rf"\textbf{{\boldmath {number}}}" if cell.is_bold else number
    return with_mathematics(cell) if isinstance(cell, Mathematical) else escaped(cell)


def _row(row: Sequence[str], piece: Piece) -> str:
    """Where a cell wraps, a setting stays on one line."""
    cells = [
        _text(row[k]).replace(" = ", "~=~") if k in piece.wrapped else _text(row[k]) for k in piece.columns
    ]
    return " & ".join(cells) + r" \\"


def _alignment(grid: Grid, piece: Piece) -> str:
    def of(column: int) -> str:
        is_left = column < grid.keys
        if column not in piece.wrapped:
            return "l" if is_left else "r"
        ragged = r"\raggedright" if is_left else r"\raggedleft"
        return rf">{{{ragged}\arraybackslash}}p{{{piece.wrapped[column]:.1f}em}}"

    return f"{{@{{}}{''.join(map(of, piece.columns))}@{{}}}}"


def _head(grid: Grid, piece: Piece) -> Iterator[str]:
    yield r"\toprule"
    if grid.groups:
        cells, rules, first = [], "", 1
        for name, run in itertools.groupby(grid.groups[k] for k in piece.columns):
            span = len(list(run))
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{_text(name)}}}" if name else "&" * (span - 1))
            rules += rf"\cmidrule(lr){{{first}-{first + span - 1}}}" if name else ""
            first += span
        yield " & ".join(cells) + r" \\"
        yield rules
    yield _row(grid.header, piece)
    yield r"\midrule"


def _body(grid: Grid, piece: Piece) -> Iterator[str]:
    """A first column that the piece leaves out stands in rows of its own."""
    has_blocks = not all(row[0] for row in grid.rows) or 0 not in piece.columns
    for place, row in enumerate(grid.rows):
        starts_a_block = has_blocks and row[0]
        if starts_a_block and place:
            yield r"\midrule"
        if starts_a_block and 0 not in piece.columns:
            yield rf"\multicolumn{{{len(piece.columns)}}}{{@{{}}l}}{{\itshape {_text(row[0])}}} \\"
        yield _row(row, piece)
    yield r"\bottomrule"


def _float(grid: Grid, pieces: list[Piece], caption: str, notes: list[str], is_wide: bool) -> Iterator[str]:
    kind = "table*" if is_wide else "table"
    yield from (rf"\begin{{{kind}}}[tbp]", r"\centering", caption, rf"\smallskip{_SIZE}")
    for place, piece in enumerate(pieces):
        if place:
            yield r"\par\medskip"
        yield rf"\begin{{tabular}}{_alignment(grid, piece)}"
        yield from (*_head(grid, piece), *_body(grid, piece), r"\end{tabular}")
    yield from (*notes, rf"\end{{{kind}}}")


def _floats(grid: Grid, pieces: list[Piece], caption: str, notes: list[str], is_wide: bool) -> Iterator[str]:
    """One, or else one for each piece."""
    if sum(piece.lines + _RULES for piece in pieces) <= _MOST_LINES:
        yield from _float(grid, pieces, caption, notes, is_wide)
        return
    for place, piece in enumerate(pieces, 1):
        own = caption if place == 1 else _SAME_NUMBER + _CONTINUED
        yield from _float(grid, [piece], own, notes if place == len(pieces) else [], is_wide)


def _over_pages(grid: Grid, pieces: list[Piece], caption: str, notes: list[str]) -> Iterator[str]:
    yield r"% A longtable needs \onecolumn in a document with two columns."
    yield rf"\begingroup{_SIZE}"
    for place, piece in enumerate(pieces):
        if place:
            yield _SAME_NUMBER
        yield rf"\begin{{longtable}}{_alignment(grid, piece)}"
        yield (_CONTINUED if place else caption) + r" \\"
        yield from (*_head(grid, piece), r"\endfirsthead", *_head(grid, piece), r"\endhead")
        yield from (*_body(grid, piece), r"\end{longtable}")
    yield from (*notes, r"\endgroup")


def _shortened(grid: Grid) -> Grid:
    """`converged 3/4` under `status` becomes `3/4` under `converged`. A journal's table says no more."""
    if not any(row[-1].startswith("converged ") for row in grid.rows):
        return grid
    rows = [[*row[:-1], row[-1].removeprefix("converged ")] for row in grid.rows]
    if any(isinstance(cell, Number) and cell.is_typeset for row in rows for cell in row):
        rows = [[*row[:-1], row[-1].partition(" (")[0]] for row in rows]
    heading = "converged" if grid.header[-1] == "status" else grid.header[-1]
    return replace(grid, header=[*grid.header[:-1], heading], rows=rows)


def fits(grid: Grid, inches: float | None = None) -> bool:
    """Whether all its columns fit side by side, without wrapping."""
    return Columns(grid).whole().points <= Room.beside_figures_of(inches).page


def latex(
    grid: Grid,
    caption: str,
    label: str,
    inches: float | None = None,
    legend: str = "",
    remarks: Sequence[str] = (),
) -> str:
    """`inches` is the width of a column of text. `legend` goes below the table, `remarks` into comments."""
    grid, room = _shortened(grid), Room.beside_figures_of(inches)
    pieces = Columns(grid).pieces(room.page)
    heading = rf"\caption{{{escaped(caption)}}}\label{{tab:{re.sub(r'[^A-Za-z0-9_]+', '-', label)}}}"
    notes = [rf"\par\smallskip\raggedright {escaped(legend)}\par"] if legend else []
    is_long = any(piece.lines + _RULES > _MOST_LINES for piece in pieces)
    if is_long:
        lines = _over_pages(grid, pieces, heading, notes)
    else:
        lines = _floats(grid, pieces, heading, notes, any(piece.points > room.column for piece in pieces))
    cells = itertools.chain(grid.header, grid.groups or (), *grid.rows)
    packages = ["booktabs", *packages_for(cell for cell in cells if isinstance(cell, Mathematical))]
    packages += ["array"] * any(piece.wrapped for piece in pieces) + ["longtable"] * is_long
    comments = [f"% {escaped(remark)}" for remark in remarks]
    return "\n".join([rf"% Needs \usepackage{{{','.join(packages)}}}.", *comments, *lines, ""])
