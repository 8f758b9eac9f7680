"""The directed chi-square (Cohen, Kolassa and Sackrowitz, 2006), and its trend form.

Each is the squared length of the standardised residuals' projection on a cone of
score functions. They differ in the scores that the groups may take.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from .._arrays import same_rows, shares, totals
from .._lazy import cached_property
from .._typing import Array
from ..cones.convex_bounds import FEWEST_POINTS
from ..cones.null_distributions import ChiBarSquare, NullDistribution
from ..cones.posets import heights
from ..cones.projection import MAX_TABULATED, Cone, project_once, tabulated_cost
from ..cones.weights import (
    SimulationBudget,
    check_constraint_count,
    constraint_weights,
    convolve,
    simple_order_weights,
)
from ..orders.base import Order
from ..orders.comparisons import Bounds, Linear, Stochastic
from ..orders.groups import GroupOrder
from ..orders.spacing import spaced
from ..tuning import costs
from .base import Window
from .best_scores import knots_by_regression, mix
from .generators import over_strata, products, standardised
from .pooled import Pooled, margins, why_no_chain

#: For so few tables, an isotonic regression is quicker than the cone's table of faces.
_FEW_TABLES = 3000


def snapped(values: Array, nobs: float) -> Array:
    return np.where(values < 1e-22 * nobs, 0.0, values)


def squared_tolerance(value: float, accuracy: float, nobs: float) -> float:
    """Return the round-off of a squared length, given the length's `accuracy`."""
    root = np.sqrt(value)
    return 2 * root * (accuracy * (1 + root) + 1e-14 * np.sqrt(nobs)) + 1e-22 * nobs


def _squared_projections(cones: Array, points: Array) -> Array:
    """Project each point on a cone of its own."""
    lengths = np.linalg.norm(cones, axis=1, keepdims=True)
    cones = cones / np.where(lengths > 0, lengths, 1)
    images = [project_once(*pair)[0] for pair in zip(cones, points, strict=True)]
    return np.square(images).sum(axis=1)


