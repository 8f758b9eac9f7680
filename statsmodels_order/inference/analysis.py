"""Which figures of a table can be trusted, and its p-values."""

from functools import partial

import numpy as np

from .._lazy import cached_property
from .._typing import Array, Seed
from ..nulls.ranking import PValue, Ranking
from ..orders.base import Order
from ..statistics import STATISTICS
from ..statistics.base import Statistic
from ..statistics.likelihood import Against, LikelihoodRatio, Omnibus
from ..tuning import thresholds
from . import methods
from .methods import SecondaryTest
from .quantities import Quantities
from .size_inflation import (
    SizeInflation,
    nearly_binding,
)

__all__ = ["Analysis", "SecondaryTest"]

SPARSE = (
    "The data are sparse, with under two observations a cell on average, so a "
    "large-sample law that counts cells does not hold."
)
_TOO_FEW = (
    "The counts are too sparse or too uneven for the large-sample law to be sure of "
    "its level."
)
_NEARLY_BINDING = (
    "The null meets some constraints so narrowly that they often bind, which the "
    "large-sample law ignores: its p-value is too large."
)
_CLEARLY_LARGE = 0.1
_SIDE_STATISTICS: dict[str, type[Statistic]] = {
    "lrt": LikelihoodRatio,
    "against": Against,
    "omnibus": Omnibus,
}


