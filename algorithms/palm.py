"""Proximal ALM: Rockafellar, "Augmented Lagrangians and applications of the proximal point
algorithm in convex programming", as PG-RPD section 4.1 applies it."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from ..problems.base import Evaluation, Iterate, Structure
from ..problems.linalg import EMPTY, Array, norm
from ..problems.regularizers import Regularizer
from .apg import constant_momentum, quadratic_apg
from .lagrangian import AugmentedLagrangian
from .method import Method, modulus
from .oracle import Oracle


class _OnTail(Regularizer):
    """(x, u) -> outer(u), where x has d entries."""

    def __init__(self, outer: Regularizer, d: int) -> None:
        self.outer, self.d = outer, d

    def value(self, x: Array) -> float:
        return self.outer.value(x[self.d :])

    def prox(self, v: Array, step: float) -> Array:
        return np.concatenate([v[: self.d], self.outer.prox(v[self.d :], step)])

    def distance(self, x: Array, gradient: Array) -> float:
        return float(np.hypot(norm(gradient[: self.d]), self.outer.distance(x[self.d :], gradient[self.d :])))


class PALM(Method):
    """Proximal ALM on the split problem, with APG on (x, u) jointly."""

    name = "palm"
    title = "PALM"
    needs = frozenset({Structure.SPLIT, Structure.KNOWN_RHO, Structure.KNOWN_LIPSCHITZ})

    c: float | None = Field(None, gt=0, description="penalty; by default 1 / rho")
    weight: float | None = Field(None, gt=0, description="proximal weight; by default 1 / c")
    inner_tol: float | None = Field(None, gt=0, description="on the subproblem; by default tol / 10")

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        d, nbar, Abar = problem.d, len(problem.bbar), problem.Abar
        c = self.c or 1.0 / modulus(problem)
        weight, tol = self.weight or 1.0 / c, self.inner_tol or problem.tol / 10
        L = problem.lipschitz + weight + c * (problem.norm_M**2 + 1.0)
        # At the paper's weight rho, the bound weight - rho on the strong convexity is 0. The penalty
        # supplies the rest in practice, so the momentum assumes at least half the weight.
        mu = max(weight - problem.rho, weight / 2)

        def lifted(point: Array) -> Evaluation:
            at = problem.evaluate(point[:d])

            def pullback(scale: float, y: Array | None, z: Array | None) -> Array:
                assert y is not None
                return np.concatenate([at.gradient(y[nbar:], weight=scale) + Abar.T @ y[:nbar], -y[:nbar]])

            constraints = np.concatenate([Abar @ at.x + problem.bbar - point[d:], at.c])
            return Evaluation(point, at.f, constraints, EMPTY, pullback)

        point, h = np.concatenate([problem.x0, Abar @ problem.x0 + problem.bbar]), _OnTail(problem.outer, d)
        multipliers = np.zeros(problem.M.shape[0])
        while True:
            phi = AugmentedLagrangian(lifted, multipliers, EMPTY, c, point, weight)
            point = quadratic_apg(phi.gradient, h, point, L, constant_momentum(L, mu), tol)
            multipliers, _ = phi.multipliers(lifted(point))
            yield Iterate(point[:d], multipliers[nbar:], split={"u": point[d:], "w": multipliers[:nbar]})
