"""Bounds on rho_hat |x_hat - x|, where x_hat is the proximal point of x (PGSSM, eq. 2.11).

x_hat minimises f + h + rho_hat/2 |. - x|^2 subject to g + rho_hat/2 |. - x|^2 <= max(g(x), 0) and to the
equalities' tangent at x. So x itself is always feasible here, and its violation is left to `pres`.
Inequalities that are declared convex get no proximal term.

The subproblem is strongly convex with modulus mu = rho_hat - rho. Subgradients give cutting planes, and
their dual gives a lower bound. With the best feasible point met, that confines x_hat to a ball.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...problems.core.base import Evaluation, Problem, Structure
from ...problems.core.linalg import Array, dense, norm
from .cuts import CuttingPlanes, DualBound

ASSUMED_RHO = 3.0  # PGSSM's, for a problem that declares none

_PROX_STEP = 1e-9  # with which h's prox reveals a subgradient of h
_NEARLY_FEASIBLE = 1e-3  # a trial point's distance from the feasible set, over its distance from x
_ROUNDING = 1e-15  # of a function's value
_LARGEST_DENSE_JACOBIAN = 10**7  # entries
# The reach of the next trial from the best point, after a trial that was better and after one that was not
_GROWTH = 2.0
_SHRINKAGE = 0.9
_LEAST_REACH = 0.1  # of the way to the model's minimiser
_RETREAT = 0.1  # from a point where a function is undefined
_PATIENCE = 10  # trials that change neither the best point nor the lower bound


class Bracket(NamedTuple):
    lower: float
    upper: float


@dataclass(eq=False)
class Sample:
    """What one evaluation showed. It gives cuts for the subproblem at any x."""

    point: Array
    objective: float
    subgradient: Array  # of f + h
    g: Array
    row: int  # the inequality that was violated most
    row_subgradient: Array | None  # None if none was violated
    outward: Array | None  # a normal of h's domain, if the point was projected on it


class _Trial(NamedTuple):
    """The point x + move. `rise` is the subproblem's objective there less that at x."""

    move: Array
    rise: float
    violation: float
    sample: Sample | None = None


def _tangent_projection(at: Evaluation) -> Callable[[Array], Array]:
    """Onto the null space of the equalities' Jacobian."""
    from scipy.linalg import orth
    from scipy.sparse.linalg import lsmr

    n = len(at.c)
    if n == 0:
        return lambda v: v
    J = at.constraint_jacobian()
    if n * len(at.x) <= _LARGEST_DENSE_JACOBIAN or not sparse.issparse(J):
        normals = orth(dense(J[:n]).T, rcond=1e-12)
        return lambda v: v - normals @ (v @ normals)
    transpose = J[:n].T
    return lambda v: v - transpose @ lsmr(transpose, v, atol=1e-14, btol=1e-14)[0]


