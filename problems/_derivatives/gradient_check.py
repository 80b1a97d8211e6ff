"""A finite-difference check of a problem's gradients."""

import numpy as np

from ..core._start import DOMAIN_ERRORS, defined_start, fault_at
from ..core.base import Evaluation, Problem
from ..core.linalg import Array, norm
from ..core.parameters import InputError
from .pattern_check import check_patterns
from .steps import moved_either_way

_STEPS = (1e-5, 1e-7, 1e-3)  # a derivative passes if it agrees at any of these relative steps
_TOLERANCE = 1e-4
_REPEATED = 1e-12  # sums in another order differ by less
_EACH_UP_TO = 30  # more variables or constraints than this are checked in groups


def _values(at: Evaluation) -> Array:
    return np.concatenate([[at.f], at.c, at.g])


class _Check:
    """Compares derivatives of weighted sums of (f, c, g) along directions, at one point."""

    def __init__(self, problem: Problem, x: Array) -> None:
        self.problem, self.x, self.at = problem, x, problem.evaluate(x)
        self.values = _values(self.at)

    def gradient(self, weights: Array) -> Array:
        n = 1 + len(self.at.c)
        return self.at.gradient(weights[1:n], weights[n:], weights[0])

    def mismatch(self, weights: Array, direction: Array) -> tuple[float, float] | None:
        """The claimed and the measured derivative, if they differ."""
        claimed, measured = float(self.gradient(weights) @ direction), []
        for step in _STEPS:
            ends = [self.problem.h.prox(self.x + sign * step * direction, 0.0) for sign in (1, -1)]
            high, low = (weights @ _values(self.problem.evaluate(end)) for end in ends)
            # A bound may cut the step short, so compare along the step that was taken.
            expected = self.gradient(weights) @ (ends[0] - ends[1])
            rounding = 1e-13 * (np.abs(weights) @ np.abs(self.values) + step)
            if abs(high - low - expected) <= _TOLERANCE * abs(expected) + rounding:
                return None
            measured.append(claimed + (high - low - expected) / (2 * step))
        return claimed, measured[0]

    def narrow(self, weights: Array, direction: Array) -> tuple[Array, Array]:
        """Halve the two supports for as long as the mismatch stays."""
        pair = [weights, direction]
        for side in (0, 1):
            while len(support := np.flatnonzero(pair[side])) > 1:
                halves = [
                    pair[side] * np.isin(np.arange(len(pair[side])), s) for s in np.array_split(support, 2)
                ]
                trials = [[half, pair[1]] if side == 0 else [pair[0], half] for half in halves]
                wrong = next((trial for trial in trials if self.mismatch(*trial)), None)
                if wrong is None:
                    break
                pair = wrong
        return pair[0], pair[1]

    def fault(self, weights: Array, direction: Array) -> str:
        """In words, the entry behind a mismatch."""
        self.require_one_value()
        weights, direction = self.narrow(weights, direction)
        row, i = int(weights.argmax()), int(direction.argmax())
        claimed, measured = np.divide(self.mismatch(weights, direction) or (), weights[row] * direction[i])
        return (
            f"the gradient of {self.name(row)} is wrong in component {i} (counting from 0): near x0 "
            f"it gives {claimed:.6g}, finite differences give {measured:.6g}, "
            f"an error of {abs(claimed - measured):.3g}"
        )

    def require_one_value(self) -> None:
        again = _values(self.problem.evaluate(self.x))
        for row in np.flatnonzero(~np.isclose(again, self.values, rtol=_REPEATED, atol=0)):
            raise InputError(
                f"{self.name(int(row))} gives two values at one point, {self.values[row]:.9g} and "
                f"{again[row]:.9g}, so it is random or keeps a state. "
                "Draw its random numbers once, outside it"
            )

    def name(self, row: int) -> str:
        n = len(self.at.c)
        if row == 0:
            return "the objective"
        return f"equality {row - 1}" if row <= n else f"inequality {row - 1 - n}"


def _groups(rng: np.random.Generator, size: int, first: int = 0) -> list[Array]:
    """Random positive weights on at most `_EACH_UP_TO` groups that cover first, ..., size - 1."""
    parts = np.array_split(np.arange(first, size), max(1, min(size - first, _EACH_UP_TO)))
    return [np.bincount(part, rng.uniform(0.5, 1.0, len(part)), size) for part in parts if len(part)]


def _near_the_start(problem: Problem, rng: np.random.Generator) -> _Check | None:
    """At a small random move from x0, because at x0 itself (often 0) errors tend to vanish."""
    size = np.maximum(np.abs(problem.x0), 1.0)
    for spread in (1e-1, 1e-3, 1e-6):
        move = spread * size * rng.uniform(0.5, 1, problem.d) * rng.choice([-1, 1], problem.d)
        x = moved_either_way(problem.x0, move, problem.h)  # on a bound, a derivative may not exist
        try:
            with np.errstate(all="ignore"):
                check = _Check(problem, 0.5 * (x + problem.x0))
        except DOMAIN_ERRORS as error:
            if isinstance(error, InputError) or defined_start(problem) is None:
                raise
            continue
        if np.isfinite(norm(check.values)):
            return check
    moved = defined_start(problem)
    return _Check(problem, moved.x0) if moved else None


def gradient_warning(problem: Problem) -> str:
    """What one random direction near the start shows to be wrong; nothing if it shows nothing."""
    rng = np.random.default_rng(0)
    try:
        with np.errstate(all="ignore"):
            if (check := _near_the_start(problem, rng)) is None:
                return ""
            direction = np.maximum(np.abs(problem.x0), 1.0) * rng.uniform(0.5, 1.0, problem.d)
            of_objective = np.eye(1, len(check.values))[0]
            of_constraints = rng.uniform(0.5, 1.0, len(check.values)) * (1 - of_objective)
            for weights in (of_objective, of_constraints):
                found = check.mismatch(weights, direction) if weights.any() else None
                if found and np.isfinite(found).all():
                    return check.fault(weights, direction)
    except InputError as error:
        return str(error)
    except Exception:  # the run may never come to the points that were tried
        return ""
    return ""


def check_gradients(problem: Problem) -> None:
    """Raise an InputError with the place and size of a wrong derivative, or of one outside its pattern.

    Args:
        problem: The problem, whose derivatives are compared with finite differences.
    """
    rng = np.random.default_rng(0)
    size = np.maximum(np.abs(problem.x0), 1.0)
    check = _near_the_start(problem, rng)
    if check is None:
        with np.errstate(all="ignore"):
            fault = fault_at(problem, problem.evaluate(problem.x0))
        detail = f" ({fault})" if fault else ""
        raise InputError(f"the problem's functions are NaN or infinite near x0{detail}; choose another start")
    rows = len(check.values)
    constraints = _groups(rng, rows, first=1)
    for weights in [np.eye(1, rows)[0], *([np.sum(constraints, axis=0)] if constraints else [])]:
        for direction in _groups(rng, problem.d):
            if check.mismatch(weights, size * direction):
                raise InputError(check.fault(weights, size * direction))
    with np.errstate(all="ignore"):
        check_patterns(problem, check.at, check.name)
