"""Dates, periods and times of day that are written as text."""

import datetime
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .identity import read_all

_MONTHS = (
    "january february march april may june july august september october november "
    "december"
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in (3, 4, 9)
}
_CLOCK = re.compile(
    r"(?:^|[ t])(\d\d?)(?=:| ?[ap]\.?m)(?::(\d\d))?(?::(\d\d(?:\.\d+)?))?"
    r" ?(?:([ap])\.?m\.?)?z?$"
)
_PERIODS = (
    re.compile(r"(?P<year>(?:19|20)\d\d)[ /-]?(?P<kind>[qhwm])(?P<part>\d\d?)"),
    re.compile(r"(?P<kind>[qhw])(?P<part>\d\d?)[ /'-]+(?P<year>(?:19|20)?\d\d)"),
    re.compile(r"(?P<part>[1-4])(?P<kind>[qh])[ /'-]*(?P<year>(?:19|20)?\d\d)"),
)
#: The sequences in which people write the year, the month and the day.
_FORMS = ("ymd", "dmy", "mdy", "ym", "my", "dm", "md")


def _clock(text: str) -> tuple[str, float]:
    """Split off the time of day, in seconds; -1 if there is none."""
    match = _CLOCK.search(text)
    if match is None:
        return text, -1
    hour = int(match[1])
    hour = hour % 12 + 12 * (match[4] == "p") if match[4] else hour
    seconds = 3600 * hour + 60 * int(match[2] or 0) + float(match[3] or 0)
    return text[: match.start()], seconds


def _period(text: str) -> tuple[int, int] | None:
    for pattern in _PERIODS:
        if match := pattern.fullmatch(text):
            return _year(match["year"]), int(match["part"])
    return None


def _year(digits: str) -> int:
    century = 0 if len(digits) == 4 else 1900 if int(digits) > 68 else 2000
    return century + int(digits)


def _date(form: str, text: str) -> tuple[float, ...] | None:
    text, seconds = _clock(text)
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    parts = re.findall(r"\d+|[a-z]+|[^\s./,'-]", text)
    if len(parts) != len(form):
        return None
    fields = dict(zip(form, parts, strict=True))
    year, month, day = fields.get("y", "2000"), fields["m"], fields.get("d", "1")
    has_name = month in _MONTH_NUMBERS
    # Two bare numbers, such as "5-10", are a range unless one is plainly a year.
    if not (has_name or len(form) == 3 or len(fields.get("y", "")) == 4):
        return None
    if not re.fullmatch(r"(1[89]|2[01])?\d\d", year) or len(day) > 2:
        return None
    try:
        date = datetime.date(
            _year(year), _MONTH_NUMBERS.get(month) or int(month), int(day)
        )
    except (ValueError, OverflowError):
        return None
    return date.year, date.month, date.day, seconds


def date_readings(texts: Sequence[str]) -> list[list[Any]]:
    """Return the labels' keys under each way to read them all as dates."""
    if periods := read_all(_period, texts):
        return [periods]
    if all(_clock(text)[0] == "" for text in texts):
        return [[_clock(text)[1] for text in texts]]
    readings = []
    for form in _FORMS:
        if dates := read_all(partial(_date, form), texts):
            readings.append(dates)
            months = [date[1] for date in dates]
            days_agree = (np.diff([date[2] for date in sorted(dates)]) > 0).all()
            if "y" not in form and max(months) - min(months) > 6 and not days_agree:
                # With no year, December may well come before January.
                readings.append([((date[1] + 5) % 12, *date[2:]) for date in dates])
    return readings
