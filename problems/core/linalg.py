"""Matrices as the oracles need them: fast symmetric products, norms and extreme eigenvalues."""

import itertools
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import blas

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Any  # a two-dimensional Array, or a SciPy sparse array
Operator: TypeAlias = Callable[[Array], Array]

EMPTY: Array = np.zeros(0)
_FULL_SPECTRUM = 2000  # the largest order at which a full eigendecomposition is used
_CACHED_STACK = 2**17  # below this many entries one dense product beats a BLAS call a matrix


def norm(v: Array) -> float:
    """The Euclidean norm, without the overhead of `np.linalg.norm`."""
    return math.sqrt(v.dot(v))


def dense(M: Matrix) -> Array:
    return M.toarray() if sparse.issparse(M) else M


def symmetric_product(Q: Matrix) -> Operator:
    """x -> Qx. A dense product reads one triangle only."""
    if sparse.issparse(Q):
        return Q.dot
    return partial(blas.dsymv, 1.0, np.ascontiguousarray(Q).T, lower=1)


class Square(NamedTuple):
    """One or two symmetric matrices as the triangles of a C-ordered array.

    The first has the upper triangle and the diagonal. The second, if any, has the lower triangle, and
    its diagonal is the first's plus `difference`.
    """

    entries: Array
    difference: Array | None = None

    @classmethod
    def pair(cls, first: Array, second: Array) -> "Square":
        entries = np.where(np.tri(len(first), k=-1, dtype=bool), second, first)
        return cls(np.ascontiguousarray(entries), second.diagonal() - first.diagonal())

    def operators(self) -> list[Operator]:
        square, difference = self.entries.T, self.difference
        first = partial(blas.dsymv, 1.0, square, lower=1)
        if difference is None:
            return [first]
        return [first, lambda x: blas.dsymv(1.0, square, x, lower=0) + difference * x]


class SymmetricStack:
    """x -> the array of the products Q_j x. `squares` holds the matrices if all are dense, else nothing."""

    def __init__(self, parts: list[Square | Matrix]) -> None:
        self.operators: list[Operator] = []
        for part in parts:
            self.operators += part.operators() if isinstance(part, Square) else [part.dot]
        self.squares: list[Square] = parts if all(isinstance(part, Square) for part in parts) else []

    def __call__(self, x: Array) -> Array:
        return np.array([product(x) for product in self.operators])


def stacked_product(matrices: Iterable[Matrix], count: int, d: int) -> Operator:
    """x -> the (count, d) array of the products Q_j x, for symmetric Q_j.

    The products are memory-bound, so of a large dense matrix only a triangle is kept. Pairs of triangles
    take the room of BLAS's packed format, and its `symv` is faster than its `spmv`. The matrices are
    taken from the iterable two at a time: the full stack is never held.
    """
    if count * d * d <= _CACHED_STACK:
        stack = np.vstack([dense(Q) for Q in matrices])
        return lambda x: stack.dot(x).reshape(count, d)
    parts: list[Square | Matrix] = []
    remaining = iter(matrices)
    while pair := list(itertools.islice(remaining, 2)):
        if len(pair) == 2 and not any(map(sparse.issparse, pair)):
            parts.append(Square.pair(*pair))
        else:
            parts += [Q if sparse.issparse(Q) else Square(np.ascontiguousarray(Q)) for Q in pair]
    return SymmetricStack(parts)


def stacked_norms(products: Operator, d: int) -> Array:
    """The spectral norm of each matrix behind a `stacked_product`, to about three digits."""
    if not isinstance(products, SymmetricStack) or d < 3:
        return np.linalg.norm(np.stack([products(e) for e in np.eye(d)], axis=1), 2, axis=(1, 2))
    from scipy.sparse.linalg import LinearOperator, eigsh

    start = np.random.default_rng(0).standard_normal(d)

    def largest(product: Operator) -> float:
        if not product(start).any():
            return 0.0
        operator = LinearOperator((d, d), product, dtype=float)
        return abs(eigsh(operator, 1, v0=start, tol=1e-3, return_eigenvectors=False)[0])

    return np.array([largest(product) for product in products.operators])


