"""Read data about a centre: signed counts, differences, pairs or a square table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ..._typing import Array
from ..checks import checked
from ..labels.grammars import own_order, sort_keys
from ..labels.identity import Finder, as_numbers, is_default_index, key, listing
from ..labels.order import Scale, category_scale
from ..labels.quantities import stated_numbers
from ..labels.seen import Seen
from ..labels.vocabulary import COUNT_WORDS
from ..sources.aggregates import warn_of_total_rows
from ..sources.arrays import as_array, count_array
from ..sources.frame_roles import has_sums
from ..sources.frames import check_parsed, numeric_share, to_frame, to_pandas
from ..sources.long_pairs import paired_by_subject
from ..sources.misreads import diagnosed
from ..sources.records import (
    Records,
    from_columns,
    spare_columns,
    strata_names,
    weights_of,
)
from ..sources.table_layout import (
    first_column_is_labels,
    has_row_labels,
    without_blanks,
)
from ..sources.tables import check_table_size, count_table
from ..sources.wide import with_trials
from ..tally import Tally
from .centres import Signed, about_a_number, on_a_scale, warn_of_skipped_steps
from .one_sample import SampleReader

_OCCASIONS = ("before", "after")
_NAME_PAIRS = (
    "For paired records, name the columns with before= and after=; for changes, with "
    "outcome=; and a column of counts with freq_weights=."
)


@dataclass(frozen=True)
class SignedReader:
    """The options that say how to read data about a centre."""

    sample: SampleReader
    center: Any
    before: Any
    after: Any

    def read(self, data: Any, strata: Any = None) -> Signed:
        data = to_pandas(data)
        if strata is not None:
            data = self._with_strata(data, strata)
        with diagnosed(data, self.sample.outcome is None and self.before is None):
            counted = checked(self._count(data), self.sample)
            is_paired = "after" in counted.seen
            return self._pairs(counted) if is_paired else self._one(counted)

    def _with_strata(self, data: Any, strata: Any) -> Records:
        given = {
            "outcome": self.sample.outcome,
            "before": self.before,
            "after": self.after,
        }
        names = {role: name for role, name in given.items() if name is not None}
        is_named = list(names) in (["outcome"], ["before", "after"])
        if not (is_named and hasattr(data, "keys")):
            raise ValueError(
                "strata= names columns of records. Use from_formula, or name the two "
                "outcomes with before= and after=; or, to test symmetry, the changes "
                "with outcome=."
            )
        frame = to_frame(data)
        weights = weights_of(frame, self.sample.freq_weights)
        records = from_columns(frame, names | strata_names(frame, strata), weights)
        return with_trials(records, weights_of(frame, self.sample.trials, "trials"))

    def _count(self, data: Any) -> Tally:
        if isinstance(data, Records):
            if "visit" in data.columns:
                warn_of_total_rows(data)
                data = paired_by_subject(data, self.before, self.after)
            return self.sample.count(data)
        if self.sample.trials is not None:
            return self.sample.count(data)
        if self.before is not None or self.after is not None:
            if (
                self.before is None
                or self.after is None
                or self.sample.outcome is not None
            ):
                raise ValueError(
                    "Paired records need both before= and after=, and no outcome=."
                )
            return self._read_pairs(to_frame(data), self.before, self.after)
        if isinstance(data, Mapping) and any(np.ndim(value) for value in data.values()):
            data = to_frame(data)
        if isinstance(data, pd.DataFrame):
            if self.sample.outcome is None and (paired := self._read_frame(data)):
                return paired
        elif not isinstance(data, pd.Series | Mapping | pd.Categorical):
            array = as_array(data)
            if (
                array.ndim == 2
                and min(array.shape) > 1
                and self.sample.freq_weights is None
            ):
                return _square(count_array(array, _OCCASIONS))
        return self.sample.count(data)

    def _read_pairs(self, frame: pd.DataFrame, before: Any, after: Any) -> Tally:
        weights = weights_of(frame, self.sample.freq_weights)
        return self._count(
            from_columns(frame, {"before": before, "after": after}, weights)
        )

    def _read_frame(self, frame: pd.DataFrame) -> Tally | None:
        """Read pairs or a square table; leave a single sample to the caller."""
        check_table_size(frame.head(1))
        check_parsed(frame)
        weights = weights_of(frame, self.sample.freq_weights)
        columns = spare_columns(frame, [] if weights is None else [weights.name])
        columns = self.sample.unreserved(columns)
        names = {key(label): label for label in columns}
        if {"before", "after"} <= names.keys():
            return self._read_pairs(frame, names["before"], names["after"])
        if len(columns) < 2 or (len(frame) < 100 and len(without_blanks(frame)) < 2):
            return None
        if weights is None and len(frame) <= 2 * frame.shape[1] + 10:
            tidy = without_blanks(frame)
            in_column = first_column_is_labels(tidy, self.sample.outcomes)
            labelled = has_row_labels(tidy) or (in_column and tidy.shape[1] > 2)
            is_plain = (
                is_default_index(frame.columns) or tidy.shape[0] == tidy.shape[1] > 2
            )
            # A name that labels a row too is a level, as in "Y" and "N".
            counting = names.keys() & COUNT_WORDS - set(map(key, tidy.index))
            is_long = (counting and not has_sums(columns)) or (
                in_column and not numeric_share(tidy.iloc[:, 1])
            )
            if (labelled or is_plain) and not is_long:
                table = count_table(frame, self.sample, _OCCASIONS)
                return _square(table) if len(table.seen["before"].labels) > 1 else None
        raise ValueError(
            f"It is not clear what the columns {listing(columns)} hold. {_NAME_PAIRS} "
            "For a square table, put the labels of its rows in the index."
        )

    def _pairs(self, counted: Tally) -> Signed:
        categories = self.sample.categories
        first_codes, first = counted.labelled("before", categories)
        second_codes, second = counted.labelled("after", categories)
        numbers = sure_numbers([*first.labels, *second.labels])
        is_bare = first.sequence == "positions" and categories is None
        if (
            numbers is not None
            and categories is None
            and "declared" not in (first.sequence, second.sequence)
        ):
            values, scale = finite(np.array(numbers)), None
            in_steps = is_bare
        else:
            scale, places = shared_scale(first, second, categories)
            in_steps = scale.numbers is None
            values = (
                np.arange(len(scale)) if scale.numbers is None else scale.numbers
            )[places]
        starts, ends = values[: len(first.labels)], values[len(first.labels) :]
        change = ends[second_codes] - starts[first_codes]

        source, target = ("row", "column") if counted.is_table else ("before", "after")
        if first.name and second.name and first.name != second.name:
            source, target = first.name, second.name
        note = f"What is tested is the change from {source} to {target}"
        if in_steps or (counted.is_table and (np.diff(np.unique(values)) == 1).all()):
            note += ", in steps on the scale"
            in_steps = True
        else:
            note += ", as the difference of their values"
        if scale is not None and len(scale) <= 12:
            note += f" (lowest first: {', '.join(map(str, scale.axis.labels))})"
        if counted.is_table:
            note += ", not the symmetry of each pair of cells"
        notes = [*(scale.notes if scale else ()), note + "."]
        name = "change in steps" if in_steps else "change"
        subject = f"the {name} from {source} to {target}"
        noise = 1e-15 * abs(values).max()
        return about_a_number(counted, change, self.center, noise, name, subject, notes)

    def _one(self, counted: Tally) -> Signed:
        categories = self.sample.categories
        codes, seen = counted.labelled("outcome", categories)
        numbers, center = sure_numbers(seen.labels), self.center
        if isinstance(center, str) and (both := stated_numbers([*seen.labels, center])):
            center = both[-1]  # In the labels' unit.
        if (
            numbers is None
            or categories is not None
            or seen.sequence in ("declared", "positions")
        ):
            scale = category_scale(seen, categories)
            is_bare = seen.sequence == "positions" and categories is None
            codes = scale.places[codes]
            numbers = None if is_bare else as_numbers(scale.axis.labels)
            if numbers is None or (np.diff(numbers) <= 0).any():
                if categories is None and seen.sequence != "declared":
                    warn_of_skipped_steps(scale)
                return on_a_scale(counted, codes, scale, self.center, is_bare)
        values = finite(np.array(numbers))[codes]
        if self.center is None and values.min() >= 0 < values.max():
            warn(
                "No value lies below 0, which is taken as the centre. If these are "
                "ratings or measurements, give their center=; if they are changes, "
                "pass center=0."
            )
        # Differences carry the round-off of the larger numbers that they came from.
        size = abs(values).max()
        noise = min(1e-12 * size, 1e-9) + 4 * seen.precision * size
        return about_a_number(
            counted, values, center, noise, seen.name, seen.name or "the outcome"
        )


def _square(table: Tally) -> Tally:
    """Check a table's shape, and give a side with no labels those of the other."""
    rows, columns = table.seen["before"], table.seen["after"]
    shape = len(rows.labels), len(columns.labels)
    if "positions" in (rows.sequence, columns.sequence):
        if shape[0] != shape[1]:
            raise ValueError(
                f"A before-and-after table is square; got shape {shape}. Label its "
                "rows and columns, or add the empty ones. For raw pairs, call "
                "from_samples(before, after)."
            )
        if rows.sequence == "positions" and rows.labels != columns.labels:
            return table.with_seen("before", replace(columns, name=rows.name))
        return table.with_seen("after", replace(rows, name=columns.name))
    if 2 * min(shape) < max(shape):
        warn(
            f"A table of shape {shape} is read as before and after on one scale. If "
            "its rows are groups, use StochasticOrderTest."
        )
    return table


