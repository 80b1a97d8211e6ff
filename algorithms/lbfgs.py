"""The limited-memory BFGS approximation of an inverse Hessian, on any subset of the variables."""

import numpy as np
from scipy.linalg import blas

from ..problems.linalg import Array, norm

_FLAT = 1e-10  # a pair whose s and y are closer to orthogonal than this is not used


class Memory:
    """The latest pairs (s, y) of steps and gradient changes."""

    def __init__(self, d: int, size: int) -> None:
        self.S, self.Y = np.zeros((size, d)), np.zeros((size, d))
        self.pushed = 0
        self.scale = 1.0  # s'y / y'y of the latest pair

    def __len__(self) -> int:
        return min(self.pushed, len(self.S))

    def clear(self) -> None:
        self.pushed = 0

    def push(self, s: Array, y: Array) -> bool:
        """Keep the pair if it shows positive curvature."""
        curvature = s.dot(y)
        if not curvature > _FLAT * norm(s) * norm(y):
            return False
        slot = self.pushed % len(self.S)
        self.S[slot], self.Y[slot], self.scale = s, y, curvature / y.dot(y)
        self.pushed += 1
        return True

    def apply(self, v: Array, scale: float, free: Array | None = None) -> Array:
        """Hv, for H0 = scale I and the pairs restricted to the variables `free`; v is zero elsewhere.

        The two-loop recursion in matrix form (Byrd, Nocedal, Schnabel): each loop is a triangular solve.
        """
        count = len(self)
        if count == 0:
            return scale * v
        S, Y = self.S[:count], self.Y[:count]
        masked = Y if free is None else Y * free
        products = S @ masked.T
        order = np.arange(self.pushed - count, self.pushed) % len(self.S)
        # Restricting a pair can cost it its curvature.
        order = order[products.diagonal()[order] > 0.1 * np.einsum("ij,ij->i", S, Y)[order]]
        if len(order) == 0:
            return scale * v
        R, alpha, beta = products[order][:, order].T, np.zeros(count), np.zeros(count)
        alpha[order] = blas.dtrsv(R, S.dot(v)[order], lower=1, trans=1)
        result = scale * (v - alpha.dot(masked))
        beta[order] = blas.dtrsv(R, (products.diagonal() * alpha - Y.dot(result))[order], lower=1)
        result += beta.dot(S)
        return result if free is None else result * free
