"""Drusvyatskiy, Paquette, "Efficiency of minimizing compositions of convex functions and smooth
maps", as DPALM section 4.3 applies it."""

from collections.abc import Iterator

from pydantic import Field

from ..problems.core.base import Iterate, Structure
from .core.method import Method, Span, modulus
from .core.oracle import Oracle
from .inner.primal_steps import compositional_step


class ProxLinear(Method):
    """Smoothed prox-linear method: the constraints become the penalty |Ax - b|^2 / (2 nu)."""

    name = "prox_linear"
    title = "Prox-linear"
    needs = frozenset(
        {Structure.COMPOSITE, Structure.AFFINE_CONSTRAINTS, Structure.CONVEX_REGULARIZER, Structure.KNOWN_RHO}
    )
    tunable = {"nu": Span(1e-6, 10)}
    solves_proximal_subproblems = True

    nu: float = Field(1e-3, gt=0, description="smoothing, of the objective and of the constraints")
    rho: float | None = Field(None, gt=0, description="proximal weight; by default the problem's rho")

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        rho, beta = modulus(problem, self.rho), 1.0 / self.nu
        step = compositional_step(problem, rho, self.nu)
        x, zero = problem.x0, 0.0 * problem.y0
        while True:
            x = step(x, zero, problem.z0, beta, problem.tol / 8)
            yield Iterate(x, beta * problem.evaluate(x).c, info={"beta": beta}, proximal_weight=rho)
