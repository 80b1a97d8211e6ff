"""Problems whose derivatives come from a library: one backward pass a weighting of the gradients."""

import copy
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, Protocol, Self, TypeAlias

import numpy as np

from ..core import Array, Evaluation, Matrix, Problem, Structure
from ..core.evaluation import Coloured
from ..core.linalg import stack_rows
from ..core.means import Wanted
from ..core.patterns import pattern_of
from ..core.undefined_start import defined_start
from ..derivatives.sparsity import JacobianColouring
from ..derivatives.steps import moved_either_way
from ..support.parameters import InputError
from .callables import CallableProblem, from_callables

Function: TypeAlias = Callable[..., Any]
# x -> the values (f, equalities, inequalities), and the map from their weights to a gradient
Forward: TypeAlias = Callable[[Array], tuple[list[Array], Callable[[list[Array]], Array]]]

ROLES = ("objective", "equality", "inequality")

# The second point of the checks is at the first of these distances that works, as a share of max(1, |x0_i|).
_CHECK_DISTANCES = (1e-2, 1e-5)
# A start without a gradient is moved by this share.
_NUDGE = 1e-8
# Two values agree to this share of their size, which allows for float32 inside a function.
_AGREEMENT = 1e-5
_ROUNDING = 1e-11
# With at most this many constraints, a product for each is about as cheap as one for each colour.
FEW_ROWS = 10


class TwoValues(InputError):
    """A function that gives different values at one point."""


class Library(Protocol):
    """A start and its functions, as one library holds them."""

    start: Array
    notes: list[str]

    def differentiate(self, functions: list[Function | None]) -> Forward: ...

    def parameters(self, x: Array) -> Any:
        """x in the form in which the start was given."""

    def call(self, function: Function, x: Array) -> Any:
        """The function of `parameters(x)`, as its user would compute it, as a real or complex vector."""


class DifferentiatedProblem(CallableProblem):
    """`parameters(x)` gives a vector, such as a result's x, the form in which the start was given."""

    forward: Forward
    roles: list[Function | None]  # the objective, the equality and the inequality
    lengths: list[int]  # of their values
    differentiate: Callable[[list[Function | None]], Forward]
    rows: int  # of the equality and the inequality
    # (x, v) -> the derivative of those along v, where the library has that
    pushforward: Callable[[Array, Array], Array] | None = None

    def colouring(self, pattern: Matrix) -> Coloured:
        """For a pattern of all the rows. Those of A are known, and take no product."""
        affine, pushforward = len(self.b), self.pushforward
        colouring = JacobianColouring(pattern[affine:], has_forward=pushforward is not None)

        def jacobian(at: Evaluation) -> Matrix:
            def backward(weights: Array) -> Array:
                y, z = np.split(np.concatenate([np.zeros(affine), weights]), [len(at.c)])
                return at.gradient(y, z, 0.0)

            return stack_rows(
                [self.A, colouring(backward, partial(pushforward, at.x) if pushforward else None)]
            )

        return Coloured(
            colouring.cost, jacobian, lambda J: self.colouring(pattern_of(pattern + pattern_of(J)))
        )

    @cached_property
    def _coloured(self) -> Coloured | None:
        if self.rows <= FEW_ROWS or self.jacobian_pattern is None:
            return None
        return self.colouring(self.jacobian_pattern)

    def only(self, wanted: Wanted) -> Self:
        part = copy.copy(self)
        if wanted == "all":
            return part
        kept = [(role == "objective") == (wanted == "objective") for role in ROLES]
        forward = self.differentiate([each if is_kept else None for each, is_kept in zip(self.roles, kept)])

        def padded(x: Array) -> tuple[list[Array], Callable[[list[Array]], Array]]:
            found, backward = forward(x)
            values = [
                own if len(own) else np.full(length, np.nan) for own, length in zip(found, self.lengths)
            ]
            return values, lambda weights: backward([each[: len(own)] for each, own in zip(weights, found)])

        part.forward = padded
        return part

    def evaluate(self, x: Array) -> Evaluation:
        (f, c, g), backward = self.forward(x)
        n = len(self.b)

        def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
            y, z = np.zeros(n + len(c)) if y is None else y, np.zeros(len(g)) if z is None else z
            gradient = backward([np.array([float(weight)]), y[n:], z])
            return gradient + self.A.T @ y[:n] if n else gradient

        equalities = np.concatenate([self.A @ x - self.b, c])
        return Evaluation(x, float(f[0]), equalities, g, pullback, coloured=lambda: self._coloured)


def near_start(problem: Problem, share: float) -> Array:
    rng = np.random.default_rng(0)
    move = share * np.maximum(1.0, np.abs(problem.x0)) * rng.uniform(0.5, 1.0, problem.d)
    move *= rng.choice([-1, 1], problem.d)
    return moved_either_way(problem.x0, move, problem.h)


