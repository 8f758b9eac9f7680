"""Count records: reduce them to their distinct rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ..._typing import Array
from ..arguments.options import OUTCOMES, ReadOptions
from ..counts import check_size
from ..labels.identity import Finder, key, plain
from ..labels.seen import Seen
from ..labels.vocabulary import COUNT_WORDS, ID_WORDS, names_subjects
from ..origin import Origin
from ..tally import Tally
from .cells import are_counts, to_counts, to_numbers
from .frames import numeric_share
from .limits import check_sample
from .margins import margin_rows
from .misreads import are_trials
from .records import Records, encode
from .shifts import check_not_shifted
from .wide import stacked

#: Distinct rows that fill this share of all combinations are the cells of a table.
FULL = 0.6
_FIRST_ROWS = 200_000


def count_records(records: Records, options: ReadOptions) -> Tally:
    """Reduce records to their distinct rows."""
    check_sample(records, options)
    if records.frame is None:
        records = replace(records, frame=pd.DataFrame(index=records.index))
    check_not_shifted(records.frame)
    if records.counts:
        records = stacked(records)
    codes, seen = {}, {}
    for role, column in records.columns.items():
        codes[role], side = encode(column)
        seen[role] = replace(side, is_computed=role in records.computed)
    sizes = {role: len(side.labels) for role, side in seen.items()}
    if records.segments is not None:
        codes["segment"] = records.segments
        sizes["segment"] = int(records.segments.max(initial=0)) + 1
    given = None if records.weights is None else _weights(records, codes, seen)
    shape = [size + 1 for size in sizes.values()]
    keys = _keys(codes, shape)
    codes_by_record = [a for role, a in codes.items() if role not in OUTCOMES]
    distinct, weights = _collapse(keys, math.prod(shape), given)
    places = np.unravel_index(distinct, shape)
    codes = {role: at - 1 for role, at in zip(codes, places, strict=True)}
    counted = Tally(
        codes,
        seen,
        weights,
        records.notes,
        origin=Origin(
            records.frame,
            records.positions,
            keys,
            given,
            distinct,
            records.outside,
            records.partners,
            records.extra,
        ),
        dropped=np.zeros(sizes.get("segment", 1)),
    )
    if given is None:
        spare = options.unreserved(records.spare)
        # Records that are counted by their status are not the cells of a table.
        may_be_cells = not options.reserved and records.extra is None
        _check_unweighted(replace(records, spare=spare), weights, sizes, may_be_cells)
        if not options.is_clustered:
            _warn_of_repeated_subjects(records, spare, codes_by_record)
        return counted
    incomplete = np.any([code < 0 for code in codes.values()], axis=0)
    margins = margin_rows(codes, seen, weights, incomplete, Finder(options.listed))
    if not margins.any():
        return counted
    notes = *counted.notes, "Rows that hold totals were dropped."
    return replace(counted.only(~margins), notes=notes)


def _weights(
    records: Records, codes: Mapping[str, Array], seen: Mapping[str, Seen]
) -> Array:
    column = records.weights
    assert column is not None
    # A row that is dropped anyway, such as a blank one, needs no weight.
    needed = np.all([codes[role] >= 0 for role in seen], axis=0)
    if not needed.all():
        needed |= are_counts(to_numbers(column))
    rows = np.flatnonzero(needed)
    weights = np.zeros(len(column))
    weights[rows] = to_counts(
        column if needed.all() else column.iloc[rows],
        lambda row: f"freq_weights in row {plain(column.index[rows[row]])!r}",
    )
    return weights


def _keys(codes: Mapping[str, Array], shape: Sequence[int]) -> Array:
    """Return a number for each record, which is equal for equal ones."""
    check_size("combinations of labels", math.prod(shape), 2**62, "Merge some.")
    keys = np.zeros(len(next(iter(codes.values()))), np.int64)
    for code, size in zip(codes.values(), shape, strict=True):
        keys *= size
        keys += code
        keys += 1
    return keys


def _collapse(keys: Array, size: int, weights: Array | None) -> tuple[Array, Array]:
    """Return the distinct keys, and the total weight of each."""
    if size <= max(len(keys), 1000):
        rows = np.bincount(keys)
        distinct = np.flatnonzero(rows)
        sums = (rows if weights is None else np.bincount(keys, weights))[distinct]
    else:
        numbers, distinct = pd.factorize(keys)
        sums = np.bincount(numbers, weights)
    return distinct, sums.astype(float)


def _fills_a_table(records: Records, repeats: Array, sizes: Mapping[str, int]) -> bool:
    """Tell whether most combinations of labels occur, and all equally often."""
    most = repeats.max(initial=0)
    combinations = np.prod(list(sizes.values()), dtype=float)
    if (repeats != most).any() or len(repeats) < FULL * combinations:
        return False
    if len(records.columns) > 1:
        return True
    # Distinct values are usual in a continuous sample, but even steps are not.
    (column,) = records.columns.values()
    steps = np.diff(np.unique(to_numbers(column)))
    return most == 1 and (not len(steps) or steps.max() < 3.5 * steps.min())


def _warn_of_repeated_subjects(
    records: Records, spare: Mapping[Any, pd.Series], codes: list[Array]
) -> None:
    """Warn if a subject has several of the first rows in one group and stratum."""
    for label, column in spare.items():
        if not names_subjects(label):
            continue
        subjects = encode(column.iloc[:_FIRST_ROWS])[0]
        rows = pd.DataFrame(
            np.column_stack([subjects, *(a[:_FIRST_ROWS] for a in codes)])
        )
        repeats = rows[subjects >= 0].duplicated()
        if subjects.max(initial=0) >= 3 and repeats.mean() > 0.05:
            if _are_spells(records, subjects):
                continue
            warn(
                f"The column {label!r} has several rows for a subject, and each is "
                "taken as an independent observation, so the p-values may be too "
                f"small. Pass design=Design(cluster={label!r}), or keep one row for "
                "each; if they are independent, leave that column out of the data."
            )
            return


def _are_spells(records: Records, subjects: Array) -> bool:
    """Tell whether the first rows only split each subject's follow-up into spells.

    They add up to one record if they do not overlap, and hold at most one event.
    """
    if records.extra is None or records.extra[1] is None:
        return False
    stop, start = (times[: len(subjects)] for times in records.extra)
    is_event = records.columns["outcome"].cat.codes.to_numpy()[: len(subjects)] > 0
    rows = np.lexsort((stop, start, subjects))
    rows = rows[subjects[rows] >= 0]
    overlaps = (np.diff(subjects[rows]) == 0) & (start[rows[1:]] < stop[rows[:-1]])
    recurs = pd.Index(subjects[rows][is_event[rows]]).duplicated()
    return bool(overlaps.sum() + recurs.sum() <= 0.05 * len(rows))


def _check_unweighted(
    records: Records, repeats: Array, sizes: Mapping[str, int], may_be_cells: bool
) -> None:
    """Refuse to take the cells of a table for single observations."""
    all_distinct = repeats.max(initial=0) == 1
    fills_table = may_be_cells and _fills_a_table(records, repeats, sizes)
    a_row_a_group = sizes.get("group") == len(records.index)
    for label, column in records.spare.items():
        named = key(label) in COUNT_WORDS
        if a_row_a_group and are_trials(column, records.columns["outcome"]):
            raise ValueError(
                f"Each group has one row, and the column {label!r} looks like its "
                f"number of trials. Pass trials={label!r}, or freq_weights={label!r}; "
                "if each row is one observation, leave that column out of the data."
            )
        if not (named or fills_table) or not numeric_share(column):
            continue
        numbers = to_numbers(column)
        numbers = numbers[~np.isnan(numbers)]
        numbers_rows = (np.diff(numbers) == 1).all() and numbers[:1].sum() <= 1
        is_id = key(label) in ID_WORDS or numbers_rows
        is_sure = named and key(label) != "len"  # That may be a length.
        if (is_id and not named) or not (is_sure or are_counts(numbers).all()):
            continue
        values, times = np.unique(numbers, return_counts=True)
        if not all_distinct and (values > 0).all() and not (times % values).any():
            continue  # Each cell has been repeated by its count already.
        advice = (
            f"Pass freq_weights={label!r}; if each row is one observation, leave that "
            "column out of the data."
        )
        if all_distinct:
            raise ValueError(
                f"No two rows are alike, and the column {label!r} looks like their "
                f"counts. {advice}"
            )
        warn(
            f"The column {label!r} looks like counts, but each row is counted once. "
            f"{advice}"
        )
