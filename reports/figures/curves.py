"""The numbers behind the figures: curves over seeds, and performance profiles."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...problems.core import Array
from ..core.costs import costs, is_cost
from ..core.quantiles import quantiles
from ..core.thinning import kept_rows

_GRID = 300
_MOST_POINTS = 4000
_ROUNDING = 1e-10
_BAND_DEPTH = 100.0


class Curve(NamedTuple):
    x: Array
    middle: Array
    band: tuple[Array, Array] | None = None


def thinned(x: Array, y: Array) -> Curve:
    """At most a few thousand points."""
    kept = kept_rows(len(x), _MOST_POINTS)
    return Curve(x[kept], y[kept])


def _resampled(curve: Curve, grid: Array, logarithmic: bool, is_linear: bool) -> Array:
    """The curve as its own plot would show it: straight on a linear y axis, and else where it is positive."""
    x, at = (np.log(curve.x), np.log(grid)) if logarithmic else (curve.x, grid)
    if is_linear:
        smooth = np.interp(at, x, curve.middle)
    else:
        smooth = np.exp(np.interp(at, x, np.log(np.where(curve.middle > 0, curve.middle, np.nan))))
    held = curve.middle[np.searchsorted(curve.x, grid * (1 + 1e-12), "right") - 1]
    return np.where(np.isnan(smooth), held, smooth)


def over_seeds(curves: list[Curve], logarithmic: bool, is_linear: bool = False) -> Curve:
    """The median and quartiles on a common grid of costs.

    A run keeps its last value after its end. The grid starts when every run has a value and ends
    when most have finished. `logarithmic` is of the x axis, and `is_linear` of the y axis.
    """
    if len(curves) == 1:
        return curves[0]
    start = max(curve.x[0] for curve in curves)
    end = max(start, sorted(curve.x[-1] for curve in curves)[len(curves) // 2])
    grid = (np.geomspace if logarithmic else np.linspace)(start, end, _GRID)
    with np.errstate(invalid="ignore"):
        values = [_resampled(curve, grid, logarithmic, is_linear) for curve in curves]
        low, middle, high = quantiles(values, [0.25, 0.5, 0.75])
    return Curve(grid, middle, (low, high))


def least_to_show(curve: Curve, high: float) -> float:
    """Its least positive value, on a logarithmic axis that reaches up to `high`.

    The rise from a start that is zero to rounding does not count, nor does a band far below its line.
    """
    is_large, start = curve.middle > _ROUNDING * min(high, 1.0), 0
    if not is_large.any():
        return np.inf
    if not is_large[0]:
        start = int(np.argmax(is_large & (np.diff(curve.middle, append=-np.inf) <= 0)))
    line, edge = (v[start:] for v in (curve.middle, curve.band[0] if curve.band else curve.middle))
    least = line[line > 0].min(initial=np.inf)
    return float(max(edge[edge > 0].min(initial=least), least / _BAND_DEPTH))


def performance_ratios(runs: pd.DataFrame, instance: list[str], cost: str) -> dict[str, Array]:
    """Dolan and Moré's ratios: each series' cost over the least on the same instance, sorted.

    A run that did not converge has an infinite ratio. A series is rated on the instances it ran on.
    A column that may be negative, such as the objective, gives 1 + (value - least) / |least|.
    """
    spent = costs(runs, cost)
    best = spent.groupby([runs[key] for key in instance], dropna=False).transform("min")
    ratios = spent / best if is_cost(cost) else 1.0 + (spent - best) / best.abs().where(best != 0, 1.0)
    ratios = ratios.fillna(np.inf)
    return {str(series): np.sort(values.to_numpy()) for series, values in ratios.groupby(runs["series"])}
