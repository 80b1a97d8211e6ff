"""The stages of a run of qnalm. `plans.py` puts them in order."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import takewhile

import numpy as np

from ...problems._derivatives.steps import moved_either_way
from ...problems.core.base import Evaluation, Structure
from ...problems.core.linalg import norm
from ...problems.core.regularizers import Box
from ..core.oracle import Oracle
from ..inner.multipliers import least_squares_multipliers
from ..inner.quasi_newton import STEPS_A_CALL
from ._interior.preparation import CHEAP, FEW_PRODUCTS, Newton
from ._lagrangian import MatrixFree
from ._model import Model
from ._progress import Visit
from ._quadratic.solve import solve_convex
from ._records import Records
from ._sqp.curvature import Exact, QuasiNewtonMatrix, Spectral
from ._sqp.loop import SQP
from ._violation import restore

SMALL = 100  # variables up to which dense SQP is the first choice
MOST_ROWS = 3000  # of a dense subproblem
_MEDIUM = 300  # variables, and a third of the rows, up to which it is a later choice

# Gradients of a round and of the whole stage, where matrix-free steps only look for another start
_SHORT_ROUND = 100
_SHORT_STAGE = 600
_FIRST_TRY = 1000  # gradients for the matrix-free steps, where those have a fair chance
_FACTORISATIONS = 3.0  # and before costly Newton steps, as many as so many of those are worth
# Spectral steps go on while so many of them cut the residual by so much.
_SPECTRAL_STEPS = 25
_SPECTRAL_GAIN = 10.0
_ASTRAY = 1e3  # a second path that leads this many times further out than the first is given up
_NUDGE = 0.01  # share of each variable's size by which a second start differs from x0
_AS_LOW = 1e-5
_ROUNDING = 1e-10  # a residual below this share of the gradient cannot be improved by another stage


class Stages:
    """Each public method that yields visits is a stage."""

    def __init__(self, problem: Model | Oracle, memory: int, beta0: float | None) -> None:
        self.problem = Model.of(problem)
        self.memory = memory
        self.beta0 = beta0
        self.start = problem.evaluate(problem.x0)
        self.rows = len(problem.y0) + len(problem.z0)
        self.has_box = Structure.BOX in problem.structure
        self.has_jacobian = self.has_box and (bool(self.start.rows) or self.rows <= FEW_PRODUCTS)
        self._records = Records(self.problem, Visit(self.start, problem.y0, problem.z0, 0.0))

    @property
    def last(self) -> Visit:
        return self._records.last

    @property
    def best(self) -> Visit:
        return self._records.best

    @property
    def nearest(self) -> Visit:
        return self._records.nearest

    def record(self, visits: Iterable[Visit]) -> Iterator[Visit]:
        for visit in visits:
            self._records.note(visit)
            yield visit

    @property
    def is_feasible(self) -> bool:
        return not self._records.rank.is_infeasible

    @property
    def is_settled(self) -> bool:
        """Whether the best point is as good as was asked, or as rounding or the problem's noise allows."""
        size = max(1.0, float(np.abs(self.best.at.gradient()).max()))
        enough = max(_ROUNDING * size, self.problem.tol)
        return self.is_feasible and (self._records.rank.error <= enough or self.problem.noise > 0)

    def at_a_budget(self) -> Visit:
        """The point with the least residual, unless a feasible one has as low an objective."""
        lowest = self.problem.objective(self.nearest.at)
        is_as_low = self.problem.objective(self.best.at) <= lowest + _AS_LOW * abs(lowest)
        return self.best if self.is_feasible and is_as_low else self.nearest

    @cached_property
    def _newton(self) -> Newton:
        return Newton(self.problem, self.start)

    def _matrix_free(self, start: Evaluation, steps: int = STEPS_A_CALL) -> Iterator[Visit]:
        return iter(MatrixFree(self.problem, start, self.memory, self.beta0, steps))

    @cached_property
    def _rounds(self) -> Iterator[Visit]:
        """The main run of matrix-free steps, which the other stages interrupt."""
        return self._matrix_free(self.best.at)

    def _until(self, gradients: float, visits: Iterator[Visit]) -> Iterator[Visit]:
        """The visits up to the one at which the run has spent so many. The rest can be taken later."""
        while self.problem.n_grad < gradients and (visit := next(visits, None)):
            yield visit

    def _sqp(self, start: Evaluation) -> Iterator[Visit]:
        """If it ends at an infeasible point, it starts once more from where the violation alone leads."""
        yield from SQP(self.problem, start, QuasiNewtonMatrix(self.problem.curvature_hint))
        if self.last.at.infeasibility() > self.problem.tol:
            yield (restored := restore(self.problem, self.last.at, _SHORT_ROUND))
            if restored.at.infeasibility() <= self.problem.tol:
                yield from SQP(self.problem, restored.at, QuasiNewtonMatrix())

    def sqp(self) -> Iterator[Visit]:
        return self._sqp(self.start)

    def best_multipliers(self) -> Iterator[Visit]:
        """Where constraints are nearly dependent, a point can be right while a step's multipliers are not."""
        if self.is_feasible and isinstance(box := self.problem.h, Box):
            y, z = np.split(least_squares_multipliers(self.best.at, box), [len(self.best.y)])
            if (visit := self.best._replace(y=y, z=z)).residual(box) < self.best.residual(box):
                yield visit

    def sqp_if_medium(self) -> Iterator[Visit]:
        if self.has_jacobian and max(self.problem.d, self.rows / 3) <= _MEDIUM:
            yield from self._sqp(self.nearest.at)

    def sqp_from_nearby(self) -> Iterator[Visit]:
        """A start on a bound or on a plane of symmetry can hide the way to the feasible set."""
        if self.is_feasible:
            return
        problem = self.problem
        rng = np.random.default_rng(0)
        move = _NUDGE * np.maximum(np.abs(problem.x0), 1.0) * rng.uniform(0.5, 1, problem.d)
        yield from self._sqp(problem.evaluate(moved_either_way(problem.x0, move, problem.h)))

    def _another_path(self) -> Iterator[Visit]:
        far = _ASTRAY * max(1.0, norm(self.start.x), norm(self.best.at.x))
        rounds = takewhile(lambda visit: norm(visit.at.x) < far, self._matrix_free(self.start, _SHORT_ROUND))
        return self._until(self.problem.n_grad + _SHORT_STAGE, rounds)

    def sqp_on_another_path(self) -> Iterator[Visit]:
        yield from self._another_path()
        yield from self._sqp(self.last.at)

    def convex_qp(self) -> Iterator[Visit]:
        """A convex quadratic program is solved whole. SQP steps with its Hessian then refine the answer."""
        problem, newton = self.problem, self._newton
        if not self.has_jacobian:
            return
        is_sparse = problem.d > SMALL and newton.has_sparse_hessian
        affordable = problem.d < problem.gradients_left
        if not (is_sparse or (affordable and problem.d + self.rows <= MOST_ROWS)):
            return
        if (Q := newton.convex_hessian) is None:
            return
        if is_sparse:
            yield from solve_convex(problem, self.start, Q)
        yield from SQP(problem, self.nearest.at, Exact(Q, is_sparse))

    def spectral(self) -> Iterator[Visit]:
        """For as long as it converges fast, which it does where the Lagrangian is well conditioned."""
        due = _SPECTRAL_STEPS
        goal = math.inf
        for step, visit in enumerate(SQP(self.problem, self.start, Spectral())):
            yield visit
            if (residual := visit.residual(self.problem.h)) <= goal:
                due = step + _SPECTRAL_STEPS
                goal = residual / _SPECTRAL_GAIN
            elif step >= due:
                return

    def matrix_free(self) -> Iterator[Visit]:
        return self._rounds

    def matrix_free_first(self) -> Iterator[Visit]:
        return self._until(_FIRST_TRY, self._rounds)

    def matrix_free_while_cheaper(self) -> Iterator[Visit]:
        """Until it has cost as much as finding the Jacobian would, and then as a few Newton steps would."""
        if self._newton.needs_probing:
            yield from self._until(self.rows, self._rounds)
        if self._newton.cost > CHEAP:
            yield from self._until(_FACTORISATIONS * self._newton.cost, self._rounds)

    def matrix_free_if_dense(self) -> Iterator[Visit]:
        """Under few constraints it does as well as Newton steps with a limited-memory Hessian, for longer."""
        if self._newton.colouring is None:
            yield from self._until(2 * max(self.problem.d, _FIRST_TRY), self._rounds)

    def newton(self) -> Iterator[Visit]:
        return self._newton.visits()

    def newton_on_another_path(self) -> Iterator[Visit]:
        yield from self._another_path()
        yield from self._newton.visits(self.last.at.x)

    def ending(self) -> Iterator[Visit]:
        if not self.is_feasible:  # the driver tests this point for `infeasible`
            yield restore(self.problem, self.best.at, STEPS_A_CALL)
        elif self.best is not self.last:
            yield self.best
