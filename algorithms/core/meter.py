"""What a run has spent, and its budgets. The driver owns the meter, and the oracle reports to it."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from ...problems.core import Problem
from ...problems.core.restating import as_stated
from .gauge import CPU_ORIGIN, N_GRAD, N_ORACLE, WALL_ORIGIN, Gauge
from .status import Status
from .stop import FINEST_TOL, USUAL_TOL, Stop

T = TypeVar("T")

_HEARTBEAT = 0.5  # seconds


class BudgetSpent(BaseException):
    """Unwinds a method from any depth. Not an Exception, so that its `except Exception` cannot swallow it."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


class Samples(NamedTuple):
    """The rows that an evaluation touches. One that both parts read counts once in `total`."""

    total: int
    objective: int
    constraints: int


class Meter:
    """`heartbeat` gets `n_grad` now and then inside inner loops, and `gauge` has it always."""

    def __init__(
        self,
        problem: Problem,
        stop: Stop,
        gauge: Gauge | None = None,
        heartbeat: Callable[[int], None] | None = None,
    ) -> None:
        stop.check(problem)
        extras = as_stated(problem).fomrun_extras
        means = self._means = extras.means
        self.has_noise = extras.gradient_noise is not None
        self.training_rows = means.rows if means else 0
        self.steps = 0
        self.n_grad = 0
        self.n_oracle = 0
        self.samples = 0  # that were drawn in minibatches
        self._objective_samples = 0
        self._constraint_samples = 0
        self.time = 0.0
        self.cpu_time = 0.0
        self.facts: dict[str, Any] = {}  # on what was paid for, such as an estimate of the constants
        # The accuracy that the method is asked for. In a run without a `tol`, the judge adjusts it.
        self.tol = USUAL_TOL if stop.tol is None else stop.tol or FINEST_TOL
        self.was_tol_read = False
        self._slots = (gauge or Gauge()).slots
        self._heartbeat = heartbeat
        self._max_grad = stop.max_grad or math.inf
        self._max_time = stop.max_time or math.inf
        self._max_epochs = stop.max_epochs or math.inf
        self._most_calls = self._max_epochs - 1  # after more calls, no further one fits the epochs
        self._deadline = math.inf
        self._alarm = math.inf

    @property
    def gradients_left(self) -> float:
        return self._max_grad - self.n_grad

    @property
    def is_stochastic(self) -> bool:
        """Whether the method has had gradients that are not exact."""
        return self.samples > 0 or self.has_noise

    def costs(self) -> dict[str, float]:
        """As log columns. A call on all the data is an epoch."""
        spent = {
            "n_grad": self.n_grad,
            "n_oracle": self.n_oracle,
            "time": self.time,
            "cpu_time": self.cpu_time,
        }
        if means := self._means:
            spent["epochs"] = self.n_oracle + self.samples / self.training_rows
            spent["objective_samples"] = self._objective_samples + self.n_oracle * means.rows_for("objective")
            spent["constraint_samples"] = self._constraint_samples + self.n_oracle * means.rows_for(
                "constraints"
            )
        return spent

    def _pay(self, gradients: int) -> None:
        if (now := time.perf_counter()) > self._alarm:
            if now > self._deadline:
                raise BudgetSpent(Status.MAX_TIME)
            self._alarm = min(self._deadline, now + _HEARTBEAT)
            if self._heartbeat:
                self._heartbeat(self.n_grad)
        self.n_grad += gradients
        self._slots[N_GRAD] = self.n_grad

    def spend(self, gradients: int = 1) -> None:
        """Count gradients that are about to be computed, or end the run if a budget is spent."""
        if self.n_grad + gradients > self._max_grad:
            raise BudgetSpent(Status.MAX_GRAD)
        if self.n_oracle > self._most_calls:
            raise BudgetSpent(Status.MAX_EPOCHS)
        self._pay(gradients)

    def count_calls(self, calls: int = 1) -> None:
        """Of the problem's own functions."""
        self.n_oracle += calls
        self._slots[N_ORACLE] = self.n_oracle

    def spend_samples(self, touched: Samples) -> None:
        """Each epoch that they begin counts as a gradient."""
        samples, rows = self.samples + touched.total, self.training_rows
        begun = math.ceil(samples / rows) - math.ceil(self.samples / rows)
        if self.n_oracle + samples / rows > self._max_epochs:
            raise BudgetSpent(Status.MAX_EPOCHS)
        if self.n_grad + begun > self._max_grad:
            raise BudgetSpent(Status.MAX_GRAD)
        self._pay(begun)
        self.samples = samples
        self._objective_samples += touched.objective
        self._constraint_samples += touched.constraints
        self._most_calls = self._max_epochs - samples / rows - 1

    def add_time(self, wall: float, cpu: float) -> None:
        self.time += wall
        self.cpu_time += cpu

    def time_left(self) -> float:
        """Seconds, for a call that cannot be interrupted. It ends the run if there are none."""
        self.spend(0)
        return self._deadline - time.perf_counter()

    def untimed(self, action: Callable[[], T]) -> T:
        wall, cpu = time.perf_counter(), time.process_time()
        origin, cpu_origin = self._slots[WALL_ORIGIN], self._slots[CPU_ORIGIN]
        self._slots[WALL_ORIGIN] = math.nan
        try:
            return action()
        finally:
            spent, cpu_spent = time.perf_counter() - wall, time.process_time() - cpu
            self.add_time(-spent, -cpu_spent)
            self._deadline += spent
            self._slots[WALL_ORIGIN], self._slots[CPU_ORIGIN] = origin + spent, cpu_origin + cpu_spent

    def advance(self, iterates: Iterator[T]) -> T | None:
        """The method's next iterate, with the clocks running; None if it has no more."""
        if self.time >= self._max_time:
            raise BudgetSpent(Status.MAX_TIME)
        wall, cpu = time.perf_counter(), time.process_time()
        self._deadline = wall + self._max_time - self.time
        self._alarm = min(self._deadline, wall + _HEARTBEAT)
        self._slots[CPU_ORIGIN], self._slots[WALL_ORIGIN] = cpu - self.cpu_time, wall - self.time
        try:
            return next(iterates, None)
        finally:
            self._slots[WALL_ORIGIN] = math.nan
            self.add_time(time.perf_counter() - wall, time.process_time() - cpu)
