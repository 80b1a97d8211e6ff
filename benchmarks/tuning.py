"""The adaptive search against a grid of twice as many trials, judged on instances that neither tuned on."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from .target import FOMRUN, Target

TRIALS = 16
REPORTED = 10
BUDGET = 20_000
# Neighbouring settings differ by this much from instance to instance.
NOISE = 1.05
CASES: dict[str, dict[str, Any]] = {
    "dpalm": {"name": "lcqp", "d": 50, "n": 5},
    "nl_iapial": {"name": "qcqp", "d": 50, "m": 5},
    "ppala": {"name": "qcqp", "variant": "gaussian", "d": 50, "m": 5},
    "admm": {"name": "l1qp", "d": 40, "rho": 0.1},
}


def _tuned(folder: Path, method: str, search: str, trials: int) -> float:
    """The mean gradients of the choice. A run that did not converge counts as its budget."""
    config = {
        "problem": CASES[method],
        "method": method,
        "seeds": REPORTED,
        "stop": {"max_grad": BUDGET},
        "tune": {"search": search, "candidates": trials},
        "report": {"figures": [], "tables": []},
    }
    path, out = folder / "config.yaml", folder / f"{method}-{search}"
    path.write_text(json.dumps(config))
    subprocess.run([FOMRUN, "tune", path, "--out", out], check=True, capture_output=True)
    runs, spent = (
        pd.read_parquet(out / "summary.parquet"),
        pd.read_parquet(out / "tuning.parquet")["n_grad"].sum(),
    )
    (choice,) = json.loads((out / "experiment.json").read_bytes())["tuning"]["choices"]
    mean = float(runs["n_grad"].where(runs["status"] == "converged", BUDGET).mean())
    print(f"  {search:9}{choice['values']}: {choice['mean']:.0f} tuned, {mean:.0f} held out; spent {spent}")
    return mean


def measure() -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as folder:
        for method, problem in CASES.items():
            print(f"{method} on {problem['name']}")
            adaptive = _tuned(Path(folder), method, "adaptive", TRIALS)
            grid = _tuned(Path(folder), method, "grid", 2 * TRIALS)
            yield Target(
                f"{method}: gradients after {TRIALS} adaptive trials over a grid of {2 * TRIALS}",
                adaptive / grid,
                NOISE,
            )
