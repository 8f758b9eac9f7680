"""The covariance of standardised sums under a hypothesis.

A design's variance comes from the counts that were seen. So a rare category that
chance has left short in a small group looks both far from the hypothesis and very
precise, and a 5% test can reject 12% of the time. Where a sum is skewed enough for
that, the variance that the counts lack is made up.
"""

import numpy as np

from .._arrays import shares
from .._typing import Array
from ..tuning import thresholds
from .estimate import DesignEstimate, centred_on

#: With more sums than this, no square matrix of them is formed.
MANY_SUMS = 600


def covariance(estimate: DesignEstimate, loadings: Array, expected: Array) -> Array:
    """Return a factor for the sums with these loadings, were `expected` the truth."""
    if not loadings.size:
        return np.zeros((0, 0))
    table, about = estimate.table, shares(expected)
    factor = estimate.sums(loadings, about)
    if loadings.shape[1] > MANY_SUMS:
        return factor
    centred = centred_on(loadings, about)
    due = (centred.T * expected.ravel()) @ centred
    own = centred_on(loadings, shares(table)) if estimate.is_free else centred
    seen = (own.T * table.ravel()) @ own
    total = np.square(factor).sum()
    if total < 1e-12 * np.trace(due):  # The records show no variance at all.
        return centred * np.sqrt(expected).reshape(-1, 1)
    effect = max(
        total / max(np.trace(seen), thresholds.LEAST_OBSERVED_VARIANCE * np.trace(due)),
        1,
    )
    shortfalls, axes = np.linalg.eigh(due - seen)
    skewness = abs((expected * estimate.skew).ravel() @ (centred @ axes) ** 3)
    if len(estimate.effective_clusters) == 1 or (
        estimate.may_cluster
        and estimate.effective_clusters.min() < thresholds.FEW_CLUSTERS
    ):
        skewness *= thresholds.CLUSTER_SKEWNESS * np.sqrt(effect)
    # The part of a variance that lies between clusters grows as a share's square.
    added = (2 * effect - 1) * shortfalls
    added *= np.interp(shortfalls, thresholds.SHORTFALL_RAMP, (0, 1))
    added *= np.interp(skewness, thresholds.SKEWNESS_RAMP, (0, 1))
    return np.vstack([factor, (axes[:, added > 0] * np.sqrt(added[added > 0])).T])
