"""qnalm beside OSQP on a folder of convex quadratic programs, each with 4 seconds.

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

from fomrun.algorithms import solve
from fomrun.problems import qp
from fomrun.problems.core.linalg import Array

from .target import HALVES, Target

CAP, ACCURACY = 4.0, 1e-4
_TOLERANCES = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9)  # OSQP's own: it gets a fresh 4 s with each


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


def _qnalm(problem: Any, optimum: float) -> bool:
    start = time.perf_counter()
    result = solve(problem, "qnalm", tol=1e-6, relative=True, max_time=CAP)
    # A subproblem is not interrupted, so an answer that came late is not counted.
    in_time = result.status == "max_time" or time.perf_counter() - start <= CAP
    return in_time and result.last["time"] <= 1.1 * CAP and is_solution(problem, result.x, optimum)


def _osqp(problem: Any, optimum: float) -> bool:
    import osqp

    for tol in _TOLERANCES:
        solver = osqp.OSQP()
        settings = {"eps_abs": tol, "eps_rel": tol, "time_limit": CAP, "max_iter": 10**9, "polishing": True}
        solver.setup(
            sparse.csc_matrix(sparse.triu(problem.Q)), problem.c, *_rows(problem), verbose=False, **settings
        )
        found = solver.solve(raise_error=False)
        if np.isfinite(found.x).all() and is_solution(problem, found.x, optimum):
            return True
        if found.info.run_time >= CAP:
            break
    return False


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
    known = list(optima(folder).items())
    for offset, half in enumerate(HALVES):
        solved = {"qnalm": 0, "osqp": 0}
        for path, optimum in known[offset::2]:
            problem = qp(file=path)
            found = {"qnalm": _qnalm(problem, optimum), "osqp": _osqp(problem, optimum)}
            solved = {name: solved[name] + found[name] for name in solved}
            if not all(found.values()):
                print(
                    f"  {path.name}: not solved by {' or '.join(name for name in found if not found[name])}"
                )
        detail = f"OSQP solves {solved['osqp']}, of {len(known[offset::2])}"
        yield Target(f"{half}: solved by qnalm", solved["qnalm"], solved["osqp"] + 1, detail, True)
