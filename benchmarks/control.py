"""qnalm beside IPOPT on optimal control at three sizes, with no option set."""

import tracemalloc
from collections.abc import Iterator

import pandas as pd
from scipy.stats import gmean

from fomrun.problems import control

from .rivals import OURS, SOLVERS, solved, trial
from .target import Target

MODELS = ("rocket", "catalyst", "van_der_pol", "steering")
SIZES = (300, 2000, 20_000)
_STOP = {"tol": 1e-6, "max_time": 60}


def _peak_bytes(model: str, d: int) -> int:
    """Of Python and NumPy, so without QDLDL's own copy of the factors."""
    problem = control(model=model, near_d=d)
    tracemalloc.start()
    trial(problem, "qnalm", _STOP)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure() -> Iterator[Target]:
    for solver in SOLVERS:  # loads the libraries
        trial(control(near_d=150), solver, _STOP)
    runs = pd.DataFrame(
        {"name": f"{model} {d}"} | trial(control(model=model, near_d=d), solver, _STOP)
        for model in MODELS
        for d in SIZES
        for solver in SOLVERS
    )
    table = solved(runs)
    seconds = runs.pivot(index="name", columns="solver", values="seconds")[list(SOLVERS)].where(table)
    print(seconds.round(2).to_string(na_rep="failed"))
    for solver in OURS:
        wanted = min(table["IPOPT"].sum() + 1, len(table))
        yield Target(f"solved by {solver}", table[solver].sum(), wanted, f"of {len(table)}", at_least=True)
    for solver in OURS[:2]:
        limited, exact = (
            gmean((seconds[solver] / seconds[peer]).dropna()) for peer in ("IPOPT", "IPOPT, exact")
        )
        yield Target(f"time of {solver} over IPOPT's", limited, 0.5, f"{exact:.2f} of exact IPOPT's")
    small, large = SIZES[1:]
    for model in MODELS:
        growth = seconds["qnalm"][f"{model} {large}"] / seconds["qnalm"][f"{model} {small}"]
        yield Target(f"{model}: time at ten times the size", growth, 15)
        yield Target(
            f"{model}: memory at ten times the size",
            _peak_bytes(model, large) / _peak_bytes(model, small),
            15,
        )
