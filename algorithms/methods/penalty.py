"""Subgradient steps on the objective plus a fixed penalty."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from ...problems.core import Iterate
from ..core.method import Span
from ..core.oracle import Oracle
from .baseline import Baseline


class PenaltyMethod(Baseline):
    """Subgradient steps on f + beta (|c|_1 + |g+|_1), or on its quadratic form."""

    name = "penalty"
    title = "Penalty"
    tunable = {"eta": Span(1e-3, 1), "beta": Span(0.3, 30)}

    beta: float = Field(10.0, gt=0, description="the penalty")
    form: Literal["l1", "quadratic"] = Field("l1", description="quadratic is beta/2 (|c|^2 + |g+|^2)")

    def steps(self, problem: Oracle) -> Iterator[Iterate]:
        x = problem.x0
        for factor in self.factors():
            at = problem.sample(x, self.batch)
            y, z = at.c, np.maximum(at.g, 0.0)
            if self.form == "l1":
                y, z = np.sign(y), np.sign(z)
            step = factor * self.eta
            x = problem.h.prox(x - step * at.gradient(self.beta * y, self.beta * z), step)
            yield Iterate(x)
