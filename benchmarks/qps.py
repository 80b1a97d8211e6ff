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
import pandas as pd
from scipy import sparse
from scipy.stats import gmean

from fomrun.algorithms import scipy_method, solve
from fomrun.problems import qp
from fomrun.problems.core.linalg import Array

from .plain import Plain
from .target import HALVES, Target

CAP = 4.0
LARGE_CAP = 10.0
ACCURACY = 1e-4
_LARGE = 1000
_GRACE = 1.1  # a run that ends on its limit returns its best point a little later
_TOLERANCES = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9)  # OSQP's own: it gets its whole time with each


def _rows(problem: Any) -> tuple[Any, Array, Array]:
    """All constraints and bounds as l <= Ax <= u."""
    at, box = problem.evaluate(np.zeros(problem.d)), problem.h
    A = sparse.vstack([sparse.csr_array(at.constraint_jacobian()), sparse.eye_array(problem.d)])
    lower = np.concatenate([-at.c, np.full(len(at.g), -np.inf), box.lower])
    return sparse.csc_matrix(A), lower, np.concatenate([-at.c, -at.g, box.upper])


def is_solution(problem: Any, x: Array, optimum: float) -> bool:
    """Feasible to 1e-4 and within 1e-4 of the optimal value, both relative where the values are large."""
    A, lower, upper = _rows(problem)
    level = A @ x
    feasible = np.all(np.maximum(lower - level, level - upper) <= ACCURACY * np.maximum(np.abs(level), 1.0))
    return bool(feasible and abs(problem.evaluate(x).f - optimum) <= ACCURACY * max(abs(optimum), 1.0))


def _qnalm(problem: Any, cap: float) -> Iterator[Array]:
    yield solve(problem, "qnalm", tol=1e-6, relative=True, max_time=cap).x


def _from_gradients(problem: Any, cap: float) -> Iterator[Array]:
    yield Plain(problem).minimize(scipy_method, is_linear=True, max_time=cap).x


def _piqp(problem: Any, cap: float) -> Iterator[Array]:
    import piqp

    at, solver = problem.evaluate(np.zeros(problem.d)), piqp.SparseSolver()
    J, n = sparse.csr_matrix(at.constraint_jacobian()), len(at.c)
    rows = {"A": J[:n].tocsc(), "b": -at.c, "G": J[n:].tocsc(), "h_u": -at.g}
    solver.setup(sparse.csc_matrix(problem.Q), problem.c, **rows, x_l=problem.h.lower, x_u=problem.h.upper)
    solver.solve()
    yield solver.result.x.copy()


def _osqp(problem: Any, cap: float) -> Iterator[Array]:
    import osqp

    for tol in _TOLERANCES:
        solver = osqp.OSQP()
        settings = {"eps_abs": tol, "eps_rel": tol, "time_limit": cap, "max_iter": 10**9, "polishing": True}
        upper = sparse.csc_matrix(sparse.triu(problem.Q))
        solver.setup(upper, problem.c, *_rows(problem), verbose=False, **settings)
        found = solver.solve(raise_error=False)
        yield found.x
        if found.info.run_time >= cap:
            return


_SOLVERS = {"qnalm": _qnalm, "scipy_method": _from_gradients, "PIQP": _piqp, "OSQP": _osqp}


def _seconds(solver: str, problem: Any, optimum: float, cap: float) -> float:
    """Of the first try that solved the problem in time, or NaN."""
    began = time.perf_counter()
    for x in _SOLVERS[solver](problem, cap):
        seconds = time.perf_counter() - began
        if seconds <= _GRACE * cap and np.isfinite(x).all() and is_solution(problem, x, optimum):
            return seconds
        began = time.perf_counter()
    return np.nan


def optima(folder: Path) -> dict[Path, float]:
    """By file, in the order of the names."""
    with (folder / "objectives.csv").open(newline="") as stream:
        values = {row[0]: float(row[-1]) for row in list(csv.reader(stream))[1:]}
    files = {path.name.partition(".")[0]: path for path in folder.iterdir()}
    return {files[name]: values[name] for name in sorted(values) if name in files}


def measure(folder: Path | None) -> Iterator[Target]:
    if folder is None:
        print("not run: name a folder of quadratic programs with QP=FOLDER")
        return
    known = [(path.name, qp(file=path), optimum) for path, optimum in optima(folder).items()]
    cap = LARGE_CAP if min(problem.d for _, problem, _ in known) > _LARGE else CAP
    for offset, half in enumerate(HALVES):
        seconds = pd.DataFrame(
            {
                name: {solver: _seconds(solver, problem, optimum, cap) for solver in _SOLVERS}
                for name, problem, optimum in known[offset::2]
            }
        ).T
        for solver, column in seconds.items():
            print(f"  not solved by {solver}: {', '.join(seconds.index[column.isna()]) or 'none'}")
        solved = seconds.count()
        detail = f"PIQP solves {solved['PIQP']} and OSQP {solved['OSQP']}, of {len(seconds)}"
        for solver in ("qnalm", "scipy_method"):
            yield Target(f"{half}: solved by {solver}", solved[solver], solved["OSQP"] + 1, detail, True)
        ratio = gmean((seconds["qnalm"] / seconds["PIQP"]).dropna())
        yield Target(f"{half}: time of qnalm over PIQP's", ratio, 3)