class ProximalPoint:
    """The subproblem at one point, whose evaluation is `centre`."""

    def __init__(self, problem: Problem, centre: Evaluation) -> None:
        self.problem = problem
        self.centre = centre
        declared = problem.rho if Structure.KNOWN_RHO in problem.structure else ASSUMED_RHO
        self.rho = declared + problem.h.rho
        self.rho_hat = 2.0 * max(self.rho, 1.0)
        self.mu = self.rho_hat - self.rho
        is_convex = Structure.CONVEX_CONSTRAINTS in problem.structure
        self._constraint_weight = 0.0 if is_convex else self.rho_hat
        self._levels = np.maximum(centre.g, 0.0)
        self._objective = problem.objective(centre)
        self._model = CuttingPlanes(problem.d, self.mu, _tangent_projection(centre))
        self._trials = [_Trial(np.zeros(problem.d), 0.0, 0.0)]

    def _excess(self, g: Array, move: Array) -> Array:
        """The subproblem's inequalities."""
        return g - self._levels + 0.5 * self._constraint_weight * norm(move) ** 2

    def _sample(self, move: Array) -> Sample:
        """At the point of h's domain that is nearest to x + move."""
        h, wanted = self.problem.h, self.centre.x + move
        point = h.prox(wanted, 0.0)
        outward = wanted - point if norm(wanted - point) > _ROUNDING * norm(point) else None
        if h.is_indicator:
            at = self.problem.evaluate(point) if move.any() else self.centre
            subgradient = at.gradient()
        else:
            at = self.problem.evaluate(h.prox(point, _PROX_STEP))
            subgradient = at.gradient() + (point - at.x) / _PROX_STEP
        excess = self._excess(at.g, at.x - self.centre.x)
        row, row_subgradient = 0, None
        if excess.max(initial=0.0) > 0:
            row = int(excess.argmax())
            row_subgradient = at.gradient(z=np.eye(1, len(excess), row)[0], weight=0.0)
        return Sample(at.x, self.problem.objective(at), subgradient, at.g, row, row_subgradient, outward)

    def _learn(self, sample: Sample) -> None:
        """Add the sample's cuts, and keep its point as a trial if that is nearly feasible.

        A cut's offset is negative only if rho is too small. Its size is taken, which moves the cut past x.
        """
        move = sample.point - self.centre.x
        square = norm(move) ** 2
        change = sample.objective - self._objective
        slope = sample.subgradient + self.rho * move  # of the convex function f + h + rho/2 |. - x|^2
        self._model.add_objective(slope, abs(slope @ move - change - 0.5 * self.rho * square), sample)
        if sample.outward is not None:
            self._model.add_constraint(sample.outward, abs(sample.outward @ move), False, sample)

        excess = self._excess(sample.g, move)
        violation = float(excess.max(initial=0.0))
        steepness = 0.0
        if sample.row_subgradient is not None:
            slope = sample.row_subgradient + self._constraint_weight * move
            self._model.add_constraint(slope, abs(slope @ move - excess[sample.row]), True, sample)
            steepness = norm(slope)

        allowed = _NEARLY_FEASIBLE * norm(move)
        keeps_equalities = norm(move - self._model.project(move)) <= allowed
        if keeps_equalities and violation <= allowed * min(steepness, self.mu * norm(move)):
            self._trials.append(_Trial(move, change + 0.5 * self.rho_hat * square, violation, sample))

    def _try(self, move: Array) -> bool:
        """Learn from the point x + move. False if a function is undefined there."""
        try:
            sample = self._sample(move)
        except (ArithmeticError, ValueError):  # outside a function's domain
            return False
        parts = (sample.objective, sample.subgradient, sample.g, sample.row_subgradient)
        if not all(np.isfinite(part).all() for part in parts if part is not None):
            return False
        self._learn(sample)
        return True

    @property
    def samples(self) -> list[Sample]:
        """Those that are still in use. They give a head start at a point nearby."""
        sources = [*(cut.source for cut in self._model.cuts), *(trial.sample for trial in self._trials)]
        return list(dict.fromkeys(filter(None, sources)))

    @staticmethod
    def _gap(trial: _Trial, dual: DualBound) -> float:
        """The duality gap, with the constraints relaxed by as much as the trial violates them."""
        return trial.rise - dual.value + dual.multiplier * trial.violation - float(dual.normal @ trial.move)

    def _bracket(self, best: _Trial, dual: DualBound) -> Bracket:
        """By strong convexity, |x_hat - best|^2 + |x_hat - minimiser|^2 <= 2 gap / mu, which is a ball."""
        gap = abs(self._gap(best, dual)) + _ROUNDING * abs(self._objective)
        middle = norm(best.move + dual.minimiser) / 2
        radius = math.sqrt(abs(gap / self.mu - norm(best.move - dual.minimiser) ** 2 / 4))
        return Bracket(self.rho_hat * max(middle - radius, 0.0), self.rho_hat * (middle + radius))

    def brackets(self, known: Iterable[Sample] = ()) -> Iterator[Bracket]:
        """One for each evaluation, for as long as they help. There is none if x has no finite subgradient."""
        best = self._trials[0]
        if not self._try(best.move):
            return
        steepness = norm(self._model.cuts[0].slope)
        for sample in known:
            self._learn(sample)
        lower, upper = 0.0, math.inf
        reach = math.inf
        highest = -math.inf
        idle = 0
        while idle < _PATIENCE and (dual := self._model.solve()):
            before = best
            best = min(self._trials, key=lambda trial: self._gap(trial, dual))
            self._trials = [self._trials[0], best]
            idle = idle + 1 if best.rise >= before.rise and dual.value <= highest else 0
            highest = max(highest, dual.value)

            found = self._bracket(best, dual)
            # By convexity, no point nearer to x than this is as low as the best one.
            to_fall = -best.rise / steepness if steepness and not best.violation else 0.0
            lower = max(lower, found.lower, min(self.rho_hat * to_fall, found.upper))
            upper = min(upper, found.upper)
            if lower > upper:  # rho is too small, or the earlier bounds were for other relaxations
                lower, upper = found
            yield Bracket(lower, upper)

            way = dual.minimiser - best.move
            if not (length := norm(way)):
                return
            reach *= _SHRINKAGE if best is before else _GROWTH
            reach = min(max(reach, _LEAST_REACH * length), length)
            while not self._try(best.move + reach / length * way):
                reach *= _RETREAT
                if reach <= _ROUNDING * length:
                    return
