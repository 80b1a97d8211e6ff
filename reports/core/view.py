"""An experiment's runs, arranged for comparison: grid points, series within a point, and seeds."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from ...algorithms.driver.judge.judgement import STEP_MEASURES
from ...experiments.reading.style import Style
from ...experiments.storing.summary import Experiment
from ...problems.core import Array
from ...problems.support.parameters import suggest
from .costs import is_solved
from .names import Mathematical, label_name, spaced, with_symbols, with_variant

OWN_METHODS = ("qnalm", "bfgs_sqp")  # this project's: in none of the papers' comparisons
OWN_MARK = "(this project)"
ESTIMATED_MARK = "(estimated constants)"
_RECORDED_ONLY_WHEN_ON = "problem.random_y0"
_OUTSIDE_MARK = "(minibatches, outside its theorem)"
_ANYWAY_MARK = "(outside its assumptions)"
_PAPERS_TESTS = {
    STEP_MEASURES: "the papers' test, a short step",
    ("lifted_kkt",): "the KKT residuals in further variables",
}

_MOST_POINTS, _MOST_NAMED_POINTS = 24, 8  # that get a panel each; named ones are test problems or files
_FEASIBLE = 1e-6  # for runs with `tol: 0`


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


def _allowed_violations(runs: pd.DataFrame) -> pd.Series:
    """The `pres` up to which a point of each run counts as feasible.

    A run without a `tol` has no such number. It has shown only that of its last point to be small enough.
    """
    tol = runs.reindex(columns=["stop.tol"])["stop.tol"].astype(float).replace(0.0, _FEASIBLE)
    if "ended_feasible" not in runs:
        return tol
    return tol.fillna(runs["pres"].where(runs["ended_feasible"].eq(True).fillna(False), 0.0))


class View:
    """`runs` is the summary with a column `series`: the label, and any swept parameter of that method.

    `keys` are the columns that make a grid point. `skipped` holds the rows that were not run.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.notes = experiment, dict[str, None]()
        runs, axes = experiment.summary.copy(), experiment.manifest["axes"]
        if _RECORDED_ONLY_WHEN_ON in runs:
            runs[_RECORDED_ONLY_WHEN_ON] = runs[_RECORDED_ONLY_WHEN_ON].astype("boolean").fillna(False)
        self.keys = [key for key in axes if key in runs and not key.startswith("method")]
        rest = [
            name
            for name in runs
            if name.startswith(("problem.", "stop.", "noise.")) and name not in self.keys
        ]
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
        for fact, mark in (("estimated", ESTIMATED_MARK), ("outside_assumptions", _ANYWAY_MARK)):
            if fact in runs:
                is_marked = runs[fact].notna().groupby(runs["label"] + runs["variant"]).transform("any")
                runs["variant"] += np.where(is_marked, f" {mark}", "")
        if "outside_theorem" in runs:
            runs["variant"] += np.where(runs["outside_theorem"].notna(), f" {_OUTSIDE_MARK}", "")
        runs["series"] = runs["label"] + runs["variant"]
        runs["allowed_violation"] = _allowed_violations(runs)
        self.runs, self.skipped = runs[runs["status"] != "skipped"], runs[runs["status"] == "skipped"]
        self.series: list[str] = list(dict.fromkeys([*runs["series"][~own], *runs["series"][own]]))
        self.instance = [*self.keys, "seed"]
        self.log = lru_cache(maxsize=256)(self._log)

    @cached_property
    def style(self) -> Style:
        return self.experiment.layout.style

    @cached_property
    def is_test_set(self) -> bool:
        """Whether there are so many unlike problems that the report should lead with counts."""
        named = any(key in ("problem.id", "problem.file") for key in self.keys)
        points = len(self.runs[self.keys].drop_duplicates()) if self.keys else 1
        return points > (_MOST_NAMED_POINTS if named else _MOST_POINTS)

    @cached_property
    def has_epochs(self) -> bool:
        """Whether its problems are means over data."""
        return "epochs" in self.runs and "training_rows" in self.runs

    @cached_property
    def cost(self) -> str:
        """By which runs are compared. With data, `n_grad` is rounded up to whole epochs."""
        ran = self.runs[self.runs["status"] != "error"]
        return "epochs" if self.has_epochs and ran["epochs"].notna().all() else "n_grad"

    @cached_property
    def shows_best_iterates(self) -> bool:
        """Whether counts of converged runs would say little: under noise, or on a test set without any."""
        return "noise.variance" in self.runs or (self.is_test_set and not is_solved(self.runs).any())

    def numeric(self, columns: Sequence[str]) -> list[str]:
        """Those of a table's columns that the runs have."""
        runs = self.runs
        found = [name for name in columns if name in runs and pd.api.types.is_numeric_dtype(runs[name])]
        for name in set(columns) - set(found):
            logged = [column for column in runs if "." not in column]
            self.note(
                f'no run has the numeric column "{name}" that a table asks for; {suggest(name, logged)}'
            )
        return found

    @cached_property
    def shared_instances(self) -> int:
        """How many instances several series ran on."""
        return int((self.runs.groupby(self.instance, dropna=False).size() > 1).sum())

    def optimum(self, run: pd.Series) -> float:
        """The least objective that any run reached on this run's instance, where feasible to its `tol`.

        A run that converged counts with its last point: on the way, a slight violation can undercut f*.
        """
        return self._optima[run["run_id"]]

    @cached_property
    def _optima(self) -> dict[str, float]:
        def least(run: pd.Series) -> float:
            if run["status"] == "converged":
                return float(run["objective"])
            log = self.log(run["run_id"], ("objective", "pres", "dres")) if run["status"] != "error" else {}
            if not log:
                return np.inf
            # An infinite `dres` marks a point outside the bounds.
            is_feasible = (log["pres"] <= run["allowed_violation"]) & (log["dres"] != np.inf)
            return float(np.fmin.reduce(log["objective"][is_feasible], initial=np.inf))

        own = self.runs.apply(least, axis=1)
        best = own.groupby([self.runs[key] for key in self.instance], dropna=False).transform("min")
        return dict(zip(self.runs["run_id"], best))

    @property
    def tags(self) -> str:
        """What must be said wherever these results show."""
        synthetic = "data" in self.runs and (self.runs["data"] == "synthetic").any()
        manifest = self.experiment.manifest
        tags = ["reduced size, --quick"] if manifest["reduced"] else []
        if synthetic:
            tags.append("synthetic data")
        if manifest.get("in_sample") or "in-sample" in manifest.get("tuning", {}).get("samples", ()):
            tags.append("tuned in-sample")
        if "assumed_convex" in self.runs:
            tags.append("constraints assumed convex")
        if "gradients_unchecked" in self.runs:
            tags.append("gradients not checked")
        return f" [{'; '.join(tags)}]" if tags else ""

    def _some(self, chosen: pd.Series) -> str:
        """The labels of these runs, for the end of a tag. Nothing if they are all."""
        labels = self.runs["label"][chosen].unique()
        return "" if len(labels) == self.runs["label"].nunique() else f": {', '.join(labels)}"

    @property
    def test_tags(self) -> str:
        """What a table must say of the tests by which its runs were judged."""
        runs, tags = self.runs, []
        for measures, test in _PAPERS_TESTS.items():
            judged = runs["measure"].isin(measures)
            if (judged & (runs["status"] == "converged")).any():
                tags.append(f"converged by {test}{self._some(judged)}")
        if "least_squares_multipliers" in runs and (
            some := self._some(runs["least_squares_multipliers"].notna())
        ):
            tags.append(f"judged with least-squares multipliers{some}")
        return f" [{'; '.join(tags)}]" if tags else ""

    def variant_shown(self, label: str, variant: str) -> str:
        """A method that the style names is not called this project's: that would be read as the author's."""
        given = self.style.methods.get(label)
        return variant.replace(f" {OWN_MARK}", "") if given and given.name else variant

    @cached_property
    def names(self) -> dict[str, str]:
        """What a page calls each series and label."""
        runs = pd.concat([self.runs, self.skipped]).drop_duplicates("series")
        names = {label: label_name(method, label) for method, label in zip(runs["method"], runs["label"])}
        names |= {
            label: Mathematical(given.name) for label, given in self.style.methods.items() if given.name
        }
        parts = zip(runs["series"], runs["label"], runs["variant"])
        return names | {
            series: with_variant(
                names[label], label, with_symbols(spaced(self.variant_shown(label, variant)))
            )
            for series, label, variant in parts
        }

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
        """Those of `columns` that the run logged. A damaged log gives none, and a note."""
        if not self.experiment.is_whole(run_id):
            self.note(f"the log of run {run_id} is missing or damaged; repeat the command to recompute it")
            return {}
        with self.experiment.log_path(run_id).open("rb") as stream, pq.ParquetFile(stream) as file:
            names = [name for name in dict.fromkeys(columns) if name in file.schema_arrow.names]
            table = file.read(names, use_threads=False)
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
