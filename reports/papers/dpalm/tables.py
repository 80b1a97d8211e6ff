"""DPALM's Tables 1 and 2."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from ...claims.evidence import (
    cheapest_first,
    costing,
    mean_costs,
)
from ...claims.items import Found, Made, Sheet
from ...claims.published import Cell, cell_numbers, cell_of, printed, values, within_a_factor
from ...core.names import label_name
from ...tables.grid import Grid
from .settings import LCQP_METHODS, TOLERANCE, VARIABLES

_HEADINGS = {"pres": "pres", "dres": "dres", "compslack": "compslack", "cpu_time": "time*", "n_grad": "#Grad"}
RESIDUALS = ("pres", "dres", "compslack")
_STATISTICS = {"mean": "avg.", "var": "var."}


def _published(key: str) -> Iterator[tuple[float, str, str, str, float | None]]:
    """rho, the statistic, the method, the column, and the printed value. None cannot be read."""
    table = values()[key]
    for k, rho in enumerate(table["rho"]):
        for statistic, by_method in (("mean", table), ("var", values()[f"{key}_variances"])):
            for label in (label for label in LCQP_METHODS if label in by_method):
                for column in (column for column in _HEADINGS if column in by_method[label]):
                    yield rho, statistic, label, column, by_method[label][column][k]


def published_cells(key: str, runs: pd.DataFrame) -> list[Cell]:
    """Every cell that can be compared: not the times, which are another machine's."""
    return [
        cell_of(
            f"rho = {rho:g}",
            f"{label} {column}, variance" if statistic == "var" else f"{label} {column}",
            value,
            runs[column][(runs["problem.rho"] == rho) & (runs["label"] == label)],
            statistic,
        )
        for rho, statistic, label, column, value in _published(key)
        if value is not None and column != "cpu_time"
    ]


def _is_smaller(found: Found) -> bool:
    return found.values_of("d") != [VARIABLES]


def _table_numbers(key: str, found: Found) -> pd.DataFrame:
    rows = []
    for rho, statistic, label, column, value in _published(key):
        sample = found.runs[column][(found.runs["problem.rho"] == rho) & (found.runs["label"] == label)]
        depends_on_size = column not in RESIDUALS or statistic == "var"
        is_comparable = column != "cpu_time" and not (_is_smaller(found) and depends_on_size)
        names = {"rho": rho, "statistic": statistic, "method": label, "column": column}
        rows.append(names | cell_numbers(value, sample, statistic, is_comparable))
    return pd.DataFrame(rows)


def _table_grid(numbers: pd.DataFrame, runs: pd.DataFrame) -> Grid:
    rows = []
    for rho, block in numbers.groupby("rho", sort=False):
        for statistic, line in block.groupby("statistic", sort=False):
            for whose in ("published", "ours"):
                missing = "?" if whose == "published" else "-"
                is_count = (line["column"] == "n_grad") & (statistic == "mean")
                shown = line[whose]
                if whose == "ours":  # to the paper's three digits
                    shown = shown.where(is_count, shown.map(lambda value: float(f"{value:.3g}")))
                cells = [printed(value, missing, count) for value, count in zip(shown, is_count)]
                rows.append([f"ρ = {rho:g}", _STATISTICS[str(statistic)], whose, *cells])
        solved = runs[runs["problem.rho"] == rho].groupby("label")["status"]
        counts = solved.agg(lambda status: f"{(status == 'converged').sum()}/{len(status)}")
        last = [
            counts.get(label, "") if column == "n_grad" else ""
            for label, column in zip(line["method"], line["column"])
        ]
        rows.append([f"ρ = {rho:g}", "solved", "ours", *last])
    groups = ["", "", "", *(label_name(label, label) for label in line["method"])]
    return Grid.tidied(["", "", "", *map(_HEADINGS.__getitem__, line["column"])], rows, 3, groups)


def _costs_by_rho(found: Found, methods: Sequence[str]) -> dict[float, dict[str, float]]:
    """The mean gradients, with the cheapest method first."""
    by_rho = found.runs[found.runs["label"].isin(methods)].groupby("problem.rho")
    return {rho: cheapest_first(mean_costs(rows, "n_grad")) for rho, rows in by_rho}


def ranking_by_rho(found: Found, methods: Sequence[str]) -> dict[float, list[str]]:
    return {rho: list(costs) for rho, costs in _costs_by_rho(found, methods).items()}


def gradients_in_order(found: Found, methods: Sequence[str]) -> str:
    said = [
        f"at rho = {rho:g}, " + ", ".join(costing(label, cost, "n_grad") for label, cost in costs.items())
        for rho, costs in _costs_by_rho(found, methods).items()
    ]
    return f"Gradients to converge: {'; '.join(said)}."


def make_table(key: str, config: str, methods: Sequence[str], sources: Mapping[str, Found]) -> Made:
    found = sources[config]
    numbers = _table_numbers(key, found)
    means = numbers[numbers["statistic"] == "mean"]
    residuals = means[means["column"].isin(RESIDUALS)].dropna(subset="ours")
    alike = ((residuals["published"] <= TOLERANCE) == (residuals["ours"] <= TOLERANCE)).sum()
    shows = [
        gradients_in_order(found, methods),
        f"{alike} of the {len(residuals)} mean residuals are on the same side of the tolerance as "
        "the published ones.",
    ]
    if _is_smaller(found):
        shows.append("Only those can be compared at this size. Counts, times and variances depend on d.")
    else:
        shows.append(f"Mean gradient counts: {within_a_factor(means[means['column'] == 'n_grad'])}.")
        shows.append(f"All cells but the times: {within_a_factor(numbers)}.")
    legend = (
        "* Seconds. The published times are from another machine, and from MATLAB, so they are not compared."
    )
    if numbers["published"].isna().any():
        legend += " A question mark is a cell that cannot be read in our copy of the paper."
    sheet = Sheet(_table_grid(numbers, found.runs), numbers, legend)
    return Made(sheet, shows, ranking=ranking_by_rho(found, methods))
