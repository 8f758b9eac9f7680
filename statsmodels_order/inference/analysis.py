"""One table under one order: its fits, its laws and its p-values, on demand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import entropy
from .._typing import Array, Seed
from ..cones.laws import Law, NullLaw
from ..cones.weights import convolve
from ..nulls.exact import MAX_SECONDS, ExactTestRefused, exact_pvalue
from ..nulls.monte_carlo import monte_carlo
from ..nulls.ranking import PValue, Ranking
from ..orders.base import Order
from ..statistics import STATISTICS
from ..statistics.base import Statistic
from ..statistics.likelihood import LikelihoodRatio, deviance

METHODS = ("auto", "exact", "asymptotic", "monte_carlo")

_AUTO_SECONDS = 2.0


@dataclass(frozen=True)
class Side:
    """A test beside the main one; `error` is its p-value's standard error."""

    statistic: float
    pvalue: float
    method: str = "asymptotic"
    error: float = 0.0
    df: int | None = None


class Analysis:
    """The numbers behind a result. Each is computed once, when first needed."""

    def __init__(self, order: Order, table: Array, statistic_name: str) -> None:
        self.order, self.table, self.statistic_name = order, table, statistic_name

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
    def lrt_law(self) -> Law:
        return self.order.law(self.table)

    @cached_property
    def law(self) -> NullLaw:
        return self.statistic.law(lambda: self.lrt_law)

    @cached_property
    def against_law(self) -> Law:
        return self.order.against_law(self.table, self.lrt_law)

    @cached_property
    def omnibus_law(self) -> Law:
        return Law(convolve([]), self.order.omnibus_df(self.table))

    @cached_property
    def least_favorable_law(self) -> NullLaw:
        return self.statistic.least_favorable(self.law)

    def asymptotic(self, name: str) -> Side:
        """Return the ``"lrt"``, ``"against"`` or ``"omnibus"`` test, by its law."""
        value, law = getattr(self, name), getattr(self, f"{name}_law")
        df = law.free if name == "omnibus" else None
        return Side(value, law.pvalue(value), error=law.pvalue_error(value), df=df)

    def side(self, name: str) -> Side | None:
        """Return one of those tests as a summary may give it, or None."""
        return None if self.is_sparse else self.asymptotic(name)

    def test(
        self,
        method: str,
        resamples: int,
        rng: Seed,
        tiebreak: bool = False,
        progress: bool = False,
    ) -> PValue:
        """Find the p-value by the method named, or by the first that suits."""
        if method == "asymptotic":
            return PValue(method, self.law.pvalue(self.value))
        # A statistic of its own, so that its working tables end with the test.
        statistic = self._new_statistic()
        self.value = statistic.observed
        ranking = Ranking(statistic, tiebreak)
        space = self.order.space(self.table)
        if method != "monte_carlo":
            try:
                seconds = MAX_SECONDS if method == "exact" else _AUTO_SECONDS
                return exact_pvalue(ranking, space, seconds, progress)
            except ExactTestRefused:
                if method == "exact":
                    raise
            if not self.has_small_counts and not self.law.error:
                return self.test("asymptotic", resamples, rng)
            rng = 0 if rng is None else rng
        return monte_carlo(ranking, space, resamples, entropy(rng), progress)
