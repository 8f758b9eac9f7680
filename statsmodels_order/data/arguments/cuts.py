"""Read where an order is to be tested, for every kind of outcome."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from ..._checks import finite_array, is_number, whole_number
from ...cones.weights import MAX_CONSTRAINTS
from ...orders.cuts import CutRequest
from ..counts import check_size

Cuts: TypeAlias = int | Iterable[float] | None

#: An order of means adds the whole mean to its cuts.
_MOST_CUTS = MAX_CONSTRAINTS - 1


def read_cuts(cuts: Cuts, horizon: float | None = None) -> CutRequest:
    if horizon is not None:
        if not (is_number(horizon) and 0 < horizon < np.inf):
            raise ValueError(f"horizon must be a time above 0; got {horizon!r}.")
        horizon = float(horizon)
    if cuts is None:
        return CutRequest(None, horizon)
    if not np.iterable(cuts):
        return CutRequest(whole_number("cuts", cuts, 1, _MOST_CUTS), horizon)
    listed = np.unique(finite_array("cuts", list(cuts)))
    check_size("cuts", len(listed), _MOST_CUTS, "List fewer.")
    return CutRequest(tuple(listed.tolist()), horizon)
