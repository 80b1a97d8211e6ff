"""qnalm against DPALM's gradient count and against other solvers' time, at d = 1000 and tolerance 1e-3."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from fomrun.algorithms import solve
from fomrun.problems import Iterate, lcqp, qcqp

from . import peers
from .peers import Answer, Model, Solver
from .target import Target

TOL, CAP, SEEDS = 1e-3, 12.0, range(3)
DPALM_BETA0 = {"lcqp": {0.1: 0.01, 1: 0.1, 10: 10}, "qcqp": {0.1: 1e-4, 1: 1e-4, 10: 1e-4}}  # the paper's
PEERS: dict[str, Callable[[Model, float, float], Solver]] = {
    "ipopt": peers.ipopt,
    "slsqp": peers.slsqp,
    "alpaqa": peers.alpaqa,
    # One value that did well in every cell, on these same problems.
    "alpaqa, tuned": partial(peers.alpaqa, penalty=0.01),
}


class Trial(NamedTuple):
    seconds: float
    objective: float
    solved: bool
    n_grad: float = np.nan


def _judge(model: Model, answer: Answer, seconds: float) -> Trial:
    """By our residuals. An interior-point answer may first be moved onto the bounds that it nearly
    touches."""
    x, multipliers = answer
    y, z = multipliers[: model.n], np.maximum(multipliers[model.n :], 0.0)
    for reach in (0.0, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3):
        moved = np.where(
            x <= model.lower + reach, model.lower, np.where(x >= model.upper - reach, model.upper, x)
        )
        at = model.at(moved)
        if np.max(model.problem.residuals(at, Iterate(moved, y, z), None)[:3]) <= TOL:
            return Trial(seconds, at.f, True)
    return Trial(seconds, model.at(x).f, False)


def _peer(name: str, model: Model, own_tol: dict[str, float]) -> Trial:
    """A peer's own tolerance is tightened until its answer passes. Only that last run is timed."""
    while True:
        run = PEERS[name](model, own_tol.setdefault(name, TOL), CAP)
        start = time.perf_counter()
        trial = _judge(model, run(), time.perf_counter() - start)
        if trial.solved or trial.seconds > 0.9 * CAP or own_tol[name] < 1e-7:
            return trial
        own_tol[name] /= 10


def _ours(model: Model, method: str, **parameters: float) -> Trial:
    start = time.perf_counter()
    result = solve(model.problem, method, tol=TOL, **parameters)  # type: ignore[arg-type]
    seconds = time.perf_counter() - start
    return Trial(seconds, result.last["objective"], result.status == "converged", result.last["n_grad"])


def measure() -> Iterator[Target]:
    for family in (lcqp, qcqp):
        own_tol: dict[str, float] = {}
        for rho, beta0 in DPALM_BETA0[family.__name__].items():
            trials: dict[str, list[Trial]] = {name: [] for name in ("qnalm", "dpalm", *PEERS)}
            for seed in SEEDS:
                model = Model(family(d=1000, rho=rho, seed=seed))
                trials["dpalm"].append(_ours(model, "dpalm", beta0=beta0))
                trials["qnalm"].append(_ours(model, "qnalm"))
                for name in PEERS:
                    if all(trial.seconds < CAP for trial in trials[name]):  # one capped run a cell is enough
                        trials[name].append(_peer(name, model, own_tol))
            cell, mean = f"{family.__name__}, rho = {rho}", {}
            print(cell)
            for name, found in trials.items():
                mean[name] = m = Trial(*map(fmean, zip(*found)))  # type: ignore[arg-type]
                count = "" if np.isnan(m.n_grad) else f"{m.n_grad:9.0f} gradients"
                solved = f"solved {sum(trial.solved for trial in found)}/{len(found)}"
                print(f"  {name:14}{m.seconds:8.3f} s  objective {m.objective:11.2f}  {solved}{count}")
            ours, dpalm = mean["qnalm"], mean["dpalm"]
            fastest = min(PEERS, key=lambda name: mean[name].seconds)  # solved or not: a lower bound
            yield Target(f"{cell}: share solved by qnalm", ours.solved, 1, at_least=True)
            yield Target(f"{cell}: gradients over DPALM's", ours.n_grad / dpalm.n_grad, 0.1)
            yield Target(
                f"{cell}: time over the fastest peer's", ours.seconds / mean[fastest].seconds, 0.5, fastest
            )
            worse = 100 * (ours.objective - dpalm.objective) / abs(dpalm.objective)
            yield Target(f"{cell}: objective worse than DPALM's, %", worse, 2)
