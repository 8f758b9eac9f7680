"""Read censored times: a status and an entry beside each record's time."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import finite_array, is_number, warn, whole_number
from .._typing import Array
from ..survival.times import Times
from .amounts import Cuts, outcome_numbers, record_numbers
from .arguments.options import ReadOptions
from .columns import check_column
from .counts import Counts, check_missing
from .labels.identity import listing, plain
from .sources.cells import is_numeric
from .sources.records import Records
from .surveys.design import names_in

_CENSORED = re.compile(
    r"(?!.*\b(not|non|un)\b)(.*\b|is)(cnsr|cens(?!us)|capped|alive|at ?limit).*",
    re.IGNORECASE,
)
#: The outcomes of more records than this are not searched for codes.
_MOST_CHECKED = 50_000


@dataclass(frozen=True, kw_only=True)
class Censoring:
    """The arguments for censored times; it is false if none is given."""

    event: Any = None
    censored: Any = None
    entry: Any = None
    horizon: Any = None
    cuts: Cuts = None

    def __post_init__(self) -> None:
        if self.event is not None and self.censored is not None:
            raise ValueError(
                "event= and censored= are each other's opposite; give one."
            )
        if self.horizon is not None and not (
            is_number(self.horizon) and 0 < self.horizon < np.inf
        ):
            raise ValueError(f"horizon must be a time above 0; got {self.horizon!r}.")
        if self.horizon is not None and not self:
            raise ValueError(
                "horizon= is for censored times; give event= or censored= too."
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
        """Make the status the outcome, and keep the times beside it."""
        column = records.columns.get("outcome")
        if column is None or not is_numeric(column) or options.categories is not None:
            raise ValueError(
                "Censored times need an outcome of numbers, without categories=. "
                "Convert dates to durations, as in (end - start).dt.days."
            )
        if len(column) <= _MOST_CHECKED and options.na_values is None:
            check_column(column, "outcome", options.codes)
        time, event, entry = (
            outcome_numbers(records, options),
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
        status = pd.Categorical.from_codes(codes, ["censored", "event"], ordered=True)
        columns = {
            **records.columns,
            "outcome": pd.Series(status, column.index, name=column.name),
        }
        return replace(
            records, columns=columns, extra=(time, entry), computed=["outcome"]
        )

    def times(self, counts: Counts) -> Times:
        """Return the records that `as_events` kept, by their places in the counts."""
        assert counts.origin is not None
        rows, (stratum, group, event), copies, segments = counts.records()
        time, entry = counts.origin.extra
        time, entry = time[rows], None if entry is None else entry[rows]
        horizon, cuts = self.horizon and float(self.horizon), self._cuts()
        return Times(
            time, entry, event > 0, group, stratum, copies, horizon, cuts, segments
        )

    def _cuts(self) -> int | tuple[float, ...] | None:
        if not np.iterable(self.cuts):
            return (
                None if self.cuts is None else whole_number("cuts", self.cuts, 1, 200)
            )
        cuts = np.unique(finite_array("cuts", list(self.cuts)))
        if cuts[0] <= 0 or cuts[-1] > (self.horizon or np.inf):
            raise ValueError(
                "cuts must be times above 0, up to any horizon=; got "
                f"{listing(cuts.tolist())}."
            )
        return tuple(cuts.tolist())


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
