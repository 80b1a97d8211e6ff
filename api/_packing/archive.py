"""Writing the archive."""

import hashlib
import json
import os
import zipfile
from functools import partial
from pathlib import Path
from typing import Any

from .._results import Results, as_path
from .._saying import say
from ..experiments.fingerprint import digest, installed_digest
from ..experiments.reading._yaml_writer import config_text
from ..experiments.reading.config import load, seed_list
from ..experiments.storing import summary
from ..experiments.storing._ownership import CURVES, DRAWN, LEDGER, RESULT_FILES, TUNING_FILES, Ledger
from ..experiments.storing.recorded import Section, stop_as_run
from ..experiments.storing.store import RUN_FILES, Record, replace_file, to_json
from ..experiments.storing.summary import Experiment
from ..problems.core.parameters import InputError, number
from . import libraries
from .config import config_of
from .inputs import DATA, PLUGIN, InputFile, Inputs
from .readme import readme

_MARK = b"written by fomrun pack"  # the comment of an archive, which may then be replaced
_RESULTS = "results"


def _comparable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _comparable(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_comparable(item) for item in value]
    if isinstance(value, bool):
        return str(value).lower()
    value = number(value)
    return float(value) if isinstance(value, int | float) else str(value)


def _signature(problem: Section, method: Section, stop: Section, seed: int) -> str:
    problem = {key: value for key, value in problem.items() if key != "data_dir"}
    return digest(_comparable([problem, method, stop, seed]))


def _require_same_runs(config: Section, experiment: Experiment) -> None:
    """Read the rebuilt config as a command would, and compare its runs with the recorded ones."""
    recorded = {
        _signature(point["problem"], method, stop_as_run(point["stop"]), seed)
        for point in experiment.manifest["points"]
        for method in point["methods"]
        for seed in point["seeds"]
    }
    swept = load(experiment.manifest["name"], sweep=True, values=config)
    rebuilt = {
        _signature(tree["problem"], method, tree["stop"], seed)
        for tree in swept.points(lambda key, section, name: None)
        for method in tree["methods"]
        for seed in seed_list(tree["seeds"], "seeds")
    }
    if rebuilt != recorded:
        raise InputError(
            f"no one config makes the runs of {experiment.folder}. If it is a report over several folders, "
            "pack each of them"
        )


def _shared(record: Record, places: dict[str, str]) -> str:
    """A run.json without the paths of this machine."""
    text = to_json(record)
    for path, name in places.items():
        text = text.replace(json.dumps(path)[1:-1], json.dumps(name)[1:-1])
    return text


def _result_files(experiment: Experiment, inputs: Inputs, files: list[InputFile]) -> dict[str, Path | bytes]:
    """What fomrun wrote for this experiment. The user's own files, and the runs of others, stay behind."""
    folder = experiment.folder
    tuning = [name for name in TUNING_FILES if name != "tuned.yaml"]  # whose paths lead out of the archive
    names = [*RESULT_FILES, CURVES, *tuning, "report.html", LEDGER, DRAWN]
    names += [name for name in Ledger(folder).drawn() if name.startswith(("tables/", "figures/"))]
    found: dict[str, Path | bytes] = {
        name: folder / name for name in names if ".." not in Path(name).parts and (folder / name).is_file()
    }
    places = {str(file.path): file.name for file in files}
    places |= {str(file.path.parent): str(Path(file.name).parent) for file in files}
    places = dict(sorted(places.items(), key=lambda pair: -len(pair[0]))) | {str(Path.home()): "~"}
    places = {path: name for path, name in places.items() if len(Path(path).parts) > 1}
    for record in inputs.records:
        run = f"runs/{Path(record['run_id']).name}"
        found |= {
            f"{run}/{name}": folder / run / name for name in RUN_FILES if (folder / run / name).is_file()
        }
        found[f"{run}/run.json"] = _shared(record, places).encode()
    return {f"{_RESULTS}/{name}": content for name, content in found.items()}


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _changed_sources(records: list[Record]) -> int:
    recorded = {pair for record in records for pair in record.get("dependencies", {}).items()}
    sources = [(name, kept) for name, kept in recorded if name.startswith(("algorithms/", "problems/"))]
    return len({name for name, kept in sources if installed_digest(name) != kept})


