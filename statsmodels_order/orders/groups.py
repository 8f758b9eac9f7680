"""An order between groups, in every stratum, with empty margins left out."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Self

import numpy as np

from .._arrays import column_totals, distinct, same_rows, shares, totals
from .._typing import Array
from ..cones.null_distributions import ChiBarSquare
from ..cones.posets import Edges, closure, induced_edges
from ..cones.weights import SimulationBudget, announce_weights, convolve
from ..spaces.margins import FixedMargins, Subtable
from .base import Order
from .comparisons import COMPARISONS, Comparison, Linear
from .confidence_limits.estimates import Estimates, Sum
from .confidence_limits.measures import Measure
from .confidence_limits.pooling import over_pairs
from .occupancy import Occupancy
from .spacing import spaced

_ACUTE = "hazard_rate", "likelihood_ratio"


@dataclass(frozen=True, eq=False)
class Block(Subtable):
    """A stratum's observed groups and categories, and the order on those."""

    comparison: Comparison

    @property
    def pairs(self) -> Array:
        """The table's rows that are compared here: a row (smaller, larger) each."""
        return self.rows[self.comparison.pairs(len(self.rows))]

    @property
    def size(self) -> int:
        """The number of constraints."""
        return self.comparison.size(len(self.rows))


@dataclass(frozen=True)
class GroupOrder(Order):
    """Equal distributions within an order. A table is strata by groups by categories.

    `k0` limits the constraints to the first `k0` categories, empty ones counted.
    `edges` lists the rows (smaller, larger) that the order compares; by default each
    and the next. `group_scores` are the rows' values; by default 0, 1, 2, ...
    """

    name: str
    scores: tuple[float, ...]
    k0: int | None = None
    edges: Edges | None = None
    group_scores: tuple[float, ...] | None = None

    @property
    def is_linear(self) -> bool:
        return issubclass(COMPARISONS[self.name], Linear)

    @property
    def is_wide(self) -> bool:  # type: ignore[override]
        return self.is_linear

    @property
    def scores_in_range(self) -> tuple[float, ...]:
        """The scores, tied wherever the order does not tell them apart."""
        return self.scores

    def of_ends(self, table: Array) -> Self | None:
        """Return the order of the two ends alone, if this is a chain of 3 or more.

        The ratio orders imply the stochastic one, which finds a shift best.
        """
        groups = table.shape[1]
        if groups < 3 or self._ranked(groups).sum() < sum(range(groups)):
            return None
        ends = tuple(map(tuple, self.furthest_pair(groups).tolist()))
        name = "stochastic" if self.name in _ACUTE else self.name
        return replace(self, name=name, edges=ends)

    def comparison(self, columns: Array, edges: Edges | None = None) -> Comparison:
        """Return the order on some of the categories."""
        cuts = len(columns) - 1
        if self.k0 is not None:
            cuts = min(cuts, int((columns < self.k0).sum()))
        return COMPARISONS[self.name](spaced(self.scores)[columns], cuts, edges)

    def blocks(self, table: Array) -> tuple[Block, ...]:
        """Return the strata that hold two or more groups and categories."""
        return _blocks(self, table.shape, Occupancy.of(table).key)

    def reversed(self) -> tuple[Order, tuple[slice, ...]]:
        if self.edges is not None:
            return replace(self, edges=tuple((b, a) for a, b in self.edges)), ()
        scores = self.group_scores and tuple(-x for x in self.group_scores[::-1])
        return replace(self, group_scores=scores), np.s_[:, ::-1]

    def space(self, table: Array) -> FixedMargins:
        return FixedMargins(table, self.blocks(table))

    def is_acute(self, table: Array) -> bool:
        is_chain = self._ranked(table.shape[1]).sum() == sum(range(table.shape[1]))
        has_one_cut = self.k0 is None and table.shape[2] == 2
        return is_chain and (has_one_cut or self.name in _ACUTE)

    def _ranked(self, groups: int) -> Array:
        """Mark each pair of groups whose first lies below its second."""
        chain = tuple((place, place + 1) for place in range(groups - 1))
        return closure(self.edges or chain, groups)

    def twice_midranks(self, columns: Array) -> Array:
        """Add the counts below each category to those up to it, allowing for ties."""
        scores = self.scores_in_range
        if self.k0 is None and scores is self.scores:
            return 2 * np.cumsum(columns, axis=-1) - columns
        tied = np.array(scores).clip(max=scores[self.k0 or -1])
        below = np.insert(np.cumsum(columns, axis=-1), 0, 0, axis=-1)
        starts, ends = (np.searchsorted(tied, tied, side) for side in ("left", "right"))
        return below[..., starts] + below[..., ends]

    def shift_scores(self, table: Array) -> Array:
        """Add up the differences in mean score of all ranked pairs of groups."""
        sizes, pooled = table.sum(axis=2), table.sum(axis=1)
        scores = np.broadcast_to(spaced(self.scores_in_range), pooled.shape)
        if self.name not in ("icx", "icv"):
            scores = self.twice_midranks(shares(pooled)) / 2
        scores = scores - totals(scores * shares(table.sum(axis=1)))
        below = 1.0 * self._ranked(table.shape[1])
        weights = sizes * (shares(sizes) @ (below - below.T))
        return weights[..., None] * scores[:, None]

    def sufficient(self, tables: Array) -> Array:
        margins = np.concatenate([tables.sum(axis=-1), tables.sum(axis=-2)], axis=-1)
        return margins.reshape(len(tables), -1)

    def parts(self, table: Array) -> list[slice]:
        return [slice(stratum, stratum + 1) for stratum in range(len(table))]

    def why_no_scores(self) -> str | None:
        if self.is_linear and self.k0 is None:
            return None
        return "it exists for the full stochastic, icx and icv orders"

    def null(self, tables: Array) -> Array:
        pooled = shares(column_totals(tables))[..., None, :]
        return pooled * (totals(tables) > 0)

    def fit(self, tables: Array) -> Array:
        layers = tables.reshape(-1, 1, *tables.shape[2:])
        fits = shares(layers[:, 0])
        for alike in same_rows(self.support(layers)):
            some = layers[alike]
            for block in self.blocks(some[0]):
                if block.size:
                    fits[alike] = _fit_block(block, some[:, 0])
        return fits.reshape(tables.shape)

    def support(self, tables: Array) -> Array:
        margins = [totals(tables)[..., 0] > 0, column_totals(tables) > 0]
        return np.concatenate(margins, axis=-1).reshape(len(tables), -1)

    def contrasts(self, table: Array, masses: Array) -> Array:
        parts = [
            block.comparison.contrasts(masses[:, *block.index])
            for block in self.blocks(table)
        ]
        return np.concatenate([masses[:, 0, 0, :0], *parts], axis=1)

    def pairs(self, table: Array) -> Array:
        """Return the order's edges among the groups that are not empty, a row each."""
        rows = np.flatnonzero(table.any(axis=(0, 2)))
        edges = self.edges and induced_edges(self.edges, table.shape[1], rows)
        chain = np.arange(len(rows) - 1)[:, None] + np.arange(2)
        return rows[chain if edges is None else np.array(edges, int).reshape(-1, 2)]

    def furthest_pair(self, groups: int) -> Array:
        """Return one row: the last of the pairs that the order sets furthest apart."""
        if self.edges is None:
            return np.array([[0, groups - 1]])
        edges = np.zeros((groups, groups), bool)
        edges[*np.transpose(self.edges)] = True
        furthest = edges
        while (further := furthest @ edges).any():
            furthest = further
        return np.argwhere(furthest)[-1:]

    def sites(self, table: Array) -> Array:
        """Say where each contrast lies.

        The five rows hold its stratum, its smaller and its larger group, and the
        categories below and above its cut.
        """
        blocks = self.blocks(table)
        forms: dict[Comparison, Array] = {}
        for block in blocks:
            if block.comparison not in forms:  # Alike strata share their comparison.
                count, pairs = block.comparison.cuts, block.pairs.T
                cuts = np.stack([block.columns[:count], block.columns[1 : count + 1]])
                forms[block.comparison] = np.vstack(
                    [pairs.repeat(count, axis=1), np.tile(cuts, pairs.shape[1])]
                )
        parts = [forms[block.comparison] for block in blocks]
        strata = np.array([block.stratum for block in blocks], int)
        return np.vstack(
            [
                strata.repeat([part.shape[1] for part in parts]),
                np.hstack([np.zeros((4, 0), int), *parts]),
            ]
        )

    @property
    def _measure(self) -> Measure:
        return COMPARISONS[self.name].limits(spaced(self.scores))

    def _sums(self, table: Array, masses: Array) -> list[Sum] | None:
        sites = self.sites(table)
        if not sites.size:
            return []
        rows = sites[0] * table.shape[1] + sites[1:3]
        counts = masses.reshape(-1, table.shape[2])
        sums = self._measure.within(counts, rows, sites[3:])
        return None if sums is None else [sums]

    def pooled(self, table: Array) -> Estimates:
        """Return the contrasts that the strata's sum has, averaged over the strata."""
        whole = table.sum(axis=0, keepdims=True)
        if len(table) == 1 or not self.sites(whole).size:
            return self.estimates(whole, whole)
        (block,) = self.blocks(whole)
        cuts = self.sites(whole)[3:, : block.comparison.cuts]

        def measures(p: Array) -> Array:
            return block.comparison.measures(p[..., block.columns])

        return over_pairs(
            table, block.pairs, lambda pair: self._measure.pooled(pair, cuts, measures)
        )

    def cells(self, table: Array) -> Array:
        return Occupancy.of(table).cells

    def omnibus_df(self, table: Array) -> int:
        return Occupancy.of(table).df

    def null_distribution(self, table: Array, budget: SimulationBudget) -> ChiBarSquare:
        """Convolve the strata's weights; those with the same margins share them."""
        margins = self.sufficient(table[:, None])
        alike: dict[bytes, list[Block]] = {}
        for block in self.blocks(table):
            if block.size:
                alike.setdefault(margins[block.stratum].tobytes(), []).append(block)
        parts, budget = [], budget.split(len(alike))
        sizes = (
            first.size
            for first, *_ in alike.values()
            if not first.comparison.has_closed_form(len(first.rows))
        )
        announce_weights(sizes, budget)
        for first, *others in alike.values():
            shared = first.comparison.weights(table[first.index], budget)
            parts += [shared] * (1 + len(others))
        weights = convolve(parts)
        return ChiBarSquare(weights, self.omnibus_df(table) - weights.rank)

    def least_favorable(self, table: Array, null: ChiBarSquare) -> ChiBarSquare:
        blocks = self.blocks(table)
        if not blocks:
            return null
        return blocks[0].comparison.least_favorable([len(b.rows) for b in blocks], null)

    def solver_cost(self, table: Array) -> float:
        return sum(
            block.comparison.seconds(len(block.rows))
            for block in self.blocks(table)
            if not block.comparison.has_closed_form(len(block.rows))
        )

    def narrower(self) -> Order | None:
        if not self.is_linear or self.edges is not None:
            return None
        return replace(self, name="hazard_rate", k0=None)


