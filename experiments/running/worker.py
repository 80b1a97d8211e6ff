"""Computing one run into a folder. This is all that a worker process does."""

import errno
import gc
import json
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import threadpoolctl

from ...algorithms.core.sealed import shown_to
from ...algorithms.core.stop import Stop
from ...algorithms.driver.gradients import vouched_for
from ...algorithms.driver.judge.judgement import Row
from ...algorithms.driver.loop import drive
from ...algorithms.driver.result import Result
from ...algorithms.registry import require_fit
from ...problems.core import Iterate, Problem
from ..fingerprint import current_digest
from ..machine import environment
from ..runs import UNCHECKED, Run, build_method, build_problem, sources_of, with_noise
from ..storing import opened
from ..storing.log_writer import LogWriter
from ..storing.opened import Opened
from ..storing.store import INPUT_CHANGED, write_record
from ..user_code import plugins
from ..user_code.probe import probe
from ..user_code.seeding import METHOD, seeded
from ..user_code.watching import InputChanged, Reads, watched
from .journal import Journal

PROGRESS = "progress.json"

_JAX_ON_ONE_THREAD = {"PJRT_NPROC": "1", "NPROC": "1"}

_latest = threading.local()  # the instances this thread used last


def attach(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@cache
def _one_thread(modules: int) -> None:
    """Limit every library that is loaded. It is repeated when the number of loaded `modules` changes."""
    threadpoolctl.threadpool_limits(1)
    os.environ.update(_JAX_ON_ONE_THREAD)  # read when JAX starts, which it has not in a new worker
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)


class _Built(NamedTuple):
    """With the `maker` and the `probe`, if a plug-in built it."""

    problem: Problem
    maker: Any = None
    probe: list[float] | None = None


def _built(run: Run, maker: Any) -> _Built:
    problem = build_problem(run.problem, run.seed)
    if maker is None:
        return _Built(problem)
    with watched(plugins.plugin_of(run.problem.name).reads):
        return _Built(problem, maker, probe(problem))


def _instance(run: Run, keep: int) -> _Built:
    kept: dict[str, _Built] = vars(_latest).setdefault("instances", {})
    maker = plugins.load(run.problem.name) if plugins.is_plugin(run.problem.name) else None
    built = kept.pop(run.instance, None)
    if built and built.maker is not maker:  # the plug-in was executed again, and may build another
        built = None
    for key in list(kept)[: max(0, len(kept) + 1 - keep)]:  # free the oldest first
        del kept[key]
    kept[run.instance] = built or _built(run, maker)
    return kept[run.instance]


def forget_instances() -> None:
    vars(_latest).clear()
    gc.collect()


def _require_planned_inputs(run: Run) -> None:
    """A file edited during a sweep must not be stored under the id of its earlier content."""
    for path, planned in run.input_digests.items():
        if current_digest(path) != planned:
            raise InputChanged.of(path)
    if sources_of(run.problem, run.method) != run.sources:
        raise InputChanged(
            "this worker's fomrun source differs from the command's; install one version on both"
        )


def _opened(run: Run, collected: list[Reads], values: list[float] | None, folder: Path) -> dict[str, Opened]:
    """The part of the record that says what the run's plug-ins have read. `folder` is the run's own."""
    if not run.plugins:
        return {}
    reads = opened.named_folders(run)
    for each in collected:
        # The files that this run's parameters name are nothing to the next run.
        each.forget([*run.problem.paths, *run.method.paths])
        each.forget([path for path in each.files if path.is_relative_to(folder)])
        reads.add(each)
    return {"opened": opened.describe(run, reads) | {"probe": values}}


class _Recorder:
    """Logs each row, and twice a second leaves the latest where the progress bar finds it."""

    def __init__(self, folder: Path, has_time_limit: bool) -> None:
        self.folder = folder
        self.journal = Journal(folder) if has_time_limit else None
        self.log, self.file = LogWriter(folder / "log.parquet"), folder / PROGRESS
        self.row: Row = {}
        self.due = time.monotonic() + 0.5

    def __call__(self, row: Row, iterate: Iterate) -> None:
        self.log.append(row)
        if self.journal:
            self.journal.add(row, iterate)
        self.row = row
        if time.monotonic() > self.due:
            self.show(int(row["n_grad"]))

    def show(self, n_grad: int) -> None:
        self.due = time.monotonic() + 0.5
        self.file.write_text(json.dumps({**self.row, "n_grad": n_grad}, default=float))

    def close(self) -> None:
        self.log.close()
        self.file.unlink(missing_ok=True)
        if self.journal:
            self.journal.discard()


def _solve(run: Run, recorder: _Recorder, keep: int) -> tuple[Result, dict[str, Opened]]:
    _require_planned_inputs(run)
    instance, _, values = _instance(run, keep)
    problem = with_noise(instance, run.noise)
    method = build_method(run.method, run.seed)
    collected = [plugins.plugin_of(part.name).reads for part in run.plugins]
    if recorder.journal:
        recorder.journal.known = _opened(run, collected, values, recorder.folder)
    stop, is_checked = Stop(**run.stop), not run.problem.parameters.get(UNCHECKED)
    with watched(*collected), seeded(run.seed, METHOD):
        method.check(shown_to(method, require_fit(method, problem)))
        _one_thread(len(sys.modules))
        result = drive(problem, method, stop, recorder, recorder.show, run.seed, recorder.journal)
        result = vouched_for(result, problem, is_checked=is_checked)
    return result, _opened(run, collected, values, recorder.folder)


def compute(run: Run, folder: Path, relocated: Run | None = None, keep: int = 1) -> None:
    """Write the run's three files. What the run raises is recorded; a failure to write is raised.

    `relocated` is the same run with its input files where this machine has them. The worker keeps
    its latest `keep` instances.
    """
    _one_thread(len(sys.modules))
    recorder = _Recorder(folder, bool(run.stop.get("max_time")))
    outcome: dict[str, Any]
    try:
        result, read = _solve(relocated or run, recorder, keep)
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        message = f"{type(error).__name__}: {error}"
        outcome = {"status": "error", "message": message, "traceback": traceback.format_exc()}
        outcome |= {"lost": INPUT_CHANGED} if isinstance(error, InputChanged) else {}
    else:
        arrays: dict[str, Any] = result.split | {"x": result.x, "y": result.y, "z": result.z}
        np.savez(folder / "solution.npz", **arrays)
        outcome = {"status": result.status, "message": result.message, "measure": result.measure}
        outcome |= {"kernel": result.facts.pop("kernel", "numpy"), "facts": result.facts} | read
        outcome["note"] = "\n".join(result.notes) or None
    recorder.close()
    write_record(folder, run, outcome | {"last": recorder.row} | environment())
