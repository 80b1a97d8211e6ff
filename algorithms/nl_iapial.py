"""NL-IAPIAL: Kong, Melo, Monteiro, "Iteration complexity of a proximal augmented Lagrangian method
for solving nonconvex composite optimization problems with nonlinear convex constraints"."""

import itertools
import math
from collections.abc import Iterator

from pydantic import Field

from ..problems.core.base import Iterate, Structure
from ..problems.core.linalg import Array, norm
from .core.method import Method, modulus
from .core.oracle import Oracle
from .inner.lagrangian import AugmentedLagrangian, default_penalty
from .inner.subproblem import SubproblemSolver


class NLIAPIAL(Method):
    """Proximal ALM with a relative inner tolerance, full multiplier steps and penalty doubling."""

    name = "nl_iapial"
    title = "NL-IAPIAL"
    needs = frozenset(
        {
            Structure.SMOOTH,
            Structure.CONVEX_CONSTRAINTS,
            Structure.CONVEX_REGULARIZER,
            Structure.KNOWN_RHO,
            Structure.KNOWN_LIPSCHITZ,
        }
    )

    beta0: float | None = Field(None, gt=0, description="the first penalty; by default 100 rho / |J(x0)|^2")
    sigma: float = Field(math.sqrt(0.5), gt=0, lt=1, description="relative accuracy of the subproblems")

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        rho, sigma = modulus(problem), self.sigma
        lam = 1.0 / (2.0 * rho)
        nu = math.sqrt(sigma * (lam * problem.lipschitz + 1.0))
        least_descent = lam * (1.0 - sigma**2) * problem.tol**2 / (2.0 * (1.0 + 2.0 * nu) ** 2)
        minimize = SubproblemSolver(problem, rho)
        x, y, z = problem.x0, problem.y0, problem.z0
        beta = self.beta0 or default_penalty(problem.evaluate(x), rho)
        k_hat, value_hat = 1, math.nan

        def tolerance(point: Array) -> float:
            sigma_k = min(sigma, nu / math.sqrt(lam * minimize.lipschitz(beta) + 1.0))
            return sigma_k * norm(point - x) / lam

        for k in itertools.count(1):
            phi = AugmentedLagrangian(problem.evaluate, y, z, beta, x, 1.0 / lam)
            x = minimize(phi, x, tolerance)
            at = problem.evaluate(x)
            y_new, z_new = phi.multipliers(at)
            gap = math.hypot(norm(y_new - y), norm(z_new - z)) / beta
            y, z = y_new, z_new
            yield Iterate(x, y, z, {"beta": beta, "multiplier_gap": gap})

            value = AugmentedLagrangian(problem.evaluate, y, z, beta).value_at(at) + problem.h.value(x)
            if k == k_hat:
                value_hat = value
            elif (value_hat - value - (y.dot(y) + z.dot(z)) / (2 * beta)) / (k - k_hat) <= least_descent:
                beta, k_hat = 2.0 * beta, k + 1
