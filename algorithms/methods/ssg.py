"""SSG: Huang, Lin, "Oracle complexity of single-loop switching subgradient methods for non-smooth weakly
convex functional constrained optimization"."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from ...problems.core import Iterate, Structure
from ..core.method import Span
from ..core.oracle import Oracle
from .baseline import Baseline, part


class SSG(Baseline):
    """Switching subgradient method: a step on the objective where x is feasible, else on the constraint."""

    name = "ssg"
    title = "SSG"
    needs = frozenset({Structure.SUBGRADIENTS, Structure.NO_EQUALITIES, Structure.SIMPLE_SET})
    tunable = {"eta": Span(1e-4, 1), "eta_constraint": Span(1e-4, 1, default=True)}

    eps: float = Field(1e-4, ge=0, description="the violation up to which x counts as feasible")
    eta_constraint: float | None = Field(None, gt=0, description="the step on the constraint; by default eta")
    polyak: bool = Field(False, description="take Polyak's step on the constraint")

    def steps(self, problem: Oracle) -> Iterator[Iterate]:
        objective, constraints = part(self, problem, "objective"), part(self, problem, "constraints")
        x, units = problem.x0, np.eye(len(problem.z0))
        for factor in self.factors():
            if not len(units) or problem.sample(x, self.batch, constraints).g.max() <= self.eps:
                direction = problem.sample(x, self.batch, objective).gradient()
                step = factor * self.eta
            else:
                at = problem.sample(x, self.batch, constraints)
                direction = at.gradient(z=units[at.g.argmax()], weight=0.0)
                step = factor * (self.eta_constraint or self.eta)
                if self.polyak and direction.any():
                    step = max(at.g.max(), 0.0) / direction.dot(direction)
            x = problem.h.prox(x - step * direction, 0.0)
            yield Iterate(x)
