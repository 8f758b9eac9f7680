"""Estimates and intervals for paired outcomes: each is a mean over the pairs."""

from dataclasses import replace

import numpy as np

from ..._arrays import shares
from ..._typing import Array
from ...inference.effects import placements, sample_mean
from ...inference.intervals import Intervals, ScoreIntervals, WaldIntervals
from ...inference.reference import ReferenceDistribution
from ...orders.confidence_limits.estimates import Estimates, alone
from ...orders.confidence_limits.means import Means
from ...orders.spacing import spaced
from .moves import Pairs

#: With more kinds of move than this, score limits are slow, and close to Wald's.
_MOST_MOVES = 2000


def _longest(changes: Array, scores: Array) -> float:
    """Return the longest move that a limit allows for, whether seen or not."""
    return float(max(abs(changes).max(initial=0), np.diff(scores).max()))


def contrast_intervals(pairs: Pairs) -> Intervals:
    """Return those of the mean of d."""
    table, values = pairs.signed, pairs.differences
    if len(pairs.rises) > _MOST_MOVES:
        mean = shares(table) @ values
        errors = np.sqrt(shares(table) @ (values - mean) ** 2 / (table.sum() - 1))
        if errors.all():
            return WaldIntervals(mean, errors)
    ends = np.ones(values.shape[1])
    if pairs.name != "stochastic":
        longest, spans = (
            _longest(values, spaced(pairs.scores)),
            pairs.functions,
        )
        ends = np.minimum(longest, np.ptp(spans, axis=0))
    values, table = values[table > 0], table[table > 0]
    means = Means.of(np.vstack([values, ends, -ends]), np.pad(table, (0, 2))[:, None])
    estimates = Estimates(lambda masses: shares(masses) @ values, table, [alone(means)])
    return ScoreIntervals(estimates, ReferenceDistribution())


def mean_change(pairs: Pairs) -> Estimates:
    scores = spaced(pairs.scores)
    changes = scores[pairs.after] - scores[pairs.before]
    longest = _longest(changes, scores)
    return sample_mean(pairs.counts, changes, [-longest, longest])


def weighted_change(pairs: Pairs, levels: Array, w: float) -> Estimates:
    """Estimate the mean of (1 - w) after - w before, for a ratio of the two means."""
    before, after = levels[pairs.before], levels[pairs.after]
    longest = _longest(after - before, levels)
    unseen = [-w * longest, (1 - w) * longest]
    return sample_mean(pairs.counts, (1 - w) * after - w * before, unseen)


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
