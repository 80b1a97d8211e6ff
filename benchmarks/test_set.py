"""qnalm beside the four outside solvers on CUTEst, with no option set.

The problems alternate, in the order of their names, between the half that qnalm's constants were chosen on
and the half that was held out.
"""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from loky import get_reusable_executor
from scipy.stats import gmean

from fomrun.algorithms import solve
from fomrun.algorithms.inner.multipliers import least_squares_multipliers
from fomrun.problems import CUTEst, Problem, cutest
from fomrun.problems.core.linalg import Array
from fomrun.problems.core.regularizers import Box

from .target import HALVES, Target

PEERS = ("ipopt", "slsqp", "trust_constr", "alpaqa")
_STRONGEST = PEERS[:2]  # the larger set has these alone: the others would often spend their whole time
VIOLATION, STATIONARITY = 1e-5, 1e-4
SECONDS = 20  # for each run on the larger set
_COUNTS = {"n_grad": "gradients", "n_oracle": "evaluations"}
_STORE = Path("build/bench/cutest")
CONSTRAINED = {"constraints": ["linear", "nonlinear"], "objective": True}


def larger_set() -> list[str]:
    """Every fourth problem of its size."""
    return CUTEst.matching("*", CONSTRAINED | {"min_d": 21, "max_d": 100, "max_constraints": 200})[::4]


def is_solution(problem: Problem, x: Array) -> bool:
    """Feasible, and stationary with the best multipliers, whichever solver found x and whatever it says."""
    at, box = problem.evaluate(x), problem.h
    assert isinstance(box, Box)
    y, z = np.split(least_squares_multipliers(at, box), [len(at.c)])
    pull = at.gradient(y, z)
    residual = np.abs([*(pull * box.movable(x, pull)), *(z * at.g)]).max()
    feasible = np.max([0.0, *np.abs(at.c), *at.g]) <= VIOLATION
    return bool(feasible and residual <= STATIONARITY * problem.gradient_size(at) < np.inf)


def trial(name: str, method: str) -> dict[str, Any]:
    problem = cutest(id=name)
    with np.errstate(all="ignore"):
        result = solve(problem, method, tol=VIOLATION, relative=True, max_time=SECONDS)
        solved = result.status == "converged" or is_solution(problem, result.x)
    return {"name": name, "method": method, "solved": solved} | {key: result.last[key] for key in _COUNTS}


def _larger() -> pd.DataFrame:
    pool = get_reusable_executor(2)
    jobs = [pool.submit(trial, name, method) for name in larger_set() for method in ("qnalm", *_STRONGEST)]
    return pd.DataFrame([job.result() for job in jobs])


def _small() -> pd.DataFrame:
    """The shipped config `cutest`. Counts need no clock, so runs of unchanged code are reused."""
    changes = [f"methods=[{', '.join(['qnalm', *PEERS])}]", "report.figures=[]", "report.tables=[]"]
    command = [str(Path(sys.executable).with_name("fomrun")), "sweep", "cutest", "--out", str(_STORE)]
    subprocess.run(
        [*command, *(f"--set={change}" for change in changes)], check=True, stdout=subprocess.DEVNULL
    )
    runs = pd.read_parquet(_STORE / "summary.parquet").rename(columns={"problem.id": "name"})

    def solved(run: Any) -> bool:
        if run.status in ("converged", "skipped"):
            return bool(run.status == "converged")
        with np.errstate(all="ignore"):
            return is_solution(
                cutest(id=run.name), np.load(_STORE / "runs" / run.run_id / "solution.npz")["x"]
            )

    return runs.assign(solved=list(map(solved, runs.itertuples()))).astype(dict.fromkeys(_COUNTS, float))


def _targets(title: str, runs: pd.DataFrame) -> Iterator[Target]:
    solved = runs.pivot(index="name", columns="method", values="solved")
    counts = {key: runs.pivot(index="name", columns="method", values=key).clip(lower=1) for key in _COUNTS}
    print(f"{title}: {len(solved)} problems, of which all solve {solved.all(axis=1).sum()}")
    peers = [name for name in PEERS if name in solved]
    for method in ("qnalm", *peers):
        typical = (
            f"{gmean(counts[key][method][solved.all(axis=1)]):.1f} {what}" for key, what in _COUNTS.items()
        )
        print(f"  {method:13} solves {solved[method].sum():3}, the common ones in {', '.join(typical)}")
    missed = solved.index[solved[peers].any(axis=1) & ~solved["qnalm"]]
    print(f"  solved by a peer and not by qnalm: {', '.join(missed) or 'none'}")
    best, both = solved[peers].sum().idxmax(), solved["qnalm"] & solved["slsqp"]
    yield Target(f"{title}: solved by qnalm", solved["qnalm"].sum(), solved[best].sum(), f"as {best}", True)
    for key, what in _COUNTS.items():
        ratio = gmean((counts[key]["qnalm"] / counts[key]["slsqp"])[both])
        yield Target(f"{title}: {what} over SLSQP's", ratio, 1.25, f"on the {both.sum()} that both solve")


def measure() -> Iterator[Target]:
    for size, run in (("small", _small), ("larger", _larger)):
        runs = run()
        for offset, half in enumerate(HALVES):
            names = sorted(runs["name"].unique())[offset::2]
            yield from _targets(f"{size} CUTEst, {half}", runs[runs["name"].isin(names)])
