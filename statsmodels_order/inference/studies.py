"""Decide which of many simulated studies a test rejects."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from .._arrays import same_rows
from .._typing import Array
from ..orders.base import Order
from ..statistics import STATISTICS
from .analysis import Analysis

#: What a batch may spend, by a count of the work, on its studies' own weights.
_WEIGHT_SECONDS = 0.5


@dataclass(frozen=True)
class Decider:
    """A test at level `alpha`."""

    order: Order
    statistic: str
    method: str
    alpha: float
    resamples: int

    def rejects(self, tables: Array, rng: np.random.Generator) -> Array:
        kind = STATISTICS[self.statistic]
        values = kind.of_any_margins(self.order, tables)
        rejected = np.zeros(len(tables), bool)
        rows = np.flatnonzero(values > kind.least)
        if not len(rows):
            return rejected
        if self.method == "asymptotic":
            for alike in same_rows(self.order.support(tables[rows])):
                some = rows[alike]
                rejected[some] = self._asymptotic(tables[some], values[some])
        elif self.method == "exact":
            # With the margins fixed the p-value falls as the statistic rises.
            for alike in same_rows(self.order.sufficient(tables[rows])):
                some = rows[alike][np.argsort(values[rows[alike]])]
                first = bisect_left(some, True, key=lambda i: self._one(tables[i], rng))
                rejected[some[first:]] = True
        else:
            rejected[rows] = [self._one(tables[row], rng) for row in rows]
        return rejected

    def _one(self, table: Array, rng: np.random.Generator) -> bool:
        analysis = Analysis(self.order, table, self.statistic)
        return analysis.test(self.method, self.resamples, rng).value <= self.alpha

    def _asymptotic(self, tables: Array, values: Array) -> Array:
        """Use the weights of the mean margins, and its own where a study is close.

        The weights move little with the margins. Studies are rechecked, nearest to
        alpha first, until the rest are further from it than twice the largest
        change that a recheck has made.
        """
        most = self.order.omnibus_df(tables[0])
        low, high = STATISTICS[self.statistic].pvalue_range(values, most)
        certain = high <= self.alpha
        if (certain | (low > self.alpha) & (self.alpha < 0.1)).all():
            return certain
        law = Analysis(self.order, tables.sum(axis=0), self.statistic).law
        pvalues = np.maximum(law.pvalues(values), 1e-300)
        distances = abs(np.log(pvalues / self.alpha))
        most = 0 if law.error or len(tables) == 1 else int(_WEIGHT_SECONDS / law.cost)
        change = 0.0
        for done, row in enumerate(np.argsort(distances)[:most]):
            if (done >= 8 and distances[row] > 2 * change) or distances[row] > 1.5:
                break
            own = Analysis(self.order, tables[row], self.statistic).law.pvalue(
                values[row]
            )
            change = max(change, abs(np.log(max(own, 1e-300) / pvalues[row])))
            pvalues[row] = own
        return pvalues <= self.alpha
