"""Read a two-way table of counts, as people and spreadsheets lay it out."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Array
from .counts import MAX_CELLS, check_size
from .frames import blank_cells, is_unnamed, numeric_share
from .labels import (
    Finder,
    as_numbers,
    is_default_index,
    is_margin,
    is_missing,
    key,
    listing,
    plain,
    sort_keys,
)
from .scales import Seen, Sequenced
from .values import resembles_count, to_counts, to_numbers

_ZERO_WORDS = frozenset({"none", "never", "zero", "no", "nil"})
_MISSING_WORDS = frozenset({"missing", "unknown", "n/a", "na", "don't know", "refused"})
#: Headers that name a grouping variable, so that numbers under them are labels.
_GROUP_WORDS = frozenset(
    {"group", "arm", "dose", "treatment", "treated", "trt", "drug", "mg", "exposure"}
    | {"year", "wave", "visit", "site", "cohort", "period", "age", "sex", "index", "id"}
    | {"label", "name", "before", "stage", "level"}
)
#: What people write in place of a count.
_PLACEHOLDER = re.compile(
    r"\s*([-.*?\u2013\u2014]+|<\s*\d+|n\.? ?a\.?)\s*", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Grid:
    """Counts with the labels of their rows and columns, in the order given."""

    counts: Array
    rows: Seen
    columns: Seen
    notes: tuple[str, ...] = ()
    dropped: int = 0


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
    if array is None or any(np.ndim(cell) for cell in array.flat):
        raise ValueError(
            "The rows of the table differ in length. Give each a count for every "
            "category; for raw observations, call from_samples."
        )
    return array


def array_counts(array: Array) -> Array:
    """Check an array of any shape, naming a bad cell by its position."""
    check_size(
        "cells", array.size, MAX_CELLS, "For raw observations, call from_samples."
    )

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


def positions(count: int) -> Seen:
    return Seen(range(count), "positions")


def seen_in(index: pd.Index) -> Seen:
    """Describe the labels of one side of a table."""
    sequence: Sequenced = "given"
    if is_default_index(index):
        sequence = "positions"
    elif isinstance(index, pd.CategoricalIndex) and index.ordered:
        sequence = "declared" if index.is_monotonic_increasing else "given"
    name = None if is_unnamed(index.name) else str(index.name).strip()
    return Seen([plain(label) for label in index], sequence, name)


def has_row_labels(frame: pd.DataFrame | pd.Series) -> bool:
    """Tell whether the index holds more than row numbers."""
    index = frame.index
    return index.name is not None or not pd.api.types.is_integer_dtype(index)


def without_blanks(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the rows and columns that are wholly blank."""
    blank = blank_cells(frame).to_numpy(bool)
    rows, columns = ~blank.all(axis=1), ~blank.all(axis=0)
    if rows.all() and columns.all():
        return frame
    kept = frame.loc[rows, columns]
    if is_default_index(frame.columns):
        kept = kept.set_axis(range(kept.shape[1]), axis=1)
    return kept.reset_index(drop=True) if is_default_index(frame.index) else kept


def first_column_is_labels(
    frame: pd.DataFrame, categories: Sequence[Any] | None
) -> bool:
    """Tell whether a table's row labels are still in its first column."""
    if frame.shape[1] < 2 or is_default_index(frame.columns):
        return False
    first, header = frame.iloc[:, 0], frame.columns[0]
    others = [label for label in frame.columns[1:] if not is_margin(label)]
    is_category = categories is not None and Finder(categories).covers([header])
    if is_category or all(_PLACEHOLDER.fullmatch(str(cell)) for cell in first):
        return False
    if not any(map(resembles_count, first)):
        return True
    if has_row_labels(frame):
        return False
    if is_unnamed(header) or any(map(is_margin, first)):
        return True
    if categories is not None:
        return Finder(categories).covers(others)
    if sort_keys([header]) is not None or key(header) in _ZERO_WORDS:
        return False
    words = _words(header).difference(*map(_words, others))
    # Labels such as "Placebo", "10", "20" mix words with numbers.
    is_mixed = numeric_share(first) < 1 and len(first) > 2
    if words & _GROUP_WORDS or (
        is_mixed and not any(_PLACEHOLDER.fullmatch(str(a)) for a in first)
    ):
        return True
    if len(others) > 1 and len(first) > 1 and as_numbers(others) is not None:
        return True
    if len(others) > 1 and _could_be_codes(to_numbers(first)):
        warn(
            f"The first column, {header!r}, is read as counts, but could be the rows' "
            "labels. If it is, move it to the index with set_index; if not, list the "
            "columns in categories=."
        )
    return False


