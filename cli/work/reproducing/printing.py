"""The list of items, and one item, as text for a terminal."""

import itertools
import textwrap
from pathlib import Path

from ....reports.tables import formats
from ....reports.tables.grid import Grid
from ....reports.verifying.catalogue import papers
from ....reports.verifying.making import Output

SECONDS_AN_ITEM = 4.0  # to start the workers, and to draw

_WIDTH = 110  # of the text in a terminal


def duration(seconds: float) -> str:
    if seconds < 55:
        return f"{5 * max(1, round(seconds / 5))} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def listing() -> str:
    parts = []
    for paper in papers():
        rows = []
        for item in paper.items:
            seconds = sum(source.seconds.paper for source in item.sources) + SECONDS_AN_ITEM
            lead = f"  {item.key:7} {duration(seconds):>7}  "
            rows.append(
                textwrap.fill(item.caption, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead))
            )
        parts.append("\n".join([textwrap.fill(f"{paper.slug}: {paper.citation}", _WIDTH), *rows]))
    usage = (
        "fomrun reproduce PAPER [ITEM...] makes them at a reduced size, most of them in about a minute.\n"
        "--paper takes the full size, for about the time shown on one core.\n"
        "--stored makes them at the full size from our own runs, and computes nothing."
    )
    return "\n\n".join([*parts, usage])


def _pieces(grid: Grid) -> list[Grid]:
    """As many whole groups of columns in each as fit a terminal."""
    assert grid.groups is not None
    keys, groups = list(range(grid.keys)), grid.groups
    units = [list(run) for _, run in itertools.groupby(range(grid.keys, len(groups)), groups.__getitem__)]

    def piece(columns: list[int]) -> Grid:
        firsts = {unit[0] for unit in units}
        names = [groups[k] if k in firsts else "" for k in columns]
        return Grid(
            [grid.header[k] for k in columns],
            [[row[k] for k in columns] for row in grid.rows],
            grid.keys,
            names,
        )

    pieces = [keys + units[0]]
    for unit in units[1:]:
        if max(map(len, formats.text(piece(pieces[-1] + unit)).splitlines())) <= _WIDTH:
            pieces[-1] += unit
        else:
            pieces.append(keys + unit)
    return list(map(piece, pieces))


def item_text(output: Output, folder: Path) -> str:
    parts = [textwrap.fill(output.caption, _WIDTH)]
    if output.sheet:
        parts += [*map(formats.text, _pieces(output.sheet.grid)), textwrap.fill(output.sheet.legend, _WIDTH)]
    for heading, lines in itertools.groupby(output.lines, lambda line: line[0]):
        said = [
            textwrap.fill(text, _WIDTH, initial_indent="  - ", subsequent_indent="    ") for _, text in lines
        ]
        parts.append("\n".join([f"{heading}:", *said]))
    return "\n\n".join([*parts, f"Wrote {', '.join(str(folder / name) for name in output.files)}\n"])
