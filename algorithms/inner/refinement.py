"""A proximal method's way on, when its steps have become short at a point that is not yet stationary."""

from ..core.oracle import Oracle

_WAIT = 1.1  # the iterations grow by this factor between two refinements, so that the judge looks in between
_LESS_SMOOTHING = 0.25
_MOST_SMOOTHING_LEVELS = 20
_MOST_DOUBLINGS = 8  # of the inner steps


class Refinement:
    """Its steps lead to a fixed point of the smoothed or inexact subproblem. If the run has not ended there,
    that subproblem was too crude. With the papers' test, or in a run to the budget, it is left as it is."""

    def __init__(self, problem: Oracle, is_smoothed: bool) -> None:
        self._problem = problem
        self._most = _MOST_SMOOTHING_LEVELS if is_smoothed else _MOST_DOUBLINGS
        self._is_wanted = not (problem.stop.by_step or problem.stop.runs_to_budget)
        self._level = 0
        self._steps = 0
        self._due = 0.0

    def nu(self, first: float) -> float:
        return first * _LESS_SMOOTHING**self._level

    def inner_steps(self, first: int) -> int:
        return first << self._level

    def goes_on_after(self, step_measure: float) -> bool:
        """After a step of this length times its proximal weight. False once no finer subproblem is left."""
        self._steps += 1
        if self._is_wanted and self._steps > self._due and step_measure <= self._problem.tol:
            self._level += 1
            self._due = _WAIT * self._steps
        return self._level <= self._most
