"""What the baselines share: their step, and the average that they may report."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from ...problems.core import Iterate
from ...problems.core.means import Wanted
from ..core.batched import Batched
from ..core.oracle import Oracle

_POWER = 3  # step k weighs about k^3 in the average, which leaves a sixteenth to the first half of a run


class Baseline(Batched):
    """A subclass implements `steps`."""

    eta: float = Field(0.01, gt=0, description="primal step")
    decay: Literal["constant", "sqrt"] = Field("constant", description="sqrt divides step k by sqrt(k)")
    average: bool = Field(False, description="report a running mean of the iterates, which favours late ones")

    def factors(self) -> Iterator[float]:
        """By which each step is shortened."""
        if self.decay == "constant":
            return itertools.repeat(1.0)
        return (1.0 / math.sqrt(k) for k in itertools.count(1))

    @abstractmethod
    def steps(self, problem: Oracle) -> Iterator[Iterate]:
        """The method's own iterates."""

    def iterates(self, problem: Oracle) -> Iterator[Iterate]:
        return _averaged(self.steps(problem), problem) if self.average else self.steps(problem)


def part(method: Baseline, problem: Oracle, of: Wanted) -> Wanted:
    """With exact gradients one evaluation serves both parts, and costs less than they do apart."""
    return of if method.batch or problem.is_stochastic else "all"


def _averaged(steps: Iterator[Iterate], problem: Oracle) -> Iterator[Iterate]:
    """Without multipliers, so that a minibatch run is judged with the best ones for the mean."""
    x = problem.x0
    for k, step in enumerate(steps, 1):
        x = x + (_POWER + 1) / (k + _POWER) * (step.x - x)
        yield Iterate(x) if problem.is_stochastic else Iterate(x, step.y, step.z)
