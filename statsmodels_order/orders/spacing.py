"""The distances between scores, free of the round-off that a large origin brings."""

from collections.abc import Sequence

import numpy as np

from .._typing import Array

_MOST_STEPS = 100_000


def spaced(scores: Sequence[float]) -> Array:
    """Return rising scores from an origin near them, with equal steps equal.

    As floats, 1e5 + [0, .1, .2, .3] are unevenly spaced, so tables that tie would not.
    Such scores are moved to the coarsest even grid that is within their round-off.
    """
    values = np.array(scores, float)
    span, size = values[-1] - values[0], abs(values).max()
    if span == 0 or size < 100 * span:
        return values
    if (values % 1 == 0).all():
        return values - values[0]
    shares, noise = (values - values[0]) / span, 2 * np.spacing(size) / span
    grids = np.arange(1, min(_MOST_STEPS, 0.01 / noise))
    for share in shares[1:-1]:
        grids = grids[abs(share * grids - np.rint(share * grids)) <= noise * grids]
        if not len(grids):
            return values - values[0]
    if not len(grids) or (np.diff(steps := np.rint(shares * grids[0])) == 0).any():
        return values - values[0]
    return steps * (span / grids[0])
