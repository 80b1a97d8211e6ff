"""Sparse problems from each source: the time and memory of building one and taking its derivatives."""

import time
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from fomrun.algorithms import solve
from fomrun.problems import (
    Problem,
    check_gradients,
    control,
    estimated,
    from_callables,
    from_casadi,
    from_jax,
    quadratic_program,
)

from .stored import Row

SIZES = (10**4, 10**5)
# MUMPS's default ordering takes quadratic time on a dense row, such as a free final time's. QAMD does not.
_FOR_DENSE_ROWS = {"mumps_pivot_order": 6}


def _band(rows: int, d: int, offsets: list[int]) -> sparse.csr_array:
    return sparse.diags_array([1.0] * len(offsets), offsets=offsets, shape=(rows, d), format="csr")


def _callables(d: int) -> Problem:
    """A chain: min |x - 1|^2 subject to x_{i+1} = sin x_i. Its patterns are checked, as a plug-in's are."""
    problem = from_callables(
        lambda x: (x - 1) @ (x - 1),
        lambda x: 2 * (x - 1),
        np.full(d, 0.1),
        equality=lambda x: x[1:] - np.sin(x[:-1]),
        equality_jacobian=lambda x: _band(d - 1, d, [1]) - _band(d - 1, d, [0]) * np.cos(x),
        jacobian_pattern=_band(d - 1, d, [0, 1]),
        hessian_pattern=_band(d, d, [0]),
    )
    check_gradients(problem)
    return problem


def _casadi(d: int) -> Problem:
    import casadi as ca

    x = ca.SX.sym("x", d)
    return from_casadi({"x": x, "f": ca.sumsqr(x - 1), "g": x[1:] - ca.sin(x[:-1])}, 0.1, lbg=0, ubg=0)


def _jax(d: int) -> Problem:
    import jax.numpy as jnp

    return from_jax(
        lambda x: jnp.sum((x - 1) ** 2), np.full(d, 0.1), equality=lambda x: x[1:] - jnp.sin(x[:-1])
    )


def _quadratic(d: int) -> Problem:
    return quadratic_program(
        _band(d, d, [-1, 0, 1]), np.ones(d), A=_band(d // 2, d, [0, 7]), b=np.ones(d // 2), lower=-1, upper=1
    )


SOURCES: dict[str, Callable[[int], Problem]] = {
    "`control`": lambda d: control(model="rocket", near_d=d),
    "functions with patterns": _callables,
    "a quadratic program": _quadratic,
    "a CasADi program": _casadi,
    "JAX functions": _jax,
}


def _use(make: Callable[[int], Problem], d: int) -> int:
    """Both patterns, the estimates, and two steps of IPOPT and of PPALA. Returns the patterns' nonzeros."""
    problem = make(d)
    hessian = "limited_memory" if make is _callables else "exact"
    solve(problem, "ipopt", max_iter=2, hessian=hessian, options=_FOR_DENSE_ROWS)
    solve(estimated(problem), "ppala", max_iter=2)
    return int(problem.jacobian_pattern.nnz + problem.hessian_pattern.nnz)


def _cost(name: str, d: int) -> Row:
    """The memory is that of Python and NumPy."""
    start = time.perf_counter()
    nonzeros, seconds = _use(SOURCES[name], d), time.perf_counter() - start
    tracemalloc.start()
    _use(SOURCES[name], d)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"what": f"using {name}", "d": d, "nonzeros": nonzeros, "seconds": seconds, "peak_bytes": peak}


def measure() -> Iterator[Row]:
    for name, make in SOURCES.items():
        _use(make, 100)  # loads the libraries
        yield from (_cost(name, d) for d in SIZES)
