"""The order that labels have of their own: all of them must fit one grammar."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from .amounts import amount_spans, has_point_thousands, ranking, starts_with_numbers
from .dates import date_readings
from .identity import (
    as_number,
    as_numbers,
    exact_number,
    folded,
    key,
    read_all,
    section_keys,
)
from .quantities import stated_numbers
from .units import unit_of
from .vocabulary import ZERO_WORDS, means_missing

_TYPES = (
    bool,
    pd.Interval,
    datetime.date,
    datetime.time,
    datetime.timedelta,
    pd.Period,
)
_ROMAN = re.compile(r"(0|(?=[ivx])(x{0,3})(ix|iv|v?i{0,3})) ?([a-d]?)")
_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_PREFIX = re.compile(r"[^\W\d_][^\d<>≤≥(\[$€£]*?(?=[-+]?[\d<>≤≥(\[$€£])")
_CODED = re.compile(r"\s*(\d\d?)[ _.:)=-]+([A-Z][a-z]*)\b")
#: After these words, a larger number may mean less.
_COUNTS_DOWN = re.compile(r"\b(minus|neg|negative|before|pre|top|bottom|last)\b")


@dataclass(frozen=True)
class Reading:
    """Keys that put labels in order, and the number that each states, if any."""

    keys: Sequence[Any]
    numbers: Sequence[float] | None = None
    #: Whether each label is a value or starts with one, as opposed to "Week 2".
    is_direct: bool = True
    #: Why another order is plausible, in words that follow "but".
    ambiguity: str = ""


def own_order(labels: Sequence[Any]) -> Reading | None:
    """Return the one reading that all the labels have; plain words have none."""
    if (numbers := read_all(exact_number, labels)) is not None:
        if len(set(numbers)) < len(numbers) and (sections := section_keys(labels)):
            ambiguity = "they may be decimals, of which some are the same number"
            return Reading(sections, ambiguity=ambiguity)
        return Reading(numbers, numbers, ambiguity=_ambiguity(labels, numbers))
    for kind in _TYPES:
        if all(isinstance(label, kind) for label in labels):
            return Reading(labels)
    texts = [folded(label) for label in labels]
    if dates := date_readings(texts):
        is_clear = len({tuple(ranking(keys)) for keys in dates}) == 1
        is_direct = starts_with_numbers(labels)
        return _distinct(Reading(dates[0], None, is_direct)) if is_clear else None
    if (stated := stated_numbers(labels)) and (
        own := _distinct(Reading(stated, stated))
    ):
        return replace(own, ambiguity=_ambiguity(labels, stated))
    return _leading(texts) or _roman(texts) or _prefixed(texts) or _coded(labels)


def sort_keys(labels: Sequence[Any]) -> Sequence[Any] | None:
    reading = own_order(labels)
    return None if reading is None else reading.keys


def are_values(labels: Sequence[Any]) -> bool:
    """Tell whether labels are values, or start with them, as no column's name does."""
    reading = own_order(labels)
    return reading is not None and reading.is_direct


def _distinct(reading: Reading) -> Reading | None:
    return reading if len(set(reading.keys)) == len(reading.keys) else None


def _ambiguity(labels: Sequence[Any], keys: Sequence[Any]) -> str:
    texts = [label.strip() for label in labels if isinstance(label, str)]
    if has_point_thousands(texts):
        return "their point may mark thousands or decimals"
    if len(texts) < len(labels):
        return ""
    heads = [text.partition(" ")[0].rstrip("_.:)") for text in texts]
    sections = section_keys(heads)
    if sections and ranking(sections) != ranking(keys):
        return "they may be section numbers, where 1.10 follows 1.9"
    return ""


def _leading(texts: Sequence[str]) -> Reading | None:
    dotted = [re.match(r"\d+(\.\d+)*", text) for text in texts]
    if all(dotted) and any(re.match(r"\d+\.\d\d?\.\d", text) for text in texts):
        parts = [tuple(map(int, match[0].split("."))) for match in dotted if match]
        return _distinct(Reading(parts))
    spans = amount_spans(texts)
    if spans is None:  # Stages such as "1a", "1b" and "2" share their numbers.
        stages = read_all(re.compile(r"(\d\d?)([a-c]?)").fullmatch, texts)
        keys = [(int(stage[1]), stage[2]) for stage in stages or ()]
        return _distinct(Reading(keys)) if keys else None
    return Reading(
        spans, [span[0] for span in spans], ambiguity=_ambiguity(texts, spans)
    )


def _coded(labels: Sequence[Any]) -> Reading | None:
    """Read a code and a name, as in "4 Masters": a unit seldom has a capital."""
    matches = read_all(_CODED.match, map(str, labels))
    if matches is None:
        return None
    numbers = [int(match[1]) for match in matches]
    units = [unit_of(match[2].lower()) for match in matches]
    may_measure = all(units) or max(map(len, units)) > 1
    return _distinct(
        Reading(numbers, numbers, ambiguity="units may differ" * may_measure)
    )


def _roman(texts: Sequence[str]) -> Reading | None:
    """Read "I" to "XXXIX", alone or after the same words: "Stage IIb"."""
    heads = {re.sub(r"[^ _-]*( [a-d])?$", "", text, count=1) for text in texts}
    if len(heads) > 1:
        return None
    start = len(heads.pop())
    matches = read_all(_ROMAN.fullmatch, [text[start:] for text in texts])
    if matches is None or all(len(match[1]) < 2 for match in matches):
        return None  # Single letters may be no numerals.
    numbers = [10 * len(m[2] or "") + _UNITS.index(m[3] or "") for m in matches]
    keys = [(number, m[4]) for number, m in zip(numbers, matches, strict=True)]
    return _distinct(Reading(keys, numbers, is_direct=False))


def _prefixed(texts: Sequence[str]) -> Reading | None:
    """Read amounts after the same words: "Week 2", "Grade 3+", "T1"."""
    matches = read_all(_PREFIX.match, texts)
    if matches is None or len({match[0].strip(" _") for match in matches}) > 1:
        return None
    if _COUNTS_DOWN.search(matches[0][0]):
        return None
    rests = [text[match.end() :] for text, match in zip(texts, matches, strict=True)]
    if all(rest[0] == "-" for rest in rests) and not matches[0][0].endswith(" "):
        rests = [rest[1:] for rest in rests]  # The hyphen of "Week-2".
    # A second number, as in "Day 8 of cycle 1", may be the one that counts.
    tails = {re.sub(r"^(\W|\d|to)*", "", rest) for rest in rests}
    if len(tails) > 1 and any(re.search(r"\d", tail) for tail in tails):
        return None
    reading = _leading(rests)
    return reading and replace(reading, is_direct=False)


def in_alphabetical_order(labels: Sequence[Any]) -> bool:
    return all(isinstance(label, str) for label in labels) and any(
        list(labels) == sorted(labels, key=rule) for rule in (str, str.casefold)
    )


def has_words_after_numbers(labels: Sequence[Any]) -> bool:
    """Spot a scale with words at its ends, once pandas has sorted the words last."""
    numbers = [number for a in labels if (number := as_number(a)) is not None]
    words = labels[len(numbers) :]
    if not (numbers and words and as_numbers(labels[: len(numbers)])):
        return False
    words = [word for word in words if not means_missing(word)]
    if not (words and numbers == sorted(numbers) and in_alphabetical_order(words)):
        return False
    return len(words) > 1 or numbers[0] > 1 or key(words[0]) in ZERO_WORDS
