"""The solvers that are set beside each other on large sparse problems, and when a run counts as solved."""

import time
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fomrun.algorithms import scipy_method, solve
from fomrun.problems import Problem
from fomrun.problems.core.linalg import Array

from .plain import Plain

# (problem, stop) -> the last point, and whether the run converged
Solver: TypeAlias = Callable[[Problem, dict[str, Any]], tuple[Array, bool]]

VIOLATION = 1e-5
_AS_GOOD = 1e-4  # of the best objective that a converged run found, relative above 1


def _driven(method: str, is_plain: bool = False, **parameters: Any) -> Solver:
    def run(problem: Problem, stop: dict[str, Any]) -> tuple[Array, bool]:
        result = solve(Plain(problem).problem() if is_plain else problem, method, **stop, **parameters)
        return result.x, result.status == "converged"

    return run


def _through_scipy(problem: Problem, stop: dict[str, Any]) -> tuple[Array, bool]:
    result = Plain(problem).minimize(scipy_method, max_time=stop["max_time"])
    return result.x, result.success


SOLVERS: dict[str, Solver] = {
    "qnalm": _driven("qnalm"),
    "qnalm, no patterns": _driven("qnalm", is_plain=True),
    "scipy_method": _through_scipy,
    "IPOPT": _driven("ipopt"),
    "IPOPT, exact": _driven("ipopt", hessian="exact"),
}
OURS = list(SOLVERS)[:3]


def trial(problem: Problem, solver: str, stop: dict[str, Any]) -> dict[str, Any]:
    """`seconds` is the CPU time of the whole call, with the patterns and the driver's own measurements."""
    began = time.process_time()
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        x, converged = SOLVERS[solver](problem, stop)
        seconds, at = time.process_time() - began, problem.evaluate(x)
    feasible = bool(np.max([0.0, *np.abs(at.c), *at.g]) <= VIOLATION)
    return {"solver": solver, "seconds": seconds, "f": at.f, "feasible": feasible, "converged": converged}


def solved(runs: pd.DataFrame) -> pd.DataFrame:
    """By `name` and solver: feasible, and converged or as good as the best run that did."""
    best = runs["f"].where(runs["converged"] & runs["feasible"]).groupby(runs["name"]).transform("min")
    as_good = runs["f"] <= best + _AS_GOOD * best.abs().clip(lower=1)
    verdicts = runs.assign(solved=runs["feasible"] & (runs["converged"] | as_good))
    return verdicts.pivot(index="name", columns="solver", values="solved")[list(SOLVERS)]
