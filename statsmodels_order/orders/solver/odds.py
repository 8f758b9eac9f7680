"""Distributions in likelihood-ratio order.

Tables here are batches of groups by categories, with no empty row or column.
"""

import numpy as np

from ..._arrays import shares, totals
from ..._typing import Array
from ...cones.weights import check_constraint_count
from .interior import LogRatios, in_blocks, solve


def fit_ordered_odds(tables: Array) -> Array:
    """Fit distributions whose local odds ratios are all at least 1."""
    groups, categories = tables.shape[1:]
    check_constraint_count((groups - 1) * (categories - 1))
    matrix = np.kron(
        np.diff(np.eye(groups), axis=0), np.diff(np.eye(categories), axis=0)
    )

    def fit(some: Array) -> Array:
        count = len(some)
        counts = some / some.sum(axis=(1, 2), keepdims=True)
        # A cell gets mass only if counts lie both north-east and south-west of it.
        seen = some > 0
        north_east = seen.cumsum(axis=1)[..., ::-1].cumsum(axis=2)[..., ::-1] > 0
        south_west = seen.cumsum(axis=2)[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        used = north_east & south_west
        null = totals(counts) * counts.sum(axis=1, keepdims=True) * used
        absent = ~(used[:, :-1, 1:] & used[:, 1:, :-1]).reshape(count, -1)
        flat = null.reshape(count, -1)
        cells = LogRatios(counts.reshape(count, -1), flat, np.zeros_like(flat))
        zeros, signed = np.zeros(len(matrix)), np.ones(len(matrix), bool)
        logs = solve(cells, matrix, zeros, np.zeros(absent.shape), signed, absent)[0]
        return shares(null * np.exp(logs).reshape(some.shape))

    return in_blocks(fit, tables, len(matrix))
