"""The search for one method's best candidate at one grid point.

The best has the fewest runs that did not converge, and then the least total of `by`. A final value counts
only among candidates that end feasible; among the others the residuals decide. The search finds exactly
that one, and stops a candidate as soon as it cannot be it. It is sequential, so it makes the same runs
however many workers there are, and a repeated command finds them stored.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from ...algorithms.core.status import RAN_AWAY, SOLVED
from ...algorithms.core.stop import Stop
from ...algorithms.driver.judge.judgement import worst
from ...problems.support.columns import is_greater_better
from ...problems.support.parameters import InputError
from ..runs import Component, Run, sources_of
from ..storing.best_iterate import violation_limit
from ..storing.store import Record

Trials: TypeAlias = Generator[Run, Record, None]  # yields a run, and is sent its record

# These only grow, and count only on convergence.
COSTS = ("n_grad", "n_oracle", "epochs", "iter", "time", "cpu_time")
_BUDGETS = {
    "n_grad": "max_grad",
    "epochs": "max_epochs",
    "iter": "max_iter",
    "time": "max_time",
    "cpu_time": "max_time",
}
_WALL_MARGIN = 2.0  # max_time is on the wall clock, which may run ahead of the CPU's
_ROUNDING = 1 + 1e-9  # so that a candidate may spend as many epochs as the best one


def _sign(column: str) -> int:
    """The factor that makes the column's best value the least."""
    return -1 if is_greater_better(column) else 1


@dataclass
class Trial:
    run: Run
    record: Record
    cut_off: bool  # by the search's budget, which was below the config's
    feasible: float | None = None  # the violation that a feasible end may have; by default the run's tol
    is_at_best: bool = False  # whether the record's `last` is the best iterate, however the run went on

    @property
    def is_feasible(self) -> bool:
        """Whether it reached a feasible point. A run that ended where it began has reached nothing.

        An infinite `dres` marks a point outside the bounds.
        """
        facts = self.record.get("facts", {})
        if facts.get("ended_at_start") or self.log_residual() == math.inf:
            return False
        limit = self.run.stop["tol"] if self.feasible is None else self.feasible
        return bool(facts["ended_feasible"]) if limit is None else self.value("pres") <= limit

    @property
    def converged(self) -> bool:
        return bool(self.record["status"] in SOLVED)

    @property
    def raised(self) -> bool:
        return bool(self.record["status"] == "error")

    def value(self, column: str) -> float:
        """The worst possible where there is none."""
        value = float(self.record.get("last", {}).get(column, math.nan))
        return _sign(column) * math.inf if math.isnan(value) or self.raised else value

    def log_residual(self) -> float:
        """How far from converged it ended."""
        if self.raised or (self.record["status"] in RAN_AWAY and not self.is_at_best):
            return math.inf
        residual = worst({name: float(value) for name, value in self.record["last"].items()})
        return math.inf if math.isnan(residual) else math.log(max(residual, 1e-300))


class Rank(NamedTuple):
    """Candidates are compared by these, in order. The least is the best."""

    failures: int  # runs that did not converge
    lost: int  # runs that diverged or raised
    is_void: bool  # whether `total` says nothing: the cost of a failure, or the value at an infeasible point
    reached: float  # then the sum of the logarithms of those runs' largest residuals
    total: float  # of `by`, with the sign that makes less better
    place: tuple[int, ...]


@dataclass
class Candidate:
    """`place` is its position on each axis. `refusal` says why the method's own check rules it out."""

    place: tuple[int, ...]
    values: dict[str, Any]
    method: Component
    refusal: str = ""
    trials: list[Trial] = field(default_factory=list)

    @property
    def failures(self) -> int:
        return sum(not trial.converged for trial in self.trials)

    def total(self, by: str) -> float:
        return sum(trial.value(by) for trial in self.trials)

    def rank(self, by: str) -> Rank:
        failed = [trial for trial in self.trials if not trial.converged]
        lost = sum(trial.log_residual() == math.inf for trial in failed)
        if by in COSTS:
            void = failed
        else:
            void = [] if all(trial.is_feasible for trial in self.trials) else self.trials
        reached = sum(r for trial in void if (r := trial.log_residual()) < math.inf)
        return Rank(len(failed), lost, bool(void), reached, _sign(by) * self.total(by), self.place)


def _apart(a: tuple[int, ...], b: tuple[int, ...]) -> int:
    return sum(abs(i - j) for i, j in zip(a, b))


