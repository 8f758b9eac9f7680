"""Put the labels that were seen in order, without guessing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ..._lazy import cached_property
from ..._typing import Array
from ..counts import Axis, check_categories
from ..values import stray_text
from .amounts import ranking, starts_with_numbers
from .grammars import (
    Reading,
    are_values,
    has_words_after_numbers,
    in_alphabetical_order,
    own_order,
)
from .identity import (
    Finder,
    as_numbers,
    exact_number,
    key,
    listing,
    read_all,
)
from .quantities import stated_numbers, unread
from .seen import Seen, distinct_labels, warn_if_sections_merge
from .vocabulary import BASE_WORDS, means_missing, means_undetected


@dataclass(frozen=True, eq=False)
class Scale:
    """Labels in order, and the place among them of each label that was seen."""

    axis: Axis
    places: Array
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.axis.labels)

    @cached_property
    def numbers(self) -> Array | None:
        """The labels' numbers, made to increase; None if they go up and down."""
        labels = self.axis.labels
        exact = read_all(exact_number, labels) or stated_numbers(labels)
        if exact and len(set(map(float, exact))) < len(set(exact)):
            exact = [number - min(exact) for number in exact]  # Too long for floats.
        return _monotone(exact and list(map(float, exact)))

    @property
    def values(self) -> Array | None:
        """The numbers, or the midpoints of finite intervals."""
        labels = self.axis.labels
        if all(isinstance(label, pd.Interval) for label in labels):
            return _monotone(as_numbers(label.mid for label in labels))
        return self.numbers


def _monotone(numbers: list[float] | None) -> Array | None:
    if numbers is None or not np.isfinite(numbers).all():
        return None
    for values in (np.array(numbers), 0.0 - np.array(numbers)):
        if (np.diff(values) > 0).all():
            return values
    return None


def listed_scale(seen: Seen, labels: Sequence[Any], argument: str, role: str) -> Scale:
    """Match the labels seen to those that an argument lists."""
    finder = Finder(labels)
    if seen.sequence == "positions":
        names_positions = argument != "categories" or len(labels) != len(seen.labels)
        if not (names_positions and finder.covers(seen.labels)):
            if len(labels) != len(seen.labels):
                raise ValueError(
                    f"{argument}= lists {len(labels)} labels for {len(seen.labels)} "
                    "unlabelled places. Give one label for each."
                )
            return Scale(Axis(tuple(labels), seen.name), np.arange(len(labels)))
    places = [finder.get(label) for label in seen.labels]
    strays = [a for a, place in zip(seen.labels, places, strict=True) if place is None]
    if strays:
        raise ValueError(
            f"{seen.title(role)} holds {listing(strays)}, which {argument}= does not "
            f"list (it has {listing(labels)}). Add it there, or correct the data."
            + " If it means missing, list it in na_values=." * (role == "outcome")
            + f" If it means missing, pass na_values={ {seen.name or role: strays}!r}."
            * (role == "group")
        )
    if len(set(places)) < len(places):
        merged: dict[int | None, list[Any]] = {}
        for label, place in zip(seen.labels, places, strict=True):
            merged.setdefault(place, []).append(label)
        for place, spellings in merged.items():
            if isinstance(labels[place or 0], str):  # A listed number says it is one.
                warn_if_sections_merge(seen, role, spellings, argument)
    return Scale(Axis(tuple(labels), seen.name), np.array(places, int))


def sorted_scale(
    seen: Seen, labels: list[Any], places: Array, keys: Sequence[Any]
) -> Scale:
    order = ranking(keys)
    axis = Axis(tuple(labels[place] for place in order), seen.name)
    return Scale(axis, np.argsort(order)[places])


