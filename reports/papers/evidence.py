"""Two methods' costs, as a verdict's evidence gives them."""

import numpy as np
import pandas as pd

_LEVEL = 0.95


def mean_cost(runs: pd.DataFrame, column: str) -> float:
    """The mean cost to converge: infinite if any run did not."""
    return float(runs[column].mean()) if (runs["status"] == "converged").all() else np.inf


def amount(value: float, column: str) -> str:
    if value == np.inf:
        return "does not always converge"
    return f"{value:.3g} s" if "time" in column else f"{value:,.0f}"


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}" if value >= 1 else f"{value:#.2g}"


def _described(centre: float, error: float, freedom: float) -> str:
    """From the mean of logarithms and its standard error, with Student's interval."""
    from scipy import stats

    if freedom < 1:
        return f"{_figure(np.exp(centre))} (one instance, so no interval)"
    reach = stats.t.ppf(0.5 + _LEVEL / 2, freedom) * error
    low, high = np.exp([centre - reach, centre + reach])
    doubt = ", which includes 1" if low <= 1 <= high else ""
    return f"{_figure(np.exp(centre))} ({_LEVEL:.0%} interval {_figure(low)} to {_figure(high)}{doubt})"


def mean_ratio(ratios: pd.Series) -> str:
    """The geometric mean of one ratio for each instance, with its interval."""
    logs = np.log(ratios.astype(float))
    return _described(logs.mean(), logs.sem(), len(logs) - 1)


def ratios(runs: pd.DataFrame, rival: str, own: str, column: str) -> pd.Series:
    """The rival's cost over the paper's method's, by seed, where both converged, at one grid point."""
    solved = runs[runs["status"] == "converged"]
    first, second = (
        solved[solved["label"] == label].set_index("seed")[column].astype(float) for label in (rival, own)
    )
    return (first / second).dropna()


def against(runs: pd.DataFrame, rival: str, own: str, column: str) -> str:
    """The rival's mean cost, and its ratio to the paper's method's."""
    said = f"{rival} {amount(mean_cost(runs[runs['label'] == rival], column), column)}"
    found = ratios(runs, rival, own, column)
    if found.empty:
        return said
    where = f" on the {len(found)} that both solve" if len(found) < runs["seed"].nunique() else ""
    return f"{said}, ratio {mean_ratio(found)}{where}"


def compared(runs: pd.DataFrame, own: str, rivals: list[str], column: str) -> str:
    mine = f"{own} {amount(mean_cost(runs[runs['label'] == own], column), column)}"
    return ", ".join([mine, *(against(runs, rival, own, column) for rival in rivals)])


def growth(before: pd.Series, after: pd.Series) -> str:
    """How a ratio changes between two grid points, whose instances are paired by their index."""
    change = (after / before).dropna()
    if change.empty:
        return "no instance that both solve at both ends"
    ends = " to ".join(_figure(np.exp(np.log(each.astype(float)).mean())) for each in (before, after))
    return f"from {ends}, a factor of {mean_ratio(change)}"
