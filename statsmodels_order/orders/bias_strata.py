"""A type of bias within each of some strata."""

from dataclasses import dataclass, replace

import numpy as np

from .._arrays import shares, totals
from .._typing import Array
from ..cones.null_distributions import ChiBarSquare
from ..cones.weights import SimulationBudget, convolve
from .bias import BiasOrder
from .confidence_limits.estimates import Estimates, Sum


def over_strata(merged: Estimates, table: Array) -> Estimates:
    """Give the estimates of the strata's sum as a function of the strata's shares."""

    def function(masses: Array) -> Array:
        return merged.function((shares(masses) * totals(table)).sum(axis=1))

    return replace(merged, function=function, table=table, is_pooled=True)


@dataclass(frozen=True)
class StratifiedBiasOrder(BiasOrder):
    """A table has a row for each stratum, with a distribution of its own.

    The strata are independent, so their fits are apart and their statistics add up.
    """

    @property
    def each(self) -> BiasOrder:
        """The order of one stratum."""
        return BiasOrder(self.name, self.reverse)

    def parts(self, table: Array) -> list[slice]:
        return [slice(stratum, stratum + 1) for stratum in range(len(table))]

    def fit(self, tables: Array) -> Array:
        return self.each.fit(tables.reshape(-1, tables.shape[-1])).reshape(tables.shape)

    def contrasts(self, table: Array, masses: Array) -> Array:
        return np.hstack(
            [self.each.contrasts(row, masses[:, s]) for s, row in enumerate(table)]
        )

    def _sums(self, table: Array, masses: Array) -> list[Sum]:
        rows = zip(table, masses, strict=True)
        return [part for own in rows for part in self.each._sums(*own)]

    def pooled(self, table: Array) -> Estimates:
        return over_strata(self.each.pooled(table.sum(axis=0)), table)

    def shift_scores(self, table: Array) -> Array:
        return np.array([self.each.shift_scores(row) for row in table]) * totals(table)

    def null_distribution(self, table: Array, budget: SimulationBudget) -> ChiBarSquare:
        budget = budget.split(len(table))
        weights = convolve(
            self.each.null_distribution(row, budget).weights for row in table
        )
        return ChiBarSquare(weights, self.omnibus_df(table) - weights.rank)
