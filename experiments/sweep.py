"""Carrying out a plan: reuse what is stored, compute the rest."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Protocol

from .machine import default_jobs
from .plan import Plan
from .runs import Run
from .staleness import reasons
from .store import Record, Store


class Observer(Protocol):
    def note(self, text: str) -> None: ...
    def start(self, total: int) -> None: ...
    def tick(self, running: list[tuple[Run, Path]]) -> None: ...
    def finish(self, run: Run, record: Record) -> None: ...


def stored(plan: Plan, store: Store) -> dict[str, Record]:
    """The plan's finished runs, by id."""
    return {run.id: record for run in plan.runs if (record := store.finished(run.id))}


def counted(runs: int) -> str:
    return f"{runs} run{'s' * (runs != 1)}"


def explain(store: Store, missing: list[Run]) -> Iterator[str]:
    for reason, count in reasons(store, missing).items():
        yield f"recomputing {counted(count)}: {reason}"


def carry_out(
    plan: Plan, store: Store, observer: Observer, *, jobs: int | None, scheduler: str | None, force: bool
) -> dict[str, Record]:
    """The record of every run of the plan, by id. The caller holds the store's lock."""
    records = {} if force else stored(plan, store)
    missing = [run for run in plan.runs if run.id not in records]
    for line in () if force else explain(store, missing):
        observer.note(line)
    observer.note(f"{counted(len(plan.runs))}: {len(records)} reused, {len(missing)} to compute")
    if not missing:
        return records
    if scheduler:
        from . import cluster

        computed = cluster.execute(missing, store, scheduler, observer.tick)
    else:
        from . import local

        computed = local.execute(missing, store, jobs or default_jobs(plan.memory), observer.tick)
    observer.start(len(missing))
    with closing(computed):  # ends the workers at once, also on Ctrl-C
        for run, folder in computed:
            records[run.id] = store.publish(folder)
            observer.finish(run, records[run.id])
    return records
