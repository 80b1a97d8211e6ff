"""Proximal ALM: Rockafellar, "Augmented Lagrangians and applications of the proximal point
algorithm in convex programming", as PG-RPD section 4.1 applies it."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from ..problems.core.base import Evaluation, Iterate, Structure
from ..problems.core.linalg import EMPTY, Array, norm
from ..problems.core.regularizers import Regularizer
from .core.method import Method, modulus
from .core.oracle import Oracle
from .inner.apg import StepRule, quadratic_solver
from .inner.lagrangian import AugmentedLagrangian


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

    c: float | None = Field(None, gt=0, description="penalty; by default 1 / rho, but at least 1")
    weight: float | None = Field(
        None, gt=0, description="proximal weight; by default 1 / c, but at least 2 rho"
    )
    inner: StepRule = Field("constant", description="the APG's steps; the paper's has a line search")
    inner_tol: float | None = Field(None, gt=0, description="on the subproblem; by default tol / 10")

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        d, nbar, Abar = problem.d, len(problem.bbar), problem.Abar
        rho, tol = modulus(problem), self.inner_tol or problem.tol / 10
        # At rho = 5 the paper's c = 1/rho is too weak, and the method cycles or diverges.
        c = self.c or max(1.0 / rho, 1.0)
        # The paper's weight 1/c = rho leaves the subproblem merely convex, and it can be unbounded.
        weight = self.weight or max(1.0 / c, 2.0 * rho)
        L = problem.lipschitz + weight + c * (problem.norm_M**2 + 1.0)
        mu = weight - rho if weight > rho else weight / 2  # a guess, where there is no bound

        def lifted(point: Array) -> Evaluation:
            at = problem.evaluate(point[:d])

            def pullback(scale: float, y: Array | None, z: Array | None) -> Array:
                assert y is not None
                return np.concatenate([at.gradient(y[nbar:], weight=scale) + Abar.T @ y[:nbar], -y[:nbar]])

            constraints = np.concatenate([Abar @ at.x + problem.bbar - point[d:], at.c])
            return Evaluation(point, at.f, constraints, EMPTY, pullback)

        minimise = quadratic_solver(self.inner, _OnTail(problem.outer, d), L, mu, tol)
        point = np.concatenate([problem.x0, Abar @ problem.x0 + problem.bbar])
        multipliers = np.zeros(problem.M.shape[0])
        while True:
            phi = AugmentedLagrangian(lifted, multipliers, EMPTY, c, point, weight)
            point = minimise(phi.gradient, point)
            multipliers, _ = phi.multipliers(lifted(point))
            yield Iterate(point[:d], multipliers[nbar:], split={"u": point[d:], "w": multipliers[:nbar]})
