"""An experiment's runs, arranged for comparison: grid points, series within a point, and seeds."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from ..experiments.summary import Experiment
from ..problems.core.linalg import Array

OWN_METHODS = ("qnalm",)  # this project's: in none of the papers' comparisons
OWN_MARK = "(this project)"


def show(value: Any) -> str:
    if isinstance(value, float):
        return "default" if np.isnan(value) else f"{value:.12g}"
    return str(value)


def _distinguishing(frame: pd.DataFrame, identity: list[str], candidates: list[str]) -> list[str]:
    """The candidates that tell apart rows which `identity` does not, taken in order until all differ."""
    chosen: list[str] = []
    for name in candidates:
        before = frame.duplicated(identity + chosen).sum()
        if before == 0:
            break
        if frame.duplicated([*identity, *chosen, name]).sum() < before:
            chosen.append(name)
    return chosen


class View:
    """`runs` is the summary with a column `series`: the label, and any swept parameter of that method.

    `keys` are the columns that make a grid point.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.notes = experiment, dict[str, None]()
        runs, axes = experiment.summary.copy(), experiment.manifest["axes"]
        self.keys = [key for key in axes if key in runs and not key.startswith("method")]
        rest = [name for name in runs if name.startswith(("problem.", "stop.")) and name not in self.keys]
        self.keys += _distinguishing(runs, [*self.keys, "label", "seed"], rest)
        swept = [f"method.{key.rpartition('.')[2]}" for key in axes if key.startswith("method")]
        settings = [
            name for name in dict.fromkeys([*swept, *runs]) if name.startswith("method.") and name in runs
        ]
        runs["variant"] = ""
        for _, rows in runs.groupby("label", sort=False):
            names = _distinguishing(rows, [*self.keys, "seed"], ["method", *settings])
            parts = [
                rows[name].map(lambda v, name=name: f"{name.rpartition('.')[2]}={show(v)}") for name in names
            ]
            if parts:
                runs.loc[rows.index, "variant"] = [f" ({', '.join(row)})" for row in zip(*parts)]
        own = runs["method"].isin(OWN_METHODS)
        runs["variant"] += np.where(own, f" {OWN_MARK}", "")
        runs["series"] = runs["label"] + runs["variant"]
        self.runs = runs
        self.series: list[str] = list(dict.fromkeys([*runs["series"][~own], *runs["series"][own]]))
        self.log = lru_cache(maxsize=256)(self._log)

    @property
    def tags(self) -> str:
        """What must be said wherever these results show."""
        synthetic = "data" in self.runs and (self.runs["data"] == "synthetic").any()
        tags = ["reduced size, --quick"] * self.experiment.manifest["reduced"] + ["synthetic data"] * bool(
            synthetic
        )
        return f" [{'; '.join(tags)}]" if tags else ""

    @property
    def title(self) -> str:
        return self.experiment.layout.title or self.experiment.manifest["name"]

    def logged(self) -> list[bool]:
        """For each run that did not raise, whether its log is in the folder."""
        ids = self.runs["run_id"][self.runs["status"] != "error"].unique()
        return [self.experiment.log_path(run_id).exists() for run_id in ids]

    def note(self, text: str) -> None:
        """Tell the user, once."""
        self.notes[text] = None

    def residuals(self) -> list[str]:
        """The residuals that these problems have."""
        inequalities = self.runs["problem"].isin(["qcqp", "mnpc"]).any() or (self.runs["compslack"] > 0).any()
        return ["pres", "dres", "compslack"] if inequalities else ["pres", "dres"]

    def _log(self, run_id: str, columns: tuple[str, ...]) -> dict[str, Array]:
        """Those of `columns` that the run logged. An unreadable log gives none, and a note."""
        try:
            with pq.ParquetFile(self.experiment.log_path(run_id)) as file:
                names = [name for name in dict.fromkeys(columns) if name in file.schema_arrow.names]
                table = file.read(names, use_threads=False)
        except (OSError, ValueError):
            self.note(f"the log of run {run_id} is missing or damaged; repeat the command to recompute it")
            return {}
        return {name: table[name].to_numpy() for name in names}

    def by_series(self, runs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
        found = dict(iter(runs.groupby("series", sort=False)))
        return [(name, found[name]) for name in self.series if name in found]


def groups(runs: pd.DataFrame, keys: Sequence[str]) -> Iterator[tuple[tuple[Any, ...], pd.DataFrame]]:
    """The runs of each combination of `keys`, in the order of the sweep."""
    if keys:
        yield from runs.groupby(list(keys), sort=False, dropna=False)
    else:
        yield (), runs


def point_name(keys: Sequence[str], values: Sequence[Any]) -> str:
    parts = zip((key.removeprefix("problem.") for key in keys), map(show, values))
    return ", ".join(value if key == "name" else f"{key} = {value}" for key, value in parts)
