"""Say where an order of amounts or times was tested, and where it is shown."""

import numpy as np
import pandas as pd

from ..._typing import Array
from ...orders.cuts import Between
from ..formats import numbers
from ..formats.document import Detail

#: More listed cuts than this are counted, and not named.
_MOST_NAMED = 4


def range_words(between: Between) -> str:
    low, high = between
    if low is None:
        return "" if high is None else f"up to {high:.6g}"
    return f"from {low:.6g} " + ("up" if high is None else f"to {high:.6g}")


def tested_places(noun: str, listed: Array | None, between: Between | None) -> str:
    """Name the places that H1 speaks of: a range, listed cuts, or the default cuts."""
    if between is not None:
        return f"every {noun} {range_words(between)}".strip()
    if listed is None:
        return "each cut"
    *others, last = (f"{cut:.6g}" for cut in listed)
    if not others:
        return f"the {noun} {last}"
    if len(listed) > _MOST_NAMED:
        return f"each of {len(listed)} listed {noun}s from {others[0]} to {last}"
    return f"each of the {noun}s {', '.join(others)} and {last}"


def with_mean_named(cuts: pd.Index) -> pd.Index:
    """Label the last icv contrast, which is of whole means and at no stated cut."""
    return pd.Index([*cuts[:-1], "mean"], object, name=cuts.name)


def shown_range(cuts: Array, lower: Array, which: str, alpha: float) -> str:
    """Give the longest run of cuts whose simultaneous `lower` limits are all above 0.

    `lower` is pairs of groups by cuts, and `which` says what the cuts are.
    """
    edges = np.diff((lower > 0).all(axis=0), prepend=False, append=False)
    runs = np.flatnonzero(edges).reshape(-1, 2)
    limits = f"simultaneous {numbers.level(1 - alpha)} lower limits"
    advice = "To show it over a range chosen in advance, build the model with between=."
    if not len(runs):
        return Detail(
            f"The order is shown at none of {which}, by the {limits}. {advice}"
        )
    first, end = runs[np.diff(runs).argmax()]
    where = f"from {cuts[first]:.6g} to {cuts[end - 1]:.6g}"
    if end - first == 1:
        where = f"at {cuts[first]:.6g}"
    return (
        f"The order is shown {where}: the widest range over which the {limits} are "
        f"above 0, at {which}. {advice}"
    )
