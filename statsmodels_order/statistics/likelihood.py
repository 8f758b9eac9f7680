"""Statistics that compare the fits under the order and under the null."""

import math
from abc import abstractmethod
from functools import partial

import numpy as np

from .._arrays import distinct, totals
from .._lazy import cached_property
from .._typing import Array
from ..orders.base import Order
from ..orders.bounds import DevianceBounds, boundable
from ..tuning import costs
from .base import Statistic, Window
from .memory import Memory

#: Bounds on a deviance that lie so close are enough to plan the work.
_ROUGH = 0.1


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
    def _memory(self) -> Memory | None:
        if self.table.ndim < 3 or len(self.order.parts(self.table)) == 1:
            return None
        function = partial(self.of_any_margins, self.order)
        memory = Memory(function, self.table, self._worth_remembering())
        return memory if len(memory.strata) else None

    def _worth_remembering(self) -> float:
        """Return the most tables that a stratum may have, if they are to be kept."""
        return 5000

    @cached_property
    def _unremembered(self) -> Array:
        """The places along the table's first axis that the memory leaves."""
        kept = self._memory.strata if self._memory else np.zeros(0, int)
        return np.setdiff1d(np.arange(len(self.table)), kept)

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        return self._remembered(tables) + self._over(self._unremembered, tables)

    def _remembered(self, tables: Array) -> Array:
        return self._memory(tables) if self._memory else np.zeros(len(tables))

    def _over(self, strata: Array, tables: Array) -> Array:
        """Fit these strata in full, and return their share of the statistic."""
        if not len(strata) or not len(tables):
            return np.zeros(len(tables))
        if len(strata) == len(self.table):
            return self._evaluate(self.order, tables, self.expected)
        return self._evaluate(self.order, tables[:, strata], self.expected[:, strata])

    @classmethod
    def of_any_margins(cls, order: Order, tables: Array) -> Array:
        return cls._evaluate(order, tables, order.expected(tables))

    def tolerance(self, value: float) -> float:
        accuracy = self._solver_accuracy if self._solver_cost else 1e-12
        return accuracy * (value + np.sqrt(value * self.table.sum())) + 1e-14

    def cost(self, sample: Array, window: Window | None) -> float:
        return self._cost_of_memory + self._cost_over(self._unremembered)

    @cached_property
    def _seconds_per_cell(self) -> float:
        """What a fit in closed form takes; least in the long batches of exact sums."""
        is_listed = self.order.space(self.table).has_steps
        return costs.CLOSED_FORM_LISTED if is_listed else costs.CLOSED_FORM_DRAWN

    def _cost_over(self, strata: Array) -> float:
        if not len(strata):
            return 0.0
        part = self.table[strata]
        return self._seconds_per_cell * part.size + self.order.solver_cost(part)

    @cached_property
    def _cost_of_memory(self) -> float:
        if not self._memory:
            return 0.0
        strata, misses = self._memory.strata, self._memory.misses
        looking = len(strata) * costs.LOOK_UP(1, self.table[0].size)
        return looking + misses.mean() * self._cost_over(strata)


class Pearson(_OfFit):
    """Pearson's distance from the null's fit to the order's."""

    title, short = "Pearson chi-square", "Pearson"
    _solver_accuracy = 1e-8

    @staticmethod
    def distance(tables: Array, fitted: Array, expected: Array) -> Array:
        terms = (fitted - expected) ** 2 / np.where(expected > 0, expected, 1)
        return totals(terms.reshape(len(terms), tables[0].size))[:, 0]


