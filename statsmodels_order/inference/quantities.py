"""One table under one order: its fits, statistics and laws, on demand."""

import numpy as np

from .._lazy import cached_property
from .._typing import Array
from ..cones.null_distributions import ChiBarSquare, NullDistribution
from ..cones.weights import QUICK, THOROUGH, SimulationBudget, convolve
from ..orders.base import Order
from ..statistics import STATISTICS
from ..statistics.base import Statistic
from ..statistics.likelihood import LikelihoodRatio, deviance
from .methods import SecondaryTest


class Quantities:
    """The numbers behind a result. Each is computed once, when first needed."""

    def __init__(self, order: Order, table: Array, statistic_name: str) -> None:
        self.order, self.table, self.statistic_name = order, table, statistic_name
        #: Whether weights that would take long are simulated, from few draws.
        self.is_hurried = True

    @property
    def budget(self) -> SimulationBudget:
        return QUICK if self.is_hurried else THOROUGH

    def _new_statistic(self) -> Statistic:
        kind = STATISTICS[self.statistic_name]
        return kind(self.order, self.table, lambda: self.fitted)

    @cached_property
    def statistic(self) -> Statistic:
        return self._new_statistic()

    @cached_property
    def value(self) -> float:
        return self.statistic.observed

    @cached_property
    def expected(self) -> Array:
        return self.order.expected(self.table[None])[0]

    @cached_property
    def smallest_expected(self) -> float:
        return float(self.expected[self.order.cells(self.table)].min(initial=np.inf))

    @property
    def has_small_counts(self) -> bool:
        return self.smallest_expected < 5 - 1e-9

    @cached_property
    def is_sparse(self) -> bool:
        return self.order.is_sparse(self.table)

    @cached_property
    def fitted(self) -> Array:
        """The probabilities under the order."""
        return self.order.fit(self.table[None])[0]

    @cached_property
    def lrt(self) -> float:
        batch = self.table[None], self.fitted[None], self.expected[None]
        return float(LikelihoodRatio.from_fit(*batch)[0])

    @cached_property
    def omnibus(self) -> float:
        return max(float(deviance(self.table[None], self.expected[None])[0]), 0.0)

    @cached_property
    def against(self) -> float:
        """G2 less the likelihood ratio, summed directly so that it keeps its digits."""
        fitted = self.fitted * self.table.sum(axis=-1, keepdims=True)
        value = float(deviance(self.table[None], fitted[None])[0])
        return value if value > 1e-13 + 1e-16 * self.table.sum() else 0.0

    @cached_property
    def lrt_law(self) -> ChiBarSquare:
        return self.order.null_distribution(self.table, self.budget)

    @cached_property
    def law(self) -> NullDistribution:
        return self.statistic.null_distribution(lambda: self.lrt_law, self.budget)

    @cached_property
    def against_law(self) -> ChiBarSquare:
        return self.order.against_distribution(self.table, self.lrt_law, self.budget)

    @cached_property
    def omnibus_law(self) -> ChiBarSquare:
        return ChiBarSquare(convolve([]), self.order.omnibus_df(self.table))

    @cached_property
    def least_favorable_law(self) -> NullDistribution:
        return self.statistic.least_favorable(self.law)

    def asymptotic(self, name: str) -> SecondaryTest:
        """Return the ``"lrt"``, ``"against"`` or ``"omnibus"`` test, by its law."""
        value, law = getattr(self, name), getattr(self, f"{name}_law")
        df = law.free if name == "omnibus" else None
        return SecondaryTest(
            value, law.pvalue(value), error=law.pvalue_error(value), df=df
        )
