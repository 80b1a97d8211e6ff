"""Noticing a kink in functions that were declared smooth.

Along the Lagrangian's steepest descent, a smooth slope passes through 0. At a kink it jumps over 0.
"""

import math
from collections.abc import Callable

import numpy as np

from ...problems.core import Array
from ...problems.core.regularizers import least_subgradient
from .model import Model
from .progress import Visit

# A test is due once the residual has not halved for so many steps, and for so many gradients or this share
_STEPS = 3
_GRADIENTS = 50
_SHARE = 0.25
# Over the variables' sizes
_REACH = 1e-3  # how far the test looks
_SHARP = {False: 1e-11, True: 1e-5}  # the width of a jump, for exact gradients and for differences
_LEVEL = 1e-3  # a slope within this share of the first has passed through 0
_POLE = 1e3  # and one beyond this multiple of it is on its way to infinity
_ROUNDING = 1e-6  # a residual below this share of the gradient may be noise


def has_a_jump(slope_at: Callable[[float], float], first: float, width: float) -> bool:
    """Whether a slope that is `first` < 0 at 0 jumps over 0 before 1, within this width.

    A jump at 0 itself does not count: a root or a logarithm is that steep at a bound.
    """
    low, high, below, above = 0.0, 1.0, first, slope_at(1.0)
    interpolates = True  # in turn with bisection; it finds a smooth slope's zero at once
    while _POLE * first < below < _LEVEL * first and -_LEVEL * first < above < math.inf:
        if high - low <= width:
            return low > 0
        share = below / (below - above) if interpolates else 0.5
        middle = low + share * (high - low)
        if (slope := slope_at(middle)) < 0:
            low, below = middle, slope
        else:
            high, above = middle, slope
        interpolates = not interpolates
    return False


def _sizes(x: Array, x0: Array) -> Array:
    """A kink often holds a variable at 0, which then says nothing of its size."""
    usual = min(1.0, np.abs(x).max()) or 1.0
    return np.maximum(np.abs(x), np.where(x0 == 0, usual, np.abs(x0)))


def is_before_a_kink(problem: Model, visit: Visit) -> bool:
    """On a smooth problem it costs a gradient or two."""
    at, y, z, _ = visit
    sizes, gradient = _sizes(at.x, problem.x0), at.gradient(y, z)
    residual = sizes * least_subgradient(problem.h, at.x, gradient)
    steepest = np.abs(residual).max()
    if not _ROUNDING * np.abs(sizes * at.gradient()).max() < steepest < math.inf:
        return False
    move = problem.h.prox(at.x - _REACH * sizes * residual / steepest, 0.0) - at.x
    first = residual / sizes @ move

    def slope_at(t: float) -> float:
        return first + (problem.evaluate(at.x + t * move).gradient(y, z) - gradient) @ move

    return first < 0 and has_a_jump(slope_at, first, _SHARP[bool(problem.noise)] / _REACH)


class KinkWatch:
    """It tests only while the steps make no progress, and ever more rarely."""

    def __init__(self, problem: Model) -> None:
        self._problem = problem
        self._goal = math.inf
        self._wait()

    def _wait(self) -> None:
        spent = self._problem.n_grad
        self._steps = 0
        self._due = spent + max(_GRADIENTS, _SHARE * spent)

    def is_held_up(self, visit: Visit, residual: float) -> bool:
        """Whether a kink next to this visit stops the steps. `residual` is the least so far."""
        self._steps += 1
        if residual <= self._goal:
            self._goal = residual / 2
            self._wait()
        if self._problem.has_random_gradients or self._steps < _STEPS or self._problem.n_grad < self._due:
            return False
        self._wait()
        return is_before_a_kink(self._problem, visit)
