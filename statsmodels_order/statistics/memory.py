"""Remember costly values by table: those of a small stratum come up often."""

from collections.abc import Callable

import numpy as np

from .._arrays import distinct
from .._typing import Array

_BYTES = 3e7


class Memory:
    """A function of a batch of tables that sees each distinct table once."""

    def __init__(self, function: Callable[[Array], Array]) -> None:
        self._function = function
        self._known: dict[bytes, float] = {}

    def __call__(self, tables: Array) -> Array:
        tables, places = distinct(tables)
        keys = [table.tobytes() for table in tables.astype(np.int32)]
        values = np.array([self._known.get(key, np.nan) for key in keys])
        new = np.flatnonzero(np.isnan(values))
        if len(new):
            values[new] = self._function(tables[new])
            if len(self._known) * (len(keys[0]) + 120) < _BYTES:
                self._known.update({keys[row]: values[row] for row in new})
        return values[places]
