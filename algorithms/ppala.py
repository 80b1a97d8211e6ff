"""PPALA: Kim, Chandra, Hashemi, Brinton, "A fast single-loop primal-dual algorithm for non-convex
functional constrained optimization", Algorithm 1."""

import itertools
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from ..problems.core.base import Iterate
from ..problems.core.linalg import norm
from .core.method import Method
from .core.oracle import Oracle
from .inner.single_loop import NEEDS, default_step


class PPALA(Method):
    """Single-loop method on the proximal-perturbed augmented Lagrangian."""

    name = "ppala"
    title = "PPALA"
    needs = NEEDS

    eta: float | None = Field(None, gt=0, description="primal step; by default from the curvature at x0")
    alpha: float = Field(10.0, gt=1, description="penalty on the perturbation")
    beta: float = Field(0.2, gt=0, lt=1, description="dual proximal weight; rho = alpha / (1 + alpha beta)")
    tau: float | None = Field(None, gt=0, description="slack step; by default 0.45 / rho")
    p: float = Field(0.01, gt=0, description="delta_k = 1 / (p k^q + 1)")
    q: float = Field(1.0, gt=2 / 3, le=1, description="see p")

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        rho = self.alpha / (1.0 + self.alpha * self.beta)
        eta, tau = self.eta or default_step(problem, rho), self.tau or 0.45 / rho
        at = problem.evaluate(problem.x0)
        u = np.maximum(-at.g, 0.0)
        lam = mu = problem.z0
        for k in itertools.count():
            x = problem.h.prox(at.x - eta * at.gradient(z=lam + rho * (at.g + u)), eta)  # (10)
            at = problem.evaluate(x)
            u = np.maximum(u - tau * (lam + rho * (at.g + u)), 0.0)  # (11)
            delta = 1.0 / (self.p * k**self.q + 1.0)  # (16)
            mu = mu + delta / (norm(lam - mu) ** 2 + 1.0) * (lam - mu)  # (12)
            lam = mu + rho * (at.g + u)  # (13); the z of (14) enters no other update
            yield Iterate(x, z=np.maximum(lam, 0.0), info={"multiplier_gap": norm(lam - mu) / rho})
