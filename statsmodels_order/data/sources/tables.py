"""Read a data frame as a two-way table of counts."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..._typing import Array
from ..arguments.options import ReadOptions
from ..counts import MAX_CATEGORIES, MAX_CELLS, check_categories, check_cells
from ..labels.grammars import are_values, own_order
from ..labels.identity import Finder, is_default_index, is_missing, listing, plain
from ..labels.seen import Seen, Sequenced
from ..labels.vocabulary import BASE_WORDS, is_margin, words_of
from ..tally import Tally, table_tally
from .cells import are_counts, is_numeric, to_counts
from .frames import is_unnamed
from .margins import check_margins, margin_marks, size_marks
from .percentages import check_percentages, without_percentage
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
    return Seen(
        [plain(label) for label in index],
        sequence,
        name,
        levels=levels,
        is_categorical=isinstance(index, pd.CategoricalIndex),
    )


def count_table(
    frame: pd.DataFrame, options: ReadOptions, roles: tuple[str, str]
) -> Tally:
    """Read a data frame as a table, given the roles of its rows and its columns."""
    check_table_size(frame)
    is_report = not has_row_labels(frame)
    frame, notes = tidied(frame, options.outcomes)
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
    in_rows |= size_marks(_body(frame, False, in_columns).T, rows, keep, in_rows)
    is_report &= has_row_labels(frame)
    in_columns |= size_marks(
        _body(frame, in_rows, False), columns, keep, in_columns, is_report=is_report
    )
    if in_rows.all() or in_columns.all():
        raise ValueError("The table holds only totals. It needs the counts themselves.")
    cells = _body(frame, in_rows, in_columns).to_numpy()
    if not all(map(is_numeric, set(frame.dtypes))):
        frame = frame.astype(object).map(without_percentage)
    counts = _counts(_body(frame, in_rows, in_columns))
    notes += check_percentages(cells, counts)
    notes += check_margins(frame, in_rows, in_columns, counts)
    rows, columns = _without(rows, in_rows), _without(columns, in_columns)
    if frame.index.name and frame.columns.name:
        rows, columns = _as_crosstab(rows, columns)
    says_percent = all("%" in str(label) for label in columns.labels)
    if (
        says_percent
        and not are_values(columns.labels)
        and (abs(counts.sum(axis=1) - 100) <= 1).all()
    ):
        raise ValueError(
            f"The columns {listing(columns.labels)} hold percentages. The tests need "
            "the counts themselves."
        )
    return table_tally(counts, dict(zip(roles, (rows, columns), strict=True)), notes)


def check_table_size(frame: pd.DataFrame) -> None:
    """Refuse at once what is beyond the limits, even without labels and margins."""
    if frame.shape[1] > MAX_CATEGORIES + 5:
        check_categories(frame.shape[1])
    if frame.size > MAX_CELLS:
        check_cells(int(frame.iloc[:, -2:].count().max()) - 1, frame.shape[1] - 2)


def _body(
    frame: pd.DataFrame, in_rows: Array | bool, in_columns: Array | bool
) -> pd.DataFrame:
    """Drop the marked rows and columns; mostly there are none."""
    if np.any(in_rows):
        frame = frame.loc[np.logical_not(in_rows)]
    return frame.loc[:, np.logical_not(in_columns)] if np.any(in_columns) else frame


def _counts(body: pd.DataFrame) -> Array:
    if all(map(is_numeric, set(body.dtypes))):
        numbers = body.to_numpy(float, na_value=np.nan)
        if are_counts(numbers).all():
            return np.rint(numbers)
    return np.column_stack(
        [
            to_counts(body.iloc[:, j], partial(_cell_name, body, j))
            for j in range(body.shape[1])
        ]
    )


def _is_sorted(side: Seen) -> bool:
    """Tell whether labels are as pandas sorts them: numbers first, and then text."""
    labels = [label for label in side.labels if not is_missing(label)]
    try:
        ranked = sorted(labels, key=lambda label: (isinstance(label, str), label))
    except TypeError:
        return False
    return side.is_categorical or labels == ranked


def _as_crosstab(rows: Seen, columns: Seen) -> tuple[Seen, Seen]:
    """Mark the sides of a table with two named axes whose sequence pandas made.

    People name axes too, so both sides must be sorted. But a crosstab's columns are
    often put in order afterwards, so two sorted groups in words are enough, unless a
    control comes first, as people type it.
    """
    is_crosstab = _is_sorted(rows) and _is_sorted(columns)
    are_sorted_words = (
        len(rows.labels) == 2
        and _is_sorted(rows)
        and own_order(rows.labels) is None
        and not words_of(rows.labels[0]) & BASE_WORDS
    )
    return (
        replace(rows, is_crosstab=is_crosstab or are_sorted_words),
        replace(columns, is_crosstab=is_crosstab),
    )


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
                if is_missing(label) and (place, what) != (0, "row")
                else "If the header has a second line, pass skiprows= or header=; if "
                "the label is 'None' or 'NA', keep_default_na=False."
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
