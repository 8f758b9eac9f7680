"""Read censored times: a status and an entry beside each record's time."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from .._checks import is_number, warn
from .._typing import Array
from .arguments.options import ReadOptions
from .columns import check_column, in_days, spread, title_of, used_labels, used_numbers
from .counts import check_missing
from .labels.dates import date_readings
from .labels.identity import Finder, as_number, folded, listing, plain
from .labels.quantities import unread
from .labels.vocabulary import names_times, status_named, words_of
from .losses import warn_of_uneven_loss
from .numeric import checked_numbers, with_numbers_aside
from .sources.cells import are_counts, is_numeric
from .sources.records import Records
from .surveys.columns import one_column
from .surveys.design import names_in
from .values import (
    all_quantities,
    censored_advice,
    duration_note,
    reading_notes,
    stray_text,
    without_round_off,
)

_STATUSES = ["censored", "event"]
_NOT_TIMES = (
    "Censored times need an outcome of numbers, without categories=. "
    "Convert dates to durations, as in (end - start).dt.days."
)
_NO_EVENT = {"censored", "censor"}
_MAY_BE_CENSORED = re.compile(
    r"censor|\blost\b|follow|ltfu|withdr|drop|alive|ongoing|moved|no event|end of"
)
_AMOUNT_WORDS = {"loss", "claim", "paid", "payment", "amount", "cost"}


@dataclass(frozen=True, kw_only=True)
class Censoring:
    """The arguments for censored times; it is false if none is given."""

    event: Any = None
    censored: Any = None
    entry: Any = None
    #: With competing risks, the value of `event` that is compared.
    cause: Any = None

    def __post_init__(self) -> None:
        if self.event is not None and self.censored is not None:
            raise ValueError(
                "event= and censored= are each other's opposite; give one."
            )
        if self.cause is not None and self.event is None:
            raise ValueError(
                "cause= needs event=: a column with 0 for a censored record, and "
                "otherwise the kind of event."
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
        """Return 1 for an event, 0 for a censored record, and NaN if it is unknown."""
        argument = "censored" if self.event is None else "event"
        if (given := getattr(self, argument)) is None:
            return np.ones(len(records.index))
        column = _column(records, given, argument)
        if self.cause is not None:
            return _causes(column, self.cause, options)
        status = _statuses(column, argument, options)
        _heed_name(column, argument, records, options)
        is_blank = np.isnan(status)
        check_missing(is_blank.sum(), options.missing, f"{argument}= is missing")
        seen = np.sort(pd.unique(status[~is_blank]))
        # CDISC's CNSR is 0 for an event, and numbers the reasons for censoring from 1.
        has_reasons = argument == "censored" and 0 in seen and are_counts(seen).all()
        if not (has_reasons or np.isin(seen, (0, 1)).all()):
            raise ValueError(
                f"{argument}= must hold 0 and 1, or truth values, and has "
                f"{listing(seen.tolist())}. Say which value you mean: for R's "
                "1 (censored) and 2 (dead), event=data['status'] == 2. If the "
                "values above 0 are competing kinds of event, name the one to compare "
                "in cause=; taking the others as censored would overstate its "
                "incidence. Left and "
                "interval censoring are not handled."
            )
        if seen.max(initial=0) > 1:
            check_column(column, "status", options.codes)
        if len(seen) == 1 and is_blank.any():
            held = f"{argument}= is {seen[0]:g}"
            _warn_of_blanks(held, is_blank.sum(), "the opposite", 1 - seen[0])
        return status if argument == "event" else 1 - np.sign(status)

    def _times(
        self, records: Records, options: ReadOptions, event: Array
    ) -> tuple[Array, Array | None, list[str]]:
        """Return the times and any entries, in one unit, and notes on their reading."""
        column = records.columns.get("outcome")
        if column is None or options.categories is not None:
            raise ValueError(_NOT_TIMES)
        columns = [column]
        if is_number(self.entry):
            columns.append(pd.Series(float(self.entry), column.index))
        elif self.entry is not None:
            columns.append(_column(records, self.entry, "entry"))
            if columns[1].dtype.kind in {"M", "m"} - {column.dtype.kind}:
                raise ValueError(
                    "entry= must be numbers, and has dates or durations. Convert them "
                    "to the outcome's unit, as in (entered - start).dt.days."
                )
        title = title_of(column, "time")
        notes = [duration_note(title)] if column.dtype.kind == "m" else []
        codes = (
            options.codes_of("outcome", column.name),
            options.codes.of(columns[-1].name),
        )
        if all(is_numeric(a) or a.dtype.kind == "m" for a in columns):
            columns = list(map(in_days, columns))
        else:
            columns, notes = _from_text(columns, codes, event)
        numeric = replace(records, columns={"outcome": columns[0]})
        times = [checked_numbers(numeric, options, _NOT_TIMES)]
        times += [used_numbers(a, codes[1]) for a in columns[1:]]
        tied = without_round_off(np.concatenate(times), column.dtype == np.float32)
        time, *entry = np.split(tied, len(times))
        return time, entry[0] if entry else None, notes

    def as_events(self, records: Records, options: ReadOptions) -> Records:
        """Have the records counted by their status, and keep the times beside it."""
        event = self._events(records, options)
        time, entry, notes = self._times(records, options, event)
        is_complete = ~np.isnan(time)
        if entry is not None:
            check_missing(np.isnan(entry).sum(), options.missing, "entry= is missing")
            is_complete &= ~np.isnan(entry)
        _check_times(time, entry, records.index)
        if not is_complete.all() and options.missing == "drop":
            sizes = np.array([(event == 0).sum(), (event > 0).sum()])
            lost = np.array([(a & ~is_complete).sum() for a in (event == 0, event > 0)])
            warn_of_uneven_loss("a time", "status", _STATUSES, lost, sizes)
        if entry is not None and not (entry > 0).any():
            entry = None  # All were followed from the origin, and were at risk at it.
        if entry is not None and (unseen := (time == entry) & (event > 0)).any():
            notes.append(
                "Events at the very time of entry were never at risk, and count as "
                f"censored: {unseen.sum():,}."
            )
            warn(
                f"{notes[-1]} If they came just after it, add a little to their times, "
                "such as half a unit; if not, leave them out with subset=."
            )
            event = np.where(unseen, 0, event)
        codes = np.where(is_complete & ~np.isnan(event), event, -1).astype(int)
        records = replace(records, notes=(*records.notes, *notes))
        statuses = _STATUSES if self.cause is None else [*_STATUSES, "other cause"]
        return with_numbers_aside(records, codes, statuses, time, entry)


def _column(records: Records, given: Any, argument: str) -> pd.Series:
    """Return the column or the vector that an argument gives, for these records."""
    frame = (
        pd.DataFrame(index=records.index) if records.frame is None else records.frame
    )
    column = one_column(frame, given, argument)
    return column if records.positions is None else column.iloc[records.positions]


def _statuses(column: pd.Series, argument: str, options: ReadOptions) -> Array:
    """Return a column of statuses as numbers; truth values are 0 and 1."""
    codes = options.codes.of(column.name)
    if column.dtype == bool:
        return column.to_numpy(float)
    if is_numeric(column):
        return used_numbers(column, codes)
    places, labels = used_labels(column, codes)
    truths = {"false": 0, "true": 1}
    numbers = [truths.get(folded(label), as_number(label)) for label in labels]
    words = [a for a, number in zip(labels, numbers, strict=True) if number is None]
    if words and {0, 1} <= set(numbers):
        raise stray_text(f"{argument}=", column.name, words, "recode it as 0 or 1")
    if words:
        raise ValueError(
            f"{argument}= must be numbers or truth values, and has {words[0]!r}. "
            "Recode it, as in data['status'] == 'dead'. If it has competing kinds of "
            "event, keep it, and name the one to compare in cause=."
        )
    return np.array([*numbers, np.nan], float)[places]


def _warn_of_blanks(held: str, count: int, meaning: str, fill: float) -> None:
    """Warn where blanks may stand for the one status that no record has."""
    warn(
        f"{held} or blank, and every blank record is dropped: {count:,}. If a blank "
        f"means {meaning}, use fillna({fill:g}); if not, leave them out with subset=."
    )


def _causes(column: pd.Series, cause: Any, options: ReadOptions) -> Array:
    """Return 0 for a censored record, 1 for the `cause`, and 2 for any other event."""
    places, labels = used_labels(column, options.codes.of(column.name))
    check_missing((places < 0).sum(), options.missing, "event= is missing")
    is_censored = np.array(
        [as_number(a) == 0 or folded(a) in _NO_EVENT for a in labels]
    )
    numbers = [as_number(label) for label in labels]
    if None in numbers and not is_censored.any():
        raise ValueError(
            "With cause=, event= is 0 for a censored record, and it has "
            f"{listing(labels)}. Recode the censored as 0 or 'censored'; if none is, "
            "use numbers from 1."
        )
    if is_numeric(column):
        if not are_counts(np.array(numbers)).all():
            raise ValueError(
                "With cause=, event= is 0 for a censored record and 1, 2, ... for the "
                f"kinds of event; it has {listing(sorted(labels))}. List any codes for "
                "a missing value in na_values=."
            )
        check_column(column, "status", options.codes)
    if (blanks := (places < 0).sum()) and not is_censored.any():
        _warn_of_blanks("event= is a kind of event", blanks, "censored", 0)
    own = Finder(labels).find(cause, "cause", "kinds of event")
    if is_censored[own]:
        raise ValueError(
            f"cause={cause!r} marks the censored records. Name a kind of event."
        )
    statuses = np.where(is_censored, 0.0, 2.0)
    statuses[own] = 1
    others = list(compress(labels, statuses == 2))
    if doubtful := [a for a in others if _MAY_BE_CENSORED.search(folded(a))]:
        warn(
            f"With cause=, {listing(doubtful)} counts as a competing event, after "
            "which the cause cannot happen. If those records were only lost to view, "
            "recode them as 'censored'; if not, code the statuses as numbers."
        )
    return np.append(statuses, np.nan)[places]


def _from_text(
    columns: list[pd.Series], codes: Sequence[list[Hashable] | None], event: Array
) -> tuple[list[pd.Series], list[str]]:
    """Read times, and any entries, together: their units may differ."""
    places: list[Array] = []
    labels: list[Hashable] = []
    for column, missing in zip(columns, codes, strict=False):
        own, texts = used_labels(column, missing)
        some = texts[:100]
        if some and (unread(some) == some or date_readings(list(map(folded, some)))):
            raise ValueError(_NOT_TIMES)
        title = title_of(column, "entry" if places else "time")
        read = all_quantities(texts, title, column.name)
        # Only a time that is censored may be a bound, and only from below.
        is_exact = np.isin(np.arange(len(texts)), own if places else own[event > 0])
        if (is_wrong := (read.sides < 0) | ((read.sides > 0) & is_exact)).any():
            raise ValueError(
                f"{title} has {listing(compress(texts, is_wrong), 4)}, which only "
                "bound a time. Mark those that are known to be longer with "
                f"{censored_advice(column.name)}. Left and interval censoring are not "
                "handled."
            )
        places.append(np.where(own < 0, -1, own + len(labels)))
        labels += texts
    title = title_of(columns[0], "time")
    if len(columns) > 1:
        read = all_quantities(labels, f"{title}, with its entry,", columns[0].name)
    numbers = [spread(read.values, *pair) for pair in zip(places, columns, strict=True)]
    return numbers, reading_notes(labels, read, title)


def _heed_name(
    column: pd.Series, argument: str, records: Records, options: ReadOptions
) -> None:
    """Warn if a column's name says that its 1 means something else."""
    name, meaning = column.name, status_named(column.name)
    if meaning == "undetected":
        warn(
            f"The column {name!r} is read as marking values that are at least as large "
            "as stated, but its name suggests values below a detection limit. If so, "
            f"write those as text, such as '<0.5', and leave out {argument}=; if not, "
            "rename it."
        )
    elif meaning not in ("", argument) and not _is_recoded(column, records, options):
        words = {"event": "an event", "censored": "a censored record"}
        warn(
            f"The column {name!r} is read as 1 for {words[argument]}, but its name "
            f"suggests 1 for {words[meaning]}. If so, pass {meaning}={name!r}; if not, "
            "rename it."
        )


