"""Where a run of qnalm stands: its best points, and whether anything is left to do."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...problems.core import Structure, norm
from .model import SMALL, Model
from .progress import Visit
from .runaway import RunawayGuard

# A residual below these shares cannot be improved by another stage.
_OF_THE_GRADIENT = 1e-10
_OF_THE_TERMS = 1e-13  # that cancel in the Lagrangian's gradient


class _Rank(NamedTuple):
    """The least is the best: feasible points by their residual, before infeasible ones by their violation."""

    is_infeasible: bool
    error: float


class Standing:
    """`last` is the latest point, `best` has the least rank, and `nearest` the least residual.

    `least_violation` is the best evidence so far that the problem is infeasible. `has_run_off` says that an
    attempt was set aside while running off. Another start is then the best hope.
    """

    def __init__(self, problem: Model, first: Visit) -> None:
        self._problem = problem
        self.first = self.last = self.best = self.nearest = first
        self.guard = RunawayGuard(problem, first)
        self.least_violation: Visit | None = None
        self.has_run_off = False
        self.least_residual = first.residual(problem.h)
        self._rank = self._rank_of(first, self.least_residual)

    def _rank_of(self, visit: Visit, residual: float) -> _Rank:
        violation = visit.at.infeasibility()
        if violation <= self._problem.tol:
            return _Rank(False, residual)
        return _Rank(True, violation if math.isfinite(violation + visit.at.f) else math.inf)

    def record(self, visits: Iterable[Visit]) -> Iterator[Visit]:
        """Those of a stage that the driver may see."""
        for visit in self.guard(visits):
            self.last = visit
            residual = visit.residual(self._problem.h)
            if (rank := self._rank_of(visit, residual)) <= self._rank:
                self.best, self._rank = visit, rank
            if residual <= self.least_residual:
                self.nearest, self.least_residual = visit, residual
            yield visit

    def note_least_violation(self, visit: Visit) -> None:
        candidates = filter(None, [self.least_violation, visit])
        self.least_violation = min(candidates, key=lambda each: each.at.infeasibility())

    @property
    def is_feasible(self) -> bool:
        return not self._rank.is_infeasible

    @property
    def seems_infeasible(self) -> bool:
        return self.least_violation is not None and not self.is_feasible

    @property
    def is_proven_infeasible(self) -> bool:
        """Convex constraints that cannot be met from one start cannot be met from any."""
        return self.seems_infeasible and Structure.CONVEX_CONSTRAINTS in self._problem.structure

    def _is_settled(self) -> bool:
        """Whether the best point is as good as was asked, or as rounding or the problem's noise allows."""
        if not self.is_feasible:
            return False
        problem, (at, y, z, _) = self._problem, self.best
        enough = max(_OF_THE_GRADIENT * max(1.0, float(np.abs(at.gradient()).max())), problem.tol)
        if at.rows and problem.rows and problem.d > SMALL:
            enough = max(enough, _OF_THE_TERMS * norm(np.abs(np.concatenate([y, z])) @ abs(at.rows())))
        return self._rank.error <= enough or problem.noise > 0

    @property
    def is_done(self) -> bool:
        """Whether a stage has settled the problem, or shown that it is unbounded."""
        return self.guard.fallen is not None or (self.last is not self.first and self._is_settled())
