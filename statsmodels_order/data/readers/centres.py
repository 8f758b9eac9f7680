"""Find the centre of a sample, and lay the counts out on both sides of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import is_number, warn
from ..._typing import Array
from ..counts import Axis, Counts, Layout, check_categories
from ..labels.amounts import text_intervals
from ..labels.grammars import own_order
from ..labels.identity import Finder, as_number, listing
from ..labels.order import Scale
from ..tally import Tally
from .groups import crossed_strata


@dataclass(frozen=True, eq=False)
class Signed:
    """Counts at -k..k, with the centre and what is measured, in words."""

    counts: Counts
    centre: Any
    subject: str


def _tidy(value: float) -> float | int:
    value = float(f"{value:.13g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _counts(
    counted: Tally, cells: Array, layout: Layout, notes: Sequence[str]
) -> Counts:
    """Count the cells; with strata, in a row for each."""
    width = len(layout.categories.labels)
    strata, layers = crossed_strata(counted, width)
    if strata is None:
        return counted.counts([cells], (width,), layout, notes)
    shape = len(strata.labels), width
    return counted.counts([layers, cells], shape, replace(layout, strata=strata), notes)


def about_a_number(
    counted: Tally,
    values: Array,
    center: Any,
    noise: float,
    name: str | None,
    subject: str,
    notes: Sequence[str] = (),
) -> Signed:
    """Pair values by their distance from the centre; `noise` is their round-off."""
    centre = as_number(0 if center is None else center)
    if centre is None or not np.isfinite(centre):
        raise ValueError(f"center must be a number for these data; got {center!r}.")
    noise += 1e-15 * abs(centre)
    offsets = values - centre
    distances, numbers = np.unique(np.append(0, abs(offsets)), return_inverse=True)
    is_exact = (distances % 0.5 == 0).all()
    gaps = np.diff(distances) > (0 if is_exact else noise + 1e-10 * distances[1:])
    ranks = np.append(0, np.cumsum(gaps))[numbers[1:]]
    distances = distances[1:][gaps]
    k = len(distances)
    check_categories(2 * k)
    has_centre = bool(
        (ranks == 0).any() or (np.append(distances, centre) % 1 == 0).all()
    )
    if not is_exact:
        rounded = np.round(distances, int(-np.log10(noise)) - 1)
        distances = rounded if (np.diff(rounded, prepend=0) > 0).all() else distances
    points = centre + np.concatenate([-distances[::-1], [0], distances])
    labels = [_tidy(point) for point in points]
    if not all(isinstance(a, int) for a in labels[:k] + labels[k + 1 - has_centre :]):
        labels = list(map(float, labels))
    layout = Layout(Axis(tuple(labels), name), has_centre=has_centre)
    cells = k + ranks * np.sign(offsets).astype(int)
    return Signed(_counts(counted, cells, layout, notes), _tidy(centre), subject)


def on_a_scale(
    counted: Tally, places: Array, scale: Scale, center: Any, is_bare: bool
) -> Signed:
    """Pair the steps of a scale. A bare list has only positions for labels."""
    labels, last = scale.axis.labels, len(scale) - 1
    centre = _centre_place(scale, center, is_bare)

    def steps(place: Array) -> Array:
        return (np.sign(place - centre) * np.ceil(abs(place - centre))).astype(int)

    if is_bare and center is None:
        labels = tuple(steps(np.arange(len(scale))).tolist())
    half_width, has_centre = int(np.ceil(max(centre, last - centre))), centre % 1 == 0
    offsets = np.arange(-half_width, half_width + 1)
    at = (
        (centre + offsets - np.sign(offsets) / 2 * (not has_centre))
        .astype(int)
        .tolist()
    )

    def label(here: int, mirror: int) -> Any:
        if 0 <= here <= last:
            return labels[here]
        return here if is_bare else f"mirror of {labels[mirror]}"

    names = tuple(map(label, at, at[::-1]))
    notes = list(scale.notes)
    if centre != last / 2:
        notes.append(
            "The scale is longer on one side of the centre; the other side counts 0 "
            "there."
        )
    layout = Layout(Axis(names, scale.axis.name), has_centre=has_centre)
    counts = _counts(counted, steps(places) + half_width, layout, notes)
    middle = (
        names[half_width]
        if has_centre
        else f"the point between {names[half_width - 1]} and {names[half_width + 1]}"
    )
    return Signed(counts, middle, scale.axis.name or "the outcome")


def _own_numbers(labels: Sequence[Any]) -> tuple[list[float], list[float]]:
    """Return the numbers that labels state, and their places; or two empty lists."""
    if bins := _intervals(labels):
        edges = [as_number(bins[0].left), *(as_number(a.right) for a in bins)]
        known = [(edge, at - 0.5) for at, edge in enumerate(edges) if edge is not None]
        known += [(a.mid, at) for at, a in enumerate(bins) if is_number(a.mid)]
        return [number for number, _ in known], [place for _, place in known]
    reading = own_order(labels)
    if reading is None or reading.numbers is None or not reading.is_direct:
        return [], []
    return list(reading.numbers), list(range(len(labels)))


def _intervals(labels: Sequence[Any]) -> Sequence[pd.Interval] | None:
    is_typed = all(isinstance(label, pd.Interval) for label in labels)
    return labels if is_typed else text_intervals(labels)


def _centre_place(scale: Scale, center: Any, is_bare: bool) -> float:
    """Return the centre's position from 0, which may end in a half."""
    labels, middle = scale.axis.labels, (len(scale) - 1) / 2
    numbers, places = ([], []) if is_bare else _own_numbers(labels)
    if center is None:
        if numbers and min(numbers) < 0 < max(numbers):
            order = np.argsort(numbers)
            zero = np.interp(0, np.take(numbers, order), np.take(places, order))
            if abs(zero - middle) >= 0.5:
                raise ValueError(
                    f"The labels {listing(labels)} have their 0 away from the middle "
                    "of the scale. Say which is the centre with center=."
                )
        return middle
    place: float | None = Finder(labels).get(center)
    if place is None and is_number(center):
        if numbers:
            halfway = [(a + b) / 2 for a, b in pairwise(numbers)]
            between = (
                {}
                if _intervals(labels)
                else {h: at + 0.5 for at, h in enumerate(halfway)}
            )
            place = (between | dict(zip(numbers, places, strict=True))).get(center)
        elif center % 0.5 == 0:
            place = float(center)
    if place is None or not 0 < place < len(scale) - 1:
        raise ValueError(
            f"center={center!r} does not lie inside the scale {listing(labels)}. Give "
            "one of its inner labels or, if they hold no numbers, a position counted "
            "from 0, such as 1.5 for between the second and third."
        )
    return place


def warn_of_skipped_steps(scale: Scale) -> None:
    """Warn where numbered labels show that a level of the scale was never seen."""
    if not all(isinstance(label, str) for label in scale.axis.labels):
        return
    reading = own_order(scale.axis.labels)
    if reading is None or reading.numbers is None or _intervals(scale.axis.labels):
        return
    steps = np.diff(reading.numbers)
    if len(steps) and steps.min() == 1 < steps.max() <= 5:
        warn(
            f"The labels {listing(scale.axis.labels)} skip a number, and each is taken "
            "as one step from the last. List the whole scale in categories=."
        )
