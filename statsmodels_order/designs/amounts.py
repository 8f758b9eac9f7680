"""The tests of a table whose categories are amounts, with or without a design."""

from .._lazy import cached_property
from .._typing import Array
from ..inference.dominance import against_amounts
from ..inference.hypothesis_test import HypothesisTest, SecondaryTest
from ..inference.permutation import PermutationAnalysis
from ..inference.table_analysis import TableAnalysis
from ..orders.amounts import AmountOrder
from ..statistics import STATISTICS
from ..statistics.at_cuts import AT_CUTS, DirectedAtCuts
from ..statistics.base import Statistic
from .analysis import DesignAnalysis


class _OfAmounts(TableAnalysis):
    """The likelihood ratios count cells, so the test against the order is another."""

    order: AmountOrder

    @cached_property
    def statistic_type(self) -> type[Statistic]:
        at_cuts = self.order.cuts is not None and AT_CUTS.get(self.statistic_name)
        return at_cuts or STATISTICS[self.statistic_name]

    def _new_tests(self) -> dict[str, HypothesisTest]:
        tests = super()._new_tests()
        if self.order.cuts is not None:
            tests = {"main": tests["main"]}
        against = HypothesisTest.later(
            lambda: against_amounts(self.order, self.table, self.reference)
        )
        return tests | {"against": against}

    def _new_secondary(self, name: str) -> SecondaryTest | None:
        if name == "against":
            return self.tests[name].finished()
        return super()._new_secondary(name) if name == "trend" else None

    def _pooled_counts(self) -> Array:
        if isinstance(self.statistic, DirectedAtCuts):
            return self.statistic.interval_counts
        return super()._pooled_counts()

    def count_diagnostic(self, name: str) -> str | None:
        if name == "against":
            return None
        reason = super().count_diagnostic(name)
        if reason and self.order.cuts is not None:
            return (
                "The amounts are too few or too skewed for the large-sample "
                "distribution to be sure of its level."
            )
        return reason


class AmountAnalysis(_OfAmounts, PermutationAnalysis):
    def hides_asymptotic(self, method: str) -> bool:
        if self.order.cuts is None:
            return super().hides_asymptotic(method)
        return method != "asymptotic" and self.fails("main")


class DesignAmountAnalysis(_OfAmounts, DesignAnalysis):
    def diagnostic(self, name: str) -> str | None:
        return self.too_few if name == "against" else super().diagnostic(name)
