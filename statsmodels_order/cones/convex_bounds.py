"""Bounds on an increasing convex regression of very many points, from a few of them.

A fit f is a positive mix of the hinges ``max(x - t, 0)``. Its interpolant on a grid is
also increasing and convex, so the best fit on the grid bounds the sum of squares from
below. For the upper bound, each error of interpolating f is at most the same mix of the
hinges' errors. For any u whose product with every hinge is positive, such a mix is at
most ``|u| |f|`` times the largest ratio of a hinge's error to that product.
"""

import numpy as np
from scipy import sparse

from .._arrays import tail_sums
from .._typing import Array
from .convex import convex_regression, stop_loss

#: With fewer points, the regression itself is as quick.
FEWEST_POINTS = 1000
#: The root of the error that one cell of the grid may make.
_CELL = 0.25
#: Room for the round-off in the bounds, as a share of them.
_SLACK = 1e-6


class ConvexBounds:
    """Bounds `convex_regression`'s sum of squares, for these `weights` and `x`."""

    def __init__(self, weights: Array, x: Array) -> None:
        u = tail_sums(weights) ** -0.5
        u -= np.average(u, weights=weights)
        products = stop_loss(u * weights, x) / np.sqrt(weights @ u**2)
        # A cell's error is about its weight times its width, over the product there.
        roots = np.sqrt(weights[1:] * np.diff(x) / products)
        marks = np.append(0, np.cumsum(roots)) // _CELL
        is_node = np.diff(marks, prepend=-1) > 0
        is_node[:-1] |= roots > _CELL
        is_node[-1] = True
        self._grid = grid = x[is_node]
        cell = np.searchsorted(grid[1:-1], x, "right")
        width = np.diff(grid)[cell]
        up, down = (x - grid[cell]) / width, (grid[cell + 1] - x) / width
        places = np.append(cell, cell + 1), np.tile(np.arange(len(x)), 2)
        self._hats = sparse.csr_array((np.append(down, up), places))
        self._weights, self._on_grid = weights, self._hats @ weights

        # A hinge differs from its interpolant by a tent in its own cell.
        tent = up * down * width
        inside = np.bincount(cell, weights * (tent > 0))[cell]
        # Moving the points to the grid adds this much to each cell's sum of squares.
        spread = np.bincount(cell, weights * tent * width)
        added = np.append(tail_sums(spread), 0)[cell + 1] + down**2 * spread[cell]
        errors = np.array([tent * inside, tent * np.sqrt(inside), np.sqrt(added)])
        self._shift, in_length, in_spread = (errors[:, :-1] / products).max(axis=1)
        self._stretch = np.hypot(1 + in_length, in_spread)

    def __call__(self, mass: Array) -> tuple[Array, Array]:
        """Return lower and upper bounds for each row of ``y = mass / weights``."""
        on_grid = np.array([self._hats @ row for row in mass]) / self._on_grid
        lower = convex_regression(on_grid, self._on_grid, self._grid)[0]
        largest = np.abs(mass / self._weights).max(axis=1)
        upper = (self._stretch * np.sqrt(lower) + self._shift * largest) ** 2
        return lower * (1 - _SLACK), upper * (1 + _SLACK)
