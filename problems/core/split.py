"""Objectives x'Qx/2 + |Abar x + bbar|_1 under Ax + b = 0, judged in split form (PG-RPD, problem SP)."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from .base import Evaluation, Iterate, Residuals, Structure
from .linalg import Array, Matrix, Operator, dense, norm, spectral_norm, symmetric_product
from .quadratic import QuadraticProgram
from .regularizers import L1, Box

_LARGEST_DENSE_GRAM = 5000


class SplitProblem(QuadraticProgram):
    """`evaluate` gives the smooth part f0 and Ax + b; the l1 term is `outer`(Abar x + bbar).

    An iterate carries `split["u"]`, the paper's y, and `split["w"]`, the multiplier of u = Abar x + bbar.
    M = [Abar; A] and offset = [bbar; b].
    """

    def __init__(
        self,
        Q: Matrix,
        Abar: Matrix,
        bbar: Array,
        A: Matrix,
        b: Array,
        x0: Array,
        rho: float | None = None,
        lipschitz: float | None = None,
    ) -> None:
        is_sparse = sparse.issparse(A) or sparse.issparse(Abar)
        self.M = sparse.csr_array(sparse.vstack([Abar, A])) if is_sparse else np.vstack([Abar, A])
        self.Abar, self.bbar, self.offset = self.M[: len(bbar)], bbar, np.concatenate([bbar, b])
        self.outer = L1(1.0)
        A = self.M[len(bbar) :]
        super().__init__(Q, np.zeros(len(x0)), x0, Box(), A=A, b=-b, rho=rho, lipschitz=lipschitz)
        self.declares = frozenset(
            {Structure.SPLIT, Structure.AFFINE_CONSTRAINTS, Structure.KNOWN_RHO, Structure.KNOWN_LIPSCHITZ}
        )
        self.gram_product, self.norm_M, self.condition = self._gram()
        self.facts["condition_number"] = self.condition if math.isfinite(self.condition) else None

    def _gram(self) -> tuple[Operator, float, float]:
        """z -> MM'z, |M|, and the condition number of M (infinite where it is too costly to find)."""
        M, transpose = self.M, self.M.T

        def two_products(z: Array) -> Array:
            return M.dot(transpose.dot(z))

        rows, d = M.shape
        if min(rows, d) > _LARGEST_DENSE_GRAM:
            return two_products, spectral_norm(M), math.inf
        gram = M @ transpose if rows <= d else transpose @ M
        values = np.linalg.eigvalsh(dense(gram))
        positive = values[values > 1e-14 * values[-1]]
        product = symmetric_product(gram) if rows <= d and not sparse.issparse(M) else two_products
        condition = math.sqrt(positive[-1] / positive[0]) if len(positive) else 1.0
        return product, math.sqrt(values[-1]), condition

    @cached_property
    def norm_A(self) -> float:
        return self.norm_M  # a bound that costs nothing

    @property
    def measure(self) -> str:
        return "split_kkt"

    def objective(self, at: Evaluation) -> float:
        return at.f + self.outer.value(self.Abar.dot(at.x) + self.bbar)

    def residuals(self, at: Evaluation, iterate: Iterate, previous: Array | None) -> Residuals:
        """PG-RPD eq. (1.9): `pres` is the larger of its two feasibility terms, `dres` of the other two."""
        image = self.Abar.dot(at.x) + self.bbar
        u, w = iterate.split.get("u", image), iterate.split.get("w", np.zeros(len(image)))
        pres = float(np.maximum(norm(u - image), norm(at.c)))
        smooth = norm(at.gradient(iterate.y) + self.Abar.T.dot(w))
        dres = float(np.maximum(smooth, self.outer.distance(u, -w)))
        return Residuals(pres, dres, 0.0, {"kkt": max(pres, dres)})
