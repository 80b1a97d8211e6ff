"""Objectives |F(x)|_1 with a smooth F (DPALM Assumption 6, with l the l1 norm)."""

from abc import abstractmethod

import numpy as np

from .base import Evaluation, Problem, Structure
from .linalg import EMPTY, Array


class CompositeEvaluation(Evaluation):
    """An evaluation that also holds F(x) and its Jacobian, of shape (m, d)."""

    __slots__ = ("inner", "jacobian")
    inner: Array
    jacobian: Array


class CompositeProblem(Problem):
    """min |F(x)|_1 + h(x) subject to Ax = b. A subclass supplies `inner` and `rho`."""

    declares = frozenset(
        {Structure.SUBGRADIENTS, Structure.COMPOSITE, Structure.AFFINE_CONSTRAINTS, Structure.KNOWN_RHO}
    )

    @abstractmethod
    def inner(self, x: Array) -> tuple[Array, Array]:
        """F(x) and its Jacobian."""

    def evaluate(self, x: Array) -> CompositeEvaluation:
        values, jacobian = self.inner(x)

        def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
            gradient = (weight * np.sign(values)).dot(jacobian)
            return gradient if y is None else gradient + self.A.T.dot(y)

        at = CompositeEvaluation(x, float(np.abs(values).sum()), self.A.dot(x) - self.b, EMPTY, pullback)
        at.inner, at.jacobian = values, jacobian
        return at
