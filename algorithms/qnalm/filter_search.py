"""Wächter and Biegler's filter line search, with their second-order correction."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...problems.core.linalg import Array
from .barrier import Point

# The constraints' values -> the steps of v and of the multipliers that would remove them
Direction: TypeAlias = Callable[[Array], tuple[Array, Array] | None]

_LEAST_KEPT = 0.01  # share of a gap that a step leaves, or mu if that is less
_VIOLATION_RANGE = 1e4  # from the first violation up to the largest allowed, and down to a small one
_GAIN = 1e-5  # of the violation, by which a step must lower it or the barrier function
_ARMIJO = 1e-8
# A step must lower the barrier function if its slope outweighs the violation, with these powers.
_SLOPE_POWER = 2.3
_VIOLATION_POWER = 1.1
_CORRECTIONS = 3
_SHORTEST = 1e-7  # share of the longest step
_ROUNDING = 1e-14
_MOST_BLOCKED = 5  # steps in a row that old entries shorten, after which those are dropped


def longest_share(values: Array, changes: Array, mu: float) -> float:
    """Of the changes, that keeps the values positive."""
    fastest = float((-changes / values).max(initial=0.0))
    return min(1.0, (1.0 - min(_LEAST_KEPT, max(mu, 1e-12))) / fastest) if fastest > 0 else 1.0


class Found(NamedTuple):
    point: Point
    share: float
    steps: tuple[Array, Array]


class FilterSearch:
    """`entries` are pairs of a violation and a barrier value, and a point must beat each in one."""

    def __init__(self, violation: float) -> None:
        self.most, self.small = max(violation, 1.0) * _VIOLATION_RANGE, max(violation, 1.0) / _VIOLATION_RANGE
        self.entries: list[tuple[float, float]] = []
        self.was_tiny, self._blocked = False, 0

    def clear(self) -> None:
        self.entries.clear()

    def bar(self, point: Point, mu: float) -> None:
        self.entries.append(((1.0 - _GAIN) * point.violation, point.barrier(mu) - _GAIN * point.violation))

    def allows(self, point: Point, mu: float) -> bool:
        value = point.barrier(mu)
        return all(point.violation < violation or value < bound for violation, bound in self.entries)

    def __call__(self, point: Point, mu: float, slope: Array, direction: Direction) -> Found | None:
        """`slope` is the barrier function's gradient."""
        if (steps := direction(point.values)) is None:
            return None
        form, value, descent = point.form, point.barrier(mu), float(slope @ steps[0])
        rounding = _ROUNDING * max(abs(value), 1.0) + 2.0 * form.weight * form.problem.noise
        self.was_tiny = bool(np.all(np.abs(steps[0]) <= _ROUNDING * np.maximum(np.abs(point.v), 1.0)))
        is_blocked = False

        def longest(step: Array) -> float:
            return longest_share(point.gaps, form.signs * step[form.bounded], mu)

        def accepts(trial: Point, share: float) -> bool:
            nonlocal is_blocked
            if not (trial.is_finite and trial.violation <= self.most):
                return False
            gain = value - trial.barrier(mu) + rounding
            outweighs = (
                descent < 0 and share * np.power(-descent, _SLOPE_POWER) > point.violation**_VIOLATION_POWER
            )
            descends = outweighs and gain >= -_ARMIJO * share * descent
            if outweighs and point.violation <= self.small:
                is_better = descends
            else:
                is_better = (
                    trial.violation <= (1.0 - _GAIN) * point.violation or gain >= _GAIN * point.violation
                )
            is_blocked |= is_better and not self.allows(trial, mu)
            if not ((self.was_tiny or (is_better and self.allows(trial, mu))) and trial.derive()):
                return False
            self._blocked = self._blocked + 1 if is_blocked else 0
            if self._blocked >= _MOST_BLOCKED:
                self.entries, self._blocked = [], 0
            if not descends:
                self.bar(point, mu)
            return True

        def corrected(trial: Point, first: float) -> Found | None:
            values, share = point.values, first
            for _ in range(_CORRECTIONS):
                values, last = share * values + trial.values, trial.violation
                if (others := direction(values)) is None:
                    break
                trial = form.moved(point, (share := longest(others[0])) * others[0])
                if accepts(trial, first):
                    return Found(trial, share, others)
                if not trial.violation < 0.99 * last:
                    break
            return None

        share = first = longest(steps[0])
        while share >= _SHORTEST * first:
            if accepts(trial := form.moved(point, share * steps[0]), share):
                return Found(trial, share, steps)
            bent = share == first and trial.is_finite and trial.violation >= point.violation and form.m
            if bent and (found := corrected(trial, first)):
                return found
            share /= 2
        return None
