"""Arguments that list labels, or that give a value for each."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..labels.identity import Finder, is_default_index, is_missing, listing, plain


def label_list(name: str, labels: Any) -> list[Any]:
    """Read an argument that lists distinct labels in order."""
    if isinstance(labels, pd.CategoricalDtype):
        labels = labels.categories
    if isinstance(labels, str | set | frozenset | Mapping) or not np.iterable(labels):
        raise TypeError(f"{name} must be a list of labels, in order; got {labels!r}.")
    result = [plain(label) for label in labels]
    if not result or any(map(is_missing, result)):
        raise ValueError(f"{name} must list labels, none of them missing or blank.")
    if len(set(result)) < len(result):
        repeated = [label for label, times in Counter(result).items() if times > 1]
        raise ValueError(f"{name} lists {listing(repeated)} more than once.")
    return result


def by_label(
    name: str, values: Any, labels: Sequence[Any], what: str = "categories"
) -> Any:
    """Put a dict's or a Series' values in the order of `labels`; pass others on."""
    if not is_labelled(values):
        return values
    finder = Finder(labels)
    placed = {finder.find(label, name, what): value for label, value in values.items()}
    absent = [label for place, label in enumerate(labels) if place not in placed]
    if absent:
        raise ValueError(f"{name} has no value for {listing(absent)}.")
    if len(placed) < len(values):
        raise ValueError(f"{name} gives one of the {what} more than one value.")
    return [placed[place] for place in range(len(labels))]


def is_labelled(values: Any) -> bool:
    if isinstance(values, pd.Series):
        return not is_default_index(values.index)
    return isinstance(values, Mapping)
