"""`bfgs_sqp` on large problems: the growth of a step's cost, and its time beside DPALM's on `robust_nls`."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import Any

from fomrun import solve
from fomrun.problems import Problem, nonsmooth, robust_nls

from .target import Target, peak_bytes, seconds

_SIZES = (1000, 10_000, 100_000)
_GROWING = ("chained_cb3_2", "brown_2_bounds", "chained_lq_ellipses")
_TIMED_STEPS, _TRACED_STEPS = 20, 5  # tracing the memory makes a step far slower
_MOST_GROWTH = 15.0  # for ten times the variables
_SEEDS = range(3)
_AS_IN_THE_PAPER: dict[str, Any] = {"beta0": 1, "nu": 1e-3, "tol": 1e-2, "by_step": True, "max_iter": 100_000}


class _Enough(Exception):
    """It carries the last row. The run is left there, since `judge` measures its last test."""


def _step_seconds(problem: Problem, steps: int) -> float:
    def leave(row: dict[str, Any], _: Any) -> None:
        if row["iter"] == steps:
            raise _Enough(row)

    try:
        last = solve(problem, callback=leave).last
    except _Enough as enough:
        (last,) = enough.args
    return last["time"] / last["iter"]


def _growth(name: str) -> Iterator[Target]:
    problems = [nonsmooth(id=name, d=d) for d in _SIZES]
    times = [1e3 * _step_seconds(problem, _TIMED_STEPS) for problem in problems]
    megabytes = [peak_bytes(partial(_step_seconds, problem, _TRACED_STEPS)) / 1e6 for problem in problems]
    for cost, unit, values in (("a step's time", "ms", times), ("memory", "MB", megabytes)):
        for (small, first), (large, second) in itertools.pairwise(zip(_SIZES, values)):
            what = f"{name}: {cost} at d = {large:,} over d = {small:,}"
            yield Target(
                what, second / first, _MOST_GROWTH, f"{second:.3g} {unit} against {first:.3g} {unit}"
            )


def _against_dpalm(d: int) -> Iterator[Target]:
    problems = [robust_nls(d=d, seed=seed) for seed in _SEEDS]
    converged = sum(solve(problem).status == "converged" for problem in problems)
    yield Target(f"robust_nls, d = {d:,}: converged by default", converged, len(problems), at_least=True)
    ours = seconds(lambda: [solve(problem) for problem in problems])
    theirs = seconds(lambda: [solve(problem, "dpalm", **_AS_IN_THE_PAPER) for problem in problems])
    detail = f"{ours:.3g} s against {theirs:.3g} s"
    yield Target(f"robust_nls, d = {d:,}: the whole call's time over DPALM's", ours / theirs, 1, detail)


def measure() -> Iterator[Target]:
    for name in _GROWING:
        yield from _growth(name)
    for d in (100, 1000):
        yield from _against_dpalm(d)
