"""The tests of an order between survival curves."""

from dataclasses import replace
from typing import Self

import numpy as np

from .._arrays import ratio, shares
from .._lazy import cached_property
from .._typing import Array
from ..cones.directed import DirectedSums
from ..cones.null_distributions import ChiBarSquare, NullDistribution, StudentT
from ..cones.posets import heights
from ..cones.weights import QUICK, SimulationBudget, check_constraint_count, convolve
from ..inference.analysis import Analysis, simulated_weights
from ..inference.dominance import contact_set_test
from ..inference.hypothesis_test import HypothesisTest
from ..inference.intervals import WaldIntervals
from ..inference.options import FitOptions
from ..nulls.ranking import PValue
from ..orders.confidence_limits.pooling import pair_weights
from ..orders.groups import GroupOrder
from ..statistics.pooled import why_no_chain
from ..statistics.scored import group_scores
from ..tuning import thresholds
from .curves import Curves, chosen_cuts, chosen_horizon, errors, last_followed
from .logrank import LogRank
from .times import Times

#: Each statistic's name in a heading, and in short.
STATISTICS = {
    "directed": ("directed chi-square", "directed"),
    "trend": ("trend chi-square", "trend"),
    "logrank": ("log-rank z", "log-rank"),
}


def check_method(options: FitOptions) -> None:
    options.require_asymptotic(
        "for censored times",
        "risk sets are not independent strata, and the groups may be censored unalike",
    )


