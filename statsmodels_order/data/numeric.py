"""Records whose outcome stays a number, and is not counted into categories."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from .._typing import Array
from ..curves.observations import Observations
from .arguments.options import ReadOptions
from .columns import check_column, used_numbers
from .counts import Counts, check_size
from .sources.cells import is_numeric
from .sources.records import Records
from .surveys.survey import Sample

#: The outcomes of more records than this are not searched for codes.
_MOST_CHECKED = 50_000
MAX_RECORDS = 50_000_000
FEWER = "Round the values, count equal records first, and pass freq_weights=."


def check_records(count: int) -> None:
    check_size("records of amounts or times", count, MAX_RECORDS, FEWER)


@dataclass(frozen=True, eq=False)
class NumericRecords:
    """Observations as they were read, before any design has weighted them."""

    observations: Observations
    #: Each one's place among the records that were read, and its segment.
    rows: Array
    segments: Array | None
    #: Any design and covariates, with a row for each unit of the observations.
    sample: Sample | None = None

    @classmethod
    def of(cls, counts: Counts, has_status: bool) -> Self:
        """Return those that `with_numbers_aside` kept, placed as in the counts."""
        assert counts.origin is not None
        rows, (stratum, group, status), copies, segments = counts.records()
        outcome, entry = (None if a is None else a[rows] for a in counts.origin.extra)
        assert outcome is not None
        own = status if has_status else None
        return cls(
            Observations(outcome, group, stratum, copies, own, entry), rows, segments
        )

    def take(self, rows: Array) -> Self:
        """Return one segment's records, with its own rows of any sample."""
        some, sample = self.observations.take(rows), self.sample
        if some.unit is not None:
            units, numbers = np.unique(some.unit, return_inverse=True)
            some, sample = replace(some, unit=numbers), sample and sample.take(units)
        return type(self)(some, self.rows[rows], None, sample)

    def within(self, sample: Sample | None) -> Self:
        """Keep the records of a sample, which leaves out any that lack a covariate."""
        if sample is None:
            return self
        units = pd.Index(sample.rows).get_indexer(self.rows)
        rows = np.flatnonzero(units >= 0)
        some = replace(self.observations.take(rows), unit=units[rows])
        segments = None if self.segments is None else self.segments[rows]
        return type(self)(some, self.rows[rows], segments, sample)


def outcome_numbers(records: Records, options: ReadOptions) -> Array:
    """Return a numeric outcome, with NaN for its codes for missing values."""
    column = records.columns["outcome"]
    return used_numbers(column, options.codes_of("outcome", column.name))


def checked_numbers(records: Records, options: ReadOptions, refusal: str) -> Array:
    """Return the same, of an outcome that must be numbers."""
    column = records.columns.get("outcome")
    if column is None or not is_numeric(column) or options.categories is not None:
        raise ValueError(refusal)
    if len(column) <= _MOST_CHECKED and options.na_values is None:
        check_column(column, "outcome", options.codes)
    return outcome_numbers(records, options)


def with_numbers_aside(
    records: Records,
    status: Array,
    labels: list[str],
    numbers: Array,
    entry: Array | None = None,
) -> Records:
    """Have the records counted by their `status`, which is -1 if incomplete."""
    check_records(len(status))
    column = records.columns["outcome"]
    counted = pd.Categorical.from_codes(status, labels, ordered=True)
    outcome = pd.Series(counted, column.index, name=column.name)
    return replace(
        records,
        columns={**records.columns, "outcome": outcome},
        extra=(numbers, entry),
        computed=["outcome"],
    )


def as_numeric(records: Records, options: ReadOptions) -> Records:
    """Keep an uncensored outcome as numbers."""
    refusal = "This order needs an outcome of numbers, without categories=."
    numbers = checked_numbers(records, options, refusal)
    if np.isinf(numbers).any():
        raise ValueError("The outcome has infinite values. List them in na_values=.")
    return with_numbers_aside(
        records, -np.isnan(numbers).astype(int), ["count"], numbers
    )
