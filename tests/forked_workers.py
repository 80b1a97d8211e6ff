"""Workers forked from a process that has imported fomrun, which saves a second for each.

The tests that start the command as a process of its own get ordinary workers.
"""

import multiprocessing
import os

import loky


def _begin(environment, initializer, initargs):
    os.environ.clear()
    os.environ.update(environment)
    initializer(*initargs)


def pool(workers, initializer, initargs, env):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["fomrun.experiments.running.worker", "pyarrow.parquet", "scipy.optimize"])
    begun = (dict(os.environ) | env, initializer, initargs)
    return loky.ProcessPoolExecutor(workers, context=context, initializer=_begin, initargs=begun)
