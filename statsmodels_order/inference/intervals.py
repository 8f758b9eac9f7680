"""Simultaneous confidence intervals for an order's contrasts."""

from functools import partial

import numpy as np
from scipy import optimize, special

from .._arrays import shares, totals
from .._typing import Array
from ..orders.base import Order
from ..orders.derivatives import jacobian

_PSEUDO_COUNT = 1.0
_MOST_ADDED = 5.0


def contrast_estimates(order: Order, table: Array) -> Array:
    """Return the unrestricted contrasts; empty cells can make them inf or NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return order.contrasts(table, table[None].astype(float))[0]


def contrast_intervals(order: Order, table: Array, alpha: float) -> Array:
    """Return Wald intervals from slightly smoothed counts, one a row.

    One observation goes into each cell, and at most five into a distribution, which
    is then scaled back to its true size.
    Smoothing biases the centre, so each interval reaches out from both the smoothed
    and the raw estimate. A side is thus open where the raw one is infinite.
    """
    estimates = contrast_estimates(order, table)
    if not len(estimates):
        return np.empty((0, 2))
    cells = order.cells(table).astype(float)
    added = np.minimum(_PSEUDO_COUNT, _MOST_ADDED / np.maximum(totals(cells), 1))
    smoothed = shares(table + cells * added) * totals(table)
    contrasts = partial(order.contrasts, table)
    variances, neighbours = np.zeros(len(estimates)), np.zeros(len(estimates) - 1)
    for block in jacobian(contrasts, smoothed):
        variances += np.einsum("ij,ij->j", block, block)
        neighbours += np.einsum("ij,ij->j", block[:, 1:], block[:, :-1])
    errors = np.sqrt(variances)
    reach = errors * _critical_value(neighbours / (errors[1:] * errors[:-1]), alpha)
    centre = contrasts(smoothed[None])[0]
    bounds = np.column_stack(
        [np.minimum(centre, estimates) - reach, np.maximum(centre, estimates) + reach]
    )
    bounds[np.isnan(estimates)] = -np.inf, np.inf
    return bounds


def _critical_value(correlations: Array, alpha: float) -> float:
    """Bound the largest |z| by the smaller of Sidak's and Hunter's values.

    Hunter's bound takes from Bonferroni's the chance that two neighbours both
    leave their intervals; `correlations` are those of the neighbours.
    """
    single = -special.ndtri(alpha / 2)
    sidak = -special.ndtri(-np.expm1(np.log1p(-alpha) / (len(correlations) + 1)) / 2)
    size = np.minimum(abs(correlations), 1)
    slopes = np.sqrt((1 - size) / (1 + size)).clip(1e-12)

    def excess(z: float) -> float:
        # The chance that one lies outside while its neighbour lies inside.
        beyond = special.ndtr(-z)
        apart = special.owens_t(z, slopes) + special.owens_t(z, 1 / slopes)
        return 2 * beyond + (4 * apart - 2 * beyond).sum() - alpha

    if excess(sidak) >= 0:
        return sidak
    return single if excess(single) <= 0 else optimize.brentq(excess, single, sidak)
