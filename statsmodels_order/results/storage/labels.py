"""Labels of any type as JSON, and back."""

import datetime
import decimal
import fractions
import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from ...data import plain


def encode(label: Any) -> Any:
    """Return a label as JSON; one of an unknown type is stored as its text."""
    label = plain(label)
    if isinstance(label, float) and not math.isfinite(label):
        return {"float": str(label)}
    if type(label) in (str, int, float, bool):
        return label
    if isinstance(label, pd.Interval):
        return {"interval": [encode(label.left), encode(label.right), label.closed]}
    if isinstance(label, tuple):
        return {"tuple": list(map(encode, label))}
    if isinstance(label, datetime.datetime):
        # zoneinfo and pytz name their zones differently.
        zone = getattr(label.tzinfo, "key", getattr(label.tzinfo, "zone", None))
        return {"timestamp": [label.isoformat(), zone]}
    if isinstance(label, datetime.date):
        return {"date": label.isoformat()}
    if isinstance(label, datetime.time):
        return {"time": label.isoformat()}
    if isinstance(label, datetime.timedelta):
        return {"timedelta": pd.Timedelta(label).isoformat()}
    if isinstance(label, pd.Period):
        return {"period": [label.ordinal, label.freqstr]}
    if isinstance(label, decimal.Decimal):
        return {"decimal": str(label)}
    if isinstance(label, fractions.Fraction):
        return {"fraction": str(label)}
    return str(label)


_DECODERS: dict[str, Callable[[Any], Any]] = {
    "float": float,
    "interval": lambda parts: pd.Interval(*map(decode, parts)),
    "tuple": lambda parts: tuple(map(decode, parts)),
    "timestamp": lambda parts: (
        pd.Timestamp(parts[0]).tz_convert(parts[1])
        if parts[1]
        else pd.Timestamp(parts[0])
    ),
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "timedelta": pd.Timedelta,
    "period": lambda parts: pd.Period(ordinal=parts[0], freq=parts[1]),
    "decimal": decimal.Decimal,
    "fraction": fractions.Fraction,
}


def decode(label: Any) -> Any:
    if not isinstance(label, dict):
        return label
    ((kind, parts),) = label.items()
    return _DECODERS[kind](parts)
