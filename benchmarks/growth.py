"""qnalm on sparse LCQP: time a gradient and memory against the number of nonzeros."""

import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from fomrun.algorithms import solve
from fomrun.problems import quadratic_program

from .stored import Row


def _scattered(rng: np.random.Generator, rows: int, d: int, each: int) -> Any:
    places = np.repeat(np.arange(rows), each), rng.integers(d, size=rows * each)
    return sparse.csr_array((rng.standard_normal(rows * each), places), shape=(rows, d))


def _run(d: int) -> Row:
    """Q = B'B - I, with d/100 constraints of 20 entries."""
    rng = np.random.default_rng(0)
    B, A = _scattered(rng, d, d, 3), _scattered(rng, d // 100, d, 20)
    Q, c, b = (
        sparse.csr_array(B.T @ B - sparse.identity(d)),
        rng.standard_normal(d),
        rng.standard_normal(d // 100),
    )

    def problem() -> Any:
        return quadratic_program(Q, c, A=A, b=b, lower=-5, upper=5)

    result = solve(problem(), "qnalm", max_time=300)
    tracemalloc.start()
    solve(problem(), "qnalm", max_grad=100)
    peak, last = tracemalloc.get_traced_memory()[1], result.last
    tracemalloc.stop()
    what = "a gradient of `qnalm` on a sparse LCQP"
    cost = {"seconds": last["time"] / last["n_grad"], "peak_bytes": peak, "gradients": last["n_grad"]}
    return {"what": what, "d": d, "nonzeros": Q.nnz + A.nnz, **cost, "status": result.status}


def measure() -> Iterator[Row]:
    yield from map(_run, (10**4, 10**5))
