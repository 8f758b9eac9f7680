"""Text that starts with a number: intervals, amounts with units, numbered words."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .identity import DIGITS, folded, read_all
from .units import MAGNITUDES, TIMES, conversions, unit_of

#: Where a label starts, on which side of that point, and where it ends.
Span = tuple[float, int, float]

BELOW = r"<=?|≤|under|below|(?:less|fewer) than|up to|at most"
ABOVE = r">=?|≥|over|above|(?:more|greater) than|at least"
MONEY = r"(?:[a-z]{0,2}[$€£¥₹]|usd|eur|gbp|chf|rs\.?) ?"
_SPACED = r"[1-9]\d{0,2}(?:[ ']\d{3})+(?!\d)"
_NUMBER = rf"10\^-?\d\d?|(?:{_SPACED}|{DIGITS})(?:e[+-]?\d\d?(?!\w))?|inf(?:inity)?\b|∞"
_QUANTITY = re.compile(
    rf"(?P<sign>[+-]?)(?P<money>{MONEY})?(?P<inner>[+-]?)(?P<number>{_NUMBER})"
    r"(?: ?\+? ?(?P<word>[^\W\d_]+)\b\.?)?"
)
_START = re.compile(rf"[(\[]?(?:(?P<below>{BELOW})|(?P<above>{ABOVE}))? ?")
_UP_TO = re.compile(r" ?(?:-|to|~) ?(?:<=?|under|less than)? ?")
_DOWNWARDS = re.compile(r"\b(or|and) (less|fewer|under|below|younger)$")
_RATE = re.compile(r" ?(?!once|twice)(?:[a-z]+ ?)??(?:/ ?|per |an? |each )([a-z]+)$")
#: A word after a number, other than one that only bounds it.
_WORD = re.compile(r"\+? (?!(or|and|plus)\b)[^\W\d_]{2}")
_PLURAL = re.compile(r"(?!(always|sometimes|perhaps|yes)$)[^\W\d_]+[^sui\W]s")
_POINT_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}(\.\d{3})+(?![\d.])")


@dataclass(frozen=True)
class _Quantity:
    number: float
    unit: str
    money: str
    #: The text after the number, and after a known unit.
    rest: str


@dataclass(frozen=True)
class _Amount:
    low: _Quantity
    high: _Quantity
    side: int


def _quantity(text: str) -> _Quantity | None:
    match = _QUANTITY.match(text)
    if match is None:
        return None
    digits = re.sub("[, ']", "", match["number"]).replace("10^", "1e")
    number = float(digits.replace("∞", "inf"))
    number *= -1 if "-" in (match["sign"], match["inner"]) else 1
    unit = unit_of(match["word"] or "")
    if unit == "in" and text[match.end() :].startswith(" "):
        unit = ""
    rest = text[match.end(0 if unit else "number") :]
    return _Quantity(number, unit, (match["money"] or "").strip(), rest)


def _bracketed(text: str) -> _Amount | None:
    """Read "(a,b]". Of its commas, the one that parts two rising numbers is meant."""
    match = re.fullmatch(r"([(\[\]])(.+)[)\]\[]( ?[^\d]*)", text)
    if match is None:
        return None
    inside, parsed = match[2], []
    for cut in list(re.finditer(r", |; ?", inside)) or re.finditer(",", inside):
        low = _quantity(inside[: cut.start()].strip())
        high = _quantity(inside[cut.end() :].strip() + match[3])
        if low and high and low.rest in ("", "%") and not high.rest.startswith(","):
            has_zeros = re.match(r"0\d", inside[cut.end() :])
            if not has_zeros and (low.unit != high.unit or low.number <= high.number):
                parsed.append(_Amount(low, high, int(match[1] != "[")))
    return parsed[0] if len(parsed) == 1 else None


def _amount(text: str) -> _Amount | None:
    amount = _bracketed(text)
    if amount is None:
        start = _START.match(text)
        assert start is not None
        low = _quantity(text[start.end() :])
        if low is None:
            return None
        joint = _UP_TO.match(low.rest)
        high = (joint and _quantity(low.rest[joint.end() :])) or low
        is_below = start["below"] or _DOWNWARDS.search(text)
        amount = _Amount(low, high, -1 if is_below else int(bool(start["above"])))
    low, high = amount.low, amount.high
    if high.unit and not low.unit:  # As in "1-2 weeks", but not in "500-1k".
        is_own = high.unit in MAGNITUDES and low.number > high.number
        return amount if is_own else replace(amount, low=replace(low, unit=high.unit))
    return amount


def has_point_thousands(texts: Sequence[str]) -> bool:
    """Tell whether "1.000" stands beside "500", where a point may mark thousands."""
    return any(map(_POINT_THOUSANDS.search, texts)) and any(
        re.search(r"(?<![\d.])\d{3}(?![\d.])|\.\d{3}\.", text) for text in texts
    )


def _amounts(texts: Sequence[str]) -> list[_Amount] | None:
    """Read every label, with one meaning for the comma and one for the point."""
    if texts and _amount(texts[0]) is None:
        return None
    if has_point_thousands(texts):
        texts = [
            _POINT_THOUSANDS.sub(lambda m: m[0].replace(".", ""), text)
            for text in texts
        ]
    commas = [text for text in texts if "," in text and not _bracketed(text)]
    if any(re.match(r"\D*(0,\d|\d+,\d\d?(?![\d,]))", text) for text in commas):
        decimal_comma = re.compile(r"(?<=\d),(?=\d)")
        texts = [a if _bracketed(a) else decimal_comma.sub(".", a) for a in texts]
    return read_all(_amount, texts)


def ranking(keys: Sequence[Any]) -> list[int]:
    return sorted(range(len(keys)), key=keys.__getitem__)


def starts_with_numbers(labels: Sequence[Any]) -> bool:
    """Tell whether every label is a number, or text that starts with one."""
    return all(_amount(folded(label)) for label in labels)


def text_intervals(labels: Sequence[Any]) -> list[pd.Interval] | None:
    """Return the intervals that text such as "(0,5]" stands for."""
    parsed = read_all(_bracketed, map(folded, labels))
    if parsed is None or any(a.low.unit or a.high.unit for a in parsed):
        return None
    return [pd.Interval(a.low.number, a.high.number) for a in parsed]


def _spans(amounts: Sequence[_Amount], sizes: Mapping[str, float]) -> list[Span]:
    def value(quantity: _Quantity, per: float) -> float:
        return float(f"{quantity.number * sizes.get(quantity.unit, 1) / per:.15g}")

    periods = read_all(_period, amounts) or [1.0] * len(amounts)
    return [
        (value(amount.low, per), amount.side, value(amount.high, per))
        for amount, per in zip(amounts, periods, strict=True)
    ]


def _period(amount: _Amount) -> float | None:
    """Return the days in a rate such as "2 times a week"; zero needs none."""
    rate = _RATE.match(amount.high.rest)
    if amount.high.number == 0:
        return 1.0
    return TIMES.get(unit_of(rate[1])) if rate else None


def _unit_sizes(amounts: Sequence[_Amount]) -> list[Mapping[str, float]]:
    """Return each way to convert the labels' units: none for an unknown mix."""
    ends = [amount.high for amount in amounts if amount.high.number]
    units = {end.unit for a in amounts for end in (a.low, a.high) if end.number}
    if len({end.money for end in ends} - {""}) > 1:
        return []
    ways = conversions(units)
    if len(units) == 2 and "" in units and max(units) in ("m", "mm", "b", "t"):
        # The letter multiplies in "500" and "1m", but not in "1", "2b" and "3".
        is_large = any(a.money or (not a.unit and a.number >= 100) for a in ends)
        ways = ways if is_large else [{}]
    worded = [end for end in ends if not end.unit and _WORD.match(end.rest)]
    if _count_off(amounts):
        return ways if ways and not worded else [{}]
    measured = [end for end in ends if end.unit and end.unit not in MAGNITUDES]
    nouns = [(end.number, end.rest.strip("+ ")) for end in worded]
    plurals = [_PLURAL.fullmatch(noun) for number, noun in nouns if number != 1]
    are_nouns = bool(plurals) and all(plurals)
    if worded and not are_nouns and len(measured) <= len(worded):
        return [{}]  # Numbered words, of which some may resemble units.
    kinds = {noun[:2] for _, noun in nouns} | {end.unit for end in measured}
    bases = {end.rest for end in measured if re.fullmatch(r"/\w+", end.rest)}
    is_rate = read_all(_period, amounts) is not None
    if not measured and _adjoin(amounts):
        return ways
    is_mixed = (worded and len(kinds) > 1) or (len(bases) > 1 and not is_rate)
    return [] if is_mixed else ways