class _PartOfG2(_OfFit):
    """One of the two parts into which the order's fit splits G2.

    Given a window, it fits in full only the tables that bounds leave unsettled.
    """

    _solver_accuracy = 1e-9

    @staticmethod
    @abstractmethod
    def _convert(values: Array, omnibus: Array) -> Array:
        """Turn deviances from the order's fit into the statistic, or back."""

    def _worth_remembering(self) -> float:
        return 300 if self._solver_cost else super()._worth_remembering()

    @cached_property
    def _bounded(self) -> Array:
        strata = np.array(boundable(self.order, self.table), int)
        return np.intersect1d(strata, self._unremembered)

    @cached_property
    def _bounds(self) -> DevianceBounds:
        return DevianceBounds(self.order, self.table[self._bounded])

    @cached_property
    def _unbounded(self) -> Array:
        return np.setdiff1d(self._unremembered, self._bounded)

    def _can_skip(self) -> bool:
        return bool(self._solver_cost and len(self._unremembered))

    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        if window is None or not self._can_skip():
            return super().__call__(tables)
        values, unsettled = self._screen(tables, window)
        if len(unsettled):
            some, places = distinct(tables[unsettled])
            values[unsettled] = self._settle(some, window)[places]
        return values

    def roughly(self, tables: Array) -> Array:
        if not self._can_skip():
            return self(tables)
        return self._settle(tables, (-np.inf, np.inf), _ROUGH)

    def _settle(self, tables: Array, window: Window, accuracy: float = 0.0) -> Array:
        """Evaluate by bounds, and by a full fit where those do not close."""
        known = self._remembered(tables) + self._over(self._unbounded, tables)
        rest = self._by_bounds(tables, window, known, accuracy)[0]
        left = np.isnan(rest)
        rest[left] = self._over(self._bounded, tables[left])
        return known + rest

    def _screen(self, tables: Array, window: Window) -> tuple[Array, Array]:
        """Return G2, which is an upper bound, and the tables that need more."""
        values = deviance(tables, self.expected)
        return values, np.flatnonzero(values >= window[0])

    def _by_bounds(
        self, tables: Array, window: Window, known: Array, accuracy: float = 0.0
    ) -> tuple[Array, int]:
        """Return what the bounded strata add to `known`, or NaN; and the steps."""
        if not len(self._bounded):
            return np.zeros(len(tables)), 0
        tables = tables[:, self._bounded]
        omnibus = deviance(tables, self.expected[:, self._bounded])
        ends = np.sort([self._convert(end - known, omnibus) for end in window], axis=0)
        accuracy = max(accuracy, self.tolerance(max(window[0], 0)) / 10)
        deviances, steps = self._bounds(tables, ends[0], ends[1], accuracy)
        return self._convert(deviances, omnibus), steps

    def cost(self, sample: Array, window: Window | None) -> float:
        if window is None or not self._can_skip():
            return super().cost(sample, None)
        unsettled = self._screen(sample, window)[1]
        each = self._cost_of_memory + self._cost_over(self._unbounded)
        if len(unsettled) and len(self._bounded):
            # Count the steps that a few of the tables take.
            few = np.clip(costs.PILOT_SECONDS / self._bounds.seconds_per_step, 2, 32)
            some = sample[unsettled[:: math.ceil(len(unsettled) / few)]]
            known = self._remembered(some) + self._over(self._unbounded, some)
            rest, steps = self._by_bounds(some, window, known)
            each += steps / len(some) * self._bounds.seconds_per_step
            each += np.isnan(rest).mean() * self._cost_over(self._bounded)
        each = min(each, self._solver_cost)
        return costs.LRT * self.table.size + len(unsettled) / len(sample) * each


class LikelihoodRatio(_PartOfG2):
    """Twice the log-likelihood that the order gains over the null."""

    title, short = "likelihood ratio", "LRT"
    distance = staticmethod(log_ratio_statistic)

    @staticmethod
    def _convert(values: Array, omnibus: Array) -> Array:
        return omnibus - values

    def _screen(self, tables: Array, window: Window) -> tuple[Array, Array]:
        """Also bound it from below by a narrower order's, where that is close."""
        values, unsettled = super()._screen(tables, window)
        narrower = self.order.narrower()
        if narrower is not None and len(unsettled) and self.table.shape[:2] == (1, 2):
            floor = self._evaluate(narrower, tables[unsettled], self.expected)
            unsettled = unsettled[floor <= window[1]]
        return values, unsettled


class Against(_PartOfG2):
    """G2 less the likelihood ratio: the deviance from the order's fit."""

    title, short = "likelihood ratio against the order", "against"

    @staticmethod
    def _convert(values: Array, omnibus: Array) -> Array:
        return values

    @staticmethod
    def distance(tables: Array, fitted: Array, expected: Array) -> Array:
        return deviance(tables, fitted)

    @classmethod
    def from_fit(cls, tables: Array, probabilities: Array, expected: Array) -> Array:
        """Return the statistic, with exactly 0 where the table obeys the order."""
        return _snapped(deviance(tables, probabilities * totals(tables)), tables)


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
        return costs.OMNIBUS * self.table.size


def _snapped(deviances: Array, tables: Array) -> Array:
    return np.where(deviances > 1e-13 + 1e-16 * tables[0].sum(), deviances, 0.0)
