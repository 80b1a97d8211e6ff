"""What `run`, `sweep`, `tune`, `report` and `figures` do and print."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..._carrying_out import Outcome, Request, compute, designed, planned, say_notes, tune_and_compute
from ..._folders import locked, result_folder, take_over
from ..._saying import say
from ...experiments.reading.config import Config, load, shipped
from ...experiments.reading.plan import Plan
from ...experiments.reading.yaml_reader import ConfigError
from ...experiments.running import sweep
from ...experiments.running.sweep import Workers
from ...experiments.storing.ownership import RESULT_FILES, Ledger
from ...experiments.storing.store import Store
from ...experiments.tuning.adaptive import AdaptiveSearch
from ...experiments.tuning.design import Design
from ...problems.readers.datasets import DataUnavailable
from ...problems.support.extras import MissingExtra
from ...problems.support.parameters import InputError

if TYPE_CHECKING:
    from ...reports.render import Rendered


def _list_runs(plan: Plan, store: Store, force: bool) -> None:
    done = {} if force else sweep.stored(plan, store)
    settings = [
        {f"problem.{key}": value for key, value in run.problem.resolved().items()}
        | {f"{part}.{key}": value for part, section in run.settings.items() for key, value in section.items()}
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


def _print_report(rendered: "Rendered", folder: Path) -> None:
    print(rendered.text)
    say_notes(rendered.notes)
    print(f"Figures: {folder / 'figures'}\nTables:  {folder / 'tables'}\nReport:  {folder / 'report.html'}")


def _render(folder: Path, overwrite: bool, is_indexed: bool = False) -> None:
    from ...reports.render import render

    _print_report(render(folder, overwrite, is_indexed), folder)


def _concluded(outcome: Outcome) -> int:
    """Print the report, and give the exit status."""
    _print_report(outcome.rendered, outcome.folder)
    if outcome.failed:
        say(f"error: {outcome.failed} of {outcome.runs} runs failed; repeating the command retries them")
    return 1 if outcome.failed else 0


def execute(config: Config, request: Request, dry_run: bool = False) -> int:
    """The exit status: 1 if a run raised, else 0."""
    if dry_run:
        plan, folder = planned(config, request)
        _list_runs(plan, Store(folder), request.force)
        return 0
    return _concluded(compute(config, request))


def _list_searches(design: Design) -> None:
    for search in design.searches:
        point = "".join(f"  {key}={value}" for key, value in search.point.items())
        print(f"{search.label}{point}: {search.size} candidates on {len(search.instances)} instances")
        if isinstance(search, AdaptiveSearch):
            print("  each is placed by the earlier ones, starting from")
        for name, values in search.axes.items():
            print(f"  {name}: {', '.join('default' if value is None else str(value) for value in values)}")


def execute_tuning(config: Config, request: Request, dry_run: bool = False) -> int:
    """Choose the parameters, then run the config's own instances with them. The status is `execute`'s."""
    if dry_run:
        _, design, _ = designed(config, request)
        _list_searches(design)
        return 0
    outcome = tune_and_compute(config, request)
    status = _concluded(outcome)
    print(f"Choices: {outcome.folder / 'tuned.yaml'}")
    return status


def report(folder: Path, overwrite: bool = False) -> None:
    """Redraw one experiment, or each experiment in a folder and an index over them."""
    from ...experiments.storing.summary import experiments_in, read
    from ...reports.verifying.index import write_index

    experiments = experiments_in(folder)
    for experiment in experiments:
        read(experiment)  # refuses a folder without results before a lock file is made in it
        with locked(Store(experiment), experiment, overwrite):
            _render(experiment, overwrite, is_indexed=experiments != [folder])
    if experiments != [folder]:
        print(f"Index:   {write_index(folder, overwrite=overwrite)}")


def report_together(folders: list[Path], out: Path | None, overwrite: bool = False) -> None:
    """One report over the runs of all these folders, which are left as they are."""
    from ...experiments.storing.merge import check_target, merge
    from ...experiments.storing.summary import experiments_in, read

    if out is None:
        raise InputError("give --out, the folder for the report over these")
    experiments = [read(path) for folder in folders for path in experiments_in(folder)]
    Ledger(result_folder(out, ""), overwrite).require_ours(["report.html", *RESULT_FILES])
    check_target(experiments, out, overwrite)
    with locked(store := Store(out), out, overwrite):
        take_over(out, None, overwrite)
        merge(experiments, store)
        _render(out, overwrite)


def everything(folder: Path, paper: bool, workers: Workers, overwrite: bool) -> int:
    """Sweep each shipped config, or tune it if it has a `tune` block.

    One whose data set or optional library cannot be had is skipped.
    """
    from ...reports.core.html import document
    from ...reports.verifying.index import ITEMS_FOLDER, write_index

    Ledger(folder, overwrite).require_ours(["index.html", "skipped.json"])
    if not Ledger(folder).has_written("index.html"):  # so that each report links to it
        Ledger(folder, overwrite).write({"index.html": document("fomrun results", ["<p>Under way.</p>"])})
    status, skipped = 0, {}
    for name, path in shipped().items():
        say(f"\n== {name}")
        try:
            config = load(str(path), sweep=True, quick=not paper)
            carry_out = execute_tuning if config.base["tune"] else execute
            status |= carry_out(config, Request(folder / name, workers, overwrite=overwrite))
        except ConfigError as error:
            if not isinstance(error.__cause__, DataUnavailable | MissingExtra):
                raise
            say(f"skipped: {error.__cause__}")
            skipped[name] = str(error.__cause__).replace(str(Path.home()), "~")
    index = write_index(folder, skipped, overwrite)
    print(f"\nThe papers' tables and figures are in {folder / ITEMS_FOLDER}:")
    for paper_folder in sorted(path for path in (folder / ITEMS_FOLDER).glob("*") if path.is_dir()):
        print(f"  {paper_folder.name}: {', '.join(sorted(path.stem for path in paper_folder.glob('*.md')))}")
    print(f"Index:   {index}")
    for name, reason in skipped.items():
        print(f"Skipped: {name}: {reason}")
    return status
