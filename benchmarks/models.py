"""qnalm beside IPOPT on a folder of .nl files, with 10 seconds each.

IPOPT is called directly through CasADi, so that no line of Python runs between its steps.
"""

import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fomrun.problems import nl

from .rivals import SOLVERS, Ending, Solver, trial, two_at_a_time
from .solved import VIOLATION
from .stored import Row

_STOP = {"tol": VIOLATION, "relative": True, "max_time": 10}
_QUICK = 0.3  # seconds. A shorter run is made three times, and the fastest counts


def _direct(hessian: str, problem: Any, stop: dict[str, Any]) -> Ending:
    """Its own tolerances are those of the test of a solution. Building its derivatives is not timed."""
    import casadi as ca

    own = {"tol": stop["tol"], "constr_viol_tol": stop["tol"], "max_wall_time": stop["max_time"]}
    own |= {"hessian_approximation": hessian, "print_level": 0, "sb": "yes"}
    quiet = {"print_time": False, "show_eval_warnings": False, "inputs_check": False}
    solver = ca.nlpsol(
        "direct", "ipopt", {"x": problem._x, "f": problem._f, "g": problem._g}, {"ipopt": own, **quiet}
    )
    ranges, rows = problem.ranges, problem._g.numel()
    lower, upper = np.full(rows, -np.inf), np.full(rows, np.inf)
    is_upper, is_equality = ranges.sign > 0, np.arange(len(ranges.index)) < ranges.n
    upper[ranges.index[is_upper]] = ranges.limit[is_upper]
    lower[ranges.index[~is_upper | is_equality]] = ranges.limit[~is_upper | is_equality]

    began = time.perf_counter()
    found = solver(x0=problem.x0, lbx=problem.h.lower, ubx=problem.h.upper, lbg=lower, ubg=upper)
    seconds = time.perf_counter() - began
    multipliers = ranges.sign * found["lam_g"].full().ravel()[ranges.index]
    return Ending(found["x"].full().ravel(), multipliers, solver.stats()["return_status"], seconds)


_SOLVERS: dict[str, Solver] = {
    "qnalm": SOLVERS["qnalm"],
    "qnalm, plain functions": SOLVERS["qnalm, plain functions"],
    "IPOPT, limited memory": partial(_direct, "limited-memory"),
    "IPOPT, exact": partial(_direct, "exact"),
    # Some of the direct call's successes fail the test, mostly through its relaxed bounds. This has none.
    "IPOPT, exact, run by fomrun": SOLVERS["IPOPT, exact"],
}


def _trials(file: Path) -> list[Row]:
    problem, rows = nl(file=file), []
    trial("", problem, "", SOLVERS["qnalm"], {"max_iter": 1})  # CasADi builds the derivatives, as for IPOPT
    for solver, run in _SOLVERS.items():
        once = partial(trial, file.name.partition(".")[0], problem, solver, run, _STOP)
        row = once()
        if row["seconds"] < _QUICK:
            row = min(row, once(), once(), key=lambda each: each["seconds"])
        rows.append(row)
    return rows


def measure(folder: Path) -> list[Row]:
    files = sorted([*folder.glob("*.nl"), *folder.glob("*.nl.gz")])
    return [{key: row[key] for key in row if key != "half"} for row in two_at_a_time(_trials, files)]
