"""The multipliers that make a point look most like a KKT point."""

import numpy as np

from ...problems.core.base import Evaluation
from ...problems.core.linalg import Array, dense
from ...problems.core.regularizers import Box

_MOST_BOUND_COLUMNS = 200  # with more active bounds than this, their multipliers may take either sign


def _unit_rows(chosen: Array) -> Array:
    return (np.flatnonzero(chosen)[:, None] == np.arange(len(chosen))).astype(float)


def least_squares_multipliers(at: Evaluation, box: Box) -> Array:
    """(y, z), z >= 0, with the least |gradient of the Lagrangian|^2 + sum (z_i g_i)^2, bounds included."""
    from scipy.optimize import nnls

    n, m = len(at.c), len(at.c) + len(at.g)
    if m == 0:
        return np.zeros(0)
    J, slope = dense(at.constraint_jacobian()), at.gradient()
    if not (np.isfinite(J).all() and np.isfinite(slope).all() and np.isfinite(at.g).all()):
        return np.zeros(m)
    low, high = at.x <= box.lower, at.x >= box.upper
    if low.sum() + high.sum() > _MOST_BOUND_COLUMNS:
        free = ~(low | high)
        J, slope, low, high = J[:, free], slope[free], low[free], high[free]
    columns = np.vstack(
        [J, -J[:n], -_unit_rows(low), _unit_rows(high)]
    ).T  # a free y is the difference of two
    slackness = np.eye(m - n, columns.shape[1], k=n) * np.minimum(at.g, 0.0)[:, None]
    system = np.vstack([columns, slackness])
    lengths = np.linalg.norm(system, axis=0)
    lengths[lengths == 0] = 1.0
    try:
        found = nnls(system / lengths, -np.concatenate([slope, np.zeros(m - n)]), maxiter=30 * len(lengths))[
            0
        ]
    except (RuntimeError, ValueError):
        return np.zeros(m)
    found /= lengths
    found[:n] -= found[m : m + n]
    return found[:m]
