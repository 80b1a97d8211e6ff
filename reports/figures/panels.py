"""What is drawn inside one pair of axes."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, LogFormatterSciNotation, LogLocator, MaxNLocator, NullLocator

from ...experiments.reading.layout import FigureLayout
from ...experiments.storing.best_iterate import best_so_far, violation_limit
from ...problems.core import Array
from ...problems.families.spr import SPARSITY
from ..core.costs import costs, ended_on_budget, is_cost
from ..core.view import View
from .curves import Curve, least_to_show, over_seeds, performance_ratios, thinned
from .style import literal, name_in, width_of
from .zeros import below_zero_rows, bridged, draw_lone_values, mark_zeros, zero_handle

_MARK: dict[str, Any] = {"color": "0.3", "linestyle": ":", "linewidth": 1.1}
SUBOPTIMALITY = "suboptimality"  # |f - f*|, which a figure may use as if it were a log column
SIGNED = "max_g"  # always on a linear axis, with a line at its limit

_DOTS: dict[str, Any] = {"color": "k", "marker": ".", "linestyle": ""}
_REMARK: dict[str, Any] = {"labelcolor": "0.3", "fontsize": "small", "handlelength": 0, "handletextpad": 0}
BUDGET_MARK: dict[str, Any] = {"marker": "^", "markersize": 6, "linestyle": "", "markerfacecolor": "white"}
_MARKED = 8  # evenly spaced places on a line; all but its ends get a marker
_PLAIN = (1e-3, 2e5)  # the range in which a short logarithmic axis reads 30, not 3 x 10^1
_LADDERS = ((1, 3), (1, 2, 5), (1, 2, 3, 4, 6), (1, 1.5, 2, 3, 4, 5, 6, 8))  # its ticks in a decade
_FEWEST_TICKS = 3
_SOLID_LEVEL = 1.9  # Matplotlib's lines are at 2: a solid one goes below the dashes that it would hide


@dataclass
class Painter:
    """Draws the panels of one layout, and collects the legend's entries as it goes."""

    view: View
    layout: FigureLayout
    styles: dict[str, dict[str, Any]]
    legend: dict[str, Any] = field(default_factory=dict)

    @property
    def width(self) -> float | None:
        """Of the figure in inches, if the user has stated one."""
        return self.layout.width or width_of(self.view.style)

    def is_linear(self, column: str) -> bool:
        return column == SIGNED or column in self.layout.linear

    def _line(
        self, axes: Axes, series: str, curve: Curve, logarithmic: bool, band: str = "quartiles"
    ) -> None:
        style, ends = self.styles[series], (curve.x[0], curve.x[-1])
        places = (np.geomspace if logarithmic else np.linspace)(*ends, _MARKED)[1:-1]
        marks: dict[str, Any] = {
            "markevery": np.searchsorted(curve.x, places).clip(max=len(curve.x) - 1).tolist()
        }
        if style["linestyle"] == "-":
            marks["zorder"] = _SOLID_LEVEL
        short = ends[1] <= (1.2 if logarithmic else 1.0) * ends[0]  # too short to be seen as a line
        lone: dict[str, Any] = {"marker": style["marker"] or "o"} if short else {}
        axes.plot(curve.x, curve.middle, **style | marks | lone)
        if lone or series not in self.legend:
            self.legend[series] = Line2D([], [], **style | lone)
        if curve.band:
            axes.fill_between(curve.x, *curve.band, color=style["color"], alpha=0.18, linewidth=0)
            line = "median" if band == "quartiles" else "mean"
            self.legend["\0band"] = Patch(
                color="0.5", alpha=0.3, linewidth=0, label=f"{band} over seeds (line: {line})"
            )

    def _log_range(self, column: str, curves: list[Curve]) -> tuple[float, float] | None:
        """The values that a logarithmic y axis should show. None if the axis should be linear."""
        values = np.concatenate([np.ravel([c.middle, *(c.band or ())]) for c in curves] or [np.zeros(0)])
        values = values[np.isfinite(values)]
        high = min(values.max(initial=0.0), 1e100)
        low = min((least_to_show(curve, high) for curve in curves), default=np.inf)
        if not self.is_linear(column) and (values >= 0).all() and high > 10 * low:
            return max(low, 1e-14 * high), high
        return None

    def _lines(
        self, axes: Axes, column: str, curves: dict[str, Curve], logarithmic: bool, band: str = "quartiles"
    ) -> None:
        """Draw the curves by series, on a logarithmic y axis if their values span a decade.

        `logarithmic` is of the x axis, whose scale is already set.
        """
        ends = self._log_range(column, list(curves.values()))
        zeros = {series: curve.x[curve.middle == 0] for series, curve in curves.items() if ends}
        zeros = {series: places for series, places in zeros.items() if len(places)}
        for series, curve in curves.items():
            shown = _without_zeros(curve, ends[0]) if ends else curve
            self._line(axes, series, shown, logarithmic, band)
            if series in zeros:
                draw_lone_values(axes, shown.x, shown.middle, self.styles[series]["color"])
        for row, (series, places) in enumerate(zeros.items(), 1):
            mark_zeros(axes, places, row, self.styles[series]["color"])
            self.legend["\0zero"] = zero_handle()
        if ends:
            log_scale(axes.yaxis, below_zero_rows(*ends, len(zeros)), ends[1])
        elif curves and not any(np.any([c.middle, *(c.band or ())]) for c in curves.values()):
            axes.set_yticks([0])

    def mark_budgets(self, axes: Axes, x: Any, y: Any, colour: Any, label: str) -> None:
        if len(x):
            axes.plot(x, y, color=colour, zorder=3, **BUDGET_MARK)
            self.legend["\1budget"] = Line2D([], [], color="0.2", label=label, **BUDGET_MARK)

    def note_lack(self, series: str, column: str) -> None:
        self.view.note(f'the figure "{self.layout.name}" leaves out {series}, where it has no "{column}"')

    def _suboptimality(self, run: pd.Series, objective: Array) -> dict[str, Array]:
        """Nothing, if no f* is given and no run on this instance was ever feasible."""
        given = run.get("optimum") if self.layout.optimum is None else self.layout.optimum
        optimum = given if pd.notna(given) else self.view.optimum(run)
        return {SUBOPTIMALITY: np.abs(objective - optimum)} if np.isfinite(optimum) else {}

    def curves(self, runs: pd.DataFrame, column: str, axes: Axes) -> None:
        x, mark = self.layout.x, self.layout.mark
        logarithmic = x not in self.layout.linear and (x != "iter" or self.view.runs["iter"].max() > 2000)
        drawn = {}
        wanted = (
            x,
            "objective",
            "pres",
            "dres",
            *(self.layout.y or self.view.residuals()),
            *filter(None, [mark]),
        )
        for series, rows in self.view.by_series(runs[runs["status"] != "error"]):
            found = []
            for position, run_id in enumerate(rows["run_id"]):
                log = self.view.log(run_id, wanted)
                if self.layout.iterate == "best" and log:
                    limit = violation_limit(rows.iloc[position].get("stop.tol"), self.layout.feasible)
                    best = best_so_far(log, limit)
                    log = {name: values if name == x else values[best] for name, values in log.items()}
                if column == SUBOPTIMALITY and log:
                    log = log | self._suboptimality(rows.iloc[position], log["objective"])
                if x not in log or column not in log:
                    if log:
                        self.note_lack(series, column if x in log else x)
                    continue
                keep = (log[x] <= (self.layout.until or np.inf)) & ((log[x] > 0) | (not logarithmic))
                keep &= ~np.isnan(log[column]) & ~np.isnan(log[x])  # as between checkpoints
                keep[0] &= log[column][0] != 0 or self.is_linear(column)  # as at a feasible start
                if keep.any():
                    found.append(thinned(log[x][keep], log[column][keep]))
                if mark in log and len(rows) == 1 and (fired := log[x][log[mark] == 1]).size:
                    axes.axvline(fired[0], **_MARK)
                    self.legend["\0mark"] = Line2D(
                        [], [], label=literal(f"{mark} fires".replace("_", " ")), **_MARK
                    )
            if found:
                drawn[series] = over_seeds(found, logarithmic, self.is_linear(column))
        if not drawn:
            axes.text(0.5, 0.5, "nothing logged", ha="center", color="0.4", transform=axes.transAxes)
        elif logarithmic:
            log_scale(axes.xaxis, min(c.x[0] for c in drawn.values()), max(c.x[-1] for c in drawn.values()))
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=x == "iter"))
        self._lines(axes, column, drawn, logarithmic)
        unseen = [
            self.styles[series]["label"]
            for series, curve in drawn.items()
            if curve.middle.any() and (curve.middle < axes.get_ylim()[0]).all()
        ]
        if unseen:  # as a legend, which finds a free place
            remark = Line2D([], [], linestyle="", label="\n".join(["below the axis:", *unseen]))
            axes.legend(handles=[remark], **_REMARK)

    def final(self, runs: pd.DataFrame, column: str, axes: Axes) -> None:
        runs = runs[runs["status"] != "error"]
        for series, rows in self.view.by_series(runs):
            for name in (self.layout.x, column):
                if rows[name].isna().all():
                    self.note_lack(series, name)
        runs = runs[runs[self.layout.x].notna()]
        x = runs[self.layout.x]
        wide = pd.api.types.is_numeric_dtype(x) and x.min() > 0 and x.max() >= 100 * x.min()
        logarithmic = wide and self.layout.x not in self.layout.linear
        if self.layout.x.startswith("method"):  # its values are one line, not a series each
            runs = runs.assign(series=runs.groupby("label")["series"].transform("first"))
        by_series = dict(self.view.by_series(runs))
        drawn = {
            series: _over_seeds_at_end(rows, self.layout.x, column) for series, rows in by_series.items()
        }
        if logarithmic:
            log_scale(axes.xaxis, x.min(), x.max())
        self._lines(axes, column, drawn, logarithmic, "range")
        for series, curve in drawn.items():
            rows, colour = by_series[series], self.styles[series]["color"]
            if self.layout.x.startswith("method"):
                self.legend[series].set_label(name_in(self.view, *rows.iloc[0][["method", "label"]]))
                axes.plot(curve.x, curve.middle, "o", color=colour, markersize=3)
            if self.layout.kind == "scad":
                threes = curve.x % 3 == 0
                axes.plot(curve.x[threes], curve.middle[threes], **_DOTS)
                self.legend["\0threes"] = Line2D([], [], label="$p$ a multiple of 3", **_DOTS)
            is_cut = np.isin(curve.x, rows[self.layout.x][ended_on_budget(rows)].to_numpy())
            self.mark_budgets(
                axes, curve.x[is_cut], curve.middle[is_cut], colour, "a run ended on its budget"
            )

    def _shares(
        self, runs: pd.DataFrame, values: dict[str, Array], ends: tuple[float, float], axes: Axes
    ) -> None:
        """For each series, the share of its sorted values that are at most x."""
        instances = len(runs[self.view.instance].drop_duplicates())
        for series in filter(values.__contains__, self.view.series):
            x = np.unique([*np.geomspace(*ends, _MARKED), *values[series][np.isfinite(values[series])]])
            share = np.searchsorted(values[series], x, "right") / len(values[series])
            self._line(axes, series, Curve(np.repeat(x, 2)[1:], np.repeat(share, 2)[:-1]), True)
            if len(values[series]) < instances:
                label = f"{self.styles[series]['label']}, {len(values[series])} instances"
                self.legend[series].set_label(label)
        axes.set_ylim(-0.03, 1.03)

    def profile(self, runs: pd.DataFrame, cost: str, axes: Axes) -> None:
        ratios = performance_ratios(runs, self.view.instance, cost)
        most = max(values[np.isfinite(values)].max(initial=1.0) for values in ratios.values())
        if is_cost(cost) or most > 10:
            self._shares(runs, ratios, (1.0, 2.0 * most), axes)
            log_scale(axes.xaxis, 1.0, 2.0 * most)
        else:  # objectives differ by fractions of a per cent
            self._shares(runs, ratios, (1.0, 1.0 + (1.2 * (most - 1.0) or 0.01)), axes)
            axes.xaxis.set_major_locator(MaxNLocator(4))

    def data_profile(self, runs: pd.DataFrame, cost: str, axes: Axes) -> None:
        """Moré and Wild's: the share solved within a budget. Their simplex gradient is our gradient."""
        spent = costs(runs, cost)
        solved = spent[spent < np.inf]
        start, end = (solved.min() / 1.5, solved.max() * 1.5) if len(solved) else (1.0, 10.0)
        values = {str(name): np.sort(own) for name, own in spent.groupby(runs["series"])}
        self._shares(runs, values, (start, end), axes)
        log_scale(axes.xaxis, start, end)