class SurvivalAnalysis(Analysis):
    def __init__(
        self,
        order: GroupOrder,
        times: Times,
        statistic_name: str,
        budget: SimulationBudget = QUICK,
    ) -> None:
        self.order, self.times, self.statistic_name = order, times, statistic_name
        self._budget, self.is_signed = budget, statistic_name == "logrank"
        self.pairs = order.pairs(times.sizes[..., None])
        self.is_chain = not why_no_chain(order, times.sizes[..., None])

    @property
    def statistic_titles(self) -> tuple[str, str]:
        return STATISTICS[self.statistic_name]

    @property
    def gives_direction(self) -> bool:
        """Only the hazard-rate order settles the sign of the log-rank score."""
        return self.statistic_name != "logrank" or self.order.name == "hazard_rate"

    @cached_property
    def horizon(self) -> float:
        return chosen_horizon(self.times)

    @cached_property
    def cuts(self) -> Array:
        return chosen_cuts(self.times, self.order.name, self.horizon, len(self.pairs))

    def curves_at(self, order: str, cuts: Array) -> Curves:
        return Curves(self.times, order, cuts, self.horizon)

    @cached_property
    def curves(self) -> Curves:
        return self.curves_at(self.order.name, self.cuts)

    @cached_property
    def logrank(self) -> LogRank:
        return LogRank(self.times)

    def intervals(self, curves: Curves, pairs: Array) -> WaldIntervals:
        """Return the differences of some pairs of groups, pooled over strata."""
        weights = pair_weights(self.times.sizes, pairs)
        error = errors(weights, curves.variances).clip(1e-300)
        return WaldIntervals(curves.sums(weights), error)

    def _directed(self, is_trend: bool) -> HypothesisTest:
        sizes, weights = self.times.sizes, pair_weights(self.times.sizes, self.pairs)
        if is_trend:
            places = heights(self.order.edges, sizes.shape[1])
            steps = 1.0 * (places[:, None] > np.arange(len(places) - 1))
            weights = sizes[..., None] * (steps - (shares(sizes) @ steps)[:, None])
        check_constraint_count(weights.shape[2] * len(self.cuts))
        sums = DirectedSums(self.curves.cov(weights))
        point = self.curves.sums(weights) @ sums.whitening
        return HypothesisTest(
            lambda: float(sums.of_coordinates(point[None])[0]),
            lambda: sums.null_distribution(self._budget),
        )

    @property
    def _scores(self) -> Array:
        return group_scores(self.order, self.times.groups)

    def _against(self) -> HypothesisTest:
        curves, weights = self.curves, pair_weights(self.times.sizes, self.pairs)
        error = np.maximum(
            errors(weights, curves.own), errors(weights, curves.null_variances)
        )
        z = ratio(curves.sums(weights), error)
        return contact_set_test(z, curves.cov(weights), self.times.sizes.sum(), None)

    def _new_tests(self) -> dict[str, HypothesisTest]:
        def df() -> int:
            return self.logrank.df

        tests = {
            "directed": HypothesisTest.later(lambda: self._directed(False)),
            "trend": HypothesisTest.later(lambda: self._directed(True)),
            "logrank": HypothesisTest(lambda: self.logrank.z(self._scores), StudentT),
            "against": HypothesisTest.later(self._against),
            "omnibus": HypothesisTest(
                lambda: self.logrank.chi_square,
                lambda: ChiBarSquare(convolve([]), df()),
                df,
            ),
        }
        return {"main": tests.pop(self.statistic_name), **tests}

    @property
    def least_favorable(self) -> NullDistribution:
        null = self.main.null
        return null.widest() if isinstance(null, ChiBarSquare) else null

    def reversed(self) -> Self:
        order, index = self.order.reversed()
        times = self.times
        if index:
            times = replace(times, group=times.groups - 1 - times.group)
        assert isinstance(order, GroupOrder)
        return type(self)(order, times, self.statistic_name, self._budget)

    def pvalue(self, options: FitOptions) -> PValue:
        check_method(options)
        return self.main.asymptotic

    def simulation_note(self, null: NullDistribution) -> str | None:
        return simulated_weights(null.error) if null.error else None

    def diagnostic(self, name: str) -> str | None:
        if name == "main":
            name = self.statistic_name
        if name == "logrank":
            return self._skewed(name)
        return self.too_few or (self._skewed(name) if name in STATISTICS else None)

    @cached_property
    def too_few(self) -> str | None:
        """Say that the curves rest on too few events or records, if they do."""
        risk = self.times.whole.until(self.horizon)
        expected = risk.at_risk @ risk.pooled_hazard
        if expected.min() < thresholds.LEAST_EXPECTED_EVENTS:
            return (
                f"One group expects only {expected.min():.1f} events by the horizon, "
                "too few for large-sample tests and intervals to be sure of their "
                "level. Merge groups, or take a later horizon=."
            )
        is_early = (
            risk.at_risk < np.maximum.accumulate(risk.at_risk[:, ::-1], 1)[:, ::-1]
        )
        lost = (ratio(risk.pooled_hazard * is_early, risk.at_risk)).sum(axis=1)
        if lost.max() > thresholds.MOST_EARLY_VARIANCE:
            return (
                "So few have entered at the first events that these sway a whole "
                "Kaplan-Meier curve. Raise the earliest values of entry= to a common "
                "start, and keep by subset= the records that outlast it; or use "
                "statistic='logrank'."
            )
        return None

    @cached_property
    def thin_strata(self) -> str | None:
        """Say that the strata are too small to have curves of their own, if they are.

        A curve whose records end before the horizon goes on by the pooled hazard. That
        keeps the test's level, but shrinks a contrast by about the unknown part.
        """
        sizes = self.times.sizes
        if len(sizes) == 1:
            return None
        weights = abs(pair_weights(sizes, self.pairs)).sum(axis=2).ravel()
        ends = last_followed(self.times, by_stratum=True).clip(max=self.horizon)
        unknown = shares(weights) @ ratio(self.horizon - ends, np.array(self.horizon))
        intervals = self.intervals(self.curves, self.pairs)
        bias = unknown * abs(intervals.value / intervals.error).max()
        if (
            bias <= thresholds.MOST_SHORT_BIAS
            and shares(weights) @ ratio(np.ones(1), sizes.ravel())
            <= 1 / thresholds.LEAST_RECORDS_A_CURVE
        ):
            return None
        return (
            "Within the strata, the groups have so few records, or so few up to the "
            "horizon, that the intervals of the curves and of the wins may miss too "
            "often. Merge strata, take an earlier horizon=, or use the hazard ratio."
        )

    def _skewed(self, name: str) -> str | None:
        """Warn where a small group's events skew the test in the order's direction.

        Areas up to a horizon that the small group sets are skewed the other way round
        from the log-rank score.
        """
        scores = (
            self._scores
            if self.is_chain
            else 1.0 * heights(self.order.edges, self.times.groups)
        )
        skewness = self.logrank.skewness(scores)
        most = thresholds.MOST_LOGRANK_SKEWNESS
        if name != "logrank" and self.order.name == "icx":
            skewness, most = -1.5 * skewness, thresholds.MOST_AREA_SKEWNESS
        if skewness <= most:
            return None
        pvalue = self.tests.get(name, self.main).asymptotic.value
        low, high = (
            (0.001, 1) if name == "logrank" else (0.05 / (1 + 8 * skewness), 0.05)
        )
        if not low < pvalue <= high:
            return None
        return (
            "The groups are so unequal, in size or in follow-up, that the "
            f"{STATISTICS[name][1]} test may reject over 6% of true hypotheses at 5%. "
            "Do not rely on a p-value that is only just below the level."
        )
