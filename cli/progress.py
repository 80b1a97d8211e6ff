"""What a running command says on stderr. The bar appears on a terminal only."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..experiments.reading.plan import Plan
from ..experiments.running.worker import PROGRESS
from ..experiments.runs import Run
from ..experiments.storing.store import Record, Store


class Progress:
    def __init__(self, plan: Plan, store: Store) -> None:
        self.labels = {run.id: label for label, run in plan.entries}
        self.store = store
        self.bar: Any = None

    def _label(self, run: Run) -> str:
        return self.labels.get(run.id, run.method.short_name)  # a trial of `tune` is in no plan

    def note(self, text: str) -> None:
        tqdm.write(text, file=sys.stderr)

    def start(self, total: int) -> None:
        if sys.stderr.isatty():
            form = "{n}/{total} |{bar:12}| {elapsed} {desc}"
            self.bar = tqdm(total=total, file=sys.stderr, leave=False, dynamic_ncols=True, bar_format=form)

    def tick(self, running: list[tuple[Run, Path]]) -> None:
        if self.bar is None:
            return
        parts = []
        for run, folder in running:
            part = self._label(run)
            with suppress(OSError, ValueError, KeyError):  # not written yet, or being written
                row = json.loads((folder / PROGRESS).read_bytes())
                part += f" #{row['n_grad']} pres {row['pres']:.0e} dres {row['dres']:.0e}"
            parts.append(part)
        self.bar.set_description_str(" | ".join(parts))

    def finish(self, run: Run, record: Record) -> None:
        if record["status"] == "error":
            which = f" on {run.problem.title}" * (run.problem.title != run.problem.short_name)
            place = self.store.runs / record["run_id"] / "run.json"
            self.note(
                f"error: {self._label(run)}{which}, seed {run.seed}: {record['message']}\n"
                f"  traceback in {place}"
            )
        if self.bar is not None:
            self.bar.update()

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
