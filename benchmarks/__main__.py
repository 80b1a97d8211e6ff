"""`python -m benchmarks [NAME ...] [--qp FOLDER]`. Run it on an otherwise idle machine."""

import argparse
import importlib
import os
import sys
from pathlib import Path

NAMES = (
    *("large_set", "control", "qps", "test_set", "through_scipy", "shootout"),
    *("tuning", "growth", "sparsity", "reading", "kernels", "learning", "sweeps", "explore"),
)


def main(names: list[str], qp_folder: Path | None = None) -> int:
    if unknown := set(names) - set(NAMES):
        print(f"unknown benchmark {', '.join(unknown)}; the choices are: {', '.join(NAMES)}", file=sys.stderr)
        return 2
    # Before any BLAS is loaded, the peers' own copies included.
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")})
    importlib.import_module("fomrun.problems")  # loads the BLAS, so that it is reported
    from fomrun.experiments.running.machine import environment

    print(environment())
    missed = 0
    for name in names or NAMES:
        print(f"\n== {name}", flush=True)
        for target in importlib.import_module(f"benchmarks.{name}").measure(*[qp_folder] * (name == "qps")):
            print(target, flush=True)
            missed += not target.met
    print(f"\n{missed} targets missed")
    return int(missed > 0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*")
    parser.add_argument("--qp", type=Path, help="a folder of quadratic programs, with objectives.csv")
    arguments = parser.parse_args()
    sys.exit(main(arguments.names, arguments.qp))
