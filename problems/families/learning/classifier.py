"""Training a score under constraints. Every function is a mean over a group of the rows."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core import Array, Evaluation, Matrix, Problem, Structure
from ...core.linalg import EMPTY, spectral_norm, stack_columns
from ...core.means import Means, Wanted
from ...core.problem import set_extras
from ...core.regularizers import Regularizer
from .losses import Loss
from .scores import Linear, Scorer, Scores

# The first group is the objective's, and the others are the constraints'.
_GROUPS = {"all": slice(None), "objective": slice(0, 1), "constraints": slice(1, None)}


class Rows(NamedTuple):
    """The training, validation or test rows. `signs` are the labels, as 1 and -1."""

    X: Matrix
    signs: Array
    groups: tuple[slice, ...]


class Terms(NamedTuple):
    """A function's value, and its derivative in each score."""

    value: float
    slopes: Array


class Shape(NamedTuple):
    """Of a function of x: bounds on its curvature from below and above, and on its gradient's length."""

    concavity: float
    convexity: float
    steepest: float


def mean_over(group: slice, values: Array, slopes: Array) -> Terms:
    """NaN over an empty group."""
    size, weights = group.stop - group.start, np.zeros(len(slopes))
    if not size:
        return Terms(math.nan, weights)
    weights[group] = slopes[group] / size
    return Terms(float(values[group].sum()) / size, weights)


class Classifier(Problem):
    """min the mean loss over the first group + l2/2 |w|^2 + h, subject to sign * bounded - limit <= 0 for
    each sign. `splits` are by name, and the first is the training rows."""

    bound_signs: Array

    def __init__(
        self,
        splits: dict[str, Rows],
        model: Scorer,
        loss: Loss,
        limit: float,
        l2: float,
        x0: Array,
        h: Regularizer,
    ) -> None:
        super().__init__(x0, h)
        self.model, self.loss, self.limit, self.l2 = model, loss, limit, l2
        self._splits, self._train = splits, splits["train"]
        set_extras(self, means=_Minibatches(self, self._train), metrics=self._measured)
        is_smooth, is_linear = loss.convexity < math.inf, isinstance(model, Linear)
        unit = self._bounded_shape([1.0] * len(self._train.groups))
        holds = {
            Structure.SUBGRADIENTS: True,
            Structure.NO_EQUALITIES: True,
            Structure.SMOOTH: is_smooth,
            Structure.KNOWN_RHO: is_linear and unit.concavity < math.inf,
            Structure.KNOWN_LIPSCHITZ: is_linear and is_smooth,
            Structure.CONVEX_CONSTRAINTS: is_linear and is_smooth and unit.concavity == 0,
        }
        self.declares = frozenset(tag for tag in holds if holds[tag])

    @abstractmethod
    def _bounded(self, scores: Array, losses: Array, slopes: Array, groups: Sequence[slice]) -> Terms:
        """The function that the constraints bound. `slopes` are those of the `losses` in the scores."""

    @abstractmethod
    def _bounded_shape(self, moments: Sequence[float]) -> Shape:
        """Of the constraints with a linear score, from the groups' `_moments`."""

    def _rates(self, is_called_positive: Array, rows: Rows) -> dict[str, float]:
        is_right, is_positive = is_called_positive == (rows.signs > 0), rows.signs > 0
        return {
            "accuracy": float(is_right.mean()),
            "false_positive": _share(~is_right, ~is_positive),
            "false_negative": _share(~is_right, is_positive),
        }

    def assembled(self, x: Array, scored: Scores, signs: Array, groups: Sequence[slice]) -> Evaluation:
        scores, backward = scored
        losses, slopes = self.loss.with_slope(signs * scores)
        slopes *= signs
        objective = mean_over(groups[0], losses, slopes)
        bounded = self._bounded(scores, losses, slopes, groups)
        weights = x * self.model.is_weight

        def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
            of_scores = weight * objective.slopes
            if z is not None:
                of_scores += self.bound_signs.dot(z) * bounded.slopes
            gradient = backward(of_scores)
            return gradient + weight * self.l2 * weights if self.l2 else gradient

        def jacobian() -> Array:
            return np.outer(self.bound_signs, backward(bounded.slopes))

        f = objective.value + 0.5 * self.l2 * float(weights.dot(weights))
        return Evaluation(x, f, EMPTY, self.bound_signs * bounded.value - self.limit, pullback, jacobian)

    def evaluate(self, x: Array) -> Evaluation:
        X, signs, groups = self._train
        return self.assembled(x, self.model.scores(x, X), signs, groups)

    def _measured(self, x: Array) -> dict[str, float]:
        """The training rows' objective and violation are the log's `objective` and `pres`."""
        columns: dict[str, float] = {}
        for name, rows in self._splits.items():
            scored = self.model.scores(x, rows.X)
            found = self._rates(scored[0] > 0, rows)
            if rows is not self._train:
                at = self.assembled(x, scored, rows.signs, rows.groups)
                found |= {"objective": self.objective(at), "violation": at.infeasibility()}
            columns |= {f"{name}_{what}": value for what, value in found.items()}
        return columns

    @cached_property
    def _moments(self) -> list[float]:
        """For each group, the greatest eigenvalue of the mean of a a', with a 1 in a for the intercept."""
        moments = []
        for group in self._train.groups:
            X = self._train.X[group]
            ones = np.ones((X.shape[0], 1))
            with_ones = stack_columns(X, sparse.csr_array(ones) if sparse.issparse(X) else ones)
            moments.append(spectral_norm(with_ones) ** 2 / X.shape[0])
        return moments

    @property
    def rho(self) -> float:
        if Structure.KNOWN_RHO not in self.declares:
            return super().rho
        return max(self.loss.concavity * self._moments[0], self._bounded_shape(self._moments).concavity)

    @property
    def lipschitz(self) -> float:
        if Structure.KNOWN_LIPSCHITZ not in self.declares:
            return super().lipschitz
        return self.loss.convexity * self._moments[0] + self.l2

    @property
    def constraint_bounds(self) -> tuple[float, float]:
        if Structure.KNOWN_LIPSCHITZ not in self.declares:
            return super().constraint_bounds
        shape, rows = self._bounded_shape(self._moments), math.sqrt(len(self.bound_signs))
        return rows * shape.steepest, rows * max(shape.concavity, shape.convexity)


