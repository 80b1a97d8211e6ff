"""A method's access to its problem. All counting and all budgets go through here."""

import math
import time
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NoReturn, TypeVar

import numpy as np
from pydantic import Field

from ...problems.core._means import Wanted
from ...problems.core.base import Coloured, Evaluation, Iterate, Problem, Structure
from ...problems.core.linalg import Array, Matrix
from ...problems.core.parameters import InputError, Parameters
from ...problems.core.reformulations import as_stated
from ._minibatches import draws
from ._warm_start import warm_start
from .gauge import CPU_ORIGIN, N_GRAD, N_ORACLE, WALL_ORIGIN, Gauge

T = TypeVar("T")

# Keeps a method's random numbers apart from the instance's, which has the same seed.
_METHOD_STREAM = 0x666F6D
FINEST_TOL = 1e-9  # what a method is asked for when the run has tol = 0


class Stop(Parameters):
    """When a run ends."""

    tol: float = Field(1e-3, ge=0, description="on every residual; 0 runs to the budget")
    max_iter: int | None = Field(None, ge=0, description="outer iterations; 10000 if no budget is given")
    max_grad: int | None = Field(None, ge=1, description="gradients, inner steps included")
    max_time: float | None = Field(None, gt=0, description="seconds in the method")
    max_epochs: float | None = Field(None, gt=0, description="samples touched, over the training rows")
    relative: bool = Field(False, description="dres and compslack are held to tol max(1, |grad f|_inf)")
    to_budget: bool = Field(False, description="go on at tol, which then sets only the subproblems' accuracy")

    @property
    def runs_to_budget(self) -> bool:
        return self.to_budget or self.tol == 0

    @property
    def iterations(self) -> float:
        if self.max_iter is not None:
            return self.max_iter
        return math.inf if self.max_grad or self.max_time or self.max_epochs else 10_000

    def check(self, problem: Problem) -> None:
        if self.max_epochs and Structure.DATA not in as_stated(problem).structure:
            raise InputError("max_epochs needs a problem whose functions are means over data; use max_grad")


class BudgetSpent(BaseException):
    """Unwinds a method from any depth. Its argument is the run's status.

    Not an Exception, so that a method's own `except Exception` cannot swallow it.
    """


def _no_gradient(weight: float, y: Array | None, z: Array | None) -> NoReturn:
    raise RuntimeError("`values` gives no gradients; call `evaluate`, which counts them")