def _contents(experiment: Experiment, has_data: bool) -> dict[str, Path | bytes]:
    if "sources" in experiment.manifest:
        raise InputError(f"{experiment.folder} is a report over several folders; pack each of them")
    config, inputs = config_of(experiment), Inputs(experiment)
    _require_same_runs(config, experiment)
    files = inputs.files()
    included = [file for file in files if file.kind == PLUGIN or (has_data and file.kind == DATA)]
    plugins = [file.path for file in files if file.kind == PLUGIN]
    versions = libraries.versions(experiment, plugins, [file.path for file in files])
    wheel_name, wheel = libraries.wheel()
    config_name = f"{Path(experiment.manifest['name']).name}.yaml"
    changed = _changed_sources(inputs.records)
    if changed:
        say(f"note: {changed} of fomrun's source files have changed since these runs; the README says so")
    pins = [f"./wheels/{wheel_name}", *(f"{name}=={version}" for name, version in versions.items())]
    texts = {
        "README.md": readme(experiment, config_name, files, included, bool(inputs.records), changed),
        config_name: config_text(config),
        "requirements.txt": "".join(f"{pin}\n" for pin in pins),
    }
    if files:
        texts["checksums.txt"] = "".join(f"{_checksum(file.path)}  {file.name}\n" for file in files)
    contents: dict[str, Path | bytes] = {name: text.encode() for name, text in texts.items()}
    contents |= {f"wheels/{wheel_name}": wheel} | _result_files(experiment, inputs, files)
    for file in (file for file in included if file.name in contents):
        raise InputError(f"the archive has a file of its own named {file.name}; rename yours")
    if data := [file for file in files if file.kind != PLUGIN]:
        count = sum(file in included for file in data)
        say(f"note: data files: {count} included, {len(data) - count} as checksums only; see its README.md")
    return contents | {file.name: file.path for file in included}


def _write(contents: dict[str, Path | bytes], top: str, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.comment = _MARK
        for name, content in contents.items():
            if isinstance(content, Path):
                archive.write(content, f"{top}/{name}")
            else:
                archive.writestr(f"{top}/{name}", content)


def _require_ours(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"--out must name a file, such as {path / 'archive.zip'}, but {path} is a folder")
    if overwrite or not path.exists():
        return
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as earlier:
            if earlier.comment == _MARK:
                return
    raise InputError(f"{path} exists, and fomrun did not write it. Give another --out, or --overwrite")


def pack(
    results: Results | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    data: bool = True,
    overwrite: bool = False,
) -> Path:
    """Write one ZIP archive from which someone else can repeat an experiment, as `fomrun pack` does.

    It holds the config, the plug-ins, the results, the libraries' versions, fomrun itself and a README.

    Args:
        results: The result folder of one experiment, or what `load` returned.
        out: The archive. By default it is `<experiment name>.zip` in the current folder.
        data: Whether to include your data files. Their checksums are always included.
            A public data set that fomrun knows by name is never included.
        overwrite: Replace a file at `out` that is not an earlier archive of fomrun's.

    Returns:
        The path of the archive.

    Raises:
        InputError: The folder holds no results, or a plug-in or a data file is missing or has changed.
    """
    experiment = summary.read(results.folder if isinstance(results, Results) else as_path(results, "results"))
    name = Path(experiment.manifest["name"]).name
    path = Path(f"{name}.zip") if out is None else as_path(out, "out")
    _require_ours(path, overwrite)
    replace_file(path, partial(_write, _contents(experiment, data), name))
    return path
