"""Estimates and intervals for paired outcomes: each is a mean over the pairs."""

from dataclasses import replace

import numpy as np

from .._arrays import shares
from .._typing import Array
from ..orders.confidence_limits.estimates import Estimates, alone
from ..orders.confidence_limits.means import Means
from ..orders.marginal import Pairs
from ..orders.spacing import spaced
from .effects import placements, sample_mean
from .intervals import Intervals, ScoreIntervals, WaldIntervals
from .reference import ReferenceDistribution

#: With more kinds of move than this, score limits are slow, and close to Wald's.
_MOST_MOVES = 2000
#: So many of the least Wald statistics in a range are tested by their score limits.
_WEAKEST = 20


def _longest(changes: Array, scores: Array) -> float:
    """Return the longest move that a limit allows for, whether seen or not."""
    return float(max(abs(changes).max(initial=0), np.diff(scores).max()))


def contrast_intervals(pairs: Pairs, which: slice = slice(None)) -> Intervals:
    """Return those of the mean of d, or of some of its entries."""
    table, values = pairs.signed, pairs.differences[:, which]
    if len(pairs.rises) > _MOST_MOVES:
        mean = shares(table) @ values
        errors = np.sqrt(shares(table) @ (values - mean) ** 2 / (table.sum() - 1))
        if errors.all():
            return WaldIntervals(mean, errors)
    ends = np.ones(values.shape[1])
    if pairs.name != "stochastic":
        longest, spans = (
            _longest(values, spaced(pairs.scores)),
            pairs.functions[:, which],
        )
        ends = np.minimum(longest, np.ptp(spans, axis=0))
    values, table = values[table > 0], table[table > 0]
    means = Means.of(np.vstack([values, ends, -ends]), np.pad(table, (0, 2))[:, None])
    estimates = Estimates(lambda masses: shares(masses) @ values, table, [alone(means)])
    return ScoreIntervals(estimates, ReferenceDistribution())


def weakest_between(pairs: Pairs, margin: float, low: float, high: float) -> Intervals:
    """Return the contrasts in a range that are the fewest errors above ``-margin``.

    From one amount in the data to the next, a contrast is constant or linear.
    """
    scores = np.array(pairs.scores)
    cuts = np.union1d(scores[(low < scores) & (scores < high)], [low, high])
    starts, ends = np.sort([scores[pairs.before], scores[pairs.after]], axis=0)
    signs = np.sign(pairs.after - pairs.before)
    places = np.searchsorted(cuts, [starts, ends])

    def mean(below: Array | int, across: Array | int, above: Array | int) -> Array:
        """Average a move's value, by where each cut lies in relation to the move."""
        weights = shares(pairs.counts) * abs(signs)
        steps = np.bincount(places[0], weights * (across - below), len(cuts) + 1)
        steps += np.bincount(places[1], weights * (above - across), len(cuts) + 1)
        return (weights * below).sum() + steps.cumsum()[:-1]

    if pairs.name == "stochastic":
        first, second = mean(0, signs, 0), mean(0, 1, 0)
    else:
        # Across a move, d is its sign times the cut's distance from one of its ends.
        is_convex, lengths, t = pairs.name == "icx", ends - starts, cuts - low
        end, way = (ends - low, signs) if is_convex else (starts - low, -signs)
        below, above = lengths * is_convex, lengths * (not is_convex)
        first = mean(signs * below, way * end, signs * above) - t * mean(0, way, 0)
        second = mean(below**2, end**2, above**2)
        second += t * (t * mean(0, 1, 0) - 2 * mean(0, end, 0))
    z = (first + margin) / np.sqrt((second - first**2).clip(1e-300))
    weakest = np.union1d(cuts[np.argsort(z)[:_WEAKEST]], [low, high])
    first_cut = int(pairs.name == "icx")
    return contrast_intervals(
        replace(pairs, cuts=tuple(weakest.tolist())),
        slice(first_cut, first_cut + len(weakest)),
    )


def mean_change(pairs: Pairs) -> Estimates:
    scores = spaced(pairs.scores)
    changes = scores[pairs.after] - scores[pairs.before]
    longest = _longest(changes, scores)
    return sample_mean(pairs.counts, changes, [-longest, longest])


def win_probability(pairs: Pairs) -> Estimates:
    """Estimate P(after > before) + P(tie) / 2, for two different subjects.

    A pair's influence is the sum of its two placements (DeLong, DeLong and
    Clarke-Pearson, 1988), which allows for their dependence.
    """
    first, second = placements(shares(pairs.margins[0]))
    wins = shares(pairs.counts) @ first[pairs.after]
    influence = first[pairs.after] + 1 - second[pairs.before] - 2 * wins
    pooled = (first + second) / 2
    moves = np.append(influence, pooled[pairs.after] - pooled[pairs.before])
    longest = _longest(moves, pooled)
    plain = sample_mean(
        pairs.counts, wins + influence, [wins - longest, wins + longest]
    )
    return replace(plain, sums=[replace(plain.sums[0], bounds=(0, 1))])
