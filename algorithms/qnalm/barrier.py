"""The problem as the interior-point steps see it: scaled, without fixed variables, and with slacks."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...problems.core.base import Evaluation
from ...problems.core.linalg import Array, Matrix
from ...problems.core.regularizers import Box
from ...problems.core.sparsity import rows_of
from ..core.oracle import Oracle

_STEEPEST = 100.0  # a function with a larger derivative at the start is scaled down to this
_NEARLY = 0.9
_PUSH = 1e-2  # of the start off a bound, as a share of max(1, |bound|) and of the box's width


class Point:
    """v = (free variables, slacks), with the `gaps` to its bounds. `derive` adds the derivatives."""

    slope: Array
    J: Matrix

    def __init__(self, form: "Form", v: Array, gaps: Array, at: Evaluation) -> None:
        self.form, self.v, self.gaps, self.at = form, v, gaps, at
        self.f = form.weight * at.f
        self.values = form.scales * np.concatenate([at.c, at.g])
        self.values[form.n :] += v[form.d :]
        self.violation = float(np.abs(self.values).sum())
        self.is_finite = math.isfinite(self.f + self.violation)

    def derive(self) -> bool:
        """Whether they are finite."""
        form = self.form
        self.slope = np.concatenate([form.weight * self.at.gradient()[form.free], np.zeros(form.slacks)])
        self.J = form.rows(form.jacobian(self.at))
        return math.isfinite(self.slope.sum() + self.J.data.sum())

    def barrier(self, mu: float) -> float:
        return self.f - mu * float(np.log(self.gaps).sum())

    def pull(self, multipliers: Array) -> Array:
        """The constraints' part of the Lagrangian's gradient in v."""
        return np.concatenate([multipliers @ self.J, multipliers[self.form.n :]])


class Form:
    """min weight f subject to scales c = 0, scales g + s = 0, and bounds on v.

    Bound k is `signs[k]` (v[`bounded[k]`] - `limits[k]`) >= 0.
    """

    def __init__(self, problem: Oracle, jacobian: Callable[[Evaluation], Matrix]) -> None:
        assert isinstance(problem.h, Box)
        self.problem, self.box, self.jacobian = problem, problem.h, jacobian
        lower, upper = (np.broadcast_to(side, problem.d) for side in (problem.h.lower, problem.h.upper))
        self.is_free = lower < upper
        self.free, self._renumbered = np.flatnonzero(self.is_free), np.cumsum(self.is_free) - 1
        self.d, self.n, self.slacks = len(self.free), len(problem.y0), len(problem.z0)
        self.m, self.size = self.n + self.slacks, self.d + self.slacks
        self.lower = np.concatenate([lower[self.free], np.zeros(self.slacks)])
        self.upper = np.concatenate([upper[self.free], np.full(self.slacks, np.inf)])
        below, above = np.flatnonzero(np.isfinite(self.lower)), np.flatnonzero(np.isfinite(self.upper))
        self.bounded, self.signs = (
            np.concatenate([below, above]),
            np.repeat([1.0, -1.0], [len(below), len(above)]),
        )
        self.limits = np.concatenate([self.lower[below], self.upper[above]])
        self._of_slacks = slice(len(below) - self.slacks, len(below))
        self.is_one_sided = np.isinf(self.upper - self.lower)[self.bounded]
        self.weight, self.scales, self._fixed = 1.0, np.ones(self.m), problem.x0

    def summed(self, values: Array) -> Array:
        """For each entry of v, the sum of these values over its bounds."""
        return np.bincount(self.bounded, values, self.size).astype(float, copy=False)

    def restricted(self, M: Matrix, data: Array, rows_kept: Array | None = None) -> Matrix:
        """A CSR array with other entries, on the free variables' columns, and with `rows_kept` their rows."""
        if self.d == self.problem.d:
            return sparse.csr_array((data, M.indices, M.indptr), M.shape)
        kept = self.is_free[M.indices] if rows_kept is None else self.is_free[M.indices] & rows_kept
        starts = np.concatenate([[0], np.cumsum(kept)])[M.indptr]
        if rows_kept is not None:
            starts = np.append(starts[self.free], starts[-1])
        return sparse.csr_array(
            (data[kept], self._renumbered[M.indices[kept]], starts), (len(starts) - 1, self.d)
        )

    def rows(self, J: Matrix) -> Matrix:
        J = sparse.csr_array(J)
        return self.restricted(J, J.data * np.repeat(self.scales, np.diff(J.indptr)))

    def square(self, H: Matrix) -> Matrix:
        return self.restricted(H, H.data, self.is_free[rows_of(H)])

    def x_of(self, v: Array) -> Array:
        x = self._fixed.copy()
        x[self.free] = np.minimum(np.maximum(v[: self.d], self.lower[: self.d]), self.upper[: self.d])
        return x

    def pushed(self, v: Array, share: float = _PUSH) -> Array:
        """v, moved off its bounds."""
        least = share * np.minimum(
            np.maximum(np.abs(self.limits), 1.0), (self.upper - self.lower)[self.bounded]
        )
        return v + self.summed(self.signs * np.maximum(least - self.gaps(v), 0.0))

    def gaps(self, v: Array) -> Array:
        return self.signs * (v[self.bounded] - self.limits)

    def start(self, x: Array) -> Point | None:
        """The first point, from whose derivatives the scales are taken. None if those are not finite."""
        v = self.pushed(np.concatenate([x[self.free], np.ones(self.slacks)]))
        at = self.problem.evaluate(self.x_of(v))
        first = Point(self, v, self.gaps(v), at)
        if not (first.is_finite and first.derive()):
            return None
        steepest = np.zeros(self.m)
        np.maximum.at(steepest, rows_of(first.J), np.abs(first.J.data))
        self.weight = _STEEPEST / max(np.abs(first.slope).max(initial=0.0), _STEEPEST)
        self.scales = _STEEPEST / np.maximum(steepest, _STEEPEST)
        v[self.d :] = np.maximum(-self.scales[self.n :] * at.g, _PUSH)
        point = Point(self, v, self.gaps(v), at)
        point.slope, point.J = self.weight * first.slope, first.J.copy()
        point.J.data *= self.scales[rows_of(point.J)]
        return point

    def moved(self, point: Point, step: Array) -> Point:
        """The gaps are carried along, as they may be below the rounding of v.

        A slack becomes the room that its inequality has, unless that is clearly less.
        """
        v, gaps = point.v + step, point.gaps + self.signs * step[self.bounded]
        at = self.problem.evaluate(self.x_of(v))
        if self.slacks:
            room = -self.scales[self.n :] * at.g
            is_taken = room > _NEARLY * gaps[self._of_slacks]
            v[self.d :] = np.where(is_taken, room, v[self.d :])
            gaps[self._of_slacks] = np.where(is_taken, room, gaps[self._of_slacks])
        return Point(self, v, gaps, at)

    def multipliers(self, scaled: Array) -> Array:
        """In the problem's own units."""
        return scaled * self.scales / self.weight
