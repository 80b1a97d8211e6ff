"""`reproduce`, behind its flags."""

import itertools
import re
import textwrap
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ..._folders import locked, result_folder, take_over
from ..._progress import ProgressBar
from ..._saying import say
from ...algorithms.kernels.loader import numba_trouble
from ...experiments.machine import default_jobs
from ...experiments.reading.config import load, shipped
from ...experiments.reading.plan import Plan, make_plan
from ...experiments.reading.yaml_reader import ConfigError
from ...experiments.running import sweep
from ...experiments.running.sweep import Workers
from ...experiments.runs import Run
from ...experiments.storing import summary
from ...experiments.storing.ownership import RESULT_FILES, Ledger
from ...experiments.storing.store import Store
from ...experiments.storing.summary import Experiment, experiments_in
from ...problems.readers.datasets import DataUnavailable
from ...problems.support.extras import MissingExtra
from ...problems.support.parameters import InputError, suggest
from ...reports.claims.items import Found, Item, Source
from ...reports.claims.paper import Paper
from ...reports.core import digest
from ...reports.core.view import View
from ...reports.tables import formats
from ...reports.tables.grid import Grid
from ...reports.verifying import making, stored
from ...reports.verifying.catalogue import papers
from ...reports.verifying.making import Missing, Output
from ...reports.verifying.verdicts import examine

ALL = "all"

_WIDTH = 110  # of the text in a terminal
_SECONDS_AN_ITEM = 4.0  # to start the workers, and to draw
_BESIDE = "-full-size"  # ends the names of a stored item that is set beside a reduced one
_WITHOUT_NUMBA = 30.0  # how many times slower PGSSM is then

Chosen = list[tuple[Paper, Item]]


@dataclass(frozen=True)
class ReproduceRequest:
    """The flags. `results` is --from."""

    full_size: bool
    stored: bool
    results: Path | None
    out: Path | None
    workers: Workers
    overwrite: bool


def _duration(seconds: float) -> str:
    if seconds < 55:
        return f"{5 * max(1, round(seconds / 5))} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def listing() -> str:
    parts = []
    for paper in papers():
        rows = []
        for item in paper.items:
            seconds = sum(source.seconds.paper for source in item.sources) + _SECONDS_AN_ITEM
            lead = f"  {item.key:7} {_duration(seconds):>7}  "
            rows.append(
                textwrap.fill(item.caption, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead))
            )
        parts.append("\n".join([textwrap.fill(f"{paper.slug}: {paper.citation}", _WIDTH), *rows]))
    usage = (
        "fomrun reproduce PAPER [ITEM...] makes them at a reduced size, most of them in about a minute.\n"
        "--paper takes the full size, for about the time shown on one core.\n"
        "--stored makes them at the full size from our own runs, and computes nothing."
    )
    return "\n\n".join([*parts, usage])


def _bare(word: str) -> str:
    """`PG-RPD` is pgrpd, and `Fig. 3` and `figure3` are fig3."""
    return re.sub(r"^tab(?=\d)", "table", re.sub(r"[\W_]", "", word.lower()).replace("figure", "fig"))


def choose(name: str, words: Sequence[str]) -> Chosen:
    if _bare(name) == ALL:
        if words:
            raise InputError(f"name the paper whose {words[0]} you want, in place of {ALL}")
        return [(paper, item) for paper in papers() for item in paper.items]
    by_name = {_bare(paper.slug): paper for paper in papers()}
    if (paper := by_name.get(_bare(name))) is None:
        raise InputError(f'no paper is called "{name}"; {suggest(name, [paper.slug for paper in papers()])}')
    items = {item.key: item for item in paper.items}
    joined = re.sub(r"(?<=[a-z.]) (?=\d)", "", " ".join(words), flags=re.IGNORECASE)  # `Table 2` is one word
    keys = [_bare(word) for word in re.split(r"[\s,]+", joined) if word]
    if unknown := [key for key in keys if key not in items]:
        raise InputError(f'{paper.name} has no item "{unknown[0]}"; it has {", ".join(items)}')
    return [(paper, items[key]) for key in dict.fromkeys(keys or items)]


