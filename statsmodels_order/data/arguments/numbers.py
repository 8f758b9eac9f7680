"""Read the numbers that go with categories: scores and probabilities."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import finite_array
from ..._typing import Array
from ..labels.identity import listing
from ..labels.vocabulary import is_margin
from ..sources.frames import numeric_share, to_pandas
from ..sources.table_layout import without_blanks
from .labelled import by_label, is_labelled


def _one_each(name: str, values: Any, labels: Sequence[Any]) -> Array:
    array = finite_array(name, by_label(name, values, labels))
    if len(array) != len(labels):
        raise ValueError(
            f"{name} has {len(array)} values for {len(labels)} categories "
            f"({listing(labels)}). Give one for each; categories= can name those that "
            "were not observed."
        )
    return array


def read_scores(scores: Any, labels: Sequence[Any], own: Array | None) -> Array:
    """Return the scores given, else the labels' own, else 0, 1, 2, ..."""
    if scores is None and own is None:
        return np.arange(float(len(labels)))
    values = _one_each("scores", own if scores is None else scores, labels)
    if (np.diff(values) <= 0).any():
        at = int(np.argmax(np.diff(values) <= 0))
        raise ValueError(
            f"scores must be strictly increasing, but {labels[at]!r} has "
            f"{values[at]:g} and {labels[at + 1]!r} has {values[at + 1]:g}. Reorder "
            "the categories with categories=, or merge those with equal scores."
        )
    if len(values) > 1 and not (
        np.diff(values).min() > 1e-100 and abs(values).max() < 1e100
    ):
        raise ValueError(
            "scores must be under 1e100 in size, and over 1e-100 apart. Rescale them: "
            "their unit does not matter."
        )
    return values


def scores_from_lambdas(lambdas: Any, categories: int) -> Array:
    """Return scores from 0 whose distances below the last are `lambdas`."""
    values = finite_array("lambdas", lambdas)
    if len(values) == categories - 1:
        values = np.append(values, 0)
    if len(values) != categories or values[-1] != 0 or (np.diff(values) >= 0).any():
        raise ValueError(
            f"lambdas must be {categories - 1} positive, strictly decreasing numbers: "
            f"how far each category's score lies below the last. Got {lambdas!r}."
        )
    return values[0] - values


def distributions(
    name: str, values: Any, ndim: Collection[int], *, joint: bool = False
) -> Array:
    """Check probabilities that add up to 1 in each row, or in all if `joint`."""
    array = finite_array(name, values, ndim)
    sums = array.sum(axis=None if joint else -1, keepdims=True)
    if array.min() < 0:
        raise ValueError(f"{name} must not be negative; got {array.min():g}.")
    if abs(sums - 1).max() > 0.01 + 1e-12:
        where = "" if joint or array.ndim == 1 else " in each row"
        raise ValueError(
            f"{name} must add up to 1{where}, to within 1%; one sum is "
            f"{sums.flat[abs(sums - 1).argmax()]:g}. Divide by the sum."
        )
    return array / sums


def labelled_probabilities(values: Any, has_groups: bool) -> Any:
    """Return probabilities that have labels as pandas, with the labels on the axes."""
    values = to_pandas(values)
    if isinstance(values, Mapping):
        return (
            pd.DataFrame.from_dict(values, "index") if has_groups else pd.Series(values)
        )
    if isinstance(values, list | tuple) and any(map(is_labelled, values)):
        return pd.concat(map(pd.Series, values), axis=1, ignore_index=True).T
    if not isinstance(values, pd.DataFrame) or values.empty:
        return values
    values = without_blanks(values)
    if not numeric_share(values.iloc[:, 0]):
        values = values.set_index(values.columns[0])
    totals = [label for label in (*values.index, *values.columns) if is_margin(label)]
    if (
        totals
        and abs(values.to_numpy(float).sum(axis=1 if has_groups else None) - 1).max()
        > 0.01
    ):
        raise ValueError(f"probabilities has the margin {listing(totals)}. Drop it.")
    return values


def read_null(null: Any, labels: Sequence[Any]) -> Array:
    if null is None:
        return np.full(len(labels), 1 / len(labels))
    values = distributions("null", _one_each("null", null, labels), (1,))
    if values.min() == 0:
        raise ValueError(
            f"null gives {labels[int(values.argmin())]!r} a probability of zero. Every "
            "category needs a positive one; drop or merge that category."
        )
    return values
