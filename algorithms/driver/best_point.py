"""The point at which a method that seeks an answer ends, if it stalls or spends its budget."""

import math

from .judge.judgement import Row, is_defined
from .judge.referee import Finding

_AS_LOW = 1e-6  # objectives that differ by less than this share are told apart by their residuals
_CLEARLY_LOWER = 1e-2  # a feasible point that is lower by this share is worth more than a solution


def _distance(row: Row) -> float:
    """From a solution. Unlike `dres`, the gradient map does not jump when a variable leaves its bound."""
    stationarity = row.get("gradient_map", row["dres"])
    return max(row["pres"], row["compslack"], 0.0 if math.isnan(stationarity) else stationarity)


class BestPoint:
    """`feasible` has the least objective among the feasible points, and `closest` the least residual.

    `solution` is the latest point that passed the test, from which the run went on for more digits.
    """

    def __init__(self) -> None:
        self.feasible: Finding | None = None
        self.closest: Finding | None = None
        self.solution: Finding | None = None
        self._lowest = math.inf

    def note(self, finding: Finding) -> None:
        row = finding.row
        if not is_defined(row) or row["dres"] == math.inf:
            return
        if finding.solution:
            self.solution = finding
        if self.closest is None or _distance(row) <= _distance(self.closest.row):
            self.closest = finding
        # The method has ranked its own points more strictly: a lower one may owe that to its violation.
        is_as_low = row["objective"] <= self._lowest + _CLEARLY_LOWER * abs(self._lowest)
        if finding.iterate.is_candidate and is_as_low and finding.is_feasible():
            self.feasible, self._lowest = finding, row["objective"]
        lowest = min(self._lowest, row["objective"])
        limit = lowest + _AS_LOW * abs(lowest)
        if row["objective"] > limit or not finding.is_feasible():
            return
        self._lowest = lowest
        if self.solution and self.solution.row["objective"] > lowest + _CLEARLY_LOWER * abs(lowest):
            self.solution = finding if finding.solution else None
        kept = self.feasible
        if kept is None or kept.row["objective"] > limit or _distance(row) <= _distance(kept.row):
            self.feasible = finding
