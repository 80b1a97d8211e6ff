"""At which of its points a round is surveyed, and when it ends. The round's own tolerance is only a guess."""

import math
from collections.abc import Callable

from ..core.judgement import Row, worst

_FURTHER_STEPS = 20  # of a round that has met its tolerance, at a point that the survey does not pass
_WORTH_A_SURVEY = 0.3  # share of the residual at the last survey


class Certified(Exception):
    """Ends a round at a point that passes the survey, although it misses the round's tolerance."""


class RoundWatch:
    """`is_solved` surveys the latest point, and `is_late` tells whether the time is up."""

    def __init__(self, is_solved: Callable[[], bool], is_late: Callable[[], bool]) -> None:
        self._is_solved = is_solved
        self._is_late = is_late
        self.is_certified = False
        self.rows_within_tolerance = 0
        # The residuals at the last survey of each kind
        self._within_tolerance = math.inf
        self._at_rest = math.inf

    def is_enough(self, row: Row) -> bool:
        """For a row that meets the round's tolerance. A few more steps cost less than another round."""
        self.rows_within_tolerance += 1
        if worst(row) < _WORTH_A_SURVEY * self._within_tolerance:
            self._within_tolerance = worst(row)
            self.is_certified = self._is_solved()
        return self.is_certified or self._is_late() or self.rows_within_tolerance > _FURTHER_STEPS

    def note_rest(self, row: Row) -> None:
        """For a row at which the objective has come to rest. Rounding may keep it from the tolerance."""
        if worst(row) < _WORTH_A_SURVEY * self._at_rest:
            self._at_rest = worst(row)
            self.is_certified = self._is_solved()
            if self.is_certified:
                raise Certified
