"""When a run ends: its tolerance and its budgets."""

import math
from typing import Self

from pydantic import Field, model_validator

from ...problems.core import Problem
from ...problems.core.restating import as_stated
from ...problems.support.parameters import InputError, Parameters

# What a run without `tol` asks of its residuals in ordinary units, besides the unit-free test
USUAL_TOL = 1e-3
FINEST_TOL = 1e-9  # what a method is asked for when the run has tol = 0
_USUAL_ITERATIONS = 10_000


class Stop(Parameters):
    """When a run ends."""

    tol: float | None = Field(
        None,
        ge=0,
        description="absolute, on every residual; 0 runs to the budget; by default, units are free",
    )
    max_iter: int | None = Field(None, ge=0, description="outer iterations; 10000 if no budget is given")
    max_grad: int | None = Field(None, ge=1, description="gradients, inner steps included")
    max_time: float | None = Field(None, gt=0, description="seconds in the method")
    max_epochs: float | None = Field(None, gt=0, description="samples touched, over the training rows")
    objective: float | None = Field(None, description="end at a feasible point with at most this objective")
    log_every: int | None = Field(None, ge=1, description="judge and log only every so many steps")
    relative: bool = Field(False, description="dres and compslack are held to tol max(1, |grad f|_inf)")
    to_budget: bool = Field(False, description="go on at tol, which then sets only the subproblems' accuracy")
    by_step: bool = Field(False, description="on a nonsmooth problem, accept the papers' test: a short step")

    @model_validator(mode="after")
    def _sees_each_step(self) -> Self:
        if self.by_step and (self.log_every or 1) > 1:
            raise ValueError("by_step measures every step, so it cannot go with log_every")
        return self

    @property
    def runs_to_budget(self) -> bool:
        return self.to_budget or self.tol == 0

    @property
    def iterations(self) -> float:
        if self.max_iter is not None:
            return self.max_iter
        return math.inf if self.max_grad or self.max_time or self.max_epochs else _USUAL_ITERATIONS

    def check(self, problem: Problem) -> None:
        if self.max_epochs and as_stated(problem).fomrun_extras.means is None:
            raise InputError("max_epochs needs a problem whose functions are means over data; use max_grad")
