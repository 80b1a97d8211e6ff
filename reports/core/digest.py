"""digest.parquet: the few values of each log that tables and verdicts need.

With it a result folder can be read, and judged, after its per-run logs are left behind.
"""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from ...experiments.storing.best_iterate import best_so_far, violation_limit
from ...experiments.storing.parquet import read_table, write_table
from ...experiments.storing.store import replace_file
from ...experiments.storing.summary import Experiment
from ...problems.core import Array
from ...problems.support.columns import LOG_COLUMNS
from .view import View

Log = dict[str, Array]
RESIDUAL_FLOOR = 1e-3
CHECKPOINTED = ("dres", "dres_lower")  # under the measure `moreau`, they are NaN between checkpoints


def _first(values: Array) -> float:
    return float(values[0]) if len(values) else np.nan


def _typical(values: Array) -> float:
    """The geometric mean over the run, counting anything below the floor as the floor."""
    return float(np.exp(np.log(np.maximum(values, RESIDUAL_FLOOR)).mean()))


def _reached(columns: list[str], digits: int, log: Log) -> float:
    """The first iteration at which all these columns are below 10^-digits."""
    return _first(log["iter"][np.max([log[name] for name in columns], axis=0) <= 10.0**-digits])


# name: (the problems it is kept for, the log column that it needs, its value)
_FACTS: dict[str, tuple[str, str, Callable[[Log], float]]] = {
    "rule_iter": ("spr", "stop_rule", lambda log: _first(log["iter"][log["stop_rule"] == 1])),
    "fj_at_rule": ("spr", "fj", lambda log: _first(log["fj"][log["stop_rule"] == 1])),
    "first_fj": ("spr", "fj", lambda log: _first(log["fj"][1:])),
    "greatest_pres": ("spr", "pres", lambda log: float(log["pres"].max())),
    "least_late_pres": ("saddle", "pres", lambda log: float(log["pres"][len(log["pres"]) // 2 :].min())),
    **{f"iter_to_1e-{k}": ("saddle lcqp", "envelope", partial(_reached, ["envelope"], k)) for k in (4, 6, 8)},
    **{
        f"kkt_iter_to_1e-{k}": ("lcqp", "envelope", partial(_reached, ["pres", "dres"], k)) for k in (4, 6, 8)
    },
    "typical_dres": ("mnpc", "dres", lambda log: _typical(log["dres"])),
    "typical_pres": ("mnpc", "pres", lambda log: _typical(log["pres"])),
    "typical_multiplier_gap": ("mnpc", "multiplier_gap", lambda log: _typical(log["multiplier_gap"][1:])),
}


def checkpoint(column: str, n_grad: int) -> str:
    return f"{column}@{n_grad}"


def is_digested(name: str) -> bool:
    """Whether a column of this name would come from the digest."""
    return name in _FACTS or "@" in name


def _at(log: Log, column: str, n_grad: int, status: str) -> float:
    """The last value within this many gradients. A run that stopped short has one only if it converged."""
    if column not in log or (log["n_grad"][-1] < n_grad and status != "converged"):
        return np.nan
    values = log[column][: np.searchsorted(log["n_grad"], n_grad, side="right")]
    if "dres_lower" in log and column in CHECKPOINTED:
        values = values[~np.isnan(values)]
    return float(values[-1]) if len(values) else np.nan


def _at_best(column: str, feasible: float | None) -> str:
    return f"{column}@best{'' if feasible is None else repr(feasible)}"


def _best_rows(view: View, run: pd.Series) -> dict[str, float]:
    """For each limit on `pres` under which a table or a figure takes the best iterate, that row."""
    layout = view.experiment.layout
    limits = {
        each.feasible for each in (*(layout.tables or ()), *(layout.figures or ())) if each.iterate == "best"
    }
    limits |= {None} if view.shows_best_iterates else set()
    if not limits or not (log := view.log(run["run_id"], tuple(run.index))):
        return {}
    rows = {limit: best_so_far(log, violation_limit(run.get("stop.tol"), limit))[-1] for limit in limits}
    return {_at_best(name, limit): float(log[name][row]) for limit, row in rows.items() for name in log}


def write(view: View) -> None:
    tables = view.experiment.layout.tables or ()
    wanted = [
        (column, n) for table in tables for column in table.columns or view.residuals() for n in table.at
    ]
    wanted += [("pres", n) for table in tables if table.bold for n in table.at]
    runs = view.runs[view.runs["status"] != "error"].drop_duplicates("run_id")
    rows = []
    for _, run in runs.iterrows():
        facts = {
            name: (column, value)
            for name, (problem, column, value) in _FACTS.items()
            if run["problem"] in problem.split() and pd.notna(run.get(column))
        }
        row = {"run_id": run["run_id"], **_best_rows(view, run)}
        needed = (
            *(column for column, _ in [*wanted, *facts.values()]),
            "iter",
            "n_grad",
            "pres",
            *CHECKPOINTED,
        )
        if (wanted or facts) and (log := view.log(run["run_id"], needed)):
            row |= {checkpoint(column, n): _at(log, column, n, run["status"]) for column, n in wanted}
            row |= {name: value(log) for name, (_, value) in facts.items()}
        rows.append(row)
    table = pd.DataFrame(rows) if rows else pd.DataFrame({"run_id": pd.Series(dtype="string")})
    replace_file(view.experiment.folder / "digest.parquet", partial(write_table, table))


def joined(experiment: Experiment, runs: pd.DataFrame) -> pd.DataFrame:
    """`runs` with the digest's columns, where there is a digest."""
    try:
        digest = read_table(experiment.folder / "digest.parquet")
    except (OSError, ValueError):
        return runs
    return runs.join(digest.set_index("run_id"), on="run_id")


def at_best_iterates(view: View, feasible: float | None) -> View:
    """A view in which each run's log columns are those of its best row. Its status stays."""
    runs, suffix = joined(view.experiment, view.runs), _at_best("", feasible)
    best = {name.removesuffix(suffix): runs[name] for name in runs if name.endswith(suffix)}
    if not best:
        view.note("the best iterates need the per-run logs; repeat the command that made these results")
        best = dict.fromkeys(LOG_COLUMNS, np.nan)
    changed = copy.copy(view)
    changed.runs = view.runs.assign(**best)
    return changed
