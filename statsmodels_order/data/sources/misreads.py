"""Name the cause when a file was read in the wrong way.

A diagnosis that could be wrong only adds to an error, so it never refuses good data.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from ..counts import MAX_GROUPS
from ..labels.identity import is_missing, listing
from ..labels.vocabulary import names_trials
from .cells import are_counts, resembles_count, to_numbers
from .frames import numeric_share
from .records import Records
from .shifts import SHIFTED, shift
from .table_layout import has_row_labels


def are_trials(column: pd.Series, events: pd.Series) -> bool:
    """Tell whether a column is named like the totals of some events, and can be."""
    if not names_trials(column.name, events.name):
        return False
    totals, counts = to_numbers(column), to_numbers(events)
    rows = ~np.isnan(totals)
    return bool(rows.any() and (are_counts(counts) & (counts <= totals))[rows].all())


@contextmanager
def diagnosed(data: Any, is_table: bool = False) -> Iterator[None]:
    """Add the likely cause to an error; `is_table` if no column was named."""
    try:
        yield
    except ValueError as error:
        frame = getattr(data, "frame", None) if isinstance(data, Records) else data
        if isinstance(frame, pd.DataFrame):
            for argument, cause in islice(_causes(frame, is_table), 1):
                if argument not in str(error):
                    raise ValueError(f"{error} {cause}") from None
        raise


def _causes(frame: pd.DataFrame, is_table: bool) -> Iterator[tuple[str, str]]:
    """Yield the argument that mends each fault, and a sentence; the likeliest first."""
    if shift(frame):
        yield "index_col=", SHIFTED.format(frame.columns[-1])
    if frame.shape[1] > 1000:
        return
    top = frame.head(200)
    columns = [column for _, column in top.items() if not column.isna().all()]
    numeric = [column for column in columns if numeric_share(column) > 0.5]
    if lines := _header_lines(top):
        skipped = list(range(1, lines + 1))
        yield (
            "skiprows=[",
            f"The first row ({listing(top.iloc[0].dropna(), 3)}) seems to belong to "
            f"the header. Read the file with skiprows={skipped} to keep the top line "
            f"as the header, or with header={lines} to keep the last.",
        )
    if len(frame) <= 60 and len(numeric) < 2 and _is_prose(columns):
        yield (
            "sheet_name=",
            "If this is a workbook's first sheet and the data are on a later one, read "
            "that with sheet_name=.",
        )
    if len(frame) > MAX_GROUPS + 5:
        return
    if len(columns) == 2 or (len(columns) == 3 and any(a.is_unique for a in columns)):
        for totals, events in product(numeric, numeric):
            if totals is not events and are_trials(totals, events):
                yield (
                    "trials=",
                    f"If {totals.name!r} is each row's number of trials, pass "
                    f"trials={totals.name!r}.",
                )
    has_labels = has_row_labels(frame) or not columns or not numeric_share(columns[0])
    if is_table and len(numeric) > 1:
        for column in columns[1:]:
            if not numeric_share(column) and (has_labels or not column.is_unique):
                yield (
                    "holds text",
                    f"The column {column.name!r} holds text; if it has only remarks, "
                    "drop it.",
                )


def _header_lines(top: pd.DataFrame) -> int:
    """Count the first rows that hold only text, of a kind that never comes again."""
    for lines in 2, 1:
        head, rest = top.iloc[:lines], top.iloc[lines:]
        cells = [cell for cell in head.to_numpy(object).flat if not is_missing(cell)]
        is_text = all(isinstance(a, str) and not resembles_count(a) for a in cells)
        if len(rest) < 2 or len(cells) < 2 * lines or not is_text:
            continue
        pairs = [
            (head.iloc[:, j].dropna(), rest.iloc[:, j]) for j in range(top.shape[1])
        ]
        if not any(first.isin(later).any() for first, later in pairs) and any(
            len(first) == lines
            and (numeric_share(later) > 0.9 or later.nunique() < later.count() / 3)
            for first, later in pairs
        ):
            return lines
    return 0


def _is_prose(columns: Sequence[pd.Series]) -> bool:
    """Tell whether a frame is empty, or holds lines of text that never repeat."""
    texts = [column.dropna().astype(str) for column in columns]
    has_phrases = any(text.str.contains(" ").any() for text in texts)
    return not columns or (has_phrases and all(text.is_unique for text in texts))
