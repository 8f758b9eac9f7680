"""Read a data frame as a two-way table of counts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from .arrays import array_counts
from .frames import is_unnamed
from .labels import (
    Finder,
    is_default_index,
    is_margin,
    is_missing,
    listing,
    plain,
    sort_keys,
)
from .margins import check_margins, margin_marks, warn_of_strays
from .scales import Seen, Sequenced
from .table_layout import has_row_labels, tidied
from .values import to_counts


@dataclass(frozen=True, eq=False)
class Grid:
    """Counts with the labels of their rows and columns, in the order given."""

    counts: Array
    rows: Seen
    columns: Seen
    notes: tuple[str, ...] = ()
    dropped: int = 0


def seen_in(index: pd.Index) -> Seen:
    """Describe the labels of one side of a table."""
    sequence: Sequenced = "given"
    if is_default_index(index):
        sequence = "positions"
    elif isinstance(index, pd.CategoricalIndex) and index.ordered:
        sequence = "declared" if index.is_monotonic_increasing else "given"
    name = None if is_unnamed(index.name) else str(index.name).strip()
    levels = tuple(map(plain, index.categories)) if sequence == "declared" else ()
    return Seen([plain(label) for label in index], sequence, name, levels=levels)


def read_grid(
    frame: pd.DataFrame, categories: Sequence[Any] | None, protected: Sequence[Any] = ()
) -> Grid:
    """Read a data frame as a table. Labels in `protected` are never margins."""
    frame, notes = tidied(frame, categories)
    dropped = 0
    if frame.columns.name and frame.index.name:  # As pd.crosstab(dropna=False) has it.
        known = frame.loc[frame.index.notna(), frame.columns.notna()]
        if known.shape != frame.shape and not any(map(is_margin, frame.columns)):
            dropped = int(array_counts(frame.to_numpy()).sum() - known.to_numpy().sum())
            frame = known
    if not has_row_labels(frame) and sorted(frame.index) == list(range(len(frame))):
        rows = Seen(frame.index.tolist(), "positions")  # Even if shuffled.
    else:
        rows = seen_in(frame.index)
    columns = seen_in(frame.columns)
    for side, what in (rows, "row"), (columns, "column"):
        _check_labels(side, what)
    keep = Finder([*protected, *(categories or ())])
    in_rows, in_columns = margin_marks(rows, keep), margin_marks(columns, keep)
    inner = frame.loc[~in_rows, ~in_columns]
    if inner.empty:
        raise ValueError("The table holds only totals. It needs the counts themselves.")
    counts = np.column_stack(
        [
            to_counts(inner.iloc[:, j], partial(_cell_name, inner, j))
            for j in range(inner.shape[1])
        ]
    )
    notes += check_margins(frame, in_rows, in_columns, counts)
    rows, columns = _without(rows, in_rows), _without(columns, in_columns)
    says_percent = all("%" in str(label) for label in columns.labels)
    if (
        says_percent
        and sort_keys(columns.labels) is None
        and (abs(counts.sum(axis=1) - 100) <= 1).all()
    ):
        raise ValueError(
            f"The columns {listing(columns.labels)} hold percentages. The tests need "
            "the counts themselves."
        )
    if categories is None:
        warn_of_strays(counts.T, columns, "column")
    if not protected:
        warn_of_strays(counts, rows, "row")
    return Grid(counts, rows, columns, tuple(notes), dropped)


def _cell_name(frame: pd.DataFrame, column: int, row: int) -> str:
    labels = plain(frame.index[row]), plain(frame.columns[column])
    if len(frame) == 1:
        return f"The count of {labels[1]!r}"
    return "The count in row {!r}, column {!r}".format(*labels)


def _check_labels(side: Seen, what: str) -> None:
    for place, label in enumerate(side.labels):
        if is_unnamed(label):
            hint = (
                "pd.read_csv takes 'None' and 'NA' for blanks, unless "
                "keep_default_na=False."
                if is_missing(label)
                else "If the real header is on a later line, pass skiprows= or header=."
            )
            raise ValueError(
                f"The table's {what} at position {place} holds values but has no "
                f"label. Label it (as 'Total', if it holds the sums) or drop it. {hint}"
            )
    if len(set(side.labels)) < len(side.labels):
        repeated = [a for a, times in Counter(side.labels).items() if times > 1]
        raise ValueError(
            f"The table has more than one {what} labelled {listing(repeated)}. Add "
            "them up. If these are records, call reset_index() and name their columns "
            "(outcome=, freq_weights=)."
        )


def _without(side: Seen, dropped: Array) -> Seen:
    return replace(
        side, labels=[a for a, out in zip(side.labels, dropped, strict=True) if not out]
    )
