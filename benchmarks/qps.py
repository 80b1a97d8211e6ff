"""qnalm beside PIQP and OSQP on a folder of convex quadratic programs.

Each gets 4 seconds, or 10 in a folder whose problems all have more than 1,000 variables.

The folder has files that `qp` reads, and objectives.csv: a header, then a row for each that starts with
its name and ends with its optimal value.
"""

import csv
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from fomrun.algorithms import scipy_method
from fomrun.problems import qp

from .plain import Plain
from .rivals import SOLVERS, Ending, Solver, by_scipy, trial, warm_up
from .solved import judged
from .stored import Row
from .target import HALVES

_SECONDS = {"small": 4.0, "large": 10.0}
_LARGE = 1000
_TOLERANCES = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9)  # OSQP's own: it gets its whole time with each


def _piqp(problem: Any, stop: dict[str, Any]) -> Ending:
    import piqp

    at = problem.evaluate(np.zeros(problem.d))
    J, n = sparse.csr_matrix(at.constraint_jacobian()), len(at.c)
    rows = {"A": J[:n].tocsc(), "b": -at.c, "G": J[n:].tocsc(), "h_u": -at.g}
    Q = sparse.csc_matrix(problem.Q)
    began = time.perf_counter()
    solver = piqp.SparseSolver()
    solver.setup(Q, problem.c, **rows, x_l=problem.h.lower, x_u=problem.h.upper)
    status = solver.solve().name
    found = solver.result
    return Ending(found.x.copy(), np.concatenate([found.y, found.z_u]), status, time.perf_counter() - began)


def _osqp(problem: Any, stop: dict[str, Any]) -> Ending:
    """The first try that solves the problem, or else the last."""
    import osqp

    at, box = problem.evaluate(np.zeros(problem.d)), problem.h
    A = sparse.csc_matrix(
        sparse.vstack([sparse.csr_array(at.constraint_jacobian()), sparse.eye_array(problem.d)])
    )
    lower = np.concatenate([-at.c, np.full(len(at.g), -np.inf), box.lower])
    upper = np.concatenate([-at.c, -at.g, box.upper])
    triangle = sparse.csc_matrix(sparse.triu(problem.Q))
    for tol in _TOLERANCES:
        settings = {"eps_abs": tol, "eps_rel": tol, "time_limit": stop["max_time"], "max_iter": 10**9}
        began = time.perf_counter()
        solver = osqp.OSQP()
        solver.setup(triangle, problem.c, A, lower, upper, verbose=False, polishing=True, **settings)
        found = solver.solve(raise_error=False)
        ending = Ending(found.x, found.y[: -problem.d], found.info.status, time.perf_counter() - began)
        if ending.seconds >= stop["max_time"] or judged(problem, ending.x, ending.multipliers)["solved"]:
            break
    return ending


def _from_gradients(problem: Any, stop: dict[str, Any]) -> Ending:
    return by_scipy(scipy_method, Plain(problem), is_linear=True, max_time=stop["max_time"])


_SOLVERS: dict[str, Solver] = {
    "qnalm": SOLVERS["qnalm"],
    "scipy_method": _from_gradients,
    "PIQP": _piqp,
    "OSQP": _osqp,
    "IPOPT, exact": SOLVERS["IPOPT, exact"],
}


def optima(folder: Path) -> dict[Path, float]:
    """By file, in the order of the names."""
    with (folder / "objectives.csv").open(newline="") as stream:
        values = {row[0]: float(row[-1]) for row in list(csv.reader(stream))[1:]}
    files = {path.name.partition(".")[0]: path for path in folder.iterdir()}
    return {files[name]: values[name] for name in sorted(values) if name in files}


def measure(folder: Path) -> Iterator[Row]:
    known = [
        (path.name.partition(".")[0], qp(file=path), optimum) for path, optimum in optima(folder).items()
    ]
    size = "large" if min(problem.d for _, problem, _ in known) > _LARGE else "small"
    stop = {"tol": 1e-6, "relative": True, "max_time": _SECONDS[size]}
    warm_up()
    for k, (name, problem, optimum) in enumerate(known):
        for solver, run in _SOLVERS.items():
            row = trial(name, problem, solver, run, stop)
            yield row | {"optimum": optimum, "size": size, "half": HALVES[k % 2]}
