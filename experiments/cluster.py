"""Runs on a Dask cluster that shares no file system with the command."""

import atexit
import shutil
import tempfile
import threading
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ..problems.core.parameters import InputError
from . import worker
from .fingerprint import digest
from .local import record_death
from .runs import Component, Input, Run
from .store import Store

Files = dict[str, bytes]  # content by relative path

_unpacking = threading.Lock()


@cache
def _scratch() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="fomrun-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _unpack(files: Files, key: str) -> str:
    """On a worker: the folder that holds these input files."""
    folder = _scratch() / key
    with _unpacking:
        if not (folder / ".whole").exists():
            for name, content in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
            (folder / ".whole").touch()
    return str(folder)


def _compute(run: Run, *contents: Files) -> Files:
    """On a worker: the files of the computed run. `contents` follows the run's inputs in order."""
    given = iter(contents)

    def here(component: Component) -> Component:
        inputs = component.inputs.items()
        return component.relocated({key: Path(_unpack(next(given), digest(i.digests))) for key, i in inputs})

    with tempfile.TemporaryDirectory(dir=_scratch()) as folder:
        worker.compute(run, Path(folder), replace(run, problem=here(run.problem), method=here(run.method)))
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import resolve_address
    except ImportError:
        raise InputError("--scheduler needs Dask: install fomrun's `cluster` extra") from None
    try:
        resolve_address(address)  # a client that fails on a malformed address hangs when it is closed
        return Client(address, timeout="10s", set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None


def execute(
    runs: list[Run], store: Store, address: str, tick: Callable[[list[tuple[Run, Path]]], None]
) -> Generator[tuple[Run, Path], None, None]:
    """As `local.execute`. Dask reruns what a lost worker held, and gives up on a run that kills several."""
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        uploads: dict[str, Any] = {}

        def upload(files: Input) -> Any:
            # A task and not scattered data: the scheduler can send it again if its worker is lost.
            if (key := digest(files.digests)) not in uploads:
                content = [(name, (files.folder / name).read_bytes()) for name in files.digests]
                uploads[key] = client.submit(dict, content, key=f"fomrun-input-{key}-{client.id}")
            return uploads[key]

        pending = {}
        for position, run in enumerate(runs):
            inputs = map(upload, run.inputs)
            pending[client.submit(_compute, run, *inputs, pure=False, priority=-position)] = run
        for future in as_completed(list(pending), loop=client.loop):
            run, folder = pending.pop(future), store.stage()
            try:
                files = future.result()
            except KilledWorker as error:
                record_death(run, folder, error)
            except Exception as error:
                raise ConnectionError(f"the cluster at {address} failed: {error!r}") from None
            else:
                for name, content in files.items():
                    (folder / Path(name).name).write_bytes(content)
            future.release()
            tick([])
            yield run, folder
