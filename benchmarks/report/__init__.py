"""From the stored rows to the targets, and to the figures that the docs quote. Nothing here measures."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from .. import stored
from ..target import Target
from . import costs, nonsmooth, solvers
from .summary import Summary

_SUMMARIES: dict[str, Callable[[pd.DataFrame], Summary]] = {
    "models": solvers.models,
    "large_set": solvers.large_set,
    "control": solvers.control,
    "test_set": solvers.test_set,
    "through_scipy": solvers.through_scipy,
    "qps_small": solvers.qps,
    "qps_large": solvers.qps,
    "shootout": solvers.shootout,
    "nonsmooth": nonsmooth.family,
    "phase_retrieval": nonsmooth.phase_retrieval,
    "tuning": solvers.tuning,
    "growth": partial(costs.growth, time_limit=3, memory_limit=1.2),  # the larger problem leaves the caches
    "sparsity": partial(costs.growth, time_limit=2, memory_limit=1.5),
    "reading": partial(costs.growth, time_limit=2, memory_limit=2),
}


def _missed_value(target: Target) -> str:
    """To three digits, or to five where it would read the same as its limit."""
    short = f"{target.value:.3g}"
    return f"{target.value:.5g}" if short == f"{target.limit:.3g}" else short


def summary_of(name: str) -> Summary:
    """Its table is followed by the targets that are missed."""
    summary = _SUMMARIES.get(name, costs.of_targets)(stored.rows_of(name))
    missed = [
        f"- **Missed:** {target.what} is {_missed_value(target)}; the target is {target.limit:.3g}.\n"
        for target in summary.targets
        if not target.met
    ]
    last_table = [key for key in summary.figures if key.endswith("table")][-1]
    summary.figures[last_table] += "".join(missed) + "\n" * bool(missed)
    return summary