def sure_numbers(labels: Sequence[Any]) -> list[float] | None:
    """Return the labels' numbers, unless they are text with a second reading."""
    numbers = stated_numbers(labels)
    if numbers and all(isinstance(label, str) for label in labels):
        reading = own_order(list(dict.fromkeys(labels)))
        return None if reading and reading.ambiguity else numbers
    return numbers


def finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise ValueError("The data hold an infinite value. Recode or drop it.")
    return values


def shared_scale(
    first: Seen, second: Seen, categories: Sequence[Any] | None
) -> tuple[Scale, Array]:
    """Return one scale for both occasions, and the place on it of each label seen."""
    every = [*first.labels, *second.labels]
    if first.sequence == "positions":
        scale = category_scale(first, categories)
        return scale, np.tile(scale.places, 2)
    whole = Seen(list(dict.fromkeys(every)), "none")
    if categories is None and not (first.sequence == second.sequence == "none"):
        first, second = (
            replace(side, labels=side.levels or side.labels) for side in (first, second)
        )
        covering = [
            side
            for side in sorted(
                [first, second], key=lambda side: side.sequence != "declared"
            )
            if side.sequence != "none" and Finder(side.labels).covers(every)
        ]
        declared = [
            side.labels for side in (first, second) if side.sequence == "declared"
        ]
        if len(declared) == 2 and [a for a in declared[0] if a in declared[1]] != [
            a for a in declared[1] if a in declared[0]
        ]:
            raise ValueError(
                "The two occasions put their levels in different orders. State one "
                "with categories=."
            )
        if covering:
            whole = covering[0]
        elif sort_keys(whole.labels) is None:
            raise ValueError(
                f"The labels before ({listing(first.labels)}) and after "
                f"({listing(second.labels)}) differ. List the whole scale in "
                f"categories=, lowest first. {_NAME_PAIRS}"
            )
    scale = category_scale(replace(whole, name=None), categories)
    if categories is None and whole.sequence != "declared":
        warn_of_skipped_steps(scale)
    finder = Finder(whole.labels)
    return scale, scale.places[[finder.find(label, "The table") for label in every]]
