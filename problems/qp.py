"""A quadratic program with linear constraints, convex or not, from a file."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field
from scipy import sparse

from .core._memory import MPS_EXPANSION, TEXT_EXPANSION
from .core.generator import Generator
from .core.linalg import Array, Matrix, stack_rows
from .core.parameters import InputError
from .core.quadratic import Linears, QuadraticProgram
from .core.ranges import Ranges, unbounded
from .core.regularizers import Box
from .readers import lp, mps
from .readers.arrays import Arrays
from .readers.model_file import read_lines

_OSQP, _QUADPROG = "P q l u", "H f b Aeq beq"  # the names that only one of the two uses
_SHARED = "A r lower upper x0"
_QUIET = ("m", "n", "solver", "options")  # sizes and settings that files of these kinds often hold
_INTEGER_MARKS = ("intcon", "integrality", "integers", "vtype", "vartype", "xtype")
_OTHER_CONSTRAINTS = ("G", "h", "Qs", "cs", "ds", "Aineq", "bineq")
_TEXT_FORMATS = {mps.SUFFIXES: mps.parse_mps, lp.SUFFIXES: lp.parse_lp}


def _load(file: Path) -> Arrays:
    if file.suffix.lower() in (".mat", ".npz"):
        return Arrays.load(file)
    parse = next((p for suffixes, p in _TEXT_FORMATS.items() if file.name.lower().endswith(suffixes)), None)
    if parse is None:
        raise InputError(f"{file}: a quadratic program must be a .mat, .npz, .mps, .qps or .lp file", "file")
    try:
        model = parse(read_lines(file, MPS_EXPANSION if parse is mps.parse_mps else TEXT_EXPANSION))
        arrays = model.arrays()
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"cannot read {file}: {error}", "file") from None
    if arrays.pop("maximise", False):
        model.notes.append("it maximises, so the objective here is the file's negated")
    data = Arrays(arrays, file.name)
    data.notes += [data.prefix + note for note in model.notes]
    return data


def _uses_osqp(data: Arrays) -> bool:
    """Whose names the file uses. It must be one of the two, as they give A different meanings."""
    if "Aineq" in data and "A" not in data and "b" not in data:  # quadprog's names in a problem struct
        data.arrays |= {"A": data.arrays.pop("Aineq"), "b": data.arrays.pop("bineq", np.zeros(0))}
    for name in (name for name in _INTEGER_MARKS if name in data):
        marks = np.asarray(data.arrays.pop(name))
        if marks.any() if marks.dtype.kind in "biuf" else set("".join(marks.astype(str).ravel())) - {"C"}:
            raise data.error(f"{name} marks integer variables, and fomrun's are continuous")
    osqp, quadprog = ([name for name in names.split() if name in data] for names in (_OSQP, _QUADPROG))
    others = [name for name in _OTHER_CONSTRAINTS if name in data]
    if bool(osqp) == bool(quadprog) or others or not {"P", "q", "H", "f"} & data.arrays.keys():
        raise data.error(
            f"with the arrays {', '.join(data.arrays) or '(none)'} it could be read two ways. "
            "Use OSQP's names (P, q, r, A, l, u for l <= Ax <= u) or quadprog's "
            "(H, f, A, b, Aeq, beq, lb, ub for Ax <= b); Q, c, A, b with Ax = b is the problem lcqp"
        )
    for name in _QUIET:
        data.arrays.pop(name, None)
    data.expect(f"{_OSQP if osqp else _QUADPROG} {_SHARED}")
    return bool(osqp)


def _rows(data: Arrays, osqp: bool, d: int) -> tuple[Matrix, Array, Array]:
    """The constraints as lower <= Ax <= upper."""
    blocks: list[tuple[Any, ...]] = [(np.zeros((0, d)), np.zeros(0), np.zeros(0))]
    if osqp and any(name in data for name in "Alu"):
        A = data.matrix("A", columns=d)
        if "l" not in data and "u" not in data:
            raise data.error("A has neither of its limits, l and u")
        blocks.append(
            (A, data.vector("l", A.shape[0], -np.inf, True), data.vector("u", A.shape[0], np.inf, True))
        )
    if not osqp and ("A" in data or "b" in data):
        A = data.matrix("A", columns=d)
        blocks.append((A, np.full(A.shape[0], -np.inf), data.vector("b", A.shape[0], infinite=True)))
    if "Aeq" in data or "beq" in data:
        A = data.matrix("Aeq", columns=d)
        blocks.append((A, *[data.vector("beq", A.shape[0])] * 2))
    matrices, lower, upper = zip(*blocks)
    return stack_rows(list(matrices)), unbounded(np.concatenate(lower)), unbounded(np.concatenate(upper))


def _absorb_bounds(A: Matrix, lower: Array, upper: Array, box: Box) -> tuple[Array, Box]:
    """A row with one entry is a bound. Returns the other rows, and the box with those bounds."""
    rows = sparse.csr_array(A, copy=True)
    rows.eliminate_zeros()
    counts = np.diff(rows.indptr)
    single = np.flatnonzero(counts == 1)
    variable, factor = rows.indices[rows.indptr[single]], rows.data[rows.indptr[single]]
    ends = np.sort([lower[single] / factor, upper[single] / factor], axis=0)
    low, high = unbounded(box.lower), unbounded(box.upper)
    np.maximum.at(low, variable, ends[0])
    np.minimum.at(high, variable, ends[1])
    crossed = (low > high) & (low - high <= 1e-14 * np.abs(high))  # by the rounding of the division
    trivial = (counts == 0) & (lower <= 0) & (upper >= 0)
    return np.flatnonzero((counts != 1) & ~trivial), Box(np.where(crossed, high, low), high)


class QP(Generator):
    """A quadratic program from a file: OSQP's or quadprog's arrays, MPS, QPS or LP."""

    name = "qp"

    file: Path = Field(
        description=".mat or .npz with OSQP's or quadprog's names, or .mps, .qps or .lp, gzipped or not"
    )
    triangle: bool | None = Field(None, description="whether a triangular P stands for the symmetric matrix")
    rho: float | None = Field(None, ge=0, description="weak convexity; by default computed from the data")

    def _hessian(self, data: Arrays, name: str, d: int) -> Matrix:
        if name not in data:
            return sparse.csr_array((d, d))
        P = data.matrix(name, d, d)
        halves = [sparse.tril(P, -1).count_nonzero(), sparse.triu(P, 1).count_nonzero()]
        if any(halves) and not all(halves):
            if self.triangle is None and name == "P":  # quadprog says that it symmetrises
                raise data.error(
                    "P is triangular, which could be read two ways: set triangle: true if it is half of a "
                    "symmetric matrix, as in OSQP, or false for x'Px/2 as it stands"
                )
            if self.triangle:
                diagonal = sparse.diags_array(P.diagonal()) if sparse.issparse(P) else np.diag(P.diagonal())
                return P + P.T - diagonal
        return data.symmetric(name)

    def build(self, rng: np.random.Generator) -> QuadraticProgram:
        data = _load(self.file)
        osqp = _uses_osqp(data)
        square, linear = ("P", "q") if osqp else ("H", "f")
        d = data.matrix(square).shape[0] if square in data else int(np.prod(data.matrix(linear).shape))
        Q, (A, lower, upper) = self._hessian(data, square, d), _rows(data, osqp, d)
        for i in np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf)):
            raise data.error(
                f"constraint {i} asks for {lower[i]:g} <= Ax <= {upper[i]:g}, which nothing meets"
            )
        kept, box = _absorb_bounds(A, lower, upper, data.box(d))
        for i in np.flatnonzero(box.lower > box.upper):
            raise data.error(
                f"the bounds on variable {i} leave nothing: [{box.lower[i]:g}, {box.upper[i]:g}]"
            )
        ranges = Ranges(lower[kept], upper[kept])
        rows, limits, n = ranges.rows(A[kept]), ranges.sign * ranges.limit, ranges.n
        problem = QuadraticProgram(
            Q,
            data.vector(linear, d, 0.0),
            data.vector("x0", d, 0.0),
            box,
            A=rows[:n],
            b=limits[:n],
            inequalities=Linears(rows[n:], limits[n:]) if len(limits) > n else None,
            rho=self.rho,
            constant=float(data.vector("r", 1, 0.0)[0]),
        )
        problem.notes, problem.facts = (
            data.notes,
            {"variables": d, "constraints": len(np.unique(ranges.index))},
        )
        return problem


qp = QP.function()
