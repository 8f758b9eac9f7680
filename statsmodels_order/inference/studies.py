"""Decide which of many simulated studies a test rejects."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from .._arrays import distinct, same_rows
from .._typing import Array
from ..nulls.exact import exact_seconds
from ..nulls.monte_carlo import Sampler
from ..nulls.ranking import Ranking
from ..orders.base import Order
from ..statistics import statistic_type
from ..statistics.base import Statistic
from ..tuning import costs, thresholds
from .default_decisions import first_draws, is_asymptotic, rejects_conditionally, sweep
from .options import FitOptions
from .permutation import PermutationAnalysis


@dataclass(frozen=True)
class Decider:
    """A test at level `alpha`."""

    order: Order
    statistic: str
    method: str
    alpha: float
    resamples: int

    def decide(self, tables: Array, rng: np.random.Generator) -> tuple[Array, float]:
        """Return the decisions, and the variance that short cuts add to their sum."""
        return self._decide(tables, self._values(tables), rng)

    @property
    def _kind(self) -> type[Statistic]:
        return statistic_type(self.statistic, self.order)

    def _values(self, tables: Array) -> Array:
        return self._kind.of_any_margins(self.order, tables)

    def _analysis(self, table: Array) -> PermutationAnalysis:
        return PermutationAnalysis(self.order, table, self.statistic)

    def _decide(
        self, tables: Array, values: Array, rng: np.random.Generator
    ) -> tuple[Array, float]:
        rejected, variance = np.zeros(len(tables), bool), 0.0
        rows = np.flatnonzero(values > self._kind.least)
        if not len(rows):
            return rejected, variance
        method = self.method
        if method == "auto":
            rows = rows[np.argsort(values[rows], kind="stable")]
            if is_asymptotic(self._analysis(tables[rows[len(rows) // 2]])):
                method = "asymptotic"
        if method == "asymptotic":
            for alike in same_rows(self.order.support(tables[rows])):
                some = rows[alike]
                rejected[some] = self._asymptotic(tables[some], values[some])
        elif method == "auto":
            rejected[rows], variance = self._as_default(tables[rows], rng)
        elif method == "exact":
            # With the margins fixed the p-value falls as the statistic rises.
            for alike in same_rows(self.order.sufficient(tables[rows])):
                some = rows[alike][np.argsort(values[rows[alike]])]
                first = bisect_left(some, True, key=lambda i: self._one(tables[i], rng))
                rejected[some[first:]] = True
        else:
            rejected[rows] = [self._one(tables[row], rng) for row in rows]
        return rejected, variance

    def _as_default(
        self, tables: Array, rng: np.random.Generator
    ) -> tuple[Array, float]:
        """Decide studies that are sorted by their statistic; each distinct one once."""
        unique, places = distinct(tables)

        @cache
        def rejects(kind: int) -> bool:
            return rejects_conditionally(self._analysis(unique[kind]), self.alpha, rng)

        is_slow = self._first_seconds(tables[0]) > costs.SLOW_STUDY_SECONDS
        stride = max(len(unique) // (500 if is_slow else 1500), 1)
        if len(unique) < len(tables) / 2:  # Equal studies would pass for a long run.
            first = np.argsort(np.unique(places, return_index=True)[1])
            decisions = np.empty(len(unique), bool)
            decisions[first] = sweep(len(unique), lambda i: rejects(first[i]), 1)[0]
            return decisions[places], 0.0
        return sweep(len(tables), lambda i: rejects(places[i]), stride)

    def _seconds_to_draw(self, table: Array, count: int) -> float:
        statistic = self._analysis(table).statistic
        sampler = Sampler(Ranking(statistic), self.order.space(table))
        return costs.STUDY + count * sampler.cost_near(self.alpha)

    def _first_seconds(self, table: Array) -> float:
        return self._seconds_to_draw(table, first_draws(self.alpha))

    def seconds(self, tables: Array) -> float:
        """Estimate, from a count of the work, what deciding each of these takes."""
        table = tables[0]
        each = self._analysis(table).statistic.cost(table[None], None)
        if self.method == "monte_carlo":
            return each + self._seconds_to_draw(table, self.resamples)
        if self.method == "auto" and not self._analysis(table).is_trusted("main"):
            return each + costs.TESTED_SHARE * self._seconds_to_draw(
                table, 3 * first_draws(self.alpha)
            )
        if self.method == "exact":
            spaces = len(distinct(self.order.sufficient(tables))[0]) / len(tables)
            ranking = Ranking(self._analysis(table).statistic)
            one = costs.STUDY + exact_seconds(ranking, self.order.space(table))
            return each + spaces**2 * one
        return each

    def may_differ_from_default(self, tables: Array, rng: np.random.Generator) -> bool:
        """Tell whether the default test's power may be over 0.03 from this one's."""
        if self._first_seconds(tables[0]) > costs.UNCHECKED_STUDY_SECONDS:
            return not self._analysis(tables[0]).is_trusted("main")
        values = self._values(tables)
        own, default = (
            decider._decide(tables, values, rng)[0].mean()
            for decider in (self, replace(self, method="auto"))
        )
        return bool(abs(own - default) > thresholds.POWER_DIFFERENCE)

    def _one(self, table: Array, rng: np.random.Generator) -> bool:
        options = FitOptions(self.method, n_resamples=self.resamples, rng=rng)
        return self._analysis(table).pvalue(options).value <= self.alpha

    def _asymptotic(self, tables: Array, values: Array) -> Array:
        """Use the weights of the mean margins, and its own where a study is close.

        The weights move little with the margins. Studies are rechecked, nearest to
        alpha first, until the rest are further from it than twice the largest
        change that a recheck has made.
        """
        most = self.order.omnibus_df(tables[0])
        low, high = self._kind.pvalue_range(values, most)
        certain = high <= self.alpha
        if (certain | (low > self.alpha) & (self.alpha < 0.1)).all():
            return certain
        null = self._analysis(tables.sum(axis=0)).main.null
        pvalues = np.maximum(null.pvalues(values), 1e-300)
        distances = abs(np.log(pvalues / self.alpha))
        affordable = int(costs.STUDY_WEIGHTS_SECONDS / null.cost)
        most = 0 if null.error or len(tables) == 1 else affordable
        change = 0.0
        for done, row in enumerate(np.argsort(distances)[:most]):
            if (done >= 8 and distances[row] > 2 * change) or distances[row] > 1.5:
                break
            own = self._analysis(tables[row]).main.null.pvalue(values[row])
            change = max(change, abs(np.log(max(own, 1e-300) / pvalues[row])))
            pvalues[row] = own
        return pvalues <= self.alpha
