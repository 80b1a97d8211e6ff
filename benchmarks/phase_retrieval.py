"""`bfgs_sqp` on `spr` at the size of PGSSM's paper, beside our stored runs of PGSSM on the same instances."""

from collections.abc import Iterator

from fomrun import load, solve
from fomrun.problems import spr

from .proximal_point import true_measure
from .stored import ROOT, Row

TOL = 1e-3
BUDGET = 20_000  # gradients
_BUDGETS_OF_SCAD = (90, 91, 320)
_SEEDS = range(10)


def measure() -> Iterator[Row]:
    runs = load(ROOT / "results" / "paper" / "spr").summary
    of_pgssm = runs[runs["methods.pgssm.inner_steps"] == 1000].set_index(["problem.p", "seed"])["objective"]
    for p in _BUDGETS_OF_SCAD:
        for seed in _SEEDS:
            problem = spr(p=p, seed=seed)
            result = solve(problem, tol=TOL, max_grad=BUDGET)
            ending = {name: result.last[name] for name in ("n_grad", "objective", "pres", "dres")}
            found = {"measure": true_measure(problem, result.x), "objective_of_pgssm": of_pgssm[p, seed]}
            yield {"p": p, "seed": seed, "status": result.status} | ending | found
