"""Stand-ins for the pool of workers, which save the seconds that a new process needs for its imports.

The tests that start the command as a process of its own get ordinary workers.
"""

import multiprocessing.forkserver
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import loky

_TURN = threading.Lock()
_TEMPLATE = "worker_template"


def _begin(environment, initializer, initargs):
    assert _TEMPLATE in sys.modules  # the fork server hides a failed import
    os.environ.clear()
    os.environ.update(environment)
    initializer(*initargs)


def forked(workers, initializer, initargs, env):
    """Processes, forked from one that has imported `worker_template`."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([_TEMPLATE])
    # The fork server does not get this process's `sys.path`.
    with mock.patch.dict(os.environ, PYTHONPATH=str(Path(__file__).parent)):
        multiprocessing.forkserver.ensure_running()
    begun = (dict(os.environ) | env, initializer, initargs)
    return loky.ProcessPoolExecutor(workers, context=context, initializer=_begin, initargs=begun)


class Threaded(ThreadPoolExecutor):
    """A thread of the test's own process. Those of all pools take turns."""

    def __init__(self, workers, initializer, initargs, env):
        super().__init__(workers)

    def submit(self, function, *arguments):
        def in_turn():
            with _TURN:
                return function(*arguments)

        return super().submit(in_turn)

    def shutdown(self, kill_workers=False):
        super().shutdown()
