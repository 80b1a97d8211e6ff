"""The S2MPJ translation of CUTEst (Gratton, Toint), as the optiprofiler package ships it."""

import csv
import importlib.util
import re
import sys
from functools import cache, cached_property, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..core import Array, Matrix
from ..core.patterns import pattern_of, rows_of
from ..support.extras import MissingExtra, how_to_install, require
from .s2mpj_functions import Functions, Member

_SMALL = 40_000  # entries of a Jacobian that is kept dense
_MOST_ENTRIES = 10**7  # of a Hessian's pattern
_LARGE = 100  # variables above which functions of one type share a call
_TRIPLETS = "(?:ir|ic|val)[AH]"  # the rows, columns and values of the linear and the quadratic part
_KINDS = {"u": "none", "b": "bounds", "l": "linear", "n": "nonlinear"}


class Entry(NamedTuple):
    """A problem at its default size. `kind` is its most general kind of constraint.

    `sizes` pairs listed values of its size parameter with their d; `leading` are the parameters before that.
    """

    d: int
    constraints: int
    kind: str
    has_objective: bool
    sizes: tuple[tuple[int, int], ...] = ()
    leading: tuple[float, ...] = ()
    has_equalities: bool = False
    has_inequalities: bool = False  # or bounds


def _folder() -> Path:
    """Found without importing the package, which takes a second."""
    spec = importlib.util.find_spec("optiprofiler") or require("optiprofiler", "cutest", "cutest").__spec__
    folder = Path(spec.origin or "").parent / "problem_libs" / "s2mpj"
    if not (folder / "probinfo_python.csv").is_file():
        raise MissingExtra(f"this optiprofiler has no S2MPJ; upgrade it {how_to_install('cutest')}", "name")
    return folder


def _listed(row: dict[str, str]) -> Entry:
    """Several parameters are listed as in {1.5}{2}{11 51 101}."""
    *leading, values = row["argins"].strip("{}").split("}{")
    sizes = tuple((int(float(value)), int(d)) for value, d in zip(values.split(), row["dims"].split()))
    fixed = tuple(float(value) if "." in value else int(value) for value in leading)
    counts, has_objective = (int(row["dim"]), int(row["mcon"])), row["isfeasibility"] == "0"
    has_rows = (row["m_eq"] != "0", row["m_ub"] != "0" or row["mb"] != "0")
    return Entry(*counts, _KINDS[row["ptype"]], has_objective, sizes, fixed, *has_rows)


@cache
def catalogue() -> dict[str, Entry]:
    with (_folder() / "probinfo_python.csv").open(encoding="utf-8", newline="") as stream:
        return {row["problem_name"]: _listed(row) for row in csv.DictReader(stream)}


def _extended(entries: list[Any], more: Any) -> list[Any]:
    entries += more if isinstance(more, list) else [more]
    return entries


def _with_lists(code: str) -> str:
    """A problem's file copies a matrix's triplets to append each entry, which takes quadratic time."""
    code = re.sub(rf"\b({_TRIPLETS} *= *)np\.array\(\[\],dtype=\w+\)", r"\1[]", code)
    return re.sub(rf"np\.append\(({_TRIPLETS}),", r"_extended(\1,", code)


@lru_cache(maxsize=4)
def _module(name: str, path: Path) -> ModuleType:
    module = ModuleType(name)
    vars(module)["_extended"] = _extended
    exec(compile(_with_lists(path.read_text(encoding="utf-8")), path, "exec"), vars(module))
    return module


def load(name: str, arguments: tuple[Any, ...]) -> Any:
    """The problem as S2MPJ's own object."""
    source = _folder() / "src"
    if "s2mpjlib" not in sys.modules:  # each problem imports it by this name
        sys.modules["s2mpjlib"] = _module("s2mpjlib", source / "s2mpjlib.py")
    problem = getattr(_module(f"s2mpj_{name}", source / "python_problems" / f"{name}.py"), name)(*arguments)
    problem.getglobs()
    return problem


def _entry(problem: Any, name: str, index: int) -> Any:
    """S2MPJ's lists end early, or hold None, where an entry has its default."""
    values = getattr(problem, name, ())
    return values[index] if index < len(values) else None


def _scalar(value: Any) -> float:
    return value if isinstance(value, float) else float(np.ravel(value)[0])


