"""Read a data frame as a two-way table of counts."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..._typing import Array
from ..arguments.options import ReadOptions
from ..labels.grammars import sort_keys
from ..labels.identity import Finder, is_default_index, is_missing, listing, plain
from ..labels.seen import Seen, Sequenced
from ..labels.vocabulary import is_margin
from ..tally import Tally, table_tally
from .cells import to_counts
from .frames import is_unnamed
from .margins import check_margins, margin_marks
from .table_layout import has_row_labels, tidied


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


def count_table(
    frame: pd.DataFrame, options: ReadOptions, roles: tuple[str, str]
) -> Tally:
    """Read a data frame as a table, given the roles of its rows and its columns."""
    frame, notes = tidied(frame, options.categories)
    # pd.crosstab(dropna=False) counts the missing values under a blank label.
    counts_missing = bool(frame.columns.name and frame.index.name) and not any(
        map(is_margin, frame.columns)
    )
    if not has_row_labels(frame) and sorted(frame.index) == list(range(len(frame))):
        rows = Seen(frame.index.tolist(), "positions")  # Even if shuffled.
    else:
        rows = seen_in(frame.index)
    columns = seen_in(frame.columns)
    for side, what in (rows, "row"), (columns, "column"):
        _check_labels(side, what, counts_missing)
    keep = Finder(options.listed)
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
    return table_tally(counts, dict(zip(roles, (rows, columns), strict=True)), notes)


def _cell_name(frame: pd.DataFrame, column: int, row: int) -> str:
    labels = plain(frame.index[row]), plain(frame.columns[column])
    if len(frame) == 1:
        return f"The count of {labels[1]!r}"
    return "The count in row {!r}, column {!r}".format(*labels)


def _check_labels(side: Seen, what: str, counts_missing: bool) -> None:
    for place, label in enumerate(side.labels):
        if is_unnamed(label) and not (counts_missing and is_missing(label)):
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
