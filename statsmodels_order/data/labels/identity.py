"""What a single label is: missing, a number, the same as another."""

import decimal
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import is_number

#: How SAS transport files give zero, once pandas has read them.
SAS_ZERO = 5.397605346934028e-79

DIGITS = r"(?:[1-9]\d{0,2}(?:,\d{3})+(?!\d)|\d+)(?:\.\d*)?|\.\d+"
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
_POWER = re.compile("(?<=\\d)(?=[\u207b\u00b9\u00b2\u00b3\u2070\u2074-\u2079])")
_FRACTION = re.compile("(?<=\\d)(?=[\u00bc-\u00be\u2150-\u215e])")
_SPACED_SIGN = re.compile(" ?([-<>=+/]) ?")
_NUMBER = re.compile(rf"[+-]?(?:{DIGITS})(?:e[+-]?\d+)?")


def plain(label: Any) -> Any:
    """Return a label as a Python or pandas object: no NumPy scalar, and no bytes."""
    if isinstance(label, np.datetime64):
        return pd.Timestamp(label)
    if isinstance(label, np.timedelta64):
        return pd.Timedelta(label)
    if isinstance(label, np.float32 | np.float16):
        return float(str(label))
    if isinstance(label, bytes):
        try:
            return label.decode()
        except UnicodeDecodeError:
            return label.decode("latin-1")
    if isinstance(label, float) and abs(label) == SAS_ZERO:
        return 0.0
    return label.item() if isinstance(label, np.generic) else label


def is_missing(label: Any) -> bool:
    if isinstance(label, str | bytes):
        return not label.strip()
    return pd.api.types.is_scalar(label) and bool(pd.isna(label))


def folded(label: Any) -> str:
    """Return a label's text without its case, stray spaces and typography."""
    return _folded(label if type(label) is str else str(plain(label)))


@lru_cache(maxsize=256)
def _folded(text: str) -> str:
    if not text.isascii():  # Normal form alone would make 10 squared into 102.
        text = _FRACTION.sub(" ", _POWER.sub("^", text))
        text = unicodedata.normalize("NFKC", text).translate(_DASHES)
        text = text.replace("\ufeff", "").replace("\u2044", "/")
    return " ".join(text.casefold().split())


def exact_number(label: Any) -> float | None:
    """Return the number that a label is or spells; a whole one keeps every digit."""
    if type(label) is float and abs(label) != SAS_ZERO:
        return label
    if isinstance(label, str | bytes):
        if not _NUMBER.fullmatch(text := folded(label)):
            return None
        label = decimal.Decimal(text.replace(",", ""))
    if isinstance(label, decimal.Decimal):
        is_whole = label.is_finite() and label.adjusted() < 99 and label == int(label)
        label = int(label) if is_whole else float(label)
    if type(label) is int:
        return label
    if not (type(label) is float or is_number(label)):
        return None
    return int(label) if isinstance(label, np.integer) else plain(float(label))


def as_number(label: Any) -> float | None:
    """Return the number that a label is or spells, if any."""
    number = exact_number(label)
    return None if number is None else float(number)


def read_all(read: Callable[[Any], Any], labels: Iterable[Any]) -> list[Any] | None:
    """Return what `read` makes of each label, unless it gives None for one."""
    parsed = []
    for label in labels:
        if (value := read(label)) is None:
            return None
        parsed.append(value)
    return parsed


def as_numbers(labels: Iterable[Any]) -> list[float] | None:
    """Return the labels' numbers, if all of them have one."""
    return read_all(as_number, labels)


def key(label: Any) -> Hashable:
    """Return what is equal for labels that look alike, or are the same number."""
    if isinstance(label, bool | np.bool_):
        return float(label)
    number = exact_number(label)
    if number is None:
        return "".join(_SPACED_SIGN.split(folded(label)))
    return number if number % 1 == 0 else float(f"{number:.14g}")


def spelling(label: Any) -> Hashable:
    """Return a `key` that tells a number's spellings apart, such as "007" and "7"."""
    same = key(label)
    if isinstance(label, str) and not isinstance(same, str):
        text = folded(label)
        if text != str(same):
            return text
    return same


def could_be_sections(labels: Iterable[Any]) -> bool:
    """Tell whether text such as "1.9" and "1.10" could number a list's sections."""
    return all(
        isinstance(label, str)
        and re.fullmatch(r"[1-9]\d*(\.(0|[1-9]\d?))?", label.strip())
        for label in labels
    )


def section_keys(labels: Sequence[Any]) -> list[tuple[int, ...]] | None:
    """Return the parts of text such as "1.9" and "1.10", if sections are plausible.

    Decimals such as 1.25 and 1.50 are common, and so many sections are not.
    """
    if not could_be_sections(labels):
        return None
    sections = [tuple(map(int, label.split("."))) for label in labels]
    parts = [part for section in sections for part in section[1:]]
    return sections if any(10 <= a < 20 or a in (20, 30) for a in parts) else None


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
        self._by_key: dict[Hashable, list[int]] = {}

    def _alike(self, shared: Hashable) -> list[int]:
        if not self._by_key:
            for place, label in enumerate(self.labels):
                self._by_key.setdefault(key(label), []).append(place)
        return self._by_key.get(shared, [])

    def get(self, label: Any) -> int | None:
        if not (self._exact and isinstance(label, Hashable)):
            return None
        if (label := plain(label)) in self._exact:
            return self._exact[label]
        places = self._alike(key(label))
        if not places and isinstance(label, str):  # Text for a truth value.
            places = self._alike({"true": 1, "false": 0}.get(folded(label)))
        if len(places) > 1:
            places = [i for i in places if spelling(self.labels[i]) == spelling(label)]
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
