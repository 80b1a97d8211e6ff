"""QNALM, this project's own method: quasi-Newton SQP where the problem's size allows it, and else a
matrix-free augmented Lagrangian. Each takes over where the other stalls. docs/methods.md states it."""

import math
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from ...problems.core.base import Evaluation, Iterate, Problem, Structure
from ...problems.core.linalg import norm
from ..core.method import Method, Span
from ..core.oracle import Oracle
from ..inner.quasi_newton import STEPS_A_CALL
from .curvature import Exact, Model, QuasiNewtonMatrix, Spectral, is_convex
from .matrix_free import MatrixFree
from .progress import Visit
from .restoration import restore
from .sqp import SQP

SMALL, DENSE = 100, 1000  # variables up to which dense SQP is the first choice, and a second one
_MOST_ROWS = 3000  # of a dense subproblem
_MOST_PULLBACKS = 10  # constraints up to which a Jacobian is worth a gradient for each row
_FEW_ROWS = 50  # up to which a spectral step's dual is cheap

# The matrix-free stage gets this many gradients for each variable before a costlier one is tried:
_BEFORE_EXACT, _BEFORE_DENSE = 2, 20
_SHORT_ROUND, _SHORT_STAGE = 100, 600  # gradients of a round and of the stage, between two runs of SQP
_SPECTRAL_STEPS, _SPECTRAL_GAIN = 25, 10.0  # spectral steps go on while so many cut the residual so much
_ASTRAY = 1e3  # a second path that leads this many times further out than the first is given up
_NUDGE = 0.01  # share of each variable's size by which a second start differs from x0
_ROUNDING = 1e-10  # a residual below this share of the gradient cannot be improved by another stage


