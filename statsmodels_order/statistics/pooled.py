"""Statistics that see a table of groups through a few sums of its residuals."""

from abc import abstractmethod

import numpy as np

from .._arrays import column_totals, shares, totals
from .._lazy import cached_property
from .._typing import Array
from ..cones.posets import heights
from ..orders.base import Order
from ..orders.groups import GroupOrder
from .base import Statistic, Window


def margins(tables: Array) -> tuple[Array, Array]:
    """Return each stratum's group sizes and column totals; 0 where nothing varies."""
    sizes, columns = totals(tables)[..., 0], column_totals(tables)
    varied = (totals(1 * (sizes > 0)) > 1) & (totals(1 * (columns > 0)) > 1)
    return 1.0 * varied * sizes, 1.0 * varied * columns


def less_one(nobs: Array) -> Array:
    """Return the divisor N - 1, kept positive for empty and fractional strata."""
    return np.maximum(nobs - 1, nobs / 2) + (nobs == 0)


def is_chain(order: GroupOrder, groups: int) -> bool:
    return bool(heights(order.edges, groups).sum() == sum(range(groups)))


def why_no_chain(order: Order, table: Array) -> str | None:
    """Say why the order does not rank all the groups over the whole scale."""
    if table.ndim != 3:
        return "it compares groups"
    whole: GroupOrder = order  # type: ignore[assignment]
    if whole.k0 is not None:
        return "it scores every category, and k0 leaves some of them free"
    if not is_chain(whole, table.shape[1]):
        return (
            "it needs a chain of groups, each larger than the one before, and these "
            "are in a partial order"
        )
    return None


class Pooled(Statistic):
    """A function of standardised sums of the residuals, added up over strata.

    Its large-sample form is `of_sums` of a standard normal vector. The table may
    hold fractional counts.
    """

    is_pooled = True
    #: Whether `of_sums` gives the statistic itself, and not only in large samples.
    is_function_of_sums = True
    order: GroupOrder

    @property
    def loadings(self) -> Array | None:
        """The map from a flat table's residuals to the sums, unless it is too large."""
        return self._loadings

    @property
    def directions(self) -> Array | None:
        """The cells' weights in each of the cone's edges, as a standardised sum."""
        return None if self.loadings is None else self._loadings @ self._edges

    @cached_property
    def _edges(self) -> Array:
        """The cone's generators at unit length, in the coordinates."""
        return np.eye(self._loadings.shape[1])

    @cached_property
    def _loadings(self) -> Array:
        """Centre the weights, so that a change in the margins adds nothing."""
        weights, used = self._cell_weights(), self.order.cells(self.table)
        sizes, columns = map(shares, margins(self.table))
        weights = weights - np.einsum("si,sijd->sjd", sizes, weights)[:, None]
        weights -= np.einsum("sj,sijd->sid", columns, weights)[:, :, None]
        weights *= used[..., None]
        return weights.reshape(self.table.size, weights.shape[-1])

    @abstractmethod
    def _cell_weights(self) -> Array:
        """Return each cell's weight in each sum: the table's shape, by the sums."""

    @abstractmethod
    def of_sums(self, coordinates: Array, window: Window | None = None) -> Array:
        """Evaluate the statistic from rows of standardised sums."""

    @property
    @abstractmethod
    def is_constant(self) -> bool:
        """Whether every table with these margins has the statistic 0."""

    def coordinates(self, tables: Array) -> Array:
        """Return the standardised sums of tables that share the margins."""
        residuals = tables.reshape(len(tables), -1).astype(float)
        residuals -= self.expected.ravel()
        return residuals @ self._loadings

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        return self.of_sums(self.coordinates(tables), window)

    @cached_property
    def _nobs(self) -> float:
        return float(self.table.sum())