def _words(header: Any) -> set[str]:
    return set(re.findall(r"[^\W_]+", str(header).casefold()))


def _could_be_codes(numbers: Array) -> bool:
    """Tell whether numbers rise as group codes or doses do."""
    steps = np.diff(numbers)
    if len(numbers) == 2 and set(numbers) in ({0, 1}, {1, 2}):
        return True
    is_regular = len(steps) > 1 and (np.ptp(steps) == 0 or not (numbers % 5).any())
    return bool(len(steps) and (steps > 0).all() and (numbers[0] == 0 or is_regular))


def read_grid(
    frame: pd.DataFrame, categories: Sequence[Any] | None, protected: Sequence[Any] = ()
) -> Grid:
    """Read a data frame as a table. Labels in `protected` are never margins."""
    frame, notes = _without_blank_lines(_single_level(frame))
    while first_column_is_labels(frame, categories):
        if has_row_labels(frame):
            raise ValueError(
                f"The column {frame.columns[0]!r} holds "
                f"{listing(frame.iloc[:, 0], 4)}, which are not counts, and the rows "
                "already have labels. Drop it, or make it the index."
            )
        frame, more = _without_blank_lines(_indexed_by_first_column(frame))
        notes += more
    dropped = 0
    if frame.columns.name and frame.index.name:  # As pd.crosstab(dropna=False) has it.
        known = frame.loc[frame.index.notna(), frame.columns.notna()]
        if known.shape != frame.shape and not any(map(is_margin, frame.columns)):
            dropped = int(array_counts(frame.to_numpy()).sum() - known.sum(axis=None))
            frame = known
    if not has_row_labels(frame) and sorted(frame.index) == list(range(len(frame))):
        rows = Seen(frame.index.tolist(), "positions")  # Even if shuffled.
    else:
        rows = seen_in(frame.index)
    columns = seen_in(frame.columns)
    keep = Finder([*protected, *(categories or ())])
    in_rows, in_columns = (
        np.array(
            [
                side.sequence != "declared" and is_margin(a) and keep.get(a) is None
                for a in side.labels
            ]
        )
        for side in (rows, columns)
    )
    for side, what in (rows, "row"), (columns, "column"):
        _check_labels(side, what)

    inner = frame.loc[~in_rows, ~in_columns]
    if inner.empty:
        raise ValueError("The table holds only totals. It needs the counts themselves.")
    counts = np.column_stack(
        [
            to_counts(inner.iloc[:, j], partial(_cell_name, inner, j))
            for j in range(inner.shape[1])
        ]
    )
    notes += _check_margins(
        frame.loc[in_rows, ~in_columns].T, counts.sum(axis=0), "row"
    )
    notes += _check_margins(
        frame.loc[~in_rows, in_columns], counts.sum(axis=1), "column"
    )
    corner = frame.loc[in_rows, in_columns].dropna()
    _check_margins(corner, np.full(len(corner), counts.sum()), "column")
    rows, columns = _without(rows, in_rows), _without(columns, in_columns)
    if (
        all("%" in str(label) for label in columns.labels)
        and sort_keys(columns.labels) is None
        and (abs(counts.sum(axis=1) - 100) <= 1).all()
    ):
        raise ValueError(
            f"The columns {listing(columns.labels)} hold percentages. The tests need "
            "the counts themselves."
        )
    if categories is None:
        _warn_of_strays(counts.T, columns, "column")
    if not protected:
        _warn_of_strays(counts, rows, "row")
    return Grid(counts, rows, columns, tuple(notes), dropped)


