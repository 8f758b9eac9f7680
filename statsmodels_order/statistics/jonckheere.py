"""The trend test of Jonckheere (1954) and Terpstra (1952), as a signed z."""

from dataclasses import replace

import numpy as np

from .._arrays import ratio, totals
from .._lazy import cached_property
from .._typing import Array
from ..cones.posets import heights
from ..orders.base import Order
from ..orders.groups import GroupOrder
from ..tuning import costs
from .base import Window
from .pooled import margins
from .scored import Rank, StandardScore, snapped


def net_ranks(counts: Array) -> Array:
    """Count the observations below each place of the last axis, less those above."""
    return 2 * np.cumsum(counts, axis=-1) - counts - totals(counts)


def kendall_score(tables: Array) -> Array:
    """Count the pairs in order less those out of order, in the last two axes."""
    below = np.cumsum(tables, axis=-2, dtype=float) - tables
    return np.einsum("...ij,...ij->...", tables, net_ranks(below))


def _untied(counts: Array) -> tuple[Array, Array]:
    """Count the ordered pairs, and triples, that do not all share one place."""
    nobs = totals(counts)
    pairs = counts * (nobs - counts)
    return pairs.sum(axis=-1), (pairs * (nobs + counts - 3).clip(0)).sum(axis=-1)


def _variance(tables: Array) -> Array:
    """Return the permutation variance of Kendall's score, added up over strata."""
    sizes, columns = margins(tables)
    nobs = sizes.sum(axis=-1)
    pairs, triples = (
        a * b for a, b in zip(_untied(sizes), _untied(columns), strict=True)
    )
    # The floors matter only for the fractional counts of a design.
    draws = nobs * np.maximum(nobs - 1, 1)
    return ratio(pairs / 2 + triples / (9 * np.maximum(nobs - 2, 1)), draws).sum(-1)


class Jonckheere(StandardScore):
    """Kendall's score of groups and categories, which is twice J less its mean.

    It is quadratic in the counts. The `loadings` are its slopes under the null,
    which give its large-sample form.
    """

    title, short = "Jonckheere-Terpstra z", "Jonckheere"
    is_function_of_sums = False

    @classmethod
    def obstacle(cls, order: Order, table: Array) -> str | None:
        if getattr(order, "between", None) is not None:
            return "it counts every pair of amounts, and between= keeps to a range"
        return Rank.obstacle(order, table)

    @staticmethod
    def _rows(order: GroupOrder, groups: int) -> Array:
        return np.argsort(heights(order.edges, groups))

    @cached_property
    def _chain(self) -> Array:
        return self._rows(self.order, self.table.shape[1])

    @property
    def chained(self) -> Array:
        """The table, with its smallest group first."""
        return self.table[:, self._chain]

    @cached_property
    def _deviation(self) -> Array:
        return np.sqrt(_variance(self.table))

    @property
    def is_constant(self) -> bool:
        return not self._deviation

    @cached_property
    def _group_ranks(self) -> Array:
        return net_ranks(margins(self.chained)[0])[:, np.argsort(self._chain)]

    def as_rank_sum(self) -> Rank | None:
        """Return the same z as a sum of scores: for two groups or two categories."""
        table = self.table
        if len(table) > 1 or min(table.any(axis=a).sum() for a in (1, 2)) > 2:
            return None
        scores = tuple(self._group_ranks[0].tolist())
        return Rank(replace(self.order, group_scores=scores), table)

    def _cell_weights(self) -> Array:
        if self.is_constant:
            return np.zeros((*self.table.shape, 0))
        columns = margins(self.table)[1]
        across = ratio(net_ranks(columns), totals(columns) * self._deviation)
        return (self._group_ranks[:, :, None] * across[:, None])[..., None]

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        scores = kendall_score(tables[:, :, self._chain]).sum(axis=1)
        return snapped(ratio(scores, self._deviation), self._nobs)

    @classmethod
    def of_any_margins(cls, order: Order, tables: Array) -> Array:
        rows = cls._rows(order, tables.shape[2])  # type: ignore[arg-type]
        scores = kendall_score(tables[:, :, rows]).sum(axis=1)
        return ratio(scores, np.sqrt(_variance(tables)))

    def cost(self, sample: Array, window: Window | None) -> float:
        return costs.KENDALL * self.table.size
