"""Distributions in likelihood-ratio order.

Tables here are batches of groups by categories, with no empty row or column.
"""

from itertools import pairwise

import numpy as np

from ..._arrays import shares, totals
from ..._typing import Array
from ...cones.posets import Edges
from ...cones.weights import check_constraint_count
from .interior import LogRatios, in_blocks, solve
from .newton import BandedNewton, DenseNewton

#: From this many constraints, a banded system is quicker than a full one.
_BANDED_FROM = 16


def cells_with_mass(seen: Array, edges: Edges | None) -> Array:
    """Leave out cells that the fit is sure to leave empty.

    In a chain, a cell has mass if there are counts both north-east and south-west.
    """
    if edges is not None or seen.all():
        return np.ones(seen.shape, bool)
    spread = np.logical_or.accumulate
    north_east = spread(spread(seen, axis=-2)[..., ::-1], axis=-1)[..., ::-1]
    south_west = spread(spread(seen, axis=-1)[..., ::-1, :], axis=-2)[..., ::-1, :]
    return north_east & south_west


def fit_ordered_odds(tables: Array, edges: Edges | None = None) -> Array:
    """Fit distributions whose local odds ratios, along `edges`, are all at least 1."""
    groups, categories = tables.shape[1:]
    low, high = np.transpose(edges or list(pairwise(range(groups))))
    check_constraint_count(len(low) * (categories - 1))
    rows = np.eye(groups)
    matrix = np.kron(rows[high] - rows[low], np.diff(np.eye(categories), axis=0))
    newton = (DenseNewton if len(matrix) < _BANDED_FROM else BandedNewton)(matrix)

    def fit(some: Array) -> Array:
        count = len(some)
        counts = some / some.sum(axis=(1, 2), keepdims=True)
        used = cells_with_mass(some > 0, edges)
        null = totals(counts) * counts.sum(axis=1, keepdims=True) * used
        absent = ~(used[:, low, 1:] & used[:, high, :-1]).reshape(count, -1)
        flat = null.reshape(count, -1)
        cells = LogRatios(counts.reshape(count, -1), flat, np.zeros_like(flat))
        zeros, signed = np.zeros(len(matrix)), np.ones(len(matrix), bool)
        logs = solve(cells, newton, zeros, np.zeros(absent.shape), signed, absent)[0]
        ratios = np.exp(logs).reshape(some.shape)
        if edges:
            ratios[(some == 0) & (ratios < 1e-9)] = 0
        return shares(null * ratios)

    return in_blocks(fit, tables, newton.width)
