"""Limits for the mean of a function of one multinomial.

At the critical value z, the upper limit is the largest mean among the distributions
on the declared categories whose G2, or whose Pearson distance, from the counts is at
most z squared. For a share these are the likelihood-ratio and Wilson (1927) limits.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._arrays import ratio
from ..._lazy import cached_property
from ..._typing import Array

#: Below this distance an observation, a limit is in proportion to z.
_TINY = 1e-11
#: The least and the largest log of the multiplier's height above the top value.
_SPAN = -60.0, 20.0


@dataclass(frozen=True, eq=False)
class Means:
    """Many means, each of one sample.

    The first axis of `values` and `shares` runs over a sample's cells, the empty ones
    included. Their other axes are those of `sizes` and of `steps`, the jumps between
    neighbouring values.
    """

    values: Array
    shares: Array
    sizes: Array
    steps: Array

    @classmethod
    def of(
        cls, values: Array, counts: Array, steps: Array | float | None = None
    ) -> "Means":
        """Take the arrays broadcast; by default a step is the widest gap in values.

        Those that count are the seen and the extreme, as the rest may never occur.
        """
        values, counts = np.broadcast_arrays(values, counts)
        if steps is None:
            low, high = values.min(axis=0), values.max(axis=0)
            points = np.concatenate([[low, high], np.where(counts > 0, values, low)])
            steps = np.diff(np.sort(points, axis=0), axis=0).max(axis=0)
        sizes = counts.sum(axis=0, dtype=float)
        return cls(values, ratio(counts, sizes), sizes, steps + np.zeros(sizes.shape))

    @classmethod
    def binomial(cls, events: Array, others: Array) -> "Means":
        """Return the shares of the events."""
        counts = np.stack([others, events])
        return cls.of(np.arange(2.0).reshape(2, *[1] * events.ndim), counts, 1.0)

    @classmethod
    def signed(
        cls,
        counts: Sequence[Array],
        total: float,
        weights: Sequence[Array | float] = (1.0, -1.0),
    ) -> "Means":
        """Return weighted sums of the shares of two separate sets of cells."""
        first, second = counts
        rest = np.maximum(total - first - second, 0)
        values = np.stack(np.broadcast_arrays(*weights, np.zeros(rest.shape)))
        near, far = np.sort(abs(values[:2]), axis=0)
        # Where the other cells are empty, a move from one set is a move to the other.
        steps = far + near * (1 - rest / total)
        return cls.of(values, np.stack([first, second, rest]), steps)

    @classmethod
    def joined(cls, parts: Sequence["Means"]) -> "Means":
        """Set means end to end. Those with fewer cells get empty copies of the last."""
        cells, columns = np.arange(max(len(part.values) for part in parts)), []
        for part in parts:
            values = part.values.take(cells, axis=0, mode="clip")
            shares = np.zeros(values.shape)
            shares[: len(part.shares)] = part.shares
            columns.append((values, shares, part.sizes, part.steps))
        return cls(*(np.concatenate(a, axis=-1) for a in zip(*columns, strict=True)))

    @cached_property
    def mean(self) -> Array:
        return _dot(self.shares, self.values)

    @cached_property
    def ends(self) -> Array:
        """The least values, and the largest."""
        return np.stack([self.values.min(axis=0), self.values.max(axis=0)])

    @cached_property
    def variance(self) -> Array:
        """The variance of one observation."""
        return _dot(self.shares, np.square(self.values - self.mean))

    def half_width(
        self, z: Array, side: Array, at: Array, pads: Array, rough: bool = False
    ) -> Array:
        """Return how far the limits lie from the means at the places `at`.

        The places are along the last axis, and `side` is 1 for up and -1 for down.
        `pads` correct for continuity. A `rough` one is quick, and never too wide.
        """
        values, shares = self.values[..., at] * side, self.shares[..., at]
        top = values.max(axis=0)
        width = top - values.min(axis=0)
        gaps = ratio(top - values, width).reshape(len(values), -1)
        shares = shares.reshape(gaps.shape)
        distance = ratio(np.square(z), self.sizes[..., at]).ravel()
        room = _dot(shares, gaps)
        variance = _dot(shares, np.square(gaps - room))
        if rough:
            fall = (gaps * (shares > 0)).max(axis=0) - room
            bend = distance * fall / 2
            rise = np.sqrt(bend**2 + distance * variance) - bend
        else:
            rise = _rise(gaps, shares, room, variance, distance)
        pad = np.minimum(ratio(pads, width).ravel(), room / 2)
        rise = rise + pad * (1 - np.square(ratio(rise, room)))
        return rise.reshape(width.shape) * width


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("k...,k...->...", first, second)


def _rise(
    gaps: Array, shares: Array, room: Array, variance: Array, distance: Array
) -> Array:
    """Return the rise of means whose values lie `gaps` below the top, in [0, 1]."""
    rise = np.zeros(len(room))
    live = np.flatnonzero((room > 0) & (distance > 0))
    gaps, shares, room = gaps[:, live], shares[:, live], room[live]
    used = np.maximum(distance[live], _TINY)
    scale = np.sqrt(np.maximum(variance[live], 1e-60) / used)
    near = np.array([scale, scale / 2])  # The mean spans, for G2 and for Pearson's.
    # The search is quicker from the top occupied value; empty cells set only a floor.
    unseen = np.where(shares > 0, gaps, 1).min(axis=0)
    start = np.log(near * near / (near + np.maximum(room - unseen, 0))).clip(*_SPAN)
    by_kind = _heights(np.maximum(gaps - unseen, 0), shares, used, start)
    by_kind = np.maximum(by_kind - unseen, np.exp(_SPAN[0]))
    # These are the dual problems' values: an inexact height could only widen a limit.
    mean = by_kind[0] + room
    spans = (by_kind[0] + gaps) / mean
    by_g2 = -mean * np.expm1(_dot(shares, np.log(spans)) - used / 2)
    mean = by_kind[1] + room
    spans = (by_kind[1] + gaps) / mean
    loss = _dot(shares, np.square(1 - np.sqrt(spans))) / 2
    by_pearson = mean * (used + loss * (2 - loss)) / (1 + used)
    wider = np.minimum(np.maximum(by_g2, by_pearson), room)
    rise[live] = wider * np.sqrt(distance[live] / used)
    return rise


def _g2(spans: Array, shares: Array) -> tuple[Array, Array]:
    """Return G2 an observation for p = shares / spans, and its slope in the spans."""
    inverse = 1 / spans
    first, second = _dot(shares, inverse), _dot(shares, inverse * inverse)
    return 2 * _dot(shares, np.log(spans * first)), 2 * (first - second / first)


def _pearson(spans: Array, shares: Array) -> tuple[Array, Array]:
    """Do the same for Pearson's distance, and p = shares / sqrt(spans)."""
    roots = np.sqrt(spans)
    scaled = shares / roots
    mean, inverse = _dot(shares, roots), scaled.sum(axis=0)
    return mean * inverse - 1, (inverse**2 - mean * _dot(scaled, 1 / spans)) / 2


