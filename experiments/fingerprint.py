"""Hashes of what a result depends on: input files and numerical source code."""

import hashlib
import json
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

from ..algorithms.core import driver

_RELATIVE_IMPORT = re.compile(rb"^\s*from (\.\.?)([\w.]+) import", re.MULTILINE)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


@cache
def _closure(module: str) -> dict[str, str]:
    """A digest for the module's file and for each file of this package that it imports, however deep."""
    digests: dict[str, str] = {}
    waiting = [module.removeprefix("fomrun.")]
    while waiting:
        package, _, name = waiting.pop().partition(".")
        if (key := f"{package}/{name}.py") in digests:
            continue
        folder = Path(sys.modules[f"fomrun.{package}"].__path__[0])
        source = (folder / f"{name}.py").read_bytes().replace(b"\r\n", b"\n")
        digests[key] = hashlib.sha256(source).hexdigest()[:16]
        for dots, target in _RELATIVE_IMPORT.findall(source):
            waiting.append(target.decode() if dots == b".." else f"{package}.{target.decode()}")
    return digests


@cache
def source_digests(*modules: str) -> dict[str, str]:
    """Of the driver and these modules. Editing one method leaves the runs of the others valid."""
    return dict(sorted(item for module in (driver.__name__, *modules) for item in _closure(module).items()))
