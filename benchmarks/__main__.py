"""`python -m benchmarks [NAME ...]`. Run it on an otherwise idle machine."""

import importlib
import os
import sys

NAMES = ("kernels", "sweeps", "growth", "shootout")


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        print(f"unknown benchmark {', '.join(unknown)}; the choices are: {', '.join(NAMES)}", file=sys.stderr)
        return 2
    # Before any BLAS is loaded, the peers' own copies included.
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")})
    importlib.import_module("fomrun.problems")  # loads the BLAS, so that it is reported
    from fomrun.experiments.machine import environment

    print(environment())
    missed = 0
    for name in names or NAMES:
        print(f"\n== {name}", flush=True)
        for target in importlib.import_module(f"benchmarks.{name}").measure():
            print(target, flush=True)
            missed += not target.met
    print(f"\n{missed} targets missed")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
