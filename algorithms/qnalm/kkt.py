"""The sparse Newton system of the interior-point steps, factorised by QDLDL."""

import numpy as np
from scipy import sparse

from ...problems.core.linalg import Array, Matrix, norm
from ...problems.core.sparsity import rows_of

# QDLDL does not pivot, so both diagonal blocks are shifted. The shift rises while the solves are inaccurate.
_FIRST_SHIFT = 1e-10
_LEAST_SHIFT = 1e-15
_LARGEST_SHIFT = 1e-5
_SHIFT_RISE = 30.0
_REFINEMENTS = 8
# Residuals, as shares of the right-hand side
_EXACT = 1e-10
_USABLE = 1e-6
_UNMET = 0.01  # of the constraints' part


class KKT:
    """[[H + diag(top), J'], [J, -diag(bottom)]]. Its ordering is kept until a new place is filled."""

    def __init__(self, d: int, m: int) -> None:
        self.d, self.size, self.shift = d, d + m, _FIRST_SHIFT
        self._signs = np.repeat([1.0, -1.0], [d, m])
        self._keys = self._places = self._positions = np.zeros(0, np.int64)

    def _analyse(self, places: Array) -> None:
        import qdldl

        self._places = places
        columns, rows = np.divmod(places, self.size)
        self._diagonal = np.flatnonzero(rows == columns)
        data = np.zeros(len(places))
        data[self._diagonal] = self._signs
        starts = np.searchsorted(columns, np.arange(self.size + 1))
        self._upper = sparse.csc_matrix((data, rows, starts), shape=(self.size, self.size))
        self._transposed = sparse.csr_matrix((data, rows, starts), shape=(self.size, self.size))
        self._solver = qdldl.Solver(self._upper, upper=True)

    def set(self, H: Matrix, J: Matrix) -> None:
        """Both are CSR arrays, and H is symmetric."""
        rows, size = rows_of(H), np.int64(self.size)
        upper = rows <= H.indices
        keys = np.concatenate(
            [H.indices[upper] * size + rows[upper], (self.d + rows_of(J)) * size + J.indices]
        )
        if not (len(self._places) and np.array_equal(keys, self._keys)):
            self._keys, self._positions = keys, np.searchsorted(self._places, keys)
            if not (len(self._places) and np.array_equal(np.append(self._places, -1)[self._positions], keys)):
                self._analyse(np.unique(np.concatenate([self._places, keys, np.arange(size) * (size + 1)])))
                self._positions = np.searchsorted(self._places, keys)
        self._data = np.bincount(self._positions, np.concatenate([H.data[upper], J.data]), len(self._places))

    def factorise(self, top: Array, bottom: Array) -> bool:
        """Whether it has d positive eigenvalues, as it does where the step leads to a minimum."""
        data, self._diagonals = self._data.astype(float), (top, bottom)
        data[self._diagonal] += np.concatenate([top, -bottom]) + self.shift * self._signs
        self._upper.data = self._transposed.data = data
        self._twice = data[self._diagonal]
        if not np.isfinite(data.sum()):
            return False
        self._solver.update(self._upper, upper=True)
        pivots = self._solver.factors()[1]
        return bool((pivots > 0).sum() == self.d and (pivots < 0).sum() == self.size - self.d)

    def _product(self, v: Array) -> Array:
        """With the matrix as it was asked for, without the shift."""
        return self._upper @ v + self._transposed @ v - (self._twice + self.shift * self._signs) * v

    def rough(self, right: Array) -> Array:
        return self._solver.solve(right)

    def _refined(self, right: Array) -> tuple[Array, Array]:
        """Toward the system without the shift. Returns the residual too."""
        size, found = norm(right), self.rough(right)
        residual = right - self._product(found)
        for _ in range(_REFINEMENTS):
            if norm(residual) <= _EXACT * size:
                break
            better = found + self.rough(residual)
            following = right - self._product(better)
            if not norm(following) < 0.8 * norm(residual):
                break
            found, residual = better, following
        return found, residual

    def _softer(self, right: Array, found: Array, residual: Array) -> Array:
        """Nearly dependent constraints need a smaller shift. For dependent ones it would bring nothing."""
        d = self.d
        while norm(residual) > _USABLE * norm(right) and norm(residual[d:]) > _UNMET * norm(right[d:]):
            if (shift := self.shift) <= _LEAST_SHIFT:
                break
            self.shift = shift / _SHIFT_RISE**2
            softer = self._refined(right) if self.factorise(*self._diagonals) else None
            if softer is None or not norm(softer[1]) < 0.9 * norm(residual):
                self.shift = shift
                self.factorise(*self._diagonals)
                break
            found, residual = softer
        return found

    def solve(self, right: Array) -> Array | None:
        """None if the factors are too inaccurate."""
        found, residual = self._refined(right)
        unexplained = min(norm(residual), norm(residual - self.shift * self._signs * found))
        if unexplained <= max(_USABLE * norm(right), 0.5 * norm(residual)):
            return self._softer(right, found, residual)
        return found if self.shift >= _LARGEST_SHIFT else None

    def stiffen(self) -> None:
        self.shift = min(self.shift * _SHIFT_RISE, _LARGEST_SHIFT)

    def relax(self) -> None:
        self.shift = max(self.shift / 3, min(self.shift, _FIRST_SHIFT))
