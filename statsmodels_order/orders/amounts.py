"""An order between distributions of amounts, at every value or at some cuts."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from .._arrays import shares
from .._typing import Array
from .base import Order
from .comparisons import COMPARISONS
from .confidence_limits.estimates import Estimates, LinearFunction
from .confidence_limits.pooling import meeting, over_pairs, pair_weights
from .cuts import (
    Between,
    CutRequest,
    compares_means,
    order_functions,
    range_ends,
    round_amounts,
)
from .groups import GroupOrder
from .solver.means import fit_ordered_means

_MOST_SLOPES = 10_000_000


@dataclass(frozen=True)
class AmountOrder(GroupOrder):
    """The `scores` are the amounts themselves.

    With `cuts` the order is tested only there, and its contrasts are pooled over
    strata. `marks` are the round amounts at which a summary gives them.
    """

    cuts: tuple[float, ...] | None = None
    marks: tuple[float, ...] = ()
    #: Whether the caller listed the cuts.
    is_listed: bool = False
    #: Whether the scores are means of nearby amounts, which were too many for a table.
    is_condensed: bool = False
    #: The range to which the caller kept the order.
    between: Between | None = None

    counts_cells = False

    @property
    def is_cut(self) -> bool:
        return self.cuts is not None

    @property
    def is_stated(self) -> bool:
        """Whether the caller said where the order is claimed."""
        return self.is_listed or self.between is not None

    def cut(self, cuts: Array, asked: CutRequest) -> Self:
        """Return the order at the cuts that were chosen for a request."""
        return replace(
            self,
            cuts=tuple(cuts.tolist()),
            is_listed=asked.listed is not None,
            between=asked.between,
        )

    @property
    def scores_in_range(self) -> tuple[float, ...]:
        """Cap the amounts at each end of a range beyond which the order is blind.

        The icx order sees all that lies above its range, and icv all below.
        """
        if self.between is None:
            return self.scores
        low, high = range_ends(self.between)
        low, high = {"icx": (low, np.inf), "icv": (-np.inf, high)}.get(
            self.name, (low, high)
        )
        scores = np.array(self.scores)
        if self.name == "stochastic" and high < scores[-1]:
            # The last contrast tells the amounts above the range from those in it.
            high = scores[np.searchsorted(scores, high, "right")]
        return tuple(scores.clip(low, high).tolist())

    def held(self, table: Array) -> Array:
        """Return the amounts that occur in a table."""
        return np.array(self.scores)[table.any(axis=(0, 1))]

    def has_mean(self, table: Array) -> bool:
        return compares_means(self.name, self.held(table), self.between)

    def __hash__(self) -> int:
        return hash((self.name, len(self.scores), self.edges, self.cuts))

    def inside(self, table: Array, cuts: Array | tuple[float, ...] | None) -> Array:
        """Return those of the cuts at which this table's groups could differ."""
        held, cuts = self.held(table), np.array(cuts, float)
        is_above = cuts >= held[0] if self.name == "stochastic" else cuts > held[0]
        return cuts[is_above & (cuts < held[-1])]

    def functions(self, table: Array, cuts: Array | tuple[float, ...] | None) -> Array:
        """Return the order's functions of the amounts, less their means."""
        values = order_functions(
            self.name,
            np.array(self.scores),
            self.inside(table, cuts),
            self.has_mean(table),
        )
        return values - shares(table.sum(axis=(0, 1))) @ values

    def compared(self, table: Array) -> Array:
        """Return the order's pairs of groups, less any that share no stratum."""
        return meeting(table.sum(axis=2), self.pairs(table))

    def at(self, table: Array, cuts: Array, with_mean: bool) -> Estimates:
        """Estimate the contrasts at cuts that lie `inside`, for each pair of groups."""
        if not len(pairs := self.compared(table)):
            return Estimates(lambda masses: np.zeros((len(masses), 0)), table, [])
        scale = np.union1d(self.scores, cuts)
        own, places = np.searchsorted(scale, self.scores), np.searchsorted(scale, cuts)
        numbers = {
            "stochastic": places,
            "icx": np.append([0] * with_mean, places),
            "icv": np.append(places - 1, [len(scale) - 2] * with_mean),
        }[self.name].astype(int)
        comparison = COMPARISONS[self.name](scale - scale[0], len(scale) - 1)

        def on_scale(masses: Array) -> Array:
            if len(scale) == len(own):
                return masses
            wider = np.zeros((*masses.shape[:-1], len(scale)), masses.dtype)
            wider[..., own] = masses
            return wider

        def measures(p: Array) -> Array:
            return comparison.measures(p)[..., numbers]

        limits, sides = (
            comparison.limits(comparison.scores),
            np.stack([numbers, numbers + 1]),
        )
        wide = over_pairs(
            on_scale(table),
            pairs,
            lambda pair: limits.pooled(pair, sides, measures),
        )

        def slopes() -> Iterator[Array]:
            values = order_functions(self.name, np.array(self.scores), cuts, with_mean)
            for pair in pair_weights(table.sum(axis=2), pairs).T:
                yield pair.T[..., None, None] * values

        def function(masses: Array) -> Array:
            return wide.function(on_scale(masses))

        is_small = table.size * len(numbers) <= _MOST_SLOPES
        own_function = LinearFunction(function, slopes) if is_small else function
        return Estimates(own_function, table, wide.sums, wide.is_pooled)

    def estimates(self, table: Array, masses: Array) -> Estimates:
        if self.cuts is None:
            return super().estimates(table, masses)
        return self.at(masses, self.inside(masses, self.cuts), self.has_mean(masses))

    def pooled(self, table: Array) -> Estimates:
        return (
            super().pooled(table) if self.cuts is None else self.estimates(table, table)
        )

    def contrasts(self, table: Array, masses: Array) -> Array:
        if self.cuts is None:
            return super().contrasts(table, masses)
        return self.estimates(table, table).function(masses)

    def fit(self, tables: Array) -> Array:
        if self.cuts is None:
            return super().fit(tables)
        return np.array([self._fit_at_cuts(table) for table in tables])

    def _fit_at_cuts(self, table: Array) -> Array:
        fit = shares(table)
        for block in self.blocks(table):
            functions = self.functions(table[[block.stratum]], self.cuts)[block.columns]
            functions = functions - functions.min(axis=0)
            functions = np.unique(functions / functions.max(axis=0), axis=1)
            if functions.size:
                fit[block.index] = fit_ordered_means(
                    table[block.index][None],
                    lambda p, functions=functions: p @ functions,  # type: ignore[misc]
                    functions.T.__getitem__,
                    block.comparison.pairs(len(block.rows)),
                )[0]
        return fit


def _parts(order: Order) -> dict[str, Any]:
    return {field.name: getattr(order, field.name) for field in fields(GroupOrder)}


def without_amounts(order: Order) -> GroupOrder:
    """Return an order between groups without any cuts or marks."""
    return GroupOrder(**_parts(order))


def as_amounts(order: Order, table: Array) -> AmountOrder:
    """Return an order between groups, whose scores are amounts, as one of amounts."""
    if isinstance(order, AmountOrder):
        return order
    parts = _parts(order)
    marks = round_amounts(np.array(parts["scores"]), table.sum(axis=(0, 1)))
    return AmountOrder(**parts, marks=tuple(marks.tolist()))
