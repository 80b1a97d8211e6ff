"""Which panels a figure has, and how they are arranged on its pages."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import matplotlib
import pandas as pd
from matplotlib.axes import Axes

from ..core import rates, tuning
from ..core.costs import is_cost
from ..core.view import groups, point_name, show
from . import special_panels
from .boxes import boxes
from .panels import SUBOPTIMALITY, Painter, scad_penalty
from .style import PALETTE, axis_name, literal, name_in, parameter_name, symbols

_MOST_COLUMNS, _MOST_PAGES = 4, 6
_NARROWEST_PANEL = 0.2  # inches for each point of the font size
_BY_Y = ("lines", "ylim", "ylabel")  # keys of a figure that may name its columns
_SCAD_LEVELS = (2.5, 3.0, 3.5, 6.0, 6.5)  # at a multiple of 3 the set gains flat parts without an interior


class Typeset(str):
    """A title that already has its symbols."""


@dataclass
class Panel:
    draw: Callable[[Axes], None]
    title: str
    x: str
    y: str
    solid: bool = False  # drawn in three dimensions
    column: str = ""  # on the y axis


@dataclass
class Page:
    """One file. With `shared`, the panels of a row have one y label and those of a column one x label."""

    name: str
    title: str
    panels: list[list[Panel]]
    shared: bool = False


def _most_columns(painter: Painter) -> int:
    """How many panels fit side by side."""
    if painter.width is None:
        return _MOST_COLUMNS
    fitting = painter.width // (_NARROWEST_PANEL * matplotlib.rcParams["font.size"])
    return int(min(max(fitting, 1), _MOST_COLUMNS))


def arranged(page: Page, painter: Painter) -> list[list[Panel]]:
    """Its rows of panels, reflowed if they are too long for the stated width."""
    most = _most_columns(painter)
    if max(map(len, page.panels)) <= most:
        return page.panels
    return _rows([panel for row in page.panels for panel in row], most)


def _grid(painter: Painter, runs: pd.DataFrame, keys: list[str], name: str, title: str) -> Iterator[Page]:
    view, layout, curves = painter.view, painter.layout, painter.layout.kind == "curves"
    paint, x = painter.curves if curves else painter.final, axis_name(layout.x)
    ys = [y for y in layout.y or view.residuals() if y in runs or (y == SUBOPTIMALITY and curves)]
    for missing in set(layout.y) - set(ys):
        view.note(f'no run has the column "{missing}" that the figure "{layout.name}" asks for')
    down = [key for key in keys if key == layout.rows]
    across = [key for key in keys if key not in down and (curves or key != layout.x)]
    if not (down or across):
        panels = [Panel(partial(paint, runs, y), "", x, axis_name(y), column=y) for y in ys]
        if layout.kind == "scad":
            panels.insert(0, Panel(scad_penalty, "", "$x_i$", "SCAD penalty $s(x_i)$"))
        width = 2 if len(panels) == 4 else 3
        yield Page(name, title, _rows(panels, width))
        return
    columns = [rows.index for _, rows in groups(runs, across)]
    if len(columns) > _MOST_COLUMNS * _MOST_PAGES:
        shown = _MOST_COLUMNS * _MOST_PAGES
        view.note(f'the figure "{layout.name}" shows the first {shown} of {len(columns)} grid points')
        columns = columns[:shown]
    most = _most_columns(painter)
    is_one_row = not down and len(ys) == 1  # which can be reflowed, where a grid needs further files
    step = _MOST_COLUMNS if is_one_row else most
    if len(columns) > step and step < _MOST_COLUMNS:
        view.note(f'at its width, the figure "{name}" has room for {step} of its columns in each file')
    for first in range(0, len(columns), step):
        grid = []
        for _, row in groups(runs, down):
            for y in ys:
                cells = [row.loc[row.index.intersection(c)] for c in columns[first : first + step]]
                titled = [
                    (cell, point_name(down + across, cell.iloc[0][down + across]))
                    for cell in cells
                    if len(cell)
                ]
                grid.append(
                    [
                        Panel(partial(paint, c, y), t * (y == ys[0]), x, axis_name(y), column=y)
                        for c, t in titled
                    ]
                )
        is_shared = min(len(columns), step) <= most
        yield Page(f"{name}_{first // step + 1}" if first else name, title, grid, shared=is_shared)


def _boxes(painter: Painter, runs: pd.DataFrame, name: str, title: str) -> Page:
    """A row of panels for each value of `rows`."""
    layout, runs = painter.layout, runs[runs["status"] != "error"]
    along = [layout.x] if layout.x in runs and "." in layout.x else []
    down = [key for key in painter.view.keys if key == layout.rows]
    x, grid = axis_name(layout.x) if along else "", []
    ys = [y for y in layout.y or painter.view.residuals() if y in runs and runs[y].notna().any()]
    for missing in set(layout.y) - set(ys):
        painter.view.note(f'no run has the column "{missing}" that the figure "{layout.name}" asks for')
    for values, row in groups(runs, down):
        where = point_name(down, values)
        grid.append(
            [Panel(partial(boxes, painter, row, along, y), where, x, axis_name(y), column=y) for y in ys]
        )
    return Page(name, title, grid)


def _rows(panels: list[Panel], width: int) -> list[list[Panel]]:
    return [panels[k : k + width] for k in range(0, len(panels), width)]


def _profiles(painter: Painter, runs: pd.DataFrame, title: str) -> Page:
    """Performance profiles with the data profiles of the same costs below them, or data profiles alone."""
    layout, rows = painter.layout, []
    columns = [
        name for name in layout.y or (layout.x,) if name in runs and pd.api.types.is_numeric_dtype(runs[name])
    ]
    for name in set(layout.y or (layout.x,)) - set(columns):
        painter.view.note(f'no run has the column "{name}" that the figure "{layout.name}" asks for')
    for series, own in painter.view.by_series(runs[runs["status"] != "error"]):
        for name in (name for name in columns if own[name].isna().all()):
            painter.view.note(
                f'the figure "{layout.name}" counts {series} as unsolved, since it has no "{name}"'
            )
    if layout.kind == "profile":
        names = [axis_name(name).removesuffix(" (s)") for name in columns]
        labels = [
            rf"$\tau$: {name} over the least"
            if is_cost(column)
            else rf"$\tau$: 1 + relative excess of {name}"
            for column, name in zip(columns, names)
        ]
        share = r"share solved within $\tau$"
        rows.append([Panel(partial(painter.profile, runs, c), "", x, share) for c, x in zip(columns, labels)])
    budgets = [(name, f"budget: {axis_name(name)}") for name in columns if is_cost(name)]
    rows.append([Panel(partial(painter.data_profile, runs, c), "", x, "share solved") for c, x in budgets])
    return Page(layout.name, title, [row for row in rows if row])


def _rates(painter: Painter, title: str) -> Page:
    layout, fits, panels = painter.layout, rates.fits(painter.view, painter.layout), []
    x = r"$1/\varepsilon$" if rates.is_tolerance(layout.x) else axis_name(layout.x)
    for column in dict.fromkeys(fit.column for fit in fits):
        draw = partial(special_panels.rate, painter, [fit for fit in fits if fit.column == column])
        window = "\nover the iterations since the last point" if layout.running_mean else ""
        name = f"error in the {axis_name(column)}" if layout.to_limit else axis_name(column)
        panels.append(Panel(draw, "", x, name + window, column=column))
    return Page(layout.name, title, _rows(panels, 3))


def _scad_sets(name: str, title: str) -> Page:
    sets = [
        Panel(partial(special_panels.scad_level_set, p), f"p = {p:g}", "", "", True) for p in _SCAD_LEVELS
    ]
    return Page(name, title, _rows([Panel(scad_penalty, "", "$x_i$", "SCAD penalty $s(x_i)$"), *sets], 3))


def tuning_pages(painter: Painter) -> Iterator[Page]:
    view, panels = painter.view, []
    methods = dict(zip(view.runs["label"], view.runs["method"]))
    by = axis_name(tuning.tuned_column(view))
    points = tuning.points(view)
    if len(points) > len(PALETTE):
        view.note(f"the tuning figure shows the first {len(PALETTE)} of {len(points)} grid points")
    for label, parameter, lines in tuning.sensitivities(view):
        if shown := [(where, line) for where, line in lines if where in points[: len(PALETTE)]]:
            draw = partial(special_panels.sensitivity, painter, shown)
            title = Typeset(name_in(view, methods.get(label, ""), label))
            measure = tuning.MEASURES.get(shown[0][1]["measure"].iloc[0], by)
            panels.append(Panel(draw, title, parameter_name(parameter), measure))
    width = 2 if len(panels) == 4 else 3 if len(panels) <= 9 else _MOST_COLUMNS
    yield Page("tuning", "The best candidate at each value, on the tuning instances", _rows(panels, width))


def _note_unknown_names(painter: Painter) -> None:
    """A misspelt name in a figure's layout would otherwise change it without a word."""
    view, layout = painter.view, painter.layout
    columns = [*view.runs, SUBOPTIMALITY]
    asked = {
        "methods": (layout.methods, [*view.runs["label"], *view.skipped["label"]], "no method's label"),
        "mark": ([layout.mark], columns, "no column"),
        "linear": (layout.linear, columns, "no column"),
        **{
            key: (by_y, columns, "no column")
            for key in _BY_Y
            if isinstance(by_y := getattr(layout, key), dict)
        },
        "rows": ([layout.rows], columns, "no key of the sweep"),
        "split": ([layout.split], columns, "no key of the sweep"),
    }
    for key, (names, known, what) in asked.items():
        for name in (name for name in names if name is not None and name not in known):
            view.note(f'in the figure "{layout.name}", {key} has "{name}", which is {what}')