@dataclass
class Search:
    """`point` gives the values of the sweep's axes, and `start` the place of the candidate to try first."""

    point: dict[Any, Any]
    label: str
    axes: dict[str, list[Any]]
    candidates: list[Candidate]
    instances: list[tuple[Component, int]]  # problems and seeds
    stop: Stop
    by: str
    start: tuple[int, ...]
    cut_off: bool = True
    best: Candidate | None = None
    feasible: float | None = field(default=None, kw_only=True)  # as in Trial
    noise: dict[str, Any] | None = field(default=None, kw_only=True)
    reads_best: bool = field(default=False, kw_only=True)  # the best iterate of a trial, and not its last

    @property
    def size(self) -> int:
        """How many candidates it has, or will have."""
        return len(self.candidates)

    def _limited(self, allowance: float) -> tuple[Stop, str]:
        """The stop rule with at most this much of `by`, and the status of a run that it ends early."""
        key, stop = _BUDGETS.get(self.by), self.stop.model_dump()
        if key is None or allowance == math.inf:
            return self.stop, ""
        if self.stop.iterations < math.inf:  # the default limit must not lapse because another is set
            stop["max_iter"] = self.stop.iterations
        is_whole = key in ("max_grad", "max_iter")
        limit = int(allowance) if is_whole else allowance * (_WALL_MARGIN if key == "max_time" else _ROUNDING)
        if limit >= (stop[key] or math.inf):
            return self.stop, ""
        return Stop(**stop | {key: max(limit, 1 if is_whole else 1e-6)}), key

    def _try(self, candidate: Candidate, allowed_failures: float, bound: float) -> Trials:
        """Its remaining instances, until it has failed too often or cost more than `bound`."""
        for problem, seed in self.instances[len(candidate.trials) :]:
            spent = candidate.total(self.by)
            if self.cut_off and (candidate.failures > allowed_failures or spent > bound):
                return
            stop, early = self._limited(bound - spent if self.cut_off and bound < math.inf else math.inf)
            sources = sources_of(problem, candidate.method)
            run = Run(problem, candidate.method, seed, stop.model_dump(), sources, self.noise)
            record = yield run
            if record["status"] != "error" and self.by not in record["last"] and record["last"]["iter"]:
                columns = ", ".join(record["last"])
                raise InputError(f'tune: by is "{self.by}", but {self.label} logs only {columns}')
            limit = violation_limit(stop.tol, self.feasible) if self.reads_best else self.feasible
            candidate.trials.append(Trial(run, record, record["status"] == early, limit, self.reads_best))

    def _bound(self) -> float:
        """The total of `by` beyond which a candidate is out of the running."""
        bounded = self.best and self.by in COSTS and not self.best.failures
        return self.best.total(self.by) if self.best and bounded else math.inf

    def _consider(self, candidate: Candidate) -> None:
        whole = len(candidate.trials) == len(self.instances)
        has_result = not all(trial.raised for trial in candidate.trials)
        if whole and has_result and (self.best is None or candidate.rank(self.by) < self.best.rank(self.by)):
            self.best = candidate

    def _priority(self, candidate: Candidate) -> tuple[Any, ...]:
        """Downhill from the best so far. Until there is one, outward from the start in strides of two."""
        if self.best:
            return _apart(candidate.place, self.best.place), candidate.place
        distance = _apart(candidate.place, self.start)
        return distance % 2, distance, candidate.place

    def trials(self) -> Trials:
        """When it ends, `best` is set, unless every candidate is refused or raises."""
        allowed = [candidate for candidate in self.candidates if not candidate.refusal]
        waiting = list(allowed)
        while waiting:
            waiting.remove(candidate := min(waiting, key=self._priority))
            yield from self._try(candidate, 0, self._bound())
            if not candidate.failures:
                self._consider(candidate)
        if self.best:
            return
        # None converges everywhere. No run was cut short, so each can go on from its first failure.
        for candidate in sorted(allowed, key=lambda candidate: -len(candidate.trials)):
            yield from self._try(candidate, self.best.failures if self.best else math.inf, math.inf)
            self._consider(candidate)

    def remarks(self) -> list[str]:
        """What the user must know about the choice."""
        errors = [
            trial.record["message"] for each in self.candidates for trial in each.trials if trial.raised
        ]
        if self.best is None and errors:
            return [f"every candidate raised an error, so none is chosen ({errors[0]})"]
        if self.best is None:
            return [f"every candidate is refused ({self.candidates[0].refusal})"]
        said = []
        if self.best.failures == len(self.instances) and not self.stop.runs_to_budget:
            said.append("no candidate converged")
        elif self.best.failures and not self.stop.runs_to_budget:
            said.append(f"no candidate converged on all {len(self.instances)} instances")
        if self.by not in COSTS and self.best.rank(self.by).is_void:
            limit = self.stop.tol if self.feasible is None else self.feasible
            wanted = "a feasible point" if limit is None else f"a point feasible to {limit:g}"
            said.append(
                f"no candidate reached {wanted} on every instance, so the residuals chose in place of "
                f"{self.by} (tune.feasible sets that limit)"
            )
        return said + list(self._edges(self.best))

    def _edges(self, best: Candidate) -> Iterator[str]:
        for name, values in self.axes.items():
            numbers = [c.method.parameters[name] for c in self.candidates if c.values[name] is not None]
            chosen = best.method.parameters.get(name)
            ordered = all(isinstance(n, int | float) and not isinstance(n, bool) for n in numbers)
            inner = len(values) > 2 or (len(values) == 2 and len(self.axes) == 1)
            if ordered and inner and best.values[name] is not None and chosen in (min(numbers), max(numbers)):
                yield f"{name} is at the {'lower' if chosen == min(numbers) else 'upper'} edge of its grid"
