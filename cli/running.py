"""`run`, `sweep` and `report`, behind their flags."""

import sys
from contextlib import closing
from functools import partial
from pathlib import Path

from ..experiments import sweep
from ..experiments.config import Config, load, shipped
from ..experiments.plan import Plan, make_plan
from ..experiments.store import Store
from ..experiments.yaml_reader import ConfigError
from ..problems.core.parameters import InputError
from ..problems.readers.datasets import DataUnavailable
from .progress import Progress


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
        state = "done" if run.id in done else "todo"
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


def _waiting(folder: Path) -> None:
    say(f"another fomrun command is using {folder}; waiting for it to finish")


def execute(
    config: Config,
    out: Path | None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    dry_run: bool = False,
) -> int:
    """The exit status: 1 if a run raised, else 0."""
    plan = make_plan(config, local=scheduler is None)
    folder = out or Path("results", config.name)
    if blocking := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(f"--out must name a folder, but {blocking} is a file")
    store = Store(folder)
    for note in plan.notes:
        say(f"note: {note}")
    if dry_run:
        _list_runs(plan, store, force)
        return 0
    with store.locked(partial(_waiting, folder)):
        with closing(Progress(plan, store)) as progress:
            records = sweep.carry_out(plan, store, progress, jobs=jobs, scheduler=scheduler, force=force)
        from ..experiments import summary

        summary.write(store, plan, records)
        _render(folder)
    if failed := sum(record["status"] == "error" for record in records.values()):
        say(f"error: {failed} of {len(records)} runs failed; repeating the command retries them")
    return 1 if failed else 0


def report(folder: Path) -> None:
    """Redraw one experiment, or each experiment in a folder and an index over them."""
    from ..experiments.summary import read
    from ..reports.index import write_index
    from ..reports.verify import experiments_in

    experiments = experiments_in(folder)
    for experiment in experiments:
        read(experiment)  # refuses a folder without results before a lock file is made in it
        with Store(experiment).locked(partial(_waiting, experiment)):
            _render(experiment)
    if experiments != [folder]:
        print(f"Index:   {write_index(folder)}")


def everything(folder: Path, paper: bool, jobs: int | None, scheduler: str | None) -> int:
    """Sweep each shipped config. One whose data set cannot be had is skipped."""
    from ..reports.index import write_index

    status, skipped = 0, {}
    for name, path in shipped().items():
        say(f"\n== {name}")
        try:
            status |= execute(load(str(path), sweep=True, quick=not paper), folder / name, jobs, scheduler)
        except ConfigError as error:
            if not isinstance(error.__cause__, DataUnavailable):
                raise
            say(f"skipped: {error.__cause__}")
            skipped[name] = str(error.__cause__).replace(str(Path.home()), "~")
    print(f"\nIndex:   {write_index(folder, skipped)}")
    for name, reason in skipped.items():
        print(f"Skipped: {name}: {reason}")
    return status
