"""A cutting-plane model of a strongly convex problem, and the lower bound that its dual proves.

The model is: minimise max_i (s_i'v - e_i) + mu/2 |v|^2 subject to a_j'v <= b_j, for v in a subspace.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...problems.core.linalg import Array, norm

_MOST_CUTS = 400
_FEWEST_CUTS = 8
_MOST_ENTRIES = 2_000_000  # of all the slopes together
_STIFFNESS = 100.0  # of the level's proximal term in `_weights`, over the size of the last model value
_SOLVER_STEPS = 30  # for each cut


class Cut(NamedTuple):
    """The affine function slope'v - offset. `tangent` is the part of the slope in the subspace."""

    slope: Array
    tangent: Array
    offset: float
    is_objective: bool
    elasticity: float  # by how much the offset grows if the inequalities are relaxed by 1
    source: Any = None  # what it was made from


class DualBound(NamedTuple):
    """value + mu/2 |v - minimiser|^2 lies below the objective wherever v is feasible."""

    minimiser: Array
    value: float
    multiplier: float  # the value falls by this much if the inequalities are relaxed by 1
    normal: Array  # and it changes by normal'w if the subspace is moved by w


def _combined(cuts: list[Cut], weights: Array, is_objective: bool) -> Cut:
    return Cut(
        slope=weights @ np.array([cut.slope for cut in cuts]),
        tangent=weights @ np.array([cut.tangent for cut in cuts]),
        offset=float(weights @ [cut.offset for cut in cuts]),
        is_objective=is_objective,
        elasticity=float(weights @ [cut.elasticity for cut in cuts]),
    )


class CuttingPlanes:
    """`project` maps a vector into the subspace. An objective cut must be added before `solve` is called."""

    def __init__(self, d: int, mu: float, project: Callable[[Array], Array]) -> None:
        self.mu = mu
        self.project = project
        self.cuts: list[Cut] = []
        self.capacity = max(_FEWEST_CUTS, min(_MOST_CUTS, _MOST_ENTRIES // d))
        self._level = 0.0  # of the objective's cuts at the last minimiser
        self._scale = 0.0

    def add_objective(self, slope: Array, offset: float, source: Any) -> None:
        self.cuts.append(Cut(slope, self.project(slope), offset, True, 0.0, source))

    def add_constraint(self, slope: Array, offset: float, is_relaxable: bool, source: Any) -> None:
        if length := norm(slope):
            unit = slope / length
            elasticity = is_relaxable / length
            self.cuts.append(Cut(unit, self.project(unit), offset / length, False, elasticity, source))

    def _weights(self) -> Array:
        """The dual solution, by Lawson and Hanson's reduction of a least-distance problem to NNLS.

        The level r of the objective's cuts enters linearly. A weak proximal term about its last value
        makes it one more squared coordinate. The bound is valid for any weights, so this costs no rigour.
        """
        from scipy.optimize import nnls

        tangents = np.array([cut.tangent for cut in self.cuts]) / math.sqrt(self.mu)
        offsets = np.array([cut.offset for cut in self.cuts])
        is_objective = np.array([cut.is_objective for cut in self.cuts])
        stiffness = _STIFFNESS * (self._scale or float(np.square(tangents).sum(axis=1).max()))
        if not stiffness:
            return 1.0 * is_objective
        unit = math.sqrt(stiffness)
        limits = (is_objective * (stiffness - self._level) - offsets) / unit
        columns = np.column_stack([tangents, is_objective * unit, limits])
        lengths = np.maximum(np.linalg.norm(columns, axis=1), np.finfo(float).tiny)
        target = np.zeros(columns.shape[1])
        target[-1] = 1.0
        weights, _ = nnls(columns.T / lengths, target, maxiter=_SOLVER_STEPS * len(self.cuts))
        return weights / lengths

    def _drop_idle(self, weights: Array) -> None:
        """Make room: keep the cuts that bear weight, or failing that their two weighted sums."""
        bearing = [cut for cut, weight in zip(self.cuts, weights) if weight > 0]
        if len(bearing) < self.capacity - _FEWEST_CUTS:
            self.cuts = bearing
            return
        is_objective = np.array([cut.is_objective for cut in self.cuts])
        self.cuts = [
            _combined(self.cuts, weights * is_objective, True),
            _combined(self.cuts, weights * ~is_objective, False),
        ]

    def solve(self) -> DualBound | None:
        """None if rounding defeats the solver."""
        try:
            weights = self._weights()
        except (RuntimeError, ValueError, np.linalg.LinAlgError):
            return None
        total = float(weights @ [cut.is_objective for cut in self.cuts])
        if not total > 0:
            return None
        weights = weights / total
        dual = _combined(self.cuts, weights, True)
        minimiser = -dual.tangent / self.mu
        proximal_term = 0.5 * self.mu * norm(minimiser) ** 2
        value = -dual.offset - proximal_term
        self._level = value - proximal_term
        self._scale = abs(self._level)
        if len(self.cuts) >= min(self.capacity, 2 * int(np.count_nonzero(weights)) + 2 * _FEWEST_CUTS):
            self._drop_idle(weights)
        return DualBound(minimiser, value, dual.elasticity, dual.slope - dual.tangent)