def _share(holds: Array, among: Array) -> float:
    return float(holds[among].mean()) if among.any() else math.nan


class _Minibatches(Means):
    def __init__(self, problem: Classifier, train: Rows) -> None:
        self.rows = len(train.signs)
        self.groups = tuple(range(group.start, group.stop) for group in train.groups)
        self._problem, self._train = problem, train
        self._places: dict[tuple[int, Wanted], list[slice]] = {}

    @cached_property
    def _scores(self) -> Callable[[Array, Array], Scores]:
        return self._problem.model.on_rows(self._train.X)

    def groups_for(self, wanted: Wanted) -> tuple[range, ...]:
        return self.groups[_GROUPS[wanted]]

    def _places_of(self, sizes: int | list[int], wanted: Wanted) -> list[slice]:
        """Of each group among the rows of those that are wanted. One that is not is empty."""
        lengths = np.zeros(len(self.groups), dtype=int)
        lengths[_GROUPS[wanted]] = sizes
        ends = np.cumsum(lengths).tolist()
        return [slice(start, stop) for start, stop in zip([0, *ends], ends)]

    def _on(self, x: Array, rows: Array, places: list[slice]) -> Evaluation:
        return self._problem.assembled(x, self._scores(x, rows), self._train.signs.take(rows), places)

    def estimate(self, x: Array, batch: Array, wanted: Wanted) -> Evaluation:
        size = batch.shape[1]
        if (size, wanted) not in self._places:
            self._places[size, wanted] = self._places_of(size, wanted)
        return self._on(x, batch[_GROUPS[wanted]].ravel(), self._places[size, wanted])

    def exactly(self, x: Array, wanted: Wanted) -> Evaluation:
        groups = self.groups_for(wanted)
        rows = np.concatenate([np.arange(group.start, group.stop) for group in groups])
        return self._on(x, rows, self._places_of(list(map(len, groups)), wanted))
