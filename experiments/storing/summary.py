"""summary.parquet and experiment.json: the runs of the latest command, and what they were."""

import itertools
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...problems.support.columns import DRIVER_COLUMNS, LOG_COLUMNS
from ...problems.support.parameters import InputError
from ..fingerprint import digest
from ..reading.layout import Layout
from ..reading.plan import Plan
from ..runs import Component, Run
from .parquet import read_table, write_table
from .store import FORMAT_VERSION, Record, Store, replace_file, replace_text, require_known_format, to_json

WITHOUT_RESULT = ("skipped", "error")  # the statuses of runs that have no log and no solution


def _shown_paths(runs: Iterable[Run], base: Path) -> dict[str, str]:
    """Paths relative to the config, so that a summary can be shared.

    Of a path elsewhere only the end is shown, as much as tells it from the others.
    """
    parts = (part for run in runs for part in (run.problem, run.method))
    paths = {Path(part.resolved()[key]) for part in parts for key in part.inputs}
    inside = {path: path.relative_to(base).as_posix() for path in paths if path.is_relative_to(base)}
    for length in itertools.count(1):
        shown = {path: "/".join(path.parts[1:][-length:]) for path in paths} | inside
        if len(set(shown.values())) == len(paths) or all(len(path.parts) <= length for path in paths):
            break
    return {str(path): name for path, name in shown.items()}


def _shown(component: Component, paths: dict[str, str]) -> dict[str, Any]:
    values = component.resolved()
    return values | {key: paths[str(Path(values[key]))] for key in component.inputs}


def _row(label: str, run: Run, record: Record, paths: dict[str, str]) -> dict[str, Any]:
    problem, method = _shown(run.problem, paths), _shown(run.method, paths)
    row = {
        "run_id": record["run_id"],
        "problem": problem["name"],
        "method": method.pop("name"),
        "label": label,
    }
    row |= {"seed": run.seed, "status": record["status"], "measure": record.get("measure")}
    last = {name: float(value) for name, value in record.get("last", {}).items()}
    # The driver's columns stand, whatever a method has recorded under their names.
    facts = {name: value for name, value in record.get("facts", {}).items() if name not in DRIVER_COLUMNS}
    extra = {**dict.fromkeys(LOG_COLUMNS, float("nan")), **last, **facts}
    row |= {name: value for name, value in extra.items() if name not in row}
    for prefix, values in (
        ("problem", problem),
        *run.settings.items(),
        ("method", method),
        (f"methods.{label}", method),
    ):
        row |= {f"{prefix}.{key}": value for key, value in values.items()}
    return row | {"instance": run.instance}


def _plain(column: pd.Series) -> pd.Series:
    """One type a column: lists, and columns that mix text with numbers, become text."""
    if column.dtype != object:
        return column
    kinds = {type(value) for value in column.dropna()}
    if kinds == {bool}:
        return column.astype("boolean")
    if not kinds:
        return column.astype(float)
    return column.map(lambda v: v if isinstance(v, str) else json.dumps(v), na_action="ignore").astype(
        "string"
    )


def tabulate(entries: list[tuple[str, Run, Record]], base: Path) -> pd.DataFrame:
    """The summary's rows for these labelled runs. Paths are shown relative to `base`."""
    paths = _shown_paths((run for _, run, _ in entries), base)
    return typed(pd.DataFrame([_row(label, run, record, paths) for label, run, record in entries]))


def typed(table: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame({name: _plain(table[name]) for name in table})
    for name in LOG_COLUMNS[:3]:
        table[name] = table[name].astype("int64" if table[name].notna().all() else "Int64")
    return table


def write(store: Store, plan: Plan, records: dict[str, Record], extra: Record | None = None) -> None:
    """`extra` goes into experiment.json."""
    base = plan.base or plan.config.path.absolute().parent
    skipped = {
        run_id: {"run_id": run_id, "status": "skipped", "facts": {"reason": reason}}
        for run_id, reason in plan.skipped.items()
    }
    known = records | skipped
    table = tabulate([(label, run, known[run.id]) for label, run in plan.entries], base)

    paths = _shown_paths((run for _, run in plan.entries), base)
    points: dict[str, dict[str, Any]] = {}
    for label, run in plan.entries:
        point: dict[str, Any] = {"problem": _shown(run.problem, paths), **run.settings}
        point = points.setdefault(digest(point), point | {"seeds": {}, "methods": {}})
        point["seeds"][run.seed] = None
        method = {"label": label, **_shown(run.method, paths)}
        point["methods"][digest(method)] = method
    machines = [
        {key: r[key] for key in ("versions", "platform", "cpu", "blas", "threads")}
        for r in records.values()
        if "cpu" in r
    ]
    manifest = {
        "format_version": FORMAT_VERSION,
        "name": plan.config.name,
        "reduced": plan.config.quick,
        "axes": [str(key) for key in plan.config.axes if key != "seeds"],
        "report": plan.layout.model_dump(mode="json"),
        "points": [
            p | {"seeds": list(p["seeds"]), "methods": list(p["methods"].values())} for p in points.values()
        ],
        "environments": list({digest(machine): machine for machine in machines}.values()),
    }
    save(store.folder, table, manifest | (extra or {}))


def save(folder: Path, table: pd.DataFrame, manifest: Record) -> None:
    summary = folder / "summary.parquet"

    def write_both(path: Path) -> None:
        write_table(table, path)
        summary.unlink(missing_ok=True)  # a kill must not leave the old summary beside the new manifest
        replace_text(folder / "experiment.json", to_json(manifest))

    replace_file(summary, write_both)


@dataclass
class Experiment:
    """A result folder, opened for reading."""

    folder: Path
    manifest: dict[str, Any]
    summary: pd.DataFrame

    @property
    def layout(self) -> Layout:
        return Layout.parse(self.manifest["report"], "report")

    def log_path(self, run_id: str) -> Path:
        return self.folder / "runs" / Path(run_id).name / "log.parquet"

    def is_whole(self, run_id: str, name: str = "log.parquet") -> bool:
        """Whether this file of a run has the checksum that it was written with."""
        return Store(self.folder).is_whole(Path(run_id).name, name)


def read(folder: Path) -> Experiment:
    if not (folder / "summary.parquet").exists():
        raise InputError(
            f"{folder} holds no results (no summary.parquet); `fomrun run` or `fomrun sweep` makes them"
        )
    try:
        manifest = json.loads((folder / "experiment.json").read_bytes())
        require_known_format(manifest, folder)
        summary = read_table(folder / "summary.parquet")
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read the results in {folder} ({error}); repeat the command that made them, "
            "which reuses the finished runs"
        ) from None
    return Experiment(folder, manifest, summary)


def experiments_in(folder: Path) -> list[Path]:
    """The folder if it holds an experiment, else those directly inside it; else itself, for `read` to
    refuse."""
    inside = sorted(path.parent for path in folder.glob("*/summary.parquet"))
    return [folder] if (folder / "summary.parquet").exists() or not inside else inside
