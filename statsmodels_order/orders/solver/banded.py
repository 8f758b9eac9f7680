"""Newton systems that are banded, solved for a whole batch in one call.

Arrays here have one column for each table.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..._typing import Array


class NormalEquations:
    """The systems ``matrix.T @ diag(weights) @ matrix`` of one sparse matrix."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.size = size = matrix.shape[1]
        # Every pair of entries in a row adds to one entry of the system.
        lengths = np.diff(matrix.indptr)
        rows = np.repeat(np.arange(len(lengths)), lengths)
        first, offset = np.nonzero(np.arange(lengths.max()) < lengths[rows, None])
        second = matrix.indptr[rows[first]] + offset
        i, j = matrix.indices[first], matrix.indices[second]
        links = sparse.csr_array((np.ones(len(i)), (i, j)), shape=(size, size))
        self._places = min(
            np.arange(size),
            np.argsort(sparse.csgraph.reverse_cuthill_mckee(links, True)),
            key=lambda places: (places[i] - places[j]).max(),
        )
        self._sequence = np.argsort(self._places)
        i, j = self._places[i], self._places[j]
        self.width = int((i - j).max()) + 1
        # The heavier diagonal keeps rounding from making a system indefinite.
        products = matrix.data[first] * matrix.data[second] * (1 + 1e-14 * (i == j))
        lower = i >= j
        self._entries, entry = np.unique(
            (j * self.width + i - j)[lower], return_inverse=True
        )
        self._assemble = sparse.csr_array(
            (products[lower], (entry, rows[first][lower])),
            shape=(len(self._entries), len(lengths)),
        )

    def factor(self, weights: Array) -> Callable[[Array], Array]:
        """Return a solver. The tables' systems are laid along one diagonal."""
        count = weights.shape[1]
        band = np.zeros((count, self.size * self.width))
        band[:, self._entries] = (self._assemble @ weights).T
        root, failed = lapack.dpbtrf(
            band.reshape(-1, self.width).T, lower=1, overwrite_ab=1
        )
        if failed:
            raise np.linalg.LinAlgError("A Newton system is not positive definite.")

        def solve(targets: Array) -> Array:
            flat = targets[self._sequence].T.ravel()
            flat = lapack.dpbtrs(root, flat, lower=1, overwrite_b=1)[0]
            return flat.reshape(count, -1).T[self._places]

        return solve


class Segments:
    """Runs of rows, one for each stratum."""

    def __init__(self, lengths: list[int]) -> None:
        self.lengths = np.array(lengths)
        self._starts = np.cumsum(lengths) - lengths

    def reduce(self, operation: np.ufunc, values: Array) -> Array:
        if len(self.lengths) == 1:
            return operation.reduce(values, axis=0, keepdims=True)
        return operation.reduceat(values, self._starts, axis=0)

    def spread(self, values: Array) -> Array:
        """Give each row its stratum's value, or leave that to broadcasting."""
        if len(self.lengths) == 1:
            return values
        return np.repeat(values, self.lengths, axis=0)