def pages(painter: Painter) -> Iterator[Page]:
    view, layout = painter.view, painter.layout
    runs = view.runs[view.runs["series"].isin(painter.styles)]
    runs = runs[runs["label"].isin(layout.methods)] if layout.methods else runs
    title = literal(layout.title or view.title)
    _note_unknown_names(painter)
    if layout.kind == "scad_sets":
        yield _scad_sets(layout.name, title)
    elif runs.empty or (layout.x not in runs and not layout.kind.endswith(("profile", "box"))):
        view.note(f'the figure "{layout.name}" is left out: no run has its methods and "{layout.x}"')
    elif layout.kind.endswith("profile"):
        yield _profiles(painter, runs, title)
    elif layout.kind == "rate":
        yield _rates(painter, title)
    else:
        split = [key for key in view.keys if key == layout.split]
        for k, (values, part) in enumerate(groups(runs, split)):
            tail = "".join(
                f"_{key.rpartition('.')[2].removesuffix('name')}{show(value)}"
                for key, value in zip(split, values)
            )
            name = layout.name + (tail if re.fullmatch(r"[\w.+-]{0,60}", tail, re.ASCII) else f"_{k + 1}")
            where = f": {symbols(point_name(split, values))}" if split else ""
            if layout.kind == "box":
                yield _boxes(painter, part, name, title + where)
            else:
                keys = [key for key in view.keys if key not in split]
                yield from _grid(painter, part, keys, name, title + where)
