"""The cost of the measure `moreau` against the number of variables, beside a very cheap method."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from fomrun.algorithms import solve
from fomrun.problems import L1, Problem, from_callables

from .target import Target, best_of, peak_bytes, seconds

SIZES = (100, 1000, 10_000)
_STEPS = 1000
_MOST_GROWTH = 15.0  # of the time and of the memory, for ten times the variables


def _distance_in_a_ball(d: int) -> Problem:
    """Nearly every variable has its own kink, so the judge spends all the effort that it has."""
    c = np.random.default_rng(0).normal(size=d)
    return from_callables(
        lambda x: (np.abs(x - c).sum(), np.sign(x - c)),
        None,
        np.zeros(d),
        inequality=lambda x: x @ x / d - 0.5,
        inequality_jacobian=lambda x: 2 * x / d,
        smooth=False,
        rho=0,
        convex_constraints=True,
    )


def _penalised_variation(d: int) -> Problem:
    """Total variation, with an l1 penalty and an equality."""
    c = np.random.default_rng(0).normal(size=d)

    def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
        jumps = np.diff(x)
        slope = x - c - np.diff(np.sign(jumps), prepend=0, append=0)
        return (x - c) @ (x - c) / 2 + np.abs(jumps).sum(), slope

    return from_callables(
        objective, None, c, A=np.full((1, d), d**-0.5), b=[0], regularizer=L1(0.1), smooth=False
    )


_CASES: dict[str, tuple[Callable[[int], Problem], str]] = {
    "an l1 distance in a ball": (_distance_in_a_ball, "ssg"),
    "total variation with a penalty": (_penalised_variation, "descent_ascent"),
}


def measure() -> Iterator[Target]:
    for what, (make, method) in _CASES.items():
        calls = [partial(solve, make(d), method, max_iter=_STEPS) for d in SIZES]
        times = best_of(2, *(partial(seconds, call) for call in calls))
        megabytes = [peak_bytes(call) / 1e6 for call in calls]
        for cost, unit, values in (("time", "s", times), ("memory", "MB", megabytes)):
            for (small, first), (large, second) in itertools.pairwise(zip(SIZES, values)):
                name = f"{what}: {cost} at d = {large:,} over d = {small:,}"
                yield Target(
                    name, second / first, _MOST_GROWTH, f"{second:.3g} {unit} against {first:.3g} {unit}"
                )
