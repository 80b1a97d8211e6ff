"""What the driver itself finds at each point of a method: a row of the log, and whether it is a solution."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ....problems.core import Array, Evaluation, Iterate, Problem, Structure
from ....problems.core.reformulations import SplitVariables, in_split_variables
from ....problems.core.restating import as_stated, judge_of, judged
from ....problems.core.split import SplitForm
from ....problems.support.columns import LOG_COLUMNS
from ...core.meter import Meter
from ...core.method import Method
from ...core.multipliers import best_multipliers, is_small
from ...core.oracle import Oracle
from ...core.sealed import is_built_in, own_evaluation
from ...core.stop import FINEST_TOL
from .criteria import Criterion, GivenTolerance, LoggedPoint, UnitFree
from .judgement import MOREAU, STEP_MEASURES, Row, is_defined, worst
from .moreau.checkpoints import Checkpoints
from .moreau.units import Units

_RESERVED = ("gradient_size", "moreau", "moreau_lower")  # columns that no method may write, in any run


class Finding(NamedTuple):
    """`iterate` is on the method's formulation. All else is on the problem that is judged."""

    iterate: Iterate
    logged: LoggedPoint
    solution: Iterate | None  # the point with the multipliers that show it solved
    is_feasible: Callable[[], bool]

    @property
    def row(self) -> Row:
        return self.logged.row

    @property
    def at(self) -> Evaluation:
        return self.logged.at

    @property
    def point(self) -> Iterate:
        """With the method's multipliers, or with the best ones if it gave none."""
        return self.logged.points[-1]

    def with_row(self, row: Row) -> "Finding":
        return self._replace(logged=self.logged._replace(row=row))


def _with_zeros(iterate: Iterate, oracle: Oracle) -> Iterate:
    y = np.zeros(len(oracle.y0)) if iterate.y is None else iterate.y
    z = np.zeros(len(oracle.z0)) if iterate.z is None else iterate.z
    return replace(iterate, y=y, z=z)


def _has_multipliers(iterate: Iterate, oracle: Oracle) -> bool:
    """All that its problem has."""
    if isinstance(oracle.problem, SplitForm) and "w" not in iterate.split:
        return False
    lacks_y = iterate.y is None and len(oracle.y0) > 0
    lacks_z = iterate.z is None and len(oracle.z0) > 0
    return not (lacks_y or lacks_z)


def _with_best_multipliers(problem: Problem, at: Evaluation, point: Iterate) -> Iterate:
    """They depend on the point alone. `moreau` needs none."""
    if isinstance(problem, SplitForm):
        form, lifted = SplitVariables.of(problem), in_split_variables(problem, point)
        return form.restore(replace(lifted, y=best_multipliers(form.evaluate(lifted.x), form.h)))
    if Structure.SMOOTH not in problem.structure:
        return replace(point, y=0.0 * at.c, z=0.0 * np.abs(at.g))
    y, z = np.split(best_multipliers(at, problem.h), [len(at.c)])
    return replace(point, y=y, z=z)


