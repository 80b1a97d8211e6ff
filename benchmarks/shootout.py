"""qnalm against DPALM's gradient count and against other solvers' time, at d = 1000 and tolerance 1e-3."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple

from fomrun.algorithms import solve
from fomrun.problems import Problem, lcqp, qcqp

from .target import Target

TOL, CAP, SEEDS = 1e-3, 6.0, range(3)
DPALM_BETA0 = {"lcqp": {0.1: 0.01, 1: 0.1, 10: 10}, "qcqp": {0.1: 1e-4, 1: 1e-4, 10: 1e-4}}  # the paper's
PEERS: dict[str, tuple[str, dict[str, Any]]] = {
    "ipopt": ("ipopt", {}),
    "ipopt, exact": ("ipopt", {"hessian": "exact"}),
    "slsqp": ("slsqp", {}),
    "alpaqa": ("alpaqa", {}),
    # One setting that does well in every cell. Its default inner limit lets the penalty grow too fast.
    "alpaqa, tuned": ("alpaqa", {"penalty": 0.01, "options": {"panoc.max_iter": 10_000}}),
}


class Trial(NamedTuple):
    seconds: float
    objective: float
    solved: float
    n_grad: float


def _trial(problem: Problem, method: str, **settings: Any) -> Trial:
    """The time is the driver's: in the method, without the monitoring."""
    result = solve(problem, method, tol=TOL, **settings)
    return Trial(
        result.last["time"], result.last["objective"], result.status == "converged", result.last["n_grad"]
    )


def _cell(family: Any, rho: float, beta0: float) -> dict[str, list[Trial]]:
    trials: dict[str, list[Trial]] = {name: [] for name in ("qnalm", "dpalm", *PEERS)}
    for seed in SEEDS:
        problem = family(d=1000, rho=rho, seed=seed)
        trials["dpalm"].append(_trial(problem, "dpalm", beta0=beta0))
        trials["qnalm"].append(_trial(problem, "qnalm"))
        for name, (method, settings) in PEERS.items():
            if all(trial.seconds < CAP for trial in trials[name]):  # one capped run a cell is enough
                trials[name].append(_trial(problem, method, max_time=CAP, **settings))
    return trials


def measure() -> Iterator[Target]:
    for family in (lcqp, qcqp):
        for rho, beta0 in DPALM_BETA0[family.__name__].items():
            cell, mean = f"{family.__name__}, rho = {rho}", {}
            print(cell)
            for name, found in _cell(family, rho, beta0).items():
                mean[name] = m = Trial(*map(fmean, zip(*found)))  # type: ignore[arg-type]
                solved = f"solved {sum(trial.solved for trial in found)}/{len(found)}"
                cost = f"{m.seconds:8.3f} s{m.n_grad:9.0f} gradients"
                print(f"  {name:14}{cost}  objective {m.objective:11.2f}  {solved}")
            ours, dpalm = mean["qnalm"], mean["dpalm"]
            fastest = min(PEERS, key=lambda name: mean[name].seconds)  # solved or not: a lower bound
            ratio, worse = (
                ours.seconds / mean[fastest].seconds,
                (ours.objective - dpalm.objective) / abs(dpalm.objective),
            )
            yield Target(f"{cell}: share solved by qnalm", ours.solved, 1, at_least=True)
            yield Target(f"{cell}: gradients over DPALM's", ours.n_grad / dpalm.n_grad, 0.1)
            yield Target(f"{cell}: time over the fastest peer's", ratio, 0.33, f"{fastest}; the goal is 0.1")
            yield Target(f"{cell}: objective worse than DPALM's, %", 100 * worse, 2)
