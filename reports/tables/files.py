"""An experiment's tables as Markdown, LaTeX and CSV files."""

from dataclasses import replace

from ...problems.support.parameters import suggest
from ..core.names import column_name
from ..core.view import OWN_MARK, View
from . import formats
from .grid import Grid, Table
from .latex import fits, latex
from .naming import named

_REMARKS = "remarks"  # a last column that advises the user, and is not for their readers


def _without_remarks(grid: Grid) -> tuple[Grid, list[str]]:
    if grid.header[-1] != _REMARKS:
        return grid, []
    remarks = [f"{', '.join(filter(None, row[: grid.keys]))}: {row[-1]}" for row in grid.rows if row[-1]]
    return replace(grid, header=grid.header[:-1], rows=[row[:-1] for row in grid.rows]), remarks


def _latex(table: Table, view: View) -> str:
    width, wide = view.style.width, named(table.wide, view)
    grid, remarks = _without_remarks(wide if fits(wide, width) else named(table.narrow, view))
    label = f"{view.experiment.manifest['name']}-{table.name}"
    text = latex(grid, table.title.replace(", --quick", ""), label, width, remarks=remarks)
    return text.replace(OWN_MARK, "(fomrun)")  # in a paper, "this project" would be the author's


def _note_unknown_columns(view: View, made: list[Table]) -> None:
    headings = {cell.partition(", ")[0] for table in made for cell in table.narrow.header}
    for column in view.style.columns.keys() - {*headings, *map(column_name, headings), *view.runs}:
        view.note(f'no table has the column "{column}" that the style renames; {suggest(column, headings)}')


def table_files(view: View, made: list[Table]) -> dict[str, str]:
    """By their names in the result folder."""
    files = {}
    reduced = {"size": "reduced"} if view.experiment.manifest["reduced"] else {}
    has_own_names = view.style.columns or any(style.name for style in view.style.methods.values())
    _note_unknown_columns(view, made)
    for table in made:
        grid = named(table.narrow, view) if table.is_for_journal or has_own_names else table.narrow
        title = formats.markdown_text(table.title)
        files[f"tables/{table.name}.md"] = f"**{title}**\n\n{formats.markdown(grid)}"
        files[f"tables/{table.name}.tex"] = _latex(table, view)
        files[f"tables/{table.name}.csv"] = formats.csv(table.numbers.assign(**reduced))
    return files
