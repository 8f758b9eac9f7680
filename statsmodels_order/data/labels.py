"""What single labels mean: missing, a number, a margin, the same as another."""

import datetime
import decimal
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import is_number

_DIGITS = r"(?:[1-9]\d{0,2}(?:,\d{3})+(?!\d)|\d+)(?:\.\d*)?|\.\d+"
_NUMBER = re.compile(rf"[+-]?(?:{_DIGITS})(?:e[+-]?\d+)?")
_LEADING = re.compile(
    r"(?!\d\d?[./-]\d\d?[./-]\d\d)"  # A date that starts with its day or month.
    r"[(\[]?(?:(?P<below><=?|≤|under|below|less than|up to)|"
    r"(?P<above>>=?|≥|over|above|more than))? ?"
    rf"[$€£¥]?(?P<number>[+-]?(?:[1-9]\d{{0,2}}(?: \d{{3}})+(?!\d)|{_DIGITS}|inf\b))"
)
_UNIT = re.compile(
    r"\d ?\+? ?(k|m|bn|thousand|million|billion|s|sec|second|min|minute|h|hr|hour|"
    r"d|day|w|wk|week|mo|month|y|yr|year|am|pm|[nuμmk]?g|mcg|m?l|[mck]m)s?\b"
)
_POINT_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?!\d)")
_MARGIN = re.compile(r"((grand|row|column) )?(all|totals?|sum)( ?\(?n\)?)?:?")


def plain(label: Any) -> Any:
    """Return a label as a Python or pandas object, never a NumPy scalar."""
    if isinstance(label, np.datetime64):
        return pd.Timestamp(label)
    if isinstance(label, np.timedelta64):
        return pd.Timedelta(label)
    if isinstance(label, np.float32 | np.float16):
        return float(str(label))
    return label.item() if isinstance(label, np.generic) else label


def is_missing(label: Any) -> bool:
    if isinstance(label, str):
        return not label.strip()
    return pd.api.types.is_scalar(label) and bool(pd.isna(label))


def _folded(label: Any) -> str:
    text = unicodedata.normalize("NFKC", str(label)).replace("\N{MINUS SIGN}", "-")
    return " ".join(text.replace("\ufeff", "").casefold().split())


def as_number(label: Any) -> float | None:
    """Return the number that a label is or spells, if any."""
    if is_number(label) or isinstance(label, decimal.Decimal):
        return float(label)
    if isinstance(label, str) and _NUMBER.fullmatch(text := _folded(label)):
        return float(text.replace(",", ""))
    return None


def as_numbers(labels: Iterable[Any]) -> list[float] | None:
    """Return the labels' numbers, if all of them have one."""
    numbers = []
    for label in labels:
        if (number := as_number(label)) is None:
            return None
        numbers.append(number)
    return numbers


def key(label: Any) -> Hashable:
    """Return what is equal for labels that differ by case, spaces or round-off."""
    if isinstance(label, bool | np.bool_):
        return float(label)
    number = as_number(label)
    if number is None:
        return re.sub(r" ?([-<>=+/]) ?", r"\1", _folded(label))
    return number if number.is_integer() else float(f"{number:.14g}")


def is_margin(label: Any) -> bool:
    return isinstance(label, str) and bool(_MARGIN.fullmatch(_folded(label)))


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
    match = _LEADING.match(_folded(label))
    if match is None:
        return None
    side = -1 if match["below"] else 1 if match["above"] else 0
    return float(re.sub("[, ]", "", match["number"])), side


def mixes_units(labels: Sequence[Any]) -> bool:
    """Tell whether text counts different things: "2 weeks" and "1 month", say."""
    texts = [_folded(label) for label in labels if isinstance(label, str)]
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


def listing(labels: Iterable[Any], most: int = 12) -> str:
    """Show labels in a message."""
    shown = [repr(label) for label in labels]
    if len(shown) <= most + 2:
        return ", ".join(shown)
    return ", ".join(shown[:most]) + f" and {len(shown) - most:,} more"


def label_list(name: str, labels: Any) -> list[Any]:
    """Read an argument that lists distinct labels in order."""
    if isinstance(labels, pd.CategoricalDtype):
        labels = labels.categories
    if isinstance(labels, str | set | frozenset | Mapping) or not np.iterable(labels):
        raise TypeError(f"{name} must be a list of labels, in order; got {labels!r}.")
    result = [plain(label) for label in labels]
    if not result or any(map(is_missing, result)):
        raise ValueError(f"{name} must list labels, none of them missing or blank.")
    if len(set(result)) < len(result):
        repeated = [label for label in dict.fromkeys(result) if result.count(label) > 1]
        raise ValueError(f"{name} lists {listing(repeated)} more than once.")
    return result


class Finder:
    """Finds labels in a list: exactly, or else by their `key`."""

    def __init__(self, labels: Sequence[Any]) -> None:
        self.labels = labels
        self._exact = {label: place for place, label in enumerate(labels)}
        self._loose: dict[Hashable, list[int]] = {}
        for place, label in enumerate(labels):
            self._loose.setdefault(key(label), []).append(place)

    def get(self, label: Any) -> int | None:
        if not isinstance(label, Hashable):
            return None
        if label in self._exact:
            return self._exact[label]
        places = self._loose.get(key(label), [])
        if not places and isinstance(label, str):  # Text for a truth value.
            truth = {"true": 1.0, "false": 0.0}.get(_folded(label))
            places = self._loose.get(truth, [])
        return places[0] if len(places) == 1 else None

    def covers(self, labels: Iterable[Any]) -> bool:
        return all(self.get(label) is not None for label in labels)

    def find(self, label: Any, argument: str, what: str = "categories") -> int:
        place = self.get(label)
        if place is None:
            raise ValueError(
                f"{argument} names {label!r}, which is not one of the {what}: "
                f"{listing(self.labels)}."
            )
        return place


def by_label(name: str, values: Any, labels: Sequence[Any]) -> Any:
    """Put a dict's or a Series' values in the order of `labels`; pass others on."""
    if not is_labelled(values):
        return values
    finder = Finder(labels)
    placed = {finder.find(label, name): value for label, value in values.items()}
    absent = [label for place, label in enumerate(labels) if place not in placed]
    if absent:
        raise ValueError(f"{name} has no value for {listing(absent)}.")
    if len(placed) < len(values):
        raise ValueError(f"{name} gives some category more than one value.")
    return [placed[place] for place in range(len(labels))]


def is_labelled(values: Any) -> bool:
    if isinstance(values, pd.Series):
        return not is_default_index(values.index)
    return isinstance(values, Mapping)


def is_default_index(index: pd.Index) -> bool:
    return (
        isinstance(index, pd.RangeIndex)
        and index.name is None
        and (index.start, index.step) == (0, 1)
    )


def is_sorted_by_frequency(counts: Any) -> bool:
    """Tell whether counts came from value_counts or a Counter, in no real order."""
    return hasattr(counts, "most_common") or getattr(counts, "name", None) == "count"
