"""Refuse records with too many labels, before the work of reading those."""

import math

import numpy as np
import pandas as pd

from ..arguments.options import ReadOptions
from ..counts import MAX_CATEGORIES, MAX_CELLS, MAX_GROUPS, check_cells, check_size
from .cells import is_numeric
from .records import Records

_SAMPLE = 200_000
#: Up to so many pairs may all differ in their change.
_MOST_PAIRS = 250_000


def check_sample(records: Records, options: ReadOptions) -> None:
    """Check the limits on some of the rows; what fails there would fail on all.

    The limits are checked again, exactly, once the labels are known.
    """
    size = len(records.index)
    if size <= MAX_CATEGORIES or records.counts:
        return
    step = size // _SAMPLE + 1
    some = pd.DataFrame({role: a.array[::step] for role, a in records.columns.items()})
    some = some.dropna()
    has_room = options.keeps_pairs and size <= _MOST_PAIRS
    if "after" in some and all(map(is_numeric, some.dtypes)) and not has_room:
        some["outcome"] = some["after"].astype(float) - some["before"].astype(float)
    distinct = {role: _distinct(column) for role, column in some.items()}
    # Missing codes and blank text are no categories.
    if distinct.get("outcome", 0) > MAX_CATEGORIES + len(options.na_values or ()) + 1:
        check_size(
            "or more categories",
            distinct["outcome"],
            MAX_CATEGORIES,
            "Round the values, or bin them with pd.cut.",
        )
    if distinct.get("group", 0) > 100 * MAX_GROUPS:
        check_size(
            "or more groups", distinct["group"], MAX_GROUPS, "Merge some of them."
        )

    if "strata" in distinct and math.prod(distinct.values()) * step > MAX_CELLS:
        complete = np.all([column.notna() for column in records.columns.values()], 0)
        strata = _distinct(records.columns["strata"][complete])
        # Unlike numbers, the spellings of a word may yet be merged.
        sizes = [
            distinct[a] if is_numeric(some[a]) else 2 for a in ("group", "outcome")
        ]
        check_cells(strata, sizes[0], sizes[1] - len(options.na_values or ()))


def _distinct(column: pd.Series) -> int:
    """Count values, merging those that round-off may have split."""
    if column.dtype == float:
        fractions, powers = np.frexp(column.to_numpy())
        column = pd.Series(np.ldexp(np.round(fractions, 9), powers))
    try:
        return column.nunique()
    except TypeError:  # They are not single values, as `encode` will say.
        return 0
