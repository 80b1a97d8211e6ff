"""qnalm beside the outside solvers on small CUTEst problems, with no option set."""

from typing import Any

from fomrun.problems import CUTEst, cutest

from .rivals import SOLVERS, Solver, driven, trial, two_at_a_time
from .solved import VIOLATION
from .stored import Row

CONSTRAINED = {"constraints": ["linear", "nonlinear"], "objective": True}
MOST_GRADIENTS = 2000
_SECONDS = 20  # for each run on the larger set
_STRONGEST = {name: SOLVERS[name] for name in ("qnalm", "IPOPT, limited memory", "IPOPT, exact")}
_STRONGEST["SLSQP"] = driven("slsqp")
# On the larger set these would often spend their whole time.
_OTHERS = {"trust-constr": driven("trust_constr"), "alpaqa": driven("alpaqa")}


def small_set() -> list[str]:
    return CUTEst.matching("*", CONSTRAINED | {"max_d": 20, "max_constraints": 40})


def larger_set() -> list[str]:
    """Every fourth problem of its size."""
    return CUTEst.matching("*", CONSTRAINED | {"min_d": 21, "max_d": 100, "max_constraints": 200})[::4]


def _trials(name: str, size: str, solvers: dict[str, Solver], **budgets: Any) -> list[Row]:
    problem = cutest(id=name)
    stop = {"tol": VIOLATION, "relative": True, **budgets}
    return [trial(name, problem, solver, run, stop) | {"size": size} for solver, run in solvers.items()]


def _small(name: str) -> list[Row]:
    return _trials(name, "small", _STRONGEST | _OTHERS, max_grad=MOST_GRADIENTS)


def _larger(name: str) -> list[Row]:
    return _trials(name, "larger", _STRONGEST, max_time=_SECONDS)


def measure() -> list[Row]:
    return two_at_a_time(_small, small_set()) + two_at_a_time(_larger, larger_set())
