"""What follows from which groups and categories of each stratum hold observations."""

from functools import lru_cache

import numpy as np

from .._arrays import column_totals, totals
from .._lazy import cached_property
from .._typing import Array

#: Tables of no more cells than this often have the same ones empty.
_MOST_REMEMBERED = 100


class Occupancy:
    """The occupied margins of a table of strata by groups by categories."""

    def __init__(self, table: Array) -> None:
        self._rows, self._columns = totals(table)[..., 0] > 0, column_totals(table) > 0

    @staticmethod
    def of(table: Array) -> "Occupancy":
        if table.size > _MOST_REMEMBERED:
            return Occupancy(table)
        return _remembered(table.shape, (table > 0).tobytes())

    @cached_property
    def key(self) -> bytes:
        """Each stratum's marks for its groups, then for its categories."""
        return np.concatenate([self._rows, self._columns], axis=-1).tobytes()

    @cached_property
    def cells(self) -> Array:
        """Marks the cells whose counts can vary, given the margins."""
        rows, columns = self._rows, self._columns
        varied = (rows.sum(axis=1) > 1) & (columns.sum(axis=1) > 1)
        cells = (rows & varied[:, None])[:, :, None] & columns[:, None]
        cells.flags.writeable = False
        return cells

    @cached_property
    def df(self) -> int:
        rows, columns = self._rows.sum(axis=1) - 1, self._columns.sum(axis=1) - 1
        return int(np.maximum(rows, 0) @ columns)


@lru_cache(maxsize=256)
def _remembered(shape: tuple[int, ...], occupied: bytes) -> Occupancy:
    return Occupancy(np.frombuffer(occupied, bool).reshape(shape).astype(int))
