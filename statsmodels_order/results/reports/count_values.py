"""The values of a test on a table of counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy import special

from ..._arrays import shares
from ..._lazy import cached_property
from ..._typing import Array, Labelled
from ...inference.direction import direction_test, table_shift, unequal_variances
from ...inference.hypothesis_test import SecondaryTest
from ...inference.intervals import Intervals, ScoreIntervals, contrast_estimates
from ...inference.permutation import PermutationAnalysis
from ...inference.table_analysis import TableAnalysis
from ...inference.tails import HEAVY_TAIL, hides_mean
from ...orders.amounts import AmountOrder, as_amounts
from ...orders.cuts import Between, knots_in_range
from ...orders.groups import GroupOrder
from ..problem import Problem, Wording, axis_index, has_amounts
from ..views import View, view_of
from .conclusions import Conclusions
from .values import Values
from .verdict import WIN_PROBABILITY, Effect


@dataclass(frozen=True, eq=False)
class CountValues(Values[TableAnalysis]):
    problem: Problem
    #: For a segment of groups, the categories of all the data. It may lack some.
    scale: Sequence[Any] | None = field(default=None, kw_only=True)

    @cached_property
    def view(self) -> View:
        analysis = self.analysis
        return view_of(self.problem, analysis.table, analysis.reference, self.scale)

    @property
    def one_sided_wording(self) -> Wording:
        return self.view.wording

    @property
    def nobs(self) -> int:
        return int(self.problem.table.sum())

    def observed(self) -> Labelled:
        return self.view.labelled(self.problem.table, "count")

    def shares(self) -> Labelled:
        table = self.analysis.table
        return self.view.labelled(shares(table, np.nan), "shares")

    @property
    def _null(self) -> Array:
        return self.problem.order.null(self.analysis.table[None])[0]

    def params(self) -> Labelled:
        return self.view.labelled(self.view.completed(self.analysis.fitted), "params")

    def params_null(self) -> Labelled:
        return self.view.labelled(self.view.completed(self._null), "params_null")

    def llf(self) -> float:
        return float(special.xlogy(self.analysis.table, self.analysis.fitted).sum())

    def llnull(self) -> float:
        return float(special.xlogy(self.analysis.table, self._null).sum())

    def effect(self) -> pd.Series:
        estimates = contrast_estimates(self.problem.order, self.analysis.table)
        return pd.Series(estimates, self.view.contrast_index(), name="effect")

    @cached_property
    def conclusions(self) -> Conclusions:
        return Conclusions(self.view, alpha=self.alpha)

    def conf_int(self, alpha: float) -> pd.DataFrame:
        return self.conclusions.contrasts(alpha, tested=False)[["lower", "upper"]]

    def contrasts(self, alpha: float, versus: Any, pooled: bool) -> pd.DataFrame:
        return self.conclusions.contrasts(alpha, versus, pooled)

    def effects(
        self, alpha: float, versus: Any, measures: Sequence[str]
    ) -> list[list[Effect]]:
        return self.conclusions.effects(alpha, versus, measures)

    def describe(self, alpha: float) -> pd.DataFrame:
        return self.conclusions.describe(alpha)

    def holds(self, margin: float) -> SecondaryTest:
        return self.conclusions.holds(margin)

    def holds_between(self, margin: float, low: float, high: float) -> SecondaryTest:
        """Test at each amount seen, between which a contrast is constant or linear."""
        order, table = self.problem.order, self.analysis.table
        if not has_amounts(order, self.problem.layout):
            return super().holds_between(margin, low, high)
        order = as_amounts(order, table)
        cuts = knots_in_range(order.name, order.held(table), low, high)
        inside = order.inside(table, cuts)
        estimates = order.at(table, inside, with_mean=len(inside) < len(cuts))
        return SecondaryTest(
            *ScoreIntervals(estimates, self.analysis.reference).least(margin)
        )

    @property
    def between(self) -> Between | None:
        order = self.problem.order
        return order.between if isinstance(order, AmountOrder) else None

    @property
    def can_be_shown(self) -> bool:
        order = self.problem.order
        return not isinstance(order, AmountOrder) or order.is_stated

    def ends(self, side: int) -> SecondaryTest | None:
        order, table, reference = (
            self.problem.order,
            self.analysis.table,
            self.analysis.reference,
        )
        if not (isinstance(order, GroupOrder) and (pair := order.of_ends(table))):
            return None
        first, last = pair.furthest_pair(table.shape[1])[0]
        if not table[:, [first, last]].sum(axis=2).all(axis=1).any():
            return None  # No stratum holds both.
        if side < 0:
            pair = replace(pair, edges=((last, first),))
        return direction_test(
            ScoreIntervals(pair.pooled(table), reference),
            table_shift(pair, table, reference),
        )

    @property
    def intervals(self) -> Intervals:
        return self.conclusions.observed

    def shift(self) -> float | None:
        return table_shift(
            self.problem.order, self.analysis.table, self.analysis.reference
        )

    def studentized(self) -> SecondaryTest | None:
        analysis = self.analysis
        if not (analysis.compares_means and isinstance(analysis, PermutationAnalysis)):
            return None
        order, pvalue = cast(GroupOrder, analysis.order), self.test.one_sided[0]
        # Beyond the draws of Monte Carlo, the large-sample p-value has the digits.
        tail = pvalue.value
        if self.test.is_bound and not analysis.is_sparse:
            tail = min(tail, analysis.main.asymptotic.value)
        return unequal_variances(order, analysis.table, tail)

    def tail_diagnostic(self, margin: float = 0.0, reverse: bool = False) -> str | None:
        analysis, order = self.analysis, self.problem.order
        if not (analysis.compares_means or analysis.statistic_name == "linear"):
            return None
        assert isinstance(order, GroupOrder)
        counts, scores = analysis.table.sum(axis=0), np.array(order.scores_in_range)
        for pair in order.pairs(analysis.table)[:, :: -1 if reverse else 1]:
            if hides_mean(scores, counts[pair[0]], counts[pair[1]], margin):
                return HEAVY_TAIL
        return None

    @cached_property
    def heavy_tail(self) -> str | None:
        """For amounts, a tail can also be why the test against the order rejects."""
        if self.test.pvalue.value <= self.alpha or self.problem.order.counts_cells:
            return super().heavy_tail
        doubt = self.tail_diagnostic(0.0, reverse=True)
        return doubt if doubt and self.verdict(self.alpha) == "contradicted" else None

    @cached_property
    def _headline(self) -> Effect | None:
        return next(iter(self.conclusions.foremost([WIN_PROBABILITY])), None)

    def headline(self) -> Effect | None:
        return self._headline

    def best_scores(self) -> pd.Series | None:
        if not hasattr(self.analysis.statistic_type, "best_scores"):
            return None
        statistic: Any = self.test.leading.statistic
        scores = statistic.best_scores()
        if scores is None:
            return None
        return pd.Series(
            scores, axis_index(self.problem.layout.categories), name="best_scores"
        )
