"""qnalm beside IPOPT on the problems of `cutest_large`, with no option set and 10 seconds each."""

from fomrun.problems import CUTEst, cutest

from .rivals import SOLVERS, trial, two_at_a_time
from .solved import VIOLATION
from .stored import Row
from .test_set import CONSTRAINED

NEAR_D = 1000
_STOP = {"tol": VIOLATION, "relative": True, "max_time": 10}


def _trials(name: str) -> list[Row]:
    problem = cutest(id=name, near_d=NEAR_D)
    return [trial(name, problem, solver, run, _STOP) for solver, run in SOLVERS.items()]


def measure() -> list[Row]:
    return two_at_a_time(_trials, CUTEst.matching("*", CONSTRAINED | {"near_d": NEAR_D}))
