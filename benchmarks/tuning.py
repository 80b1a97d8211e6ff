"""The adaptive search against a grid of twice as many trials, judged on instances that neither tuned on."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from .stored import Row
from .target import FOMRUN

TRIALS = 16
REPORTED = 10
# One choice can be lucky, so each search is made on several sets of instances.
DRAWS = ([100, 101, 102], [103, 104, 105], [106, 107, 108])
STOP = {"max_grad": 20_000}
NONSMOOTH_STOP = {"tol": 0.1, "max_grad": 1_000_000}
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


def _tuned(folder: Path, method: str, search: str, trials: int, seeds: list[int]) -> Row:
    """`gradients` is the choice's held-out mean. A run that did not converge counts as its budget."""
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
    search_of = {"method": method, "problem": CASES[method]["name"], "search": search, "first_seed": seeds[0]}
    return search_of | {"choice": json.dumps(choice["values"]), "gradients": mean, "spent_on_tuning": spent}


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        searches = [
            pool.submit(_tuned, Path(folder), method, search, trials, seeds)
            for method in CASES
            for search, trials in (("adaptive", TRIALS), ("grid", 2 * TRIALS))
            for seeds in DRAWS
        ]
        yield from (search.result() for search in searches)
