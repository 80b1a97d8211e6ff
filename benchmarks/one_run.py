"""`python one_run.py FOLDER CONFIG [KEY=VALUE ...]`: a worker's job in a process of its own, to measure
it."""

import sys
from pathlib import Path

from fomrun.experiments.reading.config import load
from fomrun.experiments.reading.plan import make_plan
from fomrun.experiments.running import worker

if __name__ == "__main__":
    folder, config, *sets = sys.argv[1:]
    worker.compute(make_plan(load(config, sets=sets)).runs[0], Path(folder))
    sys.exit(not Path(folder, "solution.npz").exists())
