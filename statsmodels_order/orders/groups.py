"""An order between groups, in every stratum, with empty margins left out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import distinct, same_rows, shares, totals
from .._typing import Array
from ..cones.laws import Law
from ..cones.weights import convolve
from ..spaces.margins import FixedMargins, Subtable
from .base import Order
from .comparisons import COMPARISONS, Comparison, Linear
from .solver.means import seconds_per_table


@dataclass(frozen=True, eq=False)
class Block(Subtable):
    """A stratum's observed groups and categories, and the order on those."""

    comparison: Comparison


@dataclass(frozen=True)
class GroupOrder(Order, stored_as="groups"):
    """Equal distributions within an order. A table is strata by groups by categories.

    `k0` limits the constraints to the first `k0` categories, empty ones counted.
    """

    name: str
    scores: tuple[float, ...]
    k0: int | None = None

    @property
    def is_linear(self) -> bool:
        return issubclass(COMPARISONS[self.name], Linear)

    @property
    def is_wide(self) -> bool:  # type: ignore[override]
        return self.is_linear

    def comparison(self, columns: Array) -> Comparison:
        """Return the order on some of the categories."""
        cuts = len(columns) - 1
        if self.k0 is not None:
            cuts = min(cuts, int((columns < self.k0).sum()))
        return COMPARISONS[self.name](np.array(self.scores)[columns], cuts)

    def blocks(self, table: Array) -> Iterator[Block]:
        """Yield the strata that hold two or more groups and categories."""
        for stratum, counts in enumerate(table):
            rows = np.flatnonzero(counts.any(axis=1))
            columns = np.flatnonzero(counts.any(axis=0))
            if len(rows) > 1 and len(columns) > 1:
                yield Block(stratum, rows, columns, self.comparison(columns))

    def space(self, table: Array) -> FixedMargins:
        return FixedMargins(table, list(self.blocks(table)))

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
        pooled = shares(_column_totals(tables))[..., None, :]
        return pooled * (totals(tables) > 0)

    def fit(self, tables: Array) -> Array:
        fits = shares(tables)
        for stratum in range(tables.shape[1]):
            layer, out = tables[:, stratum : stratum + 1], fits[:, stratum]
            for alike in same_rows(self.support(layer)):
                some = layer[alike]
                for block in self.blocks(some[0]):
                    if block.comparison.cuts:
                        out[alike] = _fit_block(block, some[:, 0])
        return fits

    def support(self, tables: Array) -> Array:
        margins = [totals(tables)[..., 0] > 0, _column_totals(tables) > 0]
        return np.concatenate(margins, axis=-1).reshape(len(tables), -1)

    def contrasts(self, table: Array, masses: Array) -> Array:
        parts = [
            block.comparison.contrasts(masses[:, *block.index])
            for block in self.blocks(table)
        ]
        return np.concatenate([masses[:, 0, 0, :0], *parts], axis=1)

    def cells(self, table: Array) -> Array:
        used = np.zeros(table.shape, bool)
        for block in self.blocks(table):
            used[block.index] = True
        return used

    def omnibus_df(self, table: Array) -> int:
        return sum(
            (len(block.rows) - 1) * (len(block.columns) - 1)
            for block in self.blocks(table)
        )

    def law(self, table: Array) -> Law:
        weights = convolve(
            block.comparison.weights(table[block.index])
            for block in self.blocks(table)
            if block.comparison.cuts
        )
        return Law(weights, self.omnibus_df(table) - weights.rank)

    def least_favorable(self, table: Array, law: Law) -> Law:
        blocks = list(self.blocks(table))
        if not blocks:
            return law
        return blocks[0].comparison.least_favorable([len(b.rows) for b in blocks], law)

    def solver_cost(self, table: Array) -> float:
        return sum(
            seconds_per_table(
                (len(block.rows) - 1) * block.comparison.cuts, table[block.index].size
            )
            for block in self.blocks(table)
            if not block.comparison.has_closed_form(len(block.rows))
        )

    def narrower(self) -> Order | None:
        return replace(self, name="hazard_rate", k0=None) if self.is_linear else None


def _column_totals(tables: Array) -> Array:
    return np.einsum("...ij->...j", tables)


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
