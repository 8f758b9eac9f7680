"""Read data about a centre: signed counts, differences, pairs or a square table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import is_number, warn
from .._typing import Array
from .counts import Axis, Counts, Layout, check_categories
from .frames import check_parsed, numeric_share, to_frame, to_pandas
from .labels import Finder, as_numbers, is_default_index, key, listing, sort_keys
from .one_sample import SampleReader, outcome_labels
from .records import (
    COUNT_WORDS,
    Records,
    Tally,
    from_columns,
    spare_columns,
    weights_of,
)
from .scales import Scale, Seen, category_scale
from .tables import (
    Grid,
    array_counts,
    as_array,
    first_column_is_labels,
    has_row_labels,
    positions,
    read_grid,
    without_blanks,
)

_NAME_PAIRS = (
    "For paired records, name the columns with before= and after=; for changes, with "
    "outcome=; and a column of counts with freq_weights=."
)


@dataclass(frozen=True, eq=False)
class Signed:
    """Counts at -k..k, with the centre and what is measured, in words."""

    counts: Counts
    centre: Any
    subject: str


@dataclass(frozen=True)
class SignedReader:
    """The options that say how to read data about a centre."""

    sample: SampleReader
    center: Any
    before: Any
    after: Any

    def read(self, data: Any) -> Signed:
        if isinstance(data, Records):
            counted = self.sample.read(data)
            return (
                self._pairs(counted, data)
                if "after" in data.columns
                else self._one(counted, data)
            )
        data = to_pandas(data)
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
                rows, columns = map(positions, array.shape)
                return self._square(Grid(array_counts(array), rows, columns))
        return self._one(self.sample.read(data))

    def _read_pairs(self, frame: pd.DataFrame, before: Any, after: Any) -> Signed:
        weights = weights_of(frame, self.sample.freq_weights)
        return self.read(
            from_columns(frame, {"before": before, "after": after}, weights)
        )

    def _read_frame(self, frame: pd.DataFrame) -> Signed | None:
        """Read pairs or a square table; leave a single sample to the caller."""
        check_parsed(frame)
        weights = weights_of(frame, self.sample.freq_weights)
        columns = spare_columns(frame, [] if weights is None else [weights.name])
        names = {key(label): label for label in columns}
        if {"before", "after"} <= names.keys():
            return self._read_pairs(frame, names["before"], names["after"])
        if len(columns) < 2 or (len(frame) < 100 and len(without_blanks(frame)) < 2):
            return None
        if weights is None and len(frame) <= 2 * frame.shape[1] + 10:
            tidy = without_blanks(frame)
            in_column = first_column_is_labels(tidy, self.sample.categories)
            labelled = has_row_labels(tidy) or (in_column and tidy.shape[1] > 2)
            is_plain = (
                is_default_index(frame.columns) or tidy.shape[0] == tidy.shape[1] > 2
            )
            is_long = names.keys() & COUNT_WORDS or (
                in_column and not numeric_share(tidy.iloc[:, 1])
            )
            if (labelled or is_plain) and not is_long:
                grid = read_grid(frame, self.sample.categories)
                return self._square(grid) if len(grid.counts) > 1 else None
        raise ValueError(
            f"It is not clear what the columns {listing(columns)} hold. {_NAME_PAIRS} "
            "For a square table, put the labels of its rows in the index."
        )

    def _square(self, grid: Grid) -> Signed:
        rows, columns = grid.rows, grid.columns
        if "positions" in (rows.sequence, columns.sequence):
            if len(rows.labels) != len(columns.labels):
                raise ValueError(
                    "A before-and-after table is square; got shape "
                    f"{grid.counts.shape}. Label its rows and columns, or add the "
                    "empty ones. For raw pairs, call from_samples(before, after)."
                )
            if rows.sequence == "positions" and rows.labels != columns.labels:
                rows = replace(columns, name=rows.name)
            else:
                columns = replace(rows, name=columns.name)
        before, after = np.indices(grid.counts.shape).reshape(2, -1)
        codes, seen = (
            {"before": before, "after": after},
            {"before": rows, "after": columns},
        )
        return self._pairs(
            Tally(codes, seen, grid.counts.ravel(), np.zeros(1), grid.notes)
        )

    def _pairs(self, counted: Tally, records: Records | None = None) -> Signed:
        categories = self.sample.categories
        (first_codes, first), (second_codes, second) = (
            counted.used(role)
            if categories is not None
            else (counted.codes[role], counted.seen[role])
            for role in ("before", "after")
        )
        numbers = as_numbers([*first.labels, *second.labels])
        is_bare = first.sequence == "positions" and categories is None
        if (
            numbers is not None
            and categories is None
            and "declared" not in (first.sequence, second.sequence)
        ):
            values, scale = _finite(np.array(numbers)), None
            in_steps = is_bare
        else:
            scale, places = _shared_scale(first, second, categories)
            in_steps = scale.numbers is None
            values = (
                np.arange(len(scale)) if scale.numbers is None else scale.numbers
            )[places]
        starts, ends = values[: len(first.labels)], values[len(first.labels) :]
        change = ends[second_codes] - starts[first_codes]

        source, target = ("row", "column") if records is None else ("before", "after")
        if first.name and second.name and first.name != second.name:
            source, target = first.name, second.name
        note = f"What is tested is the change from {source} to {target}"
        if in_steps or (records is None and (np.diff(np.unique(values)) == 1).all()):
            note += ", in steps on the scale"
            in_steps = True
        else:
            note += ", as the difference of their values"
        if scale is not None and len(scale) <= 12:
            note += f" (lowest first: {', '.join(map(str, scale.axis.labels))})"
        if records is None:
            note += ", not the symmetry of each pair of cells"
        notes = [*(scale.notes if scale else ()), note + "."]
        name = "change in steps" if in_steps else "change"
        centre = self._numeric_centre()
        noise = 4 * np.finfo(float).eps * max(abs(values).max(), abs(centre))
        counts = _mirrored(counted, change, centre, noise, name, notes)
        return Signed(counts, _tidy(centre), f"the {name} from {source} to {target}")

    def _numeric_centre(self) -> float:
        number = as_numbers([0 if self.center is None else self.center])
        if number is None or not np.isfinite(number[0]):
            raise ValueError(
                f"center must be a number for these data; got {self.center!r}."
            )
        return number[0]

    def _one(self, counted: Tally, records: Records | None = None) -> Signed:
        categories = self.sample.categories
        codes, seen = outcome_labels(counted, categories)
        subject = seen.name or "the outcome"
        numbers = as_numbers(seen.labels)
        if (
            numbers is not None
            and categories is None
            and seen.sequence in ("none", "given")
        ):
            return self._about_a_number(
                counted, _finite(np.array(numbers))[codes], seen
            )
        scale = category_scale(seen, categories)
        is_bare = seen.sequence == "positions" and categories is None
        places, labels = scale.places[codes], scale.axis.labels
        numbers = None if is_bare else as_numbers(labels)
        if numbers is not None and (np.diff(numbers) > 0).all():
            return self._about_a_number(counted, np.array(numbers)[places], seen)

        middle = (len(scale) - 1) / 2
        centre = middle if self.center is None else self._position(scale, is_bare)
        if is_bare and centre == middle and self.center is None:
            steps = np.arange(len(scale)) - middle
            labels = tuple(int(np.sign(a) * np.ceil(abs(a))) for a in steps)
        reach = int(np.ceil(max(centre, len(scale) - 1 - centre)))
        offsets = np.arange(-reach, reach + 1)
        has_centre = centre % 1 == 0
        at = (centre + offsets - (0 if has_centre else np.sign(offsets) / 2)).astype(
            int
        )
        mirrored = [
            labels[here]
            if 0 <= here < len(scale)
            else here
            if is_bare
            else f"mirror of {labels[there]}"
            for here, there in zip(at.tolist(), at[::-1].tolist(), strict=True)
        ]
        notes = list(scale.notes)
        if centre != middle:
            notes.append(
                "The scale is longer on one side of the centre; the other side counts "
                "0 there."
            )
        cells = np.sign(places - centre) * np.ceil(abs(places - centre)) + reach
        layout = Layout(Axis(tuple(mirrored), seen.name), has_centre=has_centre)
        counts = counted.counts([cells.astype(int)], (len(at),), layout, notes)
        if has_centre:
            return Signed(counts, mirrored[reach], subject)
        return Signed(
            counts,
            f"the point between {mirrored[reach - 1]} and {mirrored[reach + 1]}",
            subject,
        )

    def _position(self, scale: Scale, is_bare: bool) -> float:
        """Return the centre's place: that of a label, or a position from 0."""
        place: float | None = Finder(scale.axis.labels).get(self.center)
        if place is None and is_number(self.center) and self.center % 0.5 == 0:
            place = float(self.center)
        if place is None or not 0 < place < len(scale) - 1:
            raise ValueError(
                f"center={self.center!r} does not lie inside the scale "
                f"{listing(scale.axis.labels)}. Give one of its inner labels, or a "
                "position counted from 0, such as 1.5 for between the second and third."
            )
        return place

    def _about_a_number(self, counted: Tally, values: Array, seen: Seen) -> Signed:
        centre = self._numeric_centre()
        if self.center is None and values.min() >= 0 < values.max():
            warn(
                "No value lies below 0, which is taken as the centre. If these are "
                "ratings or measurements, give their center=; if they are changes, "
                "pass center=0."
            )
        spread = abs(values - centre).max()
        noise = 4 * np.finfo(float).eps * abs(centre) + min(1e-12 * spread, 1e-9)
        counts = _mirrored(counted, values, centre, noise, seen.name, [])
        return Signed(counts, _tidy(centre), seen.name or "the outcome")


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise ValueError("The data hold an infinite value. Recode or drop it.")
    return values