def _is_recoded(column: pd.Series, records: Records, options: ReadOptions) -> bool:
    """Tell whether a Series only has the name of its source, as ``CNSR == 0`` does."""
    if records.frame is None or column.name not in records.frame.columns:
        # Raw samples cannot be compared, and `1 - died` is the usual way to write one.
        return status_named(column.name) == "event" or not is_numeric(column)
    with suppress(ValueError):  # The named column holds words.
        pair = column, _column(records, column.name, "event")
        given, named = (np.sign(_statuses(a, "event", options)) for a in pair)
        return bool((abs(given - named) > 0).any())
    return True


def warn_of_unused_status(records: Records, options: ReadOptions) -> None:
    """Warn where times are all taken as events, beside a column that says otherwise."""
    name = getattr(records.columns.get("outcome"), "name", None)
    is_time, is_amount = names_times(name), bool(words_of(name) & _AMOUNT_WORDS)
    for label, column in options.unreserved(records.spare).items():
        meaning = status_named(label)
        is_named = is_time or (is_amount and "cens" in folded(label))
        if not (is_named and meaning in _STATUSES):
            continue
        seen = column.dropna().unique()
        is_status = column.dtype.kind in "biuf" or any(map(status_named, seen[:9]))
        if is_status and 1 < len(seen) < 10:
            warn(
                f"Every value of {name!r} is taken as seen in full, but the column "
                f"{label!r} suggests that some are censored. If so, pass "
                f"{meaning}={label!r}; if not, leave that column out of the data."
            )
            return


def _check_times(time: Array, entry: Array | None, index: pd.Index) -> None:
    faults = {
        "is negative. Correct it; if it is a code, list it in na_values=": time < 0,
        "is infinite. Give the last time at which it was followed": np.isinf(time),
    }
    if entry is not None:
        faults = {
            "comes before its entry. Correct it, or leave it out with subset=": (
                entry > time
            ),
            "has an entry below 0. Measure both from an earlier origin": entry < 0,
        } | faults
    for fault, is_wrong in faults.items():
        if is_wrong.any():
            row = is_wrong.argmax()
            raise ValueError(
                f"The time {time[row]:g}, in row {plain(index[row])!r}, {fault}."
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