class Analysis(Quantities):
    """Judges each large-sample law, and finds the p-values that may be given."""

    #: Whether exact and Monte Carlo p-values exist.
    can_resample = True

    def __init__(self, order: Order, table: Array, statistic_name: str) -> None:
        super().__init__(order, table, statistic_name)
        self.excesses: dict[str, float] = {}
        self.sides: dict[str, SecondaryTest | None] = {}

    @cached_property
    def _size_inflation(self) -> SizeInflation:
        return SizeInflation(self.order, self.table, self.expected)

    @cached_property
    def _directions(self) -> Array | None:
        return getattr(self.statistic, "directions", None)

    def _new_excess(self, name: str) -> float:
        order, table = self.order, self.table
        if name == "main":
            is_pooled = STATISTICS[self.statistic_name].is_pooled
            if is_pooled and self._directions is not None:
                inflation = SizeInflation(order, table, self.expected, self._directions)
                return inflation.estimate(thresholds.SENSITIVITIES["pooled"])
            # Any other statistic is judged as Pearson's, the most sensitive.
            own = "lrt" if self.statistic_name == "lrt" else "pearson"
            name = "pooled" if is_pooled else own
        if self.is_sparse:
            return np.inf
        inflation = self._size_inflation
        if name == "against":
            expected = order.boundary(table)[1]
            if not np.allclose(expected, self.expected):
                inflation = SizeInflation(order, table, expected)
        excess = inflation.estimate(thresholds.SENSITIVITIES[name])
        if name in ("against", "omnibus"):
            return excess
        return max(excess, self._nearly_binding)

    @cached_property
    def _nearly_binding(self) -> float:
        return nearly_binding(self.order, self.table)

    def excess(self, name: str) -> float:
        """Estimate, erring upwards, how far that test's size lies above 5%."""
        if name not in self.excesses:
            self.excesses[name] = min(self._new_excess(name), 1.0)
        return self.excesses[name]

    def is_trusted(self, name: str) -> bool:
        return self.excess(name) <= thresholds.SIZE_TRUSTED

    def fails(self, name: str) -> bool:
        """Tell whether that test's law is so far off that no p-value of it is shown."""
        return self.excess(name) > thresholds.SIZE_ROUGH

    def diagnostic(self, name: str) -> str | None:
        """Say why the law of ``"main"``, or of a side test, may miss its level."""
        excess = self.excess(name)
        if excess <= thresholds.SIZE_TRUSTED or (
            excess <= thresholds.SIZE_BORDERLINE and self.is_clearly_large(name)
        ):
            return None
        if self.is_sparse:
            return SPARSE
        if name == "against" and self.against == 0 and excess <= thresholds.SIZE_ROUGH:
            return None  # The table meets the order, so p is 1 by any method.
        if name in ("main", "lrt") and self._nearly_binding:
            return _NEARLY_BINDING
        return _TOO_FEW

    def is_clearly_large(self, name: str) -> bool:
        """Tell whether a law that is only rough could not hide a finding."""
        if name == "main":
            return self.law.pvalue(self.value) > _CLEARLY_LARGE
        return self.asymptotic(name).pvalue > _CLEARLY_LARGE

    def side(self, name: str) -> SecondaryTest | None:
        """Return one of those tests, or ``"trend"``, as a summary may give it."""
        if name not in self.sides:
            self.sides[name] = self._trend() if name == "trend" else self._side(name)
        return self.sides[name]

    def _side(self, name: str) -> SecondaryTest | None:
        if self.is_sparse:
            return None
        if not self.diagnostic(name) or (
            not self.fails(name) and self.is_clearly_large(name)
        ):
            return self.asymptotic(name)
        if name == self.statistic_name:
            return None
        statistic = _SIDE_STATISTICS[name](self.order, self.table, lambda: self.fitted)
        order, table = self.order, self.table
        space = order.boundary(table)[0] if name == "against" else order.space(table)
        df = order.omnibus_df(table) if name == "omnibus" else None
        found = methods.for_side_row(Ranking(statistic), space)
        return SecondaryTest.of(getattr(self, name), found, df) if found else None

    @property
    def wants_trend(self) -> bool:
        """Whether the trend test belongs beside this one: for a chain of 3 or more."""
        return (
            self.statistic_name != "trend"
            and not STATISTICS["trend"].obstacle(self.order, self.table)
            and self.table.shape[1] > 2
        )

    def _trend(self) -> SecondaryTest | None:
        if not self.wants_trend:
            return None
        trend = Analysis(self.order, self.table, "trend")
        try:
            ranking = Ranking(trend.statistic)
        except ValueError:  # It has more constraints than the limit.
            return None
        found = methods.for_side_row(
            ranking, self.order.space(self.table), trend._by_law, methods.TREND_SECONDS
        )
        error = (
            trend.law.pvalue_error(trend.value)
            if found and found.method == "asymptotic"
            else None
        )
        return SecondaryTest.of(trend.value, found, error=error) if found else None

    def reversed(self) -> "Analysis | None":
        """Return the analysis of the opposite order, if there is one."""
        opposite = self.order.reversed()
        if opposite is None:
            return None
        return Analysis(opposite[0], self.table[opposite[1]], self.statistic_name)

    def _has_enough_counts(self) -> bool:
        """Apply the rule of 5, to the counts that the statistic adds up."""
        if not STATISTICS[self.statistic_name].is_pooled or self._directions is None:
            return not self.has_small_counts
        pooled = (self.expected * self.order.cells(self.table)).sum(axis=0)
        return (
            self._directions.shape[1] == 1
            or pooled[pooled > 0].min(initial=5) > 5 - 1e-9
        )

    def _by_law(self, may_simulate: bool = True) -> PValue | None:
        """Return the asymptotic p-value, where ``"auto"`` may use it."""
        if not self._has_enough_counts() or self.diagnostic("main"):
            return None
        pvalue, error = self.law.pvalue(self.value), self.law.pvalue_error(self.value)
        if not self.law.error:
            return PValue("asymptotic", pvalue)
        bounds = max(pvalue - 2.576 * error, 0.0), min(pvalue + 2.576 * error, 1.0)
        return PValue("asymptotic", pvalue, bounds=bounds) if may_simulate else None

    def test(
        self,
        method: str,
        resamples: int | None,
        rng: Seed,
        tiebreak: bool = False,
        progress: bool = False,
    ) -> PValue:
        """Find the p-value by the method named, or by the first that suits.

        Without `resamples`, ``"auto"`` draws only what the answer needs.
        """
        if method == "asymptotic":
            self.is_hurried = False
            return PValue(method, self.law.pvalue(self.value))
        # A statistic of its own, so that its working tables end with the test.
        statistic = self._new_statistic()
        self.value = statistic.observed
        ranking, space = Ranking(statistic, tiebreak), self.order.space(self.table)
        by_law = partial(self._by_law, may_simulate=resamples is None)
        return methods.find(method, ranking, space, by_law, resamples, rng, progress)
