"""Orders on some of the cells of one multinomial (Oh, 2003)."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import ratio, shares, tail_sums, totals
from .._lazy import cached_property
from .._typing import Array
from ..cones.isotonic import isotonic_ratio
from ..cones.null_distributions import ChiBarSquare
from ..cones.posets import Component, Edges, closure, components, poset_weights
from ..cones.weights import (
    SimulationBudget,
    Weights,
    binomial_weights,
    simple_order_weights,
)
from ..spaces.multinomial import Multinomial
from .base import Order
from .confidence_limits.estimates import Sum, alone
from .confidence_limits.means import Means
from .derivatives import jacobian


@dataclass(frozen=True)
class CellOrder(Order):
    """A given distribution within an order. A table is one vector of counts."""

    probabilities: tuple[float, ...]

    if TYPE_CHECKING:  # A field of some orders, and derived in others.

        @property
        def covered(self) -> tuple[int, ...]:
            """The cells that the order constrains."""

    @abstractmethod
    def _weights(self, binding: Array, budget: SimulationBudget) -> Weights:
        """Return the chi-bar weights when these constraints bind."""

    @cached_property
    def _null(self) -> Array:
        return np.array(self.probabilities)

    @cached_property
    def null_slack(self) -> Array:
        """The contrasts at the null, with those that differ by rounding set to 0."""
        slack = self.contrasts(self._null, self._null[None])[0]
        return np.where(abs(slack) <= 1e-9 * self._slack_scale(), 0, slack)

    def _slack_scale(self) -> Array | float:
        return 1.0

    def space(self, table: Array) -> Multinomial:
        return Multinomial(table, self._null)

    def sufficient(self, tables: Array) -> Array:
        return totals(tables)

    def null(self, tables: Array) -> Array:
        return np.broadcast_to(self._null, tables.shape)

    def cells(self, table: Array) -> Array:
        return np.ones(table.shape, bool)

    def omnibus_df(self, table: Array) -> int:
        return len(table) - 1

    @cached_property
    def _distributions(self) -> dict[SimulationBudget, ChiBarSquare]:
        return {}

    def null_distribution(self, table: Array, budget: SimulationBudget) -> ChiBarSquare:
        if budget not in self._distributions:
            weights = self._weights(self.null_slack == 0, budget)
            free = len(self._null) - 1 - weights.rank
            self._distributions[budget] = ChiBarSquare(weights, free)
        return self._distributions[budget]

    def _is_whole(self) -> bool:
        """Tell whether the order covers every cell, and binds at the null."""
        return len(self.covered) == len(self._null) and not self.null_slack.any()

    def _levels(self) -> list[Array]:
        """Return the sets of cells that are equal where every constraint binds."""
        return []

    def boundary(self, table: Array) -> tuple[Multinomial, Array]:
        levels = self._levels()
        even = shares(table) if levels else self._null
        for cells in levels:
            even[cells] = even[cells].mean()
        return Multinomial(table, even), even * table.sum()

    def slack_at_null(self, table: Array) -> Array:
        slack = self.null_slack
        if not slack.any():
            return np.zeros(0)
        blocks = jacobian(partial(self.contrasts, table), self._null * table.sum())
        errors = np.sqrt(sum(np.square(block).sum(axis=0) for block in blocks))
        return (slack / errors)[slack > 0]

    def against_distribution(
        self, table: Array, null: ChiBarSquare, budget: SimulationBudget
    ) -> ChiBarSquare:
        if not self.null_slack.any():
            return super().against_distribution(table, null, budget)
        return ChiBarSquare(
            self._weights(np.ones(len(self.null_slack), bool), budget).polar()
        )


def _if_null_fits(order: CellOrder) -> tuple[Order, tuple[slice, ...]] | None:
    return None if (order.null_slack < 0).any() else (order, ())


@dataclass(frozen=True)
class PartialOrder(CellOrder):
    """``p[a] <= p[b]`` for each of the covering `edges`."""

    edges: Edges

    @cached_property
    def _parts(self) -> list[Component]:
        return list(components(self.edges))

    @property
    def covered(self) -> tuple[int, ...]:
        return tuple(sorted({cell for edge in self.edges for cell in edge}))

    def is_acute(self, table: Array) -> bool:
        return self._is_whole() and len(self._parts) == 1 and self._parts[0].is_chain

    def shift_scores(self, table: Array) -> Array:
        below = closure(self.edges, len(table))
        return 1.0 * below.sum(axis=0) - below.sum(axis=1)

    def reversed(self) -> tuple[Order, tuple[slice, ...]] | None:
        return _if_null_fits(replace(self, edges=tuple((b, a) for a, b in self.edges)))

    def _levels(self) -> list[Array]:
        return [part.cells for part in self._parts]

    def _slack_scale(self) -> Array:
        return self._null[[low for low, _ in self.edges]]

    def fit(self, tables: Array) -> Array:
        fit = tables.astype(float)
        for part in self._parts:
            fit[:, part.cells] = part.fit_counts(fit[:, part.cells])
        return fit / totals(tables)

    def contrasts(self, table: Array, masses: Array) -> Array:
        low, high = np.transpose(self.edges)
        return (masses[:, high] - masses[:, low]) / totals(masses)

    def _sums(self, table: Array, masses: Array) -> list[Sum]:
        low, high = np.transpose(self.edges)
        return [alone(Means.signed([masses[high], masses[low]], masses.sum()))]

    def _weights(self, binding: Array, budget: SimulationBudget) -> Weights:
        # Cells joined by binding edges have equal null values, so equal weights.
        edges = tuple(edge for edge, on in zip(self.edges, binding, strict=True) if on)
        return poset_weights(edges, np.ones(len(self._null)), budget)

    def solver_cost(self, table: Array) -> float:
        return sum(part.cost for part in self._parts if not part.is_chain)


@dataclass(frozen=True)
class _Sequence(CellOrder):
    """An order on the cells `covered`, taken in that sequence."""

    covered: tuple[int, ...]
    reverse: bool

    def reversed(self) -> tuple[Order, tuple[slice, ...]] | None:
        return _if_null_fits(replace(self, reverse=not self.reverse))


class StarOrder(_Sequence):
    """The covered cells' running means do not rise (Dykstra and Robertson, 1982)."""

    def is_acute(self, table: Array) -> bool:
        return self._is_whole()

    def shift_scores(self, table: Array) -> Array:
        scores, count = np.zeros(len(table)), len(self.covered)
        scores[list(self.covered)] = (count - 1) / 2 - np.arange(count)
        return -scores if self.reverse else scores

    def _levels(self) -> list[Array]:
        return [np.array(self.covered)]

    def _slack_scale(self) -> Array:
        steps = np.arange(1, len(self.covered))
        return np.cumsum(self._null[list(self.covered)])[:-1] / steps**2

    def fit(self, tables: Array) -> Array:
        """Clip each running sum's share of the next: those are independent."""
        fit, cells = shares(tables), list(self.covered)
        sums, null = np.cumsum(fit[:, cells], axis=1), np.cumsum(self._null[cells])
        kept = ratio(sums[:, :-1], sums[:, 1:], null[:-1] / null[1:])
        steps = np.arange(1, len(cells))
        kept = (np.minimum if self.reverse else np.maximum)(kept, steps / (steps + 1))
        sums[:, :-1] = sums[:, -1:] * np.cumprod(kept[:, ::-1], axis=1)[:, ::-1]
        sums[:, 1:] *= 1 - kept
        fit[:, cells] = sums
        return fit

    def contrasts(self, table: Array, masses: Array) -> Array:
        sums = np.cumsum(shares(masses)[:, list(self.covered)], axis=1)
        rises = np.diff(sums / np.arange(1, len(self.covered) + 1), axis=1)
        return rises if self.reverse else -rises

    def _sums(self, table: Array, masses: Array) -> list[Sum]:
        counts = masses[list(self.covered)]
        before = np.arange(1, len(counts))
        weight = (-1 if self.reverse else 1) / (before + 1)
        parts = np.cumsum(counts)[:-1], counts[1:]
        return [alone(Means.signed(parts, masses.sum(), [weight / before, -weight]))]

    def _weights(self, binding: Array, budget: SimulationBudget) -> Weights:
        return binomial_weights(int(binding.sum()))


