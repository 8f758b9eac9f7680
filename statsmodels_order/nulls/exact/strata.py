"""The strata of a table, gathered by their margins, and their numbers of tables."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._arrays import distinct, totals
from ..._typing import Array
from ...spaces.margins import Subtable


@dataclass(frozen=True)
class UniqueMargins:
    """For each set of margins: the first stratum that has it, and how many do."""

    strata: Array
    copies: Array
    sizes: Array
    columns: Array

    @classmethod
    def of(cls, table: Array) -> "UniqueMargins":
        """Gather the strata that hold two or more groups and categories."""
        sizes, columns = table.sum(axis=2), table.sum(axis=1)
        live = np.flatnonzero(((sizes > 0).sum(1) > 1) & ((columns > 0).sum(1) > 1))
        kind = distinct(np.hstack([sizes, columns])[live])[1]
        _, first, copies = np.unique(kind, return_index=True, return_counts=True)
        return cls(live[first], copies, sizes[live[first]], columns[live[first]])

    def __len__(self) -> int:
        return len(self.strata)

    def block(self, kind: int) -> Subtable:
        rows, columns = map(np.flatnonzero, (self.sizes[kind], self.columns[kind]))
        return Subtable(int(self.strata[kind]), rows, columns)

    @property
    def free_cells(self) -> Array:
        rows, columns = ((m > 0).sum(axis=1) for m in (self.sizes, self.columns))
        return (rows - 1) * (columns - 1)

    @property
    def tables(self) -> Array:
        return count_tables(self.sizes, self.columns)


def count_tables(sizes: Array, columns: Array) -> Array:
    """Estimate the number of tables with each row of margins, mostly within 30%.

    The larger margin's totals are taken as Dirichlet-multinomial, with the
    concentration that gives them the right covariance.
    """
    estimates = [_log_count(1.0 * sizes, 1.0 * columns)]
    estimates.append(_log_count(1.0 * columns, 1.0 * sizes))
    return np.exp(np.mean(estimates, axis=0).clip(0, 200))


def _log_count(rows: Array, columns: Array) -> Array:
    def log_multisets(size: Array, kinds: Array) -> Array:
        return -special.betaln(size + 1, kinds) - np.log(size + kinds)

    nobs, squares, count = totals(rows), totals(columns**2), totals(1 * (rows > 0))
    pairs = nobs**2 - nobs + (nobs**2 - squares) / count
    concentration = pairs / np.maximum(squares - nobs, 1e-3)
    return (
        totals(log_multisets(columns, count))
        + totals(log_multisets(rows, concentration))
        - log_multisets(nobs, count * concentration)
    )[:, 0]
