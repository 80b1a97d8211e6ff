"""qnalm against DPALM's gradient count and against other solvers' time, at d = 1000 and tolerance 1e-3.

The tolerance is the paper's, so a run counts here if the driver finds that it has converged.
"""

from collections.abc import Iterator
from typing import Any

from fomrun.problems import Problem, lcqp, qcqp

from .rivals import timed, warm_up
from .stored import Row

TOL = 1e-3
CAP = 6.0  # seconds
SEEDS = range(3)
DPALM_BETA0 = {"lcqp": {0.1: 0.01, 1: 0.1, 10: 10}, "qcqp": {0.1: 1e-4, 1: 1e-4, 10: 1e-4}}  # the paper's
PEERS: dict[str, tuple[str, dict[str, Any]]] = {
    "alpaqa": ("alpaqa", {}),
    # One setting that does well in every cell. Its default inner limit lets the penalty grow too fast.
    "alpaqa, tuned": ("alpaqa", {"penalty": 0.01, "options": {"panoc.max_iter": 10_000}}),
    "IPOPT, limited memory": ("ipopt", {}),
    "IPOPT, exact": ("ipopt", {"hessian": "exact"}),
    "SLSQP": ("slsqp", {}),
}


def _trial(problem: Problem, solver: str, method: str, **settings: Any) -> Row:
    result, seconds = timed(problem, method, tol=TOL, **settings)
    last = result.last
    costs = {"seconds": seconds, "method_seconds": last["time"], "gradients": last["n_grad"]}
    return {"solver": solver, "status": result.status, **costs, "objective": last["objective"]}


def _cell(family: Any, rho: float, beta0: float) -> Iterator[Row]:
    """One run that reaches the cap is enough for a solver."""
    capped = set()
    for seed in SEEDS:
        problem = family(d=1000, rho=rho, seed=seed)
        rows = [_trial(problem, "dpalm", "dpalm", beta0=beta0), _trial(problem, "qnalm", "qnalm")]
        for name, (method, settings) in PEERS.items():
            if name not in capped:
                rows.append(_trial(problem, name, method, max_time=CAP, **settings))
        capped |= {row["solver"] for row in rows if row["status"] == "max_time"}
        yield from ({"family": family.__name__, "rho": rho, "seed": seed} | row for row in rows)


def measure() -> Iterator[Row]:
    warm_up()
    for family in (lcqp, qcqp):
        for rho, beta0 in DPALM_BETA0[family.__name__].items():
            yield from _cell(family, rho, beta0)
