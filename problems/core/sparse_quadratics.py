"""Many quadratic functions with sparse matrices, in memory that follows their nonzeros."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from .linalg import Array, Matrix, curvature_bounds, eigenvalue_range


class SparseQuadratics:
    """The m functions x'Q_j x/2 + c_j'x + d_j, with a sparse Jacobian. The Q_j are taken one at a time."""

    def __init__(self, Qs: Iterable[Matrix], cs: Matrix, ds: Array) -> None:
        self.cs, self.ds, self.rho = sparse.csr_array(cs), ds, 0.0
        parts = []
        for j, Q in enumerate(map(sparse.coo_array, Qs)):
            parts.append((np.full(Q.nnz, j), Q.row, Q.col, Q.data))
            used, places = np.unique([Q.row, Q.col], return_inverse=True)
            if Q.nnz:
                block = sparse.csr_array((Q.data, tuple(places.reshape(2, -1))), (len(used),) * 2)
                self.rho = max(self.rho, curvature_bounds(*eigenvalue_range(block))[0])
        self.owners, self.rows, self.columns, self.entries = map(np.concatenate, zip(*parts))

    def products(self, x: Array) -> Matrix:
        """Row j is Q_j x."""
        return sparse.csr_array((self.entries * x[self.columns], (self.owners, self.rows)), self.cs.shape)

    def __call__(self, x: Array) -> tuple[Array, Matrix]:
        products = self.products(x)
        return 0.5 * (products @ x) + self.cs @ x + self.ds, products + self.cs

    def hessian(self, z: Array) -> Matrix:
        """The sum of z_j Q_j. An entry that cancels stays stored."""
        d = self.cs.shape[1]
        return sparse.csr_array((z[self.owners] * self.entries, (self.rows, self.columns)), (d, d))
