"""Each statistic's large-sample form, with the covariance that the design gives it.

Coordinates are standardised: in a simple random sample of the effective table's
size they would be independent, with variance 1.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .._arrays import ratio, shares, totals
from .._typing import Array
from ..cones.projection import Cone
from ..cones.weights import check_constraint_count
from ..orders.base import Order
from ..orders.derivatives import jacobian
from ..statistics.pooled import Pooled
from ..tuning import costs
from .covariance import MANY_SUMS, covariance
from .estimate import DesignEstimate
from .spherical_radial import Form, squared_lengths

#: The most numbers that a dense factor may hold.
MOST_ENTRIES = 20_000_000


def pooled_form(statistic: Pooled, estimate: DesignEstimate) -> Form:
    """Return the form of a statistic that depends on a few sums of the residuals."""
    order, expected = statistic.order, statistic.expected[0]
    cost, loadings = statistic.cost(expected[None], None), statistic.loadings
    if loadings is not None:
        factor = covariance(estimate, loadings, expected)
        return Form(statistic.of_sums, factor, cost, loadings)
    used = order.cells(estimate.table)
    return Form(
        lambda points: statistic(expected + _as_moves(points, expected, used)),
        _standardised(order, estimate),
        cost,
    )


def order_form(order: Order, estimate: DesignEstimate) -> Form:
    """Return the form of the likelihood ratio, which is also Pearson's."""
    table = estimate.table
    expected, used = order.expected(table[None])[0], order.cells(table)
    factor = _standardised(order, estimate)
    if not order.solver_cost(table):

        def by_fitting(points: Array) -> Array:
            moves = _as_moves(points, expected, used)
            step = _steps(moves, expected, 1e-5)
            fits = order.fit(expected + step * moves) * totals(expected)
            return squared_lengths(((fits - expected) / step)[:, used] / roots)

        roots = np.sqrt(expected[used])
        return Form(by_fitting, factor, costs.REGRESSION * table.size)
    places = np.cumsum(used).reshape(used.shape) - 1
    cones = [
        (places[part][used[part]], cone)
        for part, cone in _polar_cones(order, table, expected, only_binding=True)
    ]

    def by_projecting(points: Array) -> Array:
        return squared_lengths(points) - sum(
            squared_lengths(cone.project(points[:, cells] @ cone.basis))
            for cells, cone in cones
        )

    return Form(by_projecting, factor, costs.FORM + sum(cone.cost for _, cone in cones))


def against_form(order: Order, estimate: DesignEstimate, fitted: Array) -> Form:
    """Return the form of the test against the order, as if every constraint bound.

    It is taken at the restricted estimate, with one observation from the null added
    so that no cell is empty.
    """
    table = estimate.table
    sizes, used = totals(table), order.cells(table)
    expected = shares(fitted * sizes + order.null(table[None])[0]) * sizes
    cones = list(_polar_cones(order, table, expected, only_binding=False))
    ends = np.cumsum([0] + [cone.basis.shape[1] for _, cone in cones])
    check_size(table.size, ends[-1])
    loadings = np.zeros((*table.shape, ends[-1]))
    for (part, cone), start, end in zip(cones, ends, ends[1:], strict=False):
        roots = np.sqrt(expected[part][used[part]])
        loadings[part][used[part], start:end] = cone.basis / roots[:, None]
    loadings = loadings.reshape(table.size, ends[-1])

    def heights(points: Array) -> Array:
        pieces = zip(cones, np.split(points, ends[1:-1], axis=1), strict=True)
        return np.sum([squared_lengths(c.project(x)) for (_, c), x in pieces], axis=0)

    cost = costs.FORM + sum(cone.cost for _, cone in cones)
    return Form(heights, covariance(estimate, loadings, expected), cost, loadings)


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_ENTRIES:
        raise ValueError(
            f"Under a design this test needs a covariance of {rows:,} by {columns:,} "
            "entries, which is too large. Merge categories or strata, or between "
            "groups use statistic='rank'."
        )


def _polar_cones(
    order: Order, table: Array, expected: Array, only_binding: bool
) -> Iterator[tuple[slice, Cone]]:
    """Yield each part's cone of violations, over its cells that take part."""
    used = order.cells(table)
    for part in order.parts(table):
        contrasts = partial(order.contrasts, table[part])
        slack = contrasts(expected[part][None])[0]
        if not len(slack):
            continue
        check_constraint_count(len(slack))
        slopes = np.vstack(list(jacobian(contrasts, expected[part])))
        slopes = slopes[used[part][expected[part] != 0]]
        if only_binding:
            slopes = slopes[:, slack <= 1e-4 * np.linalg.norm(slopes, axis=0)]
        if slopes.size:
            yield part, Cone(-slopes)


def _as_moves(points: Array, expected: Array, used: Array) -> Array:
    moves = np.zeros((len(points), *expected.shape))
    moves[:, used] = points * np.sqrt(expected[used])
    return moves


def _steps(moves: Array, expected: Array, most: float) -> Array:
    """Return multiples of the moves that change no count by more than this share."""
    cells = tuple(range(1, moves.ndim))
    largest = abs(ratio(moves, expected)).max(axis=cells, keepdims=True)
    return most / np.maximum(largest, 1e-100)


def _residuals(order: Order, expected: Array, moves: Array) -> Array:
    """Take from moves that keep each total what the null's fit would follow."""
    step = _steps(moves, expected, 0.5)
    return moves - (order.expected(expected + step * moves) - expected) / step


def _standardised(order: Order, estimate: DesignEstimate) -> Array:
    """Return a factor of the covariance of Pearson's residuals."""
    table = estimate.table
    expected, used = order.expected(table[None])[0], order.cells(table)
    roots = np.sqrt(expected[used])
    if not len(roots):
        return np.zeros((0, 0))
    if table.size <= MANY_SUMS:
        # Taking residuals is an orthogonal projection, and so its own transpose.
        moves = _as_moves(np.eye(len(roots)), expected, used)
        moves -= totals(moves) * shares(expected)
        loadings = ratio(_residuals(order, expected, moves), expected)
        return covariance(estimate, loadings.reshape(-1, table.size).T, expected)
    check_size(estimate.factor.rows, table.size)
    moves = estimate.moves(estimate.factor.dense(), shares(expected))
    return _residuals(order, expected, moves * estimate.residual_scale)[:, used] / roots
