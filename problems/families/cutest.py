"""The CUTEst test set (Gould, Orban, Toint), in its S2MPJ translation."""

import fnmatch
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator
from scipy import sparse

from ..core import Array, Evaluation, Matrix, Problem, Structure, norm
from ..core.generator import Generator, Unloadable, require_one_id
from ..core.linalg import curvature_bounds, dense, eigenvalue_range
from ..core.patterns import pattern_of, symmetric_pattern
from ..core.problem import Extras
from ..core.ranges import Ranges, scaled_rows, unbounded
from ..core.regularizers import Box
from ..derivatives.sparsity import Selection, numbered
from ..readers import s2mpj
from ..readers.s2mpj_sizes import load_near
from ..support.parameters import InputError, suggest

_FILTERS = ("min_d", "max_d", "max_constraints", "constraints", "objective", "equalities", "inequalities")
_MINIATURE = 30  # variables
_LARGEST_DENSE = 500  # variables up to which a quadratic objective's Hessian is kept dense
# The kinds of the objective and the constraints, and the smoothness, in a class such as C-CQLR2-AN-3-1
_AT_MOST_QUADRATIC = re.compile(r"[NCLQ][A-Z][RI][0-2]-")


class CUTEstProblem(Problem):
    """One S2MPJ problem. Its linear equalities come first, and are its A and b."""

    derives_patterns = True
    fomrun_extras = Extras(differences_suffice=True)

    def __init__(self, source: Any, has_objective: bool) -> None:
        self.groups = groups = s2mpj.Groups(source)
        self.H = getattr(source, "H", None) if has_objective else None
        self.summed = np.isin(np.arange(groups.count), groups.objective) * float(has_objective)
        lower, upper, x0 = (np.ravel(v).astype(float) for v in (source.xlower, source.xupper, source.x0))
        limits = [
            unbounded(np.ravel(getattr(source, name, ())).astype(float)) for name in ("clower", "cupper")
        ]
        linear = groups.is_linear[groups.constraints]
        self.ranges = ranges = Ranges(limits[0], limits[1], leading=linear)
        linear = linear[ranges.index]
        affine = groups.constraints[ranges.index[: linear[: ranges.n].sum()]]
        b = groups.b[affine] / groups.scales[affine] + ranges.limit[: len(affine)]
        A = scaled_rows(groups.A[affine], 1.0 / groups.scales[affine])
        super().__init__(x0, Box(unbounded(lower), unbounded(upper)), A=A, b=b)
        self.Q = self._hessian() if linear.all() else None
        holds = {
            Structure.HESSIAN: True,
            Structure.NO_EQUALITIES: ranges.n == 0,
            Structure.LINEAR_CONSTRAINTS: linear.all(),
            Structure.AFFINE_CONSTRAINTS: len(affine) == len(linear),
            **dict.fromkeys(
                (Structure.QUADRATIC, Structure.KNOWN_RHO, Structure.KNOWN_LIPSCHITZ), self.Q is not None
            ),
        }
        self.declares = Problem.declares | {tag for tag in holds if holds[tag]}
        self.facts = {"variables": self.d, "constraints": len(np.unique(ranges.index))}

    def _hessian(self) -> Matrix:
        """Of the objective, if CUTEst classifies that as at most quadratic and a further point agrees."""
        if not _AT_MOST_QUADRATIC.search(self.groups.problem.pbclass):
            return None
        if self.hessian_pattern is None:
            return None
        Q = self.lagrangian_hessian(self.x0, 1.0, np.zeros(len(self.ranges.index)))
        base, move = self.evaluate(self.x0).gradient(), np.random.default_rng(0).standard_normal(self.d)
        error = norm(self.evaluate(self.x0 + move).gradient() - base - Q @ move)
        if not error <= 1e-9 * (norm(base) + norm(Q @ move)):
            return None
        return dense(Q + Q.T) / 2 if self.d <= _LARGEST_DENSE else sparse.csr_array(Q + Q.T) / 2

    @cached_property
    def _curvature(self) -> tuple[float, float]:
        return curvature_bounds(*eigenvalue_range(self.Q))

    @cached_property
    def _rows(self) -> Selection:
        return Selection(self.ranges.rows(numbered(self.groups.pattern)[self.groups.constraints]))

    @cached_property
    def jacobian_pattern(self) -> Matrix:
        return self._rows.pattern

    @cached_property
    def hessian_pattern(self) -> Matrix:
        used = np.isin(np.arange(self.groups.count), self.groups.constraints[self.ranges.index])
        pattern = self.groups.hessian_pattern(np.maximum(self.summed, used))
        return (
            pattern if pattern is None or self.H is None else symmetric_pattern(pattern + pattern_of(self.H))
        )

    def lagrangian_hessian(self, x: Array, weight: float, multipliers: Array) -> Matrix:
        groups, ranges = self.groups, self.ranges
        weights = np.bincount(groups.constraints[ranges.index], ranges.sign * multipliers, groups.count)
        try:
            H = groups.hessian(x, weights + weight * self.summed)
        except ArithmeticError:
            return np.nan * sparse.eye_array(self.d, format="csr")
        return H if self.H is None else sparse.csr_array(H + weight * sparse.csr_array(self.H))

    @property
    def rho(self) -> float:
        return super().rho if self.Q is None else self._curvature[0]

    @property
    def lipschitz(self) -> float:
        return super().lipschitz if self.Q is None else self._curvature[1]

    def evaluate(self, x: Array) -> Evaluation:
        groups, ranges = self.groups, self.ranges
        try:
            values, jacobian = groups(x)
        except ArithmeticError:  # Python's own floats raise where NumPy's give NaN
            values, jacobian = (
                np.full(groups.count, np.nan),
                (groups.A if groups.is_dense else groups.pattern) * np.nan,
            )
        f, slope = float(values[self.summed > 0].sum()), self.summed @ jacobian
        if self.H is not None:
            product = self.H @ x
            f, slope = f + 0.5 * x.dot(product), slope + product
        rows = groups.constraints
        J = ranges.rows(jacobian[rows]) if groups.is_dense else self._rows(jacobian.data)
        return Evaluation.explicit(x, f, slope, ranges.values(values[rows]), J, ranges.n)


