"""PGSSM's Tables 1 and 2."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ...claims.items import Found, Made, Sheet
from ...claims.published import Cell, cell_numbers, cell_of, printed, values, within_a_factor
from ...core.digest import checkpoint
from ...tables.grid import Grid

_STATISTICS = {"median": "median", "mean": "mean", "var": "var."}
_PROXY = (
    "As in the paper, each value is a proxy: it takes the method's step in place of the distance to the "
    "proximal point."
)


def _samples(
    key: str, column: str, runs: pd.DataFrame
) -> Iterator[tuple[int, str, int, int, float, pd.Series]]:
    """KT, the statistic, p, T, the printed value, and our values, of the runs that got that far."""
    for steps, statistics in values()[key].items():
        for statistic, row in statistics.items():
            for setting, value in zip(values()["pgssm_columns"], row):
                own = runs[(runs["problem.p"] == setting["p"]) & (runs["method.inner_steps"] == setting["T"])]
                reached = own.get(checkpoint(column, steps), pd.Series(dtype=float)).dropna()
                yield steps, statistic, setting["p"], setting["T"], value, reached


def published_cells(key: str, column: str, runs: pd.DataFrame) -> list[Cell]:
    if (needed := checkpoint(column, min(values()[key]))) not in runs:
        raise KeyError(needed)
    return [
        cell_of(f"p = {p}, T = {T}", f"{statistic} at {steps} steps", value, sample, statistic)
        for steps, statistic, p, T, value, sample in _samples(key, column, runs)
    ]


def _true_measure(runs: pd.DataFrame) -> str:
    """The judge bounds it from both sides."""
    proxy, lower, upper = (
        f"{runs[name].min():.2g} to {runs[name].max():.2g}" for name in ("fj", "moreau_lower", "moreau")
    )
    factors = runs["moreau_lower"] / runs["fj"]
    return (
        f"In {len(runs)} runs of {runs['n_grad'].max():,} steps, the proxy for Fritz-John stationarity ends "
        f"at {proxy}. The true measure is at least {lower}, and at most {upper}. That is at least "
        f"{factors.median():.2g} times the proxy, in the median."
    )


def make_table(key: str, column: str, sources: Mapping[str, Found]) -> Made:
    found = sources["spr"]
    numbers = pd.DataFrame(
        {"KT": steps, "statistic": statistic, "p": p, "T": T} | cell_numbers(value, sample, statistic, True)
        for steps, statistic, p, T, value, sample in _samples(key, column, found.runs)
    )
    rows = []
    for (steps, statistic), line in numbers.groupby(["KT", "statistic"], sort=False):
        for whose in ("published", "ours"):
            cells = [printed(value, "-") for value in line[whose]]
            rows.append([f"1e{np.log10(steps):.0f}", _STATISTICS[statistic], whose, *cells])
    groups = ["", "", "", *(f"p = {p}" for p in line["p"])]
    grid = Grid.tidied(["KT", "", "", *(f"T = {T}" for T in line["T"])], rows, 3, groups)
    shows = [
        f"{name}: {within_a_factor(numbers[numbers['statistic'] == statistic])}."
        for statistic, name in (("median", "Medians"), ("mean", "Means"), ("var", "Variances"))
    ]
    if found.is_reduced:
        reached = " and ".join(f"{steps:,}" for steps in numbers.dropna(subset="ours")["KT"].unique())
        shows.insert(
            0,
            f"The problem has the paper's size, so the rows for KT = {reached} can be compared. They rest on "
            f"{found.runs['seed'].nunique()} instances, where the paper has 50.",
        )
    if "spr_measure" in sources:
        shows.append(_true_measure(sources["spr_measure"].runs))
    legend = f"KT is the number of subgradient steps in all, and T the number for each subproblem. {_PROXY}"
    medians = numbers[numbers["statistic"] == "median"].dropna(subset="ours")
    better = medians.loc[medians.groupby(["KT", "p"])["ours"].idxmin(), ["KT", "p", "T"]]
    return Made(Sheet(grid, numbers, legend), shows, ranking=better.to_numpy().tolist())