def _without_blank_lines(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Drop blank rows and columns, with a note for those that have a label."""
    kept = without_blanks(frame)
    if kept.empty:
        raise ValueError("The table is empty: there are no observations to test.")
    columns = (
        []
        if is_default_index(frame.columns)
        else [a for a in frame.columns if a not in kept and not is_unnamed(a)]
    )
    rows = (
        [a for a in frame.index if a not in kept.index and not is_missing(a)]
        if has_row_labels(frame)
        else []
    )
    if columns and len(frame) == 1:
        raise ValueError(
            f"The count of {columns[0]!r} is blank. Write 0 if there were none."
        )
    is_shifted = (
        columns == [frame.columns[-1]]
        and has_row_labels(frame)
        and frame.index.name is None
    )
    if is_shifted and (
        _words(frame.columns[0]) & _GROUP_WORDS
        or (as_numbers(columns) and not as_numbers(frame.columns[:1]))
    ):
        raise ValueError(
            f"The last column, {columns[0]!r}, is blank, and the headers seem shifted, "
            "as when lines end in a separator. Read the file with index_col=False."
        )
    labels = [*rows, *columns]
    return kept, [f"Blank rows or columns were dropped: {listing(labels)}."] * bool(
        labels
    )


def _cell_name(frame: pd.DataFrame, column: int, row: int) -> str:
    labels = plain(frame.index[row]), plain(frame.columns[column])
    if len(frame) == 1:
        return f"The count of {labels[1]!r}"
    return "The count in row {!r}, column {!r}".format(*labels)


def _single_level(frame: pd.DataFrame) -> pd.DataFrame:
    while (
        frame.columns.nlevels > 1 and frame.columns.get_level_values(0).nunique() == 1
    ):
        frame = frame.droplevel(0, axis=1)
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        raise ValueError(
            "The table has several levels of labels on one side. Make it records with "
            "`table.stack().reset_index(name='n')`, and pass freq_weights='n' with the "
            "names of the other columns."
        )
    return frame


def _indexed_by_first_column(frame: pd.DataFrame) -> pd.DataFrame:
    labels, rest = frame.iloc[:, 0], frame.iloc[:, 1:]
    if is_unnamed(labels.name) and labels.tolist() == list(range(len(labels))):
        return rest.reset_index(drop=True)  # Row numbers, as to_csv writes them.
    name = "" if is_unnamed(labels.name) else labels.name
    return rest.set_axis(pd.Index(labels.array, name=name), axis=0)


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


def _check_margins(margins: pd.DataFrame, sums: Array, what: str) -> list[str]:
    """Check each column of `margins` against the sums."""
    for place, label in enumerate(margins.columns):
        found = to_numbers(margins.iloc[:, place])
        if (found != sums).any():
            at = int(np.argmax(found != sums))
            raise ValueError(
                f"The {what} {label!r} is named like a margin, but does not hold the "
                f"sums: at {plain(margins.index[at])!r} it has "
                f"{plain(margins.iloc[at, place])!r}, and the counts add up to "
                f"{sums[at]:.0f}. Correct or drop it; if it is no margin, list it in "
                "categories= or group_order=."
            )
    return [
        f"The {what} {label!r} holds the sums, and was dropped."
        for label in margins.columns
    ]


def _warn_of_strays(counts: Array, side: Seen, what: str) -> None:
    """Catch lines that are no part of the scale: an unknown margin, or the missing."""
    enough = (
        len(counts) > 2
        and counts.any(axis=1).all()
        and counts.sum() >= 40 - 20 * (counts.shape[1] > 1)
    )
    for place, label in enumerate(side.labels):
        if (
            side.sequence == "declared"
            or not isinstance(label, str)
            or sort_keys([label])
        ):
            continue
        at_an_end = place == len(counts) - 1 or (
            place == 0 and (counts.shape[1] > 1 or key(label) in ("n", "overall"))
        )
        if enough and at_an_end and (2 * counts[place] == counts.sum(axis=0)).all():
            fault, way_out = (
                "equals the sum of the others",
                "If it is a margin, drop it or rename it 'Total'",
            )
        elif key(label) in _MISSING_WORDS:
            fault, way_out = "may hold missing values", "If so, drop it"
        elif re.fullmatch(r".*\D\.\d", label) and label[:-2] in side.labels:
            fault, way_out = (
                f"repeats the header {label[:-2]!r}",
                "If so, add the two up",
            )
        else:
            continue
        warn(f"The {what} {label!r} {fault}, and is read as data. {way_out}.")
