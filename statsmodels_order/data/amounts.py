"""Cuts for amounts, and a table of few amounts that stands for very many."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._checks import finite_array, whole_number
from .._typing import Array
from ..cones.weights import MAX_CONSTRAINTS
from ..orders.cuts import default_count, quantile_cuts, round_amounts
from .arguments.options import ReadOptions
from .counts import MAX_CATEGORIES, MAX_CELLS, check_size
from .labels.identity import as_number
from .sources.cells import is_numeric, to_numbers
from .sources.records import Records, encode
from .surveys.columns import one_column

Cuts: TypeAlias = int | Iterable[float] | None

MAX_RECORDS = 50_000_000
#: The most distinct amounts that are kept, the fewest, and the cells that they may
#: make.
_MOST, _FEWEST, _CELLS = 8000, 100, 200_000
#: The most amounts that are added to make the groups' sums exact.
_MOST_ADDED = 3000


def chosen_cuts(cuts: Cuts, values: Array, counts: Array, pairs: int) -> Array:
    """Read the argument ``cuts``, given the sorted amounts and the pairs of groups."""
    if cuts is None:
        return quantile_cuts(values, counts, default_count(pairs))
    most = MAX_CONSTRAINTS // pairs - 1
    if not np.iterable(cuts):
        return quantile_cuts(values, counts, whole_number("cuts", cuts, 1, most))
    amounts, held = np.unique(finite_array("cuts", list(cuts))), values[counts > 0]
    check_size("cuts", len(amounts), most, "List fewer.")
    if amounts[0] < held[0] or amounts[-1] >= held[-1]:
        stray = amounts[0] if amounts[0] < held[0] else amounts[-1]
        raise ValueError(
            f"cuts= has {stray:g}, and the amounts run from {held[0]:g} to "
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


@dataclass(frozen=True)
class Condensed:
    """The amounts at which a condensed outcome keeps its sums."""

    cuts: tuple[float, ...]
    marks: tuple[float, ...]


def condensed(
    records: Records, options: ReadOptions, cuts: Cuts, weights: Any
) -> Records:
    """Replace amounts that are too many for a table by a few thousand.

    `weights` are a design's. Records that a table can hold are returned as they are.
    """
    column = records.columns.get("outcome")
    if column is None or not is_numeric(column) or options.categories is not None:
        return records
    if column.iloc[:: len(column) // 100_000 + 1].nunique() <= _FEWEST:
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
    own = np.zeros(used.sum(), np.int64)
    for codes in others.values():
        own = pd.factorize(own * (codes.max() + 1) + codes[used])[0]
    values, places = np.unique(x[used], return_inverse=True)
    group = pd.factorize(others["group"][used])[0]
    pairs, count = max(group.max(), 1), own.max() + 1
    most = int(np.clip(_CELLS // count, _FEWEST, _MOST))
    in_a_stratum = min(len(values), len(own) * (pairs + 1) / count)
    is_cut = cuts is not None or (
        pairs > 1 and in_a_stratum * pairs > 2 * MAX_CONSTRAINTS
    )
    is_cut &= records.segments is None or cuts is not None
    fits = len(values) <= min(MAX_CATEGORIES, MAX_CELLS / count)
    if len(values) <= most or (fits and not is_cut):
        return records
    copies = copies[used]
    counts = np.bincount(places, copies)
    chosen, marks = (
        chosen_cuts(cuts, values, counts, pairs),
        round_amounts(values, counts),
    )
    if weights is not None:
        copies = copies * np.nan_to_num(
            record_numbers(records, weights, "weights")[used]
        ).clip(0)
    edges = np.union1d(chosen, marks)
    keys = own if count * (len(edges) + 1) <= _MOST_ADDED else group
    x = np.where(np.isfinite(x) & ~used, values[0], x)
    x[used] = _rounded(
        values, places, _bins(values, counts, edges, most), edges, keys, copies
    )
    columns = {
        **records.columns,
        "outcome": pd.Series(x, column.index, name=column.name),
    }
    extra = Condensed(tuple(chosen.tolist()), tuple(marks.tolist()))
    return replace(records, columns=columns, extra=extra)


def _codes(column: pd.Series, missing: list[Any] | None) -> Array:
    codes = encode(column)[0].astype(np.int64)
    return np.where(column.isin(missing), -1, codes) if missing else codes


def _bins(values: Array, counts: Array, edges: Array, most: int) -> Array:
    """Assign narrow bins to the sorted values, none of which spans an edge.

    Half hold equal counts. The others are of equal width, or shrink towards the ends,
    so that the tails keep their shape. A value that is common has a bin to itself.
    """
    below, size = np.cumsum(counts) / counts.sum(), len(values)
    ranks = np.geomspace(1, size / 2, most // 8).astype(int)
    common = np.flatnonzero(counts > 8 * counts.sum() / most)
    starts = np.concatenate(
        [
            np.searchsorted(below, np.linspace(0, 1, most // 2)),
            np.searchsorted(values, np.linspace(values[0], values[-1], most // 8)),
            np.searchsorted(values, edges, "right"),
            *(ranks, size - ranks, common, common + 1),
        ]
    )
    is_start = np.zeros(size + 1, bool)
    is_start[starts] = True
    return np.cumsum(is_start[:size]) - is_start[0]


def _rounded(
    values: Array, places: Array, bins: Array, edges: Array, keys: Array, weights: Array
) -> Array:
    """Move each record to its bin's mean, and keep each key's sum between the edges.

    What the rounding takes from such a sum is given back to the records of one bin.
    """
    x, own = values[places], bins[places]
    low = values[np.flatnonzero(np.diff(bins, prepend=-1))]
    high = values[np.flatnonzero(np.diff(bins, append=bins[-1] + 1))]
    masses = np.bincount(own, weights)
    excess = np.bincount(own, weights * (x - low[own])) / np.where(
        masses > 0, masses, 1
    )
    means, intervals = (low + excess).clip(low, high), np.searchsorted(edges, low)
    rounded, count = means[own], len(edges) + 1
    sums = keys * count + intervals[own]
    lost = np.bincount(sums, weights * (x - rounded), (keys.max() + 1) * count)
    cells, codes = np.unique(keys * len(low) + own, return_inverse=True)
    key, cell = np.divmod(cells, len(low))
    bounds = np.concatenate([values[:1], edges, values[-1:]])
    room = np.minimum(means - bounds[intervals], bounds[intervals + 1] - means)
    mass, owner = np.bincount(codes, weights), key * count + intervals[cell]
    capacity = mass * (room * (low < high))[cell]
    best = pd.Series(capacity).groupby(owner).idxmax().to_numpy()
    fits = abs(lost[owner[best]]) < capacity[best]
    shifts = np.zeros(len(cells))
    shifts[best[fits]] = lost[owner[best[fits]]] / mass[best[fits]]
    # Where no bin has room, the records are few, and stay as they were.
    is_kept = np.isin(sums, owner[best[~fits]])
    return np.where(is_kept, x, rounded + shifts[codes])
