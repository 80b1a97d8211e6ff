"""An l1 norm of further variables u in its smooth form: u = u+ - u-, where both parts are nonnegative.

A split or composite problem has such variables. With bounds alone, it can take SQP and Newton steps.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ...problems.core import Array, Evaluation, Iterate, Matrix, Structure
from ...problems.core.linalg import stack_columns
from ...problems.core.regularizers import L1, Blocks, Box, Regularizer
from ..core.oracle import Oracle
from .model import Model
from .progress import Visit


def has_signed_parts(h: Regularizer) -> bool:
    if not (isinstance(h, Blocks) and isinstance(h.head, Box) and isinstance(h.tail, L1)):
        return False
    return bool(np.isinf(h.tail.box.lower).all() and np.isinf(h.tail.box.upper).all())


class SignedParts(Model):
    """Its variables are (x, u+, u-), and its objective adds the weighted sum of the parts."""

    def __init__(self, oracle: Oracle) -> None:
        super().__init__(oracle)
        h: Any = oracle.h
        head, norm, self._x_count = h.head, h.tail, h.d
        x, u = np.split(self.x0, [self._x_count])
        self._count = len(u)
        self._prices = np.concatenate([0 * x, np.tile(np.broadcast_to(norm.weight, len(u)), 2)])
        self.x0 = np.concatenate([x, np.maximum(u, 0.0), np.maximum(-u, 0.0)])
        self.d = len(self.x0)
        self.h = Box(
            np.concatenate([np.broadcast_to(head.lower, len(x)), np.zeros(2 * len(u))]),
            np.concatenate([np.broadcast_to(head.upper, len(x)), np.full(2 * len(u), np.inf)]),
        )
        self.A = self._with_negative_parts(self.A)
        self.structure |= {Structure.BOX}
        self.evaluate = lambda v: self._in_parts(v, oracle.evaluate(self._joined(v)))

    def _joined(self, v: Array) -> Array:
        x, positive, negative = np.split(v, [self._x_count, -self._count])
        return np.concatenate([x, positive - negative])

    def _with_negative_parts(self, J: Matrix) -> Matrix:
        return stack_columns(J, -J[:, self._x_count :])

    def _in_parts(self, v: Array, at: Evaluation) -> Evaluation:
        def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
            gradient = at.gradient(y, z, weight)
            return np.concatenate([gradient, -gradient[self._x_count :]]) + weight * self._prices

        def rows() -> Matrix:
            return self._with_negative_parts(at.constraint_jacobian())

        return Evaluation(v.copy(), at.f + self._prices @ v, at.c, at.g, pullback, rows)

    @property
    def Q(self) -> Matrix:
        Q = super().Q
        return None if Q is None else sparse.block_diag([Q, sparse.csr_array((self._count,) * 2)], "csr")

    def iterate(self, visit: Visit) -> Iterate:
        return Iterate(self._joined(visit.at.x), visit.y, visit.z, {"beta": visit.penalty})
