"""Problems made from a user's own functions."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from scipy import sparse

from ..core import Array, Evaluation, Matrix, Problem, Structure
from ..core.linalg import EMPTY, stack_rows
from ..core.means import Wanted
from ..core.patterns import pattern_of, symmetric_pattern
from ..core.regularizers import Regularizer
from ..derivatives.sparsity import given_pattern
from ..readers.arrays import Arrays
from ..support.parameters import InputError
from .matrix_variable import MatrixVariable, is_matrix
from .own_data import attach, own_data

Function: TypeAlias = Callable[..., Any]
Pair: TypeAlias = tuple[Function, Function]  # values and Jacobian


def _constraints(name: str, pair: Pair | None, x: Array) -> tuple[Array, Matrix]:
    if pair is None:
        return EMPTY, None
    values, jacobian = np.array(pair[0](x.copy()), dtype=float).ravel(), pair[1](x.copy())
    if not sparse.issparse(jacobian):
        jacobian = np.array(jacobian, dtype=float, ndmin=2)
    if jacobian.shape != (len(values), len(x)):
        raise InputError(f"{name}_jacobian returned shape {jacobian.shape}; expected {(len(values), len(x))}")
    return values, jacobian


def _left_out(count: int, d: int) -> Pair | None:
    """Stands for so many constraints that are not evaluated."""
    values, jacobian = np.full(count, np.nan), sparse.csr_array((count, d))
    return (lambda x: values, lambda x: jacobian) if count else None


class CallableProblem(Problem):
    """See `from_callables`. The equalities are Ax - b, then the nonlinear ones."""

    objective_and_gradient: Callable[[Array], tuple[Any, Any]]
    equality: Pair | None = None
    inequality: Pair | None = None
    constants: tuple[float | None, float | None] = (None, None)  # rho and the Lipschitz constant
    given_jacobian_pattern: Any = None
    parameters: Callable[[Array], Any]  # gives a point the form of the start

    @cached_property
    def jacobian_pattern(self) -> Matrix:
        """The user's, which may leave out the rows of A."""
        if self.given_jacobian_pattern is None:
            return None
        start = self.evaluate(self.x0)
        m = len(start.c) + len(start.g)
        pattern = given_pattern(
            "jacobian_pattern", self.given_jacobian_pattern, [(m - len(self.b), self.d), (m, self.d)]
        )
        return pattern if pattern.shape[0] == m else stack_rows([pattern_of(self.A), pattern])

    @property
    def rho(self) -> float:
        return super().rho if self.constants[0] is None else self.constants[0]

    @property
    def lipschitz(self) -> float:
        return super().lipschitz if self.constants[1] is None else self.constants[1]

    def only(self, wanted: Wanted) -> Self:
        """A copy that calls only these functions."""
        part = copy.copy(self)
        if wanted == "constraints":
            part.objective_and_gradient = lambda x: (np.nan, np.zeros(self.d))
        elif wanted == "objective":
            with np.errstate(all="ignore"):
                counts = [
                    np.size(pair[0](self.x0.copy())) if pair else 0
                    for pair in (self.equality, self.inequality)
                ]
            part.equality, part.inequality = (_left_out(count, self.d) for count in counts)
        return part

    def evaluate(self, x: Array) -> Evaluation:
        value, slope = self.objective_and_gradient(x.copy())
        value, slope = np.asarray(value, dtype=float), np.array(slope, dtype=float).ravel()
        if value.size != 1 or len(slope) != self.d:
            raise InputError(
                f"the objective must give one number and its gradient {self.d}; "
                f"they gave {value.size} and {len(slope)}"
            )
        c, c_jacobian = _constraints("equality", self.equality, x)
        g, g_jacobian = _constraints("inequality", self.inequality, x)
        n = len(self.b)

        def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
            gradient = weight * slope
            if y is not None:
                gradient += self.A.T @ y[:n]
                if len(c):
                    gradient += c_jacobian.T @ y[n:]
            if z is not None:
                gradient += g_jacobian.T @ z
            return gradient

        def rows() -> Matrix:
            return stack_rows([J for J in (self.A, c_jacobian, g_jacobian) if J is not None])

        return Evaluation(x, value.item(), np.concatenate([self.A @ x - self.b, c]), g, pullback, rows)


def _pair(name: str, values: Function | None, jacobian: Function | None) -> Pair | None:
    if values is None and jacobian is None:
        return None
    if values is None or jacobian is None:
        raise InputError(f"give {name} and {name}_jacobian together")
    return values, jacobian


