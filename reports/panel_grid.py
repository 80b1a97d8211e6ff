"""Which panels a figure has, and how they are arranged on its pages."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from .panels import Painter, scad_penalty
from .style import axis_name
from .view import groups, point_name, show

_MOST_COLUMNS, _MOST_PAGES = 4, 6


@dataclass
class Panel:
    draw: Callable[[Axes], None]
    title: str
    x: str
    y: str


@dataclass
class Page:
    """One file. With `shared`, the panels of a row have one y label and those of a column one x label."""

    name: str
    title: str
    panels: list[list[Panel]]
    shared: bool = False


def _grid(painter: Painter, runs: pd.DataFrame, keys: list[str], name: str, title: str) -> Iterator[Page]:
    view, layout, curves = painter.view, painter.layout, painter.layout.kind == "curves"
    paint, x = painter.curves if curves else painter.final, axis_name(layout.x)
    ys = [y for y in layout.y or view.residuals() if y in runs]
    for missing in set(layout.y) - set(ys):
        view.note(f'no run has the column "{missing}" that the figure "{layout.name}" asks for')
    down = [key for key in keys if key == layout.rows]
    across = [key for key in keys if key not in down and (curves or key != layout.x)]
    if not (down or across):
        panels = [Panel(partial(paint, runs, y), "", x, axis_name(y)) for y in ys]
        if layout.kind == "scad":
            panels.insert(0, Panel(scad_penalty, "", "$x_i$", "SCAD penalty $s(x_i)$"))
        width = 2 if len(panels) == 4 else 3
        yield Page(name, title, [panels[k : k + width] for k in range(0, len(panels), width)])
        return
    columns = [rows.index for _, rows in groups(runs, across)]
    if len(columns) > _MOST_COLUMNS * _MOST_PAGES:
        shown = _MOST_COLUMNS * _MOST_PAGES
        view.note(f'the figure "{layout.name}" shows the first {shown} of {len(columns)} grid points')
        columns = columns[:shown]
    for first in range(0, len(columns), _MOST_COLUMNS):
        grid = []
        for _, row in groups(runs, down):
            for y in ys:
                cells = [row.loc[row.index.intersection(c)] for c in columns[first : first + _MOST_COLUMNS]]
                titled = [
                    (cell, point_name(down + across, cell.iloc[0][down + across]))
                    for cell in cells
                    if len(cell)
                ]
                grid.append(
                    [Panel(partial(paint, c, y), t * (y == ys[0]), x, axis_name(y)) for c, t in titled]
                )
        yield Page(f"{name}_{first // _MOST_COLUMNS + 1}" if first else name, title, grid, shared=True)


def pages(painter: Painter) -> Iterator[Page]:
    view, layout = painter.view, painter.layout
    runs = view.runs[view.runs["series"].isin(painter.styles)]
    runs = runs[runs["label"].isin(layout.methods)] if layout.methods else runs
    title = layout.title or view.title
    if runs.empty or (layout.x not in runs and layout.kind != "profile"):
        view.note(f'the figure "{layout.name}" is left out: no run has its methods and "{layout.x}"')
    elif layout.kind == "profile":
        costs = [cost for cost in layout.y or (layout.x,) if cost in runs]
        labels = [rf"$\tau$: {axis_name(cost).removesuffix(' (s)')} over the least" for cost in costs]
        share = r"share solved within $\tau$"
        yield Page(
            layout.name,
            title,
            [[Panel(partial(painter.profile, runs, c), "", x, share) for c, x in zip(costs, labels)]],
        )
    else:
        split = [key for key in view.keys if key == layout.split]
        for k, (values, part) in enumerate(groups(runs, split)):
            tail = "".join(
                f"_{key.rpartition('.')[2].removesuffix('name')}{show(value)}"
                for key, value in zip(split, values)
            )
            name = layout.name + (tail if re.fullmatch(r"[\w.+-]{0,60}", tail, re.ASCII) else f"_{k + 1}")
            where = f": {point_name(split, values)}" if split else ""
            yield from _grid(
                painter, part, [key for key in view.keys if key not in split], name, title + where
            )
