"""Statistics of the sum y of the pairs' differences d, with V the sum of d d'.

V does not change when a pair is flipped, so they are functions of a signed table.
"""

import numpy as np

from ..._lazy import cached_property
from ..._typing import Array
from ...cones.projection import Cone
from ...orders.bias import BiasOrder
from ...spaces.signs import pair_totals
from ...statistics.base import Statistic, Window
from ...statistics.directed import Directed, snapped, squared_tolerance
from ...tuning import costs
from .moves import Pairs


class PairedDirected(Statistic):
    """The largest ``(w'y)**2 / w'Vw`` with w'y > 0, over weights w of 0 or more.

    This is the directed chi-square with each pair as a stratum.
    """

    title, short = Directed.title, Directed.short
    is_pooled = True

    def __init__(self, pairs: Pairs) -> None:
        super().__init__(BiasOrder("0"), pairs.signed)
        self._roots, self._nobs = np.sqrt(pair_totals(self.table)), pairs.nobs
        factor = self._roots[:, None] * pairs.rises
        lengths = np.linalg.norm(factor, axis=0)
        #: A root of V, without the contrasts that no pair crosses, at unit length.
        self.factor = factor[:, lengths > 0] / lengths[lengths > 0]

    @cached_property
    def _cone(self) -> Cone:
        return Cone(self.factor)

    def _points(self, tables: Array) -> Array:
        k = len(self._roots)
        return (tables[:, k + 1 :] - tables[:, :k][:, ::-1]) / self._roots

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        if not self.factor.size:
            return np.zeros(len(tables))
        sums = self._points(tables) @ self._cone.basis
        return snapped(self._cone.squared_lengths(sums, window), self._nobs)

    def tolerance(self, value: float) -> float:
        return squared_tolerance(value, 1e-11, self._nobs)

    def cost(self, sample: Array, window: Window | None) -> float:
        summing = costs.DIRECTED * self.table.size
        if not self.factor.size:
            return summing
        return summing + (self._cone.screened_cost if window else self._cone.cost)


class PairedScore(PairedDirected):
    """The sum of the changes in one score, over the root of their sum of squares."""

    title, short, least = "paired z", "z", -np.inf

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        return self._points(tables) @ self.factor.sum(axis=1)

    def tolerance(self, value: float) -> float:
        return 1e-11 * (1 + abs(value))

    def cost(self, sample: Array, window: Window | None) -> float:
        return costs.DIRECTED * self.table.size


class StuartMaxwell(PairedDirected):
    """The test of marginal homogeneity of Stuart (1955) and Maxwell (1970)."""

    title = short = "Stuart-Maxwell"

    @cached_property
    def basis(self) -> Array:
        """Orthonormal columns, one for each degree of freedom."""
        if not self.factor.size:
            return self.factor
        axes, sizes, _ = np.linalg.svd(self.factor, full_matrices=False)
        return axes[:, sizes > 1e-11 * sizes[0]]

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        sums = self._points(tables) @ self.basis
        return snapped(np.einsum("ni,ni->n", sums, sums), self._nobs)

    def cost(self, sample: Array, window: Window | None) -> float:
        return costs.DIRECTED * self.table.size
