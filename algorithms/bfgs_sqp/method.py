"""BFGS-SQP, after Lewis and Overton, "Nonsmooth optimization via quasi-Newton methods", and Curtis, Mitchell
and Overton, "A BFGS-SQP method for nonsmooth, nonconvex, constrained optimization and its evaluation using
relative minimization profiles"."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from ...problems.core import Array, Iterate
from ..core.method import Method, Span
from ..core.oracle import Oracle
from .descent import Descent
from .points import Evaluator, PenaltyPoint
from .progress import Progress

_MOST_DENSE = 400  # variables
_PAIRS = 30  # of a larger problem
_NUDGE = 1e-6  # of each variable's size: a restart's move off the kink on which a search failed
_REACH = 1e-3  # of its first step


def _iterate(point: PenaltyPoint, multipliers: Array, is_candidate: bool = False) -> Iterate:
    y, z, *_ = point.parts_of(multipliers)
    return Iterate(point.x, y, z, is_candidate=is_candidate)


def descend(problem: Oracle, x0: Array, memory: int | None = None) -> Iterator[Iterate]:
    """Each step's point, and the best point as a candidate whenever the steps come to rest."""
    evaluate = Evaluator(problem)
    if (start := evaluate(x0)) is None:
        return
    descent = Descent(evaluate, start, memory or (None if problem.d <= _MOST_DENSE else _PAIRS))
    progress = Progress(descent)
    rng = np.random.default_rng(0)  # so that a run depends on its instance alone
    while not progress.has_stalled:
        if (fall := descent.step()) is not None:
            progress.note_step(fall)
            yield _iterate(descent.point, descent.multipliers)
        else:
            progress.note_failure()
        if progress.is_at_rest:
            yield _iterate(progress.best, progress.multipliers, is_candidate=True)
            progress.note_refusal()
        if fall is None:
            nudge = _NUDGE * descent.sizes * rng.standard_normal(problem.d)
            descent.restart(evaluate(progress.best.x + nudge) or progress.best, _REACH)
    yield _iterate(progress.best, progress.multipliers)


class BFGSSQP(Method):
    """Quasi-Newton steps on an exact penalty, for nonsmooth problems; needs no constants."""

    name = "bfgs_sqp"
    title = "BFGS-SQP"
    tunable = {"memory": Span(2, 200, default=True)}
    seeks_an_answer = True
    adapts_its_accuracy = True
    names_candidates = True

    memory: int | None = Field(
        None,
        ge=1,
        le=1000,
        description=f"L-BFGS pairs; by default H is dense up to d = {_MOST_DENSE}, then {_PAIRS}",
    )

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        return descend(problem, problem.x0, self.memory)
