"""Drawing the rows of minibatches, with replacement. They depend on the seed and the size alone."""

from typing import Any

import numpy as np

from ...problems.core import Array
from ...problems.core.means import Means

_BATCH_STREAM = 0x626174  # keeps the batches apart from the instance's and the method's random numbers
_SAMPLES_AT_ONCE = 1 << 15
_MOST_BLOCKS = 16  # that are kept. An older one is drawn again if it is needed


class _Stream:
    """The batches of one size. They are drawn a block at a time, which is faster."""

    def __init__(self, means: Means, size: int, seed: int) -> None:
        self._groups = means.groups
        self._shape = (max(1, _SAMPLES_AT_ONCE // size), size)
        self._rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_BATCH_STREAM, size)))
        self._before_the_block: Any = self._rng.bit_generator.state
        self._taken = 0  # of the block's batches
        self.block: Array | None = None

    def draw_block(self) -> None:
        self._rng.bit_generator.state = self._before_the_block
        by_group = [self._rng.integers(group.start, group.stop, self._shape) for group in self._groups]
        self.block = np.stack(by_group, axis=1)

    def take(self) -> Array:
        assert self.block is not None
        batch = self.block[self._taken].copy()  # so that a batch which is kept does not keep its block
        self._taken += 1
        if self._taken == len(self.block):
            self._before_the_block, self._taken, self.block = self._rng.bit_generator.state, 0, None
        return batch


class RowDraws:
    def __init__(self, means: Means, seed: int) -> None:
        self._means = means
        self._seed = seed
        self._streams: dict[int, _Stream] = {}  # by their size
        self._with_blocks: dict[int, _Stream] = {}  # the oldest block first

    def __call__(self, size: int) -> Array:
        """A row of positions for each group."""
        if (stream := self._streams.get(size)) is None:
            stream = self._streams[size] = _Stream(self._means, size, self._seed)
        if stream.block is None:
            self._with_blocks.pop(size, None)
            if len(self._with_blocks) == _MOST_BLOCKS:
                self._with_blocks.pop(next(iter(self._with_blocks))).block = None
            stream.draw_block()
            self._with_blocks[size] = stream
        return stream.take()
