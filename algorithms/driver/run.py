"""One run in progress: it takes the method's steps, has each one assessed, and logs it."""

import math
from collections.abc import Callable, Generator, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ...problems.core import Array, Iterate
from ...problems.core.problem import set_extras
from ...problems.core.restating import restored
from ...problems.core.undefined_start import starting_at
from ..core.fit import formulation
from ..core.meter import BudgetSpent, Meter
from ..core.method import Method
from ..core.oracle import Oracle
from ..core.sealed import shown_to
from ..core.status import Status
from .beginning import Start, suits
from .best_point import BestPoint
from .judge.judgement import STEP_MEASURES, Row, has_plunged, is_defined
from .judge.look_around import is_same_point, lower_point
from .judge.referee import Finding, Referee
from .measured_steps import MeasuredSteps
from .trend import Trend

Record: TypeAlias = Callable[[Row, Iterate], None]
# Given the row that was just logged and whether it meets the tolerance, whether that point is a solution
Confirm: TypeAlias = Callable[[Row, bool], bool]

_IDLE_LIMIT = 1000  # iterations without a gradient or a move, after which a run has stalled
_MOST_RESTARTS = 10  # from a point below a saddle


def _snapshot(iterate: Any, oracle: Oracle) -> Iterate:
    """A checked copy of what a method yielded, which the method can no longer change."""
    if not isinstance(iterate, Iterate):
        raise TypeError(f"a method must yield Iterate(x, y, z), not {type(iterate).__name__}")

    def own(name: str, value: Array, like: Array) -> Array:
        if np.shape(value) != like.shape:
            raise ValueError(f"the method yielded {name} of shape {np.shape(value)}; expected {like.shape}")
        return np.array(value, dtype=float)

    return replace(
        iterate,
        x=own("x", iterate.x, oracle.x0),
        y=None if iterate.y is None else own("y", iterate.y, oracle.y0),
        # A negative multiplier would certify a point that is not a KKT point.
        z=None if iterate.z is None else np.maximum(own("z", iterate.z, oracle.z0), 0.0),
        split={name: np.array(value, dtype=float) for name, value in iterate.split.items()},
    )


def _first_iterate(oracle: Oracle) -> Iterate:
    return _snapshot(oracle.warm_start or Iterate(oracle.x0, oracle.y0, oracle.z0), oracle)


