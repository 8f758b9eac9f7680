"""Effect sizes, contrasts and their tests, for a table of counts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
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
    MEAN_RATIO,
    RISK_DIFFERENCE,
    RISK_RATIO,
    WIN_PROBABILITY,
    Effect,
    odds,
)

#: Each measure's source in `Compared`, its null value there, and its own scale.
_MEASURES: dict[str, tuple[str, float, Callable[[Array], Array]]] = {
    WIN_PROBABILITY: ("wins", 0.5, np.asarray),
    **{name: ("wins", 0.5, scale) for name, scale in FROM_WIN_PROBABILITY.items()},
    MEAN_DIFFERENCE: ("means", 0.0, np.asarray),
    "win ratio": ("ratios", 0.0, np.exp),
    "odds ratio": ("odds", 0.0, np.exp),
    RISK_DIFFERENCE: ("risks", 0.0, np.asarray),
    RISK_RATIO: ("risk_ratios", 0.5, odds),
    MEAN_RATIO: ("mean_ratios", 0.5, odds),
}
_NEEDS_TWO = (
    "The {} compares groups whose outcome has two categories. Split the outcome in "
    "two, as in 'I(y >= 3) ~ group'; or see contrasts, for the difference at each cut."
)
#: Why a measure may not be offered.
_LIMITS = {
    "hazard ratio": "The {} is for censored times: pass event=.",
    "odds ratio": "The {} compares groups. For one sample, use the win ratio.",
    RISK_DIFFERENCE: _NEEDS_TWO,
    RISK_RATIO: _NEEDS_TWO,
    MEAN_RATIO: (
        "The {} compares groups whose outcome is an amount that is never negative. "
        "Use the mean difference."
    ),
}


def why_no_measure(measure: str) -> str:
    return _LIMITS.get(measure, "These data have no {}.").format(measure)


def _estimator(compared: Compared, measure: str) -> Callable[[], Estimates]:
    if measure in _MEASURES and (own := getattr(compared, _MEASURES[measure][0])):
        return own
    raise NotAvailable(why_no_measure(measure))


@dataclass(frozen=True, eq=False)
class Conclusions:
    """The view's table gives every estimate, and its reference every level."""

    view: View
    #: With one contrast under a design, the t of the test that intervals agree with.
    test: float | None = None
    #: The level of the `foremost` effects.
    alpha: float = field(default=ALPHA, kw_only=True)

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
        estimates = _estimator(compared, measure)()
        return self._with_limits(estimates, _MEASURES[measure][1]), estimates.is_pooled

    @cached_property
    def _foremost(self) -> Compared:
        return self.view.foremost(self.table)

    @cached_property
    def _foremost_measures(self) -> dict[str, tuple[Intervals, bool]]:
        """Those that `_foremost_measure` has found so far, by their source."""
        return {}

    def _foremost_measure(self, measure: str) -> tuple[Intervals, bool]:
        known, source = self._foremost_measures, _MEASURES[measure][0]
        if source not in known:
            known[source] = self._measure(self._foremost, measure)
        return known[source]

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
        unit = compared.unit if measure == MEAN_DIFFERENCE else ""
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
            _estimator(compared, measure)  # Refuse before anything is computed.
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

    def foremost(self, measures: Sequence[str]) -> list[Effect]:
        """Return those measures of the leading comparison that have an estimate."""
        if not self._foremost.names:
            return []
        known = {measure: self._foremost_measure(measure) for measure in measures}
        if len(known) > 1:
            solve_limits((intervals for intervals, _ in known.values()), self.alpha)
        return [
            effect
            for measure, own in known.items()
            for effect in self._effects(self._foremost, measure, self.alpha, own)
            if not np.isnan(effect.estimate)
        ]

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
    def solve_together(many: Sequence["Conclusions"], alpha: float) -> None:
        """Find at once, for many tables, the limits that a frame's row needs."""
        solve_statistics(
            dict.fromkeys(i for c in many for i in (c.observed, c._declared))
        )
        effects = (
            c._foremost_measure(measure)[0]
            for c in many
            for measure in (WIN_PROBABILITY, c.view.stated_measures[0])
            if c._foremost.names
        )
        solve_limits(dict.fromkeys(effects), alpha)

    def holds(self, margin: float) -> SecondaryTest:
        observed, declared = self.observed, self._declared
        if not len((declared if margin else observed).value):
            return SecondaryTest(0.0, 1.0)
        statistic, pvalue = declared.least(margin)
        if declared is not observed and len(observed.value):
            # A contrast that spans an empty category is not among the declared.
            statistic, pvalue = min((statistic, pvalue), observed.least(margin))
        return SecondaryTest(statistic, pvalue)
