"""Nonconvex quadratic programs with an l1 term of a linear map (PG-RPD section 4.1)."""

import math
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import sparse

from .core.generator import Generator, with_default_rho
from .core.linalg import Array, Matrix
from .core.sampling import orthonormal, with_spectrum
from .core.split import SplitProblem
from .readers.arrays import Arrays


def _least_norm(A: Matrix, b: Array) -> Array:
    """The least-norm solution of Ax + b = 0."""
    if sparse.issparse(A):
        from scipy.sparse.linalg import lsqr

        return lsqr(A, -b, atol=1e-14, btol=1e-14)[0]
    return np.linalg.lstsq(A, -b, rcond=None)[0]


class L1QP(Generator):
    """Nonconvex quadratic plus |Abar x + bbar|_1, subject to Ax + b = 0."""

    name = "l1qp"
    drawn = frozenset({"d", "kappa", "conditioning", "scale"})

    d: int = Field(1000, ge=3, description="variables; Abar has d/2 rows and A has 2d/5")
    rho: float | None = Field(
        None, gt=0, description="weak convexity, with L = 10 rho; 1, or computed from a file's data"
    )
    kappa: float = Field(2.0, ge=1, description="nominal condition number of [Abar; A]")
    conditioning: Literal["printed", "exact"] = Field(
        "printed", description="printed: Gaussian V, as in the paper; exact: the condition number is kappa"
    )
    scale: float = Field(1.0, gt=0, description="multiplies Abar and A; a small one lets iterates escape")
    file: Path | None = Field(None, description=".npz or .mat with Q, Abar, bbar, A, b, [x0]")

    @model_validator(mode="before")
    @classmethod
    def _default_rho(cls, values: Any) -> Any:
        return with_default_rho(values)

    def memory(self) -> float:
        return 0.0 if self.file else 8.0 * 9 * self.d**2

    def miniature(self) -> Self:
        return self if self.file else self.model_copy(update={"d": 10})

    def _read(self, file: Path) -> SplitProblem:
        data = Arrays.read(file, "Q Abar bbar A b x0")
        Q = data.symmetric("Q")
        d = Q.shape[0]
        Abar, A = data.matrix("Abar", columns=d), data.matrix("A", columns=d)
        bbar, b = data.vector("bbar", Abar.shape[0]), data.vector("b", A.shape[0])
        x0 = data.vector("x0", d) if "x0" in data else _least_norm(A, b)
        problem = SplitProblem(Q, Abar, bbar, A, b, x0, self.rho)
        problem.notes = data.notes
        return problem

    def build(self, rng: np.random.Generator) -> SplitProblem:
        if self.file:
            return self._read(self.file)
        assert self.rho is not None
        d, nbar, n = self.d, self.d // 2, 2 * self.d // 5
        rows, lipschitz = nbar + n, 10.0 * self.rho
        U = orthonormal(rng, rows, rows)
        exact = self.conditioning == "exact"
        V = math.sqrt(d) * orthonormal(rng, d, rows) if exact else rng.standard_normal((d, rows))
        M = (U * (self.scale * np.linspace(1.0, 1.0 / self.kappa, rows))) @ V.T
        bbar, b = rng.standard_normal(nbar), rng.standard_normal(n)
        Q = with_spectrum(rng, d, (lipschitz - self.rho) * rng.random(d), -self.rho)
        return SplitProblem(Q, M[:nbar], bbar, M[nbar:], b, _least_norm(M[nbar:], b), self.rho, lipschitz)


l1qp = L1QP.function()
