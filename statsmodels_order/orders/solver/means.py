"""Distributions whose means of given functions are in order.

Tables here are batches of groups by categories, with no empty row or column.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from ..._arrays import shares, totals
from ..._typing import Array
from ...cones.projection import project_once
from ...cones.weights import check_constraint_count
from ...tuning import costs
from .interior import Probabilities, in_blocks, solve
from .newton import DenseNewton

#: With more constraints than this, each table starts with none and adds its own.
MAX_AT_ONCE = 60


def _at_once(constraints: int, cells: int) -> bool:
    """With more than two groups, more constraints bind, so adding them pays later."""
    return constraints <= MAX_AT_ONCE * (2.5 if 2 * constraints > cells else 1)


def seconds_per_table(constraints: int, cells: int) -> float:
    """Estimate what one of these fits takes, within a large batch."""
    # This is 0 for two groups, and tends to 1 for many.
    crowding = max(2 * (constraints + 1) / cells - 1, 0)
    if not _at_once(constraints, cells):
        return costs.BANDED_FIT(1, cells, constraints * crowding**2)
    least, slope = costs.CROWDING_FACTOR
    return costs.DENSE_FIT(cells, constraints**2) * (least + slope * crowding)


def fit_ordered_means(
    tables: Array,
    means: Callable[[Array], Array],
    functions: Callable[[Array], Array],
    pairs: Array,
) -> Array:
    """Fit distributions whose means of given functions grow along `pairs` of groups.

    ``means(p)`` gives all those means, and ``functions(r)`` the values of the
    functions numbered r, each with a range of 1.
    """
    groups, categories = tables.shape[1:]
    low, high = pairs.T

    def rises(p: Array) -> Array:
        values = means(p)
        return values[..., high, :] - values[..., low, :]

    slack = rises(shares(tables))
    rows, each = slack[0].size, slack.shape[-1]
    pooled = shares(tables.sum(axis=(0, 1)))

    def matrix(numbers: Array) -> Array:
        values = functions(numbers % each)
        values = values - (values @ pooled)[:, None]
        result = np.zeros((len(numbers), groups, categories))
        result[np.arange(len(numbers)), low[numbers // each]] = -values
        result[np.arange(len(numbers)), high[numbers // each]] = values
        return result.reshape(len(numbers), -1)

    def adding_constraints(table: Array) -> Array:
        fit, chosen = shares(table), np.zeros(0, int)
        scale = abs(means(shares(table.sum(axis=0))))
        while True:
            slack = (rises(fit) / scale).ravel()
            slack[chosen] = 0
            padded = np.pad(slack, 1)
            dips = (slack < -1e-11) & (slack <= padded[2:]) & (slack < padded[:-2])
            if not dips.any():
                return fit
            worst = np.flatnonzero(dips)[np.argsort(slack[dips])]
            chosen = np.append(chosen, worst[: 10 + len(chosen) // 2])
            check_constraint_count(len(chosen))
            fit = _fit_linear(table[None], matrix(chosen))[0]

    fits = shares(tables)
    broken = np.flatnonzero((slack < 0).any(axis=(1, 2)))
    if not _at_once(rows, groups * categories):
        for row in broken:
            fits[row] = adding_constraints(tables[row])
    elif len(broken):
        every = matrix(np.arange(rows))
        fits[broken] = in_blocks(
            lambda some: _fit_linear(some, every), tables[broken], rows + groups
        )
    return fits


def _fit_linear(tables: Array, inequalities: Array) -> Array:
    count, groups, categories = tables.shape
    counts = tables / tables.sum(axis=(1, 2), keepdims=True)
    sizes = counts.sum(axis=2)
    null = np.tile(counts.sum(axis=1), groups)
    unit = np.repeat(sizes, categories, axis=1)
    sums = np.repeat(np.eye(groups), categories, axis=1)
    matrix = np.vstack([-sums, inequalities])
    signed = np.arange(len(matrix)) >= groups
    start = np.zeros((count, len(matrix)))
    start[:, :groups] = sizes
    counts = counts.reshape(count, -1)
    midway = (null + counts / unit) / 2
    cells = Probabilities(counts, null, unit, midway, unit)
    fits, binding = solve(cells, DenseNewton(matrix), -1.0 * ~signed, start, signed)

    empty = cells.counts == 0
    fits[empty & (fits < 1e-9 * null)] = 0
    loose = empty & (fits > 0)
    unsettled = (loose @ sums.T > 1).any(axis=1)
    spare, pattern = ((part * loose).reshape(tables.shape) for part in (fits, null))
    shared = np.where(loose, (totals(spare) * shares(pattern)).reshape(count, -1), fits)
    allowed = unsettled & (shared @ inequalities.T > -1e-11).all(axis=1)
    fits[allowed] = shared[allowed]
    for row in np.flatnonzero(unsettled & ~allowed):
        fits[row] = _share_as_null(
            fits[row],
            loose[row],
            null[row] / unit[row],
            null[row],
            matrix,
            binding[row],
        )
    return shares(fits.reshape(tables.shape))


def _share_as_null(
    fit: Array, loose: Array, give: Array, null: Array, matrix: Array, binding: Array
) -> Array:
    """Among the maximisers, take the nearest to the null in Pearson's distance.

    Only the mass in `loose` cells can move, and it must keep the binding
    constraints as they are. This is for tables where sharing each group's spare
    mass in proportion to the null would break the order.
    """
    root = np.sqrt(give[loose])
    held = matrix[binding][:, loose] * root
    lengths = np.linalg.norm(matrix[binding] * np.sqrt(give), axis=1)
    fixed = linalg.orth((held / lengths[:, None]).T, rcond=1e-11)
    if fixed.shape[1] == len(root):
        return fit
    offset = (null[loose] - fit[loose]) / root
    free_move = offset - fixed @ (fixed.T @ offset)

    # The other constraints, and cells that went negative, as rows @ move >= floors.
    rows = matrix[~binding][:, loose] * root
    floors = -np.maximum(matrix[~binding] @ fit, 0)
    move, watched = free_move, np.zeros(len(root), bool)
    while True:
        across = rows - (rows @ fixed) @ fixed.T
        length = np.linalg.norm(across, axis=1)
        live = length > 1e-9 * np.linalg.norm(rows, axis=1)
        needs = (floors - rows @ free_move)[live] / length[live]
        if len(needs) and needs.max() > 1e-13:
            move = free_move + _least_distance(across[live] / length[live, None], needs)
        result = fit.copy()
        result[loose] += root * move
        negative = np.flatnonzero((result[loose] < -1e-13) & ~watched)[:200]
        if not len(negative):
            return np.maximum(result, 0)
        watched[negative] = True
        extra = np.zeros((len(negative), len(root)))
        extra[np.arange(len(negative)), negative] = root[negative]
        rows = np.vstack([rows, extra])
        floors = np.append(floors, -fit[loose][negative])


def _least_distance(rows: Array, needs: Array) -> Array:
    """Return the shortest x with ``rows @ x >= needs``, through its dual cone."""
    generators = np.vstack([rows.T, needs - 1e-13])
    target = np.zeros(len(generators))
    target[-1] = 1
    unit = generators / np.linalg.norm(generators, axis=0)
    residual = project_once(unit, target)[0] - target
    return -residual[:-1] / residual[-1]
