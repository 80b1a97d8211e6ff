"""The steps of a method that the driver measures: all of them, unless it draws minibatches."""

from collections.abc import Iterator

from ...problems.core.base import Iterate
from .oracle import BudgetSpent, Oracle

_FIRST_CHECKPOINT = 1 / 8  # epochs. The next ones are at twice that, and so on, and then an epoch apart


class MeasuredSteps(Iterator[Iterate]):
    """A method's iterates, less those between checkpoints. `steps` counts them all.

    A step that draws no batch is always a checkpoint, and so is the last one.
    """

    def __init__(self, iterates: Iterator[Iterate], oracle: Oracle) -> None:
        self.steps = 0
        self._iterates = iterates
        self._oracle = oracle
        self._most_steps = oracle.stop.iterations
        self._due = _FIRST_CHECKPOINT * oracle._training_rows  # samples
        self._ending: BaseException | None = None

    def __next__(self) -> Iterate:
        if self._ending:
            raise self._ending
        oracle, latest = self._oracle, None
        while True:
            drawn = oracle._samples
            try:
                latest = next(self._iterates)
            except (BudgetSpent, StopIteration) as ending:
                if latest is None:
                    raise
                self._ending = ending
                return latest
            self.steps += 1
            if oracle._samples == drawn or oracle._samples >= self._due or self.steps >= self._most_steps:
                break
        while 0 < self._due <= oracle._samples:
            self._due += min(self._due, oracle._training_rows)
        return latest
