"""Small things that tests in several folders use."""

import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
FOMRUN = str(Path(sys.executable).with_name("fomrun"))

# Every family and variant at a size that takes milliseconds.
SMALL = {
    "lcqp": ("lcqp", {"d": 12, "n": 2}),
    "lcqp-uniform": ("lcqp", {"variant": "uniform", "d": 8, "n": 2}),
    "lcqp-l1": ("lcqp", {"d": 12, "n": 2, "regularizer": "l1", "weight": 1.0}),
    "lcqp-scad": ("lcqp", {"d": 12, "n": 2, "regularizer": "scad", "weight": 1.0}),
    "lcqp-mcp": ("lcqp", {"d": 12, "n": 2, "regularizer": "mcp", "weight": 1.0}),
    "qcqp": ("qcqp", {"d": 12, "m": 3}),
    "qcqp-gaussian": ("qcqp", {"variant": "gaussian", "d": 12, "m": 3}),
    "robust_nls": ("robust_nls", {"d": 10, "m": 3, "n": 2}),
    "saddle": ("saddle", {}),
    "l1qp": ("l1qp", {"d": 20, "rho": 0.1}),
    "spr": ("spr", {"d": 12, "m": 20, "p": 10}),
    "mnpc": ("mnpc", {"d": 3, "width": 2, "classes": 3, "per_class": 6, "kappa": 1.2}),
    "neyman_pearson": ("neyman_pearson", {"rows": 60, "d": 3, "l2": 0.1, "start": "feasible"}),
    "roc_fairness": ("roc_fairness", {}),
    "fairness": ("fairness", {"rows": 60, "d": 3, "l2": 0.1}),
}


def small(key, seed=0):
    from fomrun.problems import PROBLEMS

    name, parameters = SMALL[key]
    return PROBLEMS[name](**parameters).make(seed)


def jacobian(function, x, h=1e-6):
    """By central differences."""
    columns = [(np.atleast_1d(function(x + h * e)) - function(x - h * e)) / (2 * h) for e in np.eye(len(x))]
    return np.column_stack(columns)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def summary(folder):
    return pd.read_parquet(Path(folder, "summary.parquet"))


def numbers(folder):
    """Each run's log without its clocks, by run id."""
    logs = {i: pd.read_parquet(Path(folder, "runs", i, "log.parquet")) for i in summary(folder).run_id}
    return {i: log.drop(columns=["time", "cpu_time"]).to_numpy(float).tobytes() for i, log in logs.items()}


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


def compile_tables(files, folder, options=""):
    """pdflatex's complaints about these tables in an `article`, with the packages that they name."""
    texts = [Path(file).read_text(encoding="utf-8") for file in files]
    body = "\\clearpage\n".join(texts)
    packages = sorted({re.search(r"\\usepackage\{.*?\}", text)[0] for text in texts})
    preamble = f"\\documentclass[{options}]{{article}}\n{''.join(packages)}\n"
    write(folder / "paper.tex", f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n")
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper"], cwd=folder)
    log = (folder / "paper.log").read_text(errors="replace")
    assert done.returncode == 0, log[-1000:]
    return [line for line in log.splitlines() if line.startswith("Overfull") or "too large" in line]
