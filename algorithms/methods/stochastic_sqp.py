"""Berahas, Curtis, Robinson and Zhou, "Sequential quadratic optimization for nonlinear equality constrained
stochastic optimization". The formulas are those of their program at its commit 43f93fa, with H = I."""

import itertools
import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field
from scipy import sparse

from ...problems.core import Array, Iterate, Matrix, Problem, Structure, norm
from ...problems.core.linalg import dense, row_maxima, row_norms
from ...problems.core.ranges import scaled_rows
from ..core.batched import Batched
from ..core.method import Misfit, Span
from ..core.oracle import Oracle
from ..core.sampling import Batch

_STEEPEST = 100.0  # a function with a larger derivative at the start is scaled down to this
_DISPLACEMENT = 1e-4  # of the differences that estimate L and Gamma
_DIFFERENCES = 5
_LEAST_LIPSCHITZ = 1e-12
_MOST_DENSE_ENTRIES = 10**5  # of a sparse Jacobian that is factorised as a dense one


class Linearised(NamedTuple):
    """The objective's estimated gradient, and the constraints with their Jacobian."""

    gradient: Array
    c: Array
    J: Matrix


def direction(at: Linearised) -> Array:
    """The least g'd + |d|^2 / 2 subject to c + Jd = 0, or to its least squares if the rows conflict."""
    from scipy.sparse.linalg import lsmr

    gradient, c, J = at
    if not len(c):
        return -gradient
    if sparse.issparse(J) and J.shape[0] * J.shape[1] > _MOST_DENSE_ENTRIES:
        return lsmr(J, J @ gradient - c, atol=1e-12, btol=1e-12, maxiter=10 * len(c))[0] - gradient
    return np.linalg.lstsq(dense(J), J @ gradient - c)[0] - gradient


def _is_finite(at: Linearised) -> bool:
    return math.isfinite(at.gradient.sum() + at.c.sum() + at.J.sum())


class _Scaled:
    """The problem in the units that the derivatives at its start give."""

    def __init__(self, problem: Oracle, batch: int | None) -> None:
        self._problem = problem
        self._batch = batch
        self._weight, self._scales = 1.0, np.ones(len(problem.y0))
        start = self.at(problem.x0, batch)
        self._weight = _STEEPEST / max(np.abs(start.gradient).max(), _STEEPEST)
        self._scales = _STEEPEST / np.maximum(row_maxima(abs(start.J)), _STEEPEST)

    def at(self, x: Array, batch: Batch | int | None) -> Linearised:
        """The constraints are exact, also where they are means over data."""
        problem = self._problem
        if batch is None:
            objective = constraints = problem.sample(x, None)
        else:
            objective = problem.sample(x, batch, "objective")
            constraints = problem.sample(x, None, "constraints")
        J = scaled_rows(problem.jacobian(constraints), self._scales)
        return Linearised(self._weight * objective.gradient(), self._scales * constraints.c, J)

    def lipschitz_constants(self) -> tuple[float, float]:
        """L and Gamma at the start, by power steps. One batch serves all points, so its noise cancels."""
        problem = self._problem
        is_random = self._batch or problem.is_stochastic
        batch = problem.draw(self._batch or 1) if is_random else None
        start, way = self.at(problem.x0, batch), problem.rng.standard_normal(problem.d)
        of_objective, of_rows = _LEAST_LIPSCHITZ, np.zeros(len(start.c))
        for _ in range(_DIFFERENCES):
            near = self.at(problem.x0 + _DISPLACEMENT * way / norm(way), batch)
            change = near.gradient - start.gradient
            of_objective = np.fmax(of_objective, norm(change) / _DISPLACEMENT)
            of_rows = np.fmax(of_rows, row_norms(near.J - start.J) / _DISPLACEMENT)
            fresh = problem.rng.standard_normal(problem.d)
            way = fresh / norm(fresh) + (2 * change / norm(change) if norm(change) > 0 else 0.0)
        return float(of_objective), float(of_rows.sum())


class StochasticSQP(Batched):
    """SQP steps on noisy gradients under equality constraints, with lengths from Lipschitz constants."""

    name = "stochastic_sqp"
    title = "Stochastic SQP"
    needs = frozenset({Structure.SMOOTH, Structure.NO_REGULARIZER})
    tunable = {"beta": Span(1e-2, 10), "tau0": Span(1e-3, 1)}

    beta: float = Field(1.0, gt=0, description="scales the step")
    decay: Literal["constant", "harmonic"] = Field("constant", description="harmonic divides beta by k")
    tau0: float = Field(0.1, gt=0, description="the first weight of the objective in the merit function")
    xi0: float = Field(1.0, gt=0, description="the first ratio parameter")
    sigma: float = Field(0.1, gt=0, lt=1, description="share of the violation that the model must remove")
    epsilon: float = Field(0.01, gt=0, lt=1, description="by which tau and xi fall below their trial values")
    theta: float = Field(1e4, ge=0, description="width of the steps' interval, over beta^2")
    lipschitz: float | None = Field(None, gt=0, description="L of the scaled objective; by default estimated")
    gamma: float | None = Field(None, ge=0, description="the sum of the scaled constraints'; likewise")

    def check(self, problem: Problem) -> None:
        if len(problem.evaluate(problem.x0).g):
            raise Misfit("stochastic_sqp takes equalities only, and this problem has inequalities", "name")

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        scaled, L, gamma = _Scaled(problem, self.batch), self.lipschitz, self.gamma
        if L is None or gamma is None:
            estimates = scaled.lipschitz_constants()
            L, gamma = L or estimates[0], estimates[1] if gamma is None else gamma
        x, tau, xi = problem.x0, self.tau0, self.xi0
        for k in itertools.count(1):
            if not _is_finite(at := scaled.at(x, self.batch)):
                yield Iterate(np.full(len(x), np.nan))
                return
            d, alpha = direction(at), 0.0
            square, violation = d @ d, float(np.abs(at.c).sum())
            model = at.gradient @ d + square / 2
            if violation > 0 and model > 0:
                tau = _lowered(self, tau, (1 - self.sigma) * violation / model)
            reduction = violation - tau * model
            if square > 0 and reduction > 0:  # else only rounding is left
                xi = _lowered(self, xi, reduction / (tau * square))
                beta = self.beta / k if self.decay == "harmonic" else self.beta
                curvature = tau * L + gamma
                least = beta * xi * tau / curvature
                limits = (least, least + self.theta * beta**2)
                alpha = step_size(beta * reduction, violation, curvature * square, limits)
            x = x + alpha * d
            yield Iterate(x, info={"tau": tau, "xi": xi, "alpha": alpha}, facts={"L": L, "gamma": gamma})


def _lowered(method: StochasticSQP, value: float, trial: float) -> float:
    return value if value <= trial else (1 - method.epsilon) * trial


def step_size(reduction: float, violation: float, curvature: float, limits: tuple[float, float]) -> float:
    """The minimiser of a bound on the merit function, which has a kink at 1, within these limits."""
    below_one, above_one = (
        min(max(each / curvature, limits[0]), limits[1]) for each in (reduction, reduction - 4 * violation)
    )
    return below_one if below_one < 1 else max(above_one, 1.0)
