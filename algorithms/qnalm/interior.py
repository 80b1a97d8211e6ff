"""A primal-dual interior-point method with a filter line search, for large sparse problems.

It follows Wächter and Biegler, "On the implementation of an interior-point filter line-search algorithm for
large-scale nonlinear programming", whose constants these are. Its restoration is Levenberg and Marquardt's.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from ...problems.core.linalg import Array, norm
from .barrier import Form, Point
from .filter_search import FilterSearch, longest_share
from .hessians import Hessian, Secant
from .newton_system import NewtonSystem
from .progress import Progress, Visit

_FIRST_MU = 0.1
_SOLVED = 10.0  # a barrier problem is, once its error is within this multiple of mu
_MU_FALL = 0.2
_MU_POWER = 1.5
# It counts as solved too once so many steps have changed its value by less than this share of its gap.
_LEVEL_STEPS = 6
_LEVEL = 0.1
_LEAST_MU = 1e-20
_USUAL_MULTIPLIER = 100.0  # with larger ones on average, the error is relative to them
_LARGEST_FIRST_MULTIPLIER = 1e3
_WILD_MULTIPLIER = 1e6
_FAR = 1e-2
_DUAL_SPREAD = 1e10  # of a bound's multiplier about mu / gap
_DAMPING = 1e-5  # of mu: a linear term that keeps a variable with one bound from running off

# So many steps in a row that are shorter than this share call for restoration.
_MOST_SHORT_STEPS = 15
_SHORT = 5e-3
_RESTORATION_STEPS = 100
_RESTORED = 0.1  # share of the violation at which restoration ends
_ENOUGH = 0.9  # and at which it may, if it has become slow
_SLOW = 0.95
_DAMPING_CHANGE = 4.0
_MOST_DAMPING = 1e10
_PATIENCE = 30  # steps at the least mu, or steps too short to matter
_CYCLE = 300  # steps at one mu in which neither the violation nor the barrier function sets a record


class Interior:
    """`multipliers` are the constraints', and `duals` the bounds'."""

    def __init__(self, start: Point, hessian: Hessian) -> None:
        self.form: Form = start.form
        self.point, self.system, self.hessian = start, NewtonSystem(start.form), hessian
        self._values: deque[float] = deque(maxlen=_LEVEL_STEPS)
        self.search, self._short_steps, self._progress = FilterSearch(start.violation), 0, Progress()
        self.mu, self.duals, self.multipliers = _FIRST_MU, np.ones(len(start.gaps)), np.zeros(start.form.m)

    def _estimate_multipliers(self) -> None:
        """By least squares, unless they come out large."""
        form, point = self.form, self.point
        self.multipliers = np.zeros(form.m)
        if form.m and self.system.prepare(point, self.system.none, np.ones(form.size)):
            found = self.system.solve(form.summed(form.signs * self.duals) - point.slope, np.zeros(form.m))
            if found and np.abs(found[1]).max() <= _LARGEST_FIRST_MULTIPLIER:
                self.multipliers = found[1]

    def _has_wild_multipliers(self) -> bool:
        """Far from the feasible set, large multipliers and a convexified Hessian feed each other."""
        largest = np.abs(self.multipliers).max(initial=0.0)
        return bool(largest > _WILD_MULTIPLIER and np.abs(self.point.values).max() > _FAR)

    def _has_levelled_off(self) -> bool:
        """Whether the last steps changed the barrier function by little beside the barrier's own error."""
        point, values = self.point, self._values
        values.append(point.barrier(self.mu) + float(np.abs(self.multipliers) @ np.abs(point.values)))
        return len(values) == values.maxlen and max(values) - min(values) < _LEVEL * self.mu * len(point.gaps)

    def _lower_mu(self, pull: Array, forced: bool) -> None:
        """For as long as the barrier problem is solved. `pull` is the Lagrangian's gradient."""
        form, point, duals = self.form, self.point, self.duals
        usual = (np.abs(self.multipliers).sum() + duals.sum()) / max(form.m + len(duals), 1)
        dual_error = np.abs(pull - form.summed(form.signs * duals)).max(initial=0.0)
        error = max(dual_error / max(usual / _USUAL_MULTIPLIER, 1.0), np.abs(point.values).max(initial=0.0))
        products, size = duals * point.gaps, max(duals.sum() / max(len(duals), 1) / _USUAL_MULTIPLIER, 1.0)
        # Below this, the tolerance is met or rounding decides.
        wanted = 0.1 * form.weight * form.problem.tol / max(form.slacks, 1)
        while self.mu > _LEAST_MU:
            if not forced and max(error, np.abs(products - self.mu).max(initial=0.0) / size) > _SOLVED * max(
                self.mu, 0.01 * wanted
            ):
                break
            fast = self.mu**_MU_POWER if self.mu > wanted else self.mu / 100
            self.mu, forced = min(_MU_FALL * self.mu, max(fast, min(wanted, self.mu / 100))), False
            self.search.clear()
            self._values.clear()
            self._progress = Progress()
            if self.mu <= wanted:
                break

    def _visit(self, pull: Array) -> Visit:
        """Near the end, variables are put on the bounds that they all but touch, as the driver asks."""
        form, point, problem = self.form, self.point, self.form.problem
        y, z = np.split(form.multipliers(self.multipliers), [form.n])
        visit = Visit(point.at, y, np.maximum(z, 0.0), 1.0 / self.mu)
        tol = problem.tol * (problem.gradient_size(point.at) if problem.stop.relative else 1.0)
        if not (point.at.infeasibility() <= problem.tol and np.abs(visit.z * point.at.g).sum() <= tol):
            return visit
        pressure = form.signs * pull[form.bounded]
        # Of the two errors that a weakly held variable can cause, the smaller is taken.
        held = (form.bounded < form.d) & (pressure / form.weight / tol > point.gaps / problem.tol)
        rest = pull[: form.d] * (form.summed(1.0 * held)[: form.d] == 0)
        if not held.any() or norm(rest) / form.weight > tol or norm(point.gaps[held]) > 10 * problem.tol:
            return visit
        v = point.v.copy()
        v[form.bounded[held]] = form.limits[held]
        at = problem.evaluate(form.x_of(v))
        return min(visit, visit._replace(at=at), key=lambda each: each.residual(form.box, tol / problem.tol))

    def _step(self, secant: Secant | None, pull: Array) -> Point | None:
        """The next point; it also moves the multipliers. None if the line search finds none."""
        form, point, mu = self.form, self.point, self.mu
        curvature = self.hessian.at(point, self.multipliers, secant)
        if not self.system.prepare(point, curvature, form.summed(self.duals / point.gaps)):
            return None
        barrier = form.summed(form.signs * mu * (_DAMPING * form.is_one_sided - 1.0 / point.gaps))

        def direction(values: Array) -> tuple[Array, Array] | None:
            return self.system.solve(-(pull + barrier), -values)

        if (
            self._short_steps >= _MOST_SHORT_STEPS
            and np.abs(point.values).max(initial=0.0) > form.problem.tol
        ):
            self._short_steps = 0
            return None
        if (found := self.search(point, mu, point.slope + barrier, direction)) is None:
            return None
        following, share, (step, change) = found
        self._short_steps = self._short_steps + 1 if share < _SHORT else 0
        growth = mu / point.gaps - self.duals - self.duals / point.gaps * form.signs * step[form.bounded]
        duals = self.duals + longest_share(self.duals, growth, mu) * growth
        self.duals = np.clip(duals, mu / following.gaps / _DUAL_SPREAD, mu / following.gaps * _DUAL_SPREAD)
        self.multipliers = self.multipliers + share * change
        return following

    def _restore(self) -> Point | None:
        """A point with a clearly smaller violation that the filter accepts, by damped Gauss-Newton steps."""
        form, point, start = self.form, self.point, self.point
        self.search.bar(point, self.mu)
        damping = 1e-4 * norm(point.values) ** 2
        for _ in range(_RESTORATION_STEPS):
            length, slope = norm(point.values), point.pull(point.values)
            pressed = np.maximum(form.signs * slope[form.bounded], 0.0)
            weights = damping / np.maximum(np.abs(point.v), 1.0) ** 2 + form.summed(pressed / point.gaps)
            if not self.system.prepare(
                point, self.system.none, weights / length**2 + 1e-12, softness=length**2
            ):
                return None
            if (found := self.system.solve(np.zeros(form.size), -point.values)) is None:
                return None
            # Each variable stops short of its own bound, which does not shorten the others' steps.
            beyond = np.maximum(-form.signs * found[0][form.bounded] - 0.9 * point.gaps, 0.0)
            trial = form.moved(point, found[0] + form.summed(form.signs * beyond))
            if not (trial.is_finite and norm(trial.values) < length and trial.derive()):
                damping = max(damping, 1e-12 * length**2) * _DAMPING_CHANGE**2
                if damping > _MOST_DAMPING * length**2:
                    break
                continue
            point, damping = trial, damping / _DAMPING_CHANGE * (norm(trial.values) / length)
            wanted = _ENOUGH if norm(trial.values) > _SLOW * length else _RESTORED
            if point.violation <= wanted * start.violation and self.search.allows(point, self.mu):
                return point
        return point if point.violation <= _ENOUGH * start.violation else None

    def __iter__(self) -> Iterator[Visit]:
        """It ends when it makes no more progress."""
        form = self.form
        self._estimate_multipliers()
        secant, idle, is_stuck, was_on_bounds = None, 0, False, False
        pull = self.point.slope + self.point.pull(self.multipliers)
        while idle < _PATIENCE and self._progress.idle < _CYCLE:
            self._lower_mu(pull, forced=is_stuck or was_on_bounds or self._has_levelled_off())
            point, following = self.point, self._step(secant, pull)
            is_stuck = following is None and np.abs(point.values).max(initial=0.0) <= 1e-3 * form.problem.tol
            if following:
                change = (
                    following.slope
                    - point.slope
                    + following.pull(self.multipliers)
                    - point.pull(self.multipliers)
                )
                secant, self.point = Secant((following.v - point.v)[: form.d], change[: form.d]), following
                is_stuck = self.search.was_tiny
                if self._has_wild_multipliers():
                    secant = None
                    self._estimate_multipliers()
            elif is_stuck:
                secant, idle = None, idle + _PATIENCE // 5
            elif restored := self._restore():
                secant, self.point = None, restored
                self.duals = np.minimum(self.mu / restored.gaps, _LARGEST_FIRST_MULTIPLIER)
                self._estimate_multipliers()
            else:
                return
            idle += is_stuck or self.mu <= _LEAST_MU
            self._progress.note(self.point.violation, self.point.barrier(self.mu), self.point.violation, 0.0)
            pull = self.point.slope + self.point.pull(self.multipliers)
            yield (visit := self._visit(pull))
            was_on_bounds = visit.at is not self.point.at
