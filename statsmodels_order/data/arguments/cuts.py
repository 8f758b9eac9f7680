"""Read where an order is to be tested, for every kind of outcome."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from ..._checks import finite_array, is_number, whole_number
from ...cones.weights import MAX_CONSTRAINTS
from ...orders.cuts import Between, CutRequest, in_range, range_ends
from ..counts import check_size

Cuts: TypeAlias = int | Iterable[float] | None

#: An order of means adds the whole mean to its cuts.
_MOST_CUTS = MAX_CONSTRAINTS - 1


def read_between(between: object) -> Between | None:
    if between is None:
        return None
    ends = list(between) if isinstance(between, Iterable) else []
    if len(ends) == 2 and all(end is None or is_number(end) for end in ends):
        low, high = range_ends((ends[0], ends[1]))
        if low <= high and low < np.inf and high > -np.inf:
            first, last = (
                float(end) if np.isfinite(end) else None for end in (low, high)
            )
            return first, last
    raise ValueError(
        f"between must be (low, high), with None for an open end; got {between!r}."
    )


def read_cuts(
    cuts: Cuts, horizon: float | None = None, between: Between | None = None
) -> CutRequest:
    if horizon is not None:
        if not (is_number(horizon) and 0 < horizon < np.inf):
            raise ValueError(f"horizon must be a time above 0; got {horizon!r}.")
        horizon = float(horizon)
    between = read_between(between)
    if cuts is None:
        return CutRequest(None, horizon, between)
    if not np.iterable(cuts):
        return CutRequest(whole_number("cuts", cuts, 1, _MOST_CUTS), horizon, between)
    listed = np.unique(finite_array("cuts", list(cuts)))
    check_size("cuts", len(listed), _MOST_CUTS, "List fewer.")
    if len(outside := listed[~in_range(listed, between)]):
        raise ValueError(
            f"cuts= has {outside[0]:g}, which lies outside between={between}. Keep the "
            "cuts within that range, or leave one of the two out."
        )
    return CutRequest(tuple(listed.tolist()), horizon, between)
