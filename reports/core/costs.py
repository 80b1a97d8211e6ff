"""What runs have spent."""

import numpy as np
import pandas as pd

from ...algorithms.core.status import BUDGETS, SOLVED

_COSTS = (
    "iter",
    "n_grad",
    "n_oracle",
    "epochs",
    "objective_samples",
    "constraint_samples",
    "time",
    "cpu_time",
)


def is_cost(column: str) -> bool:
    return column in _COSTS


def is_solved(runs: pd.DataFrame) -> pd.Series:
    """Which runs converged, or reached their target."""
    return runs["status"].isin(SOLVED)


def ended_on_budget(runs: pd.DataFrame) -> pd.Series:
    """Which runs were stopped short of their tolerance. One with `tol: 0` is meant to end so."""
    return runs["status"].isin(BUDGETS) & (runs.get("stop.tol", np.inf) != 0)


def costs(runs: pd.DataFrame, cost: str) -> pd.Series:
    """Infinite where a run did not converge. A run that needed nothing gets the least other cost."""
    spent = runs[cost].astype(float).where(is_solved(runs), np.inf)
    if not is_cost(cost):
        return spent
    is_real = cost in ("epochs", "time", "cpu_time")
    return spent.clip(lower=np.min(spent[spent > 0].to_numpy(), initial=1.0) if is_real else 1.0)