def from_callables(
    objective: Function,
    gradient: Function | None,
    x0: Any,
    *,
    A: Any = None,
    b: Any = None,
    equality: Function | None = None,
    equality_jacobian: Function | None = None,
    inequality: Function | None = None,
    inequality_jacobian: Function | None = None,
    lower: Any = None,
    upper: Any = None,
    regularizer: Regularizer | None = None,
    rho: float | None = None,
    lipschitz: float | None = None,
    smooth: bool = True,
    convex_constraints: bool = False,
    jacobian_pattern: Any = None,
    hessian_pattern: Any = None,
    data: Any = None,
    groups: Mapping[str, Any] | None = None,
    metrics: Any = None,
) -> Problem:
    """min objective(x) + regularizer(x) subject to Ax = b, equality(x) = 0, inequality(x) <= 0 and bounds.

    Args:
        objective: Returns f(x).
        gradient: Returns the gradient of f. If it is None, `objective` returns (value, gradient).
        x0: The start. If it is a matrix, the functions get one, and `problem.parameters(result.x)` gives one.
        A: The matrix of the affine equalities, dense or sparse.
        b: Their right side.
        equality: Returns the values that must be 0.
        equality_jacobian: Returns their Jacobian, with a row for each value, dense or sparse.
        inequality: Returns the values that must be at most 0.
        inequality_jacobian: Returns their Jacobian.
        lower: The lower bounds, as one number or a vector.
        upper: The upper bounds.
        regularizer: A term h(x) with a cheap prox.
        rho: A weak convexity modulus of the objective and the inequalities. Some methods need it.
        lipschitz: A Lipschitz constant of the gradient. Some methods need it.
        smooth: False says that the gradients are only subgradients.
        convex_constraints: True says that every inequality is smooth and convex.
        jacobian_pattern: A sparse matrix with an entry wherever the Jacobian may have one. Its rows are
            those of `equality`, and then of `inequality`.
        hessian_pattern: The same for the Hessian of any of the functions.
        data: Arrays with the same rows. Each function then gets rows as its second argument, all of them or
            a minibatch, and must be a mean over them.
        groups: A mask of rows for each name. The second argument is then a dict with each group's rows.
        metrics: Given x, it returns further log columns as a dict.
    """
    if rows := own_data(data, groups):
        objective, equality, inequality = rows.bound_roles(objective, equality, inequality)
        gradient, equality_jacobian, inequality_jacobian = rows.bound_roles(
            gradient, equality_jacobian, inequality_jacobian
        )
    both = objective if gradient is None else lambda x: (objective(x.copy()), gradient(x))
    shape = np.shape(x0) if is_matrix(x0) else None
    if shape:
        matrix = MatrixVariable(shape)
        x0, both = np.ravel(x0), matrix.objective(both)
        equality, inequality = matrix.values(equality), matrix.values(inequality)
        equality_jacobian = matrix.jacobian("equality_jacobian", equality_jacobian)
        inequality_jacobian = matrix.jacobian("inequality_jacobian", inequality_jacobian)
        lower, upper = matrix.bounds("lower", lower), matrix.bounds("upper", upper)
    given = Arrays({"x0": x0, "A": A, "b": b, "lower": lower, "upper": upper})
    d = int(np.size(x0))
    if "A" in given or "b" in given:
        A = given.matrix("A", columns=d)
        b = given.vector("b", A.shape[0])
    problem = CallableProblem(given.vector("x0", d), given.regularizer(d, regularizer), A=A, b=b)
    problem.objective_and_gradient = both
    problem.parameters = lambda x: np.array(x).reshape(shape or -1)
    problem.equality = _pair("equality", equality, equality_jacobian)
    problem.inequality = _pair("inequality", inequality, inequality_jacobian)
    problem.constants, problem.given_jacobian_pattern = (rho, lipschitz), jacobian_pattern
    if hessian_pattern is not None:
        problem.hessian_pattern = symmetric_pattern(
            given_pattern("hessian_pattern", hessian_pattern, [(d, d)])
        )
    if not all(value is None or 0 <= value < np.inf for value in problem.constants):
        raise InputError(f"rho and lipschitz must be finite and not negative; got {rho} and {lipschitz}")
    holds = {
        Structure.SUBGRADIENTS: True,
        Structure.SMOOTH: smooth,
        Structure.NO_EQUALITIES: equality is None and A is None,
        Structure.AFFINE_CONSTRAINTS: equality is None and inequality is None,
        Structure.CONVEX_CONSTRAINTS: equality is None and convex_constraints,
        Structure.KNOWN_RHO: rho is not None,
        Structure.KNOWN_LIPSCHITZ: lipschitz is not None,
    }
    problem.declares = frozenset(tag for tag in holds if holds[tag])
    return attach(problem, rows, metrics)
