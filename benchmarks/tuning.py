"""The adaptive search against a grid of twice as many trials, judged on instances that neither tuned on."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import pandas as pd

from .target import FOMRUN, Target

TRIALS = 16
REPORTED = 10
# One choice can be lucky, so each search is made on several sets of instances.
DRAWS = ([100, 101, 102], [103, 104, 105], [106, 107, 108])
STOP = {"max_grad": 20_000}
NONSMOOTH_STOP = {"tol": 0.1, "max_grad": 1_000_000}
# Neighbouring settings differ by this much from instance to instance.
NOISE = 1.05
# The five papers' methods and two baselines, each on a family of the shootout.
CASES: dict[str, dict[str, Any]] = {
    "dpalm": {"name": "lcqp", "d": 50, "n": 5},
    "pgssm": {"name": "spr", "d": 12, "m": 24, "p": 10},
    "limeal": {"name": "l1qp", "d": 40, "rho": 0.1},
    "ppala": {"name": "qcqp", "variant": "gaussian", "d": 50, "m": 5},
    "pg_rpd": {"name": "l1qp", "d": 40, "rho": 0.1},
    "nl_iapial": {"name": "qcqp", "d": 50, "m": 5},
    "admm": {"name": "l1qp", "d": 40, "rho": 0.1},
}


def _tuned(folder: Path, method: str, search: str, trials: int, seeds: list[int]) -> float:
    """The mean gradients of the choice. A run that did not converge counts as its budget."""
    stop = NONSMOOTH_STOP if method == "pgssm" else STOP
    config = {
        "problem": CASES[method],
        "method": method,
        "seeds": REPORTED,
        "stop": stop,
        "tune": {"search": search, "candidates": trials, "seeds": seeds},
        "report": {"figures": [], "tables": []},
    }
    out = folder / f"{method}-{search}-{seeds[0]}"
    path = out.with_suffix(".yaml")
    path.write_text(json.dumps(config))
    subprocess.run([FOMRUN, "tune", path, "--out", out, "--jobs", "1"], check=True, capture_output=True)
    runs, spent = (
        pd.read_parquet(out / "summary.parquet"),
        pd.read_parquet(out / "tuning.parquet")["n_grad"].sum(),
    )
    (choice,) = json.loads((out / "experiment.json").read_bytes())["tuning"]["choices"]
    mean = float(runs["n_grad"].where(runs["status"] == "converged", stop["max_grad"]).mean())
    print(f"  {search:9}{choice['values']}: {choice['mean']:.0f} tuned, {mean:.0f} held out; spent {spent}")
    return mean


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        for method, problem in CASES.items():
            print(f"{method} on {problem['name']}")
            searches = [
                pool.map(partial(_tuned, Path(folder), method, search, trials), DRAWS)
                for search, trials in (("adaptive", TRIALS), ("grid", 2 * TRIALS))
            ]
            adaptive, grid = (geometric_mean(means) for means in searches)
            yield Target(
                f"{method}: gradients after {TRIALS} adaptive trials over a grid of {2 * TRIALS}",
                adaptive / grid,
                NOISE,
                f"{adaptive:.0f} and {grid:.0f}",
            )
