"""qnalm beside IPOPT on optimal control at three sizes, with no option set."""

import tracemalloc
from collections.abc import Iterator

from fomrun.problems import Problem, control

from .rivals import SOLVERS, trial, warm_up
from .stored import Row

MODELS = ("rocket", "catalyst", "van_der_pol", "steering")
SIZES = (300, 2000, 20_000)
_STOP = {"tol": 1e-6, "max_time": 60}


def _peak_bytes(problem: Problem) -> int:
    """Of Python and NumPy, so without QDLDL's own copy of the factors."""
    tracemalloc.start()
    SOLVERS["qnalm"](problem, _STOP)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure() -> Iterator[Row]:
    warm_up()
    for model in MODELS:
        for size in SIZES:
            for solver, run in SOLVERS.items():
                row = trial(f"{model} {size}", control(model=model, near_d=size), solver, run, _STOP)
                memory = (
                    {"peak_bytes": _peak_bytes(control(model=model, near_d=size))}
                    if solver == "qnalm"
                    else {}
                )
                yield row | {"model": model, "size": size} | memory
