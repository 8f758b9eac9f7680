"""Labels that state numbers: money, measurements, durations, and bounds on them."""

import datetime
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Array
from .amounts import ABOVE, BELOW, MONEY, has_point_thousands
from .identity import as_number, as_numbers, folded
from .units import MAGNITUDES, conversions, unit_of

_QUANTITY = re.compile(
    rf"(?:(?P<below>{BELOW})|(?P<above>{ABOVE}))? ?(?P<front>[-+( ]*)"
    rf"(?P<money>{MONEY})?(?P<inner>[-+( ]*)"
    r"(?P<digits>[.,]?\d(?:[.,]?\d|[ '\u2019]\d{3}(?!\d))*\.?|-(?=$))"
    r"(?P<power>e[+-]?\d+)?(?P<back>[-+)]?) ?"
    r"(?P<unit>(?:[^\W\d_]|[%°$€£¥₹]|/(?=[^\W\d_]))[^()+]*?)??(?P<end>[+)]?)"
    r"(?: ?(?:or|and) (?:(?P<less>less|fewer|under|below)|(?P<more>more|over|above)))?"
)
_DECIMAL_POINT = re.compile(r"([1-9]\d{0,2}(,\d\d)*(,\d{3})+|\d*)(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"([1-9]\d{0,2}(\.\d{3})+|\d*)(,\d+)?")
_SAVED_DURATION = re.compile(r"-?\d{1,4} days \+?\d\d:\d\d:\d\d(\.\d+)?")
_LETTERS = {"m", "mm", "b", "t"}
_RUPEES = {"₹", "rs", "rs.", "inr"}
_SPACES = str.maketrans("", "", " '\u2019")
_WORD = re.compile(r"([^\W\d_]*)\.?(.*)")


class _Parts(NamedTuple):
    """One label, taken apart. A `side` of -1 or 1 makes it a bound."""

    digits: str
    power: str = ""
    is_negative: bool = False
    is_bracketed: bool = False
    side: int = 0
    is_inclusive: bool = False
    money: str = ""
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Quantities:
    """The number that each label states, on one scale; NaN where it states none."""

    values: Array
    #: -1 where the value lies below its number, as in "<0.1"; 1 above it; else 0.
    sides: Array
    #: Whether a bound includes its number, as "<=0.1" does.
    is_inclusive: Array
    unit: str = ""
    #: Whether some were converted from another unit.
    is_converted: bool = False


def _parts(label: Hashable) -> _Parts | None:
    if isinstance(label, str) and _SAVED_DURATION.fullmatch(label):
        label = pd.Timedelta(label)
    if isinstance(label, datetime.timedelta):
        label = f"{label / datetime.timedelta(days=1):.17e} days"
    if not isinstance(label, str) and (number := as_number(label)) is not None:
        label = f"{number:.17e}"
    if not isinstance(label, str) or not (found := _QUANTITY.fullmatch(folded(label))):
        return None
    front, back = found["front"] + found["inner"], found["back"] + found["end"]
    digits, unit = found["digits"].translate(_SPACES), found["unit"] or ""
    # "20-" opens a band of ages, but "20.50-" is a loss; and "$ -" is an account's 0.
    is_account = bool(found["money"]) or not digits.replace("-", "").isdigit()
    is_account &= digits != "-" or bool(found["money"])
    if ("(" in front) != (")" in back) or ("-" in back + digits and not is_account):
        return None
    if re.search(r"^(to|or|and)\b", unit) or ("-" in back and unit):
        return None  # A range.
    is_below = bool(found["below"] or found["less"])
    is_above = bool(found["above"] or found["more"] or "+" in back)
    return _Parts(
        digits.replace("-", "0"),
        found["power"] or "",
        "-" in front + back,
        "(" in front,
        is_above - is_below,
        bool(found["less"] or re.search("=|≤|up to|at most", found["below"] or "")),
        (found["money"] or "").strip(),
        unit,
    )


def _plain_digits(digits: list[str]) -> list[str] | None:
    """Drop the marks of thousands; all numbers must use the comma in one way."""
    fits_point = all(map(_DECIMAL_POINT.fullmatch, digits))
    fits_comma = all(map(_DECIMAL_COMMA.fullmatch, digits))
    if fits_point and not (fits_comma and has_point_thousands(digits)):
        return [text.replace(",", "") for text in digits]
    if fits_comma and not fits_point:
        return [text.replace(".", "").replace(",", ".") for text in digits]
    return None


def _unit_sizes(units: set[str], is_large: bool) -> dict[str, float] | None:
    """Return each unit's size in the smallest of them, if they convert in one way.

    A bare number, whose unit is "", takes that of the others.
    """
    words, rests = {}, set()
    for unit in units - {""}:
        word, rest = _WORD.findall(unit)[0]
        words[unit] = unit_of(word) or word.removesuffix("s")
        rests.add(rest)
    names = set(words.values())
    if len(rests) > 1:
        return None
    # A letter multiplies in "$1m", or beside "500"; but not in "1", "2b" and "3",
    # nor in "129 mm" beside "131".
    if names <= MAGNITUDES.keys() and (is_large or names - _LETTERS):
        return {"": 1.0} | {unit: MAGNITUDES[word] for unit, word in words.items()}
    if "" in units and not all(not a or unit_of(a) in names - _LETTERS for a in names):
        return None
    if len(names) < 2:
        return dict.fromkeys(units, 1.0)
    ways = set()
    for sizes in conversions(names | (units & {""})):
        least = min(sizes[name] for name in names)
        ways.add(tuple(float(f"{sizes[a] / least:.15g}") for a in words.values()))
    return {"": 1.0} | dict(zip(words, *ways, strict=True)) if len(ways) == 1 else None


def _mix_currencies(parts: list[_Parts], sizes: dict[str, float]) -> bool:
    """Tell whether a unit is at odds with the money, as in "$1" beside "50 cents"."""
    money = {a.money for a in parts} - {""}
    # "CR" is a crore of rupees, but in any other account a credit.
    if not money <= _RUPEES and any(a.unit == "cr" for a in parts):
        return True
    has_plain = any(a.money and not a.unit for a in parts)
    return has_plain and any(
        not a.money and a.unit not in {"", *money} and sizes[a.unit] == 1 for a in parts
    )


def read_quantities(labels: Sequence[Hashable]) -> Quantities | None:
    """Read the labels together; None if their numbers have no one reading."""
    parsed = list(map(_parts, labels))
    places = [place for place, parts in enumerate(parsed) if parts]
    parts = [parts for parts in parsed if parts]
    digits = _plain_digits([a.digits for a in parts])
    money = {a.money for a in parts} - {""}
    if digits is None or len(money) > 1:
        return None
    if (
        parts
        and not money
        and all(a.is_bracketed and a.digits.isdigit() for a in parts)
    ):
        return None  # "(1)", "(2)" and "(3)" number a list.
    pairs = zip(digits, parts, strict=True)
    numbers = np.array([float(text + a.power) for text, a in pairs])
    # 0 needs no unit.
    units = {a.unit for a, value in zip(parts, numbers, strict=True) if a.unit or value}
    is_clock = units & {"am", "pm"} and numbers.max() <= 12
    is_bare = np.array([not a.unit for a in parts], bool)
    bare, others = numbers[is_bare], numbers[~is_bare]
    top, other_top = bare.max(initial=0), others.max(initial=0)
    is_large = top >= 100 and other_top and np.median(bare) >= 10 * np.median(others)
    sizes = _unit_sizes(units, bool(money or is_large))
    # Beside "30%", 0.2 may be a share or a percentage.
    has_shares = "%" in units and 0 < top < 1 < other_top
    if sizes is None or is_clock or has_shares or _mix_currencies(parts, sizes):
        return None
    numbers[[a.is_negative or a.is_bracketed for a in parts]] *= -1
    if is_converted := any(size != 1 for size in sizes.values()):
        numbers *= [sizes.get(a.unit, 1) for a in parts]
        numbers = np.array([float(f"{number:.15g}") for number in numbers])
    values, sides = np.full(len(labels), np.nan), np.zeros(len(labels), int)
    is_inclusive = np.zeros(len(labels), bool)
    values[places], sides[places] = numbers + 0.0, [a.side for a in parts]
    is_inclusive[places] = [a.is_inclusive for a in parts]
    unit = max((a for a in sorted(units) if sizes[a] == 1), key=len, default="")
    name = " ".join([*money, unit]).strip()
    return Quantities(values, sides, is_inclusive, name, is_converted)


def stated_numbers(labels: Sequence[Hashable]) -> list[float] | None:
    """Return the labels' numbers, if each is one or states one, and none is a bound."""
    if (numbers := as_numbers(labels)) is not None or not _parts(labels[0]):
        return numbers
    read = read_quantities(labels)
    if read is None or read.sides.any() or np.isnan(read.values).any():
        return None
    return read.values.tolist()


def unread(labels: Sequence[Hashable]) -> list[Hashable]:
    """Return the labels that state no number."""
    return [label for label in labels if _parts(label) is None]
