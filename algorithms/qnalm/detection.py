"""Finding the pattern of the Lagrangian's Hessian from gradients, where the problem declares none.

Moving a group of variables leaves an entry of the gradient exactly as it was, unless that entry depends on
one of them. Blocks of variables are tested so, and those that matter are split, down to single variables.
Blocks that no entry has in common share a test.
"""

import numpy as np
from scipy import sparse

from ...problems.core.linalg import Array, Matrix
from ...problems.core.sparsity import (
    HessianColouring,
    colour_rows,
    long_lines,
    pattern_of,
    rows_of,
    symmetric_pattern,
)
from .barrier import Point
from .hessians import Changes, difference_steps

_AWAY = 1e-2  # of the point of the tests from the start, where entries may vanish; over the variables' sizes
_STEP = 1e-5
_ROUNDING = 1e-13  # of a gradient's terms
_NOISY = 1e-8  # the same, where they are differences
_TESTS = 2  # along one direction, one of a few hundred wrong rows passes by chance
_MISMATCH = 1e-3  # share of a row's terms by which a pattern may mispredict a change
_SPLIT = 4  # blocks that one is divided into
_FULL = 0.9  # share of the blocks that matter in a dense Hessian
_FEW_BLOCKS = 8  # a row with at most this many is not set apart


class Detection:
    """It works at a random point near the start, with random multipliers."""

    def __init__(self, start: Point) -> None:
        form, self.rng = start.form, np.random.default_rng(0)
        self.d, self.start = form.d, start
        move = difference_steps(start, _AWAY) * self.rng.uniform(0.5, 1.0, form.d)
        self.point = form.moved(start, np.concatenate([move, np.zeros(form.slacks)]))
        self.is_possible = self.point.is_finite and self.point.derive()
        if self.is_possible:
            multipliers = self.rng.uniform(0.5, 1.0, form.m)
            self.changes = Changes(self.point, multipliers)
            self.steps = difference_steps(self.point, 100 * _STEP if form.problem.noise else _STEP)
            self.steps *= self.rng.uniform(0.5, 1.0, form.d)
            terms = np.abs(self.point.slope[: form.d]) + multipliers @ abs(self.point.J)
            self.rounding = (_NOISY if form.problem.noise else _ROUNDING) * terms

    def _guess(self, most: int) -> Matrix:
        """The diagonal, and each pair of variables in which one constraint's derivatives are not constant."""
        changed = self.point.J - self.start.J
        changed.data *= np.abs(changed.data) > (_NOISY if self.point.form.problem.noise else 0.0)
        changed.eliminate_zeros()
        curved = pattern_of(changed[np.diff(changed.indptr) <= most])
        return pattern_of(curved.T @ curved + sparse.eye_array(self.d))

    def _tested(self, pattern: Matrix, most: int) -> tuple[Matrix, Array]:
        """The pattern's entries that are not zero, and the rows where they fail to explain a change."""
        colouring, steps = HessianColouring(pattern), self.steps
        if colouring.cost > most:
            return sparse.csr_array((self.d, self.d)), np.ones(self.d, bool)
        H = colouring((self.changes(steps * (colouring.colours == k)) for k in range(colouring.cost)), steps)
        mismatch = 10 * _MISMATCH if self.point.form.problem.noise else _MISMATCH
        allowed = mismatch * (abs(H) @ np.abs(steps)) + colouring.cost * self.rounding + self.rounding
        wrong = np.zeros(self.d, bool)
        for move in steps * self.rng.uniform(0.0, 1.0, (_TESTS, self.d)):
            wrong |= ~(np.abs(self.changes(move) - H @ move) <= allowed)
        H.data *= np.abs(H.data * steps[H.indices]) > self.rounding[rows_of(H)]
        H.eliminate_zeros()
        return pattern_of(H), wrong

    def _searched(self, rows: Array, most: int) -> Matrix | None:
        """The entries of these rows. None if that takes more than `most` tests at one size of the blocks."""
        d, width, apart = self.d, 1, np.zeros(self.d, bool)
        while width < d:
            width *= _SPLIT
        blocks = np.zeros(len(rows), int)
        while width > 1:
            width //= _SPLIT
            rows, blocks = np.repeat(rows, _SPLIT), (_SPLIT * blocks[:, None] + np.arange(_SPLIT)).ravel()
            rows, blocks = rows[blocks * width < d], blocks[blocks * width < d]
            colours = colour_rows(sparse.csr_array((np.ones(len(rows)), (blocks, rows)), (-(-d // width), d)))
            if colours.max(initial=0) >= most:
                return None
            matters = np.zeros(len(rows), bool)
            for colour in range(colours.max(initial=-1) + 1):
                change = self.changes(self.steps * np.repeat(colours == colour, width)[:d])
                matters |= (colours[blocks] == colour) & ~(np.abs(change) <= self.rounding)[rows]
            lengths = np.bincount(rows[matters], minlength=d)
            if len(colours) > _FEW_BLOCKS and lengths.mean() > _FULL * len(colours):
                return None
            apart |= long_lines(lengths) & (lengths > _FEW_BLOCKS)
            rows, blocks = rows[matters & ~apart[rows]], blocks[matters & ~apart[rows]]
        for column in np.flatnonzero(apart):  # a long row is found as a column
            touched = np.flatnonzero(
                ~(np.abs(self.changes(self.steps * (np.arange(d) == column))) <= self.rounding)
            )
            rows, blocks = np.append(rows, touched), np.append(blocks, np.full(len(touched), column))
        return sparse.csr_array((np.ones(len(rows)), (rows, blocks)), (d, d))

    def pattern(self, most: int) -> Matrix | None:
        """On the free variables. None if it has about `most` entries a row, or more."""
        if not self.is_possible:
            return None
        found, wrong = self._tested(self._guess(most // 2), most)
        if not wrong.any():
            return symmetric_pattern(found)
        rest = self._searched(np.flatnonzero(wrong), _SPLIT * most)
        if rest is None:
            return None
        right = sparse.diags_array(1.0 * ~wrong)
        kept = sparse.csr_array(right @ found @ right)
        kept.eliminate_zeros()
        return symmetric_pattern(kept + rest)
