"""`python -m benchmarks [NAME ...] [--qp FOLDER] [--nl FOLDER] [--granso FOLDER]`, on an idle machine.

Each section writes its rows to results/benchmarks as it ends, and the docs' figures are then written anew.
"""

import argparse
import dataclasses
import importlib
import os
import sys
from pathlib import Path

NAMES = (
    *("models", "large_set", "control", "qps", "test_set", "through_scipy", "shootout"),
    *("nonsmooth", "nonsmooth_large", "phase_retrieval"),
    *("tuning", "growth", "judge", "sparsity", "reading", "kernels", "learning", "sweeps", "explore"),
)
_VARIABLES = {"qps": "QP", "models": "NL", "nonsmooth": "GRANSO"}  # of `make bench`: a section's folder


def _run(name: str, folder: Path | None) -> int:
    """Returns the number of targets that it missed."""
    from . import stored
    from .report import documents, summary_of
    from .target import Target

    if name in _VARIABLES and folder is None:
        print(f"not run: name a folder with {_VARIABLES[name]}=FOLDER")
        return 0
    found = importlib.import_module(f"benchmarks.{name}").measure(*filter(None, [folder]))
    rows = [dataclasses.asdict(row) if isinstance(row, Target) else row for row in found]
    if not rows:
        return 0
    name = f"qps_{rows[0]['size']}" if name == "qps" else name
    stored.save(name, rows)
    documents.rewrite()
    targets = summary_of(name).targets
    print(*targets, sep="\n", flush=True)
    return sum(not target.met for target in targets)


def main(names: list[str], **folders: Path | None) -> int:
    if unknown := set(names) - set(NAMES):
        print(f"unknown benchmark {', '.join(unknown)}; the choices are: {', '.join(NAMES)}", file=sys.stderr)
        return 2
    # Before any BLAS is loaded, the peers' own copies included.
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")})
    importlib.import_module("fomrun.problems")  # loads the BLAS, so that it is reported
    missed = 0
    for name in names or NAMES:
        print(f"\n== {name}", flush=True)
        missed += _run(name, folders.get(name))
    print(f"\n{missed} targets missed")
    return int(missed > 0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*")
    parser.add_argument("--qp", type=Path, help="a folder of quadratic programs, with objectives.csv")
    parser.add_argument("--nl", type=Path, help="a folder of .nl files")
    parser.add_argument("--granso", type=Path, help="a virtual environment with PyGRANSO")
    arguments = parser.parse_args()
    sys.exit(main(arguments.names, qps=arguments.qp, models=arguments.nl, nonsmooth=arguments.granso))
