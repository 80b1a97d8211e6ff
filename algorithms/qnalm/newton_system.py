"""The Newton step of the barrier problem, with the slacks eliminated and the Hessian made convex enough."""

import numpy as np
from scipy import sparse

from ...problems.core.linalg import Array
from .barrier import Form, Point
from .hessians import Curvature
from .kkt import KKT

# The multiple of the identity that is added to the Hessian, after Wächter and Biegler's Algorithm IC
_FIRST_ADDED = 1e-4
_FIRST_RISE = 100.0
_RISE = 8.0
_FALL = 3.0
_LEAST_ADDED = 1e-12
_MOST_ADDED = 1e20


class NewtonSystem:
    """[[B + diag(weights), C'], [C, -softness]] for v and the multipliers, with C the Jacobian in v."""

    def __init__(self, form: Form) -> None:
        self.form, self.kkt = form, KKT(form.d, form.m)
        self.none = Curvature(sparse.csr_array((form.d, form.d)))
        self.added = self._last_added = 0.0

    def _factorise(self) -> bool:
        d, n, added = self.form.d, self.form.n, self.added
        self._slack_weights = self._weights[d:] + added
        bottom = np.concatenate([np.zeros(n), 1.0 / self._slack_weights]) + self._softness
        if not self.kkt.factorise(self._weights[:d] + added, bottom):
            return False
        W, M = self._curvature.W, self._curvature.M
        if W is not None and M is not None:  # by Sherman, Morrison and Woodbury
            self._solved = np.transpose([self.kkt.rough(np.append(column, 0.0 * bottom)) for column in W.T])
            self._small = M - W.T @ self._solved[:d]
        return True

    def prepare(self, point: Point, curvature: Curvature, weights: Array, softness: float = 0.0) -> bool:
        """Whether a multiple of the identity gives the system a minimum."""
        self._curvature, self._weights, self._softness, self.added = curvature, weights, softness, 0.0
        self.kkt.set(curvature.H, point.J)
        self.kkt.relax()
        return self._convexify()

    def _convexify(self) -> bool:
        self.form.problem.time_left()
        rise = _RISE if self._last_added else _FIRST_RISE
        while not self._factorise():
            self.form.problem.time_left()
            first = max(self._last_added / _FALL, _LEAST_ADDED) if self._last_added else _FIRST_ADDED
            self.added = self.added * rise if self.added else first
            if self.added > _MOST_ADDED:
                return False
        self._last_added = self.added or self._last_added
        return True

    def solve(self, top: Array, bottom: Array) -> tuple[Array, Array] | None:
        """The steps of v and of the multipliers, for this right-hand side."""
        d, n = self.form.d, self.form.n
        while True:
            right = np.concatenate([top[:d], bottom[:n], bottom[n:] - top[d:] / self._slack_weights])
            if (found := self.kkt.solve(right)) is not None:
                break
            self.kkt.stiffen()
            if not self._convexify():
                return None
        if (W := self._curvature.W) is not None:
            found = found + self._solved @ np.linalg.lstsq(self._small, found[:d] @ W, rcond=1e-14)[0]
        if not np.isfinite(found).all():
            return None
        return np.concatenate([found[:d], (top[d:] - found[d + n :]) / self._slack_weights]), found[d:]
