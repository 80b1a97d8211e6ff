"""The one place that decides how a run ends."""

from typing import NamedTuple

import numpy as np

from ..core.status import BUDGETS, KINK, Status
from ..core.stop import FINEST_TOL
from ..core.violation import least_violation_weights
from .judge.judgement import has_diverged, has_plunged, is_unbounded
from .judge.look_around import can_lower_violation
from .run import LiveRun

_SOLVED_IN_ANY_UNITS = "the point is feasible and stationary, in any units of the functions"
_SHORT_STEP = "the last step is as short as the paper's test asks; the column moreau has the true measure"
_AT_A_SADDLE = "the method stays at a stationary point, although a feasible point that was found is lower"
_AT_A_RIDGE = "the method stays at an infeasible point, although a point nearby violates the constraints less"
_AT_A_KINK = (
    "a function has a kink near the point, so the test for smooth problems cannot accept it. "
    "Declare the problem with smooth=False"
)


class Verdict(NamedTuple):
    status: Status
    message: str


def _plain(status: Status) -> Verdict:
    return Verdict(status, status.message)


def _is_unbounded(run: LiveRun) -> bool:
    tol = run.meter.tol if run.stop.tol is None else run.stop.tol or FINEST_TOL
    return is_unbounded(run.oracle.observe(run.latest.iterate.x), run.latest.row, run.first.row, tol)


def _has_diverged(run: LiveRun) -> bool:
    x = run.latest.iterate.x
    # An outside solver may yet move off a start at which a function is undefined.
    if run.method.chooses_its_start and not run.has_been_defined and np.isfinite(x).all():
        return False
    return has_diverged(run.latest.row, x, run.first.row, run.first.iterate.x)


def _has_reached_the_target(run: LiveRun) -> bool:
    """An infinite `dres` marks a point outside the bounds."""
    target, row = run.stop.objective, run.latest.row
    return (
        target is not None
        and row["objective"] <= target
        and row["dres"] != np.inf
        and run.latest.is_feasible()
    )


def _diverged(run: LiveRun) -> Verdict:
    is_stuck_at_the_start = bool(run.start.note) and not run.has_been_defined
    return Verdict(Status.DIVERGED, run.start.note) if is_stuck_at_the_start else _plain(Status.DIVERGED)


def _converged(run: LiveRun) -> Verdict:
    if "moreau" in run.latest.row:
        return Verdict(Status.CONVERGED, _SHORT_STEP)
    return (
        Verdict(Status.CONVERGED, _SOLVED_IN_ANY_UNITS) if run.stop.tol is None else _plain(Status.CONVERGED)
    )


def _after_a_stall(run: LiveRun) -> Verdict:
    latest, problem = run.latest, run.referee.problem
    if run.method.chooses_its_start and not run.has_been_defined:
        return _diverged(run)
    if has_plunged(latest.row, run.first.row, has_stalled=True) and _is_unbounded(run):
        return _plain(Status.UNBOUNDED)
    if run.facts.get(KINK):
        return Verdict(Status.STALLED, _AT_A_KINK)
    if run.is_at_a_saddle:
        return Verdict(Status.STALLED, _AT_A_SADDLE)
    weights = None if latest.is_feasible() else least_violation_weights(problem.h, latest.at, latest.point)
    if weights is None:
        return _plain(Status.STALLED)
    if can_lower_violation(problem, latest.at, weights):
        return Verdict(Status.STALLED, _AT_A_RIDGE)
    return _plain(Status.INFEASIBLE)


def _after_a_budget(run: LiveRun, status: Status) -> Verdict:
    goal = 0.0 if run.stop.tol == 0 else run.meter.tol
    left = _AT_A_SADDLE if run.is_at_a_saddle else run.trend.what_is_left(goal)
    left = _AT_A_KINK if run.facts.get(KINK) else left
    return Verdict(status, f"{status.message}; {left}") if left else _plain(status)


def decide(run: LiveRun, interruption: Status | None) -> Verdict | None:
    """On the latest point. `interruption` says why there will be no other: a budget, or a stall.

    None if the run goes on.
    """
    if _has_diverged(run):
        return _plain(Status.UNBOUNDED) if _is_unbounded(run) else _diverged(run)
    if _has_reached_the_target(run):
        return _plain(Status.TARGET)
    if run.is_solved:
        return _converged(run)
    if has_plunged(run.latest.row, run.first.row) and _is_unbounded(run):
        return _plain(Status.UNBOUNDED)
    if interruption is None:
        return None
    return _after_a_budget(run, interruption) if interruption in BUDGETS else _after_a_stall(run)
