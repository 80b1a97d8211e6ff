"""Several result folders as one, for a report over all of them."""

import os
import shutil
from pathlib import Path

import pandas as pd

from ...problems.support.parameters import InputError
from ..fingerprint import digest
from ..reading.layout import Layout
from ..user_code.probe import ANY_MACHINE, are_alike
from . import summary
from .parquet import read_table, write_table
from .store import FORMAT_VERSION, Store, replace_file
from .summary import Experiment


def _names(experiments: list[Experiment]) -> list[str]:
    """The shortest ends of their paths that tell them apart."""
    parts = [experiment.folder.resolve().parts for experiment in experiments]
    for length in range(1, max(map(len, parts)) + 1):
        if len(set(names := ["/".join(path[-length:]) for path in parts])) == len(parts):
            return names
    raise InputError("a folder is named twice")


def _varying(runs: pd.DataFrame, prefix: str) -> list[str]:
    """The columns whose values differ within a family, where they are given."""
    families = runs.groupby("problem")
    return [name for name in runs if name.startswith(prefix) and (families[name].nunique() > 1).any()]


def _require_same_instances(runs: pd.DataFrame, keys: list[str], stores: dict[str, Store]) -> None:
    """Problems of one name may come from other files, or from a plug-in that has read other data."""
    fault = "the folders' problems have the same names, but come from files that differ"
    is_read = runs["problem"].str.contains(".py:", regex=False)
    if "problem.file" in runs:
        is_read |= runs["problem.file"].notna()
    for _, group in runs[is_read].groupby([*keys, "seed"], dropna=False):
        if "instance" in group and group["instance"].nunique() > 1:
            raise InputError(fault)
        firsts = group[~group["status"].isin(summary.WITHOUT_RESULT)].drop_duplicates("source")
        records = (stores[row.source].record(Path(row.run_id).name) or {} for row in firsts.itertuples())
        probes = [found for record in records if (found := record.get("opened", {}).get("probe"))]
        if not all(are_alike(probes[0], other, ANY_MACHINE) for other in probes[1:]):
            raise InputError(fault)


def _joined(experiments: list[Experiment]) -> tuple[pd.DataFrame, list[str]]:
    """The runs, and the columns that make a grid point."""
    named = dict(zip(_names(experiments), experiments))
    tables = [each.summary.assign(source=name) for name, each in named.items()]
    runs = pd.concat([table.dropna(axis=1, how="all") for table in tables], ignore_index=True)
    runs = runs.reindex(columns=list(dict.fromkeys(name for table in tables for name in table)))
    runs = runs.drop_duplicates(["run_id", "label"]).reset_index(drop=True)
    keys = ["problem.name"] if runs["problem"].nunique() > 1 else []
    keys += [*_varying(runs, "problem."), *_varying(runs, "stop.tol")]
    keys += [name for name in runs if name.startswith("noise.") and runs[name].nunique(dropna=False) > 1]
    for name in (name for name in runs if name.startswith("problem.") and name not in keys):
        # A parameter that only the later release knows has the one value that the earlier one implied.
        runs[name] = runs.groupby("problem")[name].transform("first")
    _require_same_instances(runs, keys, {name: Store(each.folder) for name, each in named.items()})
    # A label stands for one method: where two folders used it on one instance, it gets the folder's name.
    sources = runs.groupby([*keys, "seed", "label"], dropna=False)["source"].transform("nunique")
    shared = runs["label"].isin(runs["label"][sources > 1])
    runs.loc[shared, "label"] = runs["label"][shared] + " [" + runs["source"][shared] + "]"
    return summary.typed(runs), keys


def _link(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _adopt_runs(experiment: Experiment, store: Store) -> None:
    for run_id in experiment.summary["run_id"].unique():
        source = experiment.log_path(run_id).parent
        if source.is_dir() and not (target := store.runs / source.name).exists():
            staged = store.stage()
            shutil.copytree(source, staged, copy_function=_link, dirs_exist_ok=True)
            store.runs.mkdir(exist_ok=True)
            staged.rename(target)


def check_target(experiments: list[Experiment], out: Path, overwrite: bool = False) -> None:
    if out.resolve() in [experiment.folder.resolve() for experiment in experiments]:
        raise InputError(f"--out {out} is one of the folders that are read; name a new one")
    if not overwrite and (out / "summary.parquet").exists() and "sources" not in summary.read(out).manifest:
        raise InputError(
            f"--out {out} holds an experiment's own results; name a new folder, or give --overwrite"
        )
    _joined(experiments)


def merge(experiments: list[Experiment], store: Store) -> None:
    """The sources are only read. The caller holds the store's lock."""
    runs, keys = _joined(experiments)
    for experiment in experiments:
        _adopt_runs(experiment, store)
    manifests, names = [experiment.manifest for experiment in experiments], _names(experiments)
    layouts = {digest(manifest["report"]): manifest["report"] for manifest in manifests}
    layout = manifests[0]["report"] if len(layouts) == 1 else Layout().model_dump(mode="json")
    swept = [axis for manifest in manifests for axis in manifest["axes"] if axis.startswith("method")]
    manifest = {
        "format_version": FORMAT_VERSION,
        "name": " + ".join(names),
        "sources": names,
        "reduced": any(manifest["reduced"] for manifest in manifests),
        "in_sample": any(
            "in-sample" in m.get("tuning", {}).get("samples", ()) or m.get("in_sample") for m in manifests
        ),
        "axes": list(dict.fromkeys([*keys, *swept])),
        "report": layout,
        "points": [point for manifest in manifests for point in manifest["points"]],
        "environments": list({digest(e): e for m in manifests for e in m["environments"]}.values()),
    }
    summary.save(store.folder, runs, manifest)
    digests = [read_table(path) for e in experiments if (path := e.folder / "digest.parquet").exists()]
    if digests:
        table = pd.concat(digests).drop_duplicates("run_id")
        replace_file(store.folder / "digest.parquet", lambda path: write_table(table, path))
