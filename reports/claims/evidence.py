"""Two methods' costs, as a verdict's evidence gives them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..core.intervals import LEVEL, ratio_interval
from ..core.names import label_name
from .rules import Outcome


def mean_cost(runs: pd.DataFrame, column: str) -> float:
    """The mean cost to converge: infinite if any run did not."""
    return float(runs[column].mean()) if (runs["status"] == "converged").all() else np.inf


def mean_costs(runs: pd.DataFrame, column: str) -> dict[str, float]:
    """By label."""
    return {str(label): mean_cost(rows, column) for label, rows in runs.groupby("label")}


def cheapest_first(costs: Mapping[str, float]) -> dict[str, float]:
    return dict(sorted(costs.items(), key=lambda pair: pair[1]))


def rivals_of(runs: pd.DataFrame, own: str, given: Sequence[str] | None) -> list[str]:
    """Those given, or else every other label."""
    return list(given or (label for label in runs["label"].unique() if label != own))


def amount(value: float, column: str) -> str:
    if value == np.inf:
        return "does not always converge"
    return f"{value:.3g} s" if "time" in column else f"{value:,.0f}"


def costing(label: str, value: float, column: str) -> str:
    """A label with a space is named here: in a sentence, nothing would show where it ends."""
    name = label_name(label.partition("-")[0], label) if " " in label else label
    return f"{name} {amount(value, column)}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}" if value >= 1 else f"{value:#.2g}"


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values.astype(float)).mean()))


def mean_ratio(ratios: pd.Series) -> str:
    """The geometric mean of some ratios, with its interval over the seeds in their index.

    The grid points of one seed share their random numbers, so they are one observation and not a sample.
    """
    by_seed = ratios.groupby(level="seed").agg(geometric_mean) if "seed" in ratios.index.names else ratios
    centre = _figure(geometric_mean(by_seed))
    if len(ratios) == 1:
        return f"{centre} (one instance, so no interval)"
    if len(by_seed) == 1:
        spread = f"{_figure(ratios.min())} to {_figure(ratios.max())}"
        return f"{centre} ({spread} over {len(ratios)} cells of one seed, so no interval)"
    low, high = ratio_interval(by_seed)
    doubt = ", which includes 1" if low <= 1 <= high else ""
    return f"{centre} ({LEVEL:.0%} interval {_figure(low)} to {_figure(high)}{doubt})"


def ratios(runs: pd.DataFrame, rival: str, own: str, column: str) -> pd.Series:
    """The rival's cost over the paper's method's, by seed, where both converged, at one grid point."""
    solved = runs[runs["status"] == "converged"]
    first, second = (
        solved[solved["label"] == label].set_index("seed")[column].astype(float) for label in (rival, own)
    )
    return (first / second).dropna()


def against(runs: pd.DataFrame, rival: str, own: str, column: str) -> str:
    """The rival's mean cost, and its ratio to the paper's method's."""
    said = costing(rival, mean_cost(runs[runs["label"] == rival], column), column)
    found = ratios(runs, rival, own, column)
    if found.empty:
        return said
    where = f" on the {len(found)} that both solve" if len(found) < runs["seed"].nunique() else ""
    return f"{said}, ratio {mean_ratio(found)}{where}"


def compared(runs: pd.DataFrame, own: str, rivals: list[str], column: str) -> str:
    mine = costing(own, mean_cost(runs[runs["label"] == own], column), column)
    return ", ".join([mine, *(against(runs, rival, own, column) for rival in rivals)])


def growth(before: pd.Series, after: pd.Series) -> str:
    """How a ratio changes between two grid points, whose instances are paired by their index."""
    change = (after / before).dropna()
    if change.empty:
        return "no instance that both solve at both ends"
    ends = " to ".join(_figure(geometric_mean(each)) for each in (before, after))
    return f"from {ends}, a factor of {mean_ratio(change)}"


def cheapest(runs: pd.DataFrame, own: str, column: str, rivals: Sequence[str] | None = None) -> Outcome:
    """The paper's method converges on every instance, at a lower mean cost than each rival that does."""
    costs, rivals = mean_costs(runs, column), rivals_of(runs, own, rivals)
    return costs[own] < min(costs[label] for label in rivals), compared(runs, own, rivals, column)
