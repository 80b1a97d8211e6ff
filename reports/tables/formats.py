"""A table as text, Markdown, HTML and CSV. Whatever a cell holds stays text in each."""

import html
import re

import pandas as pd

from .grid import Grid, Table
from .numbers import is_bold, shown

__all__ = ["Grid", "Table", "csv", "html_table", "markdown", "markdown_text", "text"]


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)


def _aligned(rows: list[list[str]], keys: int) -> list[list[str]]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return [
        [c.ljust(w) if k < keys else c.rjust(w) for k, (c, w) in enumerate(zip(row, widths))] for row in rows
    ]


def text(grid: Grid) -> str:
    header = [grid.header]
    if grid.groups:  # one line for each part of a long heading
        header = [grid.groups, *map(list, zip(*(name.partition(" (")[::2] for name in grid.header)))]
        header = [[cell.removesuffix(")") for cell in row] for row in header if any(row)]
    starred = [[f"*{cell}" if is_bold(cell) else cell for cell in row] for row in grid.rows]
    rows = _aligned([list(map(_one_line, row)) for row in [*header, *starred]], grid.keys)
    rows.insert(len(header), ["-" * len(cell) for cell in rows[0]])
    return "\n".join("  ".join(row).rstrip() for row in rows)


def markdown_text(cell: str) -> str:
    # An underscore inside a word has no meaning in Markdown, and is common in names.
    escaped = re.sub(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(cell))
    return html.escape(escaped, quote=False)


def _markdown_cell(cell: str) -> str:
    written = markdown_text(shown(cell))
    return f"**{written}**" if is_bold(cell) else written


def _html_cell(cell: str) -> str:
    written = html.escape(shown(cell))
    return f"<strong>{written}</strong>" if is_bold(cell) else written


def markdown(grid: Grid) -> str:
    rows = _aligned([list(map(_markdown_cell, row)) for row in [grid.flat_header(), *grid.rows]], grid.keys)
    dashes = ["-" * max(len(cell) - 1, 2) for cell in rows[0]]
    rows.insert(1, [f":{rule}" if k < grid.keys else f"{rule}:" for k, rule in enumerate(dashes)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def html_table(grid: Grid) -> str:
    def line(tag: str, cells: list[str]) -> str:
        kinds = [' class="key"' if k < grid.keys else "" for k in range(len(cells))]
        return (
            "<tr>"
            + "".join(f"<{tag}{kind}>{_html_cell(c)}</{tag}>" for kind, c in zip(kinds, cells))
            + "</tr>\n"
        )

    spans = "".join(f'<th class="group" colspan="{w}">{html.escape(name)}</th>' for name, w in grid.spans())
    head = (f"<tr>{spans}</tr>" if spans else "") + line("th", grid.header)
    body = "".join(line("td", row) for row in grid.rows)
    return f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def csv(numbers: pd.DataFrame) -> str:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell

    return numbers.map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\n")
