"""The figures of an experiment, as PNG and PDF."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, MaxNLocator, NullFormatter, NullLocator

from ..experiments.layout import FigureLayout
from ..experiments.store import replace_file
from ..problems.spr import SPARSITY
from .curves import Curve, over_seeds, performance_ratios, thinned
from .style import RC, axis_name, literal, series_styles, symbols
from .view import View, groups, point_name, show

_MOST_COLUMNS, _MOST_PAGES = 4, 6
_MOST_SERIES = 24
_MARK: dict[str, Any] = {"color": "0.3", "linestyle": ":", "linewidth": 1.1}
_DOTS: dict[str, Any] = {"color": "k", "marker": ".", "linestyle": ""}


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


@dataclass
class Painter:
    """Draws the panels of one layout, and collects the legend's entries as it goes."""

    view: View
    layout: FigureLayout
    styles: dict[str, dict[str, Any]]
    legend: dict[str, Any] = field(default_factory=dict)

    def _line(
        self, axes: Axes, series: str, curve: Curve, logarithmic: bool, band: str = "quartiles"
    ) -> None:
        style, ends = self.styles[series], (curve.x[0], curve.x[-1])
        places = (np.geomspace if logarithmic else np.linspace)(*ends, 8)[1:-1]
        marks: dict[str, Any] = {
            "markevery": np.searchsorted(curve.x, places).clip(max=len(curve.x) - 1).tolist()
        }
        lone: dict[str, Any] = {"marker": style["marker"] or "o"} if ends[0] == ends[1] else {}
        axes.plot(curve.x, curve.middle, **style | marks | lone)
        self.legend[series] = Line2D([], [], **style)
        if curve.band:
            axes.fill_between(curve.x, *curve.band, color=style["color"], alpha=0.18, linewidth=0)
            line = "median" if band == "quartiles" else "mean"
            self.legend["\0band"] = Patch(
                color="0.5", alpha=0.3, linewidth=0, label=f"{band} over seeds (line: {line})"
            )

    def _y_scale(self, axes: Axes, column: str, curves: list[Curve]) -> None:
        """Logarithmic if the values span a decade. Exact zeros then leave through the bottom edge."""
        values = np.concatenate([np.ravel([c.middle, *(c.band or ())]) for c in curves] or [np.zeros(0)])
        values = values[np.isfinite(values)]
        low, high = values[values > 0].min(initial=np.inf), min(values.max(initial=0.0), 1e100)
        if column not in self.layout.linear and (values >= 0).all() and high > 10 * low:
            _log_scale(axes.yaxis, max(low, 1e-14 * high), high)

    def curves(self, runs: pd.DataFrame, column: str, axes: Axes) -> None:
        x, mark = self.layout.x, self.layout.mark
        logarithmic = x not in self.layout.linear and (x != "iter" or self.view.runs["iter"].max() > 2000)
        drawn = []
        wanted = (x, *(self.layout.y or self.view.residuals()), *filter(None, [mark]))
        for series, rows in self.view.by_series(runs[runs["status"] != "error"]):
            found = []
            for log in (self.view.log(run_id, wanted) for run_id in rows["run_id"]):
                if x not in log or column not in log:
                    continue
                keep = (log[x] <= (self.layout.until or np.inf)) & ((log[x] > 0) | (not logarithmic))
                keep &= np.cumsum(~np.isnan(log[column])) > 0
                keep[0] &= log[column][0] != 0 or column in self.layout.linear  # as at a feasible start
                if keep.any():
                    found.append(thinned(log[x][keep], log[column][keep]))
                if mark in log and len(rows) == 1 and (fired := log[x][log[mark] == 1]).size:
                    axes.axvline(fired[0], **_MARK)
                    self.legend["\0mark"] = Line2D(
                        [], [], label=literal(f"{mark} fires".replace("_", " ")), **_MARK
                    )
            if found:
                drawn.append(over_seeds(found, logarithmic))
                self._line(axes, series, drawn[-1], logarithmic)
        if not drawn:
            axes.text(0.5, 0.5, "nothing logged", ha="center", color="0.4", transform=axes.transAxes)
        elif logarithmic:
            _log_scale(axes.xaxis, min(c.x[0] for c in drawn), max(c.x[-1] for c in drawn))
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=x == "iter"))
        self._y_scale(axes, column, drawn)

    def final(self, runs: pd.DataFrame, column: str, axes: Axes) -> None:
        drawn = []
        for series, rows in self.view.by_series(runs[runs["status"] != "error"]):
            spread = rows.groupby(self.layout.x)[column].agg(["mean", "min", "max"])
            band = (spread["min"].to_numpy(), spread["max"].to_numpy()) if len(rows) > len(spread) else None
            drawn.append(Curve(spread.index.to_numpy(), spread["mean"].to_numpy(), band))
            self._line(axes, series, drawn[-1], False, "range")
            if self.layout.kind == "scad":
                threes = spread[spread.index % 3 == 0]
                axes.plot(threes.index, threes["mean"], **_DOTS)
                self.legend["\0threes"] = Line2D([], [], label="$p$ a multiple of 3", **_DOTS)
        self._y_scale(axes, column, drawn)

    def profile(self, runs: pd.DataFrame, cost: str, axes: Axes) -> None:
        ratios = performance_ratios(runs, [*self.view.keys, "seed"], cost)
        end = 2.0 * max(values[np.isfinite(values)].max(initial=1.0) for values in ratios.values())
        for series in filter(ratios.__contains__, self.view.series):
            tau = np.unique([1.0, *ratios[series][np.isfinite(ratios[series])], end])
            share = np.searchsorted(ratios[series], tau, "right") / len(ratios[series])
            self._line(axes, series, Curve(np.repeat(tau, 2)[1:], np.repeat(share, 2)[:-1]), True)
            if len(ratios[series]) < max(map(len, ratios.values())):
                label = f"{self.styles[series]['label']}, {len(ratios[series])} instances"
                self.legend[series].set_label(label)
        axes.set_ylim(-0.03, 1.03)
        _log_scale(axes.xaxis, 1.0, end)

    def _grid(self, runs: pd.DataFrame, keys: list[str], name: str, title: str) -> Iterator[Page]:
        layout, curves = self.layout, self.layout.kind == "curves"
        paint, x = self.curves if curves else self.final, axis_name(layout.x)
        ys = [y for y in layout.y or self.view.residuals() if y in runs]
        for missing in set(layout.y) - set(ys):
            self.view.notes[f'no run has the column "{missing}" that the figure "{layout.name}" asks for'] = (
                None
            )
        down = [key for key in keys if key == layout.rows]
        across = [key for key in keys if key not in down and (curves or key != layout.x)]
        if not (down or across):
            panels = [Panel(partial(paint, runs, y), "", x, axis_name(y)) for y in ys]
            panels = [Panel(_scad, "", "$x_i$", "SCAD penalty $s(x_i)$")] * (layout.kind == "scad") + panels
            width = 2 if len(panels) == 4 else 3
            yield Page(name, title, [panels[k : k + width] for k in range(0, len(panels), width)])
            return
        columns = [rows.index for _, rows in groups(runs, across)]
        if len(columns) > _MOST_COLUMNS * _MOST_PAGES:
            shown = _MOST_COLUMNS * _MOST_PAGES
            self.view.notes[
                f'the figure "{layout.name}" shows the first {shown} of {len(columns)} grid points'
            ] = None
            columns = columns[:shown]
        for first in range(0, len(columns), _MOST_COLUMNS):
            grid = []
            for _, row in groups(runs, down):
                for y in ys:
                    cells = [
                        row.loc[row.index.intersection(c)] for c in columns[first : first + _MOST_COLUMNS]
                    ]
                    titled = [
                        (cell, point_name(down + across, cell.iloc[0][down + across]))
                        for cell in cells
                        if len(cell)
                    ]
                    grid.append(
                        [Panel(partial(paint, c, y), t * (y == ys[0]), x, axis_name(y)) for c, t in titled]
                    )
            yield Page(f"{name}_{first // _MOST_COLUMNS + 1}" if first else name, title, grid, shared=True)

    def pages(self) -> Iterator[Page]:
        view, layout = self.view, self.layout
        runs = view.runs[view.runs["series"].isin(self.styles)]
        runs = runs[runs["label"].isin(layout.methods)] if layout.methods else runs
        title = layout.title or view.title
        if runs.empty or (layout.x not in runs and layout.kind != "profile"):
            view.notes[f'the figure "{layout.name}" is left out: no run has its methods and "{layout.x}"'] = (
                None
            )
        elif layout.kind == "profile":
            costs = [cost for cost in layout.y or (layout.x,) if cost in runs]
            labels = [rf"$\tau$: {axis_name(cost).removesuffix(' (s)')} over the least" for cost in costs]
            share = r"share solved within $\tau$"
            yield Page(
                layout.name,
                title,
                [[Panel(partial(self.profile, runs, c), "", x, share) for c, x in zip(costs, labels)]],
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
                yield from self._grid(
                    part, [key for key in view.keys if key not in split], name, title + where
                )


def _log_scale(axis: Any, low: float, high: float) -> None:
    """A logarithmic axis around this range, with a few ticks however wide it is."""
    margin = max(high / low, 10.0) ** 0.04
    low, high = low / margin, high * margin
    axis.axes.set(**{f"{axis.axis_name}scale": "log", f"{axis.axis_name}lim": (low, high)})
    if math.floor(math.log10(high)) > math.ceil(math.log10(low)):  # two powers of ten in view
        axis.set_major_locator(LogLocator(numticks=6))
        axis.set_minor_locator(NullLocator())
    elif high > 4 * low:
        axis.set_major_locator(LogLocator(subs=(1, 3)))
        axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(9, 9)))
        axis.set_minor_formatter(NullFormatter())
    else:
        axis.set_major_locator(MaxNLocator(4))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_locator(NullLocator())


