"""The solvers that are set beside each other, and the row that one run gives."""

import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from loky import get_reusable_executor

from fomrun.algorithms import Result, scipy_method, solve
from fomrun.algorithms.external.bridge import External
from fomrun.algorithms.registry import METHODS
from fomrun.problems import InputError, Problem, control, lcqp
from fomrun.problems.core.linalg import Array

from .plain import Plain
from .solved import judged
from .stored import Row
from .target import HALVES


class Ending(NamedTuple):
    """`seconds` include the solver's own test of a solution. That of `qnalm` is the driver's."""

    x: Array
    multipliers: Array | None
    status: str
    seconds: float
    gradients: float = np.nan
    evaluations: float = np.nan
    stage: str = ""  # of qnalm, that led to x
    method_seconds: float = np.nan  # of a run under the driver, without the driver's work


Solver: TypeAlias = Callable[[Problem, dict[str, Any]], Ending]  # with the keywords of `solve` that stop it


def timed(problem: Problem, method: str, **settings: Any) -> tuple[Result, float]:
    """A run, and the seconds that a user of that method waits for it.

    For our methods that is the whole call. An outside solver has a test of its own, and a direct call of it
    would not pay for the driver's too.
    """
    began = time.perf_counter()
    result = solve(problem, method, **settings)
    whole_call = time.perf_counter() - began
    return result, result.last["time"] if issubclass(METHODS[method], External) else whole_call


def driven(method: str, is_plain: bool = False, **parameters: Any) -> Solver:
    def run(problem: Problem, stop: dict[str, Any]) -> Ending:
        given = Plain(problem).problem() if is_plain else problem
        result, seconds = timed(given, method, **stop, **parameters)
        return Ending(
            x=result.x,
            multipliers=np.concatenate([result.y, result.z]),
            status=result.status,
            seconds=seconds,
            gradients=result.last["n_grad"],
            evaluations=result.last["n_oracle"],
            stage=result.facts.get("stage", ""),
            method_seconds=result.last["time"],
        )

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


def warm_up() -> None:
    """Load the solvers' libraries, so that no timed run pays for that."""
    for problem in (lcqp(d=20, n=2), control(near_d=150)):
        for run in SOLVERS.values():
            run(problem, {"tol": 1e-3, "max_time": 10})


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
    found = get_reusable_executor(2, initializer=warm_up).map(trials, names)
    return [row | {"half": HALVES[k % 2]} for k, rows in enumerate(found) for row in rows]
