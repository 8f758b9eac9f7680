"""How much of a variance is lost by fitting the null to a few units.

Residuals about a stratum's own pooled shares are too small: by half in a matched
pair, whether of records or of clusters, unless one unit holds the whole pair. In a
trial of 20 clusters they lose 5% or more.
"""

import numpy as np

from .._arrays import ratio, shares
from .._typing import Array
from .sampling import Sampling


def retained_variance(
    distribution: Array, masses: Array, sizes: Array, sampling: Sampling
) -> Array:
    """Return the part that each stratum keeps, were the records independent.

    `sizes` are the effective ones, strata by groups, and `masses` the records' parts
    of them.
    """
    layers, groups = sizes.shape
    layer, group = np.divmod(distribution, groups)
    parts, nobs = shares(sizes), sizes.sum(axis=1)
    apart = 1 - 2 * parts + np.square(parts).sum(axis=1, keepdims=True)
    whole = (sizes * apart).sum(axis=1)

    def variances(units: Array, scales: Array) -> Array:
        """Add up, by stratum, the scaled variances of the units' sums of residuals."""
        keys, rows = np.unique(units * layers + layer, return_inverse=True)
        unit, at = np.divmod(keys, layers)
        first, second = (
            np.bincount(
                rows * groups + group, sampling.copies * values, len(keys) * groups
            ).reshape(-1, groups)
            for values in (masses, masses**2)
        )
        own = (second * apart[at]).sum(axis=1)
        first, second = (
            a - parts[at] * a.sum(axis=1)[:, None] for a in (first, second)
        )
        fitted = (first * (first - 2 * second)).sum(axis=1) / nobs[at]
        return np.bincount(at, scales[unit] * (own + fitted), layers)

    inflation = ratio(sampling.units, sampling.units - 1, 1.0)
    if sampling.cluster is None:
        homes = sampling.stratum
        each = masses**2 * apart[layer, group] * (1 + (1 - 2 * masses) / nobs[layer])
        total = np.bincount(layer, each * sampling.copies * inflation[homes], layers)
    else:
        homes = sampling.stratum[sampling.cluster]
        total = variances(sampling.cluster, inflation[sampling.stratum])
    total -= variances(homes, (sampling.units > 1) * inflation / sampling.units)
    return np.where(whole > 1e-12 * nobs, ratio(total, whole), 1).clip(0, 1)
