"""Runs on this machine's cores."""

import os
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, wait
from pathlib import Path
from typing import Any

from loky import ProcessPoolExecutor
from loky.process_executor import BrokenProcessPool

from ..runs import Run
from ..storing.store import WORKER_DIED, Store, write_record
from . import worker
from .journal import end_if_blocked

_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMBA_NUM")
}
# loky takes a large instance for a memory leak, and would restart the worker that holds it.
_ENVIRONMENT = _ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}

LOOK_EVERY = 0.5  # seconds


def record_death(run: Run, folder: Path, error: BaseException) -> None:
    """Store a run whose worker died, in place of the files it left half written."""
    for path in folder.iterdir():
        path.unlink()
    message = "its worker process died (a crash, or killed for lack of memory)"
    outcome = {"status": "error", "lost": WORKER_DIED, "message": message, "traceback": f"{message}\n{error}"}
    write_record(folder, run, outcome)


class Slot:
    """One worker in a pool of its own, so that its death takes no other run with it."""

    def __init__(self, keep: int) -> None:
        self.pool: Any = None
        self.keep = keep
        self.instances: list[str] = []  # those that it holds, the latest first

    def submit(self, run: Run, folder: Path, relocated: Run | None = None) -> Any:
        self.instances = list(dict.fromkeys([run.instance, *self.instances]))[: self.keep]
        if self.pool is None:
            self.pool = ProcessPoolExecutor(
                1, initializer=worker.attach, initargs=(os.getpid(),), env=_ENVIRONMENT
            )
        try:
            return self.pool.submit(worker.compute, run, folder, relocated, self.keep)
        except BrokenProcessPool:  # it died while idle
            self.close()
            return self.submit(run, folder, relocated)

    def has_finished(self, future: Any, run: Run, folder: Path) -> bool:
        """Whether the folder now holds the run: computed, or as far as it got before it died or blocked."""
        if future.done():
            try:
                future.result()
            except BrokenProcessPool as error:
                self.close()
                record_death(run, folder, error)
            return True
        if end_if_blocked(run, folder):
            self.close()
            return True
        return False

    def close(self) -> None:
        if self.pool is not None:
            self.pool.shutdown(kill_workers=True)
        self.pool, self.instances = None, []


def _take(queues: dict[str, list[Run]], slot: Slot, slots: list[Slot]) -> Run:
    """A run of an instance this worker holds; else of one nobody holds; else help with the longest queue."""
    key = next((k for k in slot.instances if k in queues), "")
    if not key:
        held = {k for other in slots for k in other.instances}
        key = next((k for k in queues if k not in held), "") or max(queues, key=lambda k: len(queues[k]))
    run = queues[key].pop(0)
    if not queues[key]:
        del queues[key]
    return run


def execute(
    runs: list[Run],
    store: Store,
    jobs: int,
    tick: Callable[[list[tuple[Run, Path]]], None],
    more: Callable[[], list[Run]] = list,
    keep: int = 1,
) -> Generator[tuple[Run, Path], None, None]:
    """Yield each run with the folder it was computed in. `tick` gets the runs in progress.

    `more` is asked for further runs after each one. A worker keeps its latest `keep` instances.
    """
    queues: dict[str, list[Run]] = {}

    def enqueue(new: list[Run]) -> None:
        for run in new:
            queues.setdefault(run.instance, []).append(run)

    enqueue(runs)
    slots = [Slot(keep) for _ in range(min(jobs, len(runs)))]
    idle = list(slots)
    busy: dict[Any, tuple[Slot, Run, Path]] = {}
    try:
        while queues or busy:
            while queues and idle:
                slot = idle.pop()
                run, folder = _take(queues, slot, slots), store.stage()
                busy[slot.submit(run, folder)] = (slot, run, folder)
            tick([(run, folder) for _, run, folder in busy.values()])
            wait(busy, LOOK_EVERY, FIRST_COMPLETED)
            for future, (slot, run, folder) in list(busy.items()):
                if not slot.has_finished(future, run, folder):
                    continue
                del busy[future]
                idle.append(slot)
                yield run, folder
                enqueue(more())
    finally:
        for slot in slots:
            slot.close()
