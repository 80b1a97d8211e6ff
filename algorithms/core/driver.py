"""The one loop that runs every method: it counts, times, logs, enforces budgets and judges."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...problems.core.base import Iterate, Problem, Structure
from ...problems.core.linalg import Array
from ...problems.core.reformulations import described, judged, restored
from ...problems.core.regularizers import Box
from ._referee import Referee
from ._sealed import shown_to
from ._starting import Start, begin
from ._steps import MeasuredSteps
from ._trend import Trend
from ._warm_start import unused_z0_note
from .gauge import Gauge
from .judgement import (
    MOREAU,
    Row,
    has_diverged,
    has_plunged,
    is_defined,
    is_infeasible,
    is_unbounded,
    start_note,
)
from .method import Method
from .oracle import FINEST_TOL, BudgetSpent, Oracle, Stop

if TYPE_CHECKING:
    import pandas as pd

MESSAGES = {
    "converged": "every residual is within the tolerance",
    "max_iter": "the limit on outer iterations was reached",
    "max_grad": "the limit on gradients was reached",
    "max_epochs": "the limit on epochs was reached",
    "max_time": "the time limit was reached",
    "stalled": "the method can make no further progress",
    "infeasible": "the constraints are violated, and no nearby point violates them less",
    "unbounded": "the objective falls without limit at feasible points",
    "diverged": "the iterates grew without bound or became NaN",
}
_VERDICTS = ("converged", "unbounded", "diverged")  # on a row of the log
_IDLE_LIMIT = 1000  # iterations without a gradient or a move, after which a run has stalled
# The constants of an instance that a method may need, which are computed on first use
_CONSTANTS = {
    Structure.KNOWN_RHO: "rho",
    Structure.KNOWN_LIPSCHITZ: "lipschitz",
    Structure.CONVEX_CONSTRAINTS: "norm_A",
    Structure.AFFINE_CONSTRAINTS: "norm_A",
    Structure.SPLIT: "norm_M",
}


@dataclass
class Result:
    """The end of a run.

    Attributes:
        x: The last point.
        y: The multipliers of the equalities.
        z: The multipliers of the inequalities, which are not negative.
        split: Further variables of a split or a reformulation, by name.
        status: Why the run ended, such as `converged` or `max_grad`. `message` says it in words.
        measure: The name of the residuals by which it was judged.
        last: The last row of the log.
        log: The whole log, as a DataFrame.
        notes: The text of the warnings that the run gave.
        facts: What is recorded beside the log.
        z_lower: The multipliers of the lower bounds. None unless the problem is smooth and h is a box.
        z_upper: Those of the upper bounds. The Lagrangian's gradient is `z_lower - z_upper` at a solution.
    """

    x: Array
    y: Array
    z: Array
    split: dict[str, Array]
    status: str
    measure: str
    last: Row
    facts: dict[str, Any]
    rows: list[Row] = field(default_factory=list, repr=False)
    notes: list[str] = field(default_factory=list, repr=False)  # what the user should be told of this run
    cause: str = field(default="", repr=False)  # of the status, where that alone would mislead
    z_lower: Array | None = field(default=None, repr=False)
    z_upper: Array | None = field(default=None, repr=False)

    @property
    def message(self) -> str:
        return self.cause or MESSAGES[self.status]

    @cached_property
    def log(self) -> "pd.DataFrame":
        """One row an outer iteration; iter 0 is the starting point."""
        import pandas as pd

        return pd.DataFrame(self.rows)


def _snapshot(iterate: Any, oracle: Oracle) -> Iterate:
    """A checked copy of what a method yielded, which the method can no longer change."""
    if not isinstance(iterate, Iterate):
        raise TypeError(f"a method must yield Iterate(x, y, z), not {type(iterate).__name__}")

    def own(name: str, value: Array | None, like: Array) -> Array:
        if value is not None and np.shape(value) != like.shape:
            raise ValueError(f"the method yielded {name} of shape {np.shape(value)}; expected {like.shape}")
        return np.zeros(like.shape) if value is None else np.array(value, dtype=float)

    return replace(
        iterate,
        x=own("x", iterate.x, oracle.x0),
        y=own("y", iterate.y, oracle.y0),
        # A negative multiplier would certify a point that is not a KKT point.
        z=np.maximum(own("z", iterate.z, oracle.z0), 0.0),
        split={name: np.array(value, dtype=float) for name, value in iterate.split.items()},
    )


def _iterates(method: Method, oracle: Oracle) -> Generator[Iterate, None, None]:
    """Also where `iterates` is no generator, its work is done on the clock."""
    yield from method.iterates(shown_to(method, oracle))


class _Run:
    """One run in progress. `iterate` is its latest point, and `row` the row that was logged for it."""

    def __init__(self, start: Start, method: Method, record: Callable[[Row, Iterate], None]) -> None:
        self.problem = start.problem
        self.oracle = start.oracle
        self.form = start.oracle.problem
        self.stop = start.oracle.stop
        self.method = method
        self._record = record
        self.iterate = _snapshot(
            self.oracle._warm_start or Iterate(self.oracle.x0, self.oracle.y0), self.oracle
        )
        self.trend = Trend()
        self.referee = Referee(self.oracle, method, self.iterate)
        self.first = self.referee.row(0, self.iterate, None, is_last=self.stop.iterations == 0)
        self.row = self.first
        self.has_been_defined = False
        self.idle = 0  # iterations in a row without a gradient or a move

    def log(self, row: Row) -> None:
        self.row = row
        self.trend.note(row)
        self.has_been_defined |= is_defined(row) and not math.isnan(row["dres"])
        self._record(row, restored(self.form, self.problem, self.iterate))

    def _is_unbounded(self) -> bool:
        at = self.oracle.observe(self.iterate.x)
        return is_unbounded(at, self.row, self.first, self.stop.tol or FINEST_TOL)

    def bound_multipliers(self) -> tuple[Array, Array] | tuple[None, None]:
        """Of the lower and the upper bounds: the part of the Lagrangian's gradient that those hold."""
        box = self.problem.h
        if not (isinstance(box, Box) and Structure.SMOOTH in self.problem.structure):
            return None, None
        _, at, point = judged(self.form, self.oracle.observe(self.iterate.x), self.iterate)
        gradient = at.gradient(point.y, point.z)
        of_lower = np.maximum(gradient, 0.0) * (at.x <= box.lower)
        of_upper = np.maximum(-gradient, 0.0) * (at.x >= box.upper)
        return of_lower, of_upper

    def verdict(self, is_enough: Callable[[Row], bool]) -> str:
        """The status with which the latest row ends the run; nothing if the run goes on."""
        # An outside solver may yet move off a start at which a function is undefined.
        is_excused = self.method.chooses_its_start and not self.has_been_defined
        is_excused = is_excused and bool(np.isfinite(self.iterate.x).all())
        if not is_excused and has_diverged(self.row, self.iterate.x, self.first, self.form.x0):
            return "unbounded" if self._is_unbounded() else "diverged"
        if self.referee.accepts(self.row, self.iterate) and is_enough(self.row):
            return "converged"
        if has_plunged(self.row, self.first) and self._is_unbounded():
            return "unbounded"
        if self.row["iter"] >= self.stop.iterations:
            return "max_iter"
        if self.idle >= _IDLE_LIMIT and self.stop.iterations == math.inf:
            return "stalled"
        return ""

    def step(self, iterates: MeasuredSteps) -> str:
        """Log the method's next iterate. If it has none, the status that says why."""
        try:
            following = self.oracle.advance(iterates)
        except BudgetSpent as spent:
            return spent.args[0]
        if following is None:
            return "stalled"
        previous, self.iterate = self.iterate.x, _snapshot(following, self.oracle)
        if following.y is None and following.z is None:
            self.iterate = self.referee.with_multipliers(self.iterate)
        is_resting = self.oracle.n_grad == self.row["n_grad"] and np.array_equal(previous, self.iterate.x)
        self.idle = self.idle + 1 if is_resting else 0
        k = iterates.steps
        self.log(self.referee.row(k, self.iterate, previous, is_last=k >= self.stop.iterations))
        return ""

    def close(self, status: str) -> None:
        """A row that repeats the last point, if its cost has grown or its measure is now known better."""
        row = self.referee.at_the_end(self.row, self.iterate)
        has_spent = self.oracle.n_grad > row["n_grad"]
        if has_spent or (status == "max_time" and self.oracle.time > row["time"]):
            row = row | self.oracle._costs()
        if row is not self.row and row != self.row:
            self.log(row | {"iter": int(row["iter"]) + 1})

    def end_at_best(self, status: str) -> None:
        """After a budget, a method may name an earlier point as its answer."""
        if not (status.startswith("max_") and self.oracle.best):
            return
        previous, best = self.iterate.x, _snapshot(self.oracle.best(), self.oracle)
        if not np.array_equal(best.x, previous):
            self.iterate = best
            k = int(self.row["iter"]) + (status != "max_iter")
            self.log(self.referee.row(k, best, previous, is_last=True))

    def final_status(self, status: str) -> str:
        """What the last point shows of a run that did not end by a verdict on it."""
        if status in _VERDICTS:
            return status
        if self.method.chooses_its_start and not self.has_been_defined and status == "stalled":
            return "diverged"
        if self.referee.measure == MOREAU and self.referee.accepts(self.row, self.iterate):
            return "converged"
        if status != "stalled":
            return status
        if has_plunged(self.row, self.first, has_stalled=True) and self._is_unbounded():
            return "unbounded"
        at = self.oracle.observe(self.iterate.x)
        tol = self.stop.tol or FINEST_TOL
        return "infeasible" if is_infeasible(*judged(self.form, at, self.iterate), tol) else status


