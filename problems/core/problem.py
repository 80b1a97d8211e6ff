"""What a problem is: min f(x) + h(x) subject to c(x) = 0 and g(x) <= 0."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .evaluation import Evaluation
from .iterate import Iterate, Residuals
from .linalg import EMPTY, Array, Matrix, norm, spectral_norm
from .means import Means
from .noise import Noise
from .regularizers import Box, Regularizer
from .structure import Structure


@dataclass(frozen=True)
class Extras:
    """What fomrun itself attaches to a problem. It has one attribute, so a subclass is free in its names."""

    noise: float = 0.0  # how far a value of f may be off, beyond the rounding of float64
    differences_suffice: bool = False  # whether `qnalm` does better by them than by the declared Hessian
    warm_start: Iterate | None = None  # with the multipliers that `solve` was given
    means: Means | None = None
    gradient_noise: Noise | None = None  # that a run's oracle adds
    metrics: Callable[[Array], Mapping[str, float]] | None = None  # further log columns of a point


class Problem(ABC):
    """One instance. A subclass supplies `evaluate` and declares its structure.

    An instance is shared between runs, so evaluating must not change it.

    Args:
        x0: The start.
        h: The regulariser, which holds any bounds. By default there is none.
        A: The matrix of the affine equalities Ax = b, dense or sparse.
        b: Their right side.
        y0: The first multipliers of the equalities. By default zero.
    """

    declares: frozenset[Structure] = frozenset({Structure.SUBGRADIENTS, Structure.SMOOTH})
    curvature_hint: Array | None = None  # the size of the diagonal of f's Hessian near x0, where it is known
    # Sparse, with an entry wherever [Jc; Jg] and the Lagrangian's Hessian may have one; None if unknown.
    jacobian_pattern: Matrix = None
    hessian_pattern: Matrix = None
    derives_patterns = False  # whether those follow from its formulas, and so need no check
    estimates: frozenset[str] = frozenset()  # those of `rho` and `lipschitz` that are measured, not known
    z0: Array | None = None  # the inequalities' first multipliers; zero by default
    fomrun_extras = Extras()

    def __init__(
        self,
        x0: Array,
        h: Regularizer | None = None,
        *,
        A: Matrix = None,
        b: Array | None = None,
        y0: Array | None = None,
    ) -> None:
        self.h = h or Box()
        self.h.require_size(np.size(x0))
        self.x0 = self.h.prox(np.array(x0, dtype=float), 0.0)
        self.d = len(self.x0)
        self.A = np.zeros((0, self.d)) if A is None else A  # the affine equalities Ax = b
        self.b = EMPTY if b is None else b
        self.y0 = y0
        self.facts: dict[str, Any] = {}  # recorded with every run of this instance
        self.notes: list[str] = []  # what the user should be told about the input

    @abstractmethod
    def evaluate(self, x: Array) -> Evaluation:
        """The problem's functions at x. This is what `n_oracle` counts.

        Args:
            x: The point.
        """

    def lagrangian_hessian(self, x: Array, weight: float, multipliers: Array) -> Matrix:
        """Of weight f + multipliers'(c, g), with both triangles; declared with HESSIAN.

        Args:
            x: The point.
            weight: The weight of the objective.
            multipliers: Those of the equalities, and then of the inequalities.
        """
        raise NotImplementedError("this problem gives no Hessian")

    @property
    def rho(self) -> float:
        """A weak convexity modulus of f and of every g_i; declared with KNOWN_RHO."""
        raise NotImplementedError("this problem declares no rho")

    @property
    def lipschitz(self) -> float:
        """A Lipschitz constant of grad f; declared with KNOWN_LIPSCHITZ."""
        raise NotImplementedError("this problem declares no Lipschitz constant")

    @property
    def constraint_bounds(self) -> tuple[float, float]:
        """(K, L_g): bounds on the constraints' Jacobian over the domain, and on its Lipschitz constant."""
        return (self.norm_A, 0.0) if Structure.AFFINE_CONSTRAINTS in self.declares else (math.inf, math.inf)

    @cached_property
    def norm_A(self) -> float:
        return spectral_norm(self.A)

    @cached_property
    def structure(self) -> frozenset[Structure]:
        """What the problem declares, and what follows from it and from h."""
        linear = bool(self.declares & {Structure.AFFINE_CONSTRAINTS, Structure.LINEAR_CONSTRAINTS})
        follows = {
            Structure.LINEAR_CONSTRAINTS: linear,
            Structure.CONVEX_CONSTRAINTS: linear,
            Structure.CONVEX_REGULARIZER: self.h.rho == 0,
            Structure.SIMPLE_SET: self.h.is_indicator,
            Structure.BOX: isinstance(self.h, Box),
            Structure.NO_REGULARIZER: isinstance(self.h, Box) and self.h.is_free,
            Structure.DATA: bool(self.fomrun_extras.means or self.fomrun_extras.gradient_noise),
        }
        return self.declares | {tag for tag, holds in follows.items() if holds}

    @property
    def measure(self) -> str:
        """The name of the residuals: `kkt` for a smooth problem, else `step`."""
        return "kkt" if Structure.SMOOTH in self.declares else "step"

    @property
    def step_weight(self) -> float:
        """The `step` measure is this weight times |x - previous x|.

        A method whose proximal weight is larger takes shorter steps, and is measured with its own.
        """
        return self.rho if Structure.KNOWN_RHO in self.declares and self.rho > 0 else 1.0

    def objective(self, at: Evaluation) -> float:
        return at.f + self.h.value(at.x)

    def residuals(self, at: Evaluation, iterate: Iterate, previous: Array | None) -> Residuals:
        """The residuals of DPALM Definition 1.3 at `iterate`, whose evaluation is `at`."""
        compslack = 0.0 if iterate.z is None else float(np.abs(iterate.z * at.g).sum())
        if Structure.SMOOTH not in self.declares:
            weight = max(self.step_weight, iterate.proximal_weight)
            dres = math.nan if previous is None else weight * norm(at.x - previous)
            return Residuals(at.infeasibility(), dres, compslack, {})
        gradient = at.gradient(iterate.y, iterate.z)
        info = {} if self.h.rho else {"gradient_map": norm(at.x - self.h.prox(at.x - gradient, 1.0))}
        return Residuals(at.infeasibility(), self.h.distance(at.x, gradient), compslack, info)

    def gradient_size(self, at: Evaluation) -> float:
        """max(1, |grad f|_inf), by which a relative tolerance is multiplied."""
        return max(1.0, float(np.abs(at.gradient()).max(initial=0.0)))

    def assess(self, x: Array) -> dict[str, float]:
        """Figures of merit of a final point, beyond the residuals."""
        return {}

    def variable_name(self, index: int) -> str:
        """As a message names it."""
        return f"variable {index}"

    def constraint_name(self, row: int, equalities: int) -> str:
        """As a message names this row of (c, g), where c has so many."""
        return f"equality {row}" if row < equalities else f"inequality {row - equalities}"

    def failure_at(self, x: Array) -> str:
        """Why a library could not evaluate the functions at x, where `evaluate` gives NaN for that."""
        return ""


def set_extras(problem: Problem, **changes: Any) -> None:
    problem.fomrun_extras = replace(problem.fomrun_extras, **changes)
