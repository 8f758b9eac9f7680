"""Draw tables with given margins, for many strata of one shape at once."""

import numpy as np

from .._typing import Array
from ..tuning import costs


class Stack:
    """Strata by rows by columns of `counts`, and their flat places `cells`."""

    def __init__(self, cells: Array, counts: Array) -> None:
        self.cells = cells
        self._sizes, self._columns = counts.sum(axis=2), counts.sum(axis=1)
        nobs = self._sizes.sum(axis=1)
        self.expected = (
            self._sizes[..., None] * (self._columns / nobs[:, None])[:, None]
        )
        strata, rows, columns = cells.shape
        #: With few observations a column it is quicker to shuffle them.
        self._is_thin = nobs.sum() < 8 * strata * columns and columns > max(strata, 20)
        free = strata * (rows - 1) * (columns - 1)
        #: Rough seconds for one draw of all the strata.
        self.cost = costs.DRAW_STACK * cells.size + (
            costs.DRAW_SHUFFLED * float(nobs.sum())
            if self._is_thin
            else free
            * float(
                np.clip(costs.DRAW_CELL * self.expected.mean(), *costs.DRAW_CELL_RANGE)
            )
        )

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return draws by strata by rows by columns."""
        tables = np.empty((count, *self.cells.shape), np.int64)
        if self._is_thin and tables.shape[2] > 2:
            for stratum in range(tables.shape[1]):
                tables[:, stratum] = self._shuffled(stratum, count, rng)
            return tables
        left = self._columns
        for row in range(tables.shape[2] - 1, 0, -1):
            self._draw_row(left, self._sizes[:, row], tables[:, :, row], rng)
            left = left - tables[:, :, row]
        tables[:, :, 0] = left
        return tables

    def _shuffled(self, stratum: int, count: int, rng: np.random.Generator) -> Array:
        rows, columns = self.cells.shape[1:]
        cells = np.repeat(columns * np.arange(rows), self._sizes[stratum])
        cells = rng.permuted(np.tile(cells, (count, 1)), axis=1)
        cells += np.repeat(np.arange(columns), self._columns[stratum])
        cells += rows * columns * np.arange(count)[:, None]
        counts = np.bincount(cells.ravel(), minlength=count * rows * columns)
        return counts.reshape(count, rows, columns)

    @staticmethod
    def _draw_row(
        left: Array, sizes: Array, row: Array, rng: np.random.Generator
    ) -> None:
        """Fill `row` from the totals `left`, which all draws share at first."""
        count, strata, columns = row.shape
        if left.ndim == 2 and strata < columns:
            for stratum, totals in enumerate(left):
                method = "count" if totals.sum() < 8 * columns else "marginals"
                row[:, stratum] = rng.multivariate_hypergeometric(
                    totals,
                    sizes[stratum],
                    count,
                    method=method,  # type: ignore[arg-type]
                )
            return
        wanted, later = np.tile(sizes, (count, 1)), left.sum(axis=-1)
        for column in range(columns - 1):
            later = later - left[..., column]
            row[..., column] = rng.hypergeometric(left[..., column], later, wanted)
            wanted -= row[..., column]
        row[..., -1] = wanted
