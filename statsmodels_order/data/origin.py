"""Which cell of the final table each row of the caller's records went to."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._typing import Array


@dataclass(frozen=True, eq=False)
class Origin:
    """Ties records to their tally, by a key that is equal for equal records.

    `frame` is the whole of the caller's data, and `positions` are the records' rows
    in it; None means all of them. A model must not keep this: it holds the data.
    """

    frame: pd.DataFrame
    positions: Array | None
    record_keys: Array
    record_weights: Array | None
    tally_keys: Array
    tally_cells: Array | None = None

    def cells(self) -> Array:
        """Return each row's cell of the flattened table, or -1 if it was left out."""
        assert self.tally_cells is not None
        rows = pd.Index(self.tally_keys).get_indexer(self.record_keys)
        return self._by_row(np.append(self.tally_cells, -1)[rows], -1)

    def frequencies(self) -> Array:
        """Return how many times each row occurred; 1 where that was not given."""
        if self.record_weights is None:
            return np.ones(len(self.frame))
        return self._by_row(self.record_weights, 1)

    def _by_row(self, values: Array, fill: int) -> Array:
        if self.positions is None:
            return values
        if np.bincount(self.positions).max(initial=0) > 1:
            raise ValueError(
                "This needs one row for each observation, and here a row counts in "
                "several cells or several times. Pass records, without columns of "
                "counts, trials= or a subset that repeats rows."
            )
        whole = np.full(len(self.frame), fill, values.dtype)
        whole[self.positions] = values
        return whole
