"""The tests of a plain table of counts, which has a permutation distribution."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Self, TypeVar, cast

import numpy as np

from .._lazy import cached_property
from .._typing import Array
from ..cones.null_distributions import ChiBarSquare, NullDistribution
from ..cones.weights import QUICK, SimulationBudget, convolve
from ..nulls.ranking import PValue, Ranking
from ..orders.base import Order
from ..statistics.base import Statistic
from ..statistics.likelihood import Against, LikelihoodRatio, Omnibus
from ..tuning import costs, thresholds
from . import methods
from .analysis import simulated_weights
from .hypothesis_test import SecondaryTest
from .options import FitOptions
from .table_analysis import TableAnalysis

_SECONDARY_STATISTICS: dict[str, type[Statistic]] = {
    "lrt": LikelihoodRatio,
    "against": Against,
    "omnibus": Omnibus,
}
_ENOUGH = thresholds.LEAST_EXPECTED_COUNT - 1e-9
#: Larger tables seldom have the same margins; tiny ones have tiny working tables.
_MOST_SHARED_CELLS, _TINY = 100, 12

T = TypeVar("T")


class PermutationAnalysis(TableAnalysis):
    """Exact and Monte Carlo p-values; asymptotic ones where they keep their level."""

    def __init__(
        self,
        order: Order,
        table: Array,
        statistic_name: str,
        budget: SimulationBudget = QUICK,
    ) -> None:
        super().__init__(order, table, statistic_name)
        self.budget = budget
        self._of_margins: dict[str, Any] = {}

    def share_margins(self, known: dict[Hashable, dict[str, Any]]) -> None:
        """Pool what depends on the margins alone with the others that use `known`."""
        if self.table.ndim == 3 and self.table.size <= _MOST_SHARED_CELLS:
            margins = self.order.sufficient(self.table[None]).tobytes()
            key = self.order, self.table.shape, margins, self.statistic_name
            self._of_margins = known.setdefault(key, self._of_margins)

    def _by_margins(self, name: str, compute: Callable[[], T]) -> T:
        if name not in self._of_margins:
            self._of_margins[name] = compute()
        return self._of_margins[name]

    def _new_size_inflation(self, name: str) -> float:
        compute = partial(super()._new_size_inflation, name)
        # The null of the test against the order is fitted to the counts.
        return compute() if name == "against" else self._by_margins(name, compute)

    def _sibling(self, order: Order, cells: tuple[slice, ...], statistic: str) -> Self:
        budget = self.budget if statistic == self.statistic_name else QUICK
        return type(self)(order, self.table[cells], statistic, budget)

    def chi_bar(self, name: str = "lrt") -> ChiBarSquare:
        """Return the null distribution of one of the likelihood ratios."""
        return cast(ChiBarSquare, self.tests[name].null)

    def _null(self, name: str) -> NullDistribution:
        order, table, budget = self.order, self.table, self.budget
        if name == "main":
            return self.statistic.null_distribution(self.chi_bar, budget)
        if name == "lrt":
            return self._by_margins(
                "null", partial(order.null_distribution, table, budget)
            )
        if name == "against":
            return order.against_distribution(table, self.chi_bar(), budget)
        return ChiBarSquare(convolve([]), order.omnibus_df(table))

    @cached_property
    def least_favorable(self) -> NullDistribution:
        return self.statistic.least_favorable(self.main.null)

    @cached_property
    def smallest_expected(self) -> float:
        return float(self.expected[self.order.cells(self.table)].min(initial=np.inf))

    @property
    def has_small_counts(self) -> bool:
        return self.smallest_expected < _ENOUGH

    def is_trusted(self, name: str) -> bool:
        return self.size_inflation(name) <= thresholds.SIZE_TRUSTED

    def _is_only_rough(self, name: str) -> bool:
        return not self.fails(name) and self.is_clearly_large(name)

    def diagnostic(self, name: str) -> str | None:
        if (reason := self.count_diagnostic(name)) is None:
            return None
        if name == "main" or self.is_sparse:
            return f"{reason} Rely on the exact or Monte Carlo p-value for the order."
        if self._is_only_rough(name):
            return f"{reason} This p-value is no finding, but its digits are rough."
        return f"{reason} Rely on the p-value that summary() and summary_frame() give."

    def simulation_note(self, null: NullDistribution) -> str | None:
        return simulated_weights(null.error) if null.error else None

    def hides_asymptotic(self, method: str) -> bool:
        if self.is_sparse and not self.order.is_cut:
            return True
        return method != "asymptotic" and self.fails("main")

    def _secondary(self, name: str) -> SecondaryTest | None:
        order, table, test = self.order, self.table, self.tests[name]
        if name == "main":
            pvalue = methods.for_secondary_test(
                Ranking(self.statistic),
                order.space(table),
                self._trusted_asymptotic,
                costs.EXACT_TREND_SECONDS,
            )
        elif self.is_sparse:
            return None
        elif not self.count_diagnostic(name) or self._is_only_rough(name):
            return test.finished()
        elif name == self.statistic_name:
            return None
        else:
            pvalue = methods.for_secondary_test(
                Ranking(self._new_statistic(_SECONDARY_STATISTICS[name])),
                order.boundary(table)[0] if name == "against" else order.space(table),
            )
        return test.finished(pvalue) if pvalue else None

    def _has_enough_counts(self) -> bool:
        """Apply the rule of 5 (Cochran, 1954) to the counts that the statistic adds."""
        if not self.statistic_type.is_pooled or self._directions is None:
            return not self.has_small_counts
        pooled = self._pooled_counts()
        return self._directions.shape[1] == 1 or bool(
            (pooled[pooled > 0] > _ENOUGH).all()
        )

    def _trusted_asymptotic(self, may_simulate: bool = True) -> PValue | None:
        """Return the asymptotic p-value, where ``"auto"`` may use it."""
        if not self._has_enough_counts() or self.count_diagnostic("main"):
            return None
        return (
            self.main.asymptotic if may_simulate or not self.main.null.error else None
        )

    def pvalue(self, options: FitOptions) -> PValue:
        if options.method == "asymptotic":
            return self.main.asymptotic
        # A statistic of its own, so that its working tables end with the test.
        is_tiny = self.statistic_type.is_pooled and self.table.size <= _TINY
        statistic = (
            self.statistic if is_tiny else self._new_statistic(self.statistic_type)
        )
        self.main.statistic = statistic.observed
        return methods.choose(
            Ranking(statistic, options.tiebreak),
            self.order.space(self.table),
            partial(self._trusted_asymptotic, options.named_resamples is None),
            options,
        )

    def seconds(self, options: FitOptions) -> float:
        if options.method == "asymptotic":
            return 0.0
        space = self.order.space(self.table)
        return methods.seconds(Ranking(self.statistic), space, options)
