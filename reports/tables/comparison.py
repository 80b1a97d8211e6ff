"""Tables that compare methods: pair by pair, by the number solved, and problem by problem."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...algorithms.core.status import SOLVED
from ...experiments.reading.layout import TableLayout
from ...problems.core import Array
from ..core.costs import costs, is_cost, is_solved
from ..core.intervals import ratio_interval
from ..core.view import View, groups, point_name, show
from .grid import Built, Grid, cell

_TELLS_DRAWS_APART = ("problem", "problem.id", "problem.file", "problem.model", "seed")
# Objectives differ if they are further apart than both a multiple of tol and a share of their size.
_TOLERANCES_APART, _SHARE_APART = 10.0, 1e-4


class Pair(NamedTuple):
    """A's cost over B's: the geometric mean on the instances that both solved, and its 95% interval.

    A wins where it converges for less, or alone.
    """

    shared: int
    both_solved: int
    ratio: float
    low: float
    high: float
    wins: int
    losses: int
    other_objective: int


def _by_draw(logs: Array, runs: pd.DataFrame) -> Array:
    """One ratio for each independent instance. The grid points of one seed share their random numbers."""
    draws = [runs[name].to_numpy() for name in _TELLS_DRAWS_APART if name in runs]
    return np.exp(pd.Series(logs).groupby(draws, dropna=False).mean().to_numpy() if draws else logs)


def compare(a: pd.DataFrame, b: pd.DataFrame, cost: str) -> Pair:
    """`a` and `b` have the same instances in the same order."""
    first, second = costs(a, cost).to_numpy(), costs(b, cost).to_numpy()
    both = np.isfinite(first) & np.isfinite(second)
    logs, ratio = np.log(first[both] / second[both]), np.nan
    if len(logs):
        ratio = np.exp(np.log(_by_draw(logs, a[both])).mean())
    low, high = ratio_interval(_by_draw(logs, a[both]))
    f, g, tol = (values.to_numpy(float)[both] for values in (a["objective"], b["objective"], a["stop.tol"]))
    if np.isnan(tol).any():  # runs without a `tol` have their residuals to go by
        tol = np.where(
            np.isnan(tol), np.fmax(a["dres"].to_numpy(float), b["dres"].to_numpy(float))[both], tol
        )
    apart = np.abs(f - g) > np.maximum(
        _TOLERANCES_APART * tol, _SHARE_APART * np.maximum(np.abs(f), np.abs(g))
    )
    wins, losses = int((first < second).sum()), int((first > second).sum())
    return Pair(len(a), int(both.sum()), ratio, low, high, wins, losses, int(apart.sum()))


def _cost_columns(view: View, layout: TableLayout) -> list[str]:
    for column in (name for name in layout.columns if not is_cost(name)):
        view.note(f'the table "{layout.name}" compares counts or times, and leaves out "{column}"')
    return [name for name in layout.columns if is_cost(name) and name in view.runs] or [view.cost]


def _ratio(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:.0f}" if value >= 100 else f"{value:#.3g}"


def pairs(view: View, layout: TableLayout) -> Built:
    numbered = view.runs.assign(number=view.runs.groupby(view.instance, dropna=False).ngroup())
    series = {
        name: runs.drop_duplicates("number").set_index("number") for name, runs in view.by_series(numbered)
    }
    rows, numbers, columns = [], [], _cost_columns(view, layout)
    for cost, (a, b) in itertools.product(columns, itertools.combinations(series, 2)):
        shared = series[a].index.intersection(series[b].index)
        if shared.empty:
            continue
        pair = compare(series[a].loc[shared], series[b].loc[shared], cost)
        interval = "-" if np.isnan(pair.low) else f"{_ratio(pair.low)} to {_ratio(pair.high)}"
        counts = [f"{pair.both_solved}/{pair.shared}", pair.wins, pair.losses, pair.other_objective]
        rows.append([cost if len(columns) > 1 else "", a, b, _ratio(pair.ratio), interval, *map(str, counts)])
        numbers.append({"cost": cost, "A": a, "B": b, **pair._asdict()})
    header = ["", "A", "B", "A / B", "95% interval", "both solved", "A wins", "B wins", "objectives differ"]
    grid = Grid.tidied(header, rows, 3)
    return grid, grid, numbers


def solved(view: View, layout: TableLayout) -> Built:
    statuses = [status for status in view.runs["status"].value_counts().index if status not in SOLVED]
    numbers: list[dict[str, Any]] = []
    for series, runs in view.by_series(view.runs):
        counts, spent = runs["status"].value_counts(), costs(runs, view.cost)
        row = {"method": series, "solved": int(is_solved(runs).sum()), "ran": len(runs)}
        row |= {"skipped": int((view.skipped["series"] == series).sum())}
        row |= {status: counts.get(status, 0) for status in statuses}
        numbers.append(row | {f"median {view.cost} when solved": spent[spent < np.inf].median()})
    rows = [
        [method, *(cell(float(count), "n_grad") for count in counts), cell(float(median), view.cost)]
        for method, *counts, median in (row.values() for row in numbers)
    ]
    grid = Grid(list(numbers[0]), rows)
    return grid, grid, numbers


def problems(view: View, layout: TableLayout) -> Built:
    """For each grid point: each method's mean cost if it always converged, else what became of it."""
    cost, rows, numbers = _cost_columns(view, layout)[0], [], []
    facts = [name for name in ("variables", "constraints") if name in view.runs]
    for values, point in groups(pd.concat([view.runs, view.skipped]).sort_index(), view.keys):
        cells = dict.fromkeys(view.series, "")
        for series, runs in view.by_series(point):
            others = runs["status"][~is_solved(runs)]
            cells[series] = (
                others.iloc[0].replace("skipped", "-") if len(others) else cell(runs[cost].mean(), cost)
            )
            names = dict(zip(view.keys, values)) | {"method": series, "runs": len(runs)}
            means = {name: runs[name].astype(float).mean() for name in (cost, "objective")}
            numbers.append(
                names | {"status": others.iloc[0] if len(others) else runs["status"].iloc[0]} | means
            )
        best = point["objective"][is_solved(point)].min()
        sizes = [cell(float(point[name].max()), "n_grad") for name in facts]
        name = (
            show(values[0])
            if len(values) == 1 and isinstance(values[0], str)
            else point_name(view.keys, values)
        )
        rows.append([name, *sizes, cell(best, "objective"), *cells.values()])
    grid = Grid(["problem", *facts, "least objective", *view.series], rows)
    return grid, grid, numbers
