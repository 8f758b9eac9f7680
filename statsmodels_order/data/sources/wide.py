"""Rows that hold several counts: a column for each category, or events of trials."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ..labels.identity import plain
from ..labels.vocabulary import GROUP_WORDS, words_of
from .arrays import as_array
from .cells import are_counts, to_counts, to_numbers
from .frames import blank_cells, numeric_share, to_frame
from .records import Records, encode

_EVENT_WORDS = frozenset({"events", "event", "cases", "deaths", "successes", "dead"})


def _counts(column: pd.Series, rows: Array) -> Array:
    """Return the counts of some rows of a column; the others need hold none."""

    def describe(at: int) -> str:
        row = plain(column.index[rows[at]])
        return f"The count in row {row!r}, column {column.name!r}"

    return to_counts(column.iloc[rows], describe)


def events_and_others(events: pd.Series, trials: pd.Series) -> dict[str, pd.Series]:
    """Return the counts of the categories "no event" and "event"."""
    blank = blank_cells(pd.DataFrame({0: events.array, 1: trials.array})).all(axis=1)
    rows = np.flatnonzero(~blank)
    counts = np.full((2, len(events)), np.nan)
    counts[:, rows] = _counts(trials, rows), _counts(events, rows)
    counts[0] -= counts[1]
    if (counts[0] < 0).any():
        at = int(np.argmax(counts[0] < 0))
        raise ValueError(
            f"Row {plain(events.index[at])!r} has {counts[1, at]:.0f} events in "
            f"{counts[:, at].sum():.0f} trials. trials= must name the column of totals."
        )
    return {
        name: pd.Series(row, events.index, name=name)
        for name, row in zip(("no event", "event"), counts, strict=True)
    }


def with_trials(records: Records, trials: pd.Series | None) -> Records:
    """Take the records' outcome as their number of events."""
    if trials is None:
        return records
    columns = dict(records.columns)
    if "outcome" not in columns:
        raise ValueError("trials= goes with one column of events, as the outcome.")
    counts = events_and_others(columns.pop("outcome"), trials)
    return replace(records, columns=columns, counts=counts)


def group_and_events(
    columns: Mapping[Any, pd.Series], trials: pd.Series
) -> tuple[Any, Any]:
    """Find which of two columns labels the rows, and which holds the events."""
    totals = to_numbers(trials)

    def are_events(label: Any) -> bool:
        numbers = to_numbers(columns[label])[~np.isnan(totals)]
        return bool(
            (are_counts(numbers) & (numbers <= totals[~np.isnan(totals)])).all()
        )

    first, second = columns
    ways = [(first, second), (second, first)]
    clues: list[Callable[[Any, Any], Any]] = [
        lambda group, events: numeric_share(columns[events]) == 1,
        lambda group, events: words_of(events) & _EVENT_WORDS,
        lambda group, events: words_of(group) & GROUP_WORDS,
        lambda group, events: are_events(events),
        lambda group, events: group == first and columns[first].is_monotonic_increasing,
    ]
    for clue in clues:
        ways = [way for way in ways if clue(*way)] or ways
    if len(ways) > 1:
        raise ValueError(
            f"It is not clear whether {first!r} or {second!r} holds the events. Name "
            "it with outcome=."
        )
    return ways[0]


def stacked(records: Records) -> Records:
    """Return a weighted record for each count of each row."""
    if records.weights is not None:
        raise ValueError(
            "The columns are counts already, so they take no freq_weights=."
        )
    labelled = np.ones(len(records.index), bool)
    for column in records.columns.values():
        labelled &= encode(column)[0] >= 0
    weights = []
    for column in records.counts.values():
        # A row that is dropped anyway, such as a blank one, needs no count.
        numbers = to_numbers(column)
        needed = np.flatnonzero(labelled | are_counts(numbers))
        weights.append(np.zeros(len(column)))
        weights[-1][needed] = _counts(column, needed)
    kinds, rows = np.indices((len(weights), len(labelled))).reshape(2, -1)
    outcome = pd.Categorical.from_codes(kinds, list(records.counts), ordered=True)
    columns = {role: column.iloc[rows] for role, column in records.columns.items()}
    return records.take(
        rows,
        columns={"outcome": pd.Series(outcome), **columns},
        weights=pd.Series(np.concatenate(weights)),
    )


def wide_frame(data: Any) -> pd.DataFrame:
    """Return events and trials as a frame; an array's columns count from 0."""
    if isinstance(data, pd.Series):
        return data.to_frame().T
    if isinstance(data, Mapping) and not any(map(np.ndim, data.values())):
        return pd.DataFrame([data])
    if isinstance(data, pd.DataFrame | Mapping):
        return to_frame(data)
    return pd.DataFrame(np.atleast_2d(as_array(data))).infer_objects()
