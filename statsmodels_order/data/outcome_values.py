"""Give an outcome its values: as a column of many amounts, or once it is counted."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from .._checks import warn
from .arguments.options import OUTCOMES, ReadOptions
from .columns import in_days, spread, title_of, used_labels
from .condensing import FEWEST
from .labels.amounts import starts_with_numbers
from .labels.grammars import are_values
from .labels.identity import as_number, as_numbers, listing
from .labels.quantities import read_quantities, unread
from .sources.cells import is_numeric
from .sources.records import Records
from .tally import Tally
from .values import (
    FEW_LABELS,
    all_quantities,
    duration_note,
    is_open_scale,
    may_be_two_limits,
    pooled_bounds,
    reading_notes,
    without_round_off,
)


def column_as_numbers(
    records: Records, options: ReadOptions, is_needed: bool
) -> Records:
    """Read text or durations as numbers, if the order needs them or they are many."""
    column = records.columns.get("outcome")
    if column is None or is_numeric(column) or options.categories is not None:
        return records
    some = column.iloc[:: len(column) // 2000 + 1]
    is_declared = getattr(column.dtype, "ordered", False)
    if not is_needed and (is_declared or len(used_labels(some, None)[1]) <= FEWEST):
        return records
    title = title_of(column, "outcome")
    if column.dtype.kind == "m":
        numbers, notes = in_days(column), [duration_note(title)]
    else:
        places, labels = used_labels(column, options.codes_of("outcome", column.name))
        read = read_quantities(labels)
        if read is None or np.isnan(read.values).any():
            words = unread(labels)
            # Labels such as "20-30" may still have an order.
            if 2 * len(words) > len(labels) or (
                not is_needed and starts_with_numbers(words)
            ):
                return records
            read = all_quantities(labels, title, column.name)
        values, notes = pooled_bounds(labels, read, title, column.name)
        numbers = spread(values, places, column)
        notes = [*reading_notes(labels, read, title), *notes]
    columns = {**records.columns, "outcome": numbers}
    return replace(records, columns=columns, notes=(*records.notes, *notes))


def labels_as_numbers(counted: Tally, options: ReadOptions) -> Tally:
    """Replace the outcome's labels by their values; a short scale keeps its own.

    Both outcomes of pairs are read together. An order that was stated stands.
    """
    sides = {role: a for role, a in counted.seen.items() if role in OUTCOMES}
    is_stated = any(a.sequence in ("declared", "positions") for a in sides.values())
    if is_stated or options.categories is not None:
        return counted
    labels = [label for side in sides.values() for label in side.labels]
    notes: list[str] = []
    if all(type(label) is float for label in labels):
        numbers, is_single = np.array(labels), any(a.precision for a in sides.values())
        if np.array_equal(values := without_round_off(numbers, is_single), numbers):
            return counted
        new = values.tolist()
    elif as_numbers(labels) is not None:
        return counted
    else:
        distinct = list(dict.fromkeys(labels))
        side = list(sides.values())[-1]
        title, name = side.title("outcome"), side.name
        read = read_quantities(distinct)
        if read is None or np.isnan(read.values).any():
            _warn_if_ranked(distinct, title)
            return counted
        if read.sides.any() and is_open_scale(read):
            if may_be_two_limits(read):
                warn(
                    f"{title} holds {listing(distinct)}, which are ranked as grades. "
                    "If the two bounds are limits of measurement, that makes a false "
                    "difference: write the wider one for both. If they are grades, "
                    "list them in categories=."
                )
            return counted
        values, notes = pooled_bounds(distinct, read, title, name)
        is_typed = side.sequence == "given" and not side.is_crosstab
        if not is_typed or len(set(np.sign(np.diff(values)))) == 1:
            notes = [*reading_notes(distinct, read, title), *notes]
        # Spellings of one number are merged, but "12 months" and "1 year" are not.
        are_apart = len(set(values)) == len(values) or read.is_converted
        if len(distinct) <= FEW_LABELS and are_apart and not read.sides.any():
            return replace(counted, notes=(*counted.notes, *notes))
        new = list(map(dict(zip(distinct, values.tolist(), strict=True)).get, labels))
    for role, side in sides.items():
        own, new = new[: len(side.labels)], new[len(side.labels) :]
        counted = counted.with_seen(role, replace(side, labels=own))
    return replace(counted, notes=(*counted.notes, *notes))


def _warn_if_ranked(labels: list[Hashable], title: str) -> None:
    """Warn where a few odd labels keep many numbers from being their own scores."""
    odd = unread(labels) or [label for label in labels if as_number(label) is None]
    if len(labels) > len(odd) + max(2 * FEW_LABELS, len(odd)) and are_values(labels):
        warn(
            f"{title} has {listing(odd, 4)}, so its values are only "
            "ranked, and score 0, 1, 2, ... Write each as a plain number; if the ranks "
            "are meant, list the labels in categories=."
        )
