"""qnalm beside the four outside solvers on CUTEst, with no option set.

The problems alternate, in the order of their names, between the half that qnalm's constants were chosen on
and the half that was held out.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from loky import get_reusable_executor

from fomrun.algorithms import solve
from fomrun.algorithms.inner.multipliers import least_squares_multipliers
from fomrun.problems import CUTEst, Problem, cutest
from fomrun.problems.core.linalg import Array
from fomrun.problems.core.regularizers import Box

from .target import HALVES, Target

PEERS = ("ipopt", "slsqp", "trust_constr", "alpaqa")
VIOLATION, STATIONARITY = 1e-5, 1e-4
_CONSTRAINED = {"constraints": ["linear", "nonlinear"], "objective": True}


def sets() -> dict[str, tuple[list[str], dict[str, Any]]]:
    """Each set's problems and budget. The larger one has every fourth problem of its size."""
    small = CUTEst.matching("*", _CONSTRAINED | {"max_d": 20, "max_constraints": 40})
    larger = CUTEst.matching("*", _CONSTRAINED | {"min_d": 21, "max_d": 100, "max_constraints": 200})
    return {"small": (small, {"max_grad": 2000}), "larger": (larger[::4], {"max_time": 20})}


def is_solution(problem: Problem, x: Array) -> bool:
    """Feasible, and stationary with the best multipliers, whichever solver found x and whatever it says."""
    at, box = problem.evaluate(x), problem.h
    assert isinstance(box, Box)
    y, z = np.split(least_squares_multipliers(at, box), [len(at.c)])
    pull = at.gradient(y, z)
    residual = np.abs([*(pull * box.movable(x, pull)), *(z * at.g)]).max()
    feasible = np.max([0.0, *np.abs(at.c), *at.g]) <= VIOLATION
    return bool(feasible and residual <= STATIONARITY * problem.gradient_size(at) < np.inf)


def trial(name: str, method: str, budget: dict[str, Any]) -> dict[str, Any]:
    problem = cutest(id=name)
    with np.errstate(all="ignore"):
        result = solve(problem, method, tol=VIOLATION, relative=True, **budget)
        solved = result.status == "converged" or is_solution(problem, result.x)
    return {"name": name, "method": method, "solved": solved, "status": result.status, **result.last}


def _targets(title: str, runs: pd.DataFrame) -> Iterator[Target]:
    solved = runs.pivot(index="name", columns="method", values="solved")
    counts = runs.pivot(index="name", columns="method", values="n_grad").clip(lower=1)
    print(f"{title}: {len(solved)} problems, of which all five solve {solved.all(axis=1).sum()}")
    for method in ("qnalm", *PEERS):
        typical = np.exp(np.log(counts[method][solved.all(axis=1)]).mean())
        print(f"  {method:13} solves {solved[method].sum():3}, the common ones in {typical:6.1f} evaluations")
    missed = solved.index[solved[list(PEERS)].any(axis=1) & ~solved["qnalm"]]
    print(f"  solved by a peer and not by qnalm: {', '.join(missed) or 'none'}")
    best, both = solved[list(PEERS)].sum().idxmax(), solved["qnalm"] & solved["slsqp"]
    yield Target(f"{title}: solved by qnalm", solved["qnalm"].sum(), solved[best].sum(), f"as {best}", True)
    ratio = np.exp(np.log(counts["qnalm"] / counts["slsqp"])[both].mean())
    yield Target(f"{title}: evaluations over SLSQP's", ratio, 1.25, f"on the {both.sum()} that both solve")


def measure() -> Iterator[Target]:
    pool = get_reusable_executor(2)
    for size, (names, budget) in sets().items():
        for offset, half in enumerate(HALVES):
            jobs = [
                pool.submit(trial, name, m, budget) for name in names[offset::2] for m in ("qnalm", *PEERS)
            ]
            yield from _targets(f"{size} CUTEst, {half}", pd.DataFrame([job.result() for job in jobs]))
