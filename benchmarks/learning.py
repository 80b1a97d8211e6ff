"""Minibatch steps on a9a beside a bare NumPy loop and Cooper, and their growth with the rows."""

import importlib.util
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from fomrun.algorithms import Iterate, Method, Oracle, solve
from fomrun.problems import Problem, cutest, neyman_pearson, noisy
from fomrun.problems.core.linalg import Array
from fomrun.problems.readers.datasets import DataUnavailable

from .target import Target, best_of, micro, peak_megabytes, seconds

BATCH, STEP, LIMIT, L2 = 64, 0.1, 0.3, 1e-3
_STEPS = 5000  # about 20 epochs of a9a
_ROUNDS = 5
_KEPT = 0.9  # of the momentum
_NOISY, _DEVIATION, _SHORT_STEP = "HS77", 0.1, 1e-5
_WIDE = (20, 10_000)  # rows and columns
_ROWS = (100_000, 1_000_000)


def _ours(problem: Problem) -> tuple[float, float]:
    """CPU seconds a step: of the method alone, and of the whole call with its checkpoints and log."""
    began = time.process_time()
    result = solve(problem, "descent_ascent", eta=STEP, eta_dual=STEP, batch=BATCH, max_iter=_STEPS, tol=0)
    return result.last["cpu_time"] / _STEPS, (time.process_time() - began) / _STEPS


def _bare(positive: Array, negative: Array) -> float:
    rng, began = np.random.default_rng(0), time.process_time()
    w, b, multiplier = np.zeros(positive.shape[1]), 0.0, 0.0
    for _ in range(_STEPS):
        P, N = (X[rng.integers(len(X), size=BATCH)] for X in (positive, negative))
        of_P, of_N = P @ w + b, N @ w + b
        slopes_P, slopes_N = -expit(-of_P) / BATCH, multiplier * expit(of_N) / BATCH
        w = w - STEP * (slopes_P @ P + slopes_N @ N + L2 * w)
        b -= STEP * (slopes_P.sum() + slopes_N.sum())
        multiplier = max(multiplier + STEP * (np.logaddexp(0, of_N).mean() - LIMIT), 0.0)
    return (time.process_time() - began) / _STEPS


class _TwoPoints(Method):
    """Recursive momentum on the objective, under a fixed multiplier."""

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        x = last = problem.x0
        z, estimate = np.ones(1), np.zeros(len(x))
        while True:
            batch = problem.draw(BATCH)
            before = problem.sample(last, batch).gradient(z=z)
            estimate = problem.sample(x, batch).gradient(z=z) + _KEPT * (estimate - before)
            last, x = x, x - STEP * estimate
            yield Iterate(x)


def _two_points_bare(positive: Array, negative: Array) -> float:
    rng, began = np.random.default_rng(0), time.process_time()

    def gradient(x: Array, P: Array, N: Array) -> Array:
        w, b = x[:-1], x[-1]
        slopes_P, slopes_N = -expit(-(P @ w + b)) / BATCH, expit(N @ w + b) / BATCH
        return np.append(slopes_P @ P + slopes_N @ N + L2 * w, slopes_P.sum() + slopes_N.sum())

    x = last = estimate = np.zeros(positive.shape[1] + 1)
    for _ in range(_STEPS):
        P, N = (X[rng.integers(len(X), size=BATCH)] for X in (positive, negative))
        estimate = gradient(x, P, N) + _KEPT * (estimate - gradient(last, P, N))
        last, x = x, x - STEP * estimate
    return (time.process_time() - began) / _STEPS


class _Descent(Method):
    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        x = problem.x0
        while True:
            x = x - _SHORT_STEP * problem.sample(x, None).gradient()
            yield Iterate(x)


def _step_of(method: Method, problem: Problem) -> float:
    return solve(problem, method, max_iter=_STEPS, tol=0, log_every=_STEPS).last["cpu_time"] / _STEPS


def _with_noise() -> Iterator[Target]:
    problem, rng = cutest(id=_NOISY), np.random.default_rng(0)

    def bare() -> float:
        x, began = problem.x0, time.process_time()
        for _ in range(_STEPS):
            x = x - _SHORT_STEP * (problem.evaluate(x).gradient() + _DEVIATION * rng.standard_normal(len(x)))
        return (time.process_time() - began) / _STEPS

    step, least = best_of(_ROUNDS, partial(_step_of, _Descent(), noisy(problem, _DEVIATION**2)), bare)
    yield Target(
        f"a step with noise on {_NOISY} over its evaluation and its draw",
        step / least,
        1.5,
        micro(step, least),
    )


