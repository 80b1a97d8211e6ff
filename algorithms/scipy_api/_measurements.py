"""The problem around one point, and whether that point is feasible and stationary.

Every test compares like with like, so that no choice of units and no added constant changes its outcome.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...problems._derivatives.sparsity import rows_of
from ...problems.core.linalg import Array, Matrix
from ...problems.core.regularizers import Box
from .differences import EPSILON

_ERRORS_ALLOWED = 3.0  # multiples of a difference's error bound that count as zero
_ROUNDINGS = 20.0  # of a constraint's terms, that count as zero
_SOLVE_ROUNDING = 1e-13
_ACTIVE = 10.0  # an inequality this many tolerances from its limit may have a multiplier
_NO_GAIN = 1e-21  # a decrease below this share of the objective's variation is rounding error


def row_maxima(M: Matrix) -> Array:
    """Of a matrix without negative entries."""
    if not sparse.issparse(M):
        return M.max(axis=1, initial=0.0)
    M = M.tocsr()
    maxima = np.zeros(M.shape[0])
    np.maximum.at(maxima, rows_of(M), M.data)
    return maxima


def _times(M: Matrix, factors: Array) -> Matrix:
    if not sparse.issparse(M):
        return M * factors
    M = M.tocsr()
    return sparse.csr_array((M.data * factors[M.indices], M.indices, M.indptr), M.shape)


class Floor(NamedTuple):
    """What else counts as zero: a possible decrease, an entry of the gradient, a violation, a gap."""

    gain: float = 0.0
    pull: Array | float = 0.0
    violation: Array | float = 0.0
    gap: Array | float = 0.0


@dataclass
class Survey:
    """What was measured at x."""

    x: Array
    # The objective
    f: float
    slope: Array
    curvature: Array  # along each axis
    error: Array  # a bound on that of the slope
    noise: float  # of its value
    # The same for the rows of (c, g), of which the first n are equalities
    values: Array
    n: int
    J: Matrix
    bend: Matrix  # their curvature along each axis
    J_error: Matrix
    value_noise: Array
    # The variables
    units: Array  # in which the problem is well scaled
    sizes: Array  # what an error in x is relative to
    most_terms: Array | float = np.inf  # for each row, the largest terms whose rounding excuses a violation

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.f + self.values.sum() + self.slope.sum() + self.J.sum()))

    @property
    def influence(self) -> Array:
        """How much the objective changes across each variable's unit, as far as that is resolved."""
        resolved = np.abs(self.slope) > _ERRORS_ALLOWED * self.error
        return np.abs(self.slope) * resolved * self.units + np.abs(self.curvature) * self.units**2

    def row_variation(self, lengths: Array) -> Array:
        return row_maxima(_times(abs(self.J), lengths) + _times(abs(self.bend), lengths**2))

    @cached_property
    def _variation(self) -> Array:
        return self.row_variation(self.sizes)

    def allowed_violation(self, tol: float) -> Array:
        """Within tol both absolutely and for the constraint's own variation, but not below its rounding."""
        rounding = _ROUNDINGS * EPSILON * (abs(self.J) @ np.abs(self.x)) + 2.0 * self.value_noise
        rounding = np.minimum(rounding, np.maximum(_ROUNDINGS * EPSILON * self.most_terms, tol))
        return np.maximum(tol * np.minimum(self._variation, 1.0), rounding)

    def is_feasible(self, tol: float, floor: Floor) -> bool:
        violation = np.concatenate([np.abs(self.values[: self.n]), self.values[self.n :]])
        return bool(np.all(violation <= np.maximum(self.allowed_violation(tol), floor.violation)))

    def references(self, multipliers: Array) -> tuple[Array, Array]:
        """What each entry of the Lagrangian's gradient is compared with, and the Lagrangian's curvature.

        It is the sum of its terms, plus what a move by the variable's size would change it by.
        """
        curvature = np.abs(self.curvature + multipliers @ self.bend)
        return np.abs(self.slope) + np.abs(multipliers) @ abs(self.J) + curvature * self.sizes, curvature

    def active(self, multipliers: Array, tol: float) -> Array:
        """The multipliers, without those of inequalities that are not at their limits."""
        reach = _ACTIVE * np.maximum(tol * self._variation, self.allowed_violation(tol))
        return multipliers * ((np.arange(len(reach)) < self.n) | (self.values >= -reach))

    def _rounding_of(self, multipliers: Array) -> Array:
        """Each multiplier is uncertain by a share of the largest force among them."""
        variation = self.row_variation(self.units)
        largest = (np.abs(multipliers) * self._variation).max(initial=0.0)
        return _SOLVE_ROUNDING * largest * (multipliers != 0) / np.where(variation > 0, variation, np.inf)

    def unbalanced(self, multipliers: Array, tol: float, box: Box, floor: Floor) -> Array:
        """The variables along which the Lagrangian still clearly falls."""
        gradient = self.slope + multipliers @ self.J
        references, curvature = self.references(multipliers)
        allowed = tol * references + _ERRORS_ALLOWED * (self.error + np.abs(multipliers) @ abs(self.J_error))
        allowed += self._rounding_of(multipliers) @ abs(self.J)
        gaps = np.where(gradient > 0, self.x - box.lower, box.upper - self.x)
        held = gaps <= np.maximum(tol * self.sizes, floor.gap)
        gain = max(_NO_GAIN * (references * self.sizes).max(), floor.gain)
        idle = np.abs(gradient) <= np.maximum(np.sqrt(2.0 * curvature) * np.sqrt(gain), floor.pull)
        return ~((np.abs(gradient) <= allowed) | held | idle)

    def certified(self, multipliers: Array, tol: float, box: Box, floor: Floor) -> Array | None:
        """The multipliers with which the point is stationary: the active ones, the large ones, or none."""
        multipliers = self.active(multipliers, tol)
        forces = np.abs(multipliers) * self._variation
        large = multipliers * (forces > tol * (self.references(multipliers)[0] * self.sizes).max())
        for each in (multipliers, large, np.zeros(len(multipliers))):
            if not self.unbalanced(each, tol, box, floor).any():
                return each
        return None

    def is_stationary(self, multipliers: Array, tol: float, box: Box, floor: Floor) -> bool:
        return self.certified(multipliers, tol, box, floor) is not None
