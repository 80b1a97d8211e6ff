"""Solving in rounds: survey the point, run the method in the units found, and survey where it ends."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ...problems.core.base import Iterate, Structure
from ...problems.core.linalg import Array, norm
from ...problems.core.parameters import InputError
from ..core.driver import MESSAGES, Row, drive
from ..core.judgement import worst
from ..core.method import Method
from ..core.oracle import Stop
from ..qnalm.method import DENSE, SMALL
from ..registry import require_fit
from .differences import EPSILON, MOST_PROBED, Plan
from .options import DEFAULT_TOL, Options
from .scaled import ScaledProblem
from .survey import Floor, Surveyor, power_of_two

_ROUNDS = 12
_FAILED_ROUNDS = 3
_FURTHER_STEPS = 20  # of a round that has met its tolerance, at a point that the survey does not pass
_WORTH_A_SURVEY = 0.3  # share of the residual at the last survey
_SAFETY = 0.3  # on a round's tolerance
_TIGHTENING = 0.1  # on it again, after each round that fell short
_MATTERS = 0.1  # of the length over which a variable's curvature changes the objective by its unit
_WIDEST_RANGE = 1e-5  # of the weakest variable's tolerance to the strongest one's, within one round
_USUAL_RANGE = 1e-2
_EXPECTED_TRAVEL = 0.1  # of a unit
_DIFFERENCED = 1e-9  # what differences can show in a round, until their error is measured near its end
_TIGHTEST = 1e-13  # relative accuracy that float64 can show
_LENIENT = 10.0  # once no progress is possible, this multiple of the default tolerance passes
_LOST = 1e-12  # and so does this share of the gradient and of the constraints' variation at the start
_BLURRED = 0.03  # a difference whose error is above this share of what it should show is lost in rounding
_LARGEST_CONSTANT = 1e3
_ESCAPED = 1e19  # first units
_FIRST_ROUND_SHARE = 0.25  # of the gradients, for a round in the user's own units

_NO_CONSTANTS = {Structure.SMOOTH, Structure.CONVEX_REGULARIZER, Structure.BOX, Structure.NO_EQUALITIES}

_SAID = MESSAGES | {
    "converged": "the point is feasible and stationary to the tolerance",
    "nearly": "the point is feasible and as stationary as the functions' accuracy allows",
    "flat": "the objective is flat here to within its rounding, which certifies nothing",
    "undefined": "a function or a derivative is NaN or infinite at this point",
    "callback": "`callback` raised `StopIteration`.",
}


class CallbackStopped(Exception):
    pass


class _WrongDerivative(Exception):
    pass


@dataclass
class State:
    """The latest point, in the user's units. `multipliers` are those of the rows of (c, g)."""

    x: Array
    f: float
    multipliers: Array
    iterations: int = 0
    began: float = field(default_factory=time.perf_counter)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began


def _twice(statuses: list[str], status: str) -> bool:
    """Whether the last two rounds both ended so."""
    return statuses[-2:] == [status, status]


