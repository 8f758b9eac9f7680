"""The directed chi-square (Cohen, Kolassa and Sackrowitz, 2006).

It is the squared length of the standardised residuals' projection on the cone of
score functions that define a linear order.
"""

from collections.abc import Callable
from functools import cached_property
from typing import cast

import numpy as np

from .._arrays import same_rows, shares, totals
from .._typing import Array
from ..cones.laws import Law, NullLaw
from ..cones.projection import MAX_TABULATED, Cone, project_once
from ..cones.weights import check_constraint_count, constraint_weights
from ..orders.base import Order
from ..orders.comparisons import Linear
from ..orders.groups import GroupOrder
from .base import Statistic, Window


def _generators(comparison: Linear, sizes: Array, columns: Array) -> Array:
    """Return the cone's generators, in the space of standardised residuals.

    `sizes` and `columns` are batches of the margins of one stratum.
    """
    count, groups = sizes.shape
    pooled = shares(columns)
    functions = comparison.functions(np.arange(comparison.cuts)).T
    scores = np.sqrt(pooled)[:, :, None] * (functions - (pooled @ functions)[:, None])
    steps = np.diff(np.eye(groups), axis=1) / np.sqrt(sizes)[:, :, None]
    both = steps[:, :, None, :, None] * scores[:, None, :, None, :]
    return both.reshape(count, -1, (groups - 1) * comparison.cuts)


def _snapped(values: Array, nobs: float) -> Array:
    return np.where(values < 1e-22 * nobs, 0.0, values)


