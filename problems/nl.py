"""Nonlinear programs from the .nl files that Pyomo, JuMP and AMPL write."""

import codecs
import gzip
import zlib
from pathlib import Path

import numpy as np
from pydantic import Field

from .adapters.casadi import from_casadi
from .core.base import Problem
from .core.extras import require
from .core.generator import Generator
from .core.parameters import InputError
from .readers import nl as reader

_GZIP = b"\x1f\x8b"


def _content(path: Path) -> bytes:
    """Unpacked, and without what an editor or a shell may have added to a text file."""
    try:
        content = path.read_bytes()
        content = gzip.decompress(content) if content.startswith(_GZIP) else content
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"it cannot be read ({getattr(error, 'strerror', None) or error})") from None
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace").encode()
    return content.removeprefix(codecs.BOM_UTF8)


class NL(Generator):
    """A nonlinear program from an AMPL .nl file, as Pyomo, JuMP and AMPL write it."""

    name = "nl"

    file: Path = Field(description=".nl, as text or binary, gzipped or not")

    def build(self, rng: np.random.Generator) -> Problem:
        ca = require("casadi", "casadi", "nl")
        try:
            program = reader.read(ca, _content(self.file))
            problem = from_casadi(program.nlp, program.x0, **program.limits)
        except InputError as error:
            raise InputError(f"{self.file.name}: {error}", "file") from None
        problem.notes += [f"{self.file.name}: {note}" for note in program.notes]
        return problem


nl = NL.function()
