"""qnalm on sparse LCQP: time a gradient and memory against the number of nonzeros."""

import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from fomrun.algorithms import solve
from fomrun.problems import quadratic_program

from .target import Target


def _scattered(rng: np.random.Generator, rows: int, d: int, each: int) -> Any:
    places = np.repeat(np.arange(rows), each), rng.integers(d, size=rows * each)
    return sparse.csr_array((rng.standard_normal(rows * each), places), shape=(rows, d))


def _run(d: int) -> tuple[int, float, float]:
    """Nonzeros, seconds a gradient, and peak bytes. Q = B'B - I, with d/100 constraints of 20 entries."""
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
    each = last["time"] / last["n_grad"]
    print(
        f"d = {d}: {Q.nnz + A.nnz} nonzeros, {result.status} in {last['n_grad']} gradients and "
        f"{last['time']:.1f} s, {each * 1e3:.2f} ms a gradient, {peak / 1e6:.1f} MB"
    )
    return Q.nnz + A.nnz, each, peak


def measure() -> Iterator[Target]:
    nonzeros, time, memory = np.divide(_run(10**5), _run(10**4))
    # A cost quadratic in d would give 10. The margin over 1 is for the larger problem leaving the caches.
    yield Target("growth of time a gradient over growth of nonzeros", time / nonzeros, 3)
    yield Target("growth of memory over growth of nonzeros", memory / nonzeros, 1.2)
