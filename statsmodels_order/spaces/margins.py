"""The tables that share their row and column totals, stratum by stratum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._arrays import totals
from .._lazy import cached_property
from .._typing import Array
from ..tuning import costs
from .base import Draw, Space, reciprocals
from .rejection import MANY_COLUMNS, RejectionSampler, rejection_sampler
from .stacks import Stack
from .steps import Hypergeometric, Step, hypergeometric_moments

#: Fewer tables do not repay the listing of each column's outcomes.
_FEWEST_BY_REJECTION = 1500


@dataclass(frozen=True, eq=False)
class Subtable:
    """The groups and categories of one stratum that hold observations."""

    stratum: int
    rows: Array
    columns: Array

    @property
    def index(self) -> tuple[int, Array, Array]:
        return self.stratum, self.rows[:, None], self.columns


class FixedMargins(Space):
    """Tables with the observed margins in each stratum."""

    def __init__(self, table: Array, blocks: Sequence[Subtable]) -> None:
        self.table, self.blocks = table, blocks

    @property
    def has_steps(self) -> bool:
        return len(self.blocks) < 2 and all(len(b.rows) == 2 for b in self.blocks)

    @cached_property
    def _stacks(self) -> list[Stack]:
        """The strata, in sets of one shape that are drawn together."""
        places = np.arange(self.table.size).reshape(self.table.shape)
        shapes: dict[tuple[int, ...], list[Array]] = {}
        for block in self.blocks:
            cells = places[block.index]
            shapes.setdefault(cells.shape, []).append(cells)
        flat = self.table.ravel()
        return [Stack(cells, flat[cells]) for cells in map(np.array, shapes.values())]

    @cached_property
    def width(self) -> int:
        return sum(stack.cells.size for stack in self._stacks)

    @property
    def draw_cost(self) -> float:
        return costs.DRAW_STRATA * self.table.size + sum(
            stack.cost for stack in self._stacks
        )

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        if self.width == self.table.size:
            return self._stacks[0].draw(count, rng)
        tables = np.repeat(self.table.reshape(1, -1), count, axis=0)
        for stack in self._stacks:
            tables[:, stack.cells] = stack.draw(count, rng)
        return tables.reshape(count, *self.table.shape)

    def for_many_draws(self) -> Space:
        suits = len(self.blocks) == 1 and RejectionSampler.suits(
            self.table[self.blocks[0].index]
        )
        return _DrawnByRejection(self.table, self.blocks) if suits else self

    def sums(self, loadings: Array) -> Draw:
        parts = [(stack, loadings[stack.cells.ravel()]) for stack in self._stacks]

        def draw(count: int, rng: np.random.Generator) -> Array:
            sums = np.zeros((count, loadings.shape[1]))
            for stack, weights in parts:
                residuals = stack.draw(count, rng) - stack.expected
                sums += residuals.reshape(count, -1) @ weights
            return sums

        return draw

    def fixed_share(self, expected: Array) -> float:
        rows, columns, nobs = (reciprocals(expected.sum(a)) for a in (2, 1, (1, 2)))
        return (rows + columns - nobs) / reciprocals(expected)

    def steps(self, sequence: Sequence[int] | None = None) -> list[Step]:
        """Place the second group's counts, in this sequence of the block's columns."""
        if not self.blocks:
            return []
        counts = self.table[self.blocks[0].index]
        columns = counts.sum(axis=0)[slice(None) if sequence is None else sequence]
        size, nobs = int(counts[1].sum()), int(counts.sum())
        goods = columns[:-1].astype(np.int64)
        lefts = nobs - goods.cumsum() + goods
        means, variances = hypergeometric_moments(lefts, nobs - lefts, np.array(size))
        spans = np.maximum(size - (nobs - lefts), 0), np.minimum(size, lefts)
        parts = means, variances, *spans, goods, lefts - goods
        return list(map(Hypergeometric, *(part.tolist() for part in parts)))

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


class _DrawnByRejection(FixedMargins):
    """One stratum, whose large batches come from a `RejectionSampler`."""

    @cached_property
    def _sampler(self) -> RejectionSampler:
        counts = self.table[self.blocks[0].index].astype(np.int64)
        return rejection_sampler(tuple(counts.sum(axis=1)), tuple(counts.sum(axis=0)))

    @cached_property
    def _columns_an_urn(self) -> float:
        totals = self.table[self.blocks[0].index].sum(axis=0)
        return len(totals) / len(np.unique(totals)) if len(totals) > MANY_COLUMNS else 1

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        if count * self._columns_an_urn < _FEWEST_BY_REJECTION:
            return super().draw(count, rng)
        inner = self._sampler.draw(count, rng)
        if inner[0].size == self.table.size:
            return inner[:, None]
        tables = np.repeat(self.table[None], count, axis=0)
        tables[:, *self.blocks[0].index] = inner
        return tables
