"""Find the critical values at which confidence limits reach a target.

A call for limits costs much the same for a few as for one, and a limit is nearly linear
in its critical value. So each round asks for several values around every root, and
interpolates. A root that this leaves in doubt, as at a kink, is found in its bracket.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

from .._typing import Array

#: The logs of the critical values that count as 0 and as infinite.
SPAN = -12.0, 14.0
_GRID = np.array([np.exp(SPAN[0]), 0.5, 1.2, 2.4, 4.5])
_STENCIL = np.linspace(-1, 1, 6)
_ROUNDS, _TOLERANCE = 3, 1e-10

#: Takes critical values and the limits' places; says how far they are past the target.
Overshoot = Callable[[Array, Array], Array]


def critical_values(overshoot: Overshoot, count: int) -> Array:
    """Return the roots of so many rising functions; 0 or inf if beyond the `SPAN`."""

    def at_each(points: Array, places: Array) -> Array:
        return overshoot(points.ravel(), places.repeat(points.shape[1])).reshape(
            points.shape
        )

    points = np.tile(_GRID, (count, 1))
    values = at_each(points, np.arange(count))
    first = values[:, 0]
    roots = np.where(first < 0, np.nan, 0.0)
    places = np.flatnonzero(first < 0)
    points, values = points[places], values[places]
    for turn in range(_ROUNDS + 1):
        root, error = _interpolated(points, values)
        is_inside = (values[:, 0] < 0) & (values[:, -1] > 0)
        is_found = is_inside & (error < _TOLERANCE * root) & (turn > 0)
        roots[places[is_found]] = root[is_found]
        going = ~is_found & (error < root) & (root > _GRID[0]) & (root < 1e3)
        if turn == _ROUNDS or not going.any():
            break
        places, root = places[going], root[going]
        reach = np.clip(2 * error[going], 1e-4 * root, root / 2)
        points = root[:, None] + reach[:, None] * _STENCIL
        values = at_each(points, places)
    if len(left := np.flatnonzero(np.isnan(roots))):
        roots[left] = _bracketed(overshoot, left, first)
    return roots


def _interpolated(points: Array, values: Array) -> tuple[Array, Array]:
    """Return each row's root by Neville's scheme, and what its last step changed.

    The root is NaN unless the values rise.
    """
    roots, values = points.T, values.T
    with np.errstate(all="ignore"):
        rises = (values[1:] > values[:-1]).all(axis=0)
        for step in range(1, len(values)):
            low, high, before = values[:-step], values[step:], roots
            roots = before[:-1] + (before[:-1] - before[1:]) * (low / (high - low))
        error = abs(before - roots).max(axis=0)
    return np.where(rises, roots[0], np.nan), error


def _bracketed(overshoot: Overshoot, places: Array, first: Array) -> Array:
    """Search the whole span, on the logs of the value and of the limit's progress."""

    def excess(logs: Array, own: Array) -> Array:
        own = own.astype(int)
        progress = 1 - overshoot(np.exp(logs), own) / first[own]
        return np.log(progress.clip(1e-12, 1e12))

    root = elementwise.find_root(
        excess, SPAN, args=(places,), tolerances={"xatol": 1e-9, "fatol": 1e-10}
    )
    # Without a root, the target is at or beyond the end of the range.
    return np.where((root.status == -1) | (root.x >= SPAN[1]), np.inf, np.exp(root.x))
