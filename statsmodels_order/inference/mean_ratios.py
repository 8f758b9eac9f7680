"""The ratio of two means that cannot be negative, such as two risks.

The means m1 and m2 have the ratio w / (1 - w) just where (1 - w) m2 - w m1 = 0. So, as
in Fieller's (1954) method, the interval holds each w for which that of this difference
holds 0. The difference has score limits, which allow for skewness and for few events.
At w = 1/2 it is half the plain difference, so the ratio's interval leaves out 1 where
the difference's leaves out 0.

The estimates here are of w = m2 / (m1 + m2), which stays finite if a mean is 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy import optimize

from .._arrays import ratio, shares
from .._lazy import cached_property
from .._typing import Array
from ..orders.confidence_limits.estimates import DIFFERENCE, Estimates, Function, Sum
from ..orders.confidence_limits.means import Means
from ..orders.confidence_limits.pooling import (
    kept_variance,
    merged,
    over_pairs,
    stratum_weights,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class ShareOfMeans(Sum):
    """The second of two `means` over their sum."""

    #: Takes w, and gives (1 - w) m2 - w m1.
    difference: Callable[[float], Sum]

    @cached_property
    def value(self) -> Array:
        first, second = self.means.mean
        is_known = (self.means.sizes > 0).all(axis=0)
        return np.where(is_known, ratio(second, first + second, np.nan), np.nan)

    def limit(self, z: Array, side: Array, at: Array, rough: bool) -> Array:
        return np.array(list(map(self._limit, z, side)))

    def _limit(self, z: float, side: float) -> float:
        arguments = np.array([z]), np.array([side]), np.zeros(1, int)
        return share_limit(
            self.value[0],
            side,
            lambda w: self.difference(w).limit(*arguments, rough=False)[0],
        )


def share_limit(
    estimate: float, side: float, of_difference: Callable[[float], float]
) -> float:
    """Return one limit of w, given the same limit of (1 - w) m2 - w m1 for each w."""
    end = float(side > 0)

    @cache
    def reach(w: float) -> float:
        """Return how far the difference's limit reaches past 0."""
        return side * of_difference(w)

    if np.isnan(estimate) or estimate == end or reach(end) >= 0:
        return end
    # An estimate of 0 or 1 would give the other mean no weight, and so no width.
    start = np.clip(estimate, 1e-12, 1 - 1e-12)
    if reach(start) <= 0:
        return estimate
    return optimize.brentq(reach, start, end, xtol=1e-12, rtol=1e-8)


def mean_ratios(table: Array, pairs: Array, scores: Array) -> Estimates:
    """Compare the second group's mean with the first's, pooled over strata.

    The weights are those of Mantel and Haenszel (1959), as for the difference.
    """
    return over_pairs(table, pairs, partial(_of_pair, scores=scores))


def _of_pair(pair: Array, scores: Array) -> tuple[Sum, Function]:
    sizes, p = pair.sum(axis=2), shares(pair)
    weights = stratum_weights(sizes)
    terms = Means.of(scores[:, None, None], merged(weights, pair).T[..., None])
    means = (p @ scores)[..., None]  # Strata by groups by one.
    variances = (p @ scores**2)[..., None] - means**2

    def difference(w: float) -> Sum:
        factors = np.array([[w], [1 - w]])
        own = replace(terms, values=terms.values * factors, steps=terms.steps * factors)
        kept = kept_variance(
            weights[:, None],
            sizes[..., None],
            np.diff(means * factors, axis=1)[:, 0],
            variances * factors**2,
            ratio(own.variance, own.sizes).sum(axis=0),
        )
        return Sum(own, DIFFERENCE, kept=kept)

    def function(masses: Array) -> Array:
        first, second = np.einsum("s,bsgc,c->gb", weights, shares(masses), scores)
        return (second / (first + second))[:, None]

    return ShareOfMeans(terms, difference=difference), function
