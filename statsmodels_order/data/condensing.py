"""A table of few amounts that stands for very many, and keeps their sums."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._arrays import ratio
from .._checks import warn
from .._typing import Array
from ..orders.confidence_limits.pooling import pair_weights
from .counts import MAX_CELLS

#: The most distinct amounts that are kept, the fewest, and the cells that they may
#: make.
_MOST, FEWEST, _CELLS = 8000, 100, 200_000
#: The most amounts that are added to make each distribution's sums exact.
_MOST_ADDED = 3000
#: The share of a stratum's pairs that the bins should tie, and the most they may.
_TIED, _MOST_TIED = 0.003, 0.05


def most_amounts(distributions: int) -> int:
    """Return the number of bins for so many groups, times the strata."""
    return int(np.clip(_CELLS // distributions, FEWEST, _MOST))


@dataclass(frozen=True, eq=False)
class Bins:
    """Narrow ranges of amounts, from `low` to `high`; `own` is each record's."""

    own: Array
    low: Array
    high: Array

    @classmethod
    def of(
        cls, values: Array, counts: Array, places: Array, edges: Array, most: int
    ) -> "Bins":
        """Bin the records at `places` of the sorted values; no bin spans an edge.

        Half hold equal counts. The others are of equal width, or shrink towards the
        ends, so that the tails keep their shape. A common value has a bin to itself.
        """
        below, size = np.cumsum(counts) / counts.sum(), len(values)
        ranks = np.geomspace(1, size / 2, most // 8).astype(int)
        common = np.flatnonzero(counts > 8 * counts.sum() / most)
        starts = [
            np.searchsorted(below, np.linspace(0, 1, most // 2)),
            np.searchsorted(values, np.linspace(values[0], values[-1], most // 8)),
            np.searchsorted(values, edges, "right"),
            *(ranks, size - ranks, common, common + 1, [0, size]),
        ]
        bounds = np.unique(np.concatenate(starts).clip(0, size))
        own = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))[places]
        return cls(own, values[bounds[:-1]], values[bounds[1:] - 1])

    def means(self, x: Array, weights: Array) -> Array:
        excess = np.bincount(self.own, weights * (x - self.low[self.own]))
        means = self.low + ratio(excess, np.bincount(self.own, weights))
        return means.clip(self.low, self.high)

    def tied(self, strata: Array, copies: Array) -> float:
        """Return the share of the pairs within a stratum that the bins make equal."""
        copies_tied = copies * (self.low < self.high)[self.own]
        cells = strata * len(self.low) + self.own
        squares = np.bincount(cells, copies_tied)[cells] - copies_tied
        others = np.bincount(strata, copies)[strata] - copies
        return float(copies_tied @ ratio(squares, others) / copies.sum())


@dataclass(frozen=True, eq=False)
class Condenser:
    """Records at `places` of the sorted `values`, in a table's strata and groups.

    A record's weight counts all its copies. `sizes` are strata by groups, and weight
    the strata.
    """

    values: Array
    places: Array
    distribution: Array
    copies: Array
    weights: Array
    sizes: Array

    def _so_many_bins(self, edges: Array, most: int) -> Bins:
        """Also follow each distribution's own tails, which may lie amid the others."""
        size, each = len(self.values), most // (4 * self.sizes.size)
        if each and self.sizes.size > 2:
            cells = np.unique(self.distribution * size + self.places)
            bounds = np.searchsorted(cells, np.arange(self.sizes.size + 1) * size)
            ranks = np.diff(bounds)[:, None] ** (np.arange(each) / each) // 2
            low, high = bounds[:-1, None] + ranks, bounds[1:, None] - 1 - ranks
            ends = cells.take(np.array([low, high], int), mode="clip") % size
            edges = np.append(edges, self.values[np.append(ends[0] - 1, ends[1])])
        counts = np.bincount(self.places, self.copies)
        return Bins.of(self.values, counts, self.places, edges, most)

    def _bins(self, edges: Array) -> Bins:
        """Take more bins where each stratum has a narrow range of its own."""
        count, strata = self.sizes.size, self.distribution // self.sizes.shape[1]
        bins = self._so_many_bins(edges, most := most_amounts(count))
        if len(self.sizes) == 1 or (tied := bins.tied(strata, self.copies)) <= _TIED:
            return bins
        finest = max(min(_MOST, MAX_CELLS // 2 // count), most)
        bins = self._so_many_bins(edges, min(int(most * tied / _TIED), finest))
        if (tied := bins.tied(strata, self.copies)) > _MOST_TIED:
            warn(
                "The amounts are rounded to a few thousand, and the strata have such "
                f"different ranges that this ties {tied:.0%} of the pairs within one. "
                "Ranks and tests are then less precise. Put the strata on one scale, "
                "as by subtracting each one's median."
            )
        return bins

    def rounded(self, edges: Array, pairs: Array) -> Array:
        """Move each record to its bin's mean, and keep the sums between the edges.

        These are each distribution's sums; or, if they are too many, those of the
        differences of the `pairs` of groups, pooled over strata.
        """
        bins, x = self._bins(edges), self.values[self.places]
        means, count = bins.means(x, self.weights), len(edges) + 1
        bounds = np.concatenate([self.values[:1], edges, self.values[-1:]])
        intervals = np.searchsorted(edges, bins.low)
        room = np.minimum(means - bounds[intervals], bounds[intervals + 1] - means)
        rounded, intervals = means[bins.own], intervals[bins.own]
        if len(self.sizes) == 1 or self.sizes.size * count <= _MOST_ADDED:
            sums = self.distribution * count + intervals
            lost = np.bincount(sums, self.weights * (x - rounded))
            shifts, is_stuck = _shifts(bins, room, x, sums, self.weights, lost)
            # Where no bin has room, the records are few, and stay as they were.
            return np.where(is_stuck[sums], x, rounded + shifts)
        group, settled = self.distribution % self.sizes.shape[1], set()
        members = [np.flatnonzero(group == g) for g in range(self.sizes.shape[1])]
        totals = np.bincount(self.distribution, self.weights, self.sizes.size)
        for pair in pairs:
            moved, other = pair if pair[1] in settled else pair[::-1]
            if moved in settled:
                continue
            settled.update(pair)
            each = pair_weights(self.sizes, np.array([[other, moved]])).ravel()
            rows = np.append(members[moved], members[other])
            weights = self.weights[rows] * ratio(each, totals)[self.distribution[rows]]
            lost = np.bincount(intervals[rows], weights * (x[rows] - rounded[rows]))
            rows = members[moved]
            own = Bins(bins.own[rows], bins.low, bins.high)
            rounded[rows] += _shifts(
                own, room, x[rows], intervals[rows], weights[: len(rows)], lost
            )[0]
        return rounded


def _shifts(
    bins: Bins, room: Array, x: Array, sums: Array, weights: Array, lost: Array
) -> tuple[Array, Array]:
    """Give what each sum `lost` back to records of one bin, and say where none can.

    Moving a whole bin would break all its ties with the other groups one way. So as
    few move as keep the shift within the bin's width, and within its `room`.
    """
    codes, cells = pd.factorize(sums * len(room) + bins.own, sort=True)
    owner, cell = np.divmod(cells, len(room))
    steps, mass = np.minimum(room, bins.high - bins.low), np.bincount(codes, weights)
    fits = np.flatnonzero(abs(lost[owner]) < mass * (room * (steps > 0))[cell])
    capacity = pd.Series((mass * steps[cell])[fits], fits)
    best = capacity.groupby(owner[fits]).idxmax()
    rows = np.flatnonzero(np.isin(codes, best))
    by_value = pd.Series(weights[rows]).groupby([sums[rows], x[rows]])
    masses = by_value.sum()
    before = (masses.groupby(level=0).cumsum() - masses).to_numpy()[by_value.ngroup()]
    rows = rows[before * steps[bins.own[rows]] <= abs(lost[sums[rows]])]
    moved, shifts = np.bincount(sums[rows], weights[rows], len(lost)), np.zeros(len(x))
    shifts[rows] = ratio(lost, moved)[sums[rows]]
    return shifts, moved == 0