def _adjoin(amounts: Sequence[_Amount]) -> bool:
    """Tell whether bands follow on, as only one unit's do: "1", "2-3", "4+"."""
    bands = sorted((amount.low.number, amount.high.number) for amount in amounts)
    return len(bands) > 2 and all(0 <= b[0] - a[1] <= 1 for a, b in pairwise(bands))


def _count_off(amounts: Sequence[_Amount]) -> bool:
    """Tell whether numbers only count off words, as in "1 L", "2 M", "3 H"."""
    numbers = sorted(amount.low.number for amount in amounts)
    units = [amount.low.unit for amount in amounts]
    return (
        all(amount.low is amount.high and not amount.low.money for amount in amounts)
        and numbers[0] in (0, 1)
        and bool((np.diff(numbers) == 1).all())
        and not (all(units) and max(map(len, units)) > 1)
    )


def _as_fractions(amounts: Sequence[_Amount]) -> list[float]:
    """Return the values, if "1/2" is a half; "2019/20" is a season."""
    values = []
    for amount in amounts:
        under = re.match(r" ?/ ?([1-9]\d*)", amount.low.rest)
        divides = under and amount.low.number < 1000
        values.append(amount.low.number / (int(under[1]) if under and divides else 1))
    return values


def amount_spans(texts: Sequence[str]) -> list[Span] | None:
    """Return what each label amounts to, if the set has one reading."""
    amounts = _amounts(texts)
    if not amounts:
        return None
    readings = [_spans(amounts, sizes) for sizes in _unit_sizes(amounts)]
    if len({tuple(ranking(spans)) for spans in readings}) != 1:
        return None
    numbers = [amount.low.number for amount in amounts]
    if ranking(_as_fractions(amounts)) != ranking(numbers):
        return None
    spans = readings[0]
    # Two labels may start at one point only if the first is that point alone.
    for first, second in pairwise(sorted(spans)):
        if first[:2] == second[:2] and not first[0] == first[2] < second[2]:
            return None
    return spans
