"""The estimator of paired outcomes: each margin's means of the order's functions."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..._arrays import ratio, shares, tail_sums
from ..._lazy import cached_property
from ..._typing import Array
from ...cones.weights import check_constraint_count
from ...curves.curves import Curves
from ...curves.estimator import Estimator
from ...curves.linearized import covariance
from ...curves.observations import Observations
from ...curves.scores import GroupScores, scores_of_estimates
from ...inference.effects import placements
from ...inference.intervals import Intervals, ScoreIntervals, wilson_limits
from ...inference.mean_ratios import share_limit
from ...inference.reference import ReferenceDistribution
from ...inference.tails import hides_mean
from ...orders.amounts import as_amounts
from ...orders.cuts import compares_means, knots_in_range, range_ends, tail_cuts
from ...orders.spacing import spaced
from .curves import PairedCurves
from .effects import contrast_intervals, mean_change, weighted_change, win_probability
from .moves import Pairs

_HEAVY_TAIL = (
    "The changes have a heavy tail that works against the finding. A sample usually "
    "misses the far end of such a tail, so the mean change may have the wrong sign. "
    "Cap the amounts at a stated limit, or test order='stochastic'."
)
_RARE_FALLS = (
    "The pairs are so few, and their changes so short beside the range of the amounts, "
    "that one long move the other way would undo the finding. If such moves occur, "
    "even rarely, the margins may be equal. Rely on the intervals, or test "
    "order='stochastic'."
)
#: That is said of more levels than these, if one fall over the whole range would have
#: so many times all the squares that were seen, and would leave less than this z.
_MOST_GRADES, _LONG_FALL, _LEAST_Z = 12, 2.0, 1.0


class PairedMeans(Estimator, name="paired"):
    """A pair is a unit with a record in each of two groups: before, and after.

    Each outcome is one of the order's scores. The icx order's first cut is the lowest
    of those, and the icv order's last is the highest: there they compare whole means.
    """

    orders = "stochastic", "icx", "icv"
    signed_statistics = {  # noqa: RUF012
        "linear": ("paired linear z", "linear"),
        "rank": ("paired rank z", "rank"),
    }
    measures = "win probability", "mean difference"

    @cached_property
    def _levels(self) -> Array:
        return np.array(self.order.scores)

    @cached_property
    def inner_cuts(self) -> Array | None:
        """The cuts without the whole mean; None where every level is one."""
        if not self.asked.needs_cuts:
            return None
        cuts = self.asked.among(self._levels, self._pooled_counts, 1)
        # For an order of means, a cut at the lowest value adds nothing.
        if self.order.name != "stochastic":
            cuts = cuts[cuts > self._levels[0]]
        return cuts

    @cached_property
    def _pooled_counts(self) -> Array:
        places = np.searchsorted(self._levels, self.data.outcome)
        return np.bincount(places, self.data.copies, len(self._levels))

    @property
    def has_mean(self) -> bool:
        return compares_means(self.order.name, self._levels, self.asked.between)

    @property
    def is_claim_stated(self) -> bool:
        return self.inner_cuts is None or self.asked.is_stated

    def choices(self) -> dict[str, Array]:
        return {} if self.inner_cuts is None else {"inner_cuts": self.inner_cuts}

    def tail_cuts(self) -> Array:
        if self.inner_cuts is None:
            return self.cuts[:0]
        inner = self.inner_cuts[
            ~np.isin(self.inner_cuts, range_ends(self.asked.between))
        ]
        pairs = self.data.sizes[:, 0].sum()
        return tail_cuts(self._levels, self._pooled_counts, inner, 1 / pairs)

    def choose_cuts(self) -> Array:
        levels, order = self._levels, self.order.name
        if self.inner_cuts is None:
            return levels[1:] if order == "icv" else levels[:-1]
        if not self.has_mean:
            return self.inner_cuts
        return np.union1d(self.inner_cuts, levels[0 if order == "icx" else -1])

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

    def curves_at(self, cuts: Array) -> Curves:
        values, influence = (
            partial(a, cuts=cuts) for a in (self.values, self.influence)
        )
        levels, order = self._levels, self.order.name
        spans = {"icx": levels[-1] - cuts, "icv": cuts - levels[0]}.get(order, cuts**0)
        return PairedCurves(self.data, values, influence, spans.clip(0))

    def means_of(self, functions: Array) -> PairedCurves:
        """Return each margin's means of some functions of the levels."""

        def terms(sample: Observations) -> Array:
            return functions[np.searchsorted(self._levels, sample.outcome)]

        def values(sample: Observations) -> Array:
            return shares(sample.masses) @ terms(sample)

        def influence(sample: Observations) -> Array:
            return (terms(sample) - values(sample)) * sample.shares[:, None]

        return PairedCurves(self.data, values, influence, np.ptp(functions, axis=0))

    @cached_property
    def margins(self) -> Array:
        """The weighted counts: strata by the two occasions by levels."""
        data, size = self.data, len(self._levels)
        cells = (data.stratum * 2 + data.group) * size
        cells += np.searchsorted(self._levels, data.outcome)
        masses = np.bincount(cells, data.masses, data.counts.size * size)
        return shares(masses.reshape(-1, 2, size)) * data.sizes[..., None]

    def level_scores(self, statistic: str) -> Array:
        """Return the levels themselves, or their midranks in both margins together."""
        order = replace(
            as_amounts(self.order, self.margins), between=self.asked.between
        )
        if statistic == "linear":
            return spaced(order.scores_in_range)
        return order.twice_midranks(shares(self.margins.sum(axis=(0, 1))))

    def scores(self, statistic: str) -> GroupScores:
        means = self.means_of(self.level_scores(statistic)[:, None])
        return scores_of_estimates(self.data.sizes, means)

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
        order, cuts = self.order, self.inner_cuts
        at = None if cuts is None else tuple(cuts.tolist())
        return Pairs(order.name, order.scores, at, before, after, counts, self.has_mean)

    @cached_property
    def intervals(self) -> Intervals:
        if self.data.design is not None:
            return self.contrasts.intervals
        return contrast_intervals(self.moves)

    def intervals_at(self, cuts: Array, pairs: Array) -> Intervals:
        if self.data.design is not None:
            return super().intervals_at(cuts, pairs)
        moves = replace(self.moves, cuts=tuple(cuts.tolist()), with_mean=False)
        return contrast_intervals(moves)

    def knots(self, low: float, high: float) -> Array:
        return knots_in_range(self.order.name, np.unique(self.data.outcome), low, high)

    def effect(self, measure: str, pair: Array, alpha: float) -> Array:
        if measure == "risk difference":
            return self.effect("mean difference", pair, alpha) / np.ptp(self._levels)
        if measure in ("risk ratio", "mean ratio"):
            levels = np.arange(2.0) if measure == "risk ratio" else self._levels
            return self._ratio(levels, alpha)
        if self.data.design is not None:
            return self._weighted_effect(measure, alpha)
        estimate = win_probability if measure == "win probability" else mean_change
        intervals = ScoreIntervals(estimate(self.moves), ReferenceDistribution())
        return np.append(intervals.value, intervals.each(alpha))

    def _ratio(self, levels: Array, alpha: float) -> Array:
        """Return the ratio of the margins' means, with the limits of `mean_ratios`."""
        means, weights = self.means_of(levels[:, None]), self.weights(self.pairs)

        def limit(side: int, w: float) -> float:
            if self.data.design is None:
                change = weighted_change(self.moves, levels, w)
                intervals = ScoreIntervals(change, ReferenceDistribution())
                return intervals.each(alpha)[0, int(side > 0)]
            # The error allows for an unseen move as long as the positive weight. So
            # turn the contrast round where the first margin's weight is the larger.
            sign = 1 if w <= 0.5 else -1
            contrast = means.contrasts(2 * sign * weights * np.array([[w], [1 - w]]))
            reach = contrast.intervals.standardized.critical(alpha / 2)
            return sign * contrast.value[0] + side * reach * contrast.errors[0]

        before, after = (abs(weights) * means.values).sum(axis=(0, 2))
        share = float(ratio(after, before + after, np.nan))
        limits = [share_limit(share, side, partial(limit, side)) for side in (-1, 1)]
        w = np.array([share, *limits])
        return w / (1 - w)

    def _weighted_effect(self, measure: str, alpha: float) -> Array:
        """Take the same means as `mean_change` and `win_probability`, by the design."""
        weights = self.weights(self.pairs)
        if measure == "mean difference":
            change = self.means_of(spaced(self.order.scores)[:, None]).contrasts(
                weights
            )
            return np.append(change.value, change.intervals.each(alpha))
        # To first order, each margin moves the wins by its placements in the other.
        first, second = placements(shares(self.margins.sum(axis=0)))
        change = self.means_of(((first + second) / 2)[:, None]).contrasts(weights)
        data = self.data

        def influence(sample: Observations) -> Array:
            own = first if sample.group[0] else 1 - second
            terms = own[np.searchsorted(self._levels, sample.outcome)]
            return ((terms - shares(sample.masses) @ terms) * sample.shares)[:, None]

        variance = covariance(data, influence, abs(weights)[..., None])[0, 0]
        wins = shares(self.margins.sum(axis=0))[1] @ first
        variance, nobs = max(variance, change.errors[0] ** 2), data.sizes[:, 0].sum()
        return np.append(
            wins, wilson_limits(wins, variance, nobs, self.critical(alpha))
        )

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
        if hides_mean(sizes, down, up, margin):
            return _HEAVY_TAIL
        # Among n pairs, a kind of move that 1 in n makes is missed a third of the time.
        fall, squares = np.ptp(self.data.outcome), moves.counts @ changes**2
        z = (moves.counts @ (changes + margin) - fall) / np.sqrt(squares + fall**2)
        is_frail = fall**2 > _LONG_FALL * squares and z < _LEAST_Z
        return _RARE_FALLS if is_frail and len(levels) > _MOST_GRADES else None
