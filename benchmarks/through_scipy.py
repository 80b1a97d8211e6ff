"""`scipy_method` beside SLSQP on the small CUTEst problems, with derivatives, and every probe counted."""

from fomrun.algorithms import scipy_method
from fomrun.problems import cutest

from .plain import Plain
from .rivals import SOLVERS, Solver, by_scipy, trial, two_at_a_time
from .solved import VIOLATION
from .stored import Row
from .test_set import MOST_GRADIENTS, small_set

_STOP = {"tol": VIOLATION, "relative": True, "max_grad": MOST_GRADIENTS}
_SOLVERS: dict[str, Solver] = {
    "scipy_method": lambda problem, stop: by_scipy(
        scipy_method, Plain(problem, False), max_grad=MOST_GRADIENTS
    ),
    # SLSQP's tol bounds a change of the objective. With its default it stops short of the test of a solution.
    "SLSQP": lambda problem, stop: by_scipy("SLSQP", Plain(problem, False), tol=1e-9, maxiter=MOST_GRADIENTS),
    "IPOPT, exact": SOLVERS["IPOPT, exact"],
}


def _trials(name: str) -> list[Row]:
    problem = cutest(id=name)
    return [trial(name, problem, solver, run, _STOP) for solver, run in _SOLVERS.items()]


def measure() -> list[Row]:
    return two_at_a_time(_trials, small_set())
