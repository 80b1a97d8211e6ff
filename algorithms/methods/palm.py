"""Proximal ALM: Rockafellar, "Augmented Lagrangians and applications of the proximal point
algorithm in convex programming", as PG-RPD section 4.1 applies it."""

from collections.abc import Iterator
from functools import partial
from typing import cast

from pydantic import Field

from ...problems.core import Array, Evaluation, Iterate, Structure
from ...problems.core.linalg import EMPTY
from ...problems.core.reformulations import SplitVariables
from ...problems.core.split import SplitForm
from ..core.method import Method, Span, modulus
from ..core.oracle import Oracle
from ..inner.apg import StepRule, quadratic_solver
from ..inner.lagrangian import AugmentedLagrangian
from ..inner.slopes import SharedHessian
from ..inner.split_steps import first_multipliers, forms_hessian


class PALM(Method):
    """Proximal ALM on the split problem, with APG on (x, u) jointly."""

    name = "palm"
    title = "PALM"
    needs = frozenset({Structure.SPLIT, Structure.KNOWN_RHO, Structure.KNOWN_LIPSCHITZ})
    tunable = {"c": Span(1e-3, 10), "weight": Span(0.1, 10, default=True)}

    c: float | None = Field(None, gt=0, description="penalty; by default 1 / rho, but at least 1")
    weight: float | None = Field(
        None, gt=0, description="proximal weight; by default 1 / c, but at least 2 rho"
    )
    inner: StepRule = Field("constant", description="the APG's steps; the paper's has a line search")
    inner_tol: float | None = Field(None, gt=0, description="on the subproblem; by default tol / 10")

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        rho = modulus(problem)
        # At rho = 5 the paper's c = 1/rho is too weak, and the method cycles or diverges.
        c = self.c or max(1.0 / rho, 1.0)
        # The paper's weight 1/c = rho leaves the subproblem merely convex, and it can be unbounded.
        weight = self.weight or max(1.0 / c, 2.0 * rho)
        L = problem.lipschitz + weight + c * (problem.norm_M**2 + 1.0)
        mu = weight - rho if weight > rho else weight / 2  # a guess, where there is no bound

        split = problem.untimed(lambda: SplitVariables(cast(SplitForm, problem.problem)))
        quadratic = problem.Q is not None  # constant steps rest on that
        minimise = quadratic_solver(self.inner if quadratic else "line_search", split.h, L, mu)
        hessian = (
            partial(split.penalised_hessian, c, weight) if quadratic and forms_hessian(problem) else None
        )
        slopes = SharedHessian(problem, hessian, problem.count_call)

        def evaluate(v: Array) -> Evaluation:
            return problem.with_noise(split.evaluate(v))

        point, multipliers = split.x0, first_multipliers(problem)
        while True:
            phi = AugmentedLagrangian(evaluate, multipliers, EMPTY, c, point, weight)
            point = minimise(slopes(phi.gradient, point), point, self.inner_tol or problem.tol / 10)
            multipliers = multipliers + c * (split.A @ point - split.b)
            yield split.restore(Iterate(point, multipliers))