def _prepare(method: Method, form: Problem, problem: Problem) -> dict[str, Any]:
    """Do the set-up that is not timed. Returns what the method wants recorded of it."""
    facts: dict[str, Any] = dict(method.prepare(shown_to(method, form)))
    if form is not problem:
        facts["formulation"] = described(form, problem)
    for tag in method.requires(shown_to(method, form)) & _CONSTANTS.keys():
        getattr(form, _CONSTANTS[tag])
    return facts


def _accuracy_note(method: Method, oracle: Oracle) -> str:
    if oracle.stop.tol > 0 or not oracle.has_read_tol or method.adapts_its_accuracy:
        return ""
    return (
        f"with tol 0, {method.name or type(method).__name__} is asked for an accuracy of {FINEST_TOL:g}, and "
        "may spend its budget on solving subproblems that far. To run to the budget at an ordinary accuracy, "
        "give a tol such as 1e-3 and set to_budget to true"
    )


def drive(
    problem: Problem,
    method: Method,
    stop: Stop,
    record: Callable[[Row, Iterate], None],
    heartbeat: Callable[[int], None] | None = None,
    seed: int = 0,
    gauge: Gauge | None = None,
    is_enough: Callable[[Row], bool] = lambda row: True,
) -> Result:
    """Run `method`, which must fit `problem`, and hand each log row to `record`.

    When a budget ends a run inside an iteration, a closing row repeats the last point with the full
    cost. `heartbeat` gets `n_grad` twice a second during long iterations; `gauge` has it always.
    `is_enough` may make the run go on from a row that meets the tolerance.
    """
    with np.errstate(all="ignore"):  # overflow is reported as `diverged`
        start = begin(problem, method, stop, seed, gauge)
        oracle = start.oracle
        prepared = _prepare(method, oracle.problem, start.problem)
        facts = prepared | problem.facts | ({"start_moved": start.moved} if start.moved else {})
        facts |= {"training_rows": problem._means.rows} if problem._means else {}
        run = _Run(start, method, record)
        if gauge:
            gauge.begin(run.referee.measure, facts)
        if heartbeat:
            oracle.heartbeat = lambda: heartbeat(oracle.n_grad)

        run.log(run.first)
        with closing(_iterates(method, oracle)) as iterates:
            measured = MeasuredSteps(iterates, oracle)
            while not (status := run.verdict(is_enough)):
                if status := run.step(measured):
                    break
        if status not in (*_VERDICTS, "max_iter"):
            run.close(status)
        run.end_at_best(status)
        status = run.final_status(status)

        end = restored(run.form, run.problem, run.iterate)
        # A method's own records cannot replace what the problem says.
        facts = facts | oracle.recorded | problem.facts | problem.assess(end.x)
        if status != "converged" and np.array_equal(end.x, start.problem.x0):
            facts["ended_at_start"] = True
        z_lower, z_upper = run.bound_multipliers()
    assert end.y is not None and end.z is not None
    result = Result(end.x, end.y, end.z, dict(end.split), status, run.referee.measure, run.row, facts)
    is_stuck = bool(start.note) and status == "diverged" and not run.has_been_defined
    result.z_lower, result.z_upper = z_lower, z_upper
    if is_stuck:
        result.cause = start.note
    elif status.startswith("max_") and (left := run.trend.what_is_left(stop.tol)):
        result.cause = f"{MESSAGES[status]}; {left}"
    if start.note and (is_stuck or start.moved or not method.chooses_its_start):
        result.notes.append(start.note)
    elif not (start.note or oracle._warm_start) and (remark := start_note(run.first, stop, result.measure)):
        result.notes.append(remark)
    result.notes += filter(None, [_accuracy_note(method, oracle), unused_z0_note(problem, end.z)])
    return result
