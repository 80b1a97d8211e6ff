"""A wheel of the fomrun that is running. In a checkout, the user's files lie among its own, and stay out."""

import base64
import hashlib
import io
import zipfile
from importlib import import_module, metadata
from pathlib import Path

from ..experiments.fingerprint import source_digests

# The package's files, by their places in it. `make files` writes this list.
OWN_FILES = Path(__file__).with_name("own_files.txt")

_SUBPACKAGES = ("algorithms", "cli", "configs", "experiments", "problems", "reports")
_REGISTRIES = ("fomrun.algorithms.registry", "fomrun.problems.__init__")
_WHEEL = "Wheel-Version: 1.0\nGenerator: fomrun\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def distribution() -> metadata.Distribution:
    """The installed one. A checkout's own egg-info may come first on the path, and has no METADATA."""
    return next(found for found in metadata.distributions(name="fomrun") if found.read_text("METADATA"))


def _path_of(name: str) -> Path:
    """An editable install spreads the package over several folders."""
    top, _, rest = name.partition("/")
    package, inner = (f"fomrun.{top}", rest) if top in _SUBPACKAGES else ("fomrun", name)
    return Path(import_module(package).__path__[0], inner)


def _source_files() -> dict[str, bytes]:
    """With any method or family that has been added to a registry, which the package cannot do without."""
    names = {*OWN_FILES.read_text(encoding="utf-8").split(), *source_digests(*_REGISTRIES)}
    return {
        f"fomrun/{name}": path.read_bytes() for name in sorted(names) if (path := _path_of(name)).is_file()
    }


def _record_line(name: str, content: bytes) -> str:
    checksum = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={checksum},{len(content)}\n"


def wheel_of_fomrun() -> tuple[str, bytes]:
    """Its name and its content, with any edits to the source."""
    installed = distribution()
    stem = f"fomrun-{installed.version}"
    files = _source_files()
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
