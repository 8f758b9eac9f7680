"""Place the deviances of many tables about a window, without fitting them in full."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from .._arrays import shares
from .._typing import Array
from ..cones.posets import heights
from ..cones.weights import MAX_CONSTRAINTS
from .base import Order
from .comparisons import (
    Comparison,
    IncreasingConcave,
    IncreasingConvex,
    LikelihoodRatioOrder,
    Linear,
    Stochastic,
)
from .groups import Block, GroupOrder
from .solver.convex_pair import ConvexPairPath
from .solver.odds import cells_with_mass
from .solver.paths import MeansPath, MeansStratum, OddsPath, OddsStratum, Path

_STEPS = 16
_CONVEX = IncreasingConvex, IncreasingConcave
#: With more cuts than this, two groups in convex order take the regression's path.
_FEW_CUTS = 30
#: Beyond this, rounding in the second differences leaves the bounds too far apart.
_MAX_STEEPNESS = 1e11
#: The numbers in one batch, so that it stays in the cache.
_BATCH = 100_000
#: The first point's distance from the null in standard errors, and its barrier.
_TILT, _BARRIER = 1.5, 0.3

#: For each order of means, the map from its measures to the upper tails.
_TAILS: dict[type[Comparison], Callable[[Array], Array]] = {
    Stochastic: lambda x: np.eye(len(x) - 1),
    IncreasingConvex: lambda x: _slopes(x[-1] - x[:-1], np.diff(x), 1),
    IncreasingConcave: lambda x: _slopes(x[1:] - x[0], np.diff(x), -1),
}


def boundable(order: Order, table: Array) -> list[int]:
    """Return the strata that have a path, and a fit that is slow enough to need one."""
    if not isinstance(order, GroupOrder):
        return []
    blocks = order.blocks(table)
    if _is_convex_pair(blocks):
        return [blocks[0].stratum]
    return [block.stratum for block in blocks if _has_banded_path(block)]


def _is_convex_pair(blocks: tuple[Block, ...]) -> bool:
    return (
        len(blocks) == 1
        and type(blocks[0].comparison) in _CONVEX
        and blocks[0].comparison.is_pair(len(blocks[0].rows))
        and blocks[0].size > _FEW_CUTS
    )


def _has_banded_path(block: Block) -> bool:
    kind, scores = type(block.comparison), block.comparison.scores
    if not block.size or block.comparison.has_closed_form(len(block.rows)):
        return False
    if len(scores) > MAX_CONSTRAINTS:
        return False
    if kind in _CONVEX:
        return (
            len(scores) ** 2 * np.ptp(scores) < _MAX_STEEPNESS * np.diff(scores).min()
        )
    return kind in (Stochastic, LikelihoodRatioOrder)


class DevianceBounds:
    """The deviance from the order, for tables with the margins of `table`.

    Every stratum of the table is `boundable`.
    """

    def __init__(self, order: Order, table: Array) -> None:
        assert isinstance(order, GroupOrder)
        self._path = _path(order, table)
        self._rounding = self._path.rounding * table.sum()
        self.seconds_per_step = self._path.seconds_per_step

    def __call__(
        self, tables: Array, floor: Array, ceiling: Array, accuracy: float
    ) -> tuple[Array, int]:
        """Return the deviances, and the number of steps that all the tables took.

        A deviance is within `accuracy`, or is just on the right side of the table's
        range from `floor` to `ceiling`. It is NaN where the bounds do not close.
        """
        size = max(1, _BATCH // self._path.numbers)
        values, steps = np.full(len(tables), np.nan), 0
        for start in range(0, len(tables), size):
            rows = np.arange(start, min(start + size, len(tables)))
            state = self._path.start(tables[rows])
            for _ in range(_STEPS):
                steps += len(rows)
                try:
                    with np.errstate(all="ignore"):
                        state = self._path.step(state)
                        low, high = self._path.bounds(state)
                except (np.linalg.LinAlgError, RuntimeError):
                    break
                low, high = low - self._rounding, high + self._rounding
                settled = (low > ceiling[rows]) | (high < floor[rows])
                settled |= high - low < accuracy
                values[rows[settled]] = (low + high)[settled] / 2
                going = np.flatnonzero(~settled & np.isfinite(high - low))
                if not len(going):
                    break
                if len(going) < len(rows):
                    rows = rows[going]
                    state = tuple(part.take(going, axis=-1) for part in state)
        return values, steps


def _path(order: GroupOrder, table: Array) -> Path:
    blocks, places = order.blocks(table), np.arange(table.size).reshape(table.shape)
    if _is_convex_pair(blocks):
        cells, scores = places[blocks[0].index], blocks[0].comparison.scores
        if type(blocks[0].comparison) is IncreasingConcave:
            cells, scores = cells[::-1, ::-1], -scores[::-1]
        return ConvexPairPath(cells, scores)
    parts = [(b.comparison, table[b.index], places[b.index].ravel()) for b in blocks]
    if order.is_linear:
        return MeansPath([_means_stratum(*part) for part in parts])
    return OddsPath(
        [_odds_stratum(*part) for part in parts],
        lambda tables: cells_with_mass(tables > 0, order.edges),
    )


def _slopes(ranges: Array, gaps: Array, side: int) -> Array:
    """Take each measure less its neighbour on that side, over the gap in scores."""
    return (np.eye(len(gaps)) - np.eye(len(gaps), k=side)) * ranges / gaps[:, None]


def _kron(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Return the values, rows and columns of the entries of a Kronecker product."""
    (i, j), (k, m) = np.nonzero(first), np.nonzero(second)
    return (
        np.outer(first[i, j], second[k, m]).ravel(),
        np.add.outer(i * second.shape[0], k).ravel(),
        np.add.outer(j * second.shape[1], m).ravel(),
    )


