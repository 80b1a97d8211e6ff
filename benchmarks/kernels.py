"""Inner steps against the matrix products that they cannot avoid."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fomrun.algorithms import solve
from fomrun.problems import Problem, l1qp, lcqp, qcqp, spr

from .target import FOMRUN, Target, best_of, micro, peak_megabytes, seconds


def _step(problem: Problem, method: str, **settings: Any) -> float:
    """Wall time a gradient, with the driver's monitoring and logging included."""
    results = []
    return seconds(lambda: results.append(solve(problem, method, **settings))) / results[0].last["n_grad"]


def _qcqp() -> Target:
    problem, rng = qcqp(d=1000), np.random.default_rng(0)
    x, z, stack = rng.standard_normal(1000), rng.random(10), rng.standard_normal((11_000, 1000))
    ours, dense = best_of(
        7,
        lambda: seconds(lambda: problem.evaluate(x).gradient(z=z), 50),
        lambda: seconds(lambda: stack @ x, 50),
    )
    return Target("QCQP evaluation over one stacked dense product", ours / dense, 0.75, micro(ours, dense))


def _lcqp() -> Target:
    problem: Any = lcqp(d=1000)
    ours, dense = best_of(
        7,
        lambda: _step(problem, "dpalm", beta0=0.1, max_grad=5000),
        lambda: seconds(lambda: problem.Q @ problem.x0, 2000),
    )
    return Target("DPALM inner step on LCQP over Q @ x", ours / dense, 1.3, micro(ours, dense))


def _pg_rpd() -> Target:
    problem: Any = l1qp(d=1000, kappa=100)
    z = np.ones(len(problem.M))
    ours, stated, used = best_of(
        5,
        lambda: _step(problem, "pg_rpd", max_grad=8000),
        lambda: seconds(lambda: problem.M @ (problem.M.T @ z), 1000),
        lambda: seconds(lambda: problem.gram_product(z), 1000),
    )
    detail = f"{micro(ours, stated)}; {ours / used:.2f} times the one Gram product made in their place"
    return Target("PG-RPD inner step over Algorithm 2's products", ours / stated, 1.3, detail)


def _line_search() -> Target:
    problem, z = qcqp(d=1000), np.ones(10)

    def gradient() -> float:
        last = solve(problem, "dpalm", beta0=1e-4, max_grad=300).last
        return last["time"] / last["n_grad"]

    ours, full = best_of(
        9, gradient, lambda: seconds(lambda: problem.evaluate(problem.x0).gradient(z=z), 100)
    )
    detail = f"{micro(ours, full)}; the goal is 0.4"
    return Target("line-search gradient on QCQP over a full evaluation", ours / full, 0.75, detail)


def _baselines() -> Iterator[Target]:
    problem = l1qp(d=1000, kappa=100)

    def step(method: str, **settings: Any) -> float:
        last = solve(problem, method, max_grad=6000, **settings).last
        return last["time"] / last["n_grad"]

    cases = [(name, inner) for name in ("admm", "palm") for inner in ("constant", "line_search")]
    own, *others = best_of(7, partial(step, "pg_rpd"), *(partial(step, name, inner=i) for name, i in cases))
    for (name, inner), took in zip(cases, others):
        limit = 1.6 if name == "admm" else 3.3
        yield Target(f"{name.upper()} step ({inner}) over PG-RPD's", took / own, limit, micro(took, own))


def _spr(p: int, limit: float) -> Target:
    # Both paths take the same steps from a point where the mix of step kinds has settled.
    problem = spr(p=p)
    problem.x0 = solve(problem, "pgssm", tol=0, max_iter=500).x
    settings = {"tol": 0, "inner_steps": 10_000, "max_iter": 5}
    compiled, plain = best_of(
        3,
        lambda: _step(problem, "pgssm", **settings),
        lambda: _step(problem, "pgssm", kernel="numpy", **settings),
    )
    return Target(f"PGSSM kernel speed-up, p = {p}", plain / compiled, limit, micro(compiled, plain), True)


def _help_imports() -> Target:
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", FOMRUN, "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in trace.stderr.splitlines()}
    took = min(seconds(lambda: subprocess.run([FOMRUN, "--help"], capture_output=True)) for _ in range(3))
    heavy = loaded & {"pandas", "matplotlib", "numba"}
    return Target("of pandas, matplotlib and numba, imported by --help", len(heavy), 0, f"{took:.2f} s")


def measure() -> Iterator[Target]:
    yield from (
        _qcqp(),
        _line_search(),
        _lcqp(),
        _pg_rpd(),
        *_baselines(),
        _spr(90, 15),
        _spr(320, 6),
        _help_imports(),
    )
    with tempfile.TemporaryDirectory() as folder:
        script = Path(__file__).with_name("one_run.py")
        peak = peak_megabytes(
            sys.executable, str(script), folder, "qcqp", "methods=[dpalm]", "stop.max_grad=500"
        )
        yield Target("QCQP worker at d = 1000, peak MB", peak, 500)
