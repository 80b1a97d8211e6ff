"""Calling PyGRANSO, which needs an older NumPy than fomrun does, and so another process."""

import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fomrun.problems import Evaluation
from fomrun.problems.core.linalg import dense

_WORKER = Path(__file__).with_name("granso_worker.py")


class Ending(NamedTuple):
    x: np.ndarray
    status: str
    seconds: float


def _as_it_takes(at: Evaluation, box: Any) -> list[Any]:
    """It knows no bounds, so each finite one is an inequality."""
    n, identity = len(at.c), np.eye(len(at.x))
    J = dense(at.constraint_jacobian())
    g = np.concatenate([at.g, box.lower - at.x, at.x - box.upper])
    of_g = np.vstack([J[n:], -identity, identity])
    kept = g != -np.inf
    return [at.f, *(part.tolist() for part in (at.gradient(), g[kept], of_g[kept], at.c, J[:n]))]


def _solve(
    worker: Connection, budget: int, problem: Any, evaluate: Callable[[np.ndarray], Evaluation]
) -> Ending:
    """Its seconds are its own, and those of the problem's functions."""
    worker.send((problem.x0.tolist(), budget))
    evaluating = 0.0
    while (message := worker.recv())[0] == "evaluate":
        began = time.perf_counter()
        at = evaluate(np.array(message[1]))
        evaluating += time.perf_counter() - began
        worker.send(_as_it_takes(at, problem.h))
    _, x, status, seconds = message
    return Ending(np.array(x), status, seconds + evaluating)


@contextmanager
def pygranso(environment: Path, budget: int) -> Iterator[Callable[..., Ending]]:
    """A function of a problem and of its counted `evaluate`. `environment` is a virtual one with PyGRANSO."""
    ours, theirs = Pipe()
    command = [str(environment / "bin" / "python"), "-I", str(_WORKER), str(theirs.fileno())]
    with subprocess.Popen(command, pass_fds=[theirs.fileno()]), ours:
        theirs.close()
        yield partial(_solve, ours, budget)
        ours.send(None)
