"""The contrasts of a table of amounts, for the test against the order."""

import numpy as np

from .._arrays import ratio, shares
from .._typing import Array
from ..orders.amounts import AmountOrder
from ..orders.confidence_limits.pooling import pair_weights
from ..orders.cuts import (
    CutRequest,
    default_count,
    in_range,
    quantile_cuts,
    range_ends,
    tail_cuts,
)
from ..statistics.at_cuts import sums_of_squares
from ..statistics.pooled import less_one
from .contrasts import Contrasts
from .reference import ReferenceDistribution

#: A difference of shares moves in steps, and is corrected by this part of one. Without
#: it the size reaches 6% for some equal groups, such as two of 30.
_CONTINUITY = 0.1


def cuts_with_tails(order: AmountOrder, table: Array) -> Array:
    """Take the order's cuts; unless just those are claimed, more in both tails."""
    pooled = np.array(order.scores), table.sum(axis=(0, 1))
    count = default_count(len(order.pairs(table)))
    cuts = np.array(order.cuts or quantile_cuts(*pooled, count))
    if order.is_listed and order.between is not None:  # The whole range is claimed.
        in_all = CutRequest(between=order.between).among(
            *pooled, len(order.pairs(table))
        )
        cuts = np.union1d(cuts, in_all)
    if not order.is_listed or order.between is not None:
        sizes = table.sum(axis=(0, 2))
        inner = cuts[~np.isin(cuts, range_ends(order.between))]
        tails = tail_cuts(*pooled, inner, 1 / sizes[sizes > 0].min())
        cuts = np.union1d(cuts, tails[in_range(tails, order.between)])
    return order.inside(table, cuts)


def amount_contrasts(
    order: AmountOrder, table: Array, reference: ReferenceDistribution
) -> Contrasts:
    """Studentize shares by a pair's pooled variance, and allow for their skewness.

    A mean takes the larger of that and the pair's own variance. Either alone is too
    small where a small group misses, or catches, the rare amounts.
    """
    pairs, sizes = order.pairs(table), table.sum(axis=2)
    cuts = cuts_with_tails(order, table)
    functions, weights = order.functions(table, cuts), pair_weights(sizes, pairs)
    means, squares = (shares(table) @ functions**k for k in (1, 2))
    each = ratio(np.square(weights), sizes[..., None])
    own = np.einsum("sgp,sgm->pm", each, (squares - means**2).clip(0))
    common, thirds = np.zeros((2, *own.shape))
    least = functions.min(axis=0)
    for place, pair in enumerate(pairs):
        nobs = sizes[:, pair].sum(axis=1, keepdims=True)
        first, second = (
            np.einsum("sg,sgm->sm", shares(sizes[:, pair]), a[:, pair])
            for a in (means, squares)
        )
        variances = (second - first**2).clip(0) * nobs / less_one(nobs)
        common[place] = each[:, :, place].sum(axis=1) @ variances
        cubes = ratio(each[:, :, place] * weights[:, :, place], sizes).sum(axis=1)
        thirds[place] = cubes @ (variances * (1 - 2 * (first - least)))
    has_shares = order.name == "stochastic"
    errors = np.sqrt(common if has_shares else np.maximum(own, common)).ravel()
    skewness = has_shares * ratio(thirds.ravel(), errors**3).clip(-1, 1)
    if (df := reference.standardized.df) is not None:
        errors *= reference.root_design_effects(
            order.at(table, cuts, order.has_mean(table))
        )
    contrasts = np.einsum("sgp,sgm->pm", weights, means)
    if has_shares and df is None:
        steps = ratio(abs(weights), sizes[..., None]).sum(axis=1).max(axis=0)
        contrasts += (-contrasts).clip(0, _CONTINUITY * steps[:, None])

    def null_cov() -> Array:
        """Each stratum has its own correlations: it may lie between a few cuts."""
        cov = np.zeros((len(errors), len(errors)))
        for layer, size, counts in zip(weights, sizes, table.sum(axis=1), strict=True):
            if layer.any():
                between = layer.T @ ratio(layer, size[:, None]) / less_one(size.sum())
                cov += np.kron(between, sums_of_squares(functions, counts))
        return cov

    own_errors = np.sqrt(own).ravel()
    return Contrasts(contrasts.ravel(), own_errors, null_cov, df, errors, skewness)
