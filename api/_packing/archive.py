"""Writing the archive."""

import hashlib
import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from .._results import Results, as_path
from .._saying import say
from ..experiments.fingerprint import digest, installed_digest
from ..experiments.reading.config import load, seed_list
from ..experiments.reading.yaml_writer import config_text
from ..experiments.storing import summary
from ..experiments.storing.recorded import Section, stop_as_run
from ..experiments.storing.store import Record, replace_file
from ..experiments.storing.summary import Experiment
from ..problems.support.parameters import InputError, number
from . import libraries
from .config import config_of
from .inputs import InputFile, Inputs, Kind
from .paths import Anonymiser
from .readme import readme, remarks_on
from .results import copy_results, whole_records
from .wheel import wheel_of_fomrun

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


def _signature(problem: Section, method: Section, stop: Section, noise: Section, seed: int) -> str:
    problem = {key: value for key, value in problem.items() if key != "data_dir"}
    return digest(_comparable([problem, method, stop, noise, seed]))


def _require_same_runs(config: Section, experiment: Experiment) -> None:
    """Read the rebuilt config as a command would, and compare its runs with the recorded ones."""
    recorded = {
        _signature(point["problem"], method, stop_as_run(point["stop"]), point.get("noise", {}), seed)
        for point in experiment.manifest["points"]
        for method in point["methods"]
        for seed in point["seeds"]
    }
    swept = load(experiment.manifest["name"], sweep=True, values=config)
    rebuilt = {
        _signature(tree["problem"], method, tree["stop"], tree["noise"], seed)
        for tree in swept.points(lambda key, section, name: None)
        for method in tree["methods"]
        for seed in seed_list(tree["seeds"], "seeds")
    }
    if rebuilt != recorded:
        raise InputError(
            f"no one config makes the runs of {experiment.folder}. If it is a report over several folders, "
            "pack each of them"
        )


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _changed_sources(records: list[Record]) -> int:
    recorded = {pair for record in records for pair in record.get("dependencies", {}).items()}
    sources = [(name, kept) for name, kept in recorded if name.startswith(("algorithms/", "problems/"))]
    return len({name for name, kept in sources if installed_digest(name) != kept})


def _user_files_note(files: list[InputFile], included: list[InputFile]) -> Iterator[str]:
    for file in files:
        how = "included" if file in included else "checksum only"
        yield f"{how}: {file.name} ({file.kind}, from {file.path})"


def _contents(experiment: Experiment, has_data: bool, scratch: Path) -> dict[str, Path | bytes]:
    """`scratch` is an empty folder, in which the results are made ready."""
    if "sources" in experiment.manifest:
        raise InputError(f"{experiment.folder} is a report over several folders; pack each of them")
    config, records = config_of(experiment), whole_records(experiment)
    _require_same_runs(config, experiment)
    inputs = Inputs(experiment, records)
    files = inputs.files()
    included = [file for file in files if file.kind == Kind.CODE or (has_data and file.kind == Kind.DATA)]
    anonymiser = Anonymiser(inputs.folders | {file.path: file.name for file in files})
    code = [file.path for file in files if file.kind == Kind.CODE]
    pins = libraries.pins(experiment, code, [file.path for file in files])
    remarks = remarks_on(experiment, len(records), _changed_sources(records), pins.unpublished)
    wheel_name, wheel = wheel_of_fomrun()
    config_name = f"{Path(experiment.manifest['name']).name}.yaml"
    required = [f"./wheels/{wheel_name}", *(f"{name}=={version}" for name, version in pins.versions.items())]
    texts = {
        "README.md": readme(experiment, config_name, files, included, remarks),
        config_name: config_text(anonymiser.values(config)),
        "requirements.txt": "".join(f"{line}\n" for line in required),
    }
    if files:
        texts["checksums.txt"] = "".join(f"{_checksum(file.path)}  {file.name}\n" for file in files)
    contents: dict[str, Path | bytes] = {name: text.encode() for name, text in texts.items()}
    contents[f"wheels/{wheel_name}"] = wheel
    copy_results(experiment, records, anonymiser, scratch)
    for path in sorted(filter(Path.is_file, scratch.rglob("*"))):
        contents[f"{_RESULTS}/{path.relative_to(scratch).as_posix()}"] = path
    if clashing := [file.name for file in included if file.name in contents]:
        raise InputError(f"the archive has a file of its own named {clashing[0]}; rename yours")
    for line in [*(f"note: {remark}" for remark in remarks), *_user_files_note(files, included)]:
        say(line)
    return contents | {file.name: file.path for file in included}


def _seal(archive: zipfile.ZipFile) -> bytes:
    """The archive's comment. It fits only while no file in it is added, removed or edited."""
    listing = sorted((entry.filename, entry.file_size, entry.CRC) for entry in archive.infolist())
    return f"written by fomrun pack, {digest(listing)}".encode()


def _write(contents: dict[str, Path | bytes], top: str, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, content in contents.items():
            if isinstance(content, Path):
                archive.write(content, f"{top}/{name}")
            else:
                archive.writestr(f"{top}/{name}", content)
        archive.comment = _seal(archive)


def _require_ours(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InputError(f"--out must name a file, such as {path / 'archive.zip'}, but {path} is a folder")
    if overwrite or not path.exists():
        return
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as earlier:
        if earlier.comment == _seal(earlier):
            return
    raise InputError(
        f"{path} exists, and fomrun did not write it, or it has been edited since. "
        "Give another --out, or --overwrite"
    )


def pack(
    results: Results | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    data: bool = True,
    overwrite: bool = False,
) -> Path:
    """Write one ZIP archive from which someone else can repeat an experiment, as `fomrun pack` does.

    It holds the config, the plug-ins, the results, the libraries' versions, fomrun itself and a README.
    Each file of yours that goes in is printed.

    Args:
        results: The result folder of one experiment, or what `load` returned.
        out: The archive. By default it is `<experiment name>.zip` in the current folder.
        data: Whether to include the data files that the config names. Checksums are always included.
            A public data set that fomrun knows by name is never included.
        overwrite: Replace a file at `out` that is not an unedited archive of fomrun's.

    Returns:
        The path of the archive.

    Raises:
        InputError: The folder holds no results, a run is damaged, or a file is missing or has changed.
    """
    experiment = summary.read(results.folder if isinstance(results, Results) else as_path(results, "results"))
    name = Path(experiment.manifest["name"]).name
    path = Path(f"{name}.zip") if out is None else as_path(out, "out")
    _require_ours(path, overwrite)
    with tempfile.TemporaryDirectory() as scratch:
        replace_file(path, partial(_write, _contents(experiment, data, Path(scratch)), name))
    return path
