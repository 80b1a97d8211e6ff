"""A solver that calls back, turned into a generator of iterates."""

import contextvars
import importlib.util
from abc import abstractmethod
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from greenlet import getcurrent, greenlet
from pydantic import Field, field_validator

from ...problems.core import Array, Evaluation, Iterate, Matrix, Problem, Structure
from ...problems.core.regularizers import Box
from ...problems.support.extras import require
from ...problems.support.parameters import number
from ..core.method import Method
from ..core.oracle import Oracle
from .certificate import best_iterate
from .signals import HeldSignals

# Points: a solver may ask for a value, try others, and come back for the gradient.
_REMEMBERED = 4
# Iterations without a new point, after which a solver has stalled. No budget of gradients would end it.
_MOST_IDLE = 1000
_ROOM = 1e-6  # share of the first accuracy that is asked for, in a run without a `tol`


def _vector(value: Any) -> Array:
    return np.array(value, dtype=float).ravel()


class Halt(Exception):
    """Unwinds a solver whose run the driver has ended."""


class Bridge:
    """The problem as a solver sees it. Constraints are one vector: the n equalities, then g <= 0.

    The solver runs in a greenlet. Each request switches to the driver's side, so that a spent budget or an
    error in the problem is raised there, and never passes through the solver's own code.
    """

    def __init__(self, problem: Oracle) -> None:
        assert isinstance(problem.h, Box)
        self.problem, self.x0, self.d = problem, problem.x0, problem.d
        self.n, self.m = len(problem.y0), len(problem.y0) + len(problem.z0)
        self.lower, self.upper = (
            np.broadcast_to(side, self.d).copy() for side in (problem.h.lower, problem.h.upper)
        )
        self.row_lower = np.where(np.arange(self.m) < self.n, 0.0, -np.inf)
        self.is_linear = Structure.LINEAR_CONSTRAINTS in problem.structure
        # The first multipliers, if the run is a warm start
        self.multipliers = np.concatenate([problem.y0, problem.z0]) if problem.warm_start else None
        self.facts: dict[str, Any] = {}  # to be stored with the run
        self.ended = False
        self._driver = getcurrent()
        self._points: dict[bytes, Evaluation] = {}
        self._differentiated: set[bytes] = set()  # the points whose gradient has been counted
        self._jacobian: tuple[Evaluation | None, Matrix] = (None, None)

    @property
    def tol(self) -> float:
        """A solver reads it once. So if the run's may yet fall, it gets one that leaves room for that."""
        return self.problem.tol * (_ROOM if self.problem.stop.tol is None else 1.0)

    def ask(self, request: Callable[[], Any] | Iterate) -> Any:
        answer = None if self.ended else self._driver.switch(request)
        if self.ended:
            raise Halt
        return answer

    def _evaluation(self, x: Array, gradient: bool) -> Evaluation:
        """On the driver's side. A point counts in `n_grad` once a derivative is asked for there."""
        key, problem = x.tobytes(), self.problem
        if gradient and key not in self._differentiated:
            problem.spend()
            self._differentiated.add(key)
        if key not in self._points:
            problem.values(x)
            self._points[key] = problem.with_noise(problem.observe(x))
            if len(self._points) > _REMEMBERED:
                del self._points[oldest := next(iter(self._points))]
                self._differentiated.discard(oldest)
        return self._points[key]

    def _values(self, x: Any) -> Evaluation:
        x = _vector(x)
        return self._points.get(x.tobytes()) or self.ask(lambda: self._evaluation(x, gradient=False))

    def at(self, x: Any) -> Evaluation:
        """The values at x with their derivatives."""
        return self.ask(lambda: self._evaluation(_vector(x), gradient=True))

    def objective(self, x: Any) -> float:
        return self._values(x).f

    def constraints(self, x: Any) -> Array:
        at = self._values(x)
        return np.concatenate([at.c, at.g])

    def gradient(self, x: Any, multipliers: Array | None = None) -> Array:
        """Of the objective; with `multipliers`, of the constraints weighted by them."""
        weights = () if multipliers is None else (multipliers[: self.n], multipliers[self.n :], 0.0)
        return self.ask(lambda: self._evaluation(_vector(x), gradient=True).gradient(*weights))

    def jacobian(self, x: Any) -> Matrix:
        if (at := self.at(x)) is not self._jacobian[0]:
            self._jacobian = (at, self.ask(lambda: self.problem.jacobian(at)))
        return self._jacobian[1]

    def fail(self, error: Exception) -> None:
        """Raise an error on the driver's side, from inside a solver that would swallow it."""

        def request() -> None:
            raise error

        with suppress(Halt):
            self.ask(request)

    def report(self, x: Any, multipliers: Any = None) -> None:
        """One row of the log. `multipliers` are in our signs; without them, the best ones are estimated."""
        x, multipliers = _vector(x), None if multipliers is None else _vector(multipliers)
        known, problem = self._points.get(x.tobytes()), self.problem
        self.ask(self.ask(lambda: problem.untimed(lambda: best_iterate(problem, x, multipliers, known))))


class External(Method):
    """An outside solver. Its own tolerances are set so tight that our residuals end its run."""

    needs = frozenset({Structure.SMOOTH, Structure.BOX})
    library: ClassVar[str] = ""  # from the extra `peers`
    chooses_its_start = True

    options: dict[str, Any] = Field({}, description="the solver's own options, by its own names")

    @field_validator("options")
    @classmethod
    def __typed(cls, options: dict[str, Any]) -> dict[str, Any]:
        words = {"true": True, "false": False}
        return {
            name: words.get(value.lower(), number(value)) if isinstance(value, str) else value
            for name, value in options.items()
        }

    @classmethod
    def is_installed(cls) -> bool:
        return not cls.library or importlib.util.find_spec(cls.library) is not None

    def load_library(self) -> Any:
        return require(self.library, "peers", self.name)

    def check(self, problem: Problem) -> None:
        self.check_setup()

    @abstractmethod
    def run(self, bridge: Bridge) -> None:
        """Solve, and report each iterate to the bridge."""

    def iterates(self, problem: Oracle) -> Generator[Iterate, None, dict[str, Any]]:
        bridge = Bridge(problem)

        def run() -> None:
            try:
                self.run(bridge)
            except Halt:
                return

        solver = greenlet(run)
        solver.gr_context = contextvars.copy_context()  # for NumPy's error state
        with HeldSignals(lambda: getcurrent() is solver) as signals:
            try:
                request, idle, calls = solver.switch(), 0, 0
                while not solver.dead and idle < _MOST_IDLE:
                    signals.deliver()
                    if isinstance(request, Iterate):
                        idle, calls = idle + 1 if problem.n_oracle == calls else 0, problem.n_oracle
                        yield replace(request, facts=dict(bridge.facts))
                        request = solver.switch(None)
                    else:
                        request = solver.switch(request())
            finally:
                bridge.ended = True
                if not solver.dead:
                    solver.parent = getcurrent()
                    solver.switch(None)
        return bridge.facts
