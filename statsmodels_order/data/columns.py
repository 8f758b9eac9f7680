"""The checks for a column that is used outside the table of counts."""

import numpy as np
import pandas as pd

from .arguments.options import CodesByColumn
from .labels.identity import Finder, as_number, listing
from .labels.seen import distinct_labels
from .missing_codes import warn_of_codes
from .sources.cells import is_numeric
from .sources.records import encode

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


def _check_no_stray_text(name: object, labels: list[object]) -> None:
    text = [label for label in labels if as_number(label) is None]
    numbers = len(labels) - len(text)
    has_signs_only = not any(any(map(str.isalnum, str(label))) for label in text)
    is_stray = numbers >= max(_MANY_NUMBERS, 2 * len(text)) or (
        numbers > 1 and has_signs_only
    )
    if text and is_stray:
        raise ValueError(
            f"The covariate {name!r} holds {listing(text)} among numbers. If such text "
            f"means missing, pass na_values={ {name: text}!r}; else recode it as a "
            "number."
        )