def _scad(axes: Axes) -> None:
    x = np.linspace(-3.5, 3.5, 281)
    axes.plot(x, SPARSITY.terms(x), color="k")


def _draw(page: Page, painter: Painter) -> Figure:
    rows, columns = len(page.panels), max(map(len, page.panels))
    width = max(2.75 * columns + 0.3, 6.0)
    figure = Figure(figsize=(width, (2.1 if rows > 1 else 2.7) * rows + 0.9), layout="constrained")
    painter.legend.clear()
    for i, row in enumerate(page.panels):
        for j, panel in enumerate(row):
            axes = figure.add_subplot(rows, columns, i * columns + j + 1)
            panel.draw(axes)
            axes.set_title(symbols(panel.title))
            axes.set_xlabel(panel.x if i == rows - 1 or not page.shared else "")
            axes.set_ylabel(panel.y if j == 0 or not page.shared else "")
    order = [*painter.view.series, *sorted(painter.legend)]
    handles = [painter.legend[key] for key in dict.fromkeys(order) if key in painter.legend]
    if handles:
        labels = [handle.get_label() for handle in handles]
        fit = len(labels)
        while fit > 1 and sum(0.7 + 0.068 * n for n in sorted(map(len, labels))[-fit:]) > width:
            fit -= 1
        figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=math.ceil(len(labels) / math.ceil(len(labels) / fit)),
        )
    figure.suptitle(symbols(page.title) + painter.view.tags, fontsize=11, wrap=True)
    figure.align_ylabels()
    return figure


