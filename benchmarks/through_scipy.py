"""`scipy_method` beside SLSQP on the small CUTEst problems, with derivatives, and every probe counted."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from loky import get_reusable_executor
from scipy.stats import gmean

from fomrun.algorithms import scipy_method
from fomrun.problems import CUTEst, cutest

from .plain import Plain
from .target import HALVES, Target
from .test_set import CONSTRAINED, is_solution

MOST_STEPS = 2000
# SLSQP's tol bounds a change of the objective. With its default it stops short of the test of a solution.
_SOLVERS: dict[str, dict[str, Any]] = {
    "scipy_method": {"method": scipy_method, "max_grad": MOST_STEPS},
    "SLSQP": {"method": "SLSQP", "tol": 1e-9, "maxiter": MOST_STEPS},
}


def small_set() -> list[str]:
    return CUTEst.matching("*", CONSTRAINED | {"max_d": 20, "max_constraints": 40})


def trial(name: str, solver: str) -> dict[str, Any]:
    problem = cutest(id=name)
    plain = Plain(problem, is_sparse=False)
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        result = plain.minimize(**_SOLVERS[solver])
        solved = is_solution(problem, result.x) or is_solution(problem, plain.on_bounds(result.x))
    return {
        "name": name,
        "solver": solver,
        "solved": solved,
        "claimed": result.success,
        "points": plain.points,
    }


def measure() -> Iterator[Target]:
    pool = get_reusable_executor(2)
    for offset, half in enumerate(HALVES):
        jobs = [pool.submit(trial, name, solver) for name in small_set()[offset::2] for solver in _SOLVERS]
        runs = pd.DataFrame([job.result() for job in jobs]).pivot(index="name", columns="solver")
        solved, points = runs["solved"], runs["points"]
        for solver in _SOLVERS:
            doubtful = solved.index[runs["claimed"][solver] & ~solved[solver]]
            print(f"  {solver}: success without passing the test on {', '.join(doubtful) or 'none'}")
        counts, both = solved.sum(), solved.all(axis=1)
        detail = f"as SLSQP, of {len(solved)}"
        yield Target(f"{half}: solved", counts["scipy_method"], counts["SLSQP"], detail, at_least=True)
        ratio = gmean((points["scipy_method"] / points["SLSQP"])[both])
        yield Target(f"{half}: evaluations over SLSQP's", ratio, 2, f"on the {both.sum()} that both solve")
