"""The solvers that are set beside each other, and the row that one run gives."""

import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from loky import get_reusable_executor

from fomrun.algorithms import scipy_method, solve
from fomrun.problems import InputError, Problem
from fomrun.problems.core.linalg import Array

from .plain import Plain
from .solved import judged
from .stored import Row
from .target import HALVES


class Ending(NamedTuple):
    """`seconds` are those in the solver, without the driver's monitoring."""

    x: Array
    multipliers: Array | None
    status: str
    seconds: float
    gradients: float = np.nan
    evaluations: float = np.nan
    stage: str = ""  # of qnalm, that led to x


Solver: TypeAlias = Callable[[Problem, dict[str, Any]], Ending]  # with the keywords of `solve` that stop it


def driven(method: str, is_plain: bool = False, **parameters: Any) -> Solver:
    def run(problem: Problem, stop: dict[str, Any]) -> Ending:
        result = solve(Plain(problem).problem() if is_plain else problem, method, **stop, **parameters)
        last = result.last
        multipliers = np.concatenate([result.y, result.z])
        costs = last["time"], last["n_grad"], last["n_oracle"]
        return Ending(result.x, multipliers, result.status, *costs, result.facts.get("stage", ""))

    return run


def by_scipy(method: Any, plain: Plain, **options: Any) -> Ending:
    """The whole call is timed, since SciPy's interface has no other clock."""
    began = time.perf_counter()
    result = plain.minimize(method, **options)
    seconds = time.perf_counter() - began
    multipliers = np.concatenate([[], *result.v])[: plain.m] if "v" in result else None
    status = "success" if result.success else "failure"
    return Ending(result.x, multipliers, status, seconds, np.nan, plain.points, result.get("stage", ""))


SOLVERS: dict[str, Solver] = {
    "qnalm": driven("qnalm"),
    "qnalm, plain functions": driven("qnalm", is_plain=True),
    "scipy_method": lambda problem, stop: by_scipy(scipy_method, Plain(problem), max_time=stop["max_time"]),
    "IPOPT, limited memory": driven("ipopt"),
    "IPOPT, exact": driven("ipopt", hessian="exact"),
}


def trial(name: str, problem: Problem, solver: str, run: Solver, stop: dict[str, Any]) -> Row:
    """A solver that refuses the problem has not solved it, and nor has one that uses up its time."""
    row: Row = {"name": name, "variables": problem.d, "solver": solver}
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        try:
            x, multipliers, *ending = run(problem, stop)
        except InputError:
            return row | {"status": "refused", "solved": False}
        row |= dict(zip(Ending._fields[2:], ending)) | judged(problem, x, multipliers)
    is_late = row["status"] == "max_time" or row["seconds"] >= stop.get("max_time", np.inf)
    return row | {"solved": row["solved"] and not is_late}


def two_at_a_time(trials: Callable[[Any], list[Row]], names: Iterable[Any]) -> list[Row]:
    """The rows of each problem, with its `half`: they alternate between the tuning half and the held-out."""
    found = get_reusable_executor(2).map(trials, names)
    return [row | {"half": HALVES[k % 2]} for k, rows in enumerate(found) for row in rows]
