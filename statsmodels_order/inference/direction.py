"""Tests that some contrast is positive, for a main test that gives no direction."""

import numpy as np
from scipy import optimize, special

from .._arrays import ratio, shares, totals
from .._typing import Array
from ..cones.largest_t import LargestT
from ..cones.posets import Edges
from ..orders.base import Order
from ..orders.cells import PartialOrder
from ..orders.confidence_limits.estimates import Estimates
from ..orders.groups import GroupOrder
from ..orders.spacing import spaced
from .hypothesis_test import SecondaryTest
from .intervals import Intervals
from .reference import ReferenceDistribution

#: The parts of the level that go to a common shift, and to the largest contrast.
#: They add up to more than 1 by about the chance that both tests reject.
_SHIFT, _LARGEST = 0.85, 0.25
#: A smaller ratio of the true variance to the pooled one keeps a size under 6%.
_UNEQUAL = 1.1
#: Contrasts with a control have a correlation above this, unless it is very large.
_SHARED = 0.3


def direction_test(intervals: Intervals, shift: float | None) -> SecondaryTest:
    """Test that no contrast is positive, by the largest and by a `shift` z of all.

    The statistic is the z, or t, that has the p-value as its tail.
    """
    if len(intervals.value) == 1:
        return SecondaryTest(*intervals.least(0.0))
    pvalue, null = intervals.furthest(1).pvalue / 2, intervals.standardized
    if not (intervals.value > 0).any():
        pvalue = max(pvalue, 0.5)
    elif shift is not None:
        pvalue = min(null.pvalue(shift) / _SHIFT, pvalue / _LARGEST, 0.5)
    return SecondaryTest(null.critical(pvalue) + 0.0, pvalue)


def table_shift(
    order: Order, table: Array, reference: ReferenceDistribution
) -> float | None:
    """Studentize the sum of the order's `shift_scores`, as in a score test.

    Between groups, the variance is the larger of their own and the pooled one.
    """
    is_plain = reference.standardized.df is None
    if is_plain and isinstance(order, PartialOrder) and _is_tree(order.edges):
        return _tree_shift(order.edges, table)
    if (scores := order.shift_scores(table)) is None:
        return None
    weights = ratio(np.square(scores), totals(table))
    variance = (weights * shares(table)).sum()
    if table.ndim == 3:
        sizes = table.sum(axis=(1, 2), keepdims=True)
        weights = weights * ratio(sizes, np.maximum(sizes - 1, sizes / 2))
        both = shares(table), order.null(table[None])[0]
        variance = max((weights * each).sum() for each in both)

    def shift(masses: Array) -> Array:
        return (shares(masses) * scores).reshape(len(masses), -1).sum(axis=1)[:, None]

    root = reference.root_design_effects(Estimates(shift, table, [], True)).max(
        initial=0
    )
    return float(ratio(shift(table[None])[0, 0], np.sqrt(variance) * (root or 1)))


def _is_tree(edges: Edges) -> bool:
    return any(len(set(ends)) == 1 for ends in zip(*edges, strict=True))


def _tree_shift(edges: Edges, counts: Array) -> float:
    """Return the z of Dunnett's test, scaled so that it takes the whole level.

    Where every contrast is with one cell, their largest finds a shift as well as their
    sum does, and an uneven one far better.
    """
    low, high = counts[np.transpose(edges)]
    largest = ratio(high - low, np.sqrt(high + low)).max()
    null = LargestT((1 + np.eye(len(edges))) / 2, directions=2**12)
    return float(-special.ndtri(max(_SHIFT * null.pvalue(largest), 1e-300)))


def unequal_variances(
    order: GroupOrder, table: Array, pvalue: float
) -> SecondaryTest | None:
    """Studentize a permutation test of an order of means, where that weakens it.

    The reverse order allows equal means with unequal variances. If the smaller sample
    has the larger one, the pooled variance is too low (Romano, 1990).
    """
    scores, p = order.shift_scores(table), shares(table)
    weights = ratio(np.square(scores), totals(table))
    own = (ratio(p * np.square(scores - totals(p * scores)), totals(table) - 1)).sum()
    pooled = (weights * order.null(table[None])[0]).sum()
    values = spaced(order.scores)
    variances = totals(p * np.square(values - totals(p * values)))
    rising = (scores[..., -1:] * variances).sum()
    is_reverse = rising < 0 if order.name == "icx" else rising > 0
    if not is_reverse or own <= _UNEQUAL * pooled:
        return None
    z = -special.ndtri(max(pvalue, 1e-300)) * np.sqrt(pooled / own)
    return SecondaryTest(z, special.ndtr(-z))


def share_a_control(cov: Array) -> bool:
    """Tell whether contrasts are so alike that a sum adds nothing to the largest."""
    errors = np.sqrt(np.diag(cov))
    return bool((cov / np.outer(errors, errors)).min() > _SHARED)


def normal_shift(value: Array, cov: Array) -> float:
    """Return the z of the positive mix that best finds equal standardised contrasts.

    This is O'Brien's (1984) test, with the weights kept from being negative.
    """
    errors = np.sqrt(np.diag(cov))
    sizes, axes = np.linalg.eigh(cov / np.outer(errors, errors))
    roots = np.sqrt(sizes.clip(1e-9))[:, None] * axes.T
    weights = optimize.nnls(roots, np.linalg.solve(roots.T, np.ones(len(value))))[0]
    return float(weights @ (value / errors) / np.linalg.norm(roots @ weights))