@lru_cache(maxsize=64)
def _blocks(
    order: GroupOrder, shape: tuple[int, ...], support: bytes
) -> tuple[Block, ...]:
    """Build the blocks from the marks of the rows and columns that are not empty."""
    groups, blocks = shape[1], []
    forms: dict[bytes, tuple[Array, Array, Comparison] | None] = {}
    for stratum, marks in enumerate(np.frombuffer(support, bool).reshape(shape[0], -1)):
        key = marks.tobytes()
        if key not in forms:
            rows, columns = (
                np.flatnonzero(marks[:groups]),
                np.flatnonzero(marks[groups:]),
            )
            forms[key] = None
            if len(rows) > 1 and len(columns) > 1:
                edges = order.edges and induced_edges(order.edges, groups, rows)
                if edges == tuple(pairwise(range(len(rows)))):
                    edges = None
                forms[key] = rows, columns, order.comparison(columns, edges)
        if form := forms[key]:
            blocks.append(Block(stratum, *form))
    return tuple(blocks)


def _fit_block(block: Block, tables: Array) -> Array:
    whole = tables.shape[1:] == (len(block.rows), len(block.columns))
    inner = tables if whole else tables[:, *block.index[1:]]
    if block.comparison.has_closed_form(len(block.rows)):
        fit = block.comparison.fit(inner)
    else:
        inner, places = distinct(inner)
        fit = block.comparison.fit(inner)[places]
    if whole:
        return fit
    padded = np.zeros(tables.shape)
    padded[:, *block.index[1:]] = fit
    return padded