class Rounds:
    def __init__(self, surveyor: Surveyor, options: Options, observe: Callable[[State], None]) -> None:
        self.surveyor, self.options, self.observe = surveyor, options, observe
        self.box, self.tol = surveyor.domain.box, max(options.stop.tol, _TIGHTEST)
        x0, rows = surveyor.x0, len(surveyor.constraints.ranges.index)
        self.state = State(x0, float(surveyor.objective(x0)[0]), np.zeros(rows))
        self.gradients = 0
        self.is_thrifty = options.is_qnalm and surveyor.has_derivatives
        self.survey = self.first = surveyor.survey(x0, Plan(x0 == 0, x0 != 0) if self.is_thrifty else None)
        self._is_thorough, self._is_shown = not self.is_thrifty, False
        if surveyor.domain.kept and not (options.is_qnalm and len(x0) <= DENSE):
            raise InputError(
                f"only qnalm keeps to keep_feasible constraints, and on at most {DENSE} variables"
            )

    def _is_flat(self) -> bool:
        """Whether the objective's gradient may be zero through rounding alone."""
        survey, surveyor = self.survey, self.surveyor
        if survey.influence.any():
            reach = np.maximum(np.maximum(np.abs(survey.x), np.abs(surveyor.x0)), surveyor.travel)
            felt = np.abs(survey.slope) + np.abs(survey.curvature) * np.where(reach > 0, reach, 1.0)
            return not np.any((survey.influence > 0) & (survey.error <= _BLURRED * felt))
        if np.all(self.box.lower == self.box.upper):
            return False
        if surveyor.derivatives[0].varies and surveyor.objective.jac:  # an exact zero, as of x^4 at 0
            return False
        if survey.f == 0 < self.first.f:  # the floor of a valley, as of a sum of hinges
            return False
        # A small constant under constraints asks only for feasibility.
        return not (len(survey.values) and survey.f == self.first.f and abs(survey.f) <= _LARGEST_CONSTANT)

    def _certify(self, tol: float, floor: Floor = Floor()) -> bool:  # noqa: B008
        """Whether the point is a solution. If so, the state keeps the multipliers that show it."""
        if not self.survey.is_feasible(tol, floor) or self._is_flat():
            return False
        multipliers = self.survey.certified(self.state.multipliers, tol, self.box, floor)
        if multipliers is not None:
            self.state.multipliers = multipliers
        return multipliers is not None

    def _is_nearly_solved(self) -> bool:
        """Once no progress is possible: within the noise of the values, or of the scales at the start."""
        survey, first = self.survey, self.first
        noise = 0.0 if self.surveyor.objective.jac else max(survey.noise, EPSILON * abs(survey.f))
        violation = np.minimum(_LOST * first.row_variation(first.units), self.tol)
        gap = self.tol * self.surveyor.travel if len(survey.x) > SMALL else 0.0  # left by interior steps
        floor = Floor(noise, _LOST * first.influence.max() / first.units, violation, gap)
        feasible = survey.is_feasible(max(self.tol, DEFAULT_TOL), floor)
        return feasible and self._certify(max(self.tol, _LENIENT * DEFAULT_TOL), floor)

    def _scaled(self, tightening: float) -> tuple[ScaledProblem, float]:
        """The problem in the survey's units, and the tolerance there that should pass the next survey."""
        survey, tol = self.survey, self.tol
        is_first = self.options.is_qnalm and not self.state.iterations and tightening == 1.0
        if is_first:  # sizes are measured by the way that x has come, which is still to be seen
            survey = replace(survey, sizes=np.maximum(survey.sizes, _EXPECTED_TRAVEL * survey.units))
        references, curvature = survey.references(survey.active(self.state.multipliers, tol))
        f_unit = float(np.maximum(references * survey.units, survey.influence).max()) or 1.0
        # A variable near 0 gets a unit across which it matters, or the method would take it for settled.
        matters = np.fmin(self.surveyor.travel, _MATTERS * np.sqrt(f_unit / curvature))
        units = power_of_two(np.maximum(survey.units, matters))
        weakest = (references * units)[references > 0].min(initial=f_unit) / f_unit
        weakest = max(weakest, _WIDEST_RANGE if self.options.is_qnalm else _SAFETY)
        if is_first and self.is_thrifty and len(survey.x) > SMALL:  # the round goes on if that is too loose
            weakest = max(weakest, _USUAL_RANGE)
        inner = max(_SAFETY * tightening * tol * weakest, norm(survey.error * survey.units) / f_unit, EPSILON)
        if is_first and not self.surveyor.has_derivatives:
            inner = max(inner, _DIFFERENCED)
        rows, allowed = survey.row_variation(units), _SAFETY * survey.allowed_violation(tol)
        rows = np.where(rows > 0, rows, np.where(survey.values != 0, np.abs(survey.values), 1.0))
        allowed = np.where(allowed > 0, allowed, tol * rows)
        if self.options.is_qnalm:  # it scales the rows itself, so their units can carry their tolerances
            rows = allowed / inner
        else:
            inner = min(inner, (allowed / rows).min(initial=math.inf))
        problem = ScaledProblem(self.surveyor, survey.x, units, f_unit, rows)
        problem.curvature_hint = np.abs(survey.curvature) * units**2 / f_unit
        if survey.noise or survey.error.any():
            problem.noise = max(survey.noise, EPSILON * abs(survey.f)) / f_unit
        return problem, inner

    def _remaining(self, tol: float, share: float) -> Stop | str:
        """The budgets that are left, or the status of the one that is spent."""
        stop = self.options.stop
        spent = {
            "max_iter": self.state.iterations,
            "max_grad": self.gradients,
            "max_time": self.state.seconds,
        }
        left = {name: limit - spent[name] for name in spent if (limit := getattr(stop, name)) is not None}
        if ended := [name for name in left if left[name] <= 0]:
            return ended[0]
        if "max_grad" in left:
            left["max_grad"] = math.ceil(share * left["max_grad"])
        return Stop(tol=tol, **left)

    def _method(self, first: bool) -> Method:
        method = self.options.method if first else self.options.plain
        if self.surveyor.domain.kept and len(self.state.x) > SMALL:  # only its SQP steps stay inside
            return method.model_copy(update={"steps": "sqp"})
        return self.options.plain if self.surveyor.domain.kept else method

    def _round(self, first: bool, tightening: float) -> str:
        state, as_given = self.state, first and self.options.has_units
        if as_given:
            ones = np.ones(len(state.x)), np.ones(len(state.multipliers))
            problem, tol = ScaledProblem(self.surveyor, state.x, ones[0], 1.0, ones[1]), self.tol
        else:
            problem, tol = self._scaled(tightening)
        if isinstance(stop := self._remaining(tol, _FIRST_ROUND_SHARE if as_given else 1.0), str):
            return stop
        method = self._method(first)
        if method.needs - _NO_CONSTANTS or (as_given and self.options.constants):
            problem.estimate_constants(self.options.constants if as_given else {})
        problem.y0 = (state.multipliers * problem.row_units / problem.f_unit)[: problem.n]
        method.check(require_fit(method, problem))

        def record(row: Row, iterate: Iterate) -> None:
            assert iterate.y is not None and iterate.z is not None
            if row["iter"] == 0 or not math.isfinite(row["objective"] + row["pres"]):
                return
            state.x, state.f = (
                self.box.prox(iterate.x * problem.units, 0.0),
                row["objective"] * problem.f_unit,
            )
            state.multipliers = np.concatenate([iterate.y, iterate.z]) * problem.f_unit / problem.row_units
            state.iterations += 1
            self.surveyor.visit(state.x)
            self.observe(state)

        residuals: list[float] = []  # of the points that met the round's tolerance

        def is_enough(row: Row) -> bool:
            """A few more steps cost less than another round."""
            is_better = not residuals or worst(row) < _WORTH_A_SURVEY * min(residuals)
            residuals.append(worst(row) if is_better else math.inf)
            self._is_shown = is_better and self._is_shown_cheaply()
            is_late = state.seconds > (self.options.stop.max_time or math.inf)
            return self._is_shown or is_late or len(residuals) > _FURTHER_STEPS

        result = drive(problem, method, stop, record, is_enough=is_enough if self.is_thrifty else bool)
        self.gradients += int(result.last["n_grad"])
        if result.status == "diverged" and as_given:  # the user's constants may not suit the user's units
            state.x, state.multipliers = self.survey.x, 0.0 * state.multipliers
            self.surveyor.travel[:] = 0.0
        if residuals and result.status == "stalled":
            return "converged"
        return "stalled" if as_given and result.status in ("max_grad", "diverged") else result.status

    def _check_derivatives(self) -> None:
        """After a stall: at the latest point, and at the start."""
        surveys = [self.survey] if self.survey is self.first else [self.survey, self.first]
        for survey in surveys if len(self.state.x) <= DENSE else []:
            if survey.is_finite and (wrong := self.surveyor.wrong_derivative(survey)):
                raise _WrongDerivative(wrong)
        for derivative in self.surveyor.derivatives:
            derivative.units = self.survey.units

    def _ending(self, statuses: list[str]) -> str | None:
        """The final status, if no further round is to follow these."""
        last, failures = statuses[-1], sum(status != "converged" for status in statuses)
        if failures == 1 and last in ("stalled", "infeasible", "max_grad"):
            self._check_derivatives()
        # What diverged in one round's units may only have found much larger ones.
        escaped = np.abs(self.state.x / self.first.units).max() > _ESCAPED
        if last.startswith("max_") or (last == "diverged" and escaped):
            return last
        # A new round of interior-point steps would start far from this point, and end no closer.
        is_final = last == "converged" and len(self.state.x) > SMALL and self.tol >= DEFAULT_TOL
        if is_final and self._is_nearly_solved():
            return "nearly"
        if failures < _FAILED_ROUNDS and len(statuses) < _ROUNDS and not _twice(statuses, "infeasible"):
            return None
        if self._is_nearly_solved():
            return "nearly"
        if last in ("infeasible", "diverged"):
            return last
        return "flat" if self._is_flat() else "stalled"

    def _survey_thoroughly(self) -> None:
        self.survey, self._is_thorough = self.surveyor.survey(self.state.x), True

    def _is_shown_cheaply(self) -> bool:
        """Survey the latest point, with curvature only where the certificate needs it, and certify it."""
        x, surveyor = self.state.x, self.surveyor
        self.survey, self._is_thorough = surveyor.survey(x, Plan.only(np.zeros(len(x), bool))), False
        if not self.survey.is_finite:
            return False
        if self._certify(self.tol):
            return True
        active = self.survey.active(self.state.multipliers, self.tol)
        self.survey = surveyor.survey(
            x, Plan.only(self.survey.unbalanced(active, self.tol, self.box, Floor()))
        )
        return self._certify(self.tol)

    def _solve(self) -> str:
        statuses: list[str] = []
        tightening = 1.0
        # An oblique move may overstate the curvature, so the first survey alone certifies nothing.
        if self.is_thrifty and self.survey.is_finite and self._certify(self.tol):
            self._survey_thoroughly()
        while self.survey.is_finite:
            if self._certify(self.tol):
                return "converged"
            if statuses and (ending := self._ending(statuses)):
                return ending
            start, self._is_shown = self.state.x, False
            statuses.append(self._round(not statuses, tightening))
            if self._is_shown:
                return "converged"
            moved = not np.array_equal(self.state.x, start)
            if moved or not self._is_thorough:
                self._survey_thoroughly()
            if not moved or _twice(statuses, "converged"):
                tightening *= _TIGHTENING
        return "diverged" if self.state.iterations and statuses[-1] == "diverged" else "undefined"

    def run(self) -> tuple[str, str]:
        """The status and its message. With few variables, a success is confirmed by the function values."""
        try:
            status = self._solve()
            confirm = status in ("converged", "nearly") and len(self.state.x) <= MOST_PROBED
            confirm = confirm and not self.surveyor.derivatives_agree(self.survey)
            if confirm and (wrong := self.surveyor.wrong_derivative(self.survey)):
                raise _WrongDerivative(wrong)
        except CallbackStopped:
            status = "callback"
        except _WrongDerivative as error:
            return "wrong derivative", str(error)
        return status, _SAID[status]