class Directed(Statistic):
    """The largest squared trend statistic over the order's score functions."""

    title, short = "directed chi-square", "directed"
    is_pooled = True
    order: GroupOrder

    @classmethod
    def obstacle(cls, order: Order, table: Array) -> str | None:
        if reason := order.why_no_scores():
            return reason
        if table.shape[1] > 2 and len(list(cast(GroupOrder, order).blocks(table))) > 1:
            return "with strata it needs two groups"
        return None

    def __init__(
        self, order: Order, table: Array, fitted: Callable[[], Array] | None = None
    ) -> None:
        super().__init__(order, table, fitted)
        self._blocks = list(self.order.blocks(table))
        self._used = self.order.cells(table)
        self._columns = np.flatnonzero(self._used.any(axis=(0, 1)))
        self._comparison = cast(Linear, self.order.comparison(self._columns))
        self._nobs = float(table.sum())
        #: Two groups with many categories take a regression, not a table of faces.
        self.by_regression = (
            len(self._blocks) == 1
            and len(self._blocks[0].rows) == 2
            and self._comparison.cuts > MAX_TABULATED
        )

    @cached_property
    def _standardised(self) -> tuple[Array, Array]:
        """The generators, and the map to their space from the residuals in use."""
        if len(self._blocks) > 1:
            return self._pooled_over_strata()
        counts = self.table[self._blocks[0].index]
        check_constraint_count((len(counts) - 1) * self._comparison.cuts)
        margins = counts.sum(axis=1)[None], counts.sum(axis=0)[None]
        generators = _generators(self._comparison, *margins)[0]
        return generators, np.diag(self.expected[0][self._used] ** -0.5)

    def _pooled_over_strata(self) -> tuple[Array, Array]:
        """Add up residuals and covariances, as Cochran, Mantel and Haenszel do."""
        check_constraint_count(self._comparison.cuts)
        counts = (self.table * self._used)[..., self._columns].astype(float)
        counts = counts[[block.stratum for block in self._blocks]]
        sizes, columns = counts.sum(axis=2), counts.sum(axis=1)
        nobs = sizes.sum(axis=1)
        weighted = columns * (sizes.prod(axis=1) / (nobs * (nobs - 1)))[:, None]
        spread = np.sqrt(weighted.sum(axis=0))
        shared = (weighted / spread).T @ (shares(columns) / spread)
        values, vectors = np.linalg.eigh(np.eye(len(spread)) - shared)
        roots, vectors = np.sqrt(values[values > 1e-12]), vectors[:, values > 1e-12]
        functions = self._comparison.functions(np.arange(self._comparison.cuts)).T
        functions = spread[:, None] * functions
        generators = roots[:, None] * (vectors.T @ functions)
        # A function that is constant within every stratum constrains nothing.
        noise = 1e-13 * np.linalg.norm(functions, axis=0)
        generators[:, np.linalg.norm(generators, axis=0) < noise] = 0
        _, group, column = np.nonzero(self._used)
        rows = (vectors / roots / spread[:, None])[
            np.searchsorted(self._columns, column)
        ]
        return generators, rows * group[:, None]

    @cached_property
    def cone(self) -> Cone:
        return Cone(self._standardised[0])

    @cached_property
    def loadings(self) -> Array:
        """The map from a flat table's residuals to the cone's coordinates."""
        loadings = np.zeros((self.table.size, self.cone.basis.shape[1]))
        loadings[self._used.ravel()] = self._standardised[1] @ self.cone.basis
        return loadings

    def coordinates(self, tables: Array) -> Array:
        return (tables - self.expected).reshape(len(tables), -1) @ self.loadings

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        if not self._blocks:
            return np.zeros(len(tables))
        if self.by_regression:
            block = self._blocks[0]
            counts = self.table[block.index].astype(float)
            cells = (slice(None), block.stratum, block.rows[1], block.columns)
            residuals = tables[cells] - self.expected[cells]
            values = self._comparison.explained(residuals, counts.sum(axis=0))[0]
            return _snapped(values / shares(counts.sum(axis=1)).prod(), self._nobs)
        images = self.cone.project(self.coordinates(tables))
        return _snapped(np.einsum("ni,ni->n", images, images), self._nobs)

    @classmethod
    def of_any_margins(cls, order: Order, tables: Array) -> Array:
        values = np.zeros(len(tables))
        for alike in same_rows(order.support(tables)):
            some = tables[alike]
            first = cls(order, some[0])
            if len(first._blocks) == 1 and not first.by_regression:
                values[alike] = first._each_with_its_cone(some)
            else:
                values[alike] = [cls(order, table).observed for table in some]
        return values

    def _each_with_its_cone(self, tables: Array) -> Array:
        counts = tables[:, *self._blocks[0].index]
        sizes, columns = totals(counts), counts.sum(axis=1)
        expected = sizes * shares(columns)[:, None]
        points = ((counts - expected) / np.sqrt(expected)).reshape(len(counts), -1)
        values = np.empty(len(counts))
        step = max(1, 1_000_000 // points.shape[1] ** 2)
        for start in range(0, len(counts), step):
            some = slice(start, start + step)
            cones = _generators(self._comparison, sizes[some, :, 0], columns[some])
            cones /= np.linalg.norm(cones, axis=1, keepdims=True)
            images = [
                project_once(*pair)[0] for pair in zip(cones, points[some], strict=True)
            ]
            values[some] = np.square(images).sum(axis=1)
        return _snapped(values, self._nobs)

    def tolerance(self, value: float) -> float:
        root = np.sqrt(value)
        accuracy = 1e-11 if self.by_regression else 1e-12
        error = accuracy * (1 + root) + 1e-14 * np.sqrt(self._nobs)
        return 2 * root * error + 1e-22 * self._nobs

    def cost(self, sample: Array, window: Window | None) -> float:
        if self.by_regression:
            return 1e-7 * self.table.size
        return 3e-9 * self.table.size + (self.cone.cost if self._blocks else 0)

    def law(self, lrt_law: Callable[[], Law]) -> Law:
        if len(self._blocks) > 1:
            return Law(constraint_weights(self._standardised[0]).polar())
        return Law(lrt_law().weights.polar())

    def least_favorable(self, law: NullLaw) -> Law:
        return cast(Law, law).widest()

    @cached_property
    def backup(self) -> Array:
        """The larger group's total score."""
        scores = np.array(self.order.scores)
        ranks = np.arange(self.table.shape[1])[:, None]
        return (self._used * ranks * (scores - scores[0])).ravel()
