"""Effect sizes, contrasts and their tests, for a table of counts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._arrays import ratio, shares, totals
from ..._lazy import cached_property
from ..._typing import Array
from ...inference.hypothesis_test import SecondaryTest
from ...inference.intervals import (
    Intervals,
    InvertedIntervals,
    ScoreIntervals,
    contrast_estimates,
    solve_limits,
    solve_statistics,
)
from ...orders.confidence_limits.estimates import Estimates, alone
from ...orders.confidence_limits.means import Means
from ..views import View
from ..views.base import Compared
from .values import NotAvailable
from .verdict import (
    ALPHA,
    FROM_WIN_PROBABILITY,
    MEAN_DIFFERENCE,
    WIN_PROBABILITY,
    Effect,
)

#: Each measure's source in `Compared`, its null value there, and its own scale.
_MEASURES: dict[str, tuple[str, float, Callable[[Array], Array]]] = {
    WIN_PROBABILITY: ("wins", 0.5, np.asarray),
    **{name: ("wins", 0.5, scale) for name, scale in FROM_WIN_PROBABILITY.items()},
    MEAN_DIFFERENCE: ("means", 0.0, np.asarray),
    "win ratio": ("ratios", 0.0, np.exp),
    "odds ratio": ("odds", 0.0, np.exp),
}


@dataclass(frozen=True, eq=False)
class Conclusions:
    """The view's table gives every estimate, and its reference every level."""

    view: View
    #: With one contrast under a design, the t of the test that intervals agree with.
    test: float | None = None

    @property
    def table(self) -> Array:
        return self.view.table

    def _with_limits(self, estimates: Estimates, null_value: float = 0.0) -> Intervals:
        plain = ScoreIntervals(estimates, self.view.reference)
        if self.test is None or len(estimates) != 1 or np.isnan(estimates.value[0]):
            return plain
        return InvertedIntervals(plain, null_value, self.test)

    def _measure(self, compared: Compared, measure: str) -> tuple[Intervals, bool]:
        """Return a measure's intervals, and whether it is pooled over strata."""
        source, null_value, _ = _MEASURES[measure]
        estimates = getattr(compared, source)()
        return self._with_limits(estimates, null_value), estimates.is_pooled

    @cached_property
    def _foremost(self) -> Compared:
        return self.view.foremost(self.table)

    @cached_property
    def _foremost_wins(self) -> tuple[Intervals, bool]:
        return self._measure(self._foremost, WIN_PROBABILITY)

    def _effects(
        self,
        compared: Compared,
        measure: str,
        alpha: float,
        known: tuple[Intervals, bool] | None = None,
    ) -> list[Effect]:
        if not compared.names:
            return []
        intervals, is_pooled = known or self._measure(compared, measure)
        bounds, scale = intervals.each(alpha), _MEASURES[measure][2]
        with np.errstate(divide="ignore", over="ignore"):
            rows = scale(np.column_stack([intervals.value, bounds])).tolist()
        unit = compared.unit * (measure == MEAN_DIFFERENCE)
        return [
            Effect(measure, *names, estimate, lower, upper, is_pooled, unit)
            for names, (estimate, lower, upper) in zip(
                compared.names, rows, strict=True
            )
        ]

    def effects(
        self, alpha: float, versus: Any, measures: Sequence[str]
    ) -> list[list[Effect]]:
        """Return each measure's comparisons."""
        compared = self.view.versus(versus).compared(self.table)
        for measure in measures:
            if measure == "hazard ratio":
                raise NotAvailable(
                    "The hazard ratio is for censored times: pass event=."
                )
            if measure == "odds ratio" and compared.odds is None:
                raise NotAvailable(
                    "The odds ratio compares groups. For one sample, use the win ratio."
                )
        return [self._effects(compared, measure, alpha) for measure in measures]

    def describe(self, alpha: float) -> pd.DataFrame:
        """Return each row's count and share, with its standard error and limits."""
        view, table = self.view, self.table
        inside = view.in_described(table)

        def function(masses: Array) -> Array:
            return view.in_described(shares(masses)).reshape(len(masses), -1)

        terms = Means.binomial(inside.ravel(), (totals(table) - inside).ravel().clip(0))
        estimates = Estimates(function, table, [alone(terms)])
        simple = ratio(terms.variance, terms.sizes)
        errors = np.sqrt(view.reference.variances(function, simple))
        limits = ScoreIntervals(estimates, view.reference).each(alpha).T
        columns = zip(("std_err", "lower", "upper"), [errors, *limits], strict=True)
        return view.described.long(
            {"count": view.in_described(view.counts), "share": estimates.value}
            | {name: np.where(terms.sizes > 0, a, np.nan) for name, a in columns}
        )

    def _headline(self, measure: str, known: tuple[Intervals, bool]) -> list[Effect]:
        effects = self._effects(self._foremost, measure, ALPHA, known)
        return [effect for effect in effects if not np.isnan(effect.estimate)]

    @cached_property
    def headline(self) -> Effect | None:
        if not self._foremost.names:
            return None
        return next(iter(self._headline(WIN_PROBABILITY, self._foremost_wins)), None)

    @cached_property
    def _scored_headline(self) -> list[Effect]:
        """The mean difference, whose limits are found with those of `headline`."""
        if not self._foremost.names:
            return []
        means = self._measure(self._foremost, MEAN_DIFFERENCE)
        solve_limits([self._foremost_wins[0], means[0]], ALPHA)
        return self._headline(MEAN_DIFFERENCE, means)

    def stated_effects(self, is_scored: bool) -> list[Effect]:
        """Return the win probability and, if `is_scored`, the mean difference."""
        means = self._scored_headline if is_scored else []
        wins = [self.headline] if self.headline else []
        return wins + means

    def _intervals(self, view: View, pooled: bool) -> tuple[Intervals, Array]:
        """Return a view's contrasts, and their estimates as `effect` has them."""
        order, table = view.order, self.table
        estimates = order.pooled(table) if pooled else order.estimates(table, table)
        value = estimates.value if pooled else contrast_estimates(order, table)
        return self._with_limits(estimates), value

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
    def observed(self) -> Intervals:
        estimates = self.view.order.estimates(self.table, self.table)
        return self._with_limits(estimates)

    @cached_property
    def _declared(self) -> Intervals:
        """Add the contrasts at empty categories, which a proof cannot skip."""
        marks = self.view.declared(self.table)
        if np.array_equal(marks > 0, self.table > 0):
            return self.observed
        order = self.view.order
        if order.is_cut or len(contrast_estimates(order, marks)) == len(
            self.observed.value
        ):
            return self.observed
        return self._with_limits(order.estimates(marks, self.table))

    @staticmethod
    def solve_together(many: Sequence["Conclusions"]) -> None:
        """Find at once, for many tables, the limits that a frame's row needs."""
        solve_statistics(
            dict.fromkeys(i for c in many for i in (c.observed, c._declared))
        )
        solve_limits((c._foremost_wins[0] for c in many if c._foremost.names), ALPHA)

    def holds(self, margin: float) -> SecondaryTest:
        observed, declared = self.observed, self._declared
        if not len((declared if margin else observed).value):
            return SecondaryTest(0.0, 1.0)
        statistic, pvalue = declared.least(margin)
        if declared is not observed and len(observed.value):
            # A contrast that spans an empty category is not among the declared.
            statistic, pvalue = min((statistic, pvalue), observed.least(margin))
        return SecondaryTest(statistic, pvalue)
