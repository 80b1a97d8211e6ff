"""A problem's functions at one point."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from .linalg import Array, Matrix, norm
from .patterns import transposed_product

Pullback: TypeAlias = Callable[[float, Array | None, Array | None], Array]
# A Jacobian's product agrees with a true one up to this share of its terms, which allows for float32.
_AGREEMENT = 1e-6
_ROUNDING = 1e-13  # of the largest term


class Coloured(NamedTuple):
    """How a sparse Jacobian is put together at an evaluation, and how many products that takes.

    A pattern that may lack entries has `widened`, which gives the same for it and a true Jacobian's entries.
    """

    cost: int
    jacobian: Callable[["Evaluation"], Matrix]
    widened: Callable[[Matrix], "Coloured"] | None = None


class Evaluation:
    """f, c and g at one point, and any weighting of their gradients from that same evaluation.

    Args:
        x: The point.
        f: The objective's value, without h.
        c: The values of the equalities.
        g: The values of the inequalities.
        pullback: `pullback(weight, y, z)` returns weight * grad f + Jc' y + Jg' z. None stands for zeros.
        rows: Returns [Jc; Jg], dense or sparse. Give it only if that is about as cheap as a pullback.
        coloured: Without `rows`, it may know a way that takes fewer pullbacks than there are rows.
    """

    __slots__ = ("c", "coloured", "f", "g", "pullback", "rows", "samples", "x")

    def __init__(
        self,
        x: Array,
        f: float,
        c: Array,
        g: Array,
        pullback: Pullback,
        rows: Callable[[], Matrix] | None = None,
        coloured: Callable[[], Coloured | None] | None = None,
    ) -> None:
        self.x, self.f, self.c, self.g, self.pullback, self.rows = x, f, c, g, pullback, rows
        self.coloured = coloured
        self.samples: int | None = None  # that its constraints touch, if it is not on all the data

    @classmethod
    def explicit(
        cls, x: Array, f: float, slope: Array, values: Array, jacobian: Matrix, n: int
    ) -> "Evaluation":
        """From f's gradient, and the values and Jacobian of the constraints, the first n equalities."""

        def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
            gradient = weight * slope if weight else np.zeros(len(x))
            if y is None and z is None:
                return gradient
            y, z = np.zeros(n) if y is None else y, np.zeros(len(values) - n) if z is None else z
            return gradient + transposed_product(jacobian, np.concatenate([y, z]))

        return Evaluation(x, f, values[:n], values[n:], pullback, lambda: jacobian)

    def gradient(self, y: Array | None = None, z: Array | None = None, weight: float = 1.0) -> Array:
        """weight * grad f + Jc' y + Jg' z, as a new array.

        Args:
            y: The weights of the equalities. None stands for zeros.
            z: The weights of the inequalities. None stands for zeros.
            weight: The weight of the objective.
        """
        return self.pullback(weight, y if len(self.c) else None, z if len(self.g) else None)

    def colouring(self) -> Coloured | None:
        return self.coloured() if self.coloured else None

    def jacobian_cost(self) -> int:
        """The products that `constraint_jacobian` takes."""
        if self.rows:
            return 0
        colouring = self.colouring()
        return colouring.cost if colouring else len(self.c) + len(self.g)

    def constraint_jacobian(self) -> Matrix:
        """[Jc; Jg]. Without `rows` it costs a pullback for each colour, or else for each constraint."""
        if self.rows:
            return self.rows()
        if colouring := self.colouring():
            J = colouring.jacobian(self)
            return self.sparse_rows() if colouring.widened and not self.has_jacobian(J) else J
        return np.reshape(list(_each_row(self)), (len(self.c) + len(self.g), len(self.x)))

    def sparse_rows(self) -> Matrix:
        """[Jc; Jg] by a pullback for each constraint, which relies on no pattern."""
        return sparse.vstack([sparse.csr_array(row[None]) for row in _each_row(self)], format="csr")

    def has_jacobian(self, J: Matrix) -> bool:
        """Whether J has the product of [Jc; Jg] with random weights, in every column."""
        weights = np.random.default_rng(0).uniform(-1.0, 1.0, J.shape[0])
        true = self.gradient(weights[: len(self.c)], weights[len(self.c) :], 0.0)
        terms = np.abs(weights) @ abs(J)
        allowed = _AGREEMENT * terms + _ROUNDING * terms.max(initial=0.0)
        return not np.any(np.abs(weights @ J - true) > allowed)

    def infeasibility(self) -> float:
        return math.hypot(norm(self.c), norm(np.maximum(self.g, 0.0)))


def _each_row(at: Evaluation) -> Iterator[Array]:
    n, count = len(at.c), len(at.c) + len(at.g)
    units = (np.eye(1, count, row)[0] for row in range(count))
    return (at.gradient(unit[:n], unit[n:], 0.0) for unit in units)
