"""Read censored times: a status and an entry beside each record's time."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import is_number, warn
from .._typing import Array
from .amounts import record_numbers
from .arguments.options import ReadOptions
from .counts import check_missing
from .labels.identity import listing, plain
from .numeric import checked_numbers, with_numbers_aside
from .sources.records import Records
from .surveys.design import names_in

_CENSORED = re.compile(
    r"(?!.*\b(not|non|un)\b)(.*\b|is)(cnsr|cens(?!us)|capped|alive|at ?limit).*",
    re.IGNORECASE,
)


@dataclass(frozen=True, kw_only=True)
class Censoring:
    """The arguments for censored times; it is false if none is given."""

    event: Any = None
    censored: Any = None
    entry: Any = None

    def __post_init__(self) -> None:
        if self.event is not None and self.censored is not None:
            raise ValueError(
                "event= and censored= are each other's opposite; give one."
            )

    def __bool__(self) -> bool:
        return any(
            given is not None for given in (self.event, self.censored, self.entry)
        )

    @property
    def names(self) -> list[Any]:
        """What may be the names of the columns that these arguments use."""
        parts = self.event, self.censored, self.entry
        return [name for part in parts for name in names_in(part) if name is not None]

    def _events(self, records: Records, options: ReadOptions) -> Array:
        argument = "censored" if self.event is None else "event"
        if (given := getattr(self, argument)) is None:
            return np.ones(len(records.index))
        name = next(iter(names_in(given)), None)
        status = record_numbers(records, given, argument)
        if argument == "event" and _looks_censored(name, status, records):
            warn(
                f"The column {name!r} is read as 1 for an event, but its name suggests "
                f"1 for a censored record. If so, pass censored={name!r}; if not, "
                "rename it."
            )
        status = _without_codes(status, name, options)
        check_missing(
            np.isnan(status).sum(), options.missing, f"{argument}= is missing"
        )
        seen = pd.unique(status[~np.isnan(status)])
        if not np.isin(seen, (0, 1)).all():
            raise ValueError(
                f"{argument}= must hold 0 and 1, or truth values, and has "
                f"{listing(np.sort(seen).tolist())}. Say which value you mean: for R's "
                "1 (censored) and 2 (dead), event=data['status'] == 2. Left and "
                "interval censoring are not handled."
            )
        return status if argument == "event" else 1 - status

    def as_events(self, records: Records, options: ReadOptions) -> Records:
        """Have the records counted by their status, and keep the times beside it."""
        refusal = (
            "Censored times need an outcome of numbers, without categories=. "
            "Convert dates to durations, as in (end - start).dt.days."
        )
        time = checked_numbers(records, options, refusal)
        column, event, entry = (
            records.columns["outcome"],
            self._events(records, options),
            None,
        )
        is_complete = ~np.isnan(time + event)
        if self.entry is not None:
            given = np.full(len(time), self.entry) if is_number(self.entry) else None
            entry = (
                record_numbers(records, self.entry, "entry") if given is None else given
            )
            entry = _without_codes(
                entry, next(iter(names_in(self.entry)), None), options
            )
            check_missing(np.isnan(entry).sum(), options.missing, "entry= is missing")
            is_complete &= ~np.isnan(entry)
            _refuse(
                entry > time,
                column,
                "comes before its entry. Correct it, or leave it out with subset=",
            )
            _refuse(
                entry < 0,
                column,
                "has an entry below 0. Measure both from an earlier origin",
            )
        _refuse(
            time < 0,
            column,
            "is negative. Correct it; if it is a code, list it in na_values=",
        )
        _refuse(
            np.isinf(time),
            column,
            "is infinite. Give the last time at which it was followed",
        )
        codes = np.where(is_complete, event, -1).astype(int)
        return with_numbers_aside(records, codes, ["censored", "event"], time, entry)


def _looks_censored(name: Any, status: Array, records: Records) -> bool:
    """Go by the name, unless this is that column turned round, as in ``CNSR == 0``."""
    if not _CENSORED.fullmatch(str(name).replace("_", " ")):
        return False
    if records.frame is None or name not in records.frame.columns:
        return True
    with suppress(ValueError):  # Its words have been recoded.
        return bool((record_numbers(records, name, "event") == status).any())
    return False


def _without_codes(numbers: Array, name: Any, options: ReadOptions) -> Array:
    codes = list(filter(is_number, options.codes.of(name) or ()))
    return np.where(np.isin(numbers, codes), np.nan, numbers)


def _refuse(is_wrong: Array, column: pd.Series, fault: str) -> None:
    if is_wrong.any():
        row = is_wrong.argmax()
        raise ValueError(
            f"The time {column.iloc[row]:g}, in row {plain(column.index[row])!r}, "
            f"{fault}."
        )


def uncensored_samples(
    samples: tuple[Any, ...], options: dict[str, Any]
) -> tuple[Any, ...]:
    """Take the times from SciPy's ``CensoredData``; the status goes in `options`."""
    if not any(type(sample).__name__ == "CensoredData" for sample in samples):
        return samples
    if options.get("event") is not None or options.get("censored") is not None:
        raise ValueError(
            "CensoredData says what is censored; leave out event= and censored=."
        )
    parts = []
    for sample in samples:
        if type(sample).__name__ != "CensoredData":
            parts.append((np.asarray(sample), np.zeros(0)))
        elif len(sample._left) or len(sample._interval):
            raise ValueError(
                "Left and interval censoring are not handled. If every record was seen "
                "at the same visits, take the first visit with the event as its time."
            )
        else:  # SciPy has no public way to read these.
            parts.append((sample._uncensored, sample._right))
    is_sorted = any(len(seen) and len(right) for seen, right in parts)
    for name in "entry", "freq_weights":
        if is_sorted and np.iterable(options.get(name)):
            raise ValueError(
                f"CensoredData does not keep its records' sequence, so {name}= cannot "
                "be matched to them. Pass the times, and their statuses in event=."
            )
    options["event"] = [np.repeat([1, 0], list(map(len, part))) for part in parts]
    return tuple(map(np.concatenate, parts))
