"""What is checked of labelled counts, once, whichever source made them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import warn
from .arguments.options import ReadOptions
from .counts import check_missing
from .labels.grammars import sort_keys
from .labels.identity import Finder, key
from .labels.seen import Seen
from .labels.vocabulary import MISSING_WORDS
from .tally import Tally


def checked(counted: Tally, options: ReadOptions) -> Tally:
    """Return the complete rows of a tally, and warn of what may be no data."""
    counted = _complete(counted, options.missing)
    if counted.dropped.any():
        _warn_if_read_as_missing(options.listed, counted.seen)
    for role, seen in counted.seen.items():
        if seen.sequence == "given" and not options.lists(role):
            _warn_of_strays(counted, role)
    return counted


def _complete(counted: Tally, missing: str) -> Tally:
    """Drop the rows with a missing label, and the labels that only they had."""
    codes, weights = counted.codes, counted.weights
    incomplete = np.any([code < 0 for code in codes.values()], axis=0)
    if incomplete.any():
        for role, side in counted.seen.items():
            if weights[codes[role] < 0].any():
                where = f"{side.title(role + ' column')} has missing values"
                check_missing(weights[incomplete].sum(), missing, where)
        segment = codes.get("segment", np.zeros(len(weights), int))
        dropped = np.bincount(
            segment[incomplete], weights[incomplete], len(counted.dropped)
        )
        counted = replace(counted.only(~incomplete), dropped=counted.dropped + dropped)
    if not counted.weights.any():
        why = ": every row has a missing value" if counted.dropped.any() else ""
        raise ValueError(f"There are no observations to test{why}.")
    codes, seen = dict(counted.codes), dict(counted.seen)
    for role, side in counted.seen.items():
        if side.sequence == "none" and not side.is_categorical:
            codes[role], seen[role] = counted.used(role)
    return replace(counted, codes=codes, seen=seen)


def _warn_if_read_as_missing(listed: Sequence[Any], seen: Mapping[str, Seen]) -> None:
    for label in listed:
        if key(label) in ("none", "na", "n/a", "null") and not any(
            Finder(side.labels).covers([label]) for side in seen.values()
        ):
            warn(
                f"No record has the label {label!r}, and some are missing. pd.read_csv "
                "reads that text as missing, unless keep_default_na=False."
            )


def _warn_of_strays(counted: Tally, role: str) -> None:
    """Catch lines that are no part of the scale: an unknown margin, or the missing."""
    labels = counted.seen[role].labels
    what = "row" if role in ("group", "before") else "column"
    for place, label in enumerate(labels):
        if not isinstance(label, str) or sort_keys([label]):
            continue
        if _is_the_sum(counted, role, place):
            fault = "equals the sum of the others"
            way_out = "If it is a margin, drop it or rename it 'Total'"
        elif key(label) in MISSING_WORDS:
            fault, way_out = "may hold missing values", "If so, drop it"
        elif re.fullmatch(r".*\D\.\d", label) and label[:-2] in labels:
            fault = f"repeats the header {label[:-2]!r}"
            way_out = "If so, add the two up"
        else:
            continue
        warn(f"The {what} {label!r} {fault}, and is read as data. {way_out}.")


def _is_the_sum(counted: Tally, role: str, place: int) -> bool:
    """Tell whether a table's first or last line is the sum, beyond chance."""
    labels = counted.seen[role].labels
    if len(labels) < 3 or 0 < place < len(labels) - 1:
        return False
    order = np.argsort(counted.codes[role], kind="stable")
    lines = counted.weights[order].reshape(len(labels), -1)
    is_wide = lines.shape[1] > 1
    return bool(
        (place or is_wide or key(labels[0]) in ("n", "overall"))
        and lines.any(axis=1).all()
        and lines.sum() >= (20 if is_wide else 40)
        and (2 * lines[place] == lines.sum(axis=0)).all()
    )