class Directed(Pooled):
    """The largest squared trend statistic over the order's score functions.

    The groups take any positive mix of the differences that the order compares. See
    Cohen, Madigan and Sackrowitz (2003).
    """

    title, short = "directed chi-square", "directed"

    @classmethod
    def obstacle(cls, order: Order, table: Array) -> str | None:
        if reason := order.why_no_scores():
            return reason
        if order.is_cut:
            return None
        if table.shape[1] > 2 and len(cast(GroupOrder, order).blocks(table)) > 1:
            return "with strata it needs two groups"
        return None

    def __init__(
        self, order: Order, table: Array, fitted: Callable[[], Array] | None = None
    ) -> None:
        super().__init__(order, table, fitted)
        self._blocks = [block for block in self.order.blocks(table) if block.size]
        self._used = self.order.cells(table)
        self._columns = np.flatnonzero(self._used.any(axis=(0, 1)))
        self._comparison = self._scoring(self._columns)
        #: Two groups with many categories take a regression, not a table of faces.
        self.by_regression = (
            len(self._blocks) == 1
            and len(self._blocks[0].rows) == 2
            and self._comparison.cuts > MAX_TABULATED
        )

    def _scoring(self, columns: Array) -> Linear:
        """Return the order whose functions score these categories."""
        order = self.order
        if not order.is_linear:
            order = replace(order, name="stochastic")
        return cast(Linear, order.comparison(columns))

    @cached_property
    def _functions(self) -> Array:
        return self._comparison.functions(np.arange(self._comparison.cuts)).T

    @cached_property
    def _steps(self) -> Array:
        """The step functions of a chain of groups."""
        places = heights(self.order.edges, self.table.shape[1])
        return 1.0 * (places[:, None] > np.arange(len(places) - 1))

    def _of_groups(self, sizes: Array) -> Array:
        """Return the groups' part of the generators, for sizes in the one stratum."""
        low, high = self._blocks[0].comparison.pairs(sizes.shape[1]).T
        each = np.eye(sizes.shape[1])
        return (each[:, high] - each[:, low]) / np.sqrt(sizes)[:, :, None]

    def _in_one_stratum(self, counts: Array) -> Array:
        """Return the generators for a batch of that stratum's tables."""
        check_constraint_count(self._blocks[0].size)
        return products(
            self._of_groups(counts.sum(axis=2)),
            standardised(self._functions, counts.sum(axis=1)),
        )

    @cached_property
    def _standardised(self) -> tuple[Array, Array | None]:
        """The generators; and with strata, the map to their space from the cells."""
        if len(self._blocks) == 1:
            counts = self.table[self._blocks[0].index]
            return self._in_one_stratum(counts[None])[0], None
        check_constraint_count(self._steps.shape[1] * self._comparison.cuts)
        sizes, columns = margins((self.table * self._used)[None][..., self._columns])
        generators, maps = over_strata(self._steps, self._functions, sizes, columns)
        varies = maps[0].any(axis=(0, 1))
        return generators[0][varies], maps[0][..., varies]

    @cached_property
    def cone(self) -> Cone:
        return Cone(self._standardised[0])

    @property
    def loadings(self) -> Any:
        return None if self.by_regression else self._loadings

    @property
    def directions(self) -> Array | None:
        if len(self._blocks) != 1 or self.by_regression:
            return super().directions
        # In one stratum the generators are sums of cells already, and need no basis.
        generators = self._standardised[0]
        lengths = np.sqrt(np.square(generators).sum(axis=0))
        roots = np.sqrt(self.expected[0][self._used])[:, None]
        weights = np.zeros((self.table.size, np.count_nonzero(lengths)))
        weights[self._used.ravel()] = (
            generators[:, lengths > 0] / lengths[lengths > 0] / roots
        )
        return weights

    def _cell_weights(self) -> Array:
        if not self._blocks:
            return np.zeros((*self.table.shape, 0))
        basis = self.cone.basis
        weights = np.zeros((*self.table.shape, basis.shape[1]))
        if len(self._blocks) > 1:
            return weights + self.pooled_loadings
        weights[self._used] = basis / np.sqrt(self.expected[0][self._used])[:, None]
        return weights

    @cached_property
    def pooled_loadings(self) -> Array:
        """With strata, the map from a change in the sum of their tables."""
        basis = self.cone.basis
        weights = np.zeros((*self.table.shape[1:], basis.shape[1]))
        weights[:, self._columns] = cast(Array, self._standardised[1]) @ basis
        return weights

    @property
    def is_constant(self) -> bool:
        return not self._blocks

    @property
    def is_rising_pair(self) -> bool:
        """Whether one stratum compares two groups, and the second is the larger."""
        forms = [block.comparison.is_pair(len(block.rows)) for block in self._blocks]
        return forms == [True]

    @cached_property
    def is_isotonic(self) -> bool:
        """Whether it is the chi-square of the second group's isotonic shares."""
        return self.is_rising_pair and isinstance(self._comparison, Stochastic)

    @cached_property
    def _edges(self) -> Array:
        if self.is_constant:
            return np.zeros((0, 0))
        edges = self.cone.basis.T @ self._standardised[0]
        lengths = np.linalg.norm(edges, axis=0)
        return edges[:, lengths > 0] / lengths[lengths > 0]

    def of_sums(self, coordinates: Array, window: Window | None = None) -> Array:
        if self.is_constant:
            return np.zeros(len(coordinates))
        if window is None or self.cone.size < 4:
            return snapped(self.cone.squared_lengths(coordinates), self._nobs)
        # The statistic lies between the best generator's share and the whole length.
        best = (self._edges.T @ coordinates.T).max(axis=0)
        values = np.einsum("ni,ni->n", coordinates, coordinates) * (best > -1e-9)
        is_open = (values + 1e-9 >= window[0]) & (values > 0)
        rows = np.flatnonzero(is_open & (best < np.sqrt(max(window[1], 0)) + 1e-9))
        squares = self.cone.squared_lengths(coordinates[rows], window)
        values[rows] = snapped(squares, self._nobs)
        return values

    def _larger_residuals(self, tables: Array) -> Array:
        block = self._blocks[0]
        row = (slice(None), block.stratum, block.pairs[0, 1])
        return (tables[row] - self.expected[row]).take(block.columns, axis=1)

    @cached_property
    def _block_margins(self) -> tuple[Array, float]:
        """The categories' totals, and the product of the two groups' shares."""
        counts = self.table[self._blocks[0].index].astype(float)
        return counts.sum(axis=0), shares(counts.sum(axis=1)).prod()

    @cached_property
    def _bounds(self) -> Bounds | None:
        columns = self._block_margins[0]
        is_worthwhile = len(columns) >= FEWEST_POINTS
        return self._comparison.bounds(columns) if is_worthwhile else None

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        if not (
            self.by_regression or (self.is_isotonic and len(tables) <= _FEW_TABLES)
        ):
            return super().__call__(tables, window)
        columns, balance = self._block_margins
        residuals = self._larger_residuals(tables)
        if window is None or self._bounds is None:
            values = self._comparison.explained(residuals, columns)[0]
        else:
            lower, upper = self._bounds(residuals)
            is_above = lower > window[1] * balance
            values = np.where(is_above, lower, upper)
            left = ~(is_above | (upper < window[0] * balance))
            values[left] = self._comparison.explained(residuals[left], columns)[0]
        return snapped(values / balance, self._nobs)

    @classmethod
    def of_any_margins(cls, order: Order, tables: Array) -> Array:
        values = np.zeros(len(tables))
        has_strata = tables.shape[1] > 1 and cls._pools_strata(tables.shape[2])
        forms = order.support(tables.sum(axis=1)[:, None] if has_strata else tables)
        for alike in same_rows(forms):
            some = tables[alike]
            first = cls(order, some[0].sum(axis=0)[None] if has_strata else some[0])
            if not first._blocks:
                continue
            if first.by_regression or len(first._blocks) > 1:
                values[alike] = [cls(order, table).observed for table in some]
                continue
            each = first._each_over_strata if has_strata else first._each_with_its_cone
            step = max(1, 1_000_000 // (some[0, 0].size ** 2 + 4 * some[0].size))
            values[alike] = np.concatenate(
                [each(some[at : at + step]) for at in range(0, len(some), step)]
            )
        return snapped(values, tables[0].sum())

    @staticmethod
    def _pools_strata(groups: int) -> bool:
        return groups == 2

    def _each_with_its_cone(self, tables: Array) -> Array:
        counts = tables[:, *self._blocks[0].index]
        expected = totals(counts) * shares(counts.sum(axis=1))[:, None]
        points = ((counts - expected) / np.sqrt(expected)).reshape(len(counts), -1)
        return _squared_projections(self._in_one_stratum(counts), points)

    def _each_over_strata(self, tables: Array) -> Array:
        tables = tables[..., self._columns]
        cones, maps = over_strata(self._steps, self._functions, *margins(tables))
        residuals = (tables - self.order.expected(tables)).sum(axis=1)
        return _squared_projections(cones, np.einsum("nij,nijd->nd", residuals, maps))

    def best_scores(self) -> Array | None:
        """Return the categories' scores that attain the statistic, from 0 to 1.

        There are none where the statistic is 0, or with more than two groups.
        """
        if self.table.shape[1] != 2 or not self.observed:
            return None
        if self.by_regression:
            residuals = self._larger_residuals(self.table[None])[0]
            columns = self.table[self._blocks[0].index].sum(axis=0)
            knots, amounts = knots_by_regression(self._comparison, residuals, columns)
        else:
            point = self.cone.basis @ self.coordinates(self.table[None])[0]
            knots = np.arange(self._comparison.cuts)
            amounts = mix(self._standardised[0], point)
        # The same functions on the whole scale keep their shape where nobody is.
        whole = self._scoring(np.arange(self.table.shape[-1]))
        scores = amounts @ whole.functions(
            self._columns[knots + whole.shift] - whole.shift
        )
        return (scores - scores[0]) / (scores[-1] - scores[0])

    def tolerance(self, value: float) -> float:
        accuracy = 1e-11 if self.by_regression else 1e-12
        return squared_tolerance(value, accuracy, self._nobs)

    def cost(self, sample: Array, window: Window | None) -> float:
        if self.by_regression:
            return costs.REGRESSION * self.table.size
        if self.is_constant:
            return costs.DIRECTED * self.table.size
        if self.is_isotonic:  # Its cone may never be needed.
            projecting = tabulated_cost(self._comparison.cuts)
        else:
            projecting = self.cone.screened_cost if window else self.cone.cost
        return costs.DIRECTED * self.table.size + projecting

    def null_distribution(
        self, of_lrt: Callable[[], ChiBarSquare], budget: SimulationBudget
    ) -> ChiBarSquare:
        if len(self._blocks) > 1:
            return self._cone_distribution(budget)
        return ChiBarSquare(of_lrt().weights.polar())

    def _cone_distribution(self, budget: SimulationBudget) -> ChiBarSquare:
        if not self._blocks:
            return ChiBarSquare(convolve([]))
        return ChiBarSquare(constraint_weights(self._standardised[0], budget).polar())

    def least_favorable(self, null: NullDistribution) -> ChiBarSquare:
        return cast(ChiBarSquare, null).widest()

    @cached_property
    def tiebreak_scores(self) -> Array:
        """The larger group's total score; with more groups, each by its height."""
        scores = spaced(self.order.scores)
        places = heights(self.order.edges, self.table.shape[1])[:, None]
        return (self._used * places * (scores - scores[0])).ravel()


class Trend(Directed):
    """The largest squared trend statistic, with rising scores for the groups too."""

    title, short = "trend chi-square", "trend"

    @classmethod
    def obstacle(cls, order: Order, table: Array) -> str | None:
        return why_no_chain(order, table)

    @staticmethod
    def _pools_strata(groups: int) -> bool:
        return True

    def _of_groups(self, sizes: Array) -> Array:
        places = heights(self.order.edges, self.table.shape[1])[self._blocks[0].rows]
        return standardised(1.0 * (places[:, None] > np.sort(places)[:-1]), sizes)

    def null_distribution(
        self, of_lrt: Callable[[], ChiBarSquare], budget: SimulationBudget
    ) -> ChiBarSquare:
        if len(self._blocks) == 1:
            block = self._blocks[0]
            counts = self.table[block.index]
            if len(block.rows) == 2:
                return ChiBarSquare(self._comparison.weights(counts, budget).polar())
            if len(block.columns) == 2:
                places = heights(self.order.edges, self.table.shape[1])[block.rows]
                return ChiBarSquare(
                    simple_order_weights(counts.sum(axis=1)[places.argsort()], budget)
                )
        return self._cone_distribution(budget)
