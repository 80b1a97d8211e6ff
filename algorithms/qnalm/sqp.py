"""Sequential quadratic programming on a box, with a nonmonotone line search on an l1 merit function.

See Nocedal and Wright, "Numerical optimization", chapter 18, for the elastic mode and the correction.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...problems.core.base import Evaluation
from ...problems.core.linalg import Array, Matrix, dense, norm, row_norms
from ...problems.core.regularizers import Box
from ..core.oracle import Oracle
from .curvature import Model
from .progress import Progress, Visit
from .qp_step import Solution, Subproblem

_REACH = 10.0  # at first no variable moves by more than this multiple of the largest; it doubles when met
_SHORTEST_UNIT = 1e-6  # the least share of the variables' sizes that the subproblem is scaled to
_SLOPE_MEMORY = (
    0.9  # a constraint's slope is remembered with this decay, so that one that vanishes keeps a scale
)

_LARGEST_MULTIPLIER = 1e8  # over the objective's slope: beyond it the linearised constraints all but conflict
_FIRST_PRICE, _HIGHEST_PRICE, _PRICE_RISE = (
    1e2,
    1e10,
    10.0,
)  # of a violation in elastic mode, in the same unit
_OUTDATED = 1e5  # what B learnt at a higher price than this is of no use once the linearisation is consistent
_PRICE_TRIALS = 3  # a step, of which each raises the price unless it removes a share of the violation:
_WANTED_REPAIR = 0.1

_WEIGHT_MARGIN = 1.1  # a merit weight over its multiplier
_MERIT_MEMORY = 5  # a step must improve on the worst of this many points
_ARMIJO = 1e-4
_ROUNDING = 1e-14  # share of the merit function's terms that says nothing
_VIOLATION_GROWTH = 10.0  # a step may multiply the scaled violation by this, or raise it to 1
_CORRECTION = 0.5  # a second-order correction is at most this share of the step
_TRIALS, _SHRINK, _BLIND_SHRINK = 25, (0.1, 0.5), 0.3  # the last where the trial gave no usable value

_RESTARTS, _FORGIVEN = (
    2,
    0.2,
)  # failed steps that are followed by a restart; each full step earns a part of one


class Point:
    """An evaluation. `derive` adds the derivatives, which a rejected trial never needs."""

    slope: Array
    J: Matrix

    def __init__(self, at: Evaluation) -> None:
        self.at, self.x, self.f, self.n = at, at.x, at.f, len(at.c)
        self.values = np.concatenate([at.c, at.g])
        self.violation = self.violation_of(self.values)
        self.is_finite = math.isfinite(self.f + self.violation.sum())

    def violation_of(self, values: Array) -> Array:
        return np.concatenate([np.abs(values[: self.n]), np.maximum(values[self.n :], 0.0)])

    def derive(self, problem: Oracle, is_sparse: bool) -> bool:
        """Whether they are finite."""
        self.slope, J = self.at.gradient(), problem.jacobian(self.at)
        self.J = sparse.csr_array(J) if is_sparse else dense(J)
        return math.isfinite(self.slope.sum() + self.J.sum())

    def predicted_violation(self, p: Array) -> Array:
        return self.violation_of(self.values + self.J @ p)


class SQP:
    """A variable's size is max(|x_i|, 1), and a constraint's scale is its slope over those sizes."""

    def __init__(self, problem: Oracle, start: Evaluation, model: Model) -> None:
        assert isinstance(problem.h, Box)
        self.problem, self.box, self.model, self.point = problem, problem.h, model, Point(start)
        self.weights, self.slopes = np.zeros(len(self.point.values)), np.zeros(len(self.point.values))
        self.recent: deque[Point] = deque(maxlen=_MERIT_MEMORY)
        self.guess: Solution | None = None  # the last subproblem's solution, unless that was elastic
        self.reach, self.price, self.stride = _REACH, 0.0, 1.0
        self.force = 0.0  # the objective's slope over the variables' sizes

    @property
    def sizes(self) -> Array:
        return np.maximum(np.abs(self.point.x), 1.0)

    @property
    def per_slope(self) -> Array:
        return 1.0 / np.where(self.slopes > 0, self.slopes, 1.0)

    def _restart(self) -> None:
        self.model.restart(self.point.slope, self.sizes)
        self.recent.clear()
        self.guess, self.stride, self.weights = None, 1.0, 0.0 * self.weights

    def _subproblem(self) -> Subproblem:
        point, sizes = self.point, self.sizes
        J = point.J @ sparse.diags_array(sizes) if self.model.is_sparse else point.J * sizes
        self.slopes = np.maximum(_SLOPE_MEMORY * self.slopes, row_norms(J))
        reach = self.reach * sizes.max() if self.model.learns else np.inf
        limits = np.maximum(self.box.lower - point.x, -reach), np.minimum(self.box.upper - point.x, reach)
        return self.model.subproblem(
            self.model.B, point.slope, point.J, point.values, point.n, *limits, self.problem.time_left
        )

    def _elastic(self, subproblem: Subproblem, force: float) -> Solution | None:
        """The step when violations are allowed at a price, which rises until the step repairs some."""
        point, scales = self.point, self.per_slope
        self.price, solution = max(self.price, _FIRST_PRICE * force), None
        for trial in range(_PRICE_TRIALS):
            self.price *= _PRICE_RISE if trial else 1.0
            solution = subproblem.solve_elastic(self.sizes, self.price * scales)
            if solution is None or self.price > _HIGHEST_PRICE * force:
                break
            if scales @ point.predicted_violation(solution.p) <= (1.0 - _WANTED_REPAIR) * (
                scales @ point.violation
            ):
                break
        self.guess, self.weights = None, self.price * scales
        return solution

    def _direction(self, subproblem: Subproblem) -> Solution | None:
        """The subproblem's solution. It also sets the merit function's weights, to make that a descent."""
        point, sizes = self.point, self.sizes
        solution = subproblem.solve(self.stride * sizes, self.guess)
        if solution is None and self.stride < 1.0:
            solution = subproblem.solve(sizes)
        self.force = force = max(float(np.abs(point.slope * sizes).max()), _SLOPE_MEMORY * self.force) or 1.0
        if solution is None:
            return self._elastic(subproblem, force) if len(point.values) else None
        size = np.abs(solution.multipliers)
        strained = (size / self.per_slope).max(initial=0.0) > _LARGEST_MULTIPLIER * force
        if strained and self.model.learns and point.violation.max() > self.problem.tol:
            return self._elastic(subproblem, force)
        if self.model.learns and self.price > _OUTDATED * force:
            self.price = 0.0
            self._restart()
            return self._direction(self._subproblem())
        self.guess, self.price = solution, self.price / 2
        self.weights = np.maximum(_WEIGHT_MARGIN * size, (self.weights + size) / 2)  # Powell's rule
        return solution

    def _merit(self, point: Point) -> float:
        return point.f + float(self.weights @ point.violation)

    def _trial(self, p: Array) -> Point | None:
        """None if the step is lost in rounding. A step that ends at a bound lands on it exactly."""
        x, lower, upper = self.point.x, self.box.lower, self.box.upper
        moved = np.where(p <= lower - x, lower, np.where(p >= upper - x, upper, self.box.prox(x + p, 0.0)))
        return None if np.array_equal(moved, x) else Point(self.problem.evaluate(moved))

    def _corrected(self, subproblem: Subproblem, solution: Solution, rejected: Point) -> Point | None:
        """The second-order correction, if the constraints' curvature alone spoilt the full step."""
        point, p = self.point, solution.p
        if not (self.guess and rejected.is_finite and len(point.values)):
            return None
        bend = rejected.values - point.values - point.J @ p
        hoped = rejected.f + self.weights @ point.predicted_violation(p) + solution.multipliers @ bend
        if hoped >= self._merit(point):
            return None
        corrected = replace(subproblem, values=point.values + bend).solve(self.stride * self.sizes, solution)
        if corrected and norm((corrected.p - p) / self.sizes) < _CORRECTION * norm(p / self.sizes):
            return self._trial(corrected.p)
        return None

    def _search(self, subproblem: Subproblem, solution: Solution) -> tuple[Point, float] | None:
        """An acceptable point, and the share of the step that led to it."""
        point, p, scales = self.point, solution.p, self.per_slope
        self.recent.append(point)
        descent = min(point.slope @ p + self.weights @ (point.predicted_violation(p) - point.violation), 0.0)
        terms = abs(point.f) + self.weights @ (np.abs(point.values) + abs(point.J) @ np.abs(point.x))
        ceiling = max(map(self._merit, self.recent)) + _ROUNDING * terms + 2.0 * self.problem.noise
        most_violation = max(1.0, _VIOLATION_GROWTH * (scales * point.violation).max(initial=0.0))

        def accepts(trial: Point, t: float) -> bool:
            if not (trial.is_finite and self._merit(trial) <= ceiling + _ARMIJO * t * descent):
                return False
            within = (scales * trial.violation).max(initial=0.0) <= most_violation
            return within and trial.derive(self.problem, self.model.is_sparse)

        t = 1.0
        for _ in range(_TRIALS):
            if (trial := self._trial(t * p)) is None:
                return None
            if accepts(trial, t):
                return trial, t
            if (
                t == 1.0
                and (corrected := self._corrected(subproblem, solution, trial))
                and accepts(corrected, t)
            ):
                return corrected, t
            excess = self._merit(trial) - self._merit(point) - t * descent if trial.is_finite else math.nan
            t *= (
                np.clip(-0.5 * t * descent / excess, *_SHRINK)
                if excess > 0 and descent < 0
                else _BLIND_SHRINK
            )
        return None

    def _move(self, following: Point, solution: Solution) -> None:
        point, s = self.point, following.x - self.point.x
        self.stride = float(np.clip(np.abs(s / self.sizes).max(), _SHORTEST_UNIT, 1.0))
        if np.abs(s).max() >= 0.99 * self.reach * self.sizes.max():
            self.reach *= 2.0
        y = following.slope - point.slope + solution.multipliers @ (following.J - point.J)
        self.model.update(s, y, solution)
        self.point = following

    def __iter__(self) -> Iterator[Visit]:
        """Each point with its subproblem's multipliers. It ends when it makes no more progress."""
        if not (self.point.is_finite and self.point.derive(self.problem, self.model.is_sparse)):
            return
        self._restart()
        progress, failures = Progress(), 0.0
        while progress.idle <= self.model.patience:
            subproblem, found = self._subproblem(), None
            if solution := self._direction(subproblem):
                y, z = np.split(solution.multipliers, [self.point.n])
                visit = Visit(self.point.at, y, z, self.weights.max(initial=0.0))
                yield visit
                progress.note(
                    visit.residual(self.box),
                    self.point.f,
                    self.point.violation.max(initial=0.0),
                    self.problem.tol,
                )
                found = self._search(subproblem, solution)
            if solution and found:
                self._move(found[0], solution)
                failures = max(0.0, failures - _FORGIVEN * (found[1] == 1.0))
            elif (failures := failures + 1) > _RESTARTS or not self.model.learns:
                return
            else:
                self._restart()