def _pieces(grid: Grid) -> list[Grid]:
    """As many whole groups of columns in each as fit a terminal."""
    assert grid.groups is not None
    keys, groups = list(range(grid.keys)), grid.groups
    units = [list(run) for _, run in itertools.groupby(range(grid.keys, len(groups)), groups.__getitem__)]

    def piece(columns: list[int]) -> Grid:
        firsts = {unit[0] for unit in units}
        names = [groups[k] if k in firsts else "" for k in columns]
        return Grid(
            [grid.header[k] for k in columns],
            [[row[k] for k in columns] for row in grid.rows],
            grid.keys,
            names,
        )

    pieces = [keys + units[0]]
    for unit in units[1:]:
        if max(map(len, formats.text(piece(pieces[-1] + unit)).splitlines())) <= _WIDTH:
            pieces[-1] += unit
        else:
            pieces.append(keys + unit)
    return list(map(piece, pieces))


def _text(output: Output, folder: Path) -> str:
    parts = [textwrap.fill(output.caption, _WIDTH)]
    if output.sheet:
        parts += [*map(formats.text, _pieces(output.sheet.grid)), textwrap.fill(output.sheet.legend, _WIDTH)]
    for heading, lines in itertools.groupby(output.lines, lambda line: line[0]):
        said = [
            textwrap.fill(text, _WIDTH, initial_indent="  - ", subsequent_indent="    ") for _, text in lines
        ]
        parts.append("\n".join([f"{heading}:", *said]))
    return "\n\n".join([*parts, f"Wrote {', '.join(str(folder / name) for name in output.files)}\n"])


def _read(folder: Path) -> list[Experiment]:
    if not folder.exists():
        raise InputError(f"there is no folder {folder}; --stored takes the results that come with fomrun")
    return [summary.read(each) for each in experiments_in(folder)]


