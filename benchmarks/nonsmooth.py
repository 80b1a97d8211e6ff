"""The family `nonsmooth` from plain functions: the default method, against SLSQP and PyGRANSO.

Every other problem, in the order of their names, guided the design of `bfgs_sqp`. The rest are held out.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from fomrun import solve
from fomrun.problems import Evaluation, from_callables, nonsmooth
from fomrun.problems.core.linalg import dense
from fomrun.problems.families.nonsmooth.family import RECIPES

from .granso import Ending, pygranso
from .stored import Row
from .target import HALVES

BUDGET = 5000  # evaluations
_FEASIBLE = 1e-6
_NEAR_THE_BEST = 1e-4  # times max(1, |best|)
_SLSQP = {"maxiter": BUDGET, "ftol": 1e-12}  # at its defaults it stops far sooner, and gets fewer right


def _violation(problem: Any, at: Evaluation) -> float:
    excesses = [np.abs(at.c), at.g, problem.h.lower - at.x, at.x - problem.h.upper]
    return float(np.concatenate(excesses).max(initial=0.0))


def _is_right(problem: Any, at: Evaluation) -> bool:
    best = problem.facts["best_known"]
    return at.f <= best + _NEAR_THE_BEST * max(1.0, abs(best)) and _violation(problem, at) <= _FEASIBLE


class Calls:
    """The problem's functions. Calls in a row at one point count once."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self.seen: list[Evaluation] = []

    def __call__(self, x: np.ndarray) -> Evaluation:
        if not (self.seen and np.array_equal(self.seen[-1].x, x)):
            self.seen.append(self._problem.evaluate(np.array(x)))
        return self.seen[-1]

    @property
    def until_right(self) -> int | None:
        return next((k for k, at in enumerate(self.seen, 1) if _is_right(self._problem, at)), None)


def _constraint(problem: Any, calls: Calls) -> tuple[str, Callable[..., Any], Callable[..., Any]] | None:
    """Its kind, its values and its Jacobian. No problem of the family has both kinds."""
    start = problem.evaluate(problem.x0)
    if len(start.c):
        return "equality", lambda x: calls(x).c, lambda x: calls(x).constraint_jacobian()
    if len(start.g):
        return "inequality", lambda x: calls(x).g, lambda x: calls(x).constraint_jacobian()
    return None


def _by_default(problem: Any, calls: Calls, smooth: bool) -> Ending:
    stated = {"lower": problem.h.lower, "upper": problem.h.upper}
    if constraint := _constraint(problem, calls):
        kind, values, jacobian = constraint
        stated |= {kind: values, f"{kind}_jacobian": jacobian}
    began = time.perf_counter()
    plain = from_callables(
        lambda x: calls(x).f, lambda x: calls(x).gradient(), problem.x0, smooth=smooth, **stated
    )
    result = solve(plain, max_grad=BUDGET)
    return Ending(result.x, result.status, time.perf_counter() - began)


def _by_slsqp(problem: Any, calls: Calls) -> Ending:
    constraints = []
    if constraint := _constraint(problem, calls):
        kind, values, jacobian = constraint
        name = "eq" if kind == "equality" else "ineq"
        constraints = [{"type": name, "fun": lambda x: -values(x), "jac": lambda x: -dense(jacobian(x))}]

    def stop_at_the_budget(x: np.ndarray) -> None:
        if len(calls.seen) >= BUDGET:
            raise StopIteration

    began = time.perf_counter()
    found = minimize(
        lambda x: calls(x).f,
        problem.x0,
        jac=lambda x: calls(x).gradient(),
        method="SLSQP",
        bounds=Bounds(problem.h.lower, problem.h.upper),
        constraints=constraints,
        options=_SLSQP,
        callback=stop_at_the_budget,
    )
    return Ending(found.x, f"exit {found.status}", time.perf_counter() - began)


def trial(problem: Any, solver: Callable[[Any, Calls], Ending]) -> Row:
    calls = Calls(problem)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        x, status, seconds = solver(problem, calls)
        at = problem.evaluate(x)
        ending = {"solved": _is_right(problem, at), "objective": at.f, "violation": _violation(problem, at)}
        costs = {"calls_until_right": calls.until_right, "calls": len(calls.seen), "seconds": seconds}
    return {"status": status, "best_known": problem.facts["best_known"], **ending, **costs}


def compared(problems: dict[str, Any], environment: Path) -> Iterator[Row]:
    with pygranso(environment, BUDGET) as by_pygranso:
        solvers: dict[str, Callable[[Any, Calls], Ending]] = {
            "default": partial(_by_default, smooth=False),
            "undeclared": partial(_by_default, smooth=True),
            "SLSQP": _by_slsqp,
            "PyGRANSO": by_pygranso,
        }
        for solver in solvers.values():  # so that no time includes an import
            trial(nonsmooth(id="mad2"), solver)
        for name, problem in problems.items():
            for label, solver in solvers.items():
                yield {"name": name, "variables": problem.d, "solver": label} | trial(problem, solver)


def measure(environment: Path) -> Iterator[Row]:
    halves = {name: HALVES[k % 2] for k, name in enumerate(RECIPES)}
    for row in compared({name: nonsmooth(id=name) for name in RECIPES}, environment):
        yield {"half": halves[str(row["name"])]} | row
