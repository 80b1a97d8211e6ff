"""The steps of a method that the driver measures: all of them, unless it draws minibatches or is told."""

import math
from collections.abc import Iterator

from ...problems.core import Iterate
from ..core.meter import BudgetSpent, Meter
from ..core.stop import Stop

_FIRST_CHECKPOINT = 1 / 8  # epochs. The next ones are at twice that, and so on, and then an epoch apart
_MOST_FREE_STEPS = 100_000  # in a row without a gradient or a sample, which no budget but a time would end


class MeasuredSteps(Iterator[Iterate]):
    """A method's iterates, less those between checkpoints. The meter counts them all.

    The last step is always a checkpoint. So is one that draws no batch, unless `log_every` is set.
    """

    def __init__(self, iterates: Iterator[Iterate], meter: Meter, stop: Stop) -> None:
        self._iterates = iterates
        self._meter = meter
        self._every = stop.log_every
        self._most_steps = stop.iterations
        self._most_free = _MOST_FREE_STEPS if stop.iterations == math.inf and not stop.max_time else math.inf
        self._free = 0
        self._due = _FIRST_CHECKPOINT * meter.training_rows  # samples
        self._ending: BaseException | None = None

    def __next__(self) -> Iterate:
        if self._ending:
            raise self._ending
        meter, latest = self._meter, None
        while True:
            drawn, gradients = meter.samples, meter.n_grad
            try:
                latest = next(self._iterates)
            except (BudgetSpent, StopIteration) as ending:
                if latest is None:
                    raise
                self._ending = ending
                return latest
            meter.steps += 1
            self._free = self._free + 1 if meter.samples == drawn and meter.n_grad == gradients else 0
            if self._free >= self._most_free:
                self._ending = StopIteration()
                break
            if self._every:
                is_due = meter.steps % self._every == 0 or getattr(latest, "is_candidate", True)
            else:
                is_due = meter.samples == drawn or meter.samples >= self._due
            if is_due or meter.steps >= self._most_steps:
                break
        while 0 < self._due <= meter.samples:
            self._due += min(self._due, meter.training_rows)
        return latest
