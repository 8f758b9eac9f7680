"""Put the labels that were seen in order, without guessing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ..._typing import Array
from ..counts import Axis, check_categories
from .grammars import in_alphabetical_order, mixes_units, sort_keys
from .identity import Finder, as_number, as_numbers, listing
from .seen import Seen, distinct_labels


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
        return _monotone(as_numbers(self.axis.labels))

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
        )
    return Scale(Axis(tuple(labels), seen.name), np.array(places, int))


def sorted_scale(
    seen: Seen, labels: list[Any], places: Array, keys: Sequence[Any]
) -> Scale:
    order = sorted(range(len(labels)), key=keys.__getitem__)
    axis = Axis(tuple(labels[place] for place in order), seen.name)
    return Scale(axis, np.argsort(order)[places])


def natural_scale(seen: Seen, role: str, argument: str) -> Scale | None:
    """Order the labels as declared, by their numbers or as given; else None."""
    labels, places = distinct_labels(seen, role, argument)
    as_given = Scale(Axis(tuple(labels), seen.name), places)
    if seen.sequence in ("declared", "positions"):
        return as_given
    keys, numbers = sort_keys(labels), as_numbers(labels)
    if numbers is not None and not np.isfinite(numbers).all():
        raise ValueError(
            f"{seen.title(role)} holds an infinite value. Recode or drop it."
        )
    is_text = numbers is None and any(isinstance(label, str) for label in labels)
    alphabetical = in_alphabetical_order(labels)
    # Sorting text puts "10-14" before "5-9"; any other sequence in a table is meant.
    if seen.sequence == "given" and is_text and not (keys and alphabetical):
        if alphabetical and len(labels) > 2 and max(map(len, labels)) > 1:
            warn(
                f"The {role} labels {listing(labels)} are in alphabetical order, as "
                "pd.crosstab leaves them, and are taken as lowest to highest. Pass "
                f"{argument}= to state their order."
            )
        return as_given
    if keys is None:
        return as_given if seen.sequence == "given" else None
    scale = sorted_scale(seen, labels, places, keys)
    if mixes_units(labels):
        warn(
            f"The {role} labels are ordered by their first numbers, as "
            f"{listing(scale.axis.labels)}, but their units differ. Pass {argument}= "
            "to state their order."
        )
    if seen.sequence == "given" and scale.axis != as_given.axis:
        return Scale(
            scale.axis, scale.places, (f"The {role} labels were sorted by value.",)
        )
    return scale


def unordered_scale(seen: Seen, role: str) -> Scale:
    """Sort labels whose order is only for display."""
    labels, places = distinct_labels(seen, role, None)
    if seen.sequence != "none":
        return Scale(Axis(tuple(labels), seen.name), places)
    return sorted_scale(
        seen, labels, places, sort_keys(labels) or list(map(str, labels))
    )


def category_scale(seen: Seen, categories: Any, *, needs_order: bool = True) -> Scale:
    """Return the categories in order, lowest first."""
    check_categories(len(seen.labels))
    categories = seen.levels or None if categories is None else categories
    if categories is not None:
        scale = listed_scale(seen, categories, "categories", "outcome")
        check_categories(len(scale))
        return scale
    if not needs_order and sort_keys(seen.labels) is None:
        return unordered_scale(seen, "outcome")
    natural = natural_scale(seen, "outcome", "categories")
    if natural is not None:
        return natural
    words = [label for label in seen.labels if as_number(label) is None]
    if len(words) < len(seen.labels) / 2:
        raise ValueError(
            f"{seen.title('outcome')} holds {listing(words)} among numbers. Read such "
            "text as missing (na_values= in pd.read_csv), or list every value in "
            "order in categories=."
        )
    raise ValueError(
        f"{seen.title('outcome')} has labels with no order of their own: "
        f"{listing(seen.labels)}. List them in categories=, lowest first, or make "
        "them an ordered Categorical."
    )
