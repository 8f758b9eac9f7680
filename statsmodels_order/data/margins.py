"""Recognise and check totals, in tables and among weighted records."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Array
from .labels import (
    Finder,
    is_margin,
    key,
    plain,
    sort_keys,
)
from .scales import Seen
from .values import to_numbers

_MISSING_WORDS = frozenset({"missing", "unknown", "n/a", "na", "don't know", "refused"})


def margin_marks(side: Seen, protected: Finder) -> Array:
    """Mark the labels that name a margin, unless the user made them categories."""
    marks = [is_margin(label) and protected.get(label) is None for label in side.labels]
    return np.array(marks, bool) & (side.sequence != "declared")


def check_margins(
    frame: pd.DataFrame, in_rows: Array, in_columns: Array, counts: Array
) -> list[str]:
    """Check that a table's marked lines hold the sums; return a note for each."""
    notes = _check_sums(frame.loc[in_rows, ~in_columns].T, counts.sum(axis=0), "row")
    notes += _check_sums(frame.loc[~in_rows, in_columns], counts.sum(axis=1), "column")
    corner = frame.loc[in_rows, in_columns].dropna()
    _check_sums(corner, np.full(len(corner), counts.sum()), "column")
    return notes


def _check_sums(margins: pd.DataFrame, sums: Array, what: str) -> list[str]:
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


def warn_of_strays(counts: Array, side: Seen, what: str) -> None:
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


def margin_rows(
    codes: Mapping[str, Array],
    seen: Mapping[str, Seen],
    weights: Array,
    incomplete: Array,
    protected: Finder,
) -> Array:
    """Mark the rows of totals among weighted records, and check their sums."""
    named = {
        role: np.append(margin_marks(side, protected), False)[codes[role]]
        for role, side in seen.items()
    }
    margins = np.any(list(named.values()), axis=0)
    for row in np.flatnonzero(margins):
        matching = ~margins
        for role, code in codes.items():
            if code[row] >= 0 and not (role in named and named[role][row]):
                matching = matching & (code == code[row])
        if weights[row] not in (
            weights[matching].sum(),
            weights[matching & ~incomplete].sum(),
        ):
            role = next(role for role in named if named[role][row])
            raise ValueError(
                f"A row labelled {seen[role].labels[codes[role][row]]!r} has the "
                f"weight {weights[row]:.0f}, but the rows that it would total add up "
                f"to {weights[matching].sum():.0f}. Correct or drop it; if it is no "
                "total, list its label in categories= or group_order=."
            )
    return margins
