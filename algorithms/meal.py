"""MEAL and its variants: Zeng, Yin, Zhou, "Moreau envelope augmented Lagrangian method for nonconvex
optimization with linear constraints". The paper's z is `center` here, and its lambda is y."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias

import numpy as np
from pydantic import Field
from scipy import sparse

from ..problems.core.base import Iterate, Problem, Structure
from ..problems.core.linalg import Array, Operator, norm
from ..problems.core.parameters import InputError
from .core.method import Method
from .core.oracle import Oracle
from .inner.lagrangian import AugmentedLagrangian, linearised
from .inner.subproblem import SubproblemSolver

# (k, x^k, center, y) -> x^{k+1}, and grad f(x^{k+1}) minus the gradient of the f that was minimised
Step: TypeAlias = Callable[[int, Array, Array, Array], tuple[Array, Array | float]]


class MEAL(Method):
    """Moreau envelope augmented Lagrangian method, eq. (5)."""

    name = "meal"
    title = "MEAL"
    needs = frozenset(
        {Structure.SMOOTH, Structure.AFFINE_CONSTRAINTS, Structure.KNOWN_RHO, Structure.KNOWN_LIPSCHITZ}
    )

    beta: float = Field(50.0, gt=0, description="penalty")
    gamma: float | None = Field(None, gt=0, description="proximal parameter; by default 1 / (2 |Q|)")
    eta: float = Field(1.0, gt=0, lt=2, description="step on the envelope; 1 is proximal ALM")

    def _weak_convexity(self, problem: Problem) -> float:
        return problem.rho + problem.h.rho

    def check(self, problem: Problem) -> None:
        if self.gamma and self.gamma * (rho := self._weak_convexity(problem)) >= 1:
            raise InputError(
                f"{self.name}: gamma = {self.gamma:g} makes the subproblem nonconvex; "
                f"choose it below 1/rho = {1 / rho:g}",
                "gamma",
            )

    def _tolerance(self, problem: Oracle, k: int) -> float:
        return problem.tol * 1e-3

    def _step(self, problem: Oracle, gamma: float) -> Step:
        minimize = SubproblemSolver(problem, problem.rho)

        def step(k: int, x: Array, center: Array, y: Array) -> tuple[Array, float]:
            phi = AugmentedLagrangian(problem.evaluate, y, problem.z0, self.beta, center, 1.0 / gamma)
            return minimize(phi, x, self._tolerance(problem, k)), 0.0

        return step

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        gamma = self.gamma or 0.5 / (max(problem.lipschitz, problem.rho) + problem.h.rho or 1.0)
        step = self._step(problem, gamma)
        x = center = problem.x0
        y = problem.y0
        for k in itertools.count():
            x, correction = step(k, x, center, y)
            violation, gap = problem.evaluate(x).c, x - center
            center = center + self.eta * gap
            y = y + self.beta * violation
            envelope = math.hypot(norm(correction - gap / gamma), norm(violation))  # (16), (31)
            info = {"envelope": envelope, "gap": norm(gap), "multiplier": y[0] if len(y) == 1 else norm(y)}
            yield Iterate(x, y, info=info, split={"center": center})


class IMEAL(MEAL):
    """Inexact MEAL, eq. (7)."""

    name = "imeal"
    title = "iMEAL"

    eps0: float = Field(0.1, gt=0, description="subproblem k is solved to eps0 / (k + 1)^eps_power")
    eps_power: float = Field(2.0, gt=0.5, description="above 1/2 the errors are square-summable")

    def _tolerance(self, problem: Oracle, k: int) -> float:
        return max(self.eps0 / (k + 1) ** self.eps_power, problem.tol / 8)


def _regularised_inverse(problem: Oracle, beta: float, gamma: float) -> Operator:
    """v -> (beta A'A + I/gamma)^-1 v by Woodbury's identity, which factors an n x n matrix only."""
    A, n = problem.A, len(problem.b)
    if sparse.issparse(A):
        from scipy.sparse.linalg import factorized

        solve = factorized(sparse.csc_array(A @ A.T + sparse.identity(n) / (beta * gamma)))
    else:
        solve = np.linalg.inv(A @ A.T + np.eye(n) / (beta * gamma)).dot
    return lambda v: gamma * (v - A.T @ solve(A @ v))


class LiMEAL(MEAL):
    """Linearised MEAL, eq. (9)."""

    name = "limeal"
    title = "LiMEAL"

    subproblem: Literal["exact", "clip"] = Field(
        "exact", description="exact solves (9); clip solves it without the box and then clips (section 7.2)"
    )

    def requires(self, problem: Problem) -> set[Structure]:
        return {*self.needs, Structure.SIMPLE_SET} if self.subproblem == "clip" else set(self.needs)

    def _weak_convexity(self, problem: Problem) -> float:
        return problem.h.rho

    def _step(self, problem: Oracle, gamma: float) -> Step:
        minimize = SubproblemSolver(problem, 0.0, linear=True)
        inverse = _regularised_inverse(problem, self.beta, gamma) if self.subproblem == "clip" else None

        def step(k: int, x: Array, center: Array, y: Array) -> tuple[Array, Array]:
            at = problem.evaluate(x)
            tangent = linearised(at, problem.A, problem.b)
            phi = AugmentedLagrangian(problem.model(tangent), y, problem.z0, self.beta, center, 1.0 / gamma)
            if inverse:  # one Newton step on phi, whose gradient at x^k needs nothing beyond `at`
                x = problem.h.prox(x - inverse(phi.gradient_at(at)), 0.0)
            else:
                x = minimize(phi, x, problem.tol / 8)
            return x, problem.evaluate(x).gradient() - at.gradient()

        return step
