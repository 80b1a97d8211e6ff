"""Nonlinear programs from the .nl files that Pyomo, JuMP and AMPL write."""

import zlib
from pathlib import Path

import numpy as np
from pydantic import Field

from ..adapters.casadi import CasadiProblem, from_casadi
from ..adapters.casadi_kinks import kink_note
from ..core import Problem
from ..core.generator import Generator
from ..readers import nl as reader
from ..readers.model_file import read_lines
from ..support.extras import require
from ..support.memory import read_whole
from ..support.parameters import InputError
from ..support.text import decoded

_BINARY = b"b"  # the first byte of a file that is not text


def _content(path: Path) -> bytes:
    """Unpacked, and without what an editor or a shell may have added to a text file."""
    try:
        content = read_whole(path)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"it cannot be read ({getattr(error, 'strerror', None) or error})") from None
    return content if content.startswith(_BINARY) else decoded(content).encode()


def _names(model: Path, suffix: str, counts: tuple[int, ...], notes: list[str]) -> list[str]:
    """From the .row or .col file beside the model, which must have one of these numbers of lines."""
    path = model.with_name(model.name.removesuffix(".gz")).with_suffix(suffix)
    try:
        names = [line.strip() for line in read_lines(path) if line.strip()]
    except (OSError, EOFError, ValueError, zlib.error):
        return []
    if len(names) not in counts:
        notes.append(f"{path.name} has {len(names)} names, which do not fit this model, and is not used")
        return []
    return names


class NL(Generator):
    """A nonlinear program from an AMPL .nl file, as Pyomo, JuMP and AMPL write it."""

    name = "nl"

    file: Path = Field(description=".nl, as text or binary, gzipped or not")
    smooth: bool = Field(True, description="false if its functions have kinks, as abs and max do")

    def build(self, rng: np.random.Generator) -> Problem:
        ca = require("casadi", "casadi", "nl")
        try:
            program = reader.read(ca, _content(self.file))
            problem = from_casadi(program.nlp, program.x0, **program.limits, smooth=self.smooth)
        except InputError as error:
            raise InputError(f"{self.file.name}: {error}", "file") from None
        assert isinstance(problem, CasadiProblem)
        rows = len(program.limits["lbg"])  # the objective's name may follow theirs
        problem.variable_names = _names(self.file, ".col", (problem.d,), program.notes)
        problem.row_names = _names(self.file, ".row", (rows, rows + 1), program.notes)
        if self.smooth and program.kinks:  # the reader names them in the file's own terms
            program.notes.append(kink_note("it", program.kinks))
        problem.notes = [f"{self.file.name}: {note}" for note in program.notes]
        return problem


nl = NL.function()
