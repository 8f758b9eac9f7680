"""Statistics that compare the fits under the order and under the null."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from .._arrays import totals
from .._typing import Array
from ..cones.laws import Law
from ..cones.weights import convolve
from ..orders.base import Order
from .base import Statistic, Window
from .memory import Memory


def log_ratio_statistic(tables: Array, fitted: Array, expected: Array) -> Array:
    """Return twice the log-likelihood of the `fitted` counts over the `expected`.

    The second term adds up to 0; with it, rounding in the fit cancels.
    """
    change = fitted - expected
    terms = change / np.where(expected > 0, expected, 1)
    # The floor only matters in empty cells, where the logarithm is multiplied by 0.
    np.log1p(np.maximum(terms, -1 + 2e-16, out=terms), out=terms)
    terms *= tables
    terms -= change
    return 2 * totals(terms.reshape(len(tables), -1))[:, 0]


def deviance(tables: Array, expected: Array) -> Array:
    """Return G2, the likelihood ratio against no restriction."""
    return log_ratio_statistic(tables, tables, expected)


class _OfFit(Statistic):
    """A distance between the fits under the order and under the null."""

    #: The relative accuracy that is left when the fit comes from iterating.
    _solver_accuracy: float

    @staticmethod
    @abstractmethod
    def distance(tables: Array, fitted: Array, expected: Array) -> Array:
        """Return the statistic, given the fitted counts."""

    @cached_property
    def _solver_cost(self) -> float:
        return self.order.solver_cost(self.table)

    @classmethod
    def _evaluate(cls, order: Order, tables: Array, expected: Array) -> Array:
        return cls.from_fit(tables, order.fit(tables), expected)

    @classmethod
    def from_fit(cls, tables: Array, probabilities: Array, expected: Array) -> Array:
        """Return the statistic, with exactly 0 where the fit is the null's."""
        fitted = probabilities * totals(tables)
        values = cls.distance(tables, fitted, expected)
        small = np.flatnonzero(values < 1e-3)
        near = np.broadcast_to(expected, fitted.shape)[small]
        distance = Pearson.distance(tables, fitted[small], near)
        values[small[distance < 1e-16 * tables[0].sum() + 1e-13]] = 0
        return np.maximum(values, 0)

    @cached_property
    def observed(self) -> float:
        batch = self.table[None], self._fitted()[None], self.expected
        return float(self.from_fit(*batch)[0])

    @cached_property
    def _memory(self) -> Memory:
        return Memory(partial(self.of_any_margins, self.order))

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        parts = self.order.parts(self.table)
        if len(parts) == 1 or not self._solver_cost:
            return self._evaluate(self.order, tables, self.expected)
        return np.sum([self._memory(tables[:, part]) for part in parts], axis=0)

    @classmethod
    def of_any_margins(cls, order: Order, tables: Array) -> Array:
        return cls._evaluate(order, tables, order.expected(tables))

    def tolerance(self, value: float) -> float:
        accuracy = self._solver_accuracy if self._solver_cost else 1e-12
        return accuracy * (value + np.sqrt(value * self.table.sum())) + 1e-14

    def cost(self, sample: Array, window: Window | None) -> float:
        return 3e-8 * self.table.size + self._solver_cost


class Pearson(_OfFit):
    """Pearson's distance from the null's fit to the order's."""

    title, short = "Pearson chi-square", "Pearson"
    _solver_accuracy = 1e-8

    @staticmethod
    def distance(tables: Array, fitted: Array, expected: Array) -> Array:
        terms = (fitted - expected) ** 2 / np.where(expected > 0, expected, 1)
        return totals(terms.reshape(len(terms), tables[0].size))[:, 0]


class LikelihoodRatio(_OfFit):
    """Twice the log-likelihood that the order gains over the null."""

    title, short = "likelihood ratio", "LRT"
    _solver_accuracy = 1e-9
    distance = staticmethod(log_ratio_statistic)

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        if window is None or not self._solver_cost:
            return super().__call__(tables)
        values, unsettled = self._screen(tables, window)
        if len(unsettled):
            values[unsettled] = super().__call__(tables[unsettled])
        return values

    def _screen(self, tables: Array, window: Window) -> tuple[Array, Array]:
        """Bound the statistic by G2 from above and a narrower order's from below."""
        values = deviance(tables, self.expected)
        unsettled = np.flatnonzero(values >= window[0])
        narrower = self.order.narrower()
        if narrower is not None and len(unsettled):
            floor = self._evaluate(narrower, tables[unsettled], self.expected)
            unsettled = unsettled[floor <= window[1]]
        return values, unsettled

    def cost(self, sample: Array, window: Window | None) -> float:
        if window is None or not self._solver_cost:
            return super().cost(sample, None)
        share = len(self._screen(sample, window)[1]) / len(sample)
        return 3e-8 * self.table.size + share * self._solver_cost


class Against(_OfFit):
    """G2 less the likelihood ratio: the deviance from the order's fit."""

    title, short = "likelihood ratio against the order", "against"
    _solver_accuracy = 1e-9

    @staticmethod
    def distance(tables: Array, fitted: Array, expected: Array) -> Array:
        return deviance(tables, fitted)

    @classmethod
    def from_fit(cls, tables: Array, probabilities: Array, expected: Array) -> Array:
        """Return the statistic, with exactly 0 where the table obeys the order."""
        return _snapped(deviance(tables, probabilities * totals(tables)), tables)

    def law(self, lrt_law: Callable[[], Law]) -> Law:
        return self.order.against_law(self.table, lrt_law())


class Omnibus(Statistic):
    """G2: each table's deviance from its own fit under the null."""

    title, short = "likelihood ratio against any alternative", "omnibus"

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        return self.of_any_margins(self.order, tables)

    @classmethod
    def of_any_margins(cls, order: Order, tables: Array) -> Array:
        return _snapped(deviance(tables, order.expected(tables)), tables)

    def tolerance(self, value: float) -> float:
        return 1e-12 * (value + np.sqrt(value * self.table.sum())) + 1e-14

    def cost(self, sample: Array, window: Window | None) -> float:
        return 2e-8 * self.table.size

    def law(self, lrt_law: Callable[[], Law]) -> Law:
        return Law(convolve([]), self.order.omnibus_df(self.table))


def _snapped(deviances: Array, tables: Array) -> Array:
    return np.where(deviances > 1e-13 + 1e-16 * tables[0].sum(), deviances, 0.0)
