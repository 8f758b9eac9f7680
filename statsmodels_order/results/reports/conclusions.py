"""Effect sizes, contrasts and their tests, for a table of counts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._lazy import cached_property
from ..._typing import Array
from ...inference.hypothesis_test import SecondaryTest
from ...inference.intervals import ScoreIntervals, contrast_estimates
from ...inference.reference import ReferenceDistribution
from ..views import View
from ..views.base import Compared
from .verdict import ALPHA, MEAN_DIFFERENCE, WIN_PROBABILITY, Effect

_COLUMNS = ["comparison", "measure", "estimate", "lower", "upper"]


@dataclass(frozen=True, eq=False)
class Conclusions:
    """Every estimate comes from `table`, and every level from `reference`."""

    view: View
    table: Array
    reference: ReferenceDistribution

    def _effects(self, compared: Compared, measure: str, alpha: float) -> list[Effect]:
        if not compared.names:
            return []
        estimates = (compared.wins if measure == WIN_PROBABILITY else compared.means)()
        bounds = ScoreIntervals(estimates, self.reference).each(alpha)
        rows = np.column_stack([estimates.value, bounds]).tolist()
        return [
            Effect(measure, *names, estimate, lower, upper, estimates.is_pooled)
            for names, (estimate, lower, upper) in zip(
                compared.names, rows, strict=True
            )
        ]

    def effect_size(self, alpha: float, versus: Any) -> pd.DataFrame:
        compared = self.view.versus(versus).compared(self.table)
        wins = self._effects(compared, WIN_PROBABILITY, alpha)
        means = self._effects(compared, MEAN_DIFFERENCE, alpha)
        rows = [
            [row.comparison, row.measure, row.estimate, row.lower, row.upper]
            for win, mean in zip(wins, means, strict=True)
            for row in (win, _odds(win), mean)
        ]
        return pd.DataFrame(rows, columns=_COLUMNS)

    def _headline(self, measure: str) -> list[Effect]:
        effects = self._effects(self.view.foremost(self.table), measure, ALPHA)
        return [effect for effect in effects if not np.isnan(effect.estimate)]

    @cached_property
    def headline(self) -> Effect | None:
        return next(iter(self._headline(WIN_PROBABILITY)), None)

    def scored_headline(self) -> list[Effect]:
        return self._headline(MEAN_DIFFERENCE)

    def _intervals(self, view: View, pooled: bool) -> tuple[ScoreIntervals, Array]:
        """Return a view's contrasts, and their estimates as `effect` has them."""
        order, table = view.order, self.table
        estimates = order.pooled(table) if pooled else order.estimates(table, table)
        value = estimates.value if pooled else contrast_estimates(order, table)
        return ScoreIntervals(estimates, self.reference), value

    def contrasts(
        self,
        alpha: float,
        versus: Any = None,
        pooled: bool = False,
        tested: bool = True,
    ) -> pd.DataFrame:
        view = self.view.versus(versus)
        pooled = pooled and view.layout.strata is not None
        intervals, value = self._intervals(view, pooled)
        columns = {"effect": value, **intervals.columns(alpha, tested)}
        # Rounding must not put a limit on the wrong side of its estimate.
        columns["lower"] = np.fmin(columns["lower"], value)
        columns["upper"] = np.fmax(columns["upper"], value)
        return pd.DataFrame(
            columns, (view.merged() if pooled else view).contrast_index()
        )

    @cached_property
    def _observed(self) -> ScoreIntervals:
        estimates = self.view.order.estimates(self.table, self.table)
        return ScoreIntervals(estimates, self.reference)

    @cached_property
    def _declared(self) -> ScoreIntervals:
        """Add the contrasts at empty categories, which a proof cannot skip."""
        marks = self.view.declared(self.table)
        estimates = self.view.order.estimates(marks, self.table)
        if len(estimates) == len(self._observed.estimates):
            return self._observed
        return ScoreIntervals(estimates, self.reference)

    def holds(self, margin: float) -> SecondaryTest:
        observed, declared = self._observed, self._declared
        if not len((declared if margin else observed).estimates):
            return SecondaryTest(0.0, 1.0)
        statistic, pvalue = declared.least(margin)
        if declared is not observed and len(observed.estimates):
            # A contrast that spans an empty category is not among the declared.
            statistic, pvalue = min((statistic, pvalue), observed.least(margin))
        return SecondaryTest(statistic, pvalue)

    def is_shown(self, alpha: float) -> bool:
        observed = self._observed
        if not (len(observed.estimates) and observed.all_above(alpha)):
            return False
        declared = self._declared
        return declared is observed or declared.all_above(alpha)

    def has_reversal(self, alpha: float) -> bool:
        return self._observed.any_below(alpha)


def _odds(win: Effect) -> Effect:
    chances = np.array([win.estimate, win.lower, win.upper])
    with np.errstate(divide="ignore"):
        estimate, lower, upper = (chances / (1 - chances)).tolist()
    return replace(win, measure="win odds", estimate=estimate, lower=lower, upper=upper)
