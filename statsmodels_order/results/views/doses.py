"""Which way a row of doses runs, by their labels."""

import warnings
from collections.abc import Sequence
from typing import Any

from ...cones.posets import Edges
from ...data import ordered_levels
from ...data.labels.vocabulary import BASE_WORDS

_CONTROLS = BASE_WORDS | {"vehicle", "saline", "water", "usual care", "standard care"}


def label_direction(labels: Sequence[Any]) -> int:
    """Return 1 if the labels rise by their own order, -1 if they fall, and else 0."""
    first, last = (str(labels[end]).casefold().strip() for end in (0, -1))
    if (first in _CONTROLS) != (last in _CONTROLS):
        return 1 if first in _CONTROLS else -1
    ends = [end.removesuffix(" dose") for end in (first, last)]
    if sorted(ends) == ["high", "low"]:
        return 1 if ends[0] == "low" else -1
    found = []
    for given in list(labels), list(labels)[::-1]:
        try:
            with warnings.catch_warnings(action="error"):
                found.append(list(ordered_levels(given, "dose")))
        except (ValueError, Warning):
            return 0
    if found[0] != found[1]:
        return 0
    return (found[0] == list(labels)) - (found[0] == list(labels)[::-1])


def control_place(labels: Sequence[Any], edges: Edges | None) -> int:
    """Return the place of the group that the others are set against.

    That is the one in all of an order's pairs; or else the end where doses start.
    """
    if edges and len(edges) > 1 and len(edges) == len(labels) - 1:
        for side in zip(*edges, strict=True):
            if len(set(side)) == 1:
                return side[0]
    return len(labels) - 1 if label_direction(labels) < 0 else 0
