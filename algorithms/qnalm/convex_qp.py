"""A sparse convex quadratic program, handed to PIQP whole."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...problems.core.base import Evaluation
from ...problems.core.linalg import Array, Matrix, row_norms
from ...problems.core.ranges import scaled_rows
from ...problems.core.regularizers import Box
from ..core.oracle import Oracle
from .kkt import KKT
from .progress import Visit
from .qp_step import solve_in_time

_ACCURACY = 1e-3  # of tol
_RELATIVE = 1e-11
_BOLDER = (1.0, 1e-3, 1e-6)  # later tries put more variables on their bounds


def _correction(J: Matrix, change: Array, room: Array) -> Array:
    """The least move that undoes this change of the rows, relative to each variable's room up to 1."""
    room = np.minimum(room, 1.0)
    J = sparse.csr_array(J @ sparse.diags_array(room))
    lengths, (m, d) = row_norms(J), J.shape
    scales = 1.0 / np.where(lengths > 0, lengths, np.inf)
    system = KKT(d, m)
    system.set(sparse.csr_array((d, d)), scaled_rows(J, scales))
    system.factorise(np.ones(d), np.zeros(m))
    found = system.solve(np.concatenate([np.zeros(d), -scales * change]))
    return np.zeros(d) if found is None else room * found[:d]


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
    for weight in np.outer(_BOLDER, effect):
        on_upper = np.where(found.z_bu > weight * (upper - x), upper, x)
        held = np.where(found.z_bl > weight * (x - lower), lower, on_upper)
        yield (visit := inside._replace(at=problem.evaluate(held)))
        if visit.at.infeasibility() > problem.tol:
            binding = np.concatenate([np.ones(n, bool), found.z_u > found.s_u])
            change = np.concatenate([visit.at.c - inside.at.c, visit.at.g - inside.at.g])
            move = _correction(J[binding], change[binding], np.minimum(held - lower, upper - held))
            yield inside._replace(at=problem.evaluate(np.clip(held + move, lower, upper)))
