"""The estimator of paired outcomes: each margin's means of the order's functions."""

from dataclasses import replace

import numpy as np

from ..._arrays import shares, tail_sums
from ..._lazy import cached_property
from ..._typing import Array
from ...cones.weights import check_constraint_count
from ...curves.estimator import Estimator
from ...curves.observations import Observations
from ...inference.intervals import Intervals, ScoreIntervals
from ...inference.reference import ReferenceDistribution
from ...inference.tails import hides_mean
from ...orders.cuts import within_the_data
from .effects import contrast_intervals, mean_change, win_probability
from .moves import Pairs

_HEAVY_TAIL = (
    "The changes have a heavy tail that works against the finding. A sample usually "
    "misses the far end of such a tail, so the mean change may have the wrong sign. "
    "Cap the amounts at a stated limit, or test order='stochastic'."
)


class PairedMeans(Estimator, name="paired"):
    """A pair is a unit with a record in each of two groups: before, and after.

    Each outcome is one of the order's scores. The icx order's first cut is the lowest
    of those, and the icv order's last is the highest: there they compare whole means.
    """

    orders = "stochastic", "icx", "icv"
    signed_statistics = {}  # noqa: RUF012
    measures = "win probability", "mean difference"

    @cached_property
    def _levels(self) -> Array:
        return np.array(self.order.scores)

    @cached_property
    def inner_cuts(self) -> tuple[float, ...] | None:
        """The cuts without the whole mean; None where every level is one."""
        if self.asked.cuts is None:
            return None
        places = np.searchsorted(self._levels, self.data.outcome)
        counts = np.bincount(places, self.data.copies, len(self._levels))
        cuts = self.asked.among(self._levels, counts, 1)
        # For an order of means, a cut at the lowest value adds nothing.
        if self.order.name != "stochastic":
            cuts = cuts[cuts > self._levels[0]]
        return tuple(cuts.tolist())

    def choose_cuts(self) -> Array:
        levels, order = self._levels, self.order.name
        if self.inner_cuts is None:
            return levels[1:] if order == "icv" else levels[:-1]
        means = {"icx": levels[:1], "icv": levels[-1:]}.get(order, levels[:0])
        return np.union1d(self.inner_cuts, means)

    def check(self, groups: tuple[object, ...]) -> None:
        check_constraint_count(len(self.cuts))

    def values(self, sample: Observations, cuts: Array) -> Array:
        """Take running sums, which serve any number of cuts."""
        order = np.argsort(sample.outcome)
        x, masses = sample.outcome[order], shares(sample.masses[order])
        above = np.searchsorted(x, cuts, "right")
        share = np.append(tail_sums(masses), 0)[above]
        if self.order.name == "stochastic":
            return share
        excess = np.append(tail_sums(masses * (x - x[0])), 0)[above]
        excess -= share * (cuts - x[0])
        return excess if self.order.name == "icx" else masses @ x - excess

    def influence(self, sample: Observations, cuts: Array) -> Array:
        """Multiply each record's share by its distance from the mean."""
        x, order = sample.outcome[:, None], self.order.name
        if order == "stochastic":
            terms = 1.0 * (x > cuts)
        else:
            terms = np.maximum(x - cuts, 0) if order == "icx" else np.minimum(x, cuts)
        terms -= terms[0].copy()  # So that a constant shows exactly no variance.
        return (terms - shares(sample.masses) @ terms) * sample.shares[:, None]

    @cached_property
    def moves(self) -> Pairs:
        """The pairs, as the occupied cells of a square table."""
        data, size = self.data, len(self._levels)
        places = np.searchsorted(self._levels, data.outcome)
        keys = np.bincount(data.units, np.where(data.group, places, places * size))
        is_second = data.group == 1
        cells, codes = np.unique(keys[data.units[is_second]], return_inverse=True)
        counts = np.bincount(codes, data.copies[is_second]).astype(np.int64)
        before, after = np.divmod(cells.astype(np.int64), size)
        order = self.order
        return Pairs(order.name, order.scores, self.inner_cuts, before, after, counts)

    @cached_property
    def intervals(self) -> Intervals:
        return contrast_intervals(self.moves)

    def intervals_at(self, cuts: Array, pairs: Array) -> Intervals:
        first = int(self.order.name == "icx")
        moves = replace(self.moves, cuts=tuple(cuts.tolist()))
        return contrast_intervals(moves, slice(first, first + len(cuts)))

    def knots(self, low: float, high: float) -> Array:
        """From one amount in the data to the next, a contrast is constant or linear."""
        held = np.unique(self.data.outcome)
        low, high = within_the_data(self.order.name, held, low, high)
        return np.union1d(held[(low < held) & (held < high)], [low, high])

    def effect(self, measure: str, pair: Array, alpha: float) -> Array:
        estimate = win_probability if measure == "win probability" else mean_change
        intervals = ScoreIntervals(estimate(self.moves), ReferenceDistribution())
        return np.append(intervals.value, intervals.each(alpha))

    def tail_diagnostic(self, margin: float, reverse: bool) -> str | None:
        """Look at the tails of the changes: the moves down against the moves up."""
        if self.order.name == "stochastic":
            return None
        moves, levels = self.moves, self._levels
        changes = (levels[moves.after] - levels[moves.before]) * (-1 if reverse else 1)
        sizes, places = np.unique(np.append(0, abs(changes)), return_inverse=True)
        down, up = (
            np.bincount(places[1:] * moved, moves.counts, len(sizes))
            for moved in (changes < 0, changes > 0)
        )
        return _HEAVY_TAIL if hides_mean(sizes, down, up, margin) else None
