"""The one loop that runs every method: it counts, times, logs, enforces budgets and judges."""

import math
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...problems.core.base import Iterate, Problem, Structure
from ...problems.core.linalg import Array
from ...problems.core.reformulations import described, judge_of, judged, restored
from .fit import formulation
from .gauge import Gauge
from .judgement import Row, has_diverged, is_infeasible, worst
from .method import Method
from .oracle import BudgetSpent, Oracle, Stop

if TYPE_CHECKING:
    import pandas as pd

MESSAGES = {
    "converged": "every residual is within the tolerance",
    "max_iter": "the limit on outer iterations was reached",
    "max_grad": "the limit on gradients was reached",
    "max_time": "the time limit was reached",
    "stalled": "the method can make no further progress",
    "infeasible": "the constraints are violated, and no nearby point violates them less",
    "diverged": "the iterates grew without bound or became NaN",
}
_IDLE_LIMIT = 1000  # iterations without a gradient or a move, after which a run has stalled


@dataclass
class Result:
    """The end of a run. `last` is the last log row, and `facts` what is recorded beside it."""

    x: Array
    y: Array
    z: Array
    split: dict[str, Array]
    status: str
    measure: str
    last: Row
    facts: dict[str, Any]
    rows: list[Row] = field(default_factory=list, repr=False)

    @property
    def message(self) -> str:
        return MESSAGES[self.status]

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


def _row(k: int, oracle: Oracle, iterate: Iterate, previous: Array | None) -> Row:
    observed = oracle.observe(iterate.x)
    problem, at, point = judged(oracle.problem, observed, iterate)
    pres, dres, compslack, info = problem.residuals(at, point, previous)
    if not problem.h.contains(point.x):
        dres = math.inf  # the subdifferential is empty there
    if oracle.stop.relative:
        info = {**info, "gradient_size": problem.gradient_size(at)}
    row = {
        "iter": k,
        "n_grad": oracle.n_grad,
        "n_oracle": oracle.n_oracle,
        "time": oracle.time,
        "objective": problem.objective(at),
        "pres": pres,
        "dres": dres,
        "compslack": compslack,
    }
    own = {**iterate.info, **(iterate.monitor(observed) if iterate.monitor else {})}
    own.pop("gradient_size", None)  # it would loosen the tolerance
    # The driver's and the problem's columns come last in the merge, so a method cannot replace them.
    return {**row, **{name: float(v) for name, v in own.items()}, **info, "cpu_time": oracle.cpu_time, **row}


def _iterates(method: Method, oracle: Oracle) -> Generator[Iterate, None, None]:
    """Also where `iterates` is no generator, its work is done on the clock."""
    yield from method.iterates(oracle)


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
    form = formulation(method, problem) or problem
    facts = {**problem.facts, **method.prepare(form)}
    if form is not problem:
        facts["formulation"] = described(form, problem)
    # Constants of the instance are computed on first use: do that before the clock starts.
    constants = {
        Structure.KNOWN_RHO: "rho",
        Structure.KNOWN_LIPSCHITZ: "lipschitz",
        Structure.CONVEX_CONSTRAINTS: "norm_A",
        Structure.AFFINE_CONSTRAINTS: "norm_A",
        Structure.SPLIT: "norm_M",
    }
    for tag in method.requires(form) & constants.keys():
        getattr(form, constants[tag])

    if gauge:
        gauge.begin(judge_of(form).measure, facts)
    with np.errstate(all="ignore"), ExitStack() as stack:  # overflow is reported as `diverged`
        oracle = Oracle(form, stop, seed, gauge)
        if heartbeat:
            oracle.heartbeat = lambda: heartbeat(oracle.n_grad)
        iterate = _snapshot(Iterate(oracle.x0, oracle.y0), oracle)
        iterates = stack.enter_context(closing(_iterates(method, oracle)))
        row = first = _row(0, oracle, iterate, None)
        status, idle = "", 0
        while True:
            record(row, restored(form, problem, iterate))
            if status:
                break
            if has_diverged(row, iterate.x, first, form.x0):
                status = "diverged"
            elif stop.tol > 0 and worst(row) <= stop.tol and is_enough(row):
                status = "converged"
            elif row["iter"] >= stop.iterations:
                status = "max_iter"
            elif idle >= _IDLE_LIMIT and stop.iterations == math.inf:
                status = "stalled"
            if status:
                break
            try:
                following = oracle.advance(iterates)
                status = "stalled" if following is None else ""
            except BudgetSpent as spent:
                status = spent.args[0]
            k = int(row["iter"]) + 1
            if not status:
                previous, iterate = iterate.x, _snapshot(following, oracle)
                resting = oracle.n_grad == row["n_grad"] and np.array_equal(previous, iterate.x)
                idle = idle + 1 if resting else 0
                row = _row(k, oracle, iterate, previous)
            elif oracle.n_grad > row["n_grad"] or (status == "max_time" and oracle.time > row["time"]):
                cost = {name: getattr(oracle, name) for name in ("n_grad", "n_oracle", "time", "cpu_time")}
                row = {**row, "iter": k, **cost}
            else:
                break
        iterates.close()
        if status.startswith("max_") and oracle.best:
            previous, best = iterate.x, _snapshot(oracle.best(), oracle)
            if not np.array_equal(best.x, previous):
                iterate, row = best, _row(int(row["iter"]) + (status != "max_iter"), oracle, best, previous)
                record(row, restored(form, problem, iterate))
        if status == "stalled" and is_infeasible(
            *judged(form, oracle.observe(iterate.x), iterate), oracle.tol
        ):
            status = "infeasible"
        iterate = restored(form, problem, iterate)
        facts |= oracle.recorded | problem.assess(iterate.x)
    assert iterate.y is not None and iterate.z is not None
    return Result(
        iterate.x, iterate.y, iterate.z, dict(iterate.split), status, judge_of(form).measure, row, facts
    )
