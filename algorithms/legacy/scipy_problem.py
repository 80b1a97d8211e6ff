"""The arguments of `scipy.optimize.minimize` as a problem in the user's own units."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...problems.adapters.callables import from_callables
from ...problems.core.base import Problem
from ...problems.core.linalg import Array, Matrix, dense, norm
from ...problems.core.parameters import InputError
from ...problems.core.regularizers import Box
from ..scipy_api.bounds import read_bounds as read_bounds

_STEP = 6e-6  # about the cube root of the machine epsilon, which suits second-order differences


def differences(function: Callable[[Array], Any], x: Array, box: Box) -> Array:
    """The Jacobian, by second-order differences that stay inside the box."""

    def at(i: int, move: float) -> Array:
        point = x.copy()
        point[i] += move
        return np.asarray(function(box.prox(point, 0.0)), dtype=float).ravel()

    columns = []
    for i, (below, above) in enumerate(zip(x - box.lower, box.upper - x)):
        h = _STEP * max(1.0, abs(x[i]))
        if min(below, above) >= h:
            columns.append((at(i, h) - at(i, -h)) / (2 * h))
        else:
            h = min(h, above / 2) if above >= below else -min(h, below / 2)
            columns.append(
                (4 * at(i, h) - at(i, 2 * h) - 3 * at(i, 0.0)) / (2 * h) if h else 0.0 * at(i, 0.0)
            )
    return np.column_stack(columns)


@dataclass
class Rows:
    """Constraints lower <= values(x) <= upper. `matrix` is set where values(x) = matrix x."""

    values: Callable[[Array], Array]
    jacobian: Callable[[Array], Matrix]
    lower: Array
    upper: Array
    matrix: Matrix = None

    @classmethod
    def read(cls, constraint: Any, x0: Array, box: Box) -> "Rows":
        matrix, args = None, ()
        lower: Any
        upper: Any
        if isinstance(constraint, dict):
            kind = str(constraint.get("type")).lower()
            if kind not in ("eq", "ineq") or not callable(constraint.get("fun")):
                raise InputError("a constraint dict needs a callable 'fun', and 'type' 'eq' or 'ineq'")
            fun, jac, args = constraint["fun"], constraint.get("jac"), constraint.get("args", ())
            lower, upper = 0.0, 0.0 if kind == "eq" else np.inf
        elif hasattr(constraint, "A"):
            A, lower, upper = constraint.A, constraint.lb, constraint.ub
            matrix = sparse.csr_array(A) if sparse.issparse(A) else np.array(A, dtype=float, ndmin=2)
            fun, jac = matrix.dot, lambda x: matrix
        elif hasattr(constraint, "fun"):
            fun, jac, lower, upper = constraint.fun, constraint.jac, constraint.lb, constraint.ub
        else:
            raise InputError(f"{constraint!r} is not a dict, a LinearConstraint or a NonlinearConstraint")

        def values(x: Array) -> Array:
            return np.asarray(fun(x.copy(), *args), dtype=float).ravel()

        def jacobian(x: Array) -> Matrix:
            J = jac(x.copy(), *args) if callable(jac) else differences(values, x, box)
            return (
                sparse.csr_array(J) if sparse.issparse(J) else np.asarray(J, dtype=float).reshape(-1, len(x))
            )

        lower, upper = (
            np.broadcast_to(np.asarray(side, dtype=float), len(values(x0))) for side in (lower, upper)
        )
        if not np.all(lower <= upper):
            raise InputError("a constraint has its lower limit above its upper limit")
        return cls(values, jacobian, lower, upper, matrix)

    def as_affine(self, points: list[Array]) -> "Rows":
        """The same rows with `matrix` set, if they are affine at all these points."""
        if self.matrix is not None:
            return self
        J = self.jacobian(points[0])
        offsets = np.array([self.values(x) - J @ x for x in points])
        size = 1.0 + max(np.abs(self.values(x)).max(initial=0.0) for x in points)
        if not np.all(np.ptp(offsets, axis=0) <= 1e-8 * size):
            return self
        return Rows(J.dot, lambda x: J, self.lower - offsets[0], self.upper - offsets[0], J)


@dataclass
class Side:
    """The rows `index` of a constraint, as scale * (values - limit)."""

    rows: Rows
    index: Array
    limit: Array
    scale: Array

    def values(self, x: Array) -> Array:
        return self.scale * (self.rows.values(x)[self.index] - self.limit)

    def jacobian(self, x: Array) -> Matrix:
        J = self.rows.jacobian(x)[self.index]
        return sparse.diags_array(self.scale) @ J if sparse.issparse(J) else self.scale[:, None] * J


def _stack(blocks: list[Matrix]) -> Matrix:
    return sparse.vstack(blocks, format="csr") if any(map(sparse.issparse, blocks)) else np.vstack(blocks)


def _functions(name: str, sides: list[Side]) -> dict[str, Any]:
    if not sides:
        return {}
    return {
        name: lambda x: np.concatenate([side.values(x) for side in sides]),
        f"{name}_jacobian": lambda x: _stack([side.jacobian(x) for side in sides]),
    }


def magnifier(size: Array | float) -> Array:
    """Functions with tiny gradients are scaled up, or an absolute tolerance would accept any point."""
    size = np.asarray(size)
    return 1.0 / np.where((size > 0) & (size < 1e-2), size, 1.0)


def nearby(x0: Array, box: Box, count: int) -> list[Array]:
    """x0, and random points of the box around it."""
    moves = np.random.default_rng(0).uniform(-0.5, 0.5, (count, len(x0))) * np.maximum(np.abs(x0), 1.0)
    return [x0, *(0.5 * (x0 + box.prox(x0 + move, 0.0)) for move in moves)]


def curvature(gradient: Callable[[Array], Array], points: list[Array], box: Box) -> dict[str, float]:
    """rho and lipschitz, estimated from the Hessian at these points with a margin of 2."""
    hessians = filter(lambda H: np.isfinite(H).all(), (differences(gradient, x, box) for x in points))
    values = np.concatenate([[0.0], *(np.linalg.eigvalsh((H + H.T) / 2) for H in hessians)])
    lipschitz = 2.0 * float(np.abs(values).max())
    if lipschitz < 1e-4 * (slope := norm(gradient(points[0]))):  # linear, up to the error of the differences
        lipschitz = slope
    return {"rho": max(-2.0 * float(values.min()), 0.05 * lipschitz), "lipschitz": lipschitz}


def build(
    objective: Callable[[Array], tuple[float, Array]],
    constraints: list[Rows],
    points: list[Array],
    box: Box,
    **declared: Any,
) -> Problem:
    """The problem that starts at points[0]."""
    affine, equalities, inequalities = list[Side](), list[Side](), list[Side]()
    for rows in constraints:
        sizes = [np.ravel(dense(abs(rows.jacobian(x)).max(axis=1))) for x in points]
        scale, equal = magnifier(np.fmax.reduce(sizes)), rows.lower == rows.upper
        for group, chosen, limit, sign in (
            (equalities if rows.matrix is None else affine, equal, rows.upper, 1.0),
            (inequalities, ~equal & np.isfinite(rows.upper), rows.upper, 1.0),
            (inequalities, ~equal & np.isfinite(rows.lower), rows.lower, -1.0),
        ):
            if len(index := np.flatnonzero(chosen)):
                group.append(Side(rows, index, limit[index], sign * scale[index]))
    if affine:
        declared["A"] = _stack([side.jacobian(points[0]) for side in affine])
        declared["b"] = np.concatenate([side.scale * side.limit for side in affine])
    declared |= _functions("equality", equalities) | _functions("inequality", inequalities)
    return from_callables(objective, None, points[0], lower=box.lower, upper=box.upper, **declared)