class LiveRun:
    """`first` and `latest` are what was found at the start, and at the point that was logged last."""

    def __init__(
        self,
        start: Start,
        method: Method,
        meter: Meter,
        seed: int,
        record: Record,
        confirm: Confirm | None,
        is_sparing: bool,
    ) -> None:
        self.start = start
        self.method = method
        self.meter = meter
        self.oracle = start.oracle
        self.stop = start.oracle.stop
        self.facts: dict[str, Any] = {}  # that the method has handed over
        self.trend = Trend()
        self.has_been_defined = False
        self.is_solved = False
        self.is_at_a_saddle = False
        self.restarts = 0
        self._seed = seed
        self._record = record
        self._confirm = confirm
        self._is_sparing = is_sparing
        self._best = BestPoint()
        self._idle = 0  # iterations in a row without a gradient or a move
        self._below_the_saddle = math.inf  # an objective between a saddle's, and that of a point near it
        self._way_down: Array | None = None  # that point, if the method is to go on from it
        self._set_up()
        self.first = self.referee.assess(0, _first_iterate(self.oracle), None, self.stop.iterations == 0)
        self.latest = self.first

    def _set_up(self) -> None:
        self.referee = Referee(
            self.oracle, self.meter, self.method, _first_iterate(self.oracle), self._is_sparing
        )
        self._iterates = self._method_iterates()
        self._steps = MeasuredSteps(self._iterates, self.meter, self.stop)

    def _method_iterates(self) -> Generator[Iterate, None, None]:
        """Also where `iterates` is no generator, its work is done on the clock."""
        iterates: Any = self.method.iterates(shown_to(self.method, self.oracle))
        last_words = yield from iterates
        if isinstance(last_words, Mapping):
            self.facts |= last_words

    def as_stated(self, point: Iterate) -> Iterate:
        """A point of the judged problem, in the user's variables."""
        return restored(self.referee.problem, self.start.problem, point)

    def _looks_around(self, x: Array) -> bool:
        """At a stationary start, and wherever a method that seeks an answer stops with nothing set."""
        problem = self.referee.problem
        is_anywhere = self.method.seeks_an_answer and self.stop.tol is None
        if self._confirm or self.referee.measure in STEP_MEASURES:
            return False
        return is_anywhere or is_same_point(problem, x, self.first.at.x)

    def _is_a_saddle(self, finding: Finding) -> bool:
        assert finding.solution is not None
        problem = self.referee.problem
        if finding.row["objective"] > self._below_the_saddle:
            return True
        if not self._looks_around(finding.at.x):
            return False
        if (lower := lower_point(problem, finding.at, finding.solution, finding.row["dres"])) is None:
            return False
        self._below_the_saddle = (finding.row["objective"] + problem.objective(lower)) / 2
        if not self.method.chooses_its_start and self.restarts < _MOST_RESTARTS:
            self._way_down = self.as_stated(replace(finding.solution, x=np.array(lower.x))).x
        return True

    def log(self, finding: Finding, is_last: bool = False) -> None:
        row = finding.row
        self.latest = finding
        self.facts |= finding.iterate.facts
        self.trend.note(row)
        self.has_been_defined |= is_defined(row) and not math.isnan(row["dres"])
        if self.method.seeks_an_answer:
            self._best.note(finding)
        self._record(row, self.as_stated(finding.point))
        self._judge(finding, is_last)

    def _judge(self, finding: Finding, is_last: bool) -> None:
        waits_for_the_solver = self.method.chooses_its_start and finding is self.first and not is_last
        passes = finding.solution is not None and not self.stop.runs_to_budget and not waits_for_the_solver
        passes = passes and (is_last or not self.referee.is_worth_polishing(finding))
        self.is_at_a_saddle = passes and self._is_a_saddle(finding)
        self.is_solved = passes and not self.is_at_a_saddle
        if self._confirm:
            self.is_solved = self._confirm(finding.row, self.is_solved)

    def _restart(self, x: Array) -> None:
        moved = starting_at(self.start.problem, x)
        set_extras(moved, warm_start=None)
        if suits(self.method, moved):
            self.close()
            self.start = self.start._replace(problem=moved)
            self.oracle = Oracle(formulation(self.method, moved) or moved, self.stop, self._seed, self.meter)
            self._set_up()
            self.restarts += 1
            self._best.solution = None
            self.latest = self.referee.assess(int(self.latest.row["iter"]), _first_iterate(self.oracle), None)
            self.is_at_a_saddle = False

    def step(self) -> Status | None:
        """Log the method's next iterate. If there is none, the budget or the stall that is the reason."""
        if self.meter.steps >= self.stop.iterations:
            return Status.MAX_ITER
        if self._idle >= _IDLE_LIMIT and self.stop.iterations == math.inf:
            return Status.STALLED
        if self._way_down is not None:
            x, self._way_down = self._way_down, None
            self._restart(x)
        try:
            following = self.meter.advance(self._steps)
        except BudgetSpent as spent:
            return spent.status
        if following is None:
            return Status.STALLED
        iterate, last = _snapshot(following, self.oracle), self.latest
        is_resting = self.meter.n_grad == last.row["n_grad"] and np.array_equal(last.iterate.x, iterate.x)
        self._idle = self._idle + 1 if is_resting else 0
        is_last = self.meter.steps >= self.stop.iterations
        self.log(self.referee.assess(self.meter.steps, iterate, last.at.x, is_last), is_last)
        return None

    def _repeat_the_last_point(self, interruption: Status) -> None:
        """In a closing row, if its cost has grown or its measure is now known better."""
        last = self.latest
        closing = self.referee.reassess(last)
        has_spent = self.meter.n_grad > last.row["n_grad"]
        has_spent |= interruption is Status.MAX_TIME and self.meter.time > last.row["time"]
        row = closing.row | (self.meter.costs() if has_spent else {})
        if row == last.row:
            self.latest = closing
            self._judge(closing, is_last=True)
            return
        k = int(row["iter"]) + (1 if has_spent else 0)
        self.log(closing.with_row(row | {"iter": k}), is_last=True)

    def _end_at(self, finding: Finding | None, interruption: Status) -> None:
        """Log an earlier point once more, unless the run is solved."""
        latest = self.latest
        if finding and not self.is_solved and not np.array_equal(finding.at.x, latest.at.x):
            k = int(latest.row["iter"]) + (0 if interruption is Status.MAX_ITER else 1)
            self.log(self.referee.assess(k, finding.iterate, latest.at.x, is_last=True), is_last=True)

    def wind_up(self, interruption: Status) -> None:
        """Log the point at which an interrupted run ends, with its full cost."""
        if interruption is not Status.MAX_ITER:
            self._repeat_the_last_point(interruption)
        has_met_the_tolerance = self.latest.solution is not None and not self.is_at_a_saddle
        if has_met_the_tolerance or has_plunged(self.latest.row, self.first.row, has_stalled=True):
            return
        best = self._best
        if not self.stop.runs_to_budget:
            self._end_at(best.solution, interruption)
        # After a stall, the last of a run of infeasible points is the evidence that none is feasible.
        self._end_at(
            best.feasible or (None if interruption is Status.STALLED else best.closest), interruption
        )

    def close(self) -> None:
        self._iterates.close()
