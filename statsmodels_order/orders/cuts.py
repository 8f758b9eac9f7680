"""The amounts at which an order between distributions of amounts is tested."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._typing import Array

#: The default number of cuts, and the most constraints that they may make.
CUTS, _CONSTRAINTS = 19, 200
#: Beyond the outermost cut in a tail, the smallest group expects so many records.
#: From there inwards, the tail's share grows by about this factor from cut to cut.
_OUTERMOST, _TAIL_STEP, _MOST_IN_A_TAIL = 2.5, 2.5, 6

#: The two ends of a range; None leaves one open.
Between: TypeAlias = tuple[float | None, float | None]


class BeyondTheData(ValueError):
    """A range reaches where every contrast is 0, so no order can be shown over it."""


def range_ends(between: Between | None) -> tuple[float, float]:
    low, high = between or (None, None)
    return -np.inf if low is None else low, np.inf if high is None else high


def in_range(amounts: Array, between: Between | None) -> Array:
    low, high = range_ends(between)
    return (low <= amounts) & (amounts <= high)


def compares_means(order: str, amounts: Array, between: Between | None) -> bool:
    """Tell whether an order's contrasts over a range include that of whole means.

    It is the icx contrast below all the sorted amounts, and the icv one above them.
    """
    low, high = range_ends(between)
    if order == "icx":
        return bool(low <= amounts[0])
    return bool(order == "icv" and high >= amounts[-1])


@dataclass(frozen=True)
class CutRequest:
    """The arguments ``cuts``, ``horizon`` and ``between``, as the caller gave them."""

    #: A number of cuts, or the sorted cuts themselves.
    cuts: int | tuple[float, ...] | None = None
    horizon: float | None = None
    between: Between | None = None
    #: Whether these are some of the data for which the cuts were listed.
    is_for_segment: bool = False
    #: Whether these were stored in format 3, whose default times were other ones.
    is_of_format_3: bool = False

    @property
    def listed(self) -> Array | None:
        return np.array(self.cuts, float) if isinstance(self.cuts, tuple) else None

    @property
    def count(self) -> int | None:
        return self.cuts if isinstance(self.cuts, int) else None

    @property
    def needs_cuts(self) -> bool:
        """Whether amounts are tested at cuts, however few they are."""
        return self.cuts is not None or self.between is not None

    @property
    def is_stated(self) -> bool:
        """Whether the caller said where the order is claimed."""
        return self.listed is not None or self.between is not None

    def among(self, amounts: Array, counts: Array, pairs: int) -> Array:
        """Return the cuts for these sorted amounts, and so many pairs of groups.

        A listed cut outside the amounts is an error. A segment does without it, so
        long as one is left.
        """
        held = amounts[counts > 0]
        if (listed := self.listed) is None:
            count = self.count or default_count(pairs)
            if self.between is None:
                return quantile_cuts(amounts, counts, count)
            return _cuts_in_range(held, counts[counts > 0], count, self.between)
        is_inside = (held[0] <= listed) & (listed < held[-1])
        if not (is_inside.any() if self.is_for_segment else is_inside.all()):
            raise ValueError(
                f"cuts= has {listed[~is_inside][0]:g}, and the amounts run from "
                f"{held[0]:g} to {held[-1]:g}. Each cut needs an amount above it, and "
                "one at or below it: keep within the range of the data."
            )
        return listed[is_inside]


def _cuts_in_range(held: Array, counts: Array, count: int, between: Between) -> Array:
    """Return the ends of a range, and quantiles of the amounts within it."""
    low, high = range_ends(between)
    if low >= held[-1] or high < held[0]:
        raise ValueError(
            f"between= runs from {low:g} to {high:g}, and the amounts from {held[0]:g} "
            f"to {held[-1]:g}. Give a range that reaches into the data, in their unit."
        )
    ends = [end for end in (low, high) if held[0] <= end < held[-1]]
    inner = in_range(held, between) & (held < held[-1])
    count = max(count - len(ends), 0 if ends else 1)
    if not (inner.any() and count):
        return np.unique(ends)
    levels = np.arange(1, count + 1) / (count + 1)
    return np.union1d(ends, quantiles(held[inner], counts[inner], levels))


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


def tail_cuts(values: Array, counts: Array, cuts: Array, least_share: float) -> Array:
    """Return cuts in both tails beyond the given ones, ever further out.

    An order that fails does so most often in a tail, which even quantiles skip. A
    share of `least_share` of the `counts` is one record of the smallest group.
    """
    values, counts, found = values[counts > 0], counts[counts > 0], []
    outermost = _OUTERMOST * least_share
    if not len(cuts) or len(values) < 2:
        return cuts[:0]
    for is_upper, beyond in enumerate([values <= cuts[0], values > cuts[-1]]):
        share = min(counts[beyond].sum() / counts.sum(), 0.5)
        steps = round(np.log(max(share / outermost, 1)) / np.log(_TAIL_STEP))
        if steps:
            count = min(steps, _MOST_IN_A_TAIL)
            levels = np.geomspace(outermost, share, count, endpoint=False)
            found.append(quantiles(values, counts, 1 - levels if is_upper else levels))
    # A heap at the top, such as a top code, is cut just below.
    return np.unique(np.hstack([cuts[:0], *found]).clip(max=values[-2]))


def order_functions(
    order: str, amounts: Array, cuts: Array, with_mean: bool = True
) -> Array:
    """Return the functions whose means the order compares: amounts by functions.

    They are ``x > t``; x, then ``max(x - t, 0)``; or ``min(x, t)``, then x.
    """
    x = amounts[:, None]
    mean = x if with_mean else x[:, :0]
    if order == "stochastic":
        return 1.0 * (x > cuts)
    if order == "icx":
        return np.hstack([mean, np.maximum(x - cuts, 0)])
    return np.hstack([np.minimum(x, cuts), mean])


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


def knots_in_range(order: str, amounts: Array, low: float, high: float) -> Array:
    """Return where in a range a contrast can be least: its ends, and the amounts.

    From one of the sorted amounts to the next, a contrast is constant or linear. Below
    them all the icx contrast is the mean difference, as is the icv one above.
    """
    least, most = amounts[0], amounts[-1]
    is_low = low <= least if order == "icv" else low < least and order != "icx"
    if is_low or (high >= most and order != "icv"):
        raise BeyondTheData(
            f"between must lie inside the range of the data, {least:g} to {most:g}, "
            f"since at {low if is_low else high:g} every contrast is 0."
        )
    ends = np.clip([low, high], least, most)
    return np.union1d(amounts[(low < amounts) & (amounts < high)], ends)
