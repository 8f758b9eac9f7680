"""The covariance from replicate weights, and what they show of the clusters."""

import numpy as np

from .._arrays import ratio, same_rows, shares
from .._typing import Array
from .factor import CovarianceFactor
from .sampling import Sampling, indicators


def replicate_factor(
    cells: Array, observed: Array, sampling: Sampling
) -> CovarianceFactor:
    """Set each replicate's shares against the whole sample's."""
    assert sampling.scale is not None
    sums = indicators(cells, observed.size, sampling.copies).T @ sampling.replicates
    changes = shares(sums.T.reshape(-1, *observed.shape), observed) - observed
    rows = changes.reshape(len(changes), -1) * np.sqrt(sampling.scale)[:, None]
    return CovarianceFactor.of(rows).reduced()


def clusters_from_replicates(
    group: Array, groups: int, masses: Array, sampling: Sampling
) -> Array:
    """Count the independent units that each group's records lie in, by their masses.

    A cluster's records change together from replicate to replicate, and clusters
    change almost independently. So the eigenvalues of the changes' second moments
    are the clusters' masses, and Kish's formula applies to them.
    """
    assert sampling.scale is not None
    changes = sampling.changes() * np.sqrt(masses * sampling.copies)[:, None]
    changes *= np.sqrt(sampling.scale)
    counts = 1.0 * (np.bincount(group, minlength=groups) > 0)
    for alike in same_rows(group[:, None]):
        rows, number = changes[alike], group[alike][0]
        moments = rows.T @ rows if len(rows) > rows.shape[1] else rows @ rows.T
        if moments.any():
            counts[number] = np.trace(moments) ** 2 / np.square(moments).sum()
    return counts


def retained_by_replicates(
    distribution: Array,
    weights: Array,
    shape: tuple[int, int],
    sampling: Sampling,
    is_linear: bool,
) -> Array:
    """Return the part of each stratum's variance shown, were records independent.

    A replicate's shares add up to 1, which hides some of it. The `weights` add up to
    1 in each distribution, and those are strata by groups in `shape`. `is_linear`
    says that the shares' changes are taken to first order.
    """
    changes, count = sampling.changes(), shape[0] * shape[1]
    first, second = (
        indicators(distribution, count, sampling.copies * weights**power).T
        for power in (1, 2)
    )
    total, whole = first @ changes, second @ np.square(changes)
    shown = whole - 2 * total * (second @ changes)
    shown += total**2 * second.sum(axis=1)[:, None]
    if not is_linear:
        shown = ratio(shown, (1 + total) ** 2 * (1 + total > 1e-9))
    shown, whole = ((a @ sampling.scale).reshape(shape).sum(1) for a in (shown, whole))
    return ratio(shown, whole, 1.0).clip(0, 1)
