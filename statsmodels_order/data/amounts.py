"""Read amounts of any number, and their cuts."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from .._checks import finite_array, whole_number
from .._typing import Array
from ..cones.weights import MAX_CONSTRAINTS
from ..orders.cuts import default_count, quantile_cuts, round_amounts
from .arguments.options import ReadOptions
from .condensing import FEWEST, Bins, Condenser, most_amounts
from .counts import MAX_CATEGORIES, MAX_CELLS, Counts, check_cells, check_size
from .labels.identity import as_number
from .sources.cells import is_numeric, to_numbers
from .sources.records import Records, encode
from .surveys.columns import one_column
from .surveys.survey import Sample

Cuts: TypeAlias = int | Iterable[float] | None

MAX_RECORDS = 50_000_000


def chosen_cuts(
    cuts: Cuts, values: Array, counts: Array, pairs: int, may_stray: bool = False
) -> Array:
    """Read the argument ``cuts``, given the sorted amounts and the pairs of groups.

    In a part of the data, some of the listed cuts may lie outside the amounts.
    """
    if cuts is None:
        return quantile_cuts(values, counts, default_count(pairs))
    most = MAX_CONSTRAINTS // pairs - 1
    if not np.iterable(cuts):
        return quantile_cuts(values, counts, whole_number("cuts", cuts, 1, most))
    amounts, held = np.unique(finite_array("cuts", list(cuts))), values[counts > 0]
    check_size("cuts", len(amounts), most, "List fewer.")
    strays = amounts[(amounts < held[0]) | (amounts >= held[-1])]
    if len(strays) > (len(amounts) - 1) * may_stray:
        raise ValueError(
            f"cuts= has {strays[0]:g}, and the amounts run from {held[0]:g} to "
            f"{held[-1]:g}. Each cut needs an amount above it, and one at or below it."
        )
    return amounts


def record_numbers(records: Records, given: Any, argument: str) -> Array:
    """Return the column or the vector that an argument gives, for these records."""
    frame = (
        pd.DataFrame(index=records.index) if records.frame is None else records.frame
    )
    column = one_column(frame, given, argument)
    column = column if records.positions is None else column.iloc[records.positions]
    if column.dtype.kind in "mM":
        raise ValueError(
            f"{argument}= must be numbers, and has dates or durations. Convert them to "
            "the outcome's unit, as in (entered - start).dt.days."
        )
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    is_truth = pd.api.types.infer_dtype(column, skipna=True) == "boolean"
    numbers = to_numbers(
        column.astype("boolean").astype("Float64") if is_truth else column
    )
    if (is_text := np.isnan(numbers) & (encode(column)[0] >= 0)).any():
        raise ValueError(
            f"{argument}= must be numbers or truth values, and has "
            f"{column.iloc[is_text.argmax()]!r}. Recode it, as in data['status'] == "
            "'dead'."
        )
    return numbers


def outcome_numbers(records: Records, options: ReadOptions) -> Array:
    """Return a numeric outcome, with NaN for its codes for missing values."""
    column = records.columns["outcome"]
    codes = map(as_number, options.codes_of("outcome", column.name) or ())
    numbers = to_numbers(column)
    return np.where(
        np.isin(numbers, [a for a in codes if a is not None]), np.nan, numbers
    )


def _are_too_many(count: int, records: int, shape: tuple[int, int], cuts: Cuts) -> bool:
    """Tell whether so many distinct amounts are condensed, given strata and groups."""
    (strata, groups), distributions = shape, shape[0] * shape[1]
    pairs = max(groups - 1, 1)
    is_cut = cuts is not None or (
        pairs > 1 and min(count, records / strata) * pairs > 2 * MAX_CONSTRAINTS
    )
    fits = count <= min(MAX_CATEGORIES, MAX_CELLS / distributions)
    return count > most_amounts(distributions) and (is_cut or not fits)


@dataclass(frozen=True, eq=False)
class AmountTable:
    """Counts of sorted `values`, with their `cuts` and `marks` if they were condensed.

    A design's `sample` has its cells in this table.
    """

    table: Array
    values: Array
    sample: Sample | None
    cuts: tuple[float, ...] | None = None
    marks: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Amounts:
    """Records whose amounts `x` are too many for a table, and any design of theirs."""

    x: Array
    stratum: Array
    group: Array
    copies: Array
    #: Each one's place among the records that were read, and its segment.
    rows: Array
    segments: Array | None
    sample: Sample | None = None

    @classmethod
    def of(cls, counts: Counts) -> Self:
        """Return the records that `binned` kept, by their places in the counts."""
        assert counts.origin is not None
        rows, (stratum, group, _), copies, segments = counts.records()
        return cls(counts.origin.extra[rows], stratum, group, copies, rows, segments)

    def take(self, rows: Array) -> "Amounts":
        parts = self.x, self.stratum, self.group, self.copies, self.rows
        x, stratum, group, copies, own = (part[rows] for part in parts)
        sample = self.sample and self.sample.take(rows)
        return Amounts(x, stratum, group, copies, own, None, sample)

    def within(self, sample: Sample | None) -> "Amounts":
        """Keep the records of a sample, which leaves out any that lack a covariate."""
        if sample is None:
            return self
        own = self.take(np.searchsorted(self.rows, sample.rows))
        return replace(own, segments=sample.segments, sample=sample)

    def counted(self, sizes: Array, pairs: Array, cuts: Cuts) -> AmountTable:
        """Count the amounts; if they are too many, condense them first.

        `sizes` count these records by stratum and group; some strata may be left out.
        """
        shape = sizes.shape
        places = np.cumsum(np.bincount(self.stratum) > 0)[self.stratum] - 1
        distribution = np.flatnonzero(sizes.any(axis=1))[places] * shape[1] + self.group
        values, places = np.unique(self.x, return_inverse=True)
        kept: dict[str, Any] = {}
        if _are_too_many(len(values), len(places), shape, cuts):
            counts = np.bincount(places, self.copies)
            chosen = chosen_cuts(cuts, values, counts, len(pairs), may_stray=True)
            marks = round_amounts(values, counts)
            kept = {"cuts": tuple(chosen.tolist()), "marks": tuple(marks.tolist())}
            weights, sizes = self._weights(values, counts, places, distribution, shape)
            condenser = Condenser(
                values, places, distribution, self.copies, weights, sizes.reshape(shape)
            )
            edges = np.union1d(chosen, marks).clip(values[0], values[-1])
            places, values = pd.factorize(condenser.rounded(edges, pairs), sort=True)
        check_cells(*shape, len(values))
        cells = distribution * len(values) + places
        table = np.bincount(cells, self.copies, sizes.size * len(values))
        sample = self.sample and replace(self.sample, cells=cells)
        table = table.astype(np.int64).reshape(*shape, -1)
        return AmountTable(table, values, sample, **kept)

    def _weights(
        self,
        values: Array,
        counts: Array,
        places: Array,
        distribution: Array,
        shape: tuple[int, int],
    ) -> tuple[Array, Array]:
        """Return the records' weights in the means, and each distribution's size."""
        count = shape[0] * shape[1]
        if self.sample is None:
            return self.copies, np.bincount(distribution, self.copies, count)
        bins = Bins.of(values, counts, places, np.zeros(0), most_amounts(count))
        sample = replace(self.sample, cells=distribution * len(bins.low) + bins.own)
        return sample.weights((*shape, len(bins.low)))


def binned(records: Records, options: ReadOptions, cuts: Cuts) -> Records:
    """Stand a few thousand amounts in for too many, until the labels have been read.

    Records that a table can hold are returned as they are.
    """
    column = records.columns.get("outcome")
    if column is None or not is_numeric(column) or options.categories is not None:
        return records
    if column.iloc[:: len(column) // 100_000 + 1].nunique() <= FEWEST:
        return records
    check_size(
        "records of amounts",
        len(column),
        MAX_RECORDS,
        "Count equal amounts first, and pass freq_weights=.",
    )
    x, others = outcome_numbers(records, options), {}
    for role, labels in records.columns.items():
        if role != "outcome":
            others[role] = _codes(labels, options.codes_of(role, labels.name))
    copies = np.ones(len(x)) if records.weights is None else to_numbers(records.weights)
    used = np.all(
        [np.isfinite(x), copies > 0, *(a >= 0 for a in others.values())], axis=0
    )
    if not used.any():
        return records
    layers, groups = np.zeros(used.sum(), np.int64), others.pop("group")[used]
    for codes in others.values():
        layers = pd.factorize(layers * (codes.max() + 1) + codes[used])[0]
    values, places = np.unique(x[used], return_inverse=True)
    shape = layers.max() + 1, len(pd.unique(groups))
    # The constraints that segments make are counted for each by itself.
    together = len(places) if records.segments is None else 0
    if not _are_too_many(len(values), together, shape, cuts):
        return records
    copies = copies[used]
    counts, most = np.bincount(places, copies), most_amounts(shape[0] * shape[1])
    chosen_cuts(cuts, values, counts, max(shape[1] - 1, 1))  # Refuse any stray ones.
    bins = Bins.of(values, counts, places, np.zeros(0), most)
    stand_in = np.where(np.isfinite(x), values[0], x)
    stand_in[used] = bins.means(x[used], copies)[bins.own]
    outcome = pd.Series(stand_in, column.index, name=column.name)
    return replace(records, columns={**records.columns, "outcome": outcome}, extra=x)


def _codes(column: pd.Series, missing: list[Any] | None) -> Array:
    codes = encode(column)[0].astype(np.int64)
    return np.where(column.isin(missing), -1, codes) if missing else codes
