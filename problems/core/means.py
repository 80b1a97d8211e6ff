"""Functions that are means over rows of data, and so can be estimated from a minibatch."""

from abc import ABC, abstractmethod
from typing import Literal, TypeAlias

from .evaluation import Evaluation
from .linalg import Array

Wanted: TypeAlias = Literal["all", "objective", "constraints"]


class Means(ABC):
    """Each mean is over one of the `groups`, which are ranges of positions. An epoch is `rows` samples.

    A function that is not wanted may have the value NaN, and has no gradient.
    """

    rows: int
    groups: tuple[range, ...]

    @abstractmethod
    def groups_for(self, wanted: Wanted) -> tuple[range, ...]:
        """Those that the wanted functions read."""

    def rows_for(self, wanted: Wanted) -> int:
        """The samples that those functions touch on all the data. They are at most an epoch."""
        return min(sum(map(len, self.groups_for(wanted))), self.rows)

    @abstractmethod
    def estimate(self, x: Array, batch: Array, wanted: Wanted) -> Evaluation:
        """`batch` has a row of positions for each group."""

    @abstractmethod
    def exactly(self, x: Array, wanted: Wanted) -> Evaluation:
        """The wanted functions on all of their rows."""