def _layouts(view: View) -> list[FigureLayout]:
    layouts = view.experiment.layout.figures
    chosen = [FigureLayout(name="residuals")] if layouts is None else list(layouts)
    instances = view.runs.groupby([*view.keys, "seed"], dropna=False).size()
    comparable = (instances > 1).sum() > 1 and (view.runs["status"] == "converged").any()
    if comparable and layouts != () and not any(layout.kind == "profile" for layout in chosen):
        title = f"Performance profiles on {len(instances)} instances"
        chosen.append(FigureLayout(name="profiles", kind="profile", y=("n_grad", "cpu_time"), title=title))
    return chosen


def write_figures(view: View, folder: Path) -> list[Path]:
    """Draw every figure into `folder`, and return the PNG files."""
    styles, written = dict(list(series_styles(view).items())[:_MOST_SERIES]), []
    if len(styles) < len(view.series):
        view.notes[f"the figures show the first {len(styles)} of {len(view.series)} series"] = None
    with matplotlib.rc_context(RC), np.errstate(all="ignore"):
        for layout in _layouts(view):
            painter = Painter(view, layout, styles)
            for page in painter.pages():
                if not any(page.panels):
                    continue
                figure = _draw(page, painter)
                written.append(folder / f"{page.name}.png")
                replace_file(written[-1], partial(figure.savefig, dpi=160))
                figure.set_layout_engine("none")  # the layout is settled, and costly to redo
                replace_file(
                    folder / f"{page.name}.pdf", partial(figure.savefig, metadata={"CreationDate": None})
                )
    return written