class Groups:
    """All the groups of a problem in one pass, each element evaluated once.

    Group i is gamma_i(a_i'x - b_i + sum_e w_ie element_e(x)) / s_i. The objective is a sum of groups, and
    each constraint is one.
    """

    A: Matrix
    W: Matrix

    def __init__(self, problem: Any) -> None:
        self.problem, self.d = problem, int(problem.n)
        self.objective = np.array(getattr(problem, "objgrps", ()), dtype=int)
        self.constraints = np.array(getattr(problem, "congrps", ()), dtype=int)
        self.count = count = 1 + max([-1, *self.objective, *self.constraints])
        linear = sparse.coo_array(getattr(problem, "A", (count, self.d)), dtype=float)
        self.A = sparse.csr_array((linear.data, linear.coords), shape=(count, self.d))
        self.A.eliminate_zeros()
        constants, scales = (
            [_entry(problem, name, i) for i in range(count)] for name in ("gconst", "gscale")
        )
        self.b = np.array([0.0 if b is None else _scalar(b) for b in constants])
        self.scales = np.array([1.0 if s is None or abs(_scalar(s)) <= 1e-15 else _scalar(s) for s in scales])
        names = [_entry(problem, "grftype", i) for i in range(count)]
        self.outer = {
            i: getattr(problem, name) for i, name in enumerate(names) if name not in (None, "TRIVIAL")
        }
        self._index_elements()
        self._curved = np.array(list(self.outer), dtype=int)
        rng, is_large = np.random.default_rng(0), self.d > _LARGE
        x = np.ravel(problem.x0) + 0.1 * rng.random(self.d) if is_large else None
        members = [Member(problem.elftype[e], e, variables) for _, variables, e in self.elements]
        self._elements = Functions(problem, members, False, x)
        members = [Member(names[i], i, np.array([i])) for i in self.outer]
        self._groups = Functions(problem, members, True, 0.5 + rng.random(count) if is_large else None)
        self.is_dense = count * self.d <= _SMALL and not is_large
        if self.is_dense:
            self.A, self.W = self.A.toarray(), self.W.toarray()

    def _index_elements(self) -> None:
        problem, uses = self.problem, []
        for i in range(self.count):
            elements, weights = _entry(problem, "grelt", i), _entry(problem, "grelw", i)
            for k, element in enumerate(() if elements is None else elements):
                uses.append((i, int(element), 1.0 if weights is None else float(weights[k])))
        rows, named, weights = (np.array(column) for column in zip(*uses)) if uses else np.zeros((3, 0), int)
        used, columns = np.unique(named, return_inverse=True)
        self.W = sparse.csr_array((weights, (rows, columns)), shape=(self.count, len(used)), dtype=float)
        self.elements = [
            (getattr(problem, problem.elftype[e]), np.array(problem.elvar[e], dtype=int), e) for e in used
        ]
        sizes = [len(variables) for _, variables, _ in self.elements]
        self._owners = np.repeat(np.arange(len(used)), sizes)
        self._variables = np.concatenate(
            [np.zeros(0, int), *(variables for _, variables, _ in self.elements)]
        )
        self.is_linear = ~np.isin(np.arange(self.count), [*rows, *self.outer])

    def __call__(self, x: Array) -> tuple[Array, Matrix]:
        """Each group's value, and their Jacobian."""
        (inner, slopes), shape = self._elements(x, 2), (len(self.elements), self.d)
        values, factors = self.A @ x - self.b + self.W @ inner, np.ones(self.count)
        values[self._curved], factors[self._curved] = self._groups(values, 2)
        factors /= self.scales
        if self.is_dense:
            inner = np.bincount(self._owners * self.d + self._variables, slopes, shape[0] * shape[1]).reshape(
                shape
            )
            return values / self.scales, factors[:, None] * (self.A + self.W @ inner)
        constant, by_slopes, rows = self._assembly
        entries = factors[rows] * (constant + by_slopes @ slopes)
        return values / self.scales, sparse.csr_array(
            (entries, self.pattern.indices, self.pattern.indptr), self.A.shape
        )

    @cached_property
    def _assembly(self) -> tuple[Array, Matrix, Array]:
        """For the entries of `pattern`: their constant parts, their map from the slopes, and their rows."""
        rows, count = rows_of(self.pattern), len(self._owners)
        places, A = rows * self.d + self.pattern.indices, sparse.coo_array(self.A)
        constant = np.bincount(
            np.searchsorted(places, A.row.astype(int) * self.d + A.col), A.data, len(places)
        )
        owned = sparse.csr_array(
            (np.ones(count), (self._owners, np.arange(count))), (len(self.elements), count)
        )
        uses = sparse.coo_array(self.W @ owned)
        at = np.searchsorted(places, uses.row.astype(int) * self.d + self._variables[uses.col])
        return constant, sparse.csr_array((uses.data, (at, uses.col)), (len(places), count)), rows

    def _inner(self, slopes: Array) -> Matrix:
        """The elements' Jacobian."""
        return sparse.csr_array((slopes, (self._owners, self._variables)), shape=(len(self.elements), self.d))

    @cached_property
    def pattern(self) -> Matrix:
        """Of the groups' Jacobian."""
        return pattern_of(pattern_of(self.A) + pattern_of(self.W) @ self._inner(np.ones(len(self._owners))))

    def hessian_pattern(self, used: Array) -> Matrix:
        """Of a sum of the groups that are `used`. None if it has too many entries."""
        elements = np.flatnonzero(used @ pattern_of(self.W))
        curved = [i for i in self.outer if used[i]]
        cliques = pattern_of(
            sparse.vstack([self._inner(np.ones(len(self._owners)))[elements], self.pattern[curved]])
        )
        if min(np.square(np.diff(cliques.indptr), dtype=float).sum(), self.d**2) > _MOST_ENTRIES:
            return None
        return pattern_of(cliques.T @ cliques)

    def hessian(self, x: Array, weights: Array) -> Matrix:
        """Of the sum of the groups times these weights."""
        (inner, slopes, entries), W, at = self._elements(x, 3), sparse.csr_array(self.W), self._curved
        _, slope, bend = self._groups(self.A @ x - self.b + W @ inner, 3)
        first, second = weights / self.scales, np.zeros(self.count)
        first[at], second[at] = (np.where(first[at] != 0, first[at] * part, 0.0) for part in (slope, bend))
        curved = sparse.csr_array(sparse.csr_array(self.A) + W @ self._inner(slopes))[second != 0]
        factors, (rows, columns, owners) = (first @ W), self._element_places
        kept = factors[owners] != 0
        own = sparse.csr_array(
            ((factors[owners] * entries)[kept], (rows[kept], columns[kept])), (self.d, self.d)
        )
        return sparse.csr_array(own + curved.T @ sparse.diags_array(second[second != 0]) @ curved)

    @cached_property
    def _element_places(self) -> tuple[Array, Array, Array]:
        """The row, the column and the element of each entry of the elements' Hessians."""
        places = [(i, j, k) for k, (_, own, _) in enumerate(self.elements) for i in own for j in own]
        rows, columns, owners = np.array(places, dtype=int).reshape(-1, 3).T
        return rows, columns, owners
