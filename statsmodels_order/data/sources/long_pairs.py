"""Long paired data: a row for each visit of each subject."""

from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ..._typing import Array
from ..labels.identity import Finder, key, listing, plain
from ..labels.order import natural_scale
from ..labels.seen import distinct_labels, look_alikes, without_labels
from .cells import to_numbers
from .records import Records, encode

#: The share of subjects with each visit alone, at which their labels are in doubt.
_MANY_UNPAIRED = 0.15
_OCCASION_WORDS = (
    ("before", "after"),
    ("pre", "post"),
    ("pretest", "posttest"),
    ("baseline", "follow-up"),
    ("baseline", "followup"),
    ("first", "second"),
)


def _visits(column: pd.Series, before: Any, after: Any) -> tuple[Array, list[Any]]:
    """Return 0 for the rows before and 1 for those after, and the two labels."""
    codes, seen = encode(column)
    unused = np.bincount(codes + 1, minlength=len(seen.labels) + 1)[1:] == 0
    codes, seen = without_labels(codes, seen, unused)
    labels, places = distinct_labels(seen, "visit", None)
    if before is None and after is None and len(labels) == 2:
        if scale := natural_scale(seen, "visit", "before"):
            before, after = scale.axis.labels
        for words in _OCCASION_WORDS:
            if scale is None and Finder(labels).covers(words):
                before, after = words
    if before is None or after is None:
        raise ValueError(
            f"{seen.title('visit')} has the labels {listing(labels)}. Name the two to "
            "compare with before= and after=."
        )
    finder = Finder(labels)
    chosen = [
        finder.find(before, "before", "visits"),
        finder.find(after, "after", "visits"),
    ]
    if chosen[0] == chosen[1]:
        raise ValueError("before= and after= must name different visits.")
    occasions = np.full(len(labels), -1)
    occasions[chosen] = 0, 1
    return np.append(occasions[places], -1)[codes], [labels[at] for at in chosen]


def _subjects(records: Records) -> Array:
    """Return each row's subject, numbered from 0, and apart in each segment."""
    codes, seen = encode(records.columns["subject"])
    # A row with no subject has no partner.
    codes = np.where(codes < 0, len(seen.labels) + np.arange(len(codes)), codes)
    if records.segments is not None:
        codes = codes * (records.segments.max() + 1) + records.segments
    return pd.factorize(codes)[0]


def _check_partners(subject: pd.Series, first: Array, second: Array) -> None:
    """Look for the cause, where some subjects have only one visit and some the other.

    `first` and `second` hold each subject's row at a visit, or -1.
    """
    rows = first[(first >= 0) & (second < 0)], second[(second >= 0) & (first < 0)]
    if not min(map(len, rows)):
        return
    early, late = (encode(subject.iloc[own])[1] for own in rows)
    spellings = {key(label): label for label in early.labels}
    for label in late.labels:
        if (twin := spellings.get(key(label), label)) != label:
            raise look_alikes(early, "subject", [twin, label], None)
    fewer = min(map(len, rows))
    if fewer > max(2, _MANY_UNPAIRED * len(first)):
        warn(
            f"{len(rows[0]):,} subjects have only the first visit "
            f"({listing(early.labels, 2)}) and {len(rows[1]):,} only the second "
            f"({listing(late.labels, 2)}), so they are dropped. If they are the same, "
            "spell them one way; if not, leave them out with subset=."
        )


def paired_by_subject(records: Records, before: Any, after: Any) -> Records:
    """Return a record for each subject. One who lacks a visit has a missing value."""
    outcome, visit, subject = (
        records.columns[role] for role in ("outcome", "visit", "subject")
    )
    occasions, visits = _visits(visit, before, after)
    subjects = _subjects(records)
    count = subjects.max() + 1
    columns, taken = {}, []
    for occasion, role in enumerate(("before", "after")):
        rows = np.flatnonzero(occasions == occasion)
        repeats = rows[pd.Index(subjects[rows]).duplicated()]
        if len(repeats):
            raise ValueError(
                f"The subject {plain(subject.iloc[repeats[0]])!r} has more than one "
                f"row at the visit {visits[occasion]!r}. Keep one, or make the "
                "subjects' labels distinct."
            )
        taken.append(np.full(count, -1))
        taken[-1][subjects[rows]] = rows
        name = f"{outcome.name} at {visit.name} {visits[occasion]}"
        values = outcome.array.take(taken[-1], allow_fill=True)
        columns[role] = pd.Series(values, name=name)
    _check_partners(subject, *taken)
    any_row = np.unique(subjects, return_index=True)[1]
    rows = np.where(taken[1] >= 0, taken[1], any_row)
    computed = tuple(columns) if records.computed else ()
    for role in (role for role in records.columns if role.startswith("strata")):
        codes, both = encode(records.columns[role])[0], np.minimum(*taken) >= 0
        if (codes[taken[0][both]] != codes[taken[1][both]]).any():
            raise ValueError("strata must be the same at a subject's two visits.")
        columns[role] = records.columns[role].iloc[rows].reset_index(drop=True)
    weights = records.weights
    if weights is not None:
        numbers, both = to_numbers(weights), (taken[0] >= 0) & (taken[1] >= 0)
        first, second = (numbers[at[both]] for at in taken)
        if not np.array_equal(first, second, equal_nan=True):
            raise ValueError("freq_weights must be the same at a subject's two visits.")
        weights = weights.iloc[rows]
    partners = np.where(taken[0] >= 0, taken[0], rows)
    return records.take(
        rows,
        columns=columns,
        weights=weights,
        computed=computed,
        partners=partners if records.positions is None else records.positions[partners],
        # A subject has a row at each visit.
        outside=None if records.outside is None else records.outside / 2,
    )
