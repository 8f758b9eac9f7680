"""Frames and formulas become one validated table of counts."""

from .counts import MAX_TOTAL, Axis, Layout
from .labels import Finder, as_numbers, by_label, is_default_index, listing, plain
from .numbers import distributions, labelled_probabilities

__all__ = [
    "MAX_TOTAL",
    "Axis",
    "Finder",
    "Layout",
    "as_numbers",
    "by_label",
    "distributions",
    "is_default_index",
    "labelled_probabilities",
    "listing",
    "plain",
]
