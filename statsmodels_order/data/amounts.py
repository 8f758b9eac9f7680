"""Read amounts of any number."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._checks import warn_if_slow
from .._typing import Array
from ..cones.weights import MAX_CONSTRAINTS
from ..orders.cuts import CutRequest, round_amounts
from ..tuning import costs
from .arguments.options import ReadOptions
from .columns import used_labels
from .condensing import FEWEST, Bins, Condenser, most_amounts
from .counts import MAX_CATEGORIES, MAX_CELLS, check_cells
from .numeric import FEWER, NumericRecords, check_records, outcome_numbers
from .sources.cells import is_numeric, to_numbers
from .sources.records import Records
from .surveys.survey import Sample


def _are_too_many(
    count: int, records: int, shape: tuple[int, int], asked: CutRequest
) -> bool:
    """Tell whether so many distinct amounts are condensed, given strata and groups."""
    (strata, groups), distributions = shape, shape[0] * shape[1]
    pairs = max(groups - 1, 1)
    is_cut = asked.needs_cuts or (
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


def counted_amounts(
    records: NumericRecords, sizes: Array, pairs: Array, asked: CutRequest
) -> AmountTable:
    """Count the amounts that `binned` kept; if they are too many, condense them first.

    `sizes` count these records by stratum and group; some strata may be left out.
    """
    data, shape = records.observations.with_held_strata(), sizes.shape
    distribution = (
        np.flatnonzero(sizes.any(axis=1))[data.stratum] * shape[1] + data.group
    )
    values, places = np.unique(data.outcome, return_inverse=True)
    cuts: tuple[float, ...] | None = None
    marks: tuple[float, ...] = ()
    if _are_too_many(len(values), len(places), shape, asked):
        counts = np.bincount(places, data.copies)
        cuts = tuple(asked.among(values, counts, len(pairs)).tolist())
        marks = tuple(round_amounts(values, counts).tolist())
        weights, sizes = data.copies, np.bincount(distribution, data.copies, sizes.size)
        if records.sample is not None:
            bins = Bins.of(
                values, counts, places, np.zeros(0), most_amounts(sizes.size)
            )
            coarse = replace(
                records.sample, cells=distribution * len(bins.low) + bins.own
            )
            weights, sizes = coarse.weights((*shape, len(bins.low)))
        condenser = Condenser(
            values, places, distribution, data.copies, weights, sizes.reshape(shape)
        )
        edges = np.union1d(cuts, marks).clip(values[0], values[-1])
        places, values = pd.factorize(condenser.rounded(edges, pairs), sort=True)
    check_cells(*shape, len(values))
    cells = distribution * len(values) + places
    table = np.bincount(cells, data.copies, sizes.size * len(values))
    sample = records.sample and replace(records.sample, cells=cells)
    return AmountTable(
        table.astype(np.int64).reshape(*shape, -1), values, sample, cuts, marks
    )


def binned(records: Records, options: ReadOptions, asked: CutRequest) -> Records:
    """Stand a few thousand amounts in for too many, until the labels have been read.

    Records that a table can hold are returned as they are.
    """
    column = records.columns.get("outcome")
    if column is None or not is_numeric(column) or options.categories is not None:
        return records
    if column.iloc[:: len(column) // 100_000 + 1].nunique() <= FEWEST:
        return records
    check_records(len(column))
    warn_if_slow(costs.AMOUNT * len(column), f"Reading {len(column):,} amounts", FEWER)
    x, others = outcome_numbers(records, options), {}
    for role, labels in records.columns.items():
        if role != "outcome":
            others[role] = used_labels(labels, options.codes_of(role, labels.name))[0]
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
    if not _are_too_many(len(values), together, shape, asked):
        return records
    copies = copies[used]
    counts, most = np.bincount(places, copies), most_amounts(shape[0] * shape[1])
    asked.among(values, counts, 1)  # Refuse any stray cuts.
    bins = Bins.of(values, counts, places, np.zeros(0), most)
    stand_in = np.where(np.isfinite(x), values[0], x)
    stand_in[used] = bins.means(x[used], copies)[bins.own]
    outcome = pd.Series(stand_in, column.index, name=column.name)
    return replace(
        records, columns={**records.columns, "outcome": outcome}, extra=(x, None)
    )
