"""`run`, `sweep`, `tune` and `report`, behind their flags."""

import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, closing
from dataclasses import asdict
from functools import partial
from pathlib import Path

from ..experiments.reading.config import Config, load, shipped
from ..experiments.reading.plan import Plan, make_plan
from ..experiments.reading.yaml_reader import ConfigError
from ..experiments.running import sweep
from ..experiments.running.sweep import Workers
from ..experiments.storing.store import Record, Store
from ..experiments.tuning.adaptive import AdaptiveSearch
from ..experiments.tuning.design import Design, make_design
from ..problems.core.extras import MissingExtra
from ..problems.core.parameters import InputError
from ..problems.readers.datasets import DataUnavailable
from .progress import Progress

_MOST_RUN_NOTES = 3


def say(text: str) -> None:
    print(text, file=sys.stderr)


def _list_runs(plan: Plan, store: Store, force: bool) -> None:
    done = {} if force else sweep.stored(plan, store)
    settings = [
        {f"problem.{key}": value for key, value in run.problem.resolved().items()}
        | {f"stop.{key}": value for key, value in run.stop.items()}
        | {f"methods.{label}.{key}": value for key, value in run.method.parameters.items()}
        for label, run in plan.entries
    ]
    keys = dict.fromkeys(key for values in settings for key in values)
    varying = [key for key in keys if len({repr(values[key]) for values in settings if key in values}) > 1]
    for (label, run), values in zip(plan.entries, settings):
        point = "".join(f"  {key}={values[key]}" for key in varying if key in values)
        state = "skip" if run.id in plan.skipped else "done" if run.id in done else "todo"
        print(f"{run.id}  {state}  {run.problem.short_name}  {label}  seed={run.seed}{point}")
    for line in () if force else sweep.explain(store, [run for run in plan.runs if run.id not in done]):
        say(line)
    say(f"{sweep.counted(len(plan.runs))}: {len(done)} done, {len(plan.runs) - len(done)} to compute")


def _render(folder: Path) -> None:
    from ..reports.render import render

    rendered = render(folder)
    print(rendered.text)
    for note in rendered.notes:
        say(f"note: {note}")
    print(f"Figures: {folder / 'figures'}\nTables:  {folder / 'tables'}\nReport:  {folder / 'report.html'}")


def _locked(store: Store, folder: Path) -> AbstractContextManager[None]:
    return store.locked(
        partial(say, f"another fomrun command is using {folder}; waiting for it to finish"),
        partial(say, f"note: the file system of {folder} has no locks; run one command at a time on it"),
    )


def _result_folder(out: Path | None, name: str) -> Path:
    folder = out or Path("results", name)
    if blocking := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(f"--out must name a folder, but {blocking} is a file")
    return folder


def _say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"note: {note}")


def _finish(plan: Plan, store: Store, folder: Path, workers: Workers, force: bool, extra: Record) -> int:
    """Compute what is missing, and report. The exit status: 1 if a run raised, else 0."""
    with closing(Progress(plan, store)) as progress:
        records = sweep.carry_out(plan, store, progress, force=force, **asdict(workers))
    from ..experiments.storing import summary

    _say_notes(list(dict.fromkeys(r["note"] for r in records.values() if r.get("note")))[:_MOST_RUN_NOTES])
    summary.write(store, plan, records, extra)
    _render(folder)
    if failed := sum(record["status"] == "error" for record in records.values()):
        say(f"error: {failed} of {len(records)} runs failed; repeating the command retries them")
    return 1 if failed else 0


def execute(
    config: Config,
    out: Path | None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    dry_run: bool = False,
    wait: float | None = None,
) -> int:
    """The exit status: 1 if a run raised, else 0."""
    plan = make_plan(config, local=scheduler is None)
    folder = _result_folder(out, config.name)
    store = Store(folder)
    _say_notes(plan.notes)
    if dry_run:
        _list_runs(plan, store, force)
        return 0
    with _locked(store, folder):
        return _finish(plan, store, folder, Workers(jobs, scheduler, wait), force, {})


