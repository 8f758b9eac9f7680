"""Groups by times, where each group's number changes only at its own records.

Written out, such a table has as many entries as the groups times the records.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self, overload

import numpy as np

from ..._typing import Array


@dataclass(frozen=True, eq=False)
class Runs:
    """Acts as an array does, a row at a time. NumPy would write all of it out."""

    #: For each row, the value of each run of equal entries, and where the run ends.
    rows: list[tuple[Array, Array]]

    @classmethod
    def of(cls, rows: Iterable[Array]) -> Self:
        def runs(row: Array) -> tuple[Array, Array]:
            last = np.flatnonzero(np.diff(row, append=np.nan))
            return row[last], last + 1

        return cls(list(map(runs, rows)))

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Array]:
        return (self[row] for row in range(len(self)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(list(self), dtype)

    @overload
    def __getitem__(self, key: int | np.integer) -> Array: ...

    @overload
    def __getitem__(self, key: Array | slice | tuple[slice, Array | slice]) -> Self: ...

    def __getitem__(self, key: Any) -> Any:
        """Take a row, some rows, or by ``[:, columns]`` some columns in their order."""
        if isinstance(key, int | np.integer):
            values, ends = self.rows[key]
            return np.repeat(values, np.diff(ends, prepend=0))
        if isinstance(key, tuple):
            return type(self)([_columns(*row, key[1]) for row in self.rows])
        return type(self)([self.rows[row] for row in np.arange(len(self))[key]])

    def __matmul__(self, vector: Array) -> Array:
        return np.array([row @ vector for row in self])

    def sum(self, axis: int | None = None) -> Any:
        if axis == 0:
            return sum(self)
        totals = np.array([a @ np.diff(ends, prepend=0) for a, ends in self.rows])
        return totals if axis else totals.sum()


def _columns(values: Array, ends: Array, kept: Array | slice) -> tuple[Array, Array]:
    if not isinstance(kept, slice):
        ends = np.searchsorted(kept, ends)
        is_held = np.diff(ends, prepend=0) > 0
        return values[is_held], ends[is_held]
    start, stop, _ = kept.indices(ends[-1] if len(ends) else 0)
    runs = slice(np.searchsorted(ends, start, "right"), np.searchsorted(ends, stop) + 1)
    return values[runs], ends[runs].clip(max=stop) - start
