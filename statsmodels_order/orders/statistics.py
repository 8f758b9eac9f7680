"""Test statistics for batches of tables that share the observed margins."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._typing import Array
from .base import Law, Order, distinct, totals

Window = tuple[float, float]

_MEMORY = 3e7  # Bytes for the statistics of strata that were solved before.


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


class Statistic(ABC):
    """A statistic, set up for the tables that share this `table`'s margins."""

    def __init__(self, order: Order, table: Array) -> None:
        self.order, self.table = order, table
        self.expected = order.expected(table[None])

    @abstractmethod
    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        """Evaluate a batch.

        A value that lies outside `window` may be replaced by any other on the
        same side of it.
        """

    @abstractmethod
    def tolerance(self, value: float) -> float:
        """Return how far from `value` a statistic still counts as tied with it."""

    @abstractmethod
    def cost(self, sample: Array, window: Window | None) -> float:
        """Return the rough seconds that a table like those of `sample` takes."""

    @classmethod
    @abstractmethod
    def of_any_margins(cls, order: Order, tables: Array) -> Array:
        """Evaluate tables whose margins differ."""

    def law(self, lrt_law: Callable[[], Law]) -> Law:
        """Return the large-sample law, which mostly follows from the LRT's."""
        return lrt_law()

    def least_favorable(self, law: Law) -> Law:
        return self.order.least_favorable(self.table, law)

    @cached_property
    def observed(self) -> float:
        return float(self(self.table[None])[0])

    @property
    def ties(self) -> Window:
        """The values that count as tied with the observed one."""
        slack = self.tolerance(self.observed)
        return self.observed - slack, self.observed + slack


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

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        if not (self._solver_cost and self.table.ndim == 3 and len(self.table) > 1):
            return self._evaluate(self.order, tables, self.expected)
        strata = range(len(self.table))
        return np.sum(
            [self._of_stratum(s, tables[:, s : s + 1]) for s in strata], axis=0
        )

    @cached_property
    def _known(self) -> dict[bytes, float]:
        return {}

    def _of_stratum(self, stratum: int, tables: Array) -> Array:
        """Remember what was solved: a small stratum's tables come up often."""
        tables, places = distinct(tables)
        keys = [table.tobytes() for table in tables.astype(np.int32)]
        values = np.array([self._known.get(key, np.nan) for key in keys])
        new = np.flatnonzero(np.isnan(values))
        if len(new):
            expected = self.expected[:, stratum : stratum + 1]
            values[new] = self._evaluate(self.order, tables[new], expected)
            if len(self._known) * (len(keys[0]) + 120) < _MEMORY:
                self._known.update({keys[row]: values[row] for row in new})
        return values[places]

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

    _solver_accuracy = 1e-8

    @staticmethod
    def distance(tables: Array, fitted: Array, expected: Array) -> Array:
        terms = (fitted - expected) ** 2 / np.where(expected > 0, expected, 1)
        return totals(terms.reshape(len(terms), tables[0].size))[:, 0]


class LikelihoodRatio(_OfFit):
    """Twice the log-likelihood that the order gains over the null."""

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
