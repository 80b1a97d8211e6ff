"""A solver that calls back, turned into a generator of iterates."""

import contextvars
import importlib.util
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np
from greenlet import getcurrent, greenlet
from pydantic import Field, field_validator

from ...problems.core.base import Evaluation, Iterate, Problem, Structure
from ...problems.core.extras import require
from ...problems.core.linalg import Array, Matrix
from ...problems.core.parameters import number
from ...problems.core.regularizers import Box
from ..core.method import Method
from ..core.oracle import Oracle
from .certificate import best_iterate

_REMEMBERED = 4  # points: a solver may ask for a value, try others, and come back for the gradient


class Halt(Exception):
    """Unwinds a solver whose run the driver has ended."""


class Bridge:
    """The problem as a solver sees it. Constraints are one vector: the n equalities, then g <= 0.

    The solver runs in a greenlet. Each request switches to the driver's side, so that a spent budget or an
    error in the problem is raised there, and never passes through the solver's own code.
    """

    def __init__(self, problem: Oracle) -> None:
        assert isinstance(problem.h, Box)
        self.problem, self.x0, self.d, self.tol = problem, problem.x0, problem.d, problem.tol
        self.n, self.m = len(problem.y0), len(problem.y0) + len(problem.z0)
        self.lower, self.upper = (
            np.broadcast_to(side, self.d).copy() for side in (problem.h.lower, problem.h.upper)
        )
        self.row_lower = np.where(np.arange(self.m) < self.n, 0.0, -np.inf)
        self.is_linear = Structure.LINEAR_CONSTRAINTS in problem.structure
        self.ended = False
        self._driver = getcurrent()
        self._points: dict[bytes, Evaluation] = {}
        self._jacobian: tuple[Evaluation | None, Matrix] = (None, None)

    def ask(self, request: Callable[[], Any] | Iterate) -> Any:
        answer = None if self.ended else self._driver.switch(request)
        if self.ended:
            raise Halt
        return answer

    def at(self, x: Any) -> Evaluation:
        x = np.array(x, dtype=float).ravel()
        if (key := x.tobytes()) not in self._points:
            self._points[key] = self.ask(lambda: self.problem.evaluate(x))
            if len(self._points) > _REMEMBERED:
                del self._points[next(iter(self._points))]
        return self._points[key]

    def constraints(self, x: Any) -> Array:
        at = self.at(x)
        return np.concatenate([at.c, at.g])

    def jacobian(self, x: Any) -> Matrix:
        if (at := self.at(x)) is not self._jacobian[0]:
            self._jacobian = (at, self.ask(lambda: self.problem.jacobian(at)))
        return self._jacobian[1]

    def report(self, x: Any, multipliers: Any = None) -> None:
        """One row of the log. `multipliers` are in our signs; without them, the best ones are estimated."""
        x = np.array(x, dtype=float).ravel()
        multipliers = None if multipliers is None else np.array(multipliers, dtype=float).ravel()
        known, problem = self._points.get(x.tobytes()), self.problem
        self.ask(self.ask(lambda: problem.untimed(lambda: best_iterate(problem, x, multipliers, known))))


class External(Method):
    """An outside solver. Its own tolerances are set so tight that our residuals end its run."""

    needs = frozenset({Structure.SMOOTH, Structure.BOX})
    library: ClassVar[str] = ""  # from the extra `peers`

    options: dict[str, Any] = Field({}, description="the solver's own options, by its own names")

    @field_validator("options")
    @classmethod
    def _typed(cls, options: dict[str, Any]) -> dict[str, Any]:
        words = {"true": True, "false": False}
        return {
            name: words.get(value.lower(), number(value)) if isinstance(value, str) else value
            for name, value in options.items()
        }

    @classmethod
    def is_installed(cls) -> bool:
        return not cls.library or importlib.util.find_spec(cls.library) is not None

    def _library(self) -> Any:
        return require(self.library, "peers", self.name)

    def check(self, problem: Problem) -> None:
        self.check_setup()

    @abstractmethod
    def run(self, bridge: Bridge) -> None:
        """Solve, and report each iterate to the bridge."""

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        bridge = Bridge(problem)

        def run() -> None:
            try:
                self.run(bridge)
            except Halt:
                return

        solver = greenlet(run)
        solver.gr_context = contextvars.copy_context()  # for NumPy's error state
        try:
            request = solver.switch()
            while not solver.dead:
                if isinstance(request, Iterate):
                    yield request
                    request = solver.switch(None)
                else:
                    request = solver.switch(request())
        finally:
            bridge.ended = True
            if not solver.dead:
                solver.parent = getcurrent()
                solver.switch(None)
