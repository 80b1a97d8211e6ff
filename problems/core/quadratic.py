"""Quadratic programs with affine equalities and quadratic inequalities, dense or sparse."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ..readers.arrays import Arrays
from .base import Evaluation, Problem, Structure
from .linalg import (
    EMPTY,
    Array,
    Matrix,
    curvature_bounds,
    dense,
    eigenvalue_range,
    stacked_product,
    symmetric_product,
)
from .regularizers import Regularizer

_ALWAYS = Problem.declares | {Structure.QUADRATIC, Structure.KNOWN_RHO, Structure.KNOWN_LIPSCHITZ}


class Quadratics:
    """The m functions x'Q_j x/2 + c_j'x + d_j. Values and Jacobian come from one pass over the Q_j."""

    def __init__(self, Qs: Iterable[Matrix], cs: Array, ds: Array, rho: float = 0.0) -> None:
        self.products = stacked_product(Qs, *cs.shape)
        self.cs, self.ds = cs, ds
        self.rho = rho  # the largest weak convexity modulus among them

    def __call__(self, x: Array) -> tuple[Array, Array]:
        jacobian = self.products(x) + self.cs
        return 0.5 * (jacobian + self.cs).dot(x) + self.ds, jacobian

    @classmethod
    def read(cls, data: Arrays, d: int) -> "Quadratics":
        Qs = data.symmetric_stack("Qs", d)
        cs, ds = dense(data.matrix("cs", len(Qs), d)), data.vector("ds", len(Qs))
        return cls(Qs, cs, ds, max(curvature_bounds(*eigenvalue_range(Q))[0] for Q in Qs))


class QuadraticProgram(Problem):
    """min x'Qx/2 + c'x + h(x) subject to Ax = b and `inequalities`(x) <= 0.

    `rho` and `lipschitz` are computed from Q when first needed, unless they are given.
    """

    def __init__(
        self,
        Q: Matrix,
        c: Array,
        x0: Array,
        h: Regularizer,
        *,
        A: Matrix = None,
        b: Array | None = None,
        y0: Array | None = None,
        inequalities: Quadratics | None = None,
        rho: float | None = None,
        lipschitz: float | None = None,
    ) -> None:
        super().__init__(x0, h, A=A, b=b, y0=y0)
        self.Q, self.c, self.inequalities = Q, c, inequalities
        self._product, self._transpose = symmetric_product(Q), self.A.T
        self._rho, self._lipschitz = rho, lipschitz
        holds = {
            Structure.NO_EQUALITIES: len(self.b) == 0,
            Structure.AFFINE_CONSTRAINTS: inequalities is None,
            Structure.CONVEX_CONSTRAINTS: inequalities is None or inequalities.rho == 0,
        }
        self.declares = _ALWAYS | {tag for tag in holds if holds[tag]}

    @cached_property
    def _curvature(self) -> tuple[float, float]:
        return curvature_bounds(*eigenvalue_range(self.Q))

    @property
    def rho(self) -> float:
        own = self._curvature[0] if self._rho is None else self._rho
        return max(own, self.inequalities.rho) if self.inequalities else own

    @property
    def lipschitz(self) -> float:
        return self._curvature[1] if self._lipschitz is None else self._lipschitz

    def evaluate(self, x: Array) -> Evaluation:
        slope = self._product(x) + self.c
        g, jacobian = self.inequalities(x) if self.inequalities else (EMPTY, EMPTY)

        def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
            gradient = weight * slope
            if y is not None:
                gradient += self._transpose.dot(y)
            if z is not None:
                gradient += z.dot(jacobian)
            return gradient

        f = 0.5 * float(x.dot(slope) + x.dot(self.c))
        return Evaluation(x, f, self.A.dot(x) - self.b, g, pullback)

    @classmethod
    def read(
        cls, data: Arrays, Q: Matrix, h: Regularizer, rho: float | None, *, affine: bool, quadratic: bool
    ) -> "QuadraticProgram":
        """The program that `data` describes, with the kinds of constraint that it must have."""
        d = Q.shape[0]
        A = data.matrix("A", columns=d) if affine else None
        problem = cls(
            Q,
            data.vector("c", d),
            data.vector("x0", d, 0.0),
            h,
            A=A,
            b=None if A is None else data.vector("b", A.shape[0]),
            y0=None if A is None else data.vector("y0", A.shape[0], 0.0),
            inequalities=Quadratics.read(data, d) if quadratic else None,
            rho=rho,
        )
        problem.notes = data.notes
        return problem


def quadratic_program(
    Q: Any,
    c: Any,
    *,
    A: Any = None,
    b: Any = None,
    Qs: Any = None,
    cs: Any = None,
    ds: Any = None,
    lower: Any = None,
    upper: Any = None,
    x0: Any = None,
    y0: Any = None,
    rho: float | None = None,
    regularizer: Regularizer | None = None,
) -> QuadraticProgram:
    """min x'Qx/2 + c'x subject to Ax = b, x'Qs[j]x/2 + cs[j]'x + ds[j] <= 0 and lower <= x <= upper.

    Matrices may be dense or SciPy sparse, and stay as they are.
    """
    named = {"Q": Q, "c": c, "A": A, "b": b, "Qs": Qs, "cs": cs, "ds": ds}
    data = Arrays(named | {"lower": lower, "upper": upper, "x0": x0, "y0": y0})
    Q = data.symmetric("Q")
    h = data.regularizer(np.shape(Q)[0], regularizer)
    affine, quadratic = "A" in data or "b" in data, "Qs" in data or "cs" in data or "ds" in data
    return QuadraticProgram.read(data, Q, h, rho, affine=affine, quadratic=quadratic)
