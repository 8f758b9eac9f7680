"""The order that labels have of their own."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from .identity import DIGITS, as_numbers, folded

_LEADING = re.compile(
    r"(?!\d\d?[./-]\d\d?[./-]\d\d)"  # A date that starts with its day or month.
    r"[(\[]?(?:(?P<below><=?|≤|under|below|less than|up to)|"
    r"(?P<above>>=?|≥|over|above|more than))? ?"
    rf"[$€£¥]?(?P<number>[+-]?(?:[1-9]\d{{0,2}}(?: \d{{3}})+(?!\d)|{DIGITS}|inf\b))"
)


_UNIT = re.compile(
    r"\d ?\+? ?(k|m|bn|thousand|million|billion|s|sec|second|min|minute|h|hr|hour|"
    r"d|day|w|wk|week|mo|month|y|yr|year|am|pm|[nuμmk]?g|mcg|m?l|[mck]m)s?\b"
)


_POINT_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?!\d)")


def sort_keys(labels: Sequence[Any]) -> list[Any] | None:
    """Return keys that put labels in their own order; plain words have none."""
    if (numbers := as_numbers(labels)) is not None:
        return numbers
    for kind in (bool, pd.Interval, datetime.date, datetime.timedelta, pd.Period):
        if all(isinstance(label, kind) for label in labels):
            return list(labels)
    keys = [leading_number(label) for label in labels]
    return keys if None not in keys and len(set(keys)) == len(keys) else None


def leading_number(label: Any) -> tuple[float, int] | None:
    """Return the number that text starts with, and -1 or 1 after "<" or ">"."""
    match = _LEADING.match(folded(label))
    if match is None:
        return None
    side = -1 if match["below"] else 1 if match["above"] else 0
    return float(re.sub("[, ]", "", match["number"])), side


def mixes_units(labels: Sequence[Any]) -> bool:
    """Tell whether text counts different things: "2 weeks" and "1 month", say."""
    texts = [folded(label) for label in labels if isinstance(label, str)]
    units = {match[1] if (match := _UNIT.search(text)) else None for text in texts}
    if len(units - {None}) > 1 or (len(units) > 1 and units & {"k", "m", "bn"}):
        return True
    # Beside "500", the point in "1.000" is likely to mark thousands.
    return any(map(_POINT_THOUSANDS.search, texts)) and any(
        re.search(r"(?<![\d.])\d{3}(?![\d.])", text) for text in texts
    )


def in_alphabetical_order(labels: Sequence[Any]) -> bool:
    return all(isinstance(label, str) for label in labels) and any(
        list(labels) == sorted(labels, key=rule) for rule in (str, str.casefold)
    )
