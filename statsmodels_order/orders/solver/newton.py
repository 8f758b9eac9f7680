"""The Newton systems for the multipliers, with one row of each array for a table."""

import numpy as np
from scipy import sparse

from ..._typing import Array
from .banded import NormalEquations


class DenseNewton:
    """Solves ``(matrix @ diag(give) @ matrix.T + diag(own)) @ change = target``.

    The multipliers of `absent` rows do not change.
    """

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        #: The numbers that a table's system takes, for each cell.
        self.width = len(matrix)

    def __call__(self, give: Array, own: Array, absent: Array, target: Array) -> Array:
        size, cells = self.matrix.shape
        system = (give[:, None, :] * self.matrix).reshape(-1, cells) @ self.matrix.T
        system = system.reshape(-1, size, size)
        if absent.any():
            system *= ~(absent[:, :, None] | absent[:, None, :])
        diagonal = np.arange(size)
        system[:, diagonal, diagonal] *= 1 + 1e-15
        system[:, diagonal, diagonal] += own + absent
        return _solve_each(system, target)


class BandedNewton(DenseNewton):
    """The same, for many constraints that each involve few cells."""

    def __init__(self, matrix: Array) -> None:
        super().__init__(matrix)
        parts = [sparse.csr_array(matrix.T), sparse.eye_array(len(matrix))]
        self._equations = NormalEquations(sparse.vstack(parts, "csr"))
        self.width = self._equations.width

    def __call__(self, give: Array, own: Array, absent: Array, target: Array) -> Array:
        weights = np.hstack([give, np.where(absent, 1e100, own)])
        try:
            change = self._equations.factor(weights.T)(target.T).T * ~absent
        except np.linalg.LinAlgError:
            change = np.full(target.shape, np.nan)
        # Along one diagonal, a table that breaks down takes the others with it.
        for row in np.flatnonzero(~np.isfinite(change).all(axis=1)):
            one = slice(row, row + 1)
            change[one] = super().__call__(
                give[one], own[one], absent[one], target[one]
            )
        return change


def _solve_each(systems: Array, targets: Array) -> Array:
    """Solve a stack of systems, any of which may be singular to rounding."""
    try:
        return np.linalg.solve(systems, targets[..., None])[..., 0]
    except np.linalg.LinAlgError:
        if len(systems) == 1:
            return np.linalg.lstsq(systems[0], targets[0], rcond=None)[0][None]
        half = len(systems) // 2
        return np.concatenate(
            [
                _solve_each(systems[:half], targets[:half]),
                _solve_each(systems[half:], targets[half:]),
            ]
        )
