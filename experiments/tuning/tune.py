"""Carrying out the searches, and storing what they tried and chose."""

from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ...problems.support.memory import total_memory
from ...problems.support.parameters import InputError
from ..reading.config import load
from ..reading.plan import Plan, make_plan
from ..running.sweep import Observer, Workers, counted
from ..runs import Run
from ..storing import summary
from ..storing.best_iterate import best_so_far, violation_limit
from ..storing.ownership import Ledger
from ..storing.parquet import read_table, write_table
from ..storing.staleness import require_unchanged
from ..storing.store import WORKER_DIED, Record, Store, replace_file
from .design import Design
from .search import Search, Trials
from .tuned_config import tuned_text

_MOST_KEPT = 8  # instances that a worker holds, so that each candidate does not build them again
_MEMORY_SHARE = 0.25  # of the machine, for one worker's instances


class _Searches:
    """Keeps each search going, with one run of it in progress at a time."""

    def __init__(self, store: Store, force: bool) -> None:
        self.store, self.force = store, force
        self.known: dict[str, Record] = {}
        self.waiting: dict[str, list[Trials]] = {}  # by the id of the run that they wait for
        self.new: list[Run] = []
        self.reused = 0
        self.repeated: set[str] = set()  # the ids of runs that have lost a worker

    def advance(self, trials: Trials, record: Record | None = None) -> None:
        """Until the search ends, or needs a run that is not stored."""
        while True:
            try:
                run = next(trials) if record is None else trials.send(record)
            except StopIteration:
                return
            if run.id not in self.known and not self.force and (stored := self.store.reusable(run)):
                self.known[run.id], self.reused = stored, self.reused + 1
            if (record := self.known.get(run.id)) is None:
                if run.id not in self.waiting:
                    self.new.append(run)
                self.waiting.setdefault(run.id, []).append(trials)
                return

    def finish(self, run: Run, record: Record) -> None:
        """A trial that was lost says nothing of its candidate."""
        if record.get("lost") == WORKER_DIED and run.id not in self.repeated:
            self.repeated.add(run.id)
            self.new.append(run)
            return
        if record.get("lost"):
            trial = f"{run.method.short_name} with {run.method.arguments}"
            raise InputError(
                f"the search has stopped, since a trial of {trial} was lost: {record['message']}"
            )
        self.known[run.id] = record
        for trials in self.waiting.pop(run.id):
            self.advance(trials, record)

    def take(self) -> list[Run]:
        new, self.new = self.new, []
        return new


def _at_best_iterates(each: Search, store: Store) -> Trials:
    """Its trials, each with the best row of its log in place of the last."""
    trials, limit = each.trials(), violation_limit(each.stop.tol, each.feasible)
    with suppress(StopIteration):
        run = next(trials)
        while True:
            record = yield run
            if record["status"] != "error":
                log = read_table(store.runs / record["run_id"] / "log.parquet")
                best = best_so_far({name: log[name].to_numpy() for name in ("pres", "dres")}, limit)[-1]
                record = record | {"last": log.iloc[best].to_dict()}
            run = trials.send(record)


def search(design: Design, store: Store, observer: Observer, workers: Workers, force: bool) -> None:
    """Afterwards each search has its `best`. The caller holds the store's lock."""
    most = sum(each.size * len(each.instances) for each in design.searches)
    observer.note(f"tuning: at most {counted(most)}")
    searches = _Searches(store, force)
    for each in design.searches:
        searches.advance(_at_best_iterates(each, store) if each.reads_best else each.trials())
    if first := searches.take():
        observer.start(most - searches.reused)
        room = _MEMORY_SHARE * total_memory() // design.memory if design.memory else 1
        keep = int(max(1, min(_MOST_KEPT, room, max(len(each.instances) for each in design.searches))))
        with closing(workers.compute(first, store, observer, design.memory, searches.take, keep)) as computed:
            for run, record in computed:
                searches.finish(run, record)
    made = len(searches.known)
    observer.note(f"tuning took {counted(made)}: {searches.reused} reused, {made - searches.reused} computed")


def _choice(each: Search) -> dict[str, Any]:
    best = each.best
    point = {str(key): str(value) for key, value in each.point.items()}
    described: dict[str, Any] = {
        "point": point,
        "label": each.label,
        "by": each.by,
        "parameters": list(map(str, each.axes)),
    }
    described |= {
        "candidates": each.size,
        "instances": len(each.instances),
        "remarks": each.remarks(),
        "feasible": each.stop.tol if each.feasible is None else each.feasible,
        "iterate": "best" if each.reads_best else "last",
    }
    if best is None:
        return described | {"values": {}, "mean": float("nan")}
    values = {str(name): best.method.parameters.get(name) for name in each.axes}
    return described | {"values": values, "mean": best.total(each.by) / len(best.trials)}


def _trials_table(design: Design, base: Path) -> pd.DataFrame:
    entries, marks = [], []
    for index, each in enumerate(design.searches):
        for number, candidate in enumerate(each.candidates):
            for trial in candidate.trials:
                entries.append((each.label, trial.run, trial.record))
                marks.append((index, number, trial.cut_off, candidate is each.best))
    columns = pd.DataFrame(marks, columns=["choice", "candidate", "cut_off", "chosen"])
    return pd.concat([summary.tabulate(entries, base), columns], axis=1) if entries else columns


def conclude(design: Design, store: Store, *, local: bool) -> tuple[Plan, Record]:
    """The plan of the reported runs, and what experiment.json says of the tuning."""
    config, draft = design.config, store.stage() / "tuned.yaml"
    draft.write_text(tuned_text(design, draft.parent), encoding="utf-8")
    plan = make_plan(load(str(draft), sweep=True), local=local)  # so that the file repeats these very runs
    plan.config = replace(plan.config, path=config.path, quick=config.quick)
    plan.base = config.path.absolute().parent
    trials = (
        trial for each in design.searches for candidate in each.candidates for trial in candidate.trials
    )
    require_unchanged((trial.run, trial.record) for trial in trials)
    tuning = {
        "samples": sorted(design.samples),
        "seeds": sorted({seed for each in design.searches for _, seed in each.instances}),
        "changes": design.changes,
        "notes": list(design.notes),
        "choices": [_choice(each) for each in design.searches],
    }
    return plan, {"tuning": tuning}


def write_files(design: Design, store: Store, overwrite: bool) -> None:
    """tuned.yaml and tuning.parquet, once the reported runs are done. The new summary must follow."""
    Ledger(store.folder, overwrite).require_ours(["tuned.yaml"])
    trials = _trials_table(design, design.config.path.absolute().parent)
    (store.folder / "summary.parquet").unlink(missing_ok=True)  # it is of other choices
    Ledger(store.folder, overwrite).write({"tuned.yaml": tuned_text(design, store.folder)})
    replace_file(store.folder / "tuning.parquet", partial(write_table, trials))