def natural_scale(seen: Seen, role: str, argument: str) -> Scale | None:
    """Order the labels as declared, by their own order or as given; else None."""
    labels, places = distinct_labels(seen, role, argument)
    as_given = Scale(Axis(tuple(labels), seen.name), places)
    if seen.sequence in ("declared", "positions"):
        return as_given
    reading, numbers = own_order(labels), as_numbers(labels)
    if numbers is not None and not np.isfinite(numbers).all():
        raise ValueError(
            f"{seen.title(role)} holds an infinite value. Recode or drop it."
        )
    is_text = numbers is None and any(isinstance(label, str) for label in labels)
    if seen.sequence == "given" and is_text and not _was_sorted(seen, reading):
        if _may_be_sorted(seen, reading, role):
            warn(
                f"The {role} labels {listing(labels)} are in alphabetical order, as "
                "pd.crosstab leaves them, and are taken as lowest to highest. Pass "
                f"{argument}= to state their order."
            )
        return as_given
    if reading is None:
        return as_given if seen.sequence == "given" else None
    scale = sorted_scale(seen, labels, places, reading.keys)
    if reading.ambiguity:
        way_out = (
            "Write C(..., levels=[...])" if role == "factor" else f"Pass {argument}="
        )
        warn(
            f"The {role} labels are ordered as {listing(scale.axis.labels)}, but "
            f"{reading.ambiguity}. {way_out} to state their order."
        )
    if seen.sequence == "given" and scale.axis != as_given.axis:
        return replace(scale, notes=(f"The {role} labels were sorted by value.",))
    return scale


def _was_sorted(seen: Seen, reading: Reading | None) -> bool:
    """Tell whether sorting as text, which puts "10-14" before "5-9", made a sequence.

    Any other sequence in a table is meant, and so may be that of two typed labels.
    """
    labels = seen.labels
    if reading is None or not (reading.is_direct or seen.is_crosstab or labels[2:]):
        return False
    texts = [label for label in labels if isinstance(label, str)]
    others = labels[: len(labels) - len(texts)]
    if others and not seen.is_crosstab:
        return False
    return not any(isinstance(a, str) for a in others) and in_alphabetical_order(texts)


def _may_be_sorted(seen: Seen, reading: Reading | None, role: str) -> bool:
    """Tell whether a table's sequence, which is kept, may be only the alphabet's."""
    labels = seen.labels
    if not in_alphabetical_order(labels):
        return reading is None and has_words_after_numbers(labels)
    if reading is not None:
        return ranking(reading.keys) != list(range(len(labels)))
    if len(labels) == 2:  # The group reader speaks of two groups.
        is_rising = key(labels[0]) in BASE_WORDS
        return seen.is_crosstab and role != "group" and not is_rising
    is_initials = max(map(len, labels)) == 1 and not seen.is_crosstab
    return len(labels) > 2 and not is_initials


def unordered_scale(seen: Seen, role: str) -> Scale:
    """Sort names, whose order is only for display."""
    labels, places = distinct_labels(seen, role, None, are_names=role != "outcome")
    if seen.sequence != "none":
        return Scale(Axis(tuple(labels), seen.name), places)
    reading = own_order(labels)
    keys = reading.keys if reading and reading.is_direct else list(map(str, labels))
    return sorted_scale(seen, labels, places, keys)


def category_scale(seen: Seen, categories: Any, *, needs_order: bool = True) -> Scale:
    """Return the categories in order, lowest first."""
    check_categories(len(seen.labels))
    categories = seen.levels or None if categories is None else categories
    if categories is not None:
        scale = listed_scale(seen, categories, "categories", "outcome")
        check_categories(len(scale))
        return scale
    if not needs_order and not are_values(seen.labels):
        return unordered_scale(seen, "outcome")
    return own_scale(seen, "outcome", "categories")


def own_scale(seen: Seen, role: str, argument: str) -> Scale:
    """Return the `natural_scale`, or say why there is none."""
    natural = natural_scale(seen, role, argument)
    if natural is not None:
        return natural
    words = unread(seen.labels)
    absent = [label for label in words if means_missing(label)]
    is_stray = len(words) < len(seen.labels) / 2 or all(map(means_undetected, words))
    if role == "outcome" and words and is_stray and len(words) < len(seen.labels):
        otherwise = f"list every value in order in {argument}="
        raise stray_text(seen.title(role), seen.name, words, otherwise)
    fault = "no order of their own"
    if starts_with_numbers(seen.labels):
        fault = "numbers, but no one order by them (their units or forms differ)"
    raise ValueError(
        f"{seen.title(role)} has labels with {fault}: {listing(seen.labels)}. List "
        f"them in {argument}=, lowest first, or make them an ordered Categorical."
        + f" Put {listing(absent)} in na_values=."
        * bool(absent and role == "outcome")
    )