def _list_searches(design: Design) -> None:
    for search in design.searches:
        point = "".join(f"  {key}={value}" for key, value in search.point.items())
        print(f"{search.label}{point}: {search.size} candidates on {len(search.instances)} instances")
        if isinstance(search, AdaptiveSearch):
            print("  each is placed by the earlier ones, starting from")
        for name, values in search.axes.items():
            print(f"  {name}: {', '.join('default' if value is None else str(value) for value in values)}")


def execute_tuning(config: Config, out: Path | None, workers: Workers, force: bool, dry_run: bool) -> int:
    """Choose the parameters, then run the config's own instances with them. The status is `execute`'s."""
    from ..experiments.tuning import tune

    local = workers.scheduler is None
    untuned, design = make_plan(config, local=local), make_design(config, local=local)
    folder = _result_folder(out, config.name)
    store = Store(folder)
    if config.path.resolve() == (folder / "tuned.yaml").resolve():
        raise InputError(f"{config.path} would be overwritten by the new choices; give another --out")
    _say_notes([*untuned.notes, *design.notes])
    if dry_run:
        _list_searches(design)
        return 0
    with _locked(store, folder):
        with closing(Progress(untuned, store)) as progress:
            tune.search(design, store, progress, workers, force)
        for search in design.searches:
            point = "".join(f", {key} = {value}" for key, value in search.point.items())
            _say_notes(f"{search.label}{point}: {remark}" for remark in search.remarks())
        plan, extra = tune.conclude(design, store, local=local)
        status = _finish(plan, store, folder, workers, force, extra)
    print(f"Choices: {folder / 'tuned.yaml'}")
    return status


def report(folder: Path) -> None:
    """Redraw one experiment, or each experiment in a folder and an index over them."""
    from ..experiments.storing.summary import read
    from ..reports.papers.index import write_index
    from ..reports.papers.verify import experiments_in

    experiments = experiments_in(folder)
    for experiment in experiments:
        read(experiment)  # refuses a folder without results before a lock file is made in it
        with _locked(Store(experiment), experiment):
            _render(experiment)
    if experiments != [folder]:
        print(f"Index:   {write_index(folder)}")


def report_together(folders: list[Path], out: Path | None) -> None:
    """One report over the runs of all these folders, which are left as they are."""
    from ..experiments.storing.merge import check_target, merge
    from ..experiments.storing.summary import read
    from ..reports.papers.verify import experiments_in

    if out is None:
        raise InputError("give --out, the folder for the report over these")
    experiments = [read(path) for folder in folders for path in experiments_in(folder)]
    check_target(experiments, _result_folder(out, ""))
    with _locked(store := Store(out), out):
        merge(experiments, store)
        _render(out)


def everything(
    folder: Path, paper: bool, jobs: int | None, scheduler: str | None, wait: float | None = None
) -> int:
    """Sweep each shipped config, or tune it if it has a `tune` block.

    One whose data set or optional library cannot be had is skipped.
    """
    from ..reports.papers.index import write_index

    status, skipped = 0, {}
    for name, path in shipped().items():
        say(f"\n== {name}")
        try:
            config = load(str(path), sweep=True, quick=not paper)
            if config.base["tune"]:
                status |= execute_tuning(config, folder / name, Workers(jobs, scheduler, wait), False, False)
            else:
                status |= execute(config, folder / name, jobs, scheduler, wait=wait)
        except ConfigError as error:
            if not isinstance(error.__cause__, DataUnavailable | MissingExtra):
                raise
            say(f"skipped: {error.__cause__}")
            skipped[name] = str(error.__cause__).replace(str(Path.home()), "~")
    print(f"\nIndex:   {write_index(folder, skipped)}")
    for name, reason in skipped.items():
        print(f"Skipped: {name}: {reason}")
    return status
