"""Sparsity patterns, and the few products from which a sparse matrix can be read.

See Gebremedhin, Manne and Pothen, "What color is your Jacobian?".
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from ..core import Array, Matrix
from ..core.patterns import pattern_of, rows_of, with_entries
from ..support.parameters import InputError

# A line is set apart if it saves this many colours for the one that it costs.
_WORTH_APART = 2


def given_pattern(name: str, value: Any, shapes: list[tuple[int, int]]) -> Matrix:
    """A user's pattern, which must have one of these shapes."""
    try:
        pattern = pattern_of(value if sparse.issparse(value) else np.array(value, dtype=float, ndmin=2))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a SciPy sparse matrix, not {type(value).__name__}") from None
    if pattern.shape not in shapes:
        raise InputError(f"{name} has shape {pattern.shape}; expected {shapes[0]}")
    return pattern


def outside(M: Matrix, pattern: Matrix) -> Matrix:
    """M's nonzero entries that the pattern lacks, as a COO array."""
    entries = sparse.csr_array(M)
    rest = sparse.csr_array(entries - entries.multiply(pattern))
    rest.data[~np.isfinite(rest.data)] = 0.0
    rest.eliminate_zeros()
    return rest.tocoo()


def colour_rows(pattern: Matrix) -> Array:
    """Greedily, a colour for each row of a CSR array, such that rows of one colour share no column.

    An empty row gets -1.
    """
    taken = [0] * pattern.shape[1]  # for each column, the colours that touch it, as bits
    indices, starts, colours = pattern.indices.tolist(), pattern.indptr.tolist(), []
    for start, end in zip(starts, starts[1:]):
        columns, forbidden = indices[start:end], 0
        for column in columns:
            forbidden |= taken[column]
        free = ~forbidden & (forbidden + 1)
        for column in columns:
            taken[column] |= free
        colours.append(free.bit_length() - 1 if columns else -1)
    return np.array(colours, dtype=int)


def long_lines(lengths: Array) -> Array:
    """The few lines that are cheaper to read alone, as each would force as many colours as it has entries."""
    order = np.argsort(-lengths, kind="stable")
    costs = _WORTH_APART * np.arange(len(order) + 1) + np.append(lengths[order], 0)
    return np.isin(np.arange(len(order)), order[: costs.argmin()])


def _without_columns(pattern: Matrix, dropped: Array) -> Matrix:
    kept = sparse.csr_array(pattern @ sparse.diags_array(1.0 * ~dropped))
    kept.eliminate_zeros()
    return kept


def _filled(pattern: Matrix, data: Array) -> Matrix:
    filled = with_entries(pattern, data)
    filled.indices, filled.indptr = pattern.indices.copy(), pattern.indptr.copy()
    return filled


def numbered(pattern: Matrix) -> Matrix:
    """The pattern with each entry's number in it, from 1."""
    return type(pattern)((np.arange(1.0, pattern.nnz + 1), pattern.indices, pattern.indptr), pattern.shape)


class Selection:
    """Repeats, on the entries alone, the choice of rows and signs that made this of a `numbered` matrix."""

    def __init__(self, chosen: Matrix) -> None:
        chosen = sparse.csr_array(chosen).sorted_indices()
        self.pattern, self._signs = pattern_of(chosen), np.sign(chosen.data)
        self._taken = np.abs(chosen.data).astype(int) - 1
        self._rows = rows_of(self.pattern)

    def __call__(self, entries: Array) -> Matrix:
        return _filled(self.pattern, self._signs * entries[self._taken])

    def dense(self, entries: Array) -> Array:
        M = np.zeros(self.pattern.shape)
        M[self._rows, self.pattern.indices] = self._signs * entries[self._taken]
        return M


