"""What a single label is: missing, a number, the same as another."""

import decimal
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import is_number

DIGITS = r"(?:[1-9]\d{0,2}(?:,\d{3})+(?!\d)|\d+)(?:\.\d*)?|\.\d+"
_NUMBER = re.compile(rf"[+-]?(?:{DIGITS})(?:e[+-]?\d+)?")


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


def folded(label: Any) -> str:
    text = unicodedata.normalize("NFKC", str(label)).replace("\N{MINUS SIGN}", "-")
    return " ".join(text.replace("\ufeff", "").casefold().split())


def as_number(label: Any) -> float | None:
    """Return the number that a label is or spells, if any."""
    if is_number(label) or isinstance(label, decimal.Decimal):
        return float(label)
    if isinstance(label, str) and _NUMBER.fullmatch(text := folded(label)):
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
        return re.sub(r" ?([-<>=+/]) ?", r"\1", folded(label))
    return number if number.is_integer() else float(f"{number:.14g}")


def listing(labels: Iterable[Any], most: int = 12) -> str:
    """Show labels in a message."""
    shown = [repr(label) for label in labels]
    if len(shown) <= most + 2:
        return ", ".join(shown)
    return ", ".join(shown[:most]) + f" and {len(shown) - most:,} more"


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
            truth = {"true": 1.0, "false": 0.0}.get(folded(label))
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


def is_default_index(index: pd.Index) -> bool:
    return (
        isinstance(index, pd.RangeIndex)
        and index.name is None
        and (index.start, index.step) == (0, 1)
    )


def is_sorted_by_frequency(counts: Any) -> bool:
    """Tell whether counts came from value_counts or a Counter, in no real order."""
    return hasattr(counts, "most_common") or getattr(counts, "name", None) == "count"
