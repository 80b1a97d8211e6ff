"""QNALM, this project's own method: quasi-Newton SQP on small problems, interior-point Newton steps on large
sparse ones, and else a matrix-free augmented Lagrangian. Each takes over where another stalls.
docs/methods.md states it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from pydantic import Field

from ...problems.core import Array, Iterate, Problem, Structure
from ..bfgs_sqp.method import descend
from ..core.method import Method, Span
from ..core.oracle import Oracle
from ..core.status import KINK
from .kinks import KinkWatch
from .objective_variable import model_of
from .plans import PLANS, kind_of
from .signed_parts import SignedParts, has_signed_parts
from .stages import Stages


def _along_kinks(problem: Oracle, x: Array) -> Iterator[Iterate]:
    """The steps of bfgs_sqp, until they first come to rest. No smooth test could accept a later point."""
    for iterate in descend(problem, x):
        yield replace(iterate, facts={"stage": "along_kinks", KINK: True})
        if iterate.is_candidate:
            return


class QNALM(Method):
    """This project's own: SQP, interior-point and augmented Lagrangian steps; needs no constants."""

    name = "qnalm"
    title = "QNALM"
    needs = frozenset({Structure.SMOOTH, Structure.CONVEX_REGULARIZER})
    tunable = {"beta0": Span(1e-3, 1e4, default=True)}
    seeks_an_answer = True
    adapts_its_accuracy = True
    converges_superlinearly = True
    scales_its_constraints = True
    can_stay_feasible = True

    memory: int = Field(8, ge=1, le=1000, description="matrix-free steps: L-BFGS pairs kept")
    beta0: float | None = Field(None, gt=0, description="start with matrix-free steps, from this penalty")
    steps: Literal["auto", "sqp", "newton", "matrix_free"] = Field(
        "auto", description="by cost, or one kind alone"
    )

    def requires(self, problem: Problem) -> set[Structure]:
        return {*self.needs, Structure.BOX} if self.steps in ("sqp", "newton") else set(self.needs)

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        stages = _stages(self, problem)
        model, standing = stages.problem, stages.standing
        kinks = KinkWatch(model)
        for stage in PLANS[kind_of(stages) if self.steps == "auto" else self.steps]:
            if standing.is_done:
                break
            if not stage.when(stages):
                continue
            for visit in standing.record(stage.visits(stages)):
                yield (latest := replace(model.iterate(visit), facts={"stage": stage.visits.__name__}))
                if self.steps == "auto" and kinks.is_held_up(visit, standing.least_residual):
                    yield from _along_kinks(problem, latest.x)
                    return
        yield from map(model.iterate, stages.ending())


def _stages(method: QNALM, problem: Oracle) -> Stages:
    """Signed parts pay where they allow SQP steps, or cheap Newton steps with a whole Hessian."""
    if has_signed_parts(problem.h) and method.steps == "auto" and not method.beta0:
        stages = Stages(SignedParts(problem), method.memory, method.beta0)
        if kind_of(stages) != "large" or (stages.is_sparse and not stages.interior.is_costly):
            return stages
    return Stages(model_of(problem), method.memory, method.beta0)
