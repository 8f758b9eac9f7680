"""The directed chi-square of any sums with a known covariance."""

import numpy as np

from .._typing import Array
from .null_distributions import ChiBarSquare
from .projection import Cone
from .weights import SimulationBudget, constraint_weights, convolve


class DirectedSums:
    """The largest squared z over all positive mixes of some sums.

    `whitening` maps the sums to independent standard normal coordinates.
    """

    def __init__(self, cov: Array) -> None:
        errors = np.sqrt(np.diag(cov).clip(0))
        live = np.flatnonzero(errors > 1e-150)
        values, axes = np.linalg.eigh(
            cov[np.ix_(live, live)] / np.outer(errors[live], errors[live])
        )
        kept = values > 1e-13 * values.max(initial=0)
        roots, axes = np.sqrt(values[kept]), axes[:, kept]
        self._factor = (axes * roots).T
        self.cone = Cone(self._factor)
        self.whitening = np.zeros((len(cov), self.cone.basis.shape[1]))
        self.whitening[live] = axes / roots / errors[live, None] @ self.cone.basis

    def of_coordinates(
        self, coordinates: Array, window: tuple[float, float] | None = None
    ) -> Array:
        if not self.cone.size:
            return np.zeros(len(coordinates))
        squares = self.cone.squared_lengths(coordinates, window)
        return np.where(squares < 1e-18, 0.0, squares)

    def null_distribution(self, budget: SimulationBudget) -> ChiBarSquare:
        if not self.cone.size:
            return ChiBarSquare(convolve([]))
        return ChiBarSquare(constraint_weights(self._factor, budget).polar())