def stack_rows(blocks: list[Matrix]) -> Matrix:
    """The blocks, one below the other; sparse if any is."""
    if any(map(sparse.issparse, blocks)):
        return sparse.vstack([sparse.csr_array(block) for block in blocks], format="csr")
    return np.vstack(blocks)


def stack_columns(left: Matrix, right: Matrix) -> Matrix:
    """[left, right], sparse if `left` is."""
    if sparse.issparse(left):
        return sparse.hstack([left, sparse.csr_array(right)], format="csr")
    return np.hstack([left, dense(right)])


def row_norms(M: Matrix) -> Array:
    return np.sqrt(np.ravel((M.multiply(M) if sparse.issparse(M) else M * M).sum(axis=1)))


def row_maxima(M: Matrix) -> Array:
    """Of a matrix without negative entries."""
    if not sparse.issparse(M):
        return M.max(axis=1, initial=0.0)
    M = M.tocsr()
    maxima = np.zeros(M.shape[0])
    np.maximum.at(maxima, np.repeat(np.arange(M.shape[0]), np.diff(M.indptr)), M.data)
    return maxima


def scaled_columns(M: Matrix, factors: Array) -> Matrix:
    if not sparse.issparse(M):
        return M * factors
    M = M.tocsr()
    return sparse.csr_array((M.data * factors[M.indices], M.indices, M.indptr), M.shape)


def eigenvalue_range(Q: Matrix) -> tuple[float, float]:
    """The least and greatest eigenvalues of a symmetric matrix; for a large one, slightly widened."""
    d = Q.shape[0]
    if d <= _FULL_SPECTRUM:
        values = np.linalg.eigvalsh(dense(Q))
        return float(values[0]), float(values[-1])
    from scipy.sparse.linalg import LinearOperator, eigsh

    # ARPACK's test is relative to the eigenvalue, so keep both ends away from zero.
    shift = 2.0 * float(abs(Q).sum(axis=1).max()) + 1e-300
    shifted = LinearOperator((d, d), lambda v: Q @ v + shift * v, dtype=float)
    start, tol = np.random.default_rng(0).standard_normal(d), 1e-5
    low, high = sorted(eigsh(shifted, 2, which="BE", v0=start, tol=tol, return_eigenvectors=False) - shift)
    return float(low - 2 * tol * shift), float(high + 2 * tol * shift)


def spectral_norm(A: Matrix) -> float:
    if min(A.shape) == 0:
        return 0.0
    if sparse.issparse(A) and min(A.shape) > _FULL_SPECTRUM:  # its Gram matrix may be dense
        from scipy.sparse.linalg import svds

        start = np.random.default_rng(0).standard_normal(min(A.shape))
        # SciPy squares the tolerance. A finer one takes minutes where the largest values cluster.
        return 1.001 * float(svds(A, 1, v0=start, tol=1e-2, return_singular_vectors=False)[0])
    return math.sqrt(eigenvalue_range(A @ A.T if A.shape[0] <= A.shape[1] else A.T @ A)[1])


def least_positive_singular_value(A: Matrix) -> float:
    """1 for a matrix without any."""
    values = np.linalg.svd(dense(A), compute_uv=False)
    positive = values[values > 1e-7 * values.max(initial=0.0)]
    return float(positive[-1]) if len(positive) else 1.0


def curvature_bounds(low: float, high: float) -> tuple[float, float]:
    """(rho, L) of a quadratic with these extreme eigenvalues; rounding does not make it nonconvex."""
    lipschitz = max(abs(low), abs(high))
    return (-low if low < -1e-12 * lipschitz else 0.0), lipschitz