class CUTEst(Generator):
    """A problem of the CUTEst test set, by name. The limits below select among a swept pattern's matches."""

    name = "cutest"

    id: str = Field("HS71", description="the problem's name; under sweep, also a pattern such as HS*")
    size: tuple[float, ...] = Field((), description="the problem's own size parameters, where it has any")
    near_d: int | None = Field(
        None, ge=1, description="in place of size: about this many variables; also selects"
    )
    min_d: int | None = Field(None, ge=1, description="select: at least this many variables")
    max_d: int | None = Field(None, ge=1, description="select: at most this many variables")
    max_constraints: int | None = Field(None, ge=0, description="select: at most this many, beside bounds")
    constraints: tuple[Literal["none", "bounds", "linear", "nonlinear"], ...] = Field(
        (), description="select: by the most general kind that it has, of none, bounds, linear and nonlinear"
    )
    objective: bool | None = Field(None, description="select: with an objective, or feasibility problems")
    equalities: bool | None = Field(None, description="select: with equality constraints, or without")
    inequalities: bool | None = Field(None, description="select: with inequalities or bounds, or without")

    @field_validator("size", "constraints", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.size and self.near_d:
            raise ValueError("give size or near_d, not both")
        return self

    def _selects(self, entry: s2mpj.Entry) -> bool:
        return (
            (self.min_d or 0) <= entry.d <= (self.max_d or entry.d)
            and (self.max_constraints is None or entry.constraints <= self.max_constraints)
            and entry.kind in (self.constraints or [entry.kind])
            and self.objective in (None, entry.has_objective)
            and self.equalities in (None, entry.has_equalities)
            and self.inequalities in (None, entry.has_inequalities)
            and bool(entry.sizes or not self.near_d)
        )

    @classmethod
    def matching(cls, pattern: str, parameters: Mapping[str, Any]) -> list[str]:
        limits, catalogue = cls.parse(parameters, cls.name), s2mpj.catalogue()
        named = sorted(name for name in catalogue if fnmatch.fnmatchcase(name.upper(), pattern.upper()))
        if selected := [name for name in named if limits._selects(catalogue[name])]:
            return selected
        cause = (
            f"matches {len(named)} CUTEst problems, but none within the limits"
            if named
            else "matches no CUTEst problem"
        )
        raise InputError(f'the pattern "{pattern}" {cause}')

    def _name(self) -> str:
        """As the set spells it."""
        names = {name.upper(): name for name in s2mpj.catalogue()}
        require_one_id(self.id)
        if self.id.upper() not in names:
            hint = suggest(self.id, names.values())
            raise InputError(
                f'CUTEst has no problem "{self.id}"' + (f"; {hint}" if hint.startswith("did") else ""), "id"
            )
        return names[self.id.upper()]

    def resolved(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude=set(_FILTERS)) | {"id": self._name()}

    def miniature(self) -> Self:
        return self.model_copy(update={"near_d": _MINIATURE}) if self.near_d else self

    def seeded(self) -> bool:
        return False

    def build(self, rng: np.random.Generator) -> CUTEstProblem:
        name, size = self._name(), tuple(int(n) if n.is_integer() else n for n in self.size)
        if self.near_d and not s2mpj.catalogue()[name].sizes:
            raise InputError(f"CUTEst's {name} has no size parameter, so near_d cannot scale it", "near_d")
        try:
            with np.errstate(all="ignore"):
                source, size = load_near(name, self.near_d) if self.near_d else (s2mpj.load(name, size), size)
                problem = CUTEstProblem(source, s2mpj.catalogue()[name].has_objective)
                problem.evaluate(problem.x0)
        except Exception as error:  # the set is generated code, and a few of its files are faulty
            raise Unloadable(
                f"CUTEst's {name} does not load ({type(error).__name__}: {error})", "id"
            ) from error
        if self.near_d:
            problem.facts["size"] = " ".join(map(str, size))
        return problem


cutest = CUTEst.function()