def _shared_scale(
    first: Seen, second: Seen, categories: Sequence[Any] | None
) -> tuple[Scale, Array]:
    """Return one scale for both occasions, and the place on it of each label seen."""
    every = [*first.labels, *second.labels]
    if first.sequence == "positions":
        scale = category_scale(first, categories)
        return scale, np.tile(scale.places, 2)
    whole = Seen(list(dict.fromkeys(every)), "none")
    if categories is None and not (first.sequence == second.sequence == "none"):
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
    finder = Finder(whole.labels)
    return scale, scale.places[[finder.find(label, "The table") for label in every]]


def _tidy(value: float) -> float | int:
    value = float(f"{value:.13g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _mirrored(
    counted: Tally,
    values: Array,
    centre: float,
    noise: float,
    name: str | None,
    notes: Sequence[str],
) -> Counts:
    """Pair values by their distance from the centre, to within round-off."""
    offsets = values - centre
    distances, numbers = np.unique(np.append(0, abs(offsets)), return_inverse=True)
    whole = (distances % 0.5 == 0).all()
    gaps = np.diff(distances) > (0 if whole else noise + 1e-10 * distances[1:])
    ranks = np.append(0, np.cumsum(gaps))[numbers[1:]]
    distances = distances[1:][gaps]
    k = len(distances)
    check_categories(2 * k)
    has_centre = bool(
        (ranks == 0).any() or (whole and centre % 1 == 0 and (distances % 1 == 0).all())
    )
    if not whole and noise:
        rounded = np.round(distances, int(-np.log10(noise)) - 1)
        distances = rounded if (np.diff(rounded, prepend=0) > 0).all() else distances
    points = centre + np.concatenate([-distances[::-1], [0], distances])
    labels = [_tidy(point) for point in points]
    if not all(
        isinstance(label, int) for label in labels[:k] + labels[k + 1 - has_centre :]
    ):
        labels = list(map(float, labels))
    layout = Layout(Axis(tuple(labels), name), has_centre=has_centre)
    return counted.counts(
        [k + ranks * np.sign(offsets).astype(int)], (2 * k + 1,), layout, notes
    )
