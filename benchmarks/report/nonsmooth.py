"""The summaries of the sections on nonsmooth problems."""

import pandas as pd

from ..target import HALVES, Target
from .summary import Runs, Summary, digits, geometric_mean, listed, table

_OURS = "default"
_HELD_OUT = HALVES[1]
_OUT_OF_TIME = "code 5"  # of PyGRANSO
_STATIONARY = 1e-3
_AS_LOW = 1e-4  # objectives that differ by less than this share


def _calls_over_slsqp(runs: Runs, solver: str) -> float:
    """Where both meet a right point, whether they return it or not."""
    calls = runs.each("calls_until_right")
    return geometric_mean(calls[solver] / calls["SLSQP"])


def _time_over_pygranso(runs: Runs, solver: str) -> float:
    """On all problems."""
    seconds = runs.each("seconds")
    return geometric_mean(seconds[solver] / seconds["PyGRANSO"])


def family(rows: pd.DataFrame) -> Summary:
    summary, lines, everything = Summary(), [], Runs(rows)
    for half in HALVES:
        runs = everything.where("half", half)
        for solver in runs.solvers:
            ratios = (_calls_over_slsqp(runs, solver), _time_over_pygranso(runs, solver))
            lines.append([f"{half}, {len(runs)} problems", solver, runs.count(solver), *map(digits, ratios)])
    headings = ["half", "solver", "right", "calls until right, over SLSQP's", "time, over PyGRANSO's"]
    held_out = everything.where("half", _HELD_OUT)
    ours = rows[rows["solver"] == _OURS]
    is_converged = ours["status"] == "converged"
    best_rival = max(held_out.count("SLSQP"), held_out.count("PyGRANSO"))
    summary.figures = {
        "table": table(headings, lines, labels=2),
        "converged": f"{is_converged.sum()} of the {len(ours)}",
        "higher": listed(ours["name"][is_converged & ~ours["solved"]]),
        "unfinished": listed(ours["name"][~is_converged]),
        "lost": listed(everything.lost(_OURS, "SLSQP", "PyGRANSO")),
        "cut short": listed(rows["name"][(rows["status"] == _OUT_OF_TIME) & ~rows["solved"]]),
        "longest": digits(ours["seconds"].max()),
        "held out": str(len(held_out)),
        "time": digits(_time_over_pygranso(held_out, _OURS)),
    } | {solver: str(held_out.count(solver)) for solver in held_out.solvers}
    summary.targets = [
        Target("held out: right", held_out.count(_OURS), best_rival + 1, at_least=True),
        Target("held out: calls until right over SLSQP's", _calls_over_slsqp(held_out, _OURS), 0.9),
        Target("held out: time over PyGRANSO's", _time_over_pygranso(held_out, _OURS), 0.25),
    ]
    return summary


def phase_retrieval(rows: pd.DataFrame) -> Summary:
    rows = rows.assign(
        is_stationary=(rows["measure"] <= _STATIONARY) & (rows["pres"] <= _STATIONARY),
        is_converged=rows["status"] == "converged",
        is_as_low=rows["objective"] <= (1 + _AS_LOW) * rows["objective_of_pgssm"],
    )
    lines = [
        [
            p,
            *cell[["is_stationary", "is_converged", "is_as_low"]].sum(),
            *(digits(cell[name].median(), 3) for name in ("objective", "objective_of_pgssm")),
        ]
        for p, cell in rows.groupby("p")
    ]
    counts = ["true measure ≤ 10⁻³", "`converged`", "objective as low as PGSSM's"]
    headings = ["p", *counts, "median objective", "PGSSM's"]
    reached = Target("instances within 10⁻³", rows["is_stationary"].sum(), 20, at_least=True)
    return Summary({"table": table(headings, lines)}, [reached])
