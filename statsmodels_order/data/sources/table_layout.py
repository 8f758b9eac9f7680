"""Find a table's labels and its body, as people and spreadsheets lay them out."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ..._typing import Array
from ..labels.grammars import are_values
from ..labels.identity import (
    Finder,
    as_numbers,
    is_default_index,
    is_missing,
    key,
    listing,
    plain,
)
from ..labels.vocabulary import (
    GROUP_WORDS,
    ZERO_WORDS,
    is_margin,
    names_remarks,
    words_of,
)
from .cells import is_numeric, resembles_count, to_numbers
from .frames import blank_cells, is_unnamed, numeric_share

#: What people write in place of a count.
_PLACEHOLDER = re.compile(
    r"\s*([-.*?\u2013\u2014]+|<\s*\d+|n\.? ?a\.?)\s*", re.IGNORECASE
)


def has_row_labels(frame: pd.DataFrame | pd.Series) -> bool:
    """Tell whether the index holds more than row numbers."""
    index = frame.index
    return index.name is not None or not pd.api.types.is_integer_dtype(index)


def _is_whole_numbers(frame: pd.DataFrame) -> bool:
    """Tell whether a frame has cells, of a type that holds no blank and no label."""
    return frame.size > 0 and all(dtype is np.dtype(int) for dtype in frame.dtypes)


def without_blanks(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the rows and columns that are wholly blank."""
    if _is_whole_numbers(frame):
        return frame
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
    if has_row_labels(frame) and _is_whole_numbers(frame):
        return False
    first, header = frame.iloc[:, 0], frame.columns[0]
    others = [a for a in frame.columns[1:] if not (is_margin(a) or key(a) == "n")]
    is_category = categories is not None and Finder(categories).covers([header])
    if is_category or all(_PLACEHOLDER.fullmatch(str(cell)) for cell in first):
        return False
    if not any(resembles_count(plain(cell)) for cell in first):
        return True
    if has_row_labels(frame):
        return False
    if is_unnamed(header) or any(map(is_margin, first)):
        return True
    if categories is not None:
        return Finder(categories).covers(others)
    if are_values([header]) or key(header) in ZERO_WORDS:
        return False
    words = words_of(header).difference(*map(words_of, others))
    # Labels such as "Placebo", "10", "20" mix words with numbers.
    is_mixed = numeric_share(first) < 1 and len(first) > 2
    if words & GROUP_WORDS or (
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


def _could_be_codes(numbers: Array) -> bool:
    """Tell whether numbers rise as group codes or doses do."""
    steps = np.diff(numbers)
    if len(numbers) == 2 and set(numbers) in ({0, 1}, {1, 2}):
        return True
    is_regular = len(steps) > 1 and (np.ptp(steps) == 0 or not (numbers % 5).any())
    return bool(len(steps) and (steps > 0).all() and (numbers[0] == 0 or is_regular))


def tidied(
    frame: pd.DataFrame, categories: Sequence[Any] | None
) -> tuple[pd.DataFrame, list[str]]:
    """Return a table with its labels on its axes and no blank lines, and notes."""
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
    if not has_row_labels(frame) and len(frame) > 1:
        for label, column in frame.select_dtypes(exclude="number").items():
            if all(isinstance(cell, str) and cell.strip().isalpha() for cell in column):
                raise ValueError(
                    f"The column {label!r} holds words, not counts. If they label the "
                    f"rows, call set_index({label!r}); if these are records, name the "
                    "group and the outcome."
                )
    return frame, notes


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
        and (has_row_labels(frame) or _lacks_its_labels(frame))
        and frame.index.name is None
    )
    if is_shifted and (
        words_of(frame.columns[0]) & GROUP_WORDS
        or (as_numbers(columns) and not as_numbers(frame.columns[:1]))
    ):
        raise ValueError(
            f"The last column, {columns[0]!r}, is blank, and the headers seem shifted, "
            "as when lines end in a separator. Read the file with index_col=False."
        )
    if not (rows or columns):
        return kept, []
    note = f"Blank rows or columns were dropped: {listing(rows + columns)}."
    if is_shifted:
        note += " If the file's lines end in a separator, read it with index_col=False."
    return kept, [note]


def _lacks_its_labels(frame: pd.DataFrame) -> bool:
    """Tell whether numbered groups went to the index, leaving counts in their place."""
    first = frame.iloc[:, 0]
    if not is_numeric(first) or names_remarks(frame.columns[-1]):
        return False
    is_rising = first.is_unique and first.dropna().is_monotonic_increasing
    return bool(words_of(first.name) & GROUP_WORDS) and not is_rising


def _single_level(frame: pd.DataFrame) -> pd.DataFrame:
    while (
        frame.columns.nlevels > 1 and frame.columns.get_level_values(0).nunique() == 1
    ):
        frame = frame.droplevel(0, axis=1)
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        raise ValueError(
            "The table has several levels of labels on one side. Make it records with "
            "`table.stack().reset_index(name='n')`, and pass freq_weights='n' with the "
            "names of the other columns. If a file's header has two rows, read only "
            "the last, with header=1."
        )
    return frame


def _indexed_by_first_column(frame: pd.DataFrame) -> pd.DataFrame:
    labels, rest = frame.iloc[:, 0], frame.iloc[:, 1:]
    if is_unnamed(labels.name) and labels.tolist() == list(range(len(labels))):
        return rest.reset_index(drop=True)  # Row numbers, as to_csv writes them.
    name = "" if is_unnamed(labels.name) else labels.name
    return rest.set_axis(pd.Index(labels.array, name=name), axis=0)