def _heights(gaps: Array, shares: Array, distance: Array, start: Array) -> Array:
    """Find how far the multiplier lies above the top value, at this distance.

    `start` and the result have a row for G2 and one for Pearson's distance. Each falls
    as the height rises. This is Newton's method on the logs of both, kept within a
    bracket. It ends at the bottom if only one value is occupied.
    """
    logs, live, count = start.flatten(), np.arange(start.size), len(distance)
    now, low, high = start.ravel(), np.array(_SPAN[0] - 1), np.array(_SPAN[1])
    gaps, shares, distance = (
        np.concatenate([part, part], axis=-1) for part in (gaps, shares, distance)
    )
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for _ in range(200):
            height, split = np.exp(now), live.searchsorted(count)
            spans = height + gaps
            first = _g2(spans[:, :split], shares[:, :split])
            second = _pearson(spans[:, split:], shares[:, split:])
            value, slope = map(np.concatenate, zip(first, second, strict=True))
            is_low = value > distance
            low, high = np.where(is_low, now, low), np.where(is_low, high, now)
            newton = now - np.log(value / distance) * value / (slope * height)
            newton = np.where(slope < 0, np.maximum(newton, _SPAN[0]), _SPAN[0])
            is_close = abs(newton - now) < 1e-3
            is_inside = is_close | (low < newton) & (newton < high)
            now = np.where(is_inside, newton, (low + high) / 2)
            logs[live] = now
            (left,) = (~is_close & (high - low > 1e-6) & (high > _SPAN[0])).nonzero()
            if not len(left):
                return np.exp(logs).reshape(start.shape)
            if len(left) < len(live):
                live, now, low, high, distance, gaps, shares = (
                    part.take(left, axis=-1)
                    for part in (live, now, low, high, distance, gaps, shares)
                )
    raise RuntimeError("A confidence limit was not found. Please report this table.")
