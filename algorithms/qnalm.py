"""QNALM, this project's own method: a safeguarded augmented Lagrangian with quasi-Newton inner steps."""

import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field
from scipy import sparse

from ..problems.core.base import Evaluation, Iterate, Structure
from ..problems.core.linalg import Array, norm
from .core.method import Method, Span
from .core.oracle import Oracle
from .inner.lagrangian import AugmentedLagrangian, jacobian_norm
from .inner.quasi_newton import QuasiNewton

_ROWS_MEASURED = 100  # with more nonlinear constraints than this, they keep their own scales
_LARGEST_MULTIPLIER = 1e20
_RETRIES = 12  # of a subproblem that runs away from the feasible set
_PATIENCE = 12  # rounds without progress, after which the method gives up


class _Scaled:
    """The problem with each constraint divided by the length of its gradient near x0."""

    def __init__(self, problem: Oracle, *points: Evaluation) -> None:
        self.problem, self.n = problem, len(problem.y0)
        rows, A = self.n + len(problem.z0), problem.A
        lengths = np.zeros(rows)
        affine = A.shape[0]
        lengths[:affine] = np.sqrt((A.multiply(A) if sparse.issparse(A) else A * A).sum(axis=1))
        for i in range(affine, rows) if rows - affine <= _ROWS_MEASURED else ():
            unit = np.eye(1, rows, i)[0]
            lengths[i] = max(norm(at.gradient(unit[: self.n], unit[self.n :], 0.0)) for at in points)
        scales = 1.0 / np.where((lengths > 0) & np.isfinite(lengths), lengths, 1.0)
        self.c, self.g = scales[: self.n], scales[self.n :]

    def of(self, at: Evaluation) -> Evaluation:
        def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
            return at.pullback(weight, None if y is None else y * self.c, None if z is None else z * self.g)

        return Evaluation(at.x, at.f, at.c * self.c, at.g * self.g, pullback)

    def evaluate(self, x: Array) -> Evaluation:
        return self.of(self.problem.evaluate(x))

    def infeasibility(self, at: Evaluation) -> float:
        """Of a scaled evaluation, in the problem's own units."""
        return math.hypot(norm(at.c / self.c), norm(np.maximum(at.g, 0.0) / self.g))


class _Progress:
    """Counts the rounds since the residual, the objective or the violation last set a record."""

    def __init__(self) -> None:
        self.residual = self.objective = self.violation = math.inf
        self.idle = 0

    def note(self, residual: float, objective: float, violation: float) -> None:
        lower = objective + 1e-9 * abs(objective) < self.objective
        better = lower or residual < 0.9 * self.residual or 1e-14 < violation < 0.9 * self.violation
        self.idle = 0 if better else self.idle + 1
        if better:
            self.residual, self.violation = min(self.residual, residual), min(self.violation, violation)
            self.objective = objective


def _probe(problem: Oracle, at: Evaluation) -> tuple[Evaluation, float]:
    """A point near x0, and the objective's curvature between the two."""
    gradient, reach = at.gradient(), max(1.0, norm(at.x))
    direction = np.random.default_rng(0).standard_normal(problem.d)
    direction = direction / norm(direction) - gradient / (norm(gradient) or 1.0)
    near = problem.evaluate(problem.h.prox(at.x + 1e-2 * reach * direction, 0.0))
    curvature = norm(near.gradient() - gradient) / (norm(near.x - at.x) or 1.0)
    # A linear objective has none: then its slope over the size of x stands in.
    least = 0.01 * norm(gradient) / (reach * math.sqrt(problem.d))
    return (near, max(curvature, least) or 1.0) if math.isfinite(curvature) else (at, least or 1.0)


class QNALM(Method):
    """This project's own: augmented Lagrangian with L-BFGS inner steps; needs no tuning."""

    name = "qnalm"
    title = "QNALM"
    needs = frozenset({Structure.SMOOTH, Structure.CONVEX_REGULARIZER})
    tunable = {"beta0": Span(1e-3, 1e4, default=True)}

    memory: int = Field(8, ge=1, le=1000, description="L-BFGS pairs kept")
    beta0: float | None = Field(None, gt=0, description="first penalty; by default from the curvature at x0")

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        start = problem.evaluate(problem.x0)
        near, curvature = _probe(problem, start)
        scaled = _Scaled(problem, start, near)
        at, y, z = scaled.of(start), problem.y0 / scaled.c, problem.z0
        beta = self.beta0 or 2.0 * curvature / max(jacobian_norm(at) ** 2, 1.0)
        minimize = QuasiNewton(problem.h, problem.d, self.memory)
        minimize.step = 1.0 / curvature
        tol, violation, progress = problem.h.distance(at.x, at.gradient()), math.inf, _Progress()
        first_step = min(tol / curvature, 10.0 * max(1.0, norm(at.x)))
        floor = 0.8 * problem.tol
        while progress.idle < _PATIENCE:
            tol = max(0.2 * tol, floor)
            # Scaled infeasibility is roughly a distance. A subproblem that leads much further from the
            # feasible set than x is long may be unbounded: it is given up, and begun with a larger penalty.
            leash = max(1.0, first_step, norm(at.x), 2.0 * at.infeasibility())
            for _ in range(_RETRIES):
                phi = AugmentedLagrangian(scaled.evaluate, y, z, beta)
                if (found := minimize(phi, at, tol, leash)).infeasibility() <= leash:
                    break
                beta, leash = 4.0 * beta, 1.1 * leash
                minimize.memory.clear()
            at, last = found, violation
            violation = math.hypot(norm(at.c), norm(np.maximum(at.g, -z / beta)))
            y, z = phi.multipliers(at)
            yield Iterate(at.x, y * scaled.c, z * scaled.g, {"beta": beta})

            dres = problem.h.distance(at.x, at.gradient(y, z))
            pres = max(scaled.infeasibility(at), float(np.abs(z * at.g).sum()))
            # The multipliers stop improving once their step is smaller than the error of the solve.
            floor = min(0.8 * problem.tol, 0.05 * beta * violation if pres > problem.tol else math.inf)
            progress.note(max(pres, dres), at.f + problem.h.value(at.x), violation)
            # A larger penalty makes every later subproblem harder, so it waits until the slow fall of
            # the violation cannot be blamed on the inexact solve.
            if (
                violation > 0.25 * last
                and pres > problem.tol
                and 10.0 * dres < min(beta * violation, 10.0 * tol)
            ):
                beta *= 4.0
            elif dres > tol and violation * beta < 0.01 * dres:
                beta /= 2.0  # the subproblem was too hard, and the constraints are not what is left to do
            y, z = np.clip(y, -_LARGEST_MULTIPLIER, _LARGEST_MULTIPLIER), np.minimum(z, _LARGEST_MULTIPLIER)
