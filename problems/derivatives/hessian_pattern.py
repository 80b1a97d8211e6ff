"""Finding the pattern of a Hessian from gradients alone.

Moving a group of variables leaves an entry of the gradient exactly as it was, unless that entry depends on
one of them. Blocks of variables are tested so, and those that matter are split, down to single variables.
Blocks that no entry has in common share a test.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core import Array, Matrix
from ..core.patterns import pattern_of, rows_of, symmetric_pattern
from .sparsity import HessianColouring, colour_rows, long_lines

_TESTS = 2  # along one direction, one of a few hundred wrong rows passes by chance
_SPLIT = 4  # blocks that one is divided into
_FULL = 0.9  # share of the blocks that matter in a dense Hessian
_FEW_BLOCKS = 8  # a row with at most this many is not set apart


@dataclass(frozen=True)
class PatternSearch:
    """The search at one point."""

    change: Callable[[Array], Array]  # of the gradient, over a move from that point
    steps: Array  # by which each variable is moved
    rounding: Array  # of each entry of the gradient
    mismatch: float  # share of a row's terms by which a pattern may mispredict a change
    rng: np.random.Generator

    def _has_changed(self, moved: Array) -> Array:
        """For each entry of the gradient, when these variables move."""
        return ~(np.abs(self.change(self.steps * moved)) <= self.rounding)

    def _tested(self, pattern: Matrix, most_colours: int) -> tuple[Matrix, Array]:
        """The pattern's entries that are not zero, and the rows where they fail to explain a change."""
        d = len(self.steps)
        colouring = HessianColouring(pattern)
        if colouring.cost > most_colours:
            return sparse.csr_array((d, d)), np.ones(d, bool)
        H = colouring.differenced(self.change, self.steps)
        allowed = (
            self.mismatch * (abs(H) @ np.abs(self.steps)) + colouring.cost * self.rounding + self.rounding
        )
        is_wrong = np.zeros(d, bool)
        for move in self.steps * self.rng.uniform(0.0, 1.0, (_TESTS, d)):
            is_wrong |= ~(np.abs(self.change(move) - H @ move) <= allowed)
        H.data *= np.abs(H.data * self.steps[H.indices]) > self.rounding[rows_of(H)]
        H.eliminate_zeros()
        return pattern_of(H), is_wrong

    def _searched(self, rows: Array, most_tests: int) -> Matrix | None:
        """The entries of these rows. None if that takes too many tests at one width of the blocks.

        The pairs (rows[k], blocks[k]) are those in which an entry may lie.
        """
        d = len(self.steps)
        width = 1
        while width < d:
            width *= _SPLIT
        blocks = np.zeros(len(rows), int)
        is_long = np.zeros(d, bool)
        while width > 1:
            width //= _SPLIT
            rows = np.repeat(rows, _SPLIT)
            blocks = (_SPLIT * blocks[:, None] + np.arange(_SPLIT)).ravel()
            exists = blocks * width < d
            rows, blocks = rows[exists], blocks[exists]
            count = -(-d // width)
            colours = colour_rows(sparse.csr_array((np.ones(len(rows)), (blocks, rows)), (count, d)))
            if colours.max(initial=0) >= most_tests:
                return None
            matters = np.zeros(len(rows), bool)
            for colour in range(colours.max(initial=-1) + 1):
                has_changed = self._has_changed(np.repeat(colours == colour, width)[:d])
                matters |= (colours[blocks] == colour) & has_changed[rows]
            lengths = np.bincount(rows[matters], minlength=d)
            if count > _FEW_BLOCKS and lengths.mean() > _FULL * count:
                return None
            is_long |= long_lines(lengths) & (lengths > _FEW_BLOCKS)
            kept = matters & ~is_long[rows]
            rows, blocks = rows[kept], blocks[kept]
        for column in np.flatnonzero(is_long):  # a long row is found as a column
            touched = np.flatnonzero(self._has_changed(np.arange(d) == column))
            rows = np.append(rows, touched)
            blocks = np.append(blocks, np.full(len(touched), column))
        return sparse.csr_array((np.ones(len(rows)), (rows, blocks)), (d, d))

    def pattern(self, guess: Matrix, most: int) -> Matrix | None:
        """None if it has about `most` entries a row, or more. Only rows where `guess` fails are split."""
        most_tests = _SPLIT * most
        found, is_wrong = self._tested(guess, most_tests)
        if not is_wrong.any():
            return symmetric_pattern(found)
        rest = self._searched(np.flatnonzero(is_wrong), most_tests)
        if rest is None:
            return None
        right = sparse.diags_array(1.0 * ~is_wrong)
        kept = sparse.csr_array(right @ found @ right)
        kept.eliminate_zeros()
        return symmetric_pattern(kept + rest)