class _Reproduction:
    def __init__(self, chosen: Chosen, request: ReproduceRequest) -> None:
        self.chosen = chosen
        self.request = request
        self.has_several_papers = len({paper.key for paper, _ in chosen}) > 1
        for paper, item in chosen:
            kinds = ("csv", "tex", "md") if item.is_table else ("png", "pdf", "md")
            self._ledger(paper).require_ours(f"{item.key}.{kind}" for kind in kinds)

    def _folder(self, paper: Paper) -> Path:
        if self.request.out and not self.has_several_papers:
            return result_folder(self.request.out, "")
        return result_folder(self.request.out, "reproduce") / paper.slug

    def _ledger(self, paper: Paper) -> Ledger:
        return Ledger(self._folder(paper), self.request.overwrite)

    def _publish(self, output: Output) -> None:
        self._ledger(output.paper).write(output.files)
        print(_text(output, self._folder(output.paper)), flush=True)

    def _refuse_or_skip(self, paper: Paper, item: Item, reason: Exception) -> None:
        """One item that cannot be made does not stop the others."""
        message = f"{paper.name} {item.number} cannot be made: {reason}"
        if len(self.chosen) == 1:
            raise InputError(message) from None
        say(f"skipped: {message}")

    def from_results(self, experiments: Sequence[Experiment]) -> int:
        verdicts = examine(experiments).by_claim()
        skipped = 0
        for paper, item in self.chosen:
            try:
                self._publish(making.make_from(paper, item, experiments, verdicts))
            except Missing as reason:
                self._refuse_or_skip(paper, item, reason)
                skipped += 1
        return 1 if skipped else 0

    def _is_reduced(self, source: Source) -> bool:
        return not self.request.full_size and source.reduced is not None

    def _store(self, paper: Paper, source: Source) -> Path:
        """Each config has a result folder of its own, so that items share their runs."""
        return self._folder(paper) / ("reduced" if self._is_reduced(source) else "full-size") / source.config

    def _plan(self, source: Source) -> Plan:
        is_quick = self._is_reduced(source)
        sets = source.reduced if is_quick and source.reduced else ()
        config = load(str(shipped()[source.config]), sweep=True, quick=is_quick, sets=sets)
        plan = make_plan(config, local=self.request.workers.scheduler is None)

        def is_needed(label: str, run: Run) -> bool:
            known = {f"problem.{key}": value for key, value in run.problem.parameters.items()}
            known |= {"label": label, "seed": run.seed}
            return all(known[column] in values for column, values in source.where.items())

        return replace(plan, entries=[entry for entry in plan.entries if is_needed(*entry)])

    def _plans(self, item: Item) -> tuple[dict[str, Plan], list[str]]:
        """By config; and why each source that needs a data set or a library that is not here has none."""
        plans, lacking = {}, []
        for source in item.sources:
            try:
                plans[source.config] = self._plan(source)
            except ConfigError as error:
                if not isinstance(error.__cause__, DataUnavailable | MissingExtra):
                    raise
                lacking.append(f"{source.config} is not run: {error.__cause__}")
        return plans, lacking

    def _announce(self, plans: Sequence[dict[str, Plan]]) -> None:
        """About how long the runs that are not stored will take."""
        seconds, waiting = _SECONDS_AN_ITEM * len(self.chosen), set[tuple[Path, str]]()
        for (paper, item), planned in zip(self.chosen, plans):
            for source in (source for source in item.sources if source.config in planned):
                plan, folder = planned[source.config], self._store(paper, source)
                done = sweep.stored(plan, Store(folder))
                new = {(folder, run.id) for run in plan.runs if run.id not in done} - waiting
                whole = source.seconds.reduced if self._is_reduced(source) else source.seconds.paper
                if plan.runs[0].method.name == "pgssm" and numba_trouble():
                    whole *= _WITHOUT_NUMBA
                jobs = max(1, min(self.request.workers.jobs or default_jobs(plan.memory), len(new)))
                seconds += whole * len(new) / len(plan.runs) / jobs
                waiting |= new
        is_reduced = any(self._is_reduced(source) for _, item in self.chosen for source in item.sources)
        size = "a reduced size (--paper takes the full one)" if is_reduced else "the paper's size"
        say(f"{sweep.counted(len(waiting))} to compute at {size}: about {_duration(seconds)}.")
        if waiting:
            say("If it is interrupted, the same command goes on where it stopped.")

    def _compute(self, paper: Paper, source: Source, plan: Plan) -> Found:
        folder, overwrite = self._store(paper, source), self.request.overwrite
        Ledger(folder, overwrite).require_ours(RESULT_FILES)
        with locked(store := Store(folder), folder, overwrite):
            take_over(folder, plan.config.name, overwrite)
            with closing(ProgressBar(plan, store)) as progress:
                records = sweep.carry_out(plan, store, progress, force=False, **asdict(self.request.workers))
            if failed := [record for record in records.values() if record["status"] == "error"]:
                raise Missing(f"{len(failed)} of its runs failed ({failed[0]['message']})")
            summary.write(store, plan, records)
            experiment = summary.read(folder)
            digest.write(View(experiment))
            return making.find(source, experiment, self._is_reduced(source))

    def computed(self) -> int:
        planned = [self._plans(item) for _, item in self.chosen]
        self._announce([plans for plans, _ in planned])
        status = 0
        for (paper, item), (plans, lacking) in zip(self.chosen, planned):
            needed = [source for source in item.sources if source.config in plans or not source.optional]
            try:
                if lacking and (not plans or len(needed) > len(plans)):
                    raise Missing("; ".join(lacking))
                sources = {each.config: self._compute(paper, each, plans[each.config]) for each in needed}
            except Missing as reason:
                self._refuse_or_skip(paper, item, Missing(f"{reason}. --stored makes it from our own runs"))
                status = 1
                continue
            self._publish(output := making.make(paper, item, sources, {}, lacking))
            if output.misleads:
                ours = stored.experiments()
                self._publish(making.make_from(paper, item, ours, examine(ours).by_claim(), _BESIDE))
        return status


def reproduce(name: str | None, words: Sequence[str], request: ReproduceRequest) -> int:
    """The exit status: 1 if some of several items could not be made, else 0."""
    flags = {"--stored": request.stored, "--from": request.results, "--paper": request.full_size}
    if len(given := [flag for flag, value in flags.items() if value]) > 1:
        raise InputError(f"each of these says which runs to use, so give either {' or '.join(given)}")
    if name is None and not (request.stored or request.results):
        if request.full_size or request.out:
            raise InputError(f"name a paper, or {ALL}; `fomrun reproduce` alone lists them")
        print(listing())
        return 0
    reproduction = _Reproduction(choose(name or ALL, words), request)
    if request.stored:
        return reproduction.from_results(stored.experiments())
    return reproduction.from_results(_read(request.results)) if request.results else reproduction.computed()
