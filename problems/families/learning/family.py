"""The parameters that `neyman_pearson` and `fairness` share, and the way from them to a problem."""

from abc import abstractmethod
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from ...core import Array
from ...core.generator import Generator
from ...core.regularizers import Box
from ...readers.datasets import TABLES
from ...support.parameters import InputError
from ..penalties import PenaltyName, penalised
from .classifier import Classifier, Rows
from .losses import LOSSES
from .scores import Linear, Network, Scorer
from .source import Source


class ClassifierFamily(Source, Generator):
    """A subclass gives its problem and `limit`, and says which rows make up each group."""

    drawn = frozenset({"dataset", "data_dir", "rows", "d"})

    limit: float
    model: Literal["linear", "network"] = Field("linear", description="the score")
    width: int = Field(16, ge=1, description="hidden units of the network")
    loss: Literal["logistic", "hinge", "sigmoid"] = Field("logistic", description="of the margin")
    l2: float = Field(0.0, ge=0, description="adds l2/2 |w|^2 to the objective, without the intercepts")
    regularizer: PenaltyName = Field("none", description="a penalty on w, without the intercepts")
    weight: float = Field(0.01, gt=0, description="the penalty's slope at 0")
    a: float = Field(3.7, gt=1, description="SCAD and MCP are flat beyond a * weight")

    @abstractmethod
    def _kind(self) -> type[Classifier]: ...

    @abstractmethod
    def _groups(self, is_positive: Array, is_protected: Array) -> tuple[Array, tuple[slice, ...]]:
        """An order of these rows in which each group is a slice, and those slices."""

    def _start(self, model: Scorer, rng: np.random.Generator) -> Array:
        return model.start(rng)

    def memory(self) -> float:
        if self.file or self.dataset != "synthetic":
            return 0.0
        return 8.0 * self.rows * (5 * self.d + 4 * self.width * (self.model == "network"))

    def seeded(self) -> bool:
        is_drawn = not self.file and self.dataset == "synthetic"
        return is_drawn or bool(self.test_share or self.validation_share) or self.model == "network"

    def inputs(self) -> dict[str, Path | list[Path]]:
        if self.file:
            return {"file": self.file, **({"test_file": self.test_file} if self.test_file else {})}
        return {} if self.dataset == "synthetic" else {"data_dir": TABLES[self.dataset].locate(self.data_dir)}

    def build(self, rng: np.random.Generator) -> Classifier:
        X, samples, parts, notes = self.prepared(rng)
        orders = {}
        for name, rows in parts.items():
            order, groups = self._groups(samples.is_positive[rows], samples.is_protected[rows])
            if any(group.start == group.stop for group in groups):
                raise InputError(f"the {len(rows)} {name} rows lack a class or a group; change the shares")
            orders[name] = rows[order], groups
        signs = np.where(samples.is_positive, 1.0, -1.0)
        splits = {name: Rows(X[rows], signs[rows], groups) for name, (rows, groups) in orders.items()}
        model: Scorer = Linear(X.shape[1]) if self.model == "linear" else Network(X.shape[1], self.width)
        h = penalised(Box(), self.regularizer, self.weight * model.is_weight, self.a)
        x0 = self._start(model, rng)
        problem = self._kind()(splits, model, LOSSES[self.loss], self.limit, self.l2, x0, h)
        problem.notes = notes
        problem.facts = {"data": self.file.name if self.file else self.dataset, "features": X.shape[1]}
        return problem
