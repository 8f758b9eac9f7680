"""Estimates that are sums of independent means, and their limits."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import ratio, shares, totals
from ..._lazy import cached_property
from ..._typing import Array
from ...tuning import thresholds
from ..derivatives import jacobian
from .means import Means

#: Takes a batch of tables, which may be complex, and gives a row of values for each.
Function = Callable[[Array], Array]

#: The signs of the terms of a difference, whose first term is the smaller group's.
DIFFERENCE = -1.0, 1.0
_UNBOUNDED = -np.inf, np.inf
_FEW_CELLS = 32  # Sums with no more cells than this are padded, to be joined.


@dataclass(frozen=True, eq=False)
class Sum:
    """Signed sums of independent means, with MOVER limits (Zou and Donner, 2008).

    A limit lies ``sqrt(sum(h**2))`` from the sum, for the terms' half-widths h.
    The `means` have an axis of terms, then one of sums. A `link`, ``"log"`` or
    ``"logit"``, first transforms each term, which must be a share. `kept` is the
    part of the means' variance that is left once strata are allowed for.
    """

    means: Means
    signs: tuple[float, ...] = (1.0,)
    offset: Array | float = 0.0
    link: str | None = None
    kept: Array | None = None
    bounds: tuple[Array | float, ...] | None = None

    def __len__(self) -> int:
        return self.means.sizes.shape[-1]

    @property
    def form(self) -> Hashable:
        """What must be alike in those that are `joined`; a few cells can be added."""
        cells, terms = self.means.values.shape[:2]
        link = self.link and (self.link, self.signs)
        return max(cells, _FEW_CELLS), terms, link, self.kept is None

    @staticmethod
    def joined(parts: Sequence["Sum"]) -> "Sum":
        """Set sums of one `form` end to end, so that their limits are found at once."""
        first = parts[0]

        def each(numbers: Iterable[tuple[Array | float, ...]]) -> Array:
            return np.array(list(numbers)).repeat([len(part) for part in parts], axis=0)

        means = Means.joined([part.means for part in parts])
        flips = each(part.signs for part in parts) * first.signs
        kept = [part.kept for part in parts if part.kept is not None]
        return Sum(
            replace(means, values=means.values * flips.T),
            first.signs,
            np.concatenate([part.offset + np.zeros(len(part)) for part in parts]),
            first.link,
            np.concatenate(kept) if kept else None,
            tuple(each(part.bounds or _UNBOUNDED for part in parts).T),
        )

    def _linked(self, at: Array | slice, shift: Array | float = 0.0) -> Array:
        if self.link is None:
            return self.means.mean[:, at] + shift
        others, events = self.means.shares[..., at]
        logs = np.log(np.maximum(events + shift, 0))
        return (
            logs - np.log(np.maximum(others - shift, 0))
            if self.link == "logit"
            else logs
        )

    @cached_property
    def _is_known(self) -> Array:
        return (self.means.sizes > 0).all(axis=0) & np.isfinite(self.offset)

    @cached_property
    def value(self) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            value = (np.array(self.signs)[:, None] * self._linked(slice(None))).sum(0)
            value = np.where(self._is_known, value + self.offset, np.nan)
            # Rounding must neither pass an end nor stop short of it.
            for end in self.bounds or ():
                value = np.where(abs(value - end) < 1e-13, end, value)
        return value

    @cached_property
    def _ends(self) -> Array:
        """The least and the largest values that each sum can have."""
        bounds = np.array(
            [end + np.zeros(len(self)) for end in self.bounds or _UNBOUNDED]
        )
        if self.link:
            return bounds
        ends = self.means.ends * np.array(self.signs)[:, None]
        ends = np.sort(ends, axis=0).sum(axis=1) + self.offset
        return np.where(np.isinf(bounds) & np.isfinite(ends), ends, bounds)

    def _pads(self, sides: Array, at: Array) -> Array:
        """Return corrections for continuity, which fade out as a mean's steps get fine.

        The terms share half a step, but for those that cannot move as asked.
        """
        means, sizes = self.means, self.means.sizes[:, at]
        low, high = (end[:, at] for end in means.ends)
        mean, steps = means.mean[:, at], ratio(means.steps[:, at], sizes)
        room = np.where(sides > 0, high - mean, mean - low)
        moves = np.minimum(steps, room.clip(0))
        halves = steps / 2 * np.sqrt(ratio(moves, moves.sum(axis=0)))
        halves *= 1 + thresholds.COARSE_CONTINUITY * np.minimum(
            ratio(steps, high - low), 1
        )
        errors = np.sqrt(ratio(means.variance[:, at], sizes))
        return np.maximum(halves - thresholds.LIMIT_SHORTFALL * errors, 0)

    def limit(self, z: Array, side: Array, at: Array, rough: bool) -> Array:
        signs = np.array(self.signs)[:, None]
        kept = 1.0 if self.kept is None else self.kept[at]
        sides, shrunk = signs * side, z * np.sqrt(kept)
        pads = self._pads(sides, at)
        half_width = self.means.half_width(shrunk, sides, at, pads, rough)
        centre = self.value[at]
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.link:
                # The log of an empty cell is measured from half an observation.
                terms = self._linked(at)
                half = np.minimum(0.5 / self.means.sizes[:, at], half_width / 2)
                terms = np.where(np.isinf(terms), self._linked(at, sides * half), terms)
                half_width = self._linked(at, sides * half_width) - terms
                centre = (signs * terms).sum(axis=0)
            squares = np.square(half_width).sum(axis=0)
            if len(signs) > 1 and not (self.link or rough):
                # Half-widths level off in tiny samples, so also try splitting z**2.
                parts = ratio(half_width, np.sqrt(squares))
                shared = self.means.half_width(shrunk * parts, sides, at, pads * parts)
                squares = np.maximum(squares, np.square(shared.sum(axis=0)))
            if self.kept is not None:
                # Strata may hide rare disagreements, as a count of 0 hides a share.
                width = np.ptp(self.means.ends[..., at], axis=0).max(axis=0)
                unseen = width * z**2 / (self.means.sizes[:, at].min(axis=0) + z**2)
                squares = squares + np.maximum(1 - kept, 0) * unseen**2
            limit = centre + side * np.sqrt(squares)
        low, high = self._ends[:, at]
        is_known = self._is_known[at] & ~np.isnan(limit)
        return np.where(is_known, limit.clip(low, high), np.where(side > 0, high, low))


@dataclass(frozen=True)
class LinearFunction:
    """A `Function` that is linear in the shares, and so needs no derivatives taken.

    `slopes` yields them for some of its values at a time: the table's axes by those.
    A function that is not linear may give those at the `smoothed` table.
    """

    function: Function
    slopes: Callable[[], Iterator[Array]]

    @classmethod
    def of(cls, function: Function, slopes: Array) -> "LinearFunction":
        """Take a function with one value, whose `slopes` have the table's shape."""
        return cls(function, lambda: iter([slopes[..., None]]))

    def __call__(self, masses: Array) -> Array:
        return self.function(masses)

    def centred(self, table: Array) -> Iterator[Array]:
        """Yield the slopes, less their mean in each distribution."""
        for slopes in self.slopes():
            yield slopes - shares(table)[..., None, :] @ slopes