class CumulativeOrder(_Sequence):
    """Each cumulative sum of the covered cells is at least that of the null."""

    def shift_scores(self, table: Array) -> Array:
        scores = self._null @ self._places - self._places
        return -scores if self.reverse else scores

    @cached_property
    def _places(self) -> Array:
        """Each cell's place in the sequence; the uncovered share the last."""
        places = np.full(len(self._null), len(self.covered))
        places[list(self.covered)] = np.arange(len(self.covered))
        return places

    def _merged(self, masses: Array) -> Array:
        merged = masses[..., list(self.covered)]
        if len(self.covered) == len(self._null):
            return merged
        rest = totals(masses[..., self._places == len(self.covered)])
        return np.concatenate([merged, rest], axis=-1)

    def fit(self, tables: Array) -> Array:
        excess = isotonic_ratio(
            self._merged(shares(tables)),
            self._merged(self._null),
            increasing=not self.reverse,
        )
        return ratio(shares(tables), excess[:, self._places], self._null)

    def contrasts(self, table: Array, masses: Array) -> Array:
        gaps = np.cumsum(self._merged(shares(masses) - self._null), axis=1)[:, :-1]
        return -gaps if self.reverse else gaps

    def _sums(self, table: Array, masses: Array) -> list[Sum]:
        counts, null = (
            (np.cumsum(merged)[:-1], tail_sums(merged)[1:])[
                :: -1 if self.reverse else 1
            ]
            for merged in (self._merged(masses), self._merged(self._null))
        )
        return [alone(Means.binomial(*counts), -null[0])]

    def _weights(self, binding: Array, budget: SimulationBudget) -> Weights:
        return simple_order_weights(self._merged(self._null), budget).polar()
