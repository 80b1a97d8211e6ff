"""A run on a Dask worker. What crosses is JSON and bytes, so the two sides' kinds of path do not matter."""

import atexit
import json
import multiprocessing
import shutil
import tempfile
import threading
from concurrent.futures import wait
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from ..runs import Component, Input, Mention, Run
from . import worker
from .local import LOOK_EVERY, Slot

Files = dict[str, bytes]  # content by relative path

_MARGIN = 0.75  # of the memory at which Dask pauses a worker: above this, no instance is kept

_unpacking = threading.Lock()
_own = threading.local()  # each thread's process for runs with a time limit


def describe(run: Run) -> str:
    """The run as JSON. Each input is placed relative to its folder, with forward slashes."""

    def component(part: Component) -> dict[str, Any]:
        values, inputs = part.resolved(), {}
        for key, files in part.inputs.items():
            place = type(files.folder)(values[key]).relative_to(files.folder)
            inputs[key] = {"place": place.as_posix(), "digests": files.digests}
        mentions = [(each.parameter, each.text, each.files.digests) for each in part.mentions]
        return {"values": values, "inputs": inputs, "mentions": mentions}

    parts = {"problem": component(run.problem), "method": component(run.method)}
    return json.dumps(parts | {"seed": run.seed, "sources": run.sources} | run.settings)


@cache
def _scratch() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="fomrun-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _unpack(sent: tuple[str, Files]) -> Path:
    """The folder that holds these input files, which come with a key for their content."""
    key, files = sent
    folder = _scratch() / key
    with _unpacking:
        if not (folder / ".whole").exists():
            for name, content in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
            (folder / ".whole").touch()
    return folder


def _pause_limit() -> float:
    """The bytes above which Dask pauses this worker, which nothing but freeing them undoes."""
    from distributed import get_worker

    try:
        memory = get_worker().memory_manager
    except ValueError:  # not on a worker
        return float("inf")
    return (memory.memory_limit or float("inf")) * (memory.memory_pause_fraction or 1.0)


def _compute_in_a_child(run: Run, folder: Path, relocated: Run, keep: int) -> None:
    """A thread cannot be ended from outside, and a process can."""
    # Dask makes its workers daemons, which may start no process. Ours ends with its parent.
    multiprocessing.current_process().daemon = False
    slot = vars(_own).setdefault("slot", Slot(keep))
    slot.keep = keep
    future = slot.submit(run, folder, relocated)
    while not slot.has_finished(future, run, folder):
        wait([future], LOOK_EVERY)


def compute(description: str, keep: int, *contents: tuple[str, Files]) -> Files:
    """The files of the computed run. `contents` follows the run's inputs in order."""
    given, sent = iter(contents), json.loads(description)
    recorded, here = {}, {}
    for role in ("problem", "method"):
        values, inputs = dict(sent[role]["values"]), {}
        for key, files in sent[role]["inputs"].items():
            inputs[key] = Input(_unpack(next(given)), files["digests"])
            values[key] = str(inputs[key].folder / files["place"])
        mentions = tuple(
            Mention(parameter, text, Input(_unpack(next(given)), digests), is_sent=True)
            for parameter, text, digests in sent[role]["mentions"]
        )
        here[role] = Component(values.pop("name"), values, inputs, mentions)
        recorded[role] = Component(sent[role]["values"].pop("name"), sent[role]["values"], inputs, mentions)
    with tempfile.TemporaryDirectory(dir=_scratch()) as folder:
        how = _compute_in_a_child if sent["stop"].get("max_time") else worker.compute
        how(Run(**sent | recorded), Path(folder), Run(**sent | here), keep)
        if psutil.Process().memory_info().rss > _MARGIN * _pause_limit():
            worker.forget_instances()
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}
