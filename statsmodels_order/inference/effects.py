"""How large a difference is: the win probability and the difference of means."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from .._arrays import ratio, shares
from .._typing import Array
from ..orders.confidence_limits.estimates import (
    DIFFERENCE,
    Estimates,
    Function,
    LinearFunction,
    Sum,
    alone,
    smoothed,
)
from ..orders.confidence_limits.means import Means
from ..orders.confidence_limits.measures import MeanScore
from ..orders.confidence_limits.pooling import (
    effective_sizes,
    kept_variance,
    merged,
    over_pairs,
    stratum_weights,
)


def placements(p: Array) -> Array:
    """Return the share of a distribution below each category, with half of its own."""
    return np.cumsum(p, axis=-1) - p / 2


def sample_mean(
    counts: Array, values: Array, unseen: Sequence[float] = ()
) -> Estimates:
    """Estimate the mean of the categories' values; those `unseen` could occur too."""
    padded = np.pad(counts, (0, len(unseen)))
    means = Means.of(np.append(values, unseen)[:, None], padded[:, None])
    return Estimates(
        lambda masses: shares(masses) @ values[:, None], counts, [alone(means)]
    )


def group_means(table: Array, rows: Array, weights: Array, scores: Array) -> Estimates:
    """Estimate the mean score of these groups, with these weights for the strata."""
    means = Means.of(scores[:, None], merged(weights, table[:, rows]).T)

    def function(masses: Array) -> Array:
        return weights @ (shares(masses)[:, :, rows] @ scores)

    return Estimates(function, table, [alone(means)], bool(weights.max() < 1))


def mean_differences(table: Array, pairs: Array, scores: Array) -> Estimates:
    """Estimate the second group's mean less the first's, pooled over strata."""
    measure = MeanScore(scores)

    def compare(pair: Array) -> tuple[Sum, Function]:
        part, function = measure.pooled(pair, np.zeros((2, 1), int), measure.mean)
        weights = np.outer(stratum_weights(pair.sum(axis=2)), DIFFERENCE)
        return part, LinearFunction.of(
            function, weights[..., None] * (scores - scores[0])
        )

    return over_pairs(table, pairs, compare)


def win_probabilities(table: Array, pairs: Array) -> Estimates:
    """Estimate P(second > first) + P(tie) / 2, with van Elteren's weights."""
    return over_pairs(table, pairs, _win_probability)


def _win_probability(pair: Array) -> tuple[Sum, Function]:
    """Take it as each group's mean placement in the other; both are uncertain."""
    sizes = pair.sum(axis=2)
    weights = stratum_weights(sizes, 1.0)

    def function(masses: Array) -> Array:
        p = shares(masses)
        return np.einsum("s,bsc,bsc->b", weights, placements(p[:, :, 0]), p[:, :, 1])[
            :, None
        ]

    p = shares(pair)
    values = placements(p)[:, ::-1]
    values[:, 0] = 1 - values[:, 0]
    wins = np.einsum("sc,sc->s", p[:, 1], values[:, 1])
    used = weights > 0
    # Each group's occupied cells, after two empty ones that hold the extreme values.
    strata, groups, columns = np.nonzero((pair > 0) & used[:, None, None])
    places = 1 + np.where(groups, np.cumsum(groups), np.cumsum(1 - groups))
    points, masses = np.zeros((2, places.max(initial=1) + 1, 2))
    ends = values[used][..., [0, -1]]
    points[:] = ends.min(axis=(0, 2), initial=1)
    points[1] = ends.max(axis=(0, 2), initial=0)
    points[places, groups] = values[strata, groups, columns]
    masses[places, groups] = weights[strata] * p[strata, groups, columns]
    masses *= effective_sizes(weights, sizes)
    terms = Means.of(points[..., None], masses[..., None])
    kept = kept_variance(
        weights[:, None],
        sizes[..., None],
        wins[:, None],
        (np.einsum("sgc,sgc,sgc->sg", p, values, values) - wins[:, None] ** 2)[
            ..., None
        ],
        ratio(terms.variance, terms.sizes).sum(axis=0),
    )
    ties = 1 - pair.any(axis=(0, 1)).sum() / max(pair.sum(), 1)
    part = Sum(terms, (1.0, 1.0), -terms.mean[0], kept=kept, bounds=(0, 1))
    if used.sum() == 1 and ties < 0.5 and sizes[used].min() >= 2:
        part = _FewUntied(
            **{f.name: getattr(part, f.name) for f in fields(Sum)}, ties=ties
        )

    def slopes() -> Iterator[Array]:
        near = placements(shares(smoothed(pair, np.ones(pair.shape, bool))))[:, ::-1]
        yield (np.outer(weights, DIFFERENCE)[..., None] * near)[..., None]

    return part, LinearFunction(function, slopes)


@dataclass(frozen=True, eq=False)
class _FewUntied(Sum):
    """A win probability, with Newcombe's (2006) score limit where that is nearer.

    His variance is for groups of like spread. It is raised to the observed one, and
    further for tiny or unequal groups. It fades out with `ties`, and past 20 a group.
    """

    ties: float = 0.0

    def limit(self, z: Array, side: Array, at: Array, rough: bool) -> Array:
        (m, n), value = np.sort(self.means.sizes[:, 0]), self.value[0]

        def variance(p: Array) -> Array:
            pairs = ((m + n) / 2 - 1) * ((1 - p) / (2 - p) + p / (1 + p))
            return p * (1 - p) * (1 + pairs) / (m * n)

        observed = (self.means.variance / (self.means.sizes - 1)).sum()
        worst = 0.25 / m / variance(np.array(0.5))
        factor = max(float(ratio(observed, variance(value))), 1) * (1 + 0.5 / m)
        factor *= 1 + 2.4 * (n - m) / (n + m) * (worst - 1) / m
        factor *= (1 + 4 * self.ties**2) * max(n / 20, 1)
        inside, outside = np.full(len(at), value), (1 + side) / 2
        for _ in range(50):
            middle = (inside + outside) / 2
            is_in = (middle - value) ** 2 <= z**2 * factor * variance(middle)
            inside, outside = np.where(is_in, [middle, outside], [inside, middle])
        general = super().limit(z, side, at, rough)
        return side * np.minimum(side * general, side * inside)
