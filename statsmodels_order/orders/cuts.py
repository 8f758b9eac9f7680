"""The amounts at which an order between distributions of amounts is tested."""

import numpy as np

from .._typing import Array

#: The default number of cuts, and the most constraints that they may make.
CUTS, _CONSTRAINTS = 19, 200


def default_count(pairs: int) -> int:
    """Return the number of cuts for an order that compares so many pairs of groups."""
    return int(np.clip(_CONSTRAINTS // pairs, 4, CUTS))


def quantiles(values: Array, counts: Array, levels: Array) -> Array:
    """Return the least of the sorted `values` at or below which each share lies."""
    below = np.cumsum(counts)
    return values[np.searchsorted(below, levels * below[-1] * (1 - 1e-12))]


def quantile_cuts(values: Array, counts: Array, count: int) -> Array:
    """Return up to `count` evenly spaced quantiles, all below the largest value."""
    cuts = np.unique(quantiles(values, counts, np.arange(1, count + 1) / (count + 1)))
    held = values[counts > 0]
    return cuts[cuts < held[-1]] if cuts[0] < held[-1] else held[-2:-1]


def order_functions(order: str, amounts: Array, cuts: Array) -> Array:
    """Return the functions whose means the order compares: amounts by functions.

    They are ``x > t``; x, then ``max(x - t, 0)``; or ``min(x, t)``, then x.
    """
    x = amounts[:, None]
    if order == "stochastic":
        return 1.0 * (x > cuts)
    if order == "icx":
        return np.hstack([x, np.maximum(x - cuts, 0)])
    return np.hstack([np.minimum(x, cuts), x])


def round_amounts(values: Array, counts: Array) -> Array:
    """Return a few round amounts, spread over the data and within their range."""
    near = quantiles(values, counts, np.array([0.1, 0.25, 0.5, 0.75, 0.9]))
    gaps = np.diff(np.unique(near))
    unit = 10.0 ** np.floor(np.log10(gaps.min() if len(gaps) else np.ptp(values) / 4))
    rounded = [float(f"{a:.12g}") for a in np.round(near / unit) * unit]
    # Two digits are enough for an amount that lies far from its neighbours.
    if len({float(f"{a:.2g}") for a in rounded}) == len(set(rounded)):
        rounded = [float(f"{a:.2g}") for a in rounded]
    held = values[counts > 0]
    inside = np.unique([a for a in rounded if held[0] < a < held[-1]])
    return inside if len(inside) else quantile_cuts(values, counts, 1)
