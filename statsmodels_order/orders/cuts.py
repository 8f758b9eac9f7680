"""The amounts at which an order between distributions of amounts is tested."""

from dataclasses import dataclass

import numpy as np

from .._typing import Array

#: The default number of cuts, and the most constraints that they may make.
CUTS, _CONSTRAINTS = 19, 200


@dataclass(frozen=True)
class CutRequest:
    """The arguments ``cuts`` and ``horizon``, as the caller gave them."""

    #: A number of cuts, or the sorted cuts themselves.
    cuts: int | tuple[float, ...] | None = None
    horizon: float | None = None
    #: Whether these are some of the data for which the cuts were listed.
    is_for_segment: bool = False

    @property
    def listed(self) -> Array | None:
        return np.array(self.cuts, float) if isinstance(self.cuts, tuple) else None

    @property
    def count(self) -> int | None:
        return self.cuts if isinstance(self.cuts, int) else None

    def among(self, amounts: Array, counts: Array, pairs: int) -> Array:
        """Return the cuts for these sorted amounts, and so many pairs of groups.

        A listed cut outside the amounts is an error. A segment does without it, so
        long as one is left.
        """
        if (listed := self.listed) is None:
            return quantile_cuts(amounts, counts, self.count or default_count(pairs))
        held = amounts[counts > 0]
        is_inside = (held[0] <= listed) & (listed < held[-1])
        if not (is_inside.any() if self.is_for_segment else is_inside.all()):
            raise ValueError(
                f"cuts= has {listed[~is_inside][0]:g}, and the amounts run from "
                f"{held[0]:g} to {held[-1]:g}. Each cut needs an amount above it, and "
                "one at or below it: keep within the range of the data."
            )
        return listed[is_inside]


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


def within_the_data(order: str, amounts: Array, low: float, high: float) -> Array:
    """Check a range against the sorted amounts, and clip it to them.

    Below them all the icx contrast is the mean difference, as is the icv one above.
    """
    least, most = amounts[0], amounts[-1]
    is_low = low <= least if order == "icv" else low < least and order != "icx"
    if is_low or (high >= most and order != "icv"):
        raise ValueError(
            f"between must lie inside the range of the data, {least:g} to {most:g}, "
            f"since at {low if is_low else high:g} every contrast is 0."
        )
    return np.clip([low, high], least, most)
