"""Computing the runs that the chosen items need, and making each item from them."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path

from ...._folders import locked, take_over
from ...._progress import ProgressBar
from ...._saying import say
from ....algorithms.kernels.loader import numba_trouble
from ....experiments.machine import default_jobs
from ....experiments.reading.config import load, shipped
from ....experiments.reading.plan import Plan, make_plan
from ....experiments.reading.yaml_reader import ConfigError
from ....experiments.running import sweep
from ....experiments.runs import Run
from ....experiments.storing import summary
from ....experiments.storing.ownership import RESULT_FILES, Ledger
from ....experiments.storing.store import Store
from ....problems.readers.datasets import DataUnavailable
from ....problems.support.extras import MissingExtra
from ....reports.claims.items import Found, Item, Source
from ....reports.claims.paper import Paper
from ....reports.core import digest
from ....reports.core.view import View
from ....reports.verifying import making, stored
from ....reports.verifying.making import Missing
from ....reports.verifying.verdicts import ClaimVerdict, examine
from .printing import SECONDS_AN_ITEM, duration
from .publishing import Publisher

_BESIDE = "-full-size"  # ends the names of a stored item that is set beside a reduced one
_WITHOUT_NUMBA = 30.0  # how many times slower PGSSM is then


class Computation:
    def __init__(self, publisher: Publisher) -> None:
        self.publisher = publisher
        self.chosen = publisher.chosen
        self.request = publisher.request

    def _is_reduced(self, source: Source) -> bool:
        return not self.request.full_size and source.reduced is not None

    def _store(self, paper: Paper, source: Source) -> Path:
        """Each config has a result folder of its own, so that items share their runs."""
        size = "reduced" if self._is_reduced(source) else "full-size"
        return self.publisher.folder(paper) / size / source.config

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
        seconds, waiting = SECONDS_AN_ITEM * len(self.chosen), set[tuple[Path, str]]()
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
        say(f"{sweep.counted(len(waiting))} to compute at {size}: about {duration(seconds)}.")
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

    @cached_property
    def _stored_verdicts(self) -> dict[str, ClaimVerdict]:
        return examine(stored.experiments()).by_claim()

    def carry_out(self) -> int:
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
                self.publisher.refuse_or_skip(
                    paper, item, Missing(f"{reason}. --stored makes it from our own runs")
                )
                status = 1
                continue
            self.publisher.publish(output := making.make(paper, item, sources, {}, lacking))
            if output.misleads:
                beside = making.make_from(paper, item, stored.experiments(), self._stored_verdicts, _BESIDE)
                self.publisher.publish(beside)
        return status
