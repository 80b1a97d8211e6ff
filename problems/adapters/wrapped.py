"""A problem that stands for another."""

from functools import cached_property
from typing import Any

from ..core import Array, Evaluation, Iterate, Matrix, Problem
from ..core.iterate import Residuals


class Wrapped(Problem):
    """The original, in all that a subclass does not change."""

    def __init__(self, original: Problem) -> None:
        self.original = original
        super().__init__(original.x0, original.h, A=original.A, b=original.b, y0=original.y0)
        self.facts, self.notes = dict(original.facts), list(original.notes)
        self.fomrun_extras = original.fomrun_extras
        self.curvature_hint = original.curvature_hint
        self.z0 = original.z0
        self.derives_patterns = original.derives_patterns
        self.estimates = original.estimates
        self.declares = original.declares

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "original":
            raise AttributeError(name)
        return getattr(self.original, name)

    @property
    def rho(self) -> float:
        return self.original.rho

    @property
    def lipschitz(self) -> float:
        return self.original.lipschitz

    @property
    def step_weight(self) -> float:
        return self.original.step_weight

    @cached_property
    def jacobian_pattern(self) -> Matrix:
        return self.original.jacobian_pattern

    @cached_property
    def hessian_pattern(self) -> Matrix:
        return self.original.hessian_pattern

    @property
    def constraint_bounds(self) -> tuple[float, float]:
        return self.original.constraint_bounds

    @property
    def measure(self) -> str:
        return self.original.measure

    def evaluate(self, x: Array) -> Evaluation:
        return self.original.evaluate(x)

    def lagrangian_hessian(self, x: Array, weight: float, multipliers: Array) -> Matrix:
        return self.original.lagrangian_hessian(x, weight, multipliers)

    def objective(self, at: Evaluation) -> float:
        return self.original.objective(at)

    def residuals(self, at: Evaluation, iterate: Iterate, previous: Array | None) -> Residuals:
        return self.original.residuals(at, iterate, previous)

    def assess(self, x: Array) -> dict[str, float]:
        return self.original.assess(x)

    def variable_name(self, index: int) -> str:
        return self.original.variable_name(index)

    def constraint_name(self, row: int, equalities: int) -> str:
        return self.original.constraint_name(row, equalities)

    def failure_at(self, x: Array) -> str:
        return self.original.failure_at(x)


def unwrapped(problem: Problem) -> Problem:
    return unwrapped(problem.original) if isinstance(problem, Wrapped) else problem
