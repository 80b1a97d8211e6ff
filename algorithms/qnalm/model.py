"""All that qnalm may read from a problem."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse

from ...problems.core import Array, Evaluation, Iterate, Matrix, Structure
from ...problems.core.patterns import pattern_of
from ...problems.core.regularizers import Box, Regularizer
from ...problems.derivatives.steps import moved_either_way
from ...problems.support.parameters import InputError
from ..core.oracle import Oracle
from .progress import Visit

T = TypeVar("T")

SMALL = 100  # variables up to which dense SQP is the first choice
DENSE = 1000  # and up to which its steps are practical
_NEARBY = 1e-3  # of each variable's size: a move after which no entry of a Hessian vanishes by chance


class Model:
    """min f + h subject to c = 0 and g <= 0. Unlike the oracle, it passes on no attribute by chance."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self.d: int = oracle.d
        self.h: Regularizer = oracle.h
        self.A: Matrix = oracle.A  # the first rows of c are Ax - b
        self.x0: Array = oracle.x0
        self.y0: Array = oracle.y0
        self.z0: Array = oracle.z0
        self.structure: frozenset[Structure] = oracle.structure
        self.noise: float = oracle.problem.fomrun_extras.noise
        self.has_random_gradients: bool = oracle.is_stochastic
        self.curvature_hint: Array | None = oracle.curvature_hint
        self.derives_patterns: bool = oracle.derives_patterns
        is_declared = Structure.HESSIAN in self.structure
        self.has_hessian: bool = is_declared and not oracle.problem.fomrun_extras.differences_suffice
        self.is_warm: bool = oracle.warm_start is not None  # whether y0 and z0 belong to x0
        # Each of these counts what it costs, and ends the run if a budget is spent.
        self.evaluate: Callable[[Array], Evaluation] = oracle.evaluate
        self.jacobian: Callable[[Evaluation], Matrix] = oracle.jacobian
        self.spend: Callable[[int], None] = oracle.spend
        self.time_left: Callable[[], float] = oracle.time_left

    @property
    def tol(self) -> float:
        return self._oracle.tol

    @property
    def rows(self) -> int:
        """How many constraints it has."""
        return len(self.y0) + len(self.z0)

    @property
    def box(self) -> Box:
        assert isinstance(self.h, Box)
        return self.h

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The box's lower and upper sides, with an entry for each variable."""
        return np.broadcast_to(self.box.lower, self.d), np.broadcast_to(self.box.upper, self.d)

    @property
    def Q(self) -> Matrix:
        """The objective's Hessian, if the problem declares it constant; else None."""
        return self._oracle.Q if Structure.QUADRATIC in self.structure else None

    def _given_hessian(self, x: Array, weight: float, multipliers: Array) -> Matrix:
        H, d = self._oracle.problem.lagrangian_hessian(x, weight, multipliers), self._oracle.d
        if np.shape(H) != (d, d):
            raise InputError(f"lagrangian_hessian returned the shape {np.shape(H)}; expected {(d, d)}")
        return H if isinstance(H, sparse.csr_array) else sparse.csr_array(H, dtype=float)

    def _pattern_near_the_start(self) -> Matrix:
        oracle, rng = self._oracle, np.random.default_rng(0)
        move = _NEARBY * np.maximum(np.abs(oracle.x0), 1.0) * rng.uniform(0.5, 1.0, oracle.d)
        multipliers = rng.uniform(0.5, 1.0, len(oracle.y0) + len(oracle.z0))
        return pattern_of(self._given_hessian(moved_either_way(oracle.x0, move, oracle.h), 1.0, multipliers))

    @cached_property
    def hessian_pattern(self) -> Matrix:
        """None if it is not known. That of a given Hessian serves only to estimate costs."""
        declared = self.untimed(lambda: self._oracle.hessian_pattern)
        return (
            self.untimed(self._pattern_near_the_start) if declared is None and self.has_hessian else declared
        )

    def hessian(self, x: Array, weight: float, multipliers: Array) -> Matrix:
        """Of weight f + multipliers'(c, g), if it `has_hessian`. The caller counts it."""
        return self._given_hessian(x, weight, multipliers)

    @property
    def jacobian_pattern(self) -> Matrix:
        return self.untimed(lambda: self._oracle.jacobian_pattern)

    def iterate(self, visit: Visit) -> Iterate:
        """As the driver takes it."""
        return Iterate(visit.at.x, visit.y, visit.z, {"beta": visit.penalty})

    @property
    def n_grad(self) -> int:
        return self._oracle.n_grad

    @property
    def gradients_left(self) -> float:
        return (self._oracle.stop.max_grad or math.inf) - self.n_grad

    def dual_scale(self, at: Evaluation) -> float:
        """The dual residual and the complementarity are held to this multiple of `tol`."""
        stop = self._oracle.stop
        return self._oracle.problem.gradient_size(at) if stop.relative and stop.tol is not None else 1.0

    def untimed(self, action: Callable[[], T]) -> T:
        return self._oracle.untimed(action)
