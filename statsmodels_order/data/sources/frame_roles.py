"""Work out what a data frame of groups holds, or refuse if it has two readings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..counts import MAX_GROUPS
from ..labels.grammars import are_values, own_order
from ..labels.identity import Finder, is_default_index, key, listing
from ..labels.seen import Seen
from ..labels.vocabulary import COUNT_WORDS, is_margin, is_size
from .cells import to_numbers
from .counting import FULL
from .frames import check_parsed, numeric_share
from .percentages import without_percentage
from .records import encode, spare_columns, thinned
from .table_layout import has_row_labels

#: A frame with up to this many rows could well be a table.
_FEW_ROWS = 10
#: No records have more columns than this.
_MANY_COLUMNS = 2000

NAME_COLUMNS = (
    "name the columns with group= and outcome=, and one of counts with freq_weights="
)

Columns = Mapping[Any, pd.Series]


def is_table(frame: pd.DataFrame, categories: Sequence[Any] | None) -> bool:
    """Tell a table of counts from two columns of records."""
    if frame.shape[1] > _MANY_COLUMNS:
        return True
    check_parsed(frame)
    if frame.empty or frame.columns.name is not None or frame.columns.nlevels > 1:
        return True
    columns = spare_columns(frame, [])
    if not columns or (len(frame) > 100 * MAX_GROUPS and len(columns) > 2):
        raise _looks_like_records(frame)
    numeric = [numeric_share(column) > 0.5 for column in columns.values()]
    headers = [
        label for label in list(columns)[not numeric[0] :] if not is_margin(label)
    ]
    names_categories = is_default_index(frame.columns) or are_values(headers[-2:])
    names_categories |= categories is not None and Finder(categories).covers(
        headers[-2:]
    )
    if len(columns) == 2:
        heads = {label: column.head(1000) for label, column in columns.items()}
        rows = pd.DataFrame(heads).dropna(how="all")
        if not all(numeric):  # Labels with one column of counts, or records.
            labels = rows.iloc[:, numeric.index(False)]
            return any(numeric) and labels.is_unique and len(rows) <= _FEW_ROWS
        if names_categories or (len(rows) <= _FEW_ROWS and has_row_labels(frame)):
            return True
        if len(rows) <= _FEW_ROWS:
            raise _two_readings(columns)
        return False
    if len(columns) > 2 and not has_row_labels(frame) and not has_sums(columns):
        complete = pd.DataFrame(columns).dropna()
        if _has_records_pattern(complete, names_categories):
            raise _looks_like_records(frame)
    return True


def has_sums(columns: Columns) -> bool:
    """Tell whether a column such as "N" is meant to add up a table's counts."""
    size = next((label for label in columns if is_size(label, list(columns))), None)
    if size is None or len(columns) < 4:
        return False
    first = next(iter(columns.values()))
    if (
        not numeric_share(first)
        and first.dropna().is_unique
        and len(first) <= _FEW_ROWS
    ):
        return all(map(numeric_share, list(columns.values())[1:]))
    numbers = {
        label: to_numbers(column.astype(object).map(without_percentage))
        for label, column in columns.items()
    }
    totals, parts = np.nan_to_num(numbers.pop(size)), np.nan_to_num([*numbers.values()])
    return any((parts[start:].sum(axis=0) == totals).all() for start in (0, 1))


def _has_records_pattern(frame: pd.DataFrame, names_categories: bool) -> bool:
    """Spot columns that repeat their values as only group or outcome labels do."""
    rows = len(frame)
    repeating = [column for _, column in frame.items() if column.nunique() < rows]
    if any(not numeric_share(column) for column in repeating):
        return True
    if names_categories or not repeating:
        return False
    if any(key(label) in COUNT_WORDS for label in frame.columns):
        return True
    if rows > _FEW_ROWS and min(column.nunique() for column in repeating) <= rows / 3:
        return True
    return frame.shape[1] <= 4 <= rows and any(
        not pd.concat(some, axis=1).duplicated().any()
        and rows >= FULL * np.prod([column.nunique() for column in some])
        for some in combinations(repeating, frame.shape[1] - 1)
    )


def _looks_like_records(frame: pd.DataFrame) -> ValueError:
    return ValueError(
        f"The columns {listing(frame.columns)} look like records, not a table of "
        f"counts (the shape is {frame.shape}). For records, {NAME_COLUMNS}. For a "
        "table, put the group labels in the index."
    )


def _two_readings(columns: Columns) -> ValueError:
    return ValueError(
        f"The numeric columns {listing(columns)} could be records or a table of "
        "counts. For records, name them with group= and outcome=. For a table, pass "
        "`.to_numpy()`, or list the columns in categories=."
    )


def group_and_outcome(
    columns: Columns,
    categories: Sequence[Any] | None,
    groups: Sequence[Any],
    most_groups: int,
) -> tuple[Any, Any]:
    """Find the one way to take two columns as group and outcome."""
    seen = {label: _present(thinned(column)) for label, column in columns.items()}
    wanted = Finder(categories or ())
    # Each clue is used only if it leaves a way; so the likelier error is shown.
    clues: list[Callable[[Seen, Seen], bool]] = [
        lambda group, outcome: wanted.covers(outcome.labels),
        lambda group, outcome: Finder(group.labels[:1000]).covers(groups),
        lambda group, outcome: (
            2 <= len(set(map(key, group.labels[:1000]))) <= most_groups
        ),
        lambda group, outcome: (
            outcome.sequence == "declared" or are_values(outcome.labels[:1000])
        ),
        lambda group, outcome: own_order(outcome.labels[:1000]) is not None,
    ]
    first, second = columns
    ways = [(first, second), (second, first)]
    for clue in clues:
        ways = [way for way in ways if clue(seen[way[0]], seen[way[1]])] or ways
    if len(ways) == 1:
        return ways[0]
    if all(map(numeric_share, columns.values())):
        raise _two_readings(columns)
    raise ValueError(
        f"It is not clear whether {first!r} ({listing(seen[first].labels, 6)}) or "
        f"{second!r} ({listing(seen[second].labels, 6)}) is the group. Name the "
        "columns with group= and outcome=, and give words an order with categories=."
    )


def _present(column: pd.Series) -> Seen:
    codes, seen = encode(column)
    labels = [
        seen.labels[i] for i in np.flatnonzero(np.bincount(codes + 1)[1:]).tolist()
    ]
    return replace(seen, labels=[label for label in labels if not is_margin(label)])
