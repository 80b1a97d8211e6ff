"""A sparse convex quadratic program, handed to PIQP whole."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...problems.core.base import Evaluation
from ...problems.core.linalg import Matrix, row_norms
from ...problems.core.regularizers import Box
from ..core.oracle import Oracle
from .progress import Visit
from .qp_step import solve_in_time

_ACCURACY = 1e-3  # of tol
_RELATIVE = 1e-11


def solve_convex(problem: Oracle, start: Evaluation, Q: Matrix) -> Iterator[Visit]:
    """Its answer, and then that with the variables on the bounds that hold them."""
    import piqp

    assert isinstance(problem.h, Box)
    n, J = len(start.c), sparse.csr_matrix(problem.jacobian(start))
    limits, Q = J @ start.x - np.concatenate([start.c, start.g]), sparse.csc_matrix(Q)
    lower, upper = (np.broadcast_to(side, problem.d).copy() for side in (problem.h.lower, problem.h.upper))
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = _ACCURACY * problem.tol
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = _RELATIVE
    rows = {"A": J[:n].tocsc(), "b": limits[:n], "G": J[n:].tocsc(), "h_u": limits[n:]}
    solver.setup(Q, start.gradient() - Q @ start.x, **rows, x_l=lower, x_u=upper)
    solve_in_time(solver, problem.time_left())
    found = solver.result
    if not np.isfinite(found.x.sum() + found.y.sum() + found.z_u.sum()):
        return
    x, z = np.clip(found.x, lower, upper), np.maximum(found.z_u, 0.0)
    yield (inside := Visit(problem.evaluate(x), found.y.copy(), z, 0.0))
    # Of the two errors that a weakly held variable can cause, the smaller is taken.
    effect = np.maximum(row_norms(J.T), 1.0) * (
        problem.gradient_size(inside.at) if problem.stop.relative else 1.0
    )
    x = np.where(
        found.z_bl > effect * (x - lower), lower, np.where(found.z_bu > effect * (upper - x), upper, x)
    )
    yield inside._replace(at=problem.evaluate(x))
