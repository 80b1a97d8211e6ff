"""qnalm beside IPOPT on the problems of `cutest_large`, with no option set and 10 seconds each."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from loky import get_reusable_executor

from fomrun.problems import CUTEst, cutest

from .rivals import OURS, SOLVERS, VIOLATION, solved, trial
from .target import HALVES, Target
from .test_set import CONSTRAINED

NEAR_D = 1000
_STOP = {"tol": VIOLATION, "relative": True, "max_time": 10}


def _trials(name: str) -> list[dict[str, Any]]:
    problem = cutest(id=name, near_d=NEAR_D)
    return [{"name": name} | trial(problem, solver, _STOP) for solver in SOLVERS]


def measure() -> Iterator[Target]:
    names = CUTEst.matching("*", CONSTRAINED | {"near_d": NEAR_D})
    for offset, half in enumerate(HALVES):
        runs = [run for found in get_reusable_executor(2).map(_trials, names[offset::2]) for run in found]
        table = solved(pd.DataFrame(runs))
        print(f"{half}, of {len(table)}: {table.sum().to_dict()}")
        for solver in OURS:
            missed = table.index[table["IPOPT, exact"] & ~table[solver]]
            print(f"  solved by exact IPOPT and not by {solver}: {', '.join(missed) or 'none'}")
            rival = table["IPOPT"].sum()
            yield Target(f"{half}: solved by {solver}", table[solver].sum(), rival + 1, at_least=True)
