"""The software that an archive pins: fomrun itself as a wheel, and the versions of the libraries."""

import ast
import base64
import hashlib
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module, metadata
from pathlib import Path

from ..experiments.storing.summary import Experiment

_SUBPACKAGES = ("algorithms", "cli", "configs", "experiments", "problems", "reports")
_WHEEL = "Wheel-Version: 1.0\nGenerator: fomrun\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
_REQUIRED_NAME = re.compile(r"[\w.-]+")
_COMPANIONS = {"jax": ("jaxlib", "asdex")}  # what fomrun needs beside a library that a plug-in imports


def _source_files() -> Iterator[tuple[str, Path]]:
    """An editable install spreads the package over several folders."""
    for package in ("fomrun", *(f"fomrun.{name}" for name in _SUBPACKAGES)):
        folder = Path(import_module(package).__path__[0])
        for path in sorted(folder.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                yield f"{package.replace('.', '/')}/{path.relative_to(folder).as_posix()}", path


def _record_line(name: str, content: bytes) -> str:
    checksum = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={checksum},{len(content)}\n"


def wheel() -> tuple[str, bytes]:
    """The name and content of a wheel of the fomrun that is running, with any edits to its source."""
    installed = metadata.distribution("fomrun")
    stem = f"fomrun-{installed.version}"
    files = {name: path.read_bytes() for name, path in _source_files()}
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        if text := installed.read_text(name):
            files[f"{stem}.dist-info/{name}"] = text.encode()
    files[f"{stem}.dist-info/WHEEL"] = _WHEEL.encode()
    record = f"{stem}.dist-info/RECORD"
    files[record] = "".join([*(_record_line(*file) for file in files.items()), f"{record},,\n"]).encode()
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return f"{stem}-py3-none-any.whl", stream.getvalue()


def _imported(plugin: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(plugin.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _needed(plugins: list[Path]) -> list[str]:
    """The distributions that fomrun always needs, and those that the plug-ins import."""
    required = [line for line in metadata.requires("fomrun") or () if "extra ==" not in line]
    names = [found[0] for line in required if (found := _REQUIRED_NAME.match(line))]
    modules = {module for plugin in plugins for module in _imported(plugin)} - {"fomrun"}
    providers = metadata.packages_distributions() if modules else {}
    for module in sorted(modules):
        names += [*providers.get(module, ()), *_COMPANIONS.get(module, ())]
    return names


def _optional(experiment: Experiment, files: list[Path]) -> list[str]:
    """The optional libraries that these runs can have used."""
    runs = experiment.summary
    used = ["numba"]  # whose kernels round differently from NumPy's
    if runs["method"].isin(["ipopt", "alpaqa"]).any() or runs["problem"].isin(["control", "nl"]).any():
        used += ["casadi"]
    used += ["alpaqa"] * bool((runs["method"] == "alpaqa").any())
    used += ["optiprofiler", "casadi"] * bool((runs["problem"] == "cutest").any())
    used += ["h5py"] * any(path.suffix.lower() in (".mat", ".h5", ".hdf5") for path in files)
    return used


def versions(experiment: Experiment, plugins: list[Path], files: list[Path]) -> dict[str, str]:
    """By library. A version that the runs recorded outranks the one that is installed now."""
    recorded: dict[str, str] = {}
    for environment in experiment.manifest["environments"]:
        recorded |= environment["versions"]
    found = {}
    for name in dict.fromkeys(name.lower() for name in [*_needed(plugins), *_optional(experiment, files)]):
        with suppress(metadata.PackageNotFoundError):
            version = recorded.get(name) or metadata.version(name)
            found[name] = version.partition("+")[0]  # a local build is on no index
    if "numba" not in recorded:
        found.pop("numba", None)
    return dict(sorted(found.items()))
