"""Lewis and Overton's weak Wolfe search, on the exact penalty. It brackets a kink, and does not seek it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...problems.core import Array
from .points import Evaluator, PenaltyPoint
from .steps import Direction

_ARMIJO = 1e-4
_WOLFE = 0.5
_TRIALS = 40
_SHRINKAGE = (0.1, 0.5)  # the least and the greatest share of a step that was too long
_GROWTH = 2.0  # of one that was too short, at first: the factor grows with the length
_ASTRAY = 0.1  # a violation, over its row's slope, beyond which a step is not lengthened
_NARROW = 0.01  # a bracket within this share of its ends has no use for more trials


class Accepted(NamedTuple):
    """`point` lies `length` times the direction away, or where a bound bent that path."""

    point: PenaltyPoint
    direction: Direction
    length: float


class WolfeSearch:
    """`fall` is the change of the merit function that the linearised problem predicts for the whole step."""

    def __init__(
        self,
        evaluate: Evaluator,
        start: PenaltyPoint,
        direction: Direction,
        weights: Array,
        row_slopes: Array,
    ) -> None:
        self._evaluate = evaluate
        self._start = start
        self._direction = direction
        self._weights = weights
        self._merit = start.merit(weights)
        self._allowed = np.where(start.is_residual, np.inf, np.maximum(start.violation, _ASTRAY * row_slopes))
        p = direction.p
        repair = start.violation_of(start.values + start.J @ p) - start.violation
        self.fall = start.slope @ p + start.h.kinks @ np.abs(p) + weights @ repair

    def _at(self, length: float) -> Array:
        direction = self._direction
        if length == 1:
            return direction.target
        return np.clip(self._start.x + length * direction.p, direction.lower, direction.upper)

    def _has_fallen(self, merit: float, length: float) -> bool:
        return merit < self._merit + _ARMIJO * length * self.fall

    def _has_flattened(self, trial: PenaltyPoint) -> bool:
        """The weak Wolfe condition: on the merit function, or else on the Lagrangian, which H models."""
        direction = self._direction
        p, multipliers = direction.p, direction.multipliers
        moving = p * (trial.x > direction.lower) * (trial.x < direction.upper)
        slope = trial.gradient(trial.merit_multipliers(self._weights)) + trial.h.jump
        if slope @ moving >= _WOLFE * self.fall:
            return True
        change = trial.gradient(multipliers) - self._start.gradient(multipliers)
        return bool(change @ p >= (1 - _WOLFE) * (direction.Bp @ p))

    def _is_astray(self, trial: PenaltyPoint) -> bool:
        """Outside the feasible set, a weight that is still too small may let the merit fall without end."""
        return bool((trial.violation > self._allowed).any())

    def _is_spoilt_by_curved_rows(self, trial: PenaltyPoint) -> bool:
        """The Maratos effect: the Lagrangian has fallen enough, and the merit function has not."""
        start, multipliers = self._start, self._direction.multipliers
        change = trial.f - start.f + multipliers @ (trial.values - start.values)
        return bool(multipliers.any() and change < 0)

    def _corrected(self, trial: PenaltyPoint, directions: Callable[[Array], Direction]) -> Accepted | None:
        """Fletcher's second-order correction, where it may help."""
        if not self._is_spoilt_by_curved_rows(trial):
            return None
        direction = directions(trial.values - self._start.J @ (trial.x - self._start.x))
        point = self._evaluate(direction.target)
        if point and self._has_fallen(point.merit(self._weights), 1.0):
            return Accepted(point, direction, 1.0)
        return None

    def _shortened(self, length: float, trial: PenaltyPoint | None) -> float:
        """To the lowest point of the parabola through the trial."""
        excess = trial.merit(self._weights) - self._merit - length * self.fall if trial else math.inf
        least, most = _SHRINKAGE
        return length * min(max(-length * self.fall / (2 * excess), least), most)

    def __call__(self, directions: Callable[[Array], Direction]) -> Accepted | None:
        """None if no step lowers the merit function. `directions` takes other values of the rows."""
        short, long, length = 0.0, math.inf, 1.0
        accepted = None
        for count in range(_TRIALS if self.fall < 0 else 0):
            if np.array_equal(x := self._at(length), self._start.x):
                break
            trial = self._evaluate(x)
            if trial and self._has_fallen(trial.merit(self._weights), length):
                accepted, short = Accepted(trial, self._direction, length), length
                if self._has_flattened(trial) or (long == math.inf and self._is_astray(trial)):
                    break
            else:
                long = length
                if count == 0 and trial and (corrected := self._corrected(trial, directions)):
                    return corrected
            if long == math.inf:
                length *= max(_GROWTH, math.sqrt(length))
            elif long - short < _NARROW * short:
                break
            else:
                length = math.sqrt(short * long) if short else self._shortened(long, trial)
        return accepted
