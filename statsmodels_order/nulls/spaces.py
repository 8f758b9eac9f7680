"""The three null laws that have no unknown parameter, as spaces of tables."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy import special

from .._typing import Array
from ..orders.base import Order, totals
from ..orders.bias import BiasOrder, pair_totals
from ..orders.cells import CellOrder
from ..orders.groups import GroupOrder
from .steps import Binomial, CoinFlips, Hypergeometric, Step, hypergeometric_moments


class Space(ABC):
    """The tables that the null makes comparable with the observed `table`."""

    table: Array

    #: Why the tables cannot be listed, if they cannot.
    unlistable: str | None = None

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return random tables."""

    @abstractmethod
    def steps(self) -> list[Step]:
        """Return the chain of counts that determines a table."""

    @abstractmethod
    def complete(self, counts: Array, rest: Array) -> Array:
        """Build tables from rows of those counts and the total that they leave."""


class FixedMargins(Space):
    """Tables with the observed margins in each stratum."""

    def __init__(self, order: GroupOrder, table: Array) -> None:
        self.table = table
        self.blocks = list(order.blocks(table))
        if len(self.blocks) > 1 or any(len(block.rows) > 2 for block in self.blocks):
            self.unlistable = "exact tests need two groups and no strata"

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        tables = np.repeat(self.table[None], count, axis=0)
        for block in self.blocks:
            counts = self.table[block.index]
            layer = tables[:, block.stratum]
            left = counts.sum(axis=0)
            whole = len(block.columns) == layer.shape[-1]
            columns = slice(None) if whole else block.columns
            for row, size in zip(
                block.rows[:0:-1], counts.sum(axis=1)[:0:-1], strict=True
            ):
                layer[:, row, columns] = drawn = _draw_row(left, size, count, rng)
                left = left - drawn
            layer[:, block.rows[0], columns] = left
        return tables

    def steps(self, sequence: Sequence[int] | None = None) -> list[Step]:
        """Place the second group's counts, in this sequence of the block's columns."""
        if not self.blocks:
            return []
        counts = self.table[self.blocks[0].index]
        columns = counts.sum(axis=0)[slice(None) if sequence is None else sequence]
        size, nobs = int(counts[1].sum()), int(counts.sum())
        steps: list[Step] = []
        left = nobs
        for good in columns[:-1].tolist():
            mean, variance = hypergeometric_moments(left, nobs - left, np.array(size))
            span = max(0, size - (nobs - left)), min(size, left)
            left -= good
            steps.append(
                Hypergeometric(float(mean), float(variance), *span, good, left)
            )
        return steps

    def complete(self, counts: Array, rest: Array) -> Array:
        tables = np.repeat(self.table[None], len(rest), axis=0)
        for block in self.blocks:
            second = np.column_stack([counts, rest])
            columns = self.table[block.index].sum(axis=0)
            tables[:, block.stratum, block.rows[1], block.columns] = second
            tables[:, block.stratum, block.rows[0], block.columns] = columns - second
        return tables

    def log_weights(self, tables: Array) -> Array:
        """Return the log-probabilities, up to a constant."""
        return -totals(special.gammaln(tables.reshape(len(tables), -1) + 1))[:, 0]


def _draw_row(columns: Array, size: int, count: int, rng: np.random.Generator) -> Array:
    if columns.ndim == 1:
        few = columns.sum() < 8 * len(columns)
        return rng.multivariate_hypergeometric(
            columns, size, count, method="count" if few else "marginals"
        )
    row = np.empty_like(columns)
    wanted, later = np.full(count, size), columns.sum(axis=1)
    for column in range(columns.shape[1] - 1):
        later -= columns[:, column]
        row[:, column] = rng.hypergeometric(columns[:, column], later, wanted)
        wanted -= row[:, column]
    row[:, -1] = wanted
    return row


class Multinomial(Space):
    """Vectors of counts with the observed total."""

    def __init__(self, order: CellOrder, table: Array) -> None:
        self.table, self._null = table, np.array(order.probabilities)
        # With the likeliest cell last, no step's share is near 1.
        self._sequence = np.argsort(self._null, kind="stable")

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return rng.multinomial(self.table.sum(), self._null, count)

    def steps(self) -> list[Step]:
        nobs, null = int(self.table.sum()), self._null[self._sequence]
        left = np.minimum(np.cumsum(null[::-1])[::-1], 1)
        left[0] = 1
        return [
            Binomial(
                nobs * rest, nobs * rest * (1 - rest), 0 if i else nobs, nobs, p / rest
            )
            for i, (p, rest) in enumerate(zip(null[:-1], left[:-1], strict=True))
        ]

    def complete(self, counts: Array, rest: Array) -> Array:
        return np.column_stack([counts, rest])[:, np.argsort(self._sequence)]


class SignFlips(Space):
    """Signed counts with the observed total at each distance from the centre."""

    def __init__(self, table: Array) -> None:
        self.table, self._pairs = table, pair_totals(table)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        up = rng.integers(2, size=(count, len(self._pairs)))
        others = self._pairs != 1
        up[:, others] = rng.binomial(self._pairs[others], 0.5, (count, others.sum()))
        return self._with_upper_side(up)

    def steps(self) -> list[Step]:
        return [CoinFlips(0, 0, 0, 0, flips) for flips in self._pairs.tolist() if flips]

    def complete(self, counts: Array, rest: Array) -> Array:
        up = np.zeros((len(rest), len(self._pairs)), np.int64)
        up[:, self._pairs > 0] = counts
        return self._with_upper_side(up)

    def _with_upper_side(self, up: Array) -> Array:
        centre = np.full((len(up), 1), self.table[len(self._pairs)])
        return np.hstack([(self._pairs - up)[:, ::-1], centre, up])


def space_of(order: Order, table: Array) -> Space:
    if isinstance(order, GroupOrder):
        return FixedMargins(order, table)
    if isinstance(order, CellOrder):
        return Multinomial(order, table)
    assert isinstance(order, BiasOrder)
    return SignFlips(table)


def sufficient(order: Order, tables: Array) -> Array:
    """Return rows that are equal where tables belong to the same space."""
    if isinstance(order, GroupOrder):
        margins = np.concatenate([tables.sum(axis=-1), tables.sum(axis=-2)], axis=-1)
        return margins.reshape(len(tables), -1)
    if isinstance(order, CellOrder):
        return totals(tables)
    return tables + tables[:, ::-1]