class Comparison:
    """What a problem reports at its start and at a point near it, to be set beside other values."""

    def __init__(self, problem: DifferentiatedProblem, functions: list[Function | None]) -> None:
        self.points, self.reported = [problem.x0], [problem.forward(problem.x0)[0]]
        self.functions = functions
        for distance in _CHECK_DISTANCES:
            x = near_start(problem, distance)
            with suppress(RuntimeError, ValueError):  # outside a function's domain
                self.reported.append(problem.forward(x)[0])
                self.points.append(x)
                break

    def difference(self, call: Callable[[Function, Array], Any]) -> str:
        """In words, the first value of `call(function, x)` that is not the reported one; else nothing."""
        for k, function in enumerate(self.functions):
            if function is None:
                continue
            reported = np.array([values[k] for values in self.reported])
            found = np.array([call(function, x) for x in self.points])
            if found.shape != reported.shape:
                return f"the {ROLES[k]} has {found.shape[1]} values in place of {reported.shape[1]}"
            allowed = _AGREEMENT * np.abs(np.nan_to_num(reported, posinf=0, neginf=0)).max(axis=0) + _ROUNDING
            if np.any(np.abs(found.imag) > allowed):
                raise InputError(
                    f"the {ROLES[k]} is complex; return its real and imaginary parts as real numbers"
                )
            differs = ~np.isclose(found.real, reported, rtol=0, atol=allowed, equal_nan=True)
            if differs.any():
                return (
                    f"the {ROLES[k]} is {found.real[differs][0]:.6g} in place of {reported[differs][0]:.6g}"
                )
        return ""


def _has_gradient(forward: Forward, x: Array) -> bool:
    values, backward = forward(x)
    return bool(np.isfinite(backward([np.ones(len(part)) for part in values])).all())


def _require_a_gradient(
    problem: DifferentiatedProblem, library: Library, functions: list[Function | None]
) -> None:
    """Move a start at which a gradient is NaN, as a norm's is at 0, or refuse it."""
    if _has_gradient(problem.forward, problem.x0):
        return
    # A NaN survives a weight of zero, so each function is differentiated alone.
    guilty = [
        role
        for role, function in zip(ROLES, functions)
        if function and not _has_gradient(library.differentiate([function]), problem.x0)
    ]
    fault = (
        f"the gradient of the {' and the '.join(guilty or ['functions'])} is NaN or infinite at the start x0"
    )
    moved = near_start(problem, _NUDGE)
    if _has_gradient(problem.forward, moved):
        problem.x0 = moved
        problem.notes.append(f"{fault}, so the start is moved by {_NUDGE:g}")
    elif defined_start(problem) is None:  # otherwise each run moves it further
        raise InputError(
            f"{fault}, and near it; look for a sqrt, norm or log of 0, also in a branch not taken"
        )


def _require_one_value(
    problem: DifferentiatedProblem, library: Library, functions: list[Function | None]
) -> None:
    """The reported values must be those that the user gets from `parameters(x)`."""
    comparison = Comparison(problem, functions)
    if not (difference := comparison.difference(library.call)):
        return
    for role, function in zip(ROLES, functions):
        for x in comparison.points if function else ():
            assert function is not None
            first, second = library.call(function, x), library.call(function, x)
            if not np.allclose(first, second, rtol=_ROUNDING, atol=0, equal_nan=True):
                raise TwoValues(
                    f"the {role} gives two values at one point, so it is random or keeps a state. "
                    "Draw its random numbers once, outside it"
                )
    raise InputError(
        f"at what parameters(x) returns, {difference}. Each function must depend on its argument alone, "
        "and not on what another one computed before it"
    )


def build(
    library: Library,
    functions: list[Function | None],
    declared: dict[str, Any],
    kind: type[DifferentiatedProblem] = DifferentiatedProblem,
) -> DifferentiatedProblem:
    """`functions` are the objective, the equality and the inequality.

    `from_callables` checks the bounds and the constants, and works out the structure.
    """
    if needless := declared.keys() & {"gradient", "equality_jacobian", "inequality_jacobian"}:
        raise InputError(f"{min(needless)} is not needed: the derivatives are computed")
    plain = from_callables(np.sum, np.ones_like, library.start, **declared)
    assert isinstance(plain, CallableProblem)
    problem = kind(plain.x0, plain.h, A=plain.A, b=plain.b)
    problem.forward, problem.parameters = library.differentiate(functions), library.parameters
    problem.constants, problem.notes = plain.constants, list(library.notes)
    f, c, g = values = problem.forward(problem.x0)[0]
    problem.roles, problem.lengths = functions, list(map(len, values))
    problem.differentiate = library.differentiate
    problem.rows, problem.given_jacobian_pattern = len(c) + len(g), plain.given_jacobian_pattern
    if plain.hessian_pattern is not None:
        problem.hessian_pattern = plain.hessian_pattern
    if len(f) != 1:
        raise InputError(f"the objective must give one number; it gave {len(f)}")
    undefined = [role for role, part in zip(ROLES, values) if not np.isfinite(part).all()]
    if not undefined:
        _require_one_value(problem, library, functions)
        _require_a_gradient(problem, library, functions)
    elif moved := defined_start(problem):  # where each run will start, unless its solver chooses
        _require_one_value(moved, library, functions)
    else:
        raise InputError(
            f"the {undefined[0]} is NaN or infinite at the start x0, and near it; choose another start"
        )
    lost = {Structure.AFFINE_CONSTRAINTS} if len(c) or len(g) else set()
    lost |= {Structure.NO_EQUALITIES, Structure.CONVEX_CONSTRAINTS} if len(c) else set()
    problem.declares = plain.declares - lost
    return problem