class Oracle:
    """The problem as a method sees it. The driver makes one for each run, and it counts the evaluations.

    It also has the problem's own attributes, such as `rho`, `lipschitz`, `A` and `b`.

    Attributes:
        x0: The method's own copy of the start.
        y0: The first multipliers of the equalities.
        z0: The first multipliers of the inequalities.
        h: The `Regularizer`.
        tol: The accuracy that the run asks for, from which inner tolerances derive.
        rng: Random numbers that the run's seed decides, independent of the instance's.
    """

    def __init__(self, problem: Problem, stop: Stop, seed: int = 0, gauge: Gauge | None = None) -> None:
        stop.check(problem)
        self._gauge = (gauge or Gauge()).slots
        self.problem, self.h, self.x0 = problem, problem.h, problem.x0.copy()
        self.stop, self._seed = stop, seed
        self.has_read_tol = False
        self.trusts_adopted = True  # whether the driver may judge by an evaluation that the method assembled
        self._adopted: Evaluation | None = None
        self._widened: Coloured | None = None  # in place of a pattern of the problem's that proved too narrow
        self.recorded: dict[str, Any] = {}  # what the method wants stored with the run
        self.best: Callable[[], Iterate] | None = None  # the point to end on if a budget runs out
        self.n_grad = self.n_oracle = 0
        self.time = self.cpu_time = 0.0
        self.heartbeat: Callable[[], None] = lambda: None  # called now and then inside inner loops
        self._max_grad, self._max_time = stop.max_grad or math.inf, stop.max_time or math.inf
        means = as_stated(problem)._means
        self._training_rows = means.rows if means else 0
        self._samples = 0  # that were drawn in minibatches
        self._draws: dict[int, Iterator[Array]] = {}  # by their size
        self._max_epochs = stop.max_epochs or math.inf
        self._most_calls = self._max_epochs - 1  # after more calls, no further one fits the epochs
        self._deadline = self._alarm = math.inf
        self._key = b""
        self._unpaid: tuple[float, float] | None = None  # the cost of an evaluation the monitor made
        self._valued = False  # whether the latest point has been counted as a call without a gradient
        self._warm_start = warm_start(problem)
        if self._warm_start:
            self.x0 = self._warm_start.x.copy()
        self._last = start = self.observe(self.x0)
        self.y0 = np.zeros(len(start.c)) if problem.y0 is None else problem.y0.copy()
        self.z0 = np.zeros(len(start.g))
        if self._warm_start:
            self.y0, self.z0 = np.array(self._warm_start.y), np.array(self._warm_start.z)

    def __getattr__(self, name: str) -> Any:
        if name in ("rho", "lipschitz"):
            self._pay_for_estimate(name)
        return getattr(self.problem, name)

    @cached_property
    def tol(self) -> float:
        self.has_read_tol = True
        return self.stop.tol or FINEST_TOL

    def _pay_for_estimate(self, name: str) -> None:
        """A run that uses an estimated constant is marked, and charged the estimate's gradients once."""
        stated: Any = as_stated(self.problem)
        if name in stated.estimates and "estimated" not in self.recorded:
            estimate = self.untimed(lambda: stated.estimate)
            self.recorded |= {"estimated": True, "rho": stated.rho, "lipschitz": stated.lipschitz}
            self.spend(estimate.gradients)
            self.n_oracle += estimate.gradients

    @cached_property
    def rng(self) -> np.random.Generator:
        """For a stochastic method: decided by the run's seed, and independent of the instance's draws."""
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(_METHOD_STREAM,)))

    def spend(self, gradients: int = 1) -> None:
        """Count gradients that are about to be computed, or end the run if the budget is spent."""
        if self.n_grad + gradients > self._max_grad:
            raise BudgetSpent("max_grad")
        if self.n_oracle > self._most_calls:
            raise BudgetSpent("max_epochs")
        self._pay(gradients)

    def _pay(self, gradients: int) -> None:
        if (now := time.perf_counter()) > self._alarm:
            if now > self._deadline:
                raise BudgetSpent("max_time")
            self._alarm = min(self._deadline, now + 0.5)
            self.heartbeat()
        self.n_grad += gradients
        self._gauge[N_GRAD] = self.n_grad

    def time_left(self) -> float:
        """Seconds, for a call that cannot be interrupted. It ends the run if there are none."""
        self.spend(0)
        return self._deadline - time.perf_counter()

    def _call(self, x: Array, gradients: int) -> Evaluation:
        key = np.asarray(x, dtype=float).tobytes()
        if key != self._key:
            self.spend(gradients)
            # A read-only copy: the method may go on to change its own x in place.
            self._last, self._key = self.problem.evaluate(np.frombuffer(key)), key
        elif self._unpaid:
            self.spend(gradients)
            self.time, self.cpu_time = self.time + self._unpaid[0], self.cpu_time + self._unpaid[1]
        else:
            if self._valued and gradients:
                self.spend()
                self._valued = False
            return self._last
        self.n_oracle += 1
        self._gauge[N_ORACLE] = self.n_oracle
        self._unpaid, self._valued = None, not gradients
        return self._last

    def evaluate(self, x: Array) -> Evaluation:
        """The `Evaluation` at x, which counts as one gradient. Asking again for the latest point is free.

        Args:
            x: The point.
        """
        return self._call(x, 1)

    def _costs(self) -> dict[str, float]:
        """What the method has spent, as log columns. A call on all the data is an epoch."""
        spent = {
            "n_grad": self.n_grad,
            "n_oracle": self.n_oracle,
            "time": self.time,
            "cpu_time": self.cpu_time,
        }
        if self._training_rows:
            spent["epochs"] = self.n_oracle + self._samples / self._training_rows
        return spent

    def _start_drawing(self, x: Array, size: int) -> Iterator[Array]:
        if (means := self.problem._means) is None:
            raise InputError(f"a method with a batch needs {Structure.DATA.value}", "batch")
        if not isinstance(size, int | np.integer) or size < 1:
            raise InputError(
                f"a batch must be a whole number of samples, at least 1; it is {size!r}", "batch"
            )
        # A library may compile for each shape.
        at = means.estimate(x, next(draws(means, size, self._seed)), "all")
        at.gradient(np.zeros(len(at.c)), np.zeros(len(at.g)))
        return draws(means, size, self._seed)

    def sample(self, x: Array, batch: int | None, of: Wanted = "all") -> Evaluation:
        """The functions at x, each of their means on `batch` fresh samples; without `batch`, on all the data.

        With `of`, only the objective or only the constraints are drawn for. The samples count in `epochs`,
        and each epoch that they have begun counts in `n_grad`.

        Args:
            x: The point.
            batch: The number of samples to draw for each mean.
            of: "objective" or "constraints" draws for those alone.
        """
        if batch is None:
            return self._call(x, 1)
        if batch not in self._draws:
            self._draws[batch] = self.untimed(lambda: self._start_drawing(x, batch))
        means, rows = self.problem._means, self._training_rows
        assert means is not None
        samples = self._samples + batch * len(means.groups[means.groups_for(of)])
        begun = math.ceil(samples / rows) - math.ceil(self._samples / rows)
        if self.n_oracle + samples / rows > self._max_epochs:
            raise BudgetSpent("max_epochs")
        if self.n_grad + begun > self._max_grad:
            raise BudgetSpent("max_grad")
        self._pay(begun)
        self._samples, self._most_calls = samples, self._max_epochs - samples / rows - 1
        return means.estimate(np.array(x, dtype=float), next(self._draws[batch]), of)

    def values(self, x: Array) -> Evaluation:
        """f, c and g without their gradients. The call counts in `n_oracle` alone.

        Args:
            x: The point.
        """
        at = self._call(x, 0)
        return Evaluation(at.x, at.f, at.c, at.g, _no_gradient)

    def jacobian(self, at: Evaluation) -> Matrix:
        """[Jc; Jg]. It is free where the problem gives its rows, and else counts a gradient for each product.

        Args:
            at: An evaluation that this oracle returned.
        """
        if at.rows:
            return at.rows()
        rows = len(at.c) + len(at.g)
        colouring = self._widened or self.untimed(at.colouring)  # the first call finds the pattern
        self.spend(colouring.cost if colouring else rows)
        if colouring is None:
            return at.constraint_jacobian()
        J = colouring.jacobian(at)
        if colouring.widened and not self.untimed(lambda: at.has_jacobian(J)):
            self.spend(rows)
            J = at.sparse_rows()
            self._widened = self.untimed(partial(colouring.widened, J))
            self.recorded["pattern_repairs"] = self.recorded.get("pattern_repairs", 0) + 1
        return J

    def adopt(self, at: Evaluation, gradients: int = 1) -> Evaluation:
        """Count an evaluation that was assembled from products at hand, and make it the latest."""
        if at.x.tobytes() == self._key:
            return self._call(at.x, gradients)
        self.spend(gradients)
        self.n_oracle += 1
        self._gauge[N_ORACLE] = self.n_oracle
        self._last, self._key, self._unpaid, self._valued = at, at.x.tobytes(), None, not gradients
        self._adopted = at
        return at

    def count_call(self) -> None:
        """Count a gradient of the problem's own functions that is computed by other means."""
        self.spend()
        self.n_oracle += 1
        self._gauge[N_ORACLE] = self.n_oracle

    def model(self, function: Callable[[Array], T]) -> Callable[[Array], T]:
        """Wrap a function that stands in for the problem's. Each call then counts in `n_grad` alone.

        Args:
            function: The gradient of a model, as a function of the point.
        """

        def counted(x: Array) -> T:
            self.spend()
            return function(x)

        return counted

    def untimed(self, action: Callable[[], T]) -> T:
        """The result of an action that runs off the clock, as the set-up of other methods does.

        Args:
            action: A function without arguments that compiles code, or computes constants of the data.
        """
        wall, cpu = time.perf_counter(), time.process_time()
        origin, self._gauge[WALL_ORIGIN] = self._gauge[WALL_ORIGIN], math.nan
        cpu_origin = self._gauge[CPU_ORIGIN]
        try:
            return action()
        finally:
            spent, cpu_spent = time.perf_counter() - wall, time.process_time() - cpu
            self.time, self.cpu_time = self.time - spent, self.cpu_time - cpu_spent
            self._deadline += spent
            self._gauge[WALL_ORIGIN], self._gauge[CPU_ORIGIN] = origin + spent, cpu_origin + cpu_spent

    def batches(self, steps: int, size: int) -> Iterator[range]:
        """`steps` evaluations that a compiled kernel makes itself, counted a batch at a time."""
        done = 0
        while done < steps:
            count = int(max(1, min(size, steps - done, self._max_grad - self.n_grad)))
            self.spend(count)
            self.n_oracle += count
            self._gauge[N_ORACLE] = self.n_oracle
            self._key = b""
            yield range(done, done + count)
            done += count

    def observe(self, x: Array) -> Evaluation:
        """The driver's evaluation: counted and timed only if the method then asks for it too."""
        key = np.asarray(x, dtype=float).tobytes()
        if key != self._key:
            wall, cpu = time.perf_counter(), time.process_time()
            self._last, self._key = self.problem.evaluate(np.frombuffer(key)), key
            self._unpaid = (time.perf_counter() - wall, time.process_time() - cpu)
        elif self._last is self._adopted and not self.trusts_adopted:
            self._last = self.problem.evaluate(np.frombuffer(key))
        return self._last

    def advance(self, iterates: Iterator[T]) -> T | None:
        """The method's next iterate, with the clocks running; None if it has no more."""
        if self.time >= self._max_time:
            raise BudgetSpent("max_time")
        wall, cpu = time.perf_counter(), time.process_time()
        self._deadline = wall + self._max_time - self.time
        self._alarm = min(self._deadline, wall + 0.5)
        self._gauge[CPU_ORIGIN], self._gauge[WALL_ORIGIN] = cpu - self.cpu_time, wall - self.time
        try:
            return next(iterates, None)
        finally:
            self._gauge[WALL_ORIGIN] = math.nan
            self.time += time.perf_counter() - wall
            self.cpu_time += time.process_time() - cpu
