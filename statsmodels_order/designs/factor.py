"""A covariance matrix, kept as a product of two sparse matrices."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from .._typing import Array

#: Up to this many cells, a factor is always reduced to one square matrix.
_FEW_CELLS = 200


def root(gram: Array) -> Array:
    """Return as few rows as have these inner products between their columns."""
    scale = np.sqrt(np.maximum(np.diag(gram), 0))
    used = np.flatnonzero(scale)
    unit = gram[np.ix_(used, used)] / scale[used] / scale[used, None]
    values, vectors = np.linalg.eigh(unit)
    kept = values > 1e-13 * values.max(initial=0)
    rows = np.zeros((np.count_nonzero(kept), len(gram)))
    rows[:, used] = (vectors[:, kept] * np.sqrt(values[kept])).T * scale[used]
    return rows


@dataclass(frozen=True, eq=False)
class CovarianceFactor:
    """The matrix ``F = left @ right``, a column a cell, for the covariance ``F'F``.

    With many cells the covariance is a diagonal or sparse part, less or plus a few
    dense terms, so the product stays small where the square would not.
    """

    left: sparse.csr_array
    right: sparse.csr_array

    @classmethod
    def of(cls, rows: Array) -> Self:
        return cls(sparse.eye_array(len(rows), format="csr"), sparse.csr_array(rows))

    @property
    def rows(self) -> int:
        return self.left.shape[0]

    def times(self, matrix: Array) -> Array:
        return self.left @ (self.right @ matrix)

    def dense(self) -> Array:
        return (self.left @ self.right).toarray()

    def columns(self, cells: Array) -> "CovarianceFactor":
        return CovarianceFactor(self.left, self.right[:, cells])

    def reduced(self, disjoint: int = 0) -> "CovarianceFactor":
        """Return the same covariance in a size that the cells bound, not the rows.

        No row of `left` has more than one entry in its first `disjoint` columns.
        """
        cells = self.right.shape[1]
        if cells <= _FEW_CELLS or (not disjoint and cells**2 <= self.left.nnz):
            inner = self.right.T @ (self.left.T @ self.left) @ self.right
            return self.of(root(inner.toarray()))
        if not disjoint:
            return self
        gram = (self.left.T @ self.left).tocsr()
        squares = gram.diagonal()[:disjoint]
        used = np.flatnonzero(squares)
        top = sparse.diags_array(squares[used] ** -0.5) @ gram[used]
        shared = top[:, disjoint:]
        rest = root((gram[disjoint:, disjoint:] - shared.T @ shared).toarray())
        bottom = sparse.hstack([sparse.csr_array((len(rest), disjoint)), rest])
        return CovarianceFactor(
            sparse.csr_array(sparse.vstack([top, bottom])), self.right
        )
