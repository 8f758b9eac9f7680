"""Remember costly values by table: those of a small stratum come up often."""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._arrays import distinct
from .._typing import Array

_SLOTS, _SLOTS_EACH = 4_000_000, 300_000
#: The work of filling the memory is reckoned to be spread over so many draws.
_DRAWS = 1000


class Memory:
    """The sum of a function over the small `strata` of tables like `table`.

    Strata with the same margins share their values, and those that need no more
    than about `most` values each are small. A stratum's free cells are the digits
    of the number under which its value is kept.
    """

    def __init__(
        self, function: Callable[[Array], Array], table: Array, most: float
    ) -> None:
        self._function = function
        margins, kind = distinct(np.hstack([table.sum(axis=2), table.sum(axis=1)]))
        sizes, columns = np.split(margins, [table.shape[1]], axis=1)
        least, digits = _free_cells(sizes, columns)
        slots = np.exp(np.log(digits).sum(axis=1).clip(max=50)).round()
        tables = np.minimum.reduce(
            [slots, _arrangements(sizes), _arrangements(columns)]
        )
        each = tables / np.bincount(kind)
        small = (each <= most) & (slots <= _SLOTS_EACH)
        small &= np.cumsum(slots * small) <= _SLOTS
        slots = (slots * small).astype(np.int64)

        self.strata = np.flatnonzero(small[kind])
        kind = kind[self.strata]
        #: For each of the strata, the share of the draws that need a new value.
        self.misses = np.minimum(each[kind] / _DRAWS, 1)
        digits = digits[kind]
        self._strides = np.cumprod(digits, axis=1) // digits * (digits > 1)
        self._offsets = (np.cumsum(slots) - slots)[kind]
        self._offsets -= (least[kind] * self._strides).sum(axis=1)
        self._known = np.full(slots.sum(), np.nan)

    def __call__(self, tables: Array) -> Array:
        if len(self.strata) < tables.shape[1]:
            tables = tables.take(self.strata, axis=1)
        cells = tables.reshape(len(tables), *self._strides.shape)
        keys = np.einsum("tsc,sc->ts", cells, self._strides).astype(np.intp, copy=False)
        keys += self._offsets
        values = self._known[keys]
        missing = np.flatnonzero(np.isnan(values))
        if len(missing):
            new, first = np.unique(keys.ravel()[missing], return_index=True)
            places = np.unravel_index(missing[first], keys.shape)
            self._known[new] = self._function(tables[places][:, None])
            values = self._known[keys]
        return values.sum(axis=1)


def _free_cells(sizes: Array, columns: Array) -> tuple[Array, Array]:
    """Return each cell's least count, and how many counts it can take.

    The largest row and column follow from the others, so their cells take just one.
    """
    rows, across = sizes[:, :, None], columns[:, None]
    least = np.maximum(rows + across - rows.sum(axis=1, keepdims=True), 0)
    digits = np.minimum(rows, across) - least + 1
    each = np.arange(len(sizes))
    digits[each, sizes.argmax(axis=1)] = digits[each, :, columns.argmax(axis=1)] = 1
    return least.reshape(len(sizes), -1), digits.reshape(len(sizes), -1)


def _arrangements(margin: Array) -> Array:
    """Count the ways to deal the observations out, which bounds the tables."""
    logs = special.gammaln(margin.sum(axis=1) + 1) - special.gammaln(margin + 1).sum(1)
    return np.exp(logs.clip(max=50)).round()