@dataclass(frozen=True, eq=False)
class Estimates:
    """The values of a smooth `function` at a `table`, one `Sum` after another.

    The function does not change when a distribution is rescaled. `is_pooled` says
    that it averages over strata, whose weights it holds fixed.
    """

    function: Function
    table: Array
    sums: Sequence[Sum]
    is_pooled: bool = False

    def __len__(self) -> int:
        return sum(map(len, self.sums))

    @cached_property
    def value(self) -> Array:
        return np.concatenate([np.zeros(0), *(part.value for part in self.sums)])

    def limit(
        self, z: Array, side: Array | float, at: Array, rough: bool = False
    ) -> Array:
        """Return the limits of the estimates `at`, each at its critical value `z`.

        `side` is 1 for an upper limit and -1 for a lower one. A `rough` limit is
        quick, and lies between the estimate and the true limit.
        """
        limits, start = np.empty(len(at)), 0
        sides = side + np.zeros(len(at))
        for part in self.sums:
            own = np.flatnonzero((start <= at) & (at < start + len(part)))
            step = max(1, 50_000 // max(part.means.values[..., :1].size, 1))
            for first in range(0, len(own), step):
                some = own[first : first + step]
                limits[some] = part.limit(z[some], sides[some], at[some] - start, rough)
            start += len(part)
        return limits


def alone(means: Means, offset: Array | float = 0.0, link: str | None = None) -> Sum:
    """Return sums of one term each."""
    term = Means(
        means.values[:, None],
        means.shares[:, None],
        means.sizes[None],
        means.steps[None],
    )
    return Sum(term, offset=offset, link=link)


def smoothed(table: Array, cells: Array) -> Array:
    """Add one to each of the `cells`, or five to a distribution; keep its size."""
    added = np.minimum(1, 5 / np.maximum(totals(1.0 * cells), 1))
    return shares(table + cells * added) * totals(table)


def gradients(function: Function, table: Array) -> Array:
    """Return the derivatives in each share, at a table whose zeros are filled in.

    The result has the table's axes, then one for the function's values. Empty
    distributions must not matter.
    """
    at = smoothed(table, np.ones(table.shape, bool))
    rows = np.vstack(list(jacobian(function, at)))
    slopes = np.zeros((*table.shape, rows.shape[1]))
    slopes[at > 0] = rows * ratio(totals(table), np.sqrt(at))[at > 0][:, None]
    return slopes


def linearised(function: Function, table: Array) -> Estimates:
    """Treat any smooth function as a sum of means, one for each distribution.

    This is exact for a linear function. Its cost is the cells times the values.
    """
    used = table.any(axis=-1)
    values = np.moveaxis(gradients(function, table)[used], 1, 0)
    means = Means.of(values, table[used].T[..., None])
    with np.errstate(divide="ignore", invalid="ignore"):
        offset = function(table[None].astype(float))[0] - means.mean.sum(axis=0)
    return Estimates(function, table, [Sum(means, (1.0,) * len(means.sizes), offset)])
