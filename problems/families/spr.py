"""Sparse phase retrieval under a SCAD constraint (PGSSM section 5)."""

import itertools
import math
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field

from ..core import Array, Evaluation, Iterate, Matrix, Problem, Structure, norm
from ..core.generator import Generator
from ..core.iterate import Residuals
from ..core.linalg import EMPTY, spectral_norm
from ..core.regularizers import SCAD, Box
from ..readers.arrays import Arrays

SPARSITY = SCAD(1.0, 2.0, scale=2.0)  # s of PGSSM eq. (1.7)


class PhaseRetrieval(Problem):
    """min mean |(a_i'x)^2 - b2_i| on a box, subject to sum s(x_i) <= p."""

    declares = frozenset(
        {Structure.SUBGRADIENTS, Structure.NO_EQUALITIES, Structure.KNOWN_RHO, Structure.PROJECTION}
    )

    def __init__(self, sensing: Matrix, b2: Array, p: float, bound: float, rho: float, x0: Array) -> None:
        super().__init__(x0, Box(-bound, bound))
        self.sensing, self.b2, self.p, self.bound, self._rho = sensing, b2, p, bound, rho

    @property
    def rho(self) -> float:
        return self._rho

    @cached_property
    def subgradient_bound(self) -> float:
        """M of Assumption C: on the box, no subgradient of f or g is longer."""
        curvature = 2.0 * spectral_norm(self.sensing) ** 2 / len(self.b2)
        return math.sqrt(self.d) * max(curvature * self.bound, 2.0)

    @property
    def constraint_floor(self) -> float:
        """g_lb of Assumption B."""
        return -self.p

    @property
    def measure(self) -> str:
        return "fritz_john"

    @property
    def step_weight(self) -> float:
        return 2.0 * self.rho

    def evaluate(self, x: Array) -> Evaluation:
        image = self.sensing.dot(x)
        misfit = image * image - self.b2

        def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
            gradient = np.zeros(self.d) if z is None else z[0] * SPARSITY.subgradient(x)
            if weight:
                gradient += (2.0 * weight / len(image)) * self.sensing.T.dot(np.sign(misfit) * image)
            return gradient

        f = float(np.abs(misfit).sum()) / len(image)
        g = np.array([SPARSITY.value(x) - self.p])
        return Evaluation(x, f, EMPTY, g, pullback, lambda: SPARSITY.subgradient(x)[None])

    def residuals(self, at: Evaluation, iterate: Iterate, previous: Array | None) -> Residuals:
        """The step measure, with complementarity in the Fritz-John scaling z / (1 + z)."""
        found = super().residuals(at, iterate, previous)
        total = 0.0 if iterate.z is None else float(iterate.z.sum())
        return found._replace(compslack=found.compslack / (1.0 + total))

    def project(self, v: Array, center: Array, weight: float) -> tuple[Array, float]:
        """The projection of v on {x in the box: g(x) + weight/2 |x - center|^2 <= 0}, and its multiplier.

        PGSSM Appendix B; needs weight > 2. With t = lambda weight / (1 + lambda weight) in [0, 1], the
        Lagrangian's minimiser is a prox of s, and the constraint's value there falls as t grows.
        """
        from scipy.optimize import brentq

        def point(t: float) -> Array:
            return self.h.prox(SPARSITY.prox(v + t * (center - v), t / weight), 0.0)

        def violation(t: float) -> float:
            x = point(t)
            return SPARSITY.value(x) - self.p + 0.5 * weight * norm(x - center) ** 2

        if violation(0.0) <= 0:
            return point(0.0), 0.0
        almost_one = 1.0 - 1e-12  # without a Slater point the multiplier is unbounded
        t = almost_one if violation(almost_one) >= 0 else brentq(violation, 0.0, almost_one, xtol=1e-15)
        return point(t), t / (weight * (1.0 - t))


class SPR(Generator):
    """Sparse phase retrieval: nonsmooth objective and a nonconvex SCAD constraint."""

    name = "spr"
    drawn = frozenset({"d", "m", "noise"})

    d: int = Field(120, ge=1, description="variables; the signal's first quarter is nonzero")
    m: int = Field(120, ge=1, description="measurements")
    p: float = Field(91.0, gt=0, description="the SCAD budget; a large entry costs 3")
    noise: float = Field(1.0, ge=0, description="standard deviation of the noise on b2")
    bound: float = Field(
        10.0, gt=0, allow_inf_nan=True, description="the box is [-bound, bound]; inf for none"
    )
    spread: float = Field(0.1, gt=0, description="standard deviation of the entries of x0")
    rho: float = Field(3.0, ge=2, description="weak convexity assumed of objective and constraint")
    file: Path | None = Field(None, description=".npz or .mat with A, b2, [x0]")

    def memory(self) -> float:
        return 0.0 if self.file else 8.0 * 3 * self.m * self.d

    def miniature(self) -> Self:
        return self if self.file or self.m * self.d <= 100_000 else self.model_copy(update={"d": 8, "m": 8})

    def _start(self, rng: np.random.Generator, d: int) -> Array:
        """Normal entries, redrawn until feasible; the spread halves after each 100 failures."""
        draws = (self.spread * 0.5 ** (k // 100) * rng.standard_normal(d) for k in itertools.count())
        return next(x for x in draws if SPARSITY.value(x) <= self.p)

    def build(self, rng: np.random.Generator) -> PhaseRetrieval:
        if self.file:
            data = Arrays.read(self.file, "A b2 x0")
            A = data.matrix("A")
            m, d = A.shape
            x0 = data.vector("x0", d) if "x0" in data else self._start(rng, d)
            problem = PhaseRetrieval(A, data.vector("b2", m), self.p, self.bound, self.rho, x0)
            problem.notes = data.notes
            return problem
        A, signal = rng.standard_normal((self.m, self.d)), np.zeros(self.d)
        k = math.ceil(self.d / 4)
        signal[:k] = rng.uniform(5.0, 10.0, k) * rng.choice([-1.0, 1.0], k)
        b2 = (A @ signal) ** 2 + self.noise * rng.standard_normal(self.m)
        return PhaseRetrieval(A, b2, self.p, self.bound, self.rho, self._start(rng, self.d))


spr = SPR.function()
