"""Recognise and check totals, in tables and among weighted records."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._typing import Array
from ..labels.identity import Finder, plain
from ..labels.seen import Seen
from ..labels.vocabulary import is_margin, is_size
from .cells import to_numbers
from .percentages import without_percentage


def margin_marks(side: Seen, protected: Finder) -> Array:
    """Mark the labels that name a margin, unless the user made them categories."""
    marks = [is_margin(label) and protected.get(label) is None for label in side.labels]
    return np.array(marks, bool) & (side.sequence != "declared")


def could_be_totals(totals: Array, parts: Array) -> bool:
    """Tell whether some of the totals are their `parts`' sums, or none is too small."""
    return bool((parts.sum(axis=0) == totals).any() or not (parts > totals).any())


def size_marks(
    lines: pd.DataFrame,
    side: Seen,
    protected: Finder,
    margins: Array,
    *,
    is_report: bool = False,
) -> Array:
    """Mark a first or last line such as "N", where it is surely meant as a total.

    It may also be a category, so it must hold the sums. A last line need hold only
    some of them, or none if the table `is_report`: laid out with a column of labels.
    `lines` has a column for each label of the `side`.
    """
    marks = np.zeros(len(side.labels), bool)
    places = np.flatnonzero(~margins).tolist()
    if len(places) < 3 or side.sequence != "given":
        return marks
    for end in places[0], places[-1]:
        label, others = side.labels[end], [i for i in places if i != end]
        names = [side.labels[i] for i in others]
        if not is_size(label, names) or protected.get(label) is not None:
            continue
        cells = lines.astype(object).map(without_percentage)
        numbers = cells.apply(to_numbers).to_numpy(float).T
        totals, parts = numbers[end], numbers[others]
        agrees = parts.sum(axis=0) == totals
        if end == places[0]:  # One small count may be the sum by chance.
            marks[end] = agrees.all() and (len(totals) > 1 or totals[0] >= 20)
        else:
            marks[end] = agrees.any() or (is_report and could_be_totals(totals, parts))
    return marks


def check_margins(
    frame: pd.DataFrame, in_rows: Array, in_columns: Array, counts: Array
) -> list[str]:
    """Check that a table's marked lines hold the sums; return a note for each."""
    if not (in_rows.any() or in_columns.any()):
        return []
    notes = _check_sums(frame.loc[in_rows, ~in_columns].T, counts.sum(axis=0), "row")
    notes += _check_sums(frame.loc[~in_rows, in_columns], counts.sum(axis=1), "column")
    corner = frame.loc[in_rows, in_columns].dropna()
    _check_sums(corner, np.full(len(corner), counts.sum()), "column")
    return notes


def _check_sums(margins: pd.DataFrame, sums: Array, what: str) -> list[str]:
    """Check each column of `margins` against the sums."""
    for place, label in enumerate(margins.columns):
        stated = to_numbers(margins.iloc[:, place])
        if (stated != sums).any():
            at = int(np.argmax(stated != sums))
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
