"""A run's best iterate: its feasible row with the least `dres`, or else that with the least `pres`."""

import numpy as np
import pandas as pd

from ...problems.core import Array

USUAL_FEASIBLE = 1e-6  # for a run without a tolerance


def violation_limit(tol: float | None, feasible: float | None) -> float:
    """The `pres` up to which a row counts as feasible. `feasible` is that of a report or a search."""
    if feasible is not None:
        return feasible
    return float(tol) if pd.notna(tol) and tol else USUAL_FEASIBLE


def best_so_far(log: dict[str, Array], limit: float) -> Array:
    """For each row, the position of the best one up to it. One without a finite `dres` comes last."""
    pres, dres = log["pres"], log["dres"]
    is_feasible = pres <= limit
    order = np.lexsort((dres, np.where(is_feasible, 0.0, pres), ~np.isfinite(dres)))
    ranks = np.empty(len(order), int)
    ranks[order] = np.arange(len(order))
    return order[np.minimum.accumulate(ranks)]


def rule(feasible: float | None) -> str:
    """In words, for a caption."""
    limit = "to the tolerance" if feasible is None else f"to {feasible:g}"
    return (
        f"the best iterate: the least dual residual among those feasible {limit}, or else the least violation"
    )