def _cooper(positive: Array, negative: Array) -> float:
    cooper, torch = (importlib.import_module(name) for name in ("cooper", "torch"))
    torch.set_num_threads(1)
    softplus, data = torch.nn.functional.softplus, [torch.from_numpy(X) for X in (positive, negative)]
    w, b = (torch.zeros(size, dtype=torch.float64, requires_grad=True) for size in (positive.shape[1], 1))
    multiplier = cooper.multipliers.DenseMultiplier(num_constraints=1, dtype=torch.float64)
    limit = cooper.Constraint(cooper.ConstraintType.INEQUALITY, multiplier=multiplier)

    def state(problem: Any) -> Any:
        of_P, of_N = (X[torch.randint(len(X), (BATCH,))] @ w + b for X in data)
        violation = cooper.ConstraintState(violation=(softplus(of_N).mean() - LIMIT).reshape(1))
        loss = softplus(-of_P).mean() + L2 / 2 * w @ w
        return cooper.CMPState(loss=loss, observed_constraints={limit: violation})

    problem = type("Task", (cooper.ConstrainedMinimizationProblem,), {"compute_cmp_state": state})()
    problem.limit = limit
    stepper = cooper.optim.SimultaneousOptimizer(
        cmp=problem,
        primal_optimizers=torch.optim.SGD([w, b], lr=STEP),
        dual_optimizers=torch.optim.SGD(problem.dual_parameters(), lr=STEP, maximize=True),
    )
    return seconds(stepper.roll, _STEPS // 5)


def _on_a9a() -> Iterator[Target]:
    problem: Any = neyman_pearson(dataset="a9a", limit=LIMIT, l2=L2, standardise=False)
    rows = problem._splits["train"]
    classes = [rows.X[group].toarray() for group in rows.groups]
    step, bare = best_of(_ROUNDS, lambda: _ours(problem)[0], lambda: _bare(*classes))
    yield Target("a step on a9a over a bare NumPy loop's", step / bare, 1.5, micro(step, bare))
    step, bare = best_of(
        _ROUNDS, partial(_step_of, _TwoPoints(), problem), partial(_two_points_bare, *classes)
    )
    yield Target("the same with one batch at two points", step / bare, 1.5, micro(step, bare))
    alone, whole = min(_ours(problem) for _ in range(_ROUNDS))
    yield Target("a whole run over its steps", whole / alone, 2, micro(whole, alone))
    if importlib.util.find_spec("cooper") is None:
        print("Cooper is left out: pip install cooper-optim")
        return
    step, theirs = best_of(_ROUNDS, lambda: _ours(problem)[0], lambda: _cooper(*classes))
    yield Target("a step on a9a over Cooper's", step / theirs, 0.2, f"{micro(step, theirs)}; the goal is 0.1")


def _write_table(path: Path, rows: int) -> Path:
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.standard_normal((rows, 8)).round(4)).add_prefix("x")
    table["kind"] = rng.choice(list("abcde"), rows)
    table["label"] = (table["x0"] + rng.logistic(size=rows) > 0).astype(int)
    table.to_csv(path, index=False)
    return path


def _growth(folder: Path) -> Iterator[Target]:
    files = [_write_table(folder / f"{rows}.csv", rows) for rows in _ROWS]
    small, large = (neyman_pearson(file=file) for file in files)
    small.notes = large.notes = []
    steps = best_of(3, lambda: _ours(small)[0], lambda: _ours(large)[0])
    yield Target("a step at 10^6 rows over one at 10^5", steps[1] / steps[0], 1.2, micro(steps[1], steps[0]))
    loads = best_of(_ROUNDS, *(partial(seconds, partial(neyman_pearson, file=file)) for file in files))
    yield Target(
        "loading 10^6 rows over 10^5, in time",
        loads[1] / loads[0],
        12,
        f"{loads[1]:.3g} s against {loads[0]:.3g} s",
    )
    script = "import sys; from fomrun.problems import neyman_pearson; neyman_pearson(file=sys.argv[1])"
    tiny = _write_table(folder / "tiny.csv", 100)
    base, *peaks = (peak_megabytes(sys.executable, "-c", script, str(file)) for file in (tiny, *files))
    yield Target(
        "the same, in memory",
        (peaks[1] - base) / (peaks[0] - base),
        12,
        f"{peaks[1] - base:.0f} MB against {peaks[0] - base:.0f} MB",
    )


def _shapes(folder: Path) -> Iterator[Target]:
    """The same number of cells, in few rows and in few columns."""
    files = []
    for rows, columns in (_WIDE, _WIDE[::-1]):
        table = pd.DataFrame(np.random.default_rng(0).integers(0, 99, (rows, columns))).add_prefix("x")
        files.append(folder / f"{columns} columns.csv")
        table.assign(label=np.arange(rows) % 2).to_csv(files[-1], index=False)
    wide, tall = best_of(_ROUNDS, *(partial(seconds, partial(neyman_pearson, file=file)) for file in files))
    yield Target(
        "loading 20 rows of 10^4 columns over the reverse",
        wide / tall,
        3,
        f"{wide:.3g} s against {tall:.3g} s",
    )


def measure() -> Iterator[Target]:
    try:
        yield from _on_a9a()
    except DataUnavailable as reason:
        print(f"a9a is left out: {reason}")
    yield from _with_noise()
    with tempfile.TemporaryDirectory() as folder:
        yield from _growth(Path(folder))
        yield from _shapes(Path(folder))