class JacobianColouring:
    """A Jacobian from one transposed product for each colour of its rows.

    With `has_forward`, a long column, such as a free final time's, is read by a product of its own.
    """

    def __init__(self, pattern: Matrix, has_forward: bool = False) -> None:
        self.pattern, self._rows = pattern, rows_of(pattern)
        m, lengths = pattern.shape[0], np.bincount(pattern.indices, minlength=pattern.shape[1])
        apart = long_lines(lengths) & has_forward
        is_full = 2 * lengths[~apart].max(initial=0) > m > 100  # colouring would be slow, and gain little
        self._colours = np.arange(m) if is_full else colour_rows(_without_columns(pattern, apart))
        self._columns, count = np.flatnonzero(apart), self._colours.max(initial=-1) + 1
        source = np.where(
            apart[pattern.indices], count + np.cumsum(apart)[pattern.indices] - 1, self._colours[self._rows]
        )
        self.cost = int(count + len(self._columns))
        order = np.argsort(source, kind="stable")
        self._entries = np.split(order, np.searchsorted(source[order], np.arange(1, self.cost)))

    def __call__(
        self, backward: Callable[[Array], Array], forward: Callable[[Array], Array] | None
    ) -> Matrix:
        """`backward(w)` is w'J, and `forward(v)` is Jv."""
        data, count = np.zeros(self.pattern.nnz), self.cost - len(self._columns)
        for colour, entries in enumerate(self._entries[:count]):
            data[entries] = backward(1.0 * (self._colours == colour))[self.pattern.indices[entries]]
        for column, entries in zip(self._columns, self._entries[count:]):
            assert forward is not None
            data[entries] = forward(np.eye(1, self.pattern.shape[1], int(column))[0])[self._rows[entries]]
        return _filled(self.pattern, data)


def colour_symmetrically(pattern: Matrix) -> Array:
    """Greedily, a colour for each column of a symmetric CSR array, the longest first. An empty one gets -1.

    Two columns of one colour may share a row, if that row's own column has a lower colour: both entries are
    then read from there. This is the direct method of Powell and Toint, "On the estimation of sparse Hessian
    matrices".
    """
    d = pattern.shape[0]
    taken = [0] * d  # for each row, the colours that it can take no more of, as bits
    read = [-1] * d  # and those that are read from it: all, until its column has a colour
    indices, starts, colours = pattern.indices.tolist(), pattern.indptr.tolist(), [-1] * d
    lengths = np.diff(pattern.indptr)
    for column in np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)].tolist():
        rows, forbidden = indices[starts[column] : starts[column + 1]], 0
        for row in rows:
            forbidden |= taken[row]
        free = ~forbidden & (forbidden + 1)
        read[column] = 2 * free - 1
        taken[column] &= read[column]
        for row in rows:
            taken[row] |= free & read[row]
        colours[column] = free.bit_length() - 1
    return np.array(colours, dtype=int)


class HessianColouring:
    """A symmetric matrix from its products with one vector for each colour of its columns."""

    def __init__(self, pattern: Matrix) -> None:
        self.pattern = pattern
        self.colours = colour_symmetrically(pattern)
        self.cost = int(self.colours.max(initial=-1)) + 1
        self._rows = rows_of(pattern)
        self._transposed = np.lexsort((self._rows, pattern.indices))
        # An entry's place in the table of the products. It can be read there if it shares that with no other.
        self._places = self.colours[pattern.indices] * pattern.shape[0] + self._rows
        self._is_alone = np.bincount(self._places)[self._places] == 1

    def __call__(self, products: Iterable[Array], steps: Array) -> Matrix:
        """Product k is with the vector that has `steps` in the columns of colour k, and is 0 elsewhere."""
        table = np.array(list(products)).ravel()
        moved = steps[self.pattern.indices] * self._is_alone
        # Of an entry and its mirror image, the one with the longer step has less rounding error.
        lengths = np.abs(moved) + np.abs(moved[self._transposed])
        weighted = np.where(moved != 0, table[self._places], 0.0) * np.sign(moved)
        weighted /= np.where(lengths > 0, lengths, 1.0)
        return _filled(self.pattern, weighted + weighted[self._transposed])

    def differenced(self, change: Callable[[Array], Array], steps: Array) -> Matrix:
        """From `change(move)`, the gradient's change or the Hessian's product, with a move a colour."""
        return self((change(steps * (self.colours == colour)) for colour in range(self.cost)), steps)
