"""The tables that share their row and column totals, stratum by stratum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._arrays import totals
from .._typing import Array
from .base import Space
from .steps import Hypergeometric, Step, hypergeometric_moments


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
