"""Fair classification: the least mean loss, with a limit on the difference between two groups."""

import math
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import expit

from ..core import Array
from .learning.classifier import Classifier, Rows, Shape, Terms, mean_over
from .learning.family import ClassifierFamily
from .learning.losses import LOSSES, Loss
from .learning.source import GroupedSource


def _gap(values: Array, slopes: Array, groups: Sequence[slice]) -> Terms:
    protected, others = (mean_over(group, values, slopes) for group in groups[1:])
    return Terms(protected.value - others.value, protected.slopes - others.slopes)


def _gap_shape(function: Loss, moments: Sequence[float]) -> Shape:
    """Of the gap in the means of this function, and of its negative."""
    _, first, second = moments
    curvature = max(
        function.convexity * a + function.concavity * b for a, b in ((first, second), (second, first))
    )
    return Shape(curvature, curvature, function.steepest * (math.sqrt(first) + math.sqrt(second)))


class _LossGap(Classifier):
    """The groups are all rows, the protected ones and the others."""

    bound_signs = np.array([1.0, -1.0])

    def _bounded(self, scores: Array, losses: Array, slopes: Array, groups: Sequence[slice]) -> Terms:
        return _gap(losses, slopes, groups)

    def _bounded_shape(self, moments: Sequence[float]) -> Shape:
        return _gap_shape(self.loss, moments)

    def _rates(self, is_called_positive: Array, rows: Rows) -> dict[str, float]:
        protected, others = (is_called_positive[group].mean() for group in rows.groups[1:])
        return super()._rates(is_called_positive, rows) | {"parity_gap": float(abs(protected - others))}


class _Parity(_LossGap):
    def _bounded(self, scores: Array, losses: Array, slopes: Array, groups: Sequence[slice]) -> Terms:
        chances = expit(scores)
        return _gap(chances, chances * (1.0 - chances), groups)

    def _bounded_shape(self, moments: Sequence[float]) -> Shape:
        return _gap_shape(LOSSES["sigmoid"], moments)


class Fairness(GroupedSource, ClassifierFamily):
    """Fair classification of a table: the mean loss, with a limit on the gap between two groups."""

    name = "fairness"

    limit: float = Field(0.02, ge=0, description="on the gap's size")
    constraint: Literal["parity", "loss_gap"] = Field(
        "parity", description="the gap in the mean sigmoid of the score, or in the mean loss"
    )

    @model_validator(mode="after")
    def _file_has_a_group(self) -> Self:
        if self.file and self.group is None:
            raise ValueError("give group, the column that tells the protected rows from the others")
        return self

    def _kind(self) -> type[Classifier]:
        return _Parity if self.constraint == "parity" else _LossGap

    def _groups(self, is_positive: Array, is_protected: Array) -> tuple[Array, tuple[slice, ...]]:
        count, rows = int(is_protected.sum()), len(is_protected)
        return np.argsort(~is_protected, kind="stable"), (slice(0, rows), slice(0, count), slice(count, rows))


fairness = Fairness.function()