class Referee:
    """`measure` names the residuals by which this method is judged, and `problem` is whose they are."""

    def __init__(
        self, oracle: Oracle, meter: Meter, method: Method, start: Iterate, is_sparing: bool
    ) -> None:
        """If it `is_sparing`, it holds no checkpoint that could not end the run."""
        self._oracle = oracle
        self._meter = meter
        self._stop = stop = oracle.stop
        self.problem = judge_of(oracle.problem) if stop.by_step else as_stated(oracle.problem)
        self.measure = self.problem.measure
        self.uses_best_multipliers = False  # at the latest point
        self._checkpoints = Checkpoints(self.problem)
        self._is_by_step = False
        if self.measure in STEP_MEASURES and self._needs_a_step(_with_zeros(start, oracle)):
            is_exact = is_built_in(method) and not getattr(method, "batch", None)
            self._is_by_step = stop.by_step and is_exact and method.solves_proximal_subproblems
            self.measure = self.measure if self._is_by_step else MOREAU
        self._doubts_steps = self._is_by_step and method.trusts_its_inner_steps(oracle.problem)
        is_unaided = stop.tol is None and not stop.to_budget
        self._awaits_candidates = method.names_candidates and self.measure == MOREAU and is_unaided
        self._holds_checkpoints = not (is_sparing and self._awaits_candidates)
        self._criterion: Criterion
        if stop.tol is None:
            self._criterion = UnitFree(self.problem, self.measure, meter, method)
        else:
            self._criterion = GivenTolerance(stop.tol)
        if self.measure == MOREAU and method.seeks_an_answer:
            meter.tol = min(meter.tol, FINEST_TOL)  # its own residuals tell little of this measure

    def _judged(self, iterate: Iterate) -> tuple[Evaluation, Iterate]:
        return judged(self._oracle.problem, self.problem, self._oracle.observe(iterate.x), iterate)

    def _needs_a_step(self, start: Iterate) -> bool:
        """False for a subclass of Problem whose own residuals say something of a point alone."""
        if Structure.SMOOTH in self.problem.declares:
            return False
        return math.isnan(self.problem.residuals(*self._judged(start), None).dres)

    def _keeps_own_multipliers(self, at: Evaluation) -> bool:
        """The papers judge a method with exact gradients by its own. So does a run with a `tol`."""
        if self._meter.is_stochastic:
            return False
        if self._stop.tol is not None or self._is_by_step:
            return True
        return isinstance(self.problem, SplitForm) or not (self.measure == MOREAU or is_small(at))

    def _moreau(self, at: Evaluation, row: Row, is_last: bool, is_candidate: bool = False) -> Row:
        """The columns `dres` and `dres_lower`. Between checkpoints they are NaN."""
        is_due = self._holds_checkpoints and self._checkpoints.is_due(row["iter"], row["n_grad"])
        if not is_defined(row) or not (is_last or is_candidate or is_due):
            return {"dres": math.nan, "dres_lower": math.nan}
        units, goal = self._criterion.moreau_goal(at, row)
        goal = 0.0 if self._stop.to_budget else goal
        if is_candidate and goal and not is_last:
            bracket = self._checkpoints.decide(at, units, goal)
        else:
            bracket = self._checkpoints.measure(at, units, row["iter"], row["n_grad"], goal, is_last)
        return {"dres": bracket.upper, "dres_lower": bracket.lower}

    def _true_measure(self, at: Evaluation, row: Row) -> Row:
        """For the last row of a run that the papers' test judges."""
        if not (self._is_by_step and is_defined(row)):
            return {}
        bracket = self._checkpoints.measure(at, Units(), row["iter"], row["n_grad"], 0.0, is_last=True)
        return {"moreau": bracket.upper, "moreau_lower": bracket.lower}

    def _row(self, k: int, iterate: Iterate, at: Evaluation, point: Iterate, previous: Array | None) -> Row:
        problem, costs = self.problem, self._meter.costs()
        pres, dres, compslack, info = problem.residuals(at, point, previous)
        row = {
            "iter": k,
            "n_grad": costs["n_grad"],
            "n_oracle": costs["n_oracle"],
            "time": costs["time"],
            "objective": problem.objective(at),
            "pres": pres,
            "dres": dres if problem.h.contains(point.x) else math.inf,  # the subdifferential is empty there
            "compslack": compslack,
        }
        own = dict(iterate.info)
        if iterate.monitor:
            own |= iterate.monitor(own_evaluation(self._oracle.observe(iterate.x)))
        row |= {name: float(value) for name, value in own.items() if name not in (*row, *_RESERVED)}
        row |= {name: value for name, value in info.items() if name not in LOG_COLUMNS}
        row |= costs
        if len(at.g):
            row.setdefault("max_g", float(at.g.max()))
        if self._stop.relative and self._stop.tol is not None:
            row["gradient_size"] = problem.gradient_size(at)
        if metrics := problem.fomrun_extras.metrics:
            row |= metrics(at.x)
        return row

    def _solution(self, logged: LoggedPoint, is_last: bool) -> Iterate | None:
        """A step that rests on a fixed number of inner steps counts unless it is refuted."""
        at, points, row = logged
        if not self._is_by_step:
            return self._criterion.solution(logged, is_last)
        tol = self._meter.tol if self._stop.tol is None else self._stop.tol
        if self._stop.runs_to_budget or not worst(row) <= tol:
            return None
        limit = tol * row.get("gradient_size", 1.0)
        is_refuted = self._doubts_steps and self._checkpoints.refutes(at, row["iter"], row["n_grad"], limit)
        return None if is_refuted else points[0]

    def assess(self, k: int, iterate: Iterate, previous: Array | None, is_last: bool = False) -> Finding:
        """`previous` is the x of the step before. A last point is measured as accurately as can be."""
        is_given = _has_multipliers(iterate, self._oracle)
        at, point = self._judged(_with_zeros(iterate, self._oracle))
        points: tuple[Iterate, ...] = (point,)
        self.uses_best_multipliers = k > 0 and not (is_given and self._keeps_own_multipliers(at))
        if self.uses_best_multipliers:
            best = _with_best_multipliers(self.problem, at, point)
            points = (best, point) if is_given else (best,)
        row = self._row(k, iterate, at, points[0], previous)
        if self.measure == MOREAU and row["dres"] != math.inf:
            row |= self._moreau(at, row, is_last, iterate.is_candidate)
        logged = LoggedPoint(at, points, row)
        is_heard = is_last or iterate.is_candidate or not self._awaits_candidates
        solution = self._solution(logged, is_last) if is_heard else None
        if is_last or solution:
            row |= self._true_measure(at, row)
        is_feasible = partial(self._criterion.is_feasible, at, points[0], row)
        return Finding(iterate, logged, solution, is_feasible)

    def is_worth_polishing(self, finding: Finding) -> bool:
        return self._criterion.is_worth_polishing(finding.logged)

    def reassess(self, finding: Finding) -> Finding:
        """For a point that has turned out to be the last."""
        at, points, row = finding.logged
        if self.measure == MOREAU and row["dres"] != math.inf:
            row = row | self._moreau(at, row, is_last=True)
        row = row | self._true_measure(at, row)
        logged = LoggedPoint(at, points, row)
        solution = finding.solution if self._is_by_step else self._solution(logged, is_last=True)
        return finding._replace(logged=logged, solution=solution)
