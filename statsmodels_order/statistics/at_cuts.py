"""The directed and trend chi-squares of amounts, with the order's functions at cuts."""

from collections.abc import Callable

import numpy as np

from .._arrays import ratio, shares
from .._lazy import cached_property
from .._typing import Array
from ..cones.directed import DirectedSums
from ..cones.null_distributions import ChiBarSquare, NullDistribution
from ..cones.posets import heights
from ..cones.weights import (
    SimulationBudget,
    check_constraint_count,
    simple_order_weights,
)
from ..orders.amounts import AmountOrder
from ..tuning import costs
from .base import Window
from .directed import Directed, Trend
from .pooled import Pooled, less_one, margins

#: The most sums whose skewness is measured, and the most numbers in their loadings.
_MOST_DIRECTIONS, _MOST_LOADINGS = 40, 4e7


class DirectedAtCuts(Pooled):
    title, short = Directed.title, Directed.short
    order: AmountOrder
    obstacle = Directed.obstacle

    @cached_property
    def _functions(self) -> Array:
        return self.order.functions(self.table, self.order.cuts)

    @cached_property
    def _of_groups(self) -> Array:
        """The groups' weights in each sum: groups by sums."""
        sizes, (low, high) = self.table.sum(axis=(0, 2)), self.order.pairs(self.table).T
        each = ratio(np.eye(len(sizes)), sizes)
        return each[:, high] - each[:, low]

    @cached_property
    def _sums(self) -> DirectedSums:
        """Add up the strata's permutation covariances."""
        groups, functions = self._of_groups, self._functions
        check_constraint_count(groups.shape[1] * functions.shape[1])
        cov = np.zeros((groups.shape[1] * functions.shape[1],) * 2)
        sizes, columns = margins(self.table)
        varied = np.flatnonzero(sizes.any(axis=1))
        for size, column in zip(sizes[varied], columns[varied], strict=True):
            nobs = size.sum() if len(varied) == 1 else less_one(size.sum())
            between = sums_of_squares(groups, size)
            cov += np.kron(between, sums_of_squares(functions, column)) / nobs
        return DirectedSums(cov)

    def coordinates(self, tables: Array) -> Array:
        residuals = tables.sum(axis=1) - self.expected[0].sum(axis=0)
        sums = self._of_groups.T @ (residuals @ self._functions)
        return sums.reshape(len(tables), -1) @ self._sums.whitening

    def _cell_weights(self) -> Array:
        whitening = self._sums.whitening
        weights = np.kron(self._of_groups, self._functions) @ whitening
        return np.zeros((len(self.table), 1, 1, 1)) + weights.reshape(
            *self.table.shape[1:], -1
        )

    @property
    def loadings(self) -> Array | None:
        if self.table.size * len(self._sums.whitening) > _MOST_LOADINGS:
            return None
        return self._loadings

    @cached_property
    def directions(self) -> Array:
        """Those of an even sample of the sums, at unit variance."""
        groups, functions = self._of_groups, self._functions
        count = groups.shape[1] * functions.shape[1]
        some = np.unique(np.linspace(0, count - 1, _MOST_DIRECTIONS).astype(int))
        down, across = np.divmod(some, functions.shape[1])
        sizes, columns = map(shares, margins(self.table))
        groups = groups[:, down] - (sizes @ groups[:, down])[:, None]
        functions = functions[:, across] - (columns @ functions[:, across])[:, None]
        weights = (groups[:, :, None] * functions[:, None]).reshape(self.table.size, -1)
        return ratio(weights, np.sqrt(self.expected.ravel() @ weights**2))

    @property
    def is_constant(self) -> bool:
        return not self._sums.cone.size

    def of_sums(self, coordinates: Array, window: Window | None = None) -> Array:
        return self._sums.of_coordinates(coordinates, window)

    def tolerance(self, value: float) -> float:
        return 1e-9 * (value + np.sqrt(value))

    def cost(self, sample: Array, window: Window | None) -> float:
        cone = self._sums.cone
        projecting = cone.screened_cost if window and cone.size else cone.cost
        return costs.DIRECTED * self.table.size + projecting

    def null_distribution(
        self, of_lrt: Callable[[], ChiBarSquare], budget: SimulationBudget
    ) -> ChiBarSquare:
        if self.order.name == "stochastic" and self.table.shape[:2] == (1, 2):
            counts = self.interval_counts
            return ChiBarSquare(simple_order_weights(counts[counts > 0], budget))
        return self._sums.null_distribution(budget)

    @property
    def interval_counts(self) -> Array:
        """The pooled counts between the cuts."""
        intervals = np.searchsorted(self.order.cuts or (), self.order.scores)
        return np.bincount(intervals, self.table.sum(axis=(0, 1)))

    def least_favorable(self, null: NullDistribution) -> NullDistribution:
        assert isinstance(null, ChiBarSquare)
        return null.widest()


class TrendAtCuts(DirectedAtCuts):
    title, short = Trend.title, Trend.short
    obstacle = Trend.obstacle

    @cached_property
    def _of_groups(self) -> Array:
        places = heights(self.order.edges, self.table.shape[1])
        return 1.0 * (places[:, None] > np.arange(len(places) - 1))


def sums_of_squares(values: Array, counts: Array) -> Array:
    """Return the columns' sums of squares and products about their means."""
    held = np.flatnonzero(counts)
    centred = values[held] - values[held[0]]
    centred -= shares(counts[held]) @ centred
    return (centred.T * counts[held]) @ centred


AT_CUTS: dict[str, type[Pooled]] = {"directed": DirectedAtCuts, "trend": TrendAtCuts}