class _Run:
    """The stages of one run. `last` is the latest point that they visited, and `best` the best."""

    def __init__(self, problem: Oracle, method: "QNALM") -> None:
        self.problem, self.method, self.start = problem, method, problem.evaluate(problem.x0)
        self.last = self.best = Visit(self.start, problem.y0, problem.z0, 0.0)
        self.rows = len(problem.y0) + len(problem.z0)
        self.has_jacobian = Structure.BOX in problem.structure and (
            bool(self.start.rows) or self.rows <= _MOST_PULLBACKS
        )

    def _rank(self, visit: Visit) -> tuple[bool, float]:
        """Feasible points by their residual, before infeasible ones by their violation."""
        violation = visit.at.infeasibility()
        if violation <= self.problem.tol:
            return False, visit.residual(self.problem.h)
        return True, violation if math.isfinite(violation + visit.at.f) else math.inf

    def record(self, visits: Iterable[Visit]) -> Iterator[Visit]:
        best = self._rank(self.best)
        for visit in visits:
            self.last = visit
            yield visit
            if (rank := self._rank(visit)) <= best:
                self.best, best = visit, rank

    @property
    def is_settled(self) -> bool:
        """Whether the best point is as good as rounding, or the problem's noise, allows."""
        infeasible, residual = self._rank(self.best)
        size = max(1.0, float(np.abs(self.best.at.gradient()).max()))
        return not infeasible and (residual <= _ROUNDING * size or self.problem.noise > 0)

    def _exact(self) -> Model | None:
        """A convex quadratic program's Hessian. It counts as the d gradients that would reveal it."""
        problem = self.problem
        if not (
            self.has_jacobian and {Structure.QUADRATIC, Structure.LINEAR_CONSTRAINTS} <= problem.structure
        ):
            return None
        is_sparse = sparse.issparse(problem.Q) and problem.d > SMALL
        affordable = problem.n_grad + problem.d < (problem.stop.max_grad or math.inf)
        if not (affordable and (is_sparse or problem.d + self.rows <= _MOST_ROWS) and is_convex(problem.Q)):
            return None
        problem.spend(problem.d)
        return Exact(problem.Q, is_sparse)

    def _fits_dense(self, most: int) -> bool:
        return self.has_jacobian and self.problem.d <= most and self.rows <= _MOST_ROWS

    def sqp(self, start: Evaluation) -> Iterator[Visit]:
        """If it ends at an infeasible point, it starts once more from where the violation alone leads."""
        yield from SQP(self.problem, start, QuasiNewtonMatrix(self.problem.curvature_hint))
        if self.last.at.infeasibility() > self.problem.tol:
            yield (restored := restore(self.problem, self.last.at, _SHORT_ROUND))
            if restored.at.infeasibility() <= self.problem.tol:
                yield from SQP(self.problem, restored.at, QuasiNewtonMatrix())

    def spectral(self) -> Iterator[Visit]:
        """For as long as it converges fast, which it does where the Lagrangian is well conditioned."""
        due, goal = _SPECTRAL_STEPS, math.inf
        for step, visit in enumerate(SQP(self.problem, self.start, Spectral())):
            yield visit
            if (residual := visit.residual(self.problem.h)) <= goal:
                due, goal = step + _SPECTRAL_STEPS, residual / _SPECTRAL_GAIN
            elif step >= due:
                return

    def matrix_free(self, start: Evaluation, steps: int = STEPS_A_CALL) -> Iterator[Visit]:
        return iter(MatrixFree(self.problem, start, self.method.memory, self.method.beta0, steps))

    def until(self, gradients: float, visits: Iterator[Visit]) -> Iterator[Visit]:
        """The visits up to the one at which the run has spent so many. The rest can be taken later."""
        while self.problem.n_grad < gradients and (visit := next(visits, None)):
            yield visit

    def _nudged_start(self) -> Evaluation:
        """A start on a bound or on a plane of symmetry can hide the way to the feasible set."""
        problem = self.problem
        move = (
            _NUDGE * np.maximum(np.abs(problem.x0), 1.0) * np.random.default_rng(0).uniform(0.5, 1, problem.d)
        )
        ahead, back = (problem.h.prox(problem.x0 + sign * move, 0.0) for sign in (1, -1))
        return problem.evaluate(np.where(ahead == problem.x0, back, ahead))

    def small(self) -> Iterator[Visit]:
        """SQP. If it stalls, the augmented Lagrangian takes another path from x0, which SQP finishes."""
        yield from self.sqp(self.start)
        if self.is_settled or self.method.steps == "sqp":
            return
        if exact := self._exact():
            yield from SQP(self.problem, self.best.at, exact)
        if self.best.at.infeasibility() > self.problem.tol:
            yield from self.sqp(self._nudged_start())
        far = _ASTRAY * max(1.0, norm(self.start.x), norm(self.best.at.x))
        rounds = takewhile(lambda visit: norm(visit.at.x) < far, self.matrix_free(self.start, _SHORT_ROUND))
        yield from self.until(self.problem.n_grad + _SHORT_STAGE, rounds)
        yield from self.sqp(self.last.at)

    def large(self) -> Iterator[Visit]:
        """The cheap steps first. A costlier one is tried once they have cost about as much as it will."""
        problem, d, freely = self.problem, self.problem.d, self.method.steps == "auto"
        curved = Structure.LINEAR_CONSTRAINTS not in problem.structure
        if (
            freely
            and not self.method.beta0
            and curved
            and self.has_jacobian
            and self.start.rows
            and self.rows <= _FEW_ROWS
        ):
            yield from self.spectral()
        rounds = self.matrix_free(self.best.at)
        if freely:
            yield from self.until(_BEFORE_EXACT * max(d, DENSE), rounds)
            if exact := self._exact():
                yield from SQP(problem, self.start, exact)
        if freely and self._fits_dense(DENSE):
            yield from self.until(_BEFORE_DENSE * max(d, SMALL), rounds)
            if not self.is_settled:
                yield from self.sqp(self.last.at)
        if not self.is_settled:
            yield from rounds

    def visits(self) -> Iterator[Visit]:
        method = self.method
        by_size = method.steps == "auto" and not method.beta0 and self._fits_dense(SMALL)
        yield from self.record(self.small() if by_size or method.steps == "sqp" else self.large())
        if self.best.at.infeasibility() > self.problem.tol:  # the driver tests this point for `infeasible`
            yield restore(self.problem, self.best.at, STEPS_A_CALL)
        elif self.best is not self.last:
            yield self.best


class QNALM(Method):
    """This project's own: quasi-Newton SQP and an augmented Lagrangian; needs no constants of the problem."""

    name = "qnalm"
    title = "QNALM"
    needs = frozenset({Structure.SMOOTH, Structure.CONVEX_REGULARIZER})
    tunable = {"beta0": Span(1e-3, 1e4, default=True)}

    memory: int = Field(8, ge=1, le=1000, description="matrix-free steps: L-BFGS pairs kept")
    beta0: float | None = Field(None, gt=0, description="start with matrix-free steps, from this penalty")
    steps: Literal["auto", "sqp", "matrix_free"] = Field("auto", description="by size, or one kind alone")

    def requires(self, problem: Problem) -> set[Structure]:
        return {*self.needs, Structure.BOX} if self.steps == "sqp" else set(self.needs)

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        for at, y, z, penalty in _Run(problem, self).visits():
            yield Iterate(at.x, y, z, {"beta": penalty})
