"""The checks for a column that is used outside the table of counts."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from .._typing import Array
from .arguments.options import CodesByColumn
from .labels.identity import Finder, as_number
from .labels.quantities import unread
from .labels.seen import distinct_labels, without_labels
from .missing_codes import warn_of_codes
from .sources.cells import is_numeric, to_numbers
from .sources.records import encode
from .values import stray_text

#: With so many different numbers among its labels, a column is no factor.
_MANY_NUMBERS = 6


def without_codes(frame: pd.DataFrame, codes: CodesByColumn) -> pd.DataFrame:
    """Return a frame like this one, in which the codes are missing values."""
    for place, name in enumerate(frame.columns if codes.given else ()):
        if missing := codes.of(name):
            frame = frame.copy(deep=False)
            frame.isetitem(place, _masked(frame.iloc[:, place], Finder(missing)))
    return frame


def _masked(column: pd.Series, missing: Finder) -> pd.Series:
    """Mask the codes; if they were the only text among numbers, return numbers."""
    places, seen = encode(column)
    marks = [missing.get(label) is not None for label in seen.labels]
    out = [label for label, mark in zip(seen.labels, marks, strict=True) if mark]
    if not out:
        return column
    if any(as_number(label) is None for label in out):
        numbers = [as_number(label) for label in seen.labels]
        if all(mark or a is not None for a, mark in zip(numbers, marks, strict=True)):
            values = np.where([*marks, True], np.nan, np.array([*numbers, 0], float))
            return pd.Series(values[places], column.index, name=column.name)
    if hasattr(column, "cat"):
        codes = [a for a in column.cat.categories if missing.get(a) is not None]
        return column.cat.remove_categories(codes)
    return column.mask(np.array([*marks, False])[places])


def check_column(column: pd.Series, role: str, codes: CodesByColumn) -> None:
    """Refuse labels that look alike, and warn of codes for missing values."""
    if column.dtype.kind in "bmM":
        return
    places, seen = encode(column)
    counts = np.bincount(places + 1, minlength=len(seen.labels) + 1)[1:]
    if not is_numeric(column):
        distinct_labels(seen, role, None, are_names=True)
        if role == "covariate":
            _check_no_stray_text(
                column.name, [seen.labels[a] for a in np.flatnonzero(counts).tolist()]
            )
    if codes.of(column.name) is None:
        warn_of_codes(seen, counts, None, False, role)


def _check_no_stray_text(name: Hashable, labels: list[Hashable]) -> None:
    text = unread(labels)
    numbers = len(labels) - len(text)
    has_signs_only = not any(any(map(str.isalnum, str(label))) for label in text)
    is_stray = numbers >= max(_MANY_NUMBERS, 2 * len(text)) or (
        numbers > 1 and has_signs_only
    )
    if text and is_stray:
        raise stray_text(f"The covariate {name!r}", name, text, "recode it as a number")


def title_of(column: pd.Series, role: str) -> str:
    return f"The {role}" if column.name is None else f"The {role} {column.name!r}"


def in_days(column: pd.Series) -> pd.Series:
    """Return a column of durations as numbers, and any other as it is."""
    return column / pd.Timedelta(days=1) if column.dtype.kind == "m" else column


def used_labels(
    column: pd.Series, codes: Sequence[Hashable] | None
) -> tuple[Array, list[Hashable]]:
    """Return each row's place among the labels that occur, and do not mean missing."""
    places, seen = encode(column)
    out = np.bincount(places + 1, minlength=len(seen.labels) + 1)[1:] == 0
    if codes:
        finder = Finder(codes)
        out |= np.array([finder.get(a) is not None for a in seen.labels], bool)
    places, seen = without_labels(places, seen, out)
    return places.astype(np.intp), list(seen.labels)


def used_numbers(column: pd.Series, codes: Sequence[Hashable] | None) -> Array:
    """Return a numeric column, with NaN for the codes that mean missing."""
    numbers = to_numbers(column)
    missing = [code for code in map(as_number, codes or ()) if code is not None]
    return np.where(np.isin(numbers, missing), np.nan, numbers)


def spread(values: Array, places: Array, like: pd.Series) -> pd.Series:
    """Return a column of the labels' values, with NaN at the place -1."""
    return pd.Series(np.append(values, np.nan)[places], like.index, name=like.name)
