"""Read nested lists and arrays as counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ..counts import MAX_CATEGORIES, MAX_CELLS, check_size
from ..labels.seen import Seen
from ..tally import Tally, table_tally
from .cells import to_counts
from .percentages import check_percentages, without_percentage


def as_array(data: Any) -> Array:
    """Return nested lists as an array, with a clear error if they are ragged."""
    if isinstance(data, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(data), None, data.data)  # type: ignore[call-overload]
    if isinstance(data, np.ndarray):
        return np.asarray(data)
    try:
        array = np.array(data, dtype=object)
    except ValueError:
        array = None
    if array is not None and array.ndim == 0:
        raise TypeError(
            "The data must be counts (a list, array, Series or data frame) or a data "
            f"frame of records; got {type(data).__name__}."
        )
    if array is not None:
        _check_size(array)
    if array is None or _is_ragged(array):
        raise ValueError(
            "The rows of the table differ in length. Give each a count for every "
            "category; for raw observations, call from_samples."
        )
    return array


def _check_size(array: Array) -> None:
    way_out = "For raw observations, call from_samples."
    check_size("cells", array.size, MAX_CELLS, way_out)
    check_size("categories", array.shape[-1], MAX_CATEGORIES, way_out)


def _is_ragged(array: Array) -> bool:
    examples = dict(zip(map(type, array.flat), array.flat, strict=True))
    return any(map(np.ndim, examples.values()))


def array_counts(array: Array) -> Array:
    """Check an array of any shape, naming a bad cell by its position."""
    _check_size(array)

    def describe(flat: int) -> str:
        place = [int(i) for i in np.unravel_index(flat, array.shape)]
        names = (
            ["stratum", "row", "column"][-len(place) :]
            if len(place) > 1
            else ["position"]
        )
        return "The count at " + ", ".join(
            f"{a} {b}" for a, b in zip(names, place, strict=False)
        )

    cells = array.ravel()
    column = pd.Series(cells.astype(float) if cells.dtype == np.float16 else cells)
    return to_counts(column, describe).reshape(array.shape)


def count_array(array: Array, roles: Sequence[str]) -> Tally:
    """Read an array as a table; its last sides take the last of the `roles`."""
    sides = {
        role: Seen(range(size), "positions")
        for role, size in zip(roles[-array.ndim :], array.shape, strict=True)
    }
    if array.dtype.kind not in "OU":
        return table_tally(array_counts(array), sides)
    _check_size(array)
    counts = array_counts(np.frompyfunc(without_percentage, 1, 1)(array))
    return table_tally(counts, sides, check_percentages(array.astype(object), counts))
