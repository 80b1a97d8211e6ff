"""SSL-ALM: Huang, Zhang, Alacaoglu, "Stochastic smoothed primal-dual algorithms for nonconvex optimization
with linear inequality constraints"."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from ...problems.core import Iterate, Structure, norm
from ..core.method import Span
from ..core.oracle import Oracle
from .baseline import Baseline, part


class SSLALM(Baseline):
    """Stochastic smoothed and linearised ALM, with a slack for each inequality."""

    name = "ssl_alm"
    title = "SSL-ALM"
    needs = frozenset({Structure.SUBGRADIENTS, Structure.CONVEX_REGULARIZER})
    tunable = {"eta": Span(1e-3, 1), "eta_dual": Span(1e-2, 10)}

    eta_dual: float = Field(0.05, gt=0, description="multiplier step")
    rho: float = Field(1.0, ge=0, description="penalty")
    mu: float = Field(2.0, ge=0, description="proximal weight")
    beta: float = Field(0.5, gt=0, le=1, description="step of the proximal centre")
    bound: float = Field(100.0, gt=0, description="multipliers of this norm are reset to 0")

    def steps(self, problem: Oracle) -> Iterator[Iterate]:
        constraints = part(self, problem, "constraints")
        x, n = problem.x0, len(problem.y0)
        slack = np.zeros(len(problem.z0))
        if problem.warm_start:
            slack = np.maximum(-problem.sample(x, self.batch, constraints).g, 0.0)
        centre, slack_centre = x, slack
        multipliers = np.concatenate([problem.y0, problem.z0])
        for factor in self.factors():
            first = problem.sample(x, self.batch)
            second = problem.sample(x, self.batch, constraints)  # independent, so the product is unbiased
            multipliers = multipliers + factor * self.eta_dual * np.concatenate([first.c, first.g + slack])
            if norm(multipliers) >= self.bound:
                multipliers = np.zeros(len(multipliers))
            pull = multipliers + self.rho * np.concatenate([second.c, second.g + slack])
            gradient = first.gradient(pull[:n], pull[n:]) + self.mu * (x - centre)
            slack_gradient = pull[n:] + self.mu * (slack - slack_centre)
            centre = centre + self.beta * (x - centre)
            slack_centre = slack_centre + self.beta * (slack - slack_centre)
            step = factor * self.eta
            x = problem.h.prox(x - step * gradient, step)
            slack = np.maximum(slack - step * slack_gradient, 0.0)
            yield Iterate(x, multipliers[:n], multipliers[n:])
