"""Differences between two groups, averaged over strata.

Each group's strata are merged into one weighted sample, which has the limits of a
mean however small the strata are. Its variance counts the differences between strata
too, so the critical value shrinks to what is left within them.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..._arrays import ratio
from ..._typing import Array
from .estimates import Estimates, Function, LinearFunction, Sum


def over_pairs(
    table: Array, pairs: Array, compare: Callable[[Array], tuple[Sum, Function]]
) -> Estimates:
    """Join what `compare` finds in the table's two rows for each of the `pairs`."""
    compared = [compare(table[:, pair]) for pair in pairs]

    def function(masses: Array) -> Array:
        parts = zip(compared, pairs, strict=True)
        return np.hstack([own(masses[:, :, pair]) for (_, own), pair in parts])

    linear = [own for _, own in compared if isinstance(own, LinearFunction)]

    def slopes() -> Iterator[Array]:
        for own, pair in zip(linear, pairs, strict=True):
            for part in own.slopes():
                whole = np.zeros((*table.shape, part.shape[-1]))
                whole[:, pair] = part
                yield whole

    is_linear = 0 < len(linear) == len(pairs)
    return Estimates(
        LinearFunction(function, slopes) if is_linear else function,
        table,
        [part for part, _ in compared],
        len(table) > 1,
    )


def stratum_weights(sizes: Array, added: float = 0.0) -> Array:
    """Return ``n1 n2 / (N + added)``, scaled to add up to 1 over the strata.

    `sizes` is strata by two groups, by anything more.
    """
    weights = ratio(sizes[:, 0] * 1.0 * sizes[:, 1], sizes.sum(axis=1) + added)
    return ratio(weights, weights.sum(axis=0))


def pair_weights(sizes: Array, pairs: Array) -> Array:
    """Return the weights of the pairs' differences: strata by groups by pairs."""
    weights = np.zeros((*sizes.shape, len(pairs)))
    for place, pair in enumerate(pairs):
        weights[:, pair, place] = np.outer(stratum_weights(sizes[:, pair]), [-1, 1])
    return weights


def meeting(sizes: Array, pairs: Array) -> Array:
    """Return those of some pairs of groups that meet in a stratum."""
    return pairs[sizes[:, pairs].all(axis=2).any(axis=0)]


def effective_sizes(weights: Array, sizes: Array) -> Array:
    """Return Kish's (1965) effective size of each group's weighted sample."""
    return ratio(np.ones(1), ratio(np.square(weights)[:, None], sizes).sum(axis=0))


def merged(weights: Array, pair: Array) -> Array:
    """Return the effective counts of two groups' weighted samples."""
    sizes = pair.sum(axis=2)
    parts = ratio(weights[:, None], sizes) * effective_sizes(weights, sizes)
    return np.einsum("sg,sgc->gc", parts, pair)


def kept_variance(
    weights: Array, sizes: Array, effects: Array, variances: Array, whole: Array
) -> Array | None:
    """Return the variance within strata, over `whole`, that of the merged samples.

    `weights` and `effects` are strata by estimates. `sizes`, and the `variances` of
    one observation, are strata by two groups by estimates. A group of one shows no
    variance, so there the stratum's distance from the average effect stands in.
    """
    if len(weights) == 1:
        return None
    within = ratio(variances.clip(0), sizes - 1).sum(axis=1)
    apart = ratio(np.square(effects - (weights * effects).sum(axis=0)), 1 - weights)
    variance = np.square(weights) * np.where(sizes.min(axis=1) < 2, apart, within)
    kept = ratio(variance.sum(axis=0), whole, 1.0)
    return np.where(np.count_nonzero(weights, axis=0) > 1, kept, 1.0)
