"""Methods that block, or are only slow off the clock, for the tests of max_time here and on a cluster."""

from pathlib import Path

import numpy as np
import pandas as pd
from support import summary, write

from fomrun.experiments.running.journal import GRACE_SECONDS

LIMIT = 0.5
PLUGIN = f"""\
import ctypes, time
from fomrun.algorithms import Iterate, Method

def pause(*arguments):
    time.sleep({LIMIT + GRACE_SECONDS + 1})
    return {{}}

class stuck(Method):
    def iterates(self, problem):
        for k in (2, 3):
            problem.evaluate(problem.x0 / k)
            yield Iterate(problem.x0 / k, info={{"k": k}})
        problem.evaluate(problem.x0 / 4)
        ctypes.PyDLL(None).sleep(300)  # it keeps the interpreter's lock

class monitored(Method):
    def iterates(self, problem):
        yield Iterate(problem.x0, monitor=pause)

class compiled(Method):
    def iterates(self, problem):
        problem.untimed(pause)
        yield Iterate(problem.x0)
"""


def config(*names):
    write("slow.py", PLUGIN)
    methods = [name if name == "qnalm" else f'{{name: "slow.py:{name}", label: {name}}}' for name in names]
    text = f"problem: {{name: lcqp, d: 10, n: 2}}\nmethods: [{', '.join(methods)}]\n"
    return write("c.yaml", text + f"stop: {{max_time: {LIMIT}}}\nreport: {{figures: []}}\n")


def check(folder):
    """The first run is the blocked one, and the last is qnalm's."""
    from fomrun.problems import lcqp

    runs = summary(folder)
    assert (runs.status.iloc[0], runs.status.iloc[-1]) == ("max_time", "converged")
    for name in runs.run_id:
        files = {path.name for path in Path(folder, "runs", name).iterdir()}
        assert files == {"log.parquet", "run.json", "solution.npz"}
    stored = Path(folder, "runs", runs.run_id[0])
    log = pd.read_parquet(stored / "log.parquet")
    assert log["iter"].tolist() == log.n_grad.tolist() == log.n_oracle.tolist() == [0, 1, 2, 3]
    assert log.k.tolist()[1:] == [2, 3, 3] and log.time[3] > LIMIT + GRACE_SECONDS
    assert np.array_equal(np.load(stored / "solution.npz")["x"], lcqp(d=10, n=2, seed=0).x0 / 3)