def _over_seeds_at_end(runs: pd.DataFrame, x: str, column: str) -> Curve:
    """The mean of the last values at each x, and their range."""
    spread = runs.groupby(x)[column].agg(["mean", "min", "max"]).astype(float)
    band = (spread["min"].to_numpy(), spread["max"].to_numpy()) if len(runs) > len(spread) else None
    return Curve(spread.index.to_numpy(), spread["mean"].to_numpy(), band)


def _without_zeros(curve: Curve, floor: float) -> Curve:
    """For a logarithmic axis that shows values down to `floor`. A band that reaches 0 ends there."""
    middle = bridged(curve.middle)
    if curve.band is None:
        return Curve(curve.x, middle)
    low, high = map(bridged, curve.band)
    low = np.where(np.isnan(middle), np.nan, np.nan_to_num(low, nan=floor))
    return Curve(curve.x, middle, (low, high))


def _round_ticks(low: float, high: float) -> list[float]:
    """Of the coarsest ladder that has enough rungs in this range. Empty if the range is too short."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for ladder in _LADDERS:
        rungs = [step * 10.0**power for power in decades for step in ladder]
        if len(ticks := [rung for rung in rungs if low <= rung <= high]) >= _FEWEST_TICKS:
            return ticks
    return []


def log_scale(axis: Any, low: float, high: float) -> None:
    """A logarithmic axis around this range, with a few ticks however wide it is."""
    margin = max(high / low, 10.0) ** 0.04
    low, high = low / margin, high * margin
    axis.axes.set(**{f"{axis.axis_name}scale": "log", f"{axis.axis_name}lim": (low, high)})
    if math.floor(math.log10(high)) > math.ceil(math.log10(low)):  # two powers of ten in view
        axis.set_major_locator(LogLocator(numticks=6))
    elif ticks := _round_ticks(low, high):
        axis.set_major_locator(FixedLocator(ticks))
        is_plain = low > _PLAIN[0] and high < _PLAIN[1]
        axis.set_major_formatter("{x:g}" if is_plain else LogFormatterSciNotation(minor_thresholds=(9, 9)))
    else:
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def scad_penalty(axes: Axes) -> None:
    x = np.linspace(-3.5, 3.5, 281)
    axes.plot(x, SPARSITY.terms(x), color="k")