def _between(comparison: Comparison, groups: int) -> Array:
    """Return the matrix that takes the smaller of each pair from the larger."""
    low, high = comparison.pairs(groups).T
    return np.eye(groups)[high] - np.eye(groups)[low]


def _tilt(comparison: Comparison, counts: Array) -> Array:
    """Return a small trend for each cell that keeps every order strictly."""
    sizes, pooled = counts.sum(axis=1), shares(counts.sum(axis=0))
    places = heights(comparison.edges, len(sizes))
    places = places - places @ shares(sizes)
    ranks = 2 * np.cumsum(pooled) - pooled - 1
    scale = np.sqrt(places**2 @ sizes / (len(sizes) - 1) ** 2)
    return np.outer(places / max(scale / _TILT, 1.5 * abs(places).max()), ranks)


def _means_matrix(comparison: Linear, sizes: Array) -> sparse.coo_array:
    """Map the means, category by category, to the fitted counts and the slacks."""
    groups, size = len(sizes), len(comparison.scores)
    tails = _TAILS[type(comparison)](comparison.scores)
    masses = _kron(np.diag(sizes), -np.diff(tails, axis=0, prepend=0, append=0))
    slacks = _kron(_between(comparison, groups), np.eye(comparison.cuts, size - 1))
    rows = np.append(masses[1], slacks[1] + groups * size)
    group, cut = np.divmod(np.append(masses[2], slacks[2]), size - 1)
    values = np.append(masses[0], slacks[0])
    return sparse.coo_array((values, (rows, cut * groups + group)))


def _means_stratum(comparison: Comparison, counts: Array, cells: Array) -> MeansStratum:
    assert isinstance(comparison, Linear)
    sizes, pooled = counts.sum(axis=1)[:, None], shares(counts.sum(axis=0))
    between = _between(comparison, len(counts))
    functions = comparison.functions(np.arange(comparison.cuts))
    functions /= np.ptp(functions, axis=1, keepdims=True)
    functions -= (functions @ pooled)[:, None]
    excess = pooled * _tilt(comparison, counts)
    slacks = between @ excess @ functions.T
    force = between.T @ (1 / slacks) @ functions / sizes
    barrier = min(_BARRIER, 0.7 / force.max())
    primal = np.append(sizes * (pooled + excess), slacks)
    dual = np.append(1 - barrier * force, barrier / slacks)
    matrix = _means_matrix(comparison, sizes[:, 0])
    return MeansStratum(cells, matrix, primal, dual, sizes.max())


def _odds_stratum(comparison: Comparison, counts: Array, cells: Array) -> OddsStratum:
    steps = np.diff(np.eye(counts.shape[1]), axis=0)
    values, *places = _kron(_between(comparison, len(counts)), steps)
    shape = comparison.size(len(counts)), counts.size
    matrix = sparse.coo_array((values, places), shape)
    null = np.outer(counts.sum(axis=1), shares(counts.sum(axis=0))).ravel()
    logs = _tilt(comparison, counts).ravel()
    return OddsStratum(cells, matrix, null, logs, _BARRIER / (matrix @ logs))
