"""Which cell of the final table each row of the caller's records went to."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array


@dataclass(frozen=True, eq=False)
class Origin:
    """Ties records to their tally, by a key that is equal for equal records.

    `frame` is the whole of the caller's data, and `positions` are the records' rows
    in it; None means all of them. `outside`, `partners` and `extra` are as in
    `Records`. A model must not keep this: it holds the data.
    """

    frame: pd.DataFrame
    positions: Array | None
    record_keys: Array
    record_weights: Array | None
    tally_keys: Array
    outside: Array | None = None
    partners: Array | None = None
    extra: Any = None
    tally_cells: Array | None = None

    def places(self) -> Array:
        """Return each record's row of the tally, or -1 if it was left out."""
        return pd.Index(self.tally_keys).get_indexer(self.record_keys)

    def rows(self) -> Array:
        """Return each record's row of the frame."""
        return np.arange(len(self.frame)) if self.positions is None else self.positions

    def copies(self) -> Array:
        """Return how many times each record occurred."""
        if self.record_weights is None:
            return np.ones(len(self.record_keys))
        return self.record_weights
