"""The estimator of censored times (Kaplan and Meier, 1958)."""

from dataclasses import replace
from functools import partial
from typing import ClassVar, Self

import numpy as np

from ..._arrays import ratio, shares
from ..._lazy import cached_property
from ..._typing import Array
from ...curves.curves import Curves
from ...curves.estimator import Estimator
from ...curves.observations import Observations
from ...curves.scores import GroupScores
from ...inference.hypothesis_test import HypothesisTest
from ...orders.cuts import range_ends, tail_cuts
from ...tuning import thresholds
from .cuts import (
    check_follow_up,
    chosen_cuts,
    chosen_horizon,
    idle_groups,
    last_useful_times,
    stated_horizon,
)
from .effects import hazard_ratio, wins
from .functions import SurvivalFunctions
from .greenwood import GreenwoodCurves, InfluenceCurves
from .logrank import logrank_scores
from .risk_sets import FollowUp, RiskSets
from .selection_bias import selection_diagnostic

#: The most values of curves that are kept at once.
_AT_ONCE = 2_000_000


class KaplanMeier(Estimator, name="censored"):
    orders: ClassVar[tuple[str, ...]] = "stochastic", "hazard_rate", "icx", "icv"
    signed_statistics = {"logrank": ("log-rank z", "log-rank")}  # noqa: RUF012
    measures = "win probability", "mean difference", "hazard ratio", "win ratio"
    why_no_permutation = (
        "for censored times",
        "risk sets are not independent strata, and the groups may be censored unalike",
    )

    follow_up_type: ClassVar[type[FollowUp]] = FollowUp

    @cached_property
    def follow_up(self) -> FollowUp:
        return self.follow_up_type(self.data)

    def check(self, groups: tuple[object, ...]) -> None:
        check_follow_up(self.follow_up, self.asked, self.order.name, groups)

    @cached_property
    def horizon(self) -> float:
        asked, order = self.asked, self.order.name
        return chosen_horizon(self.follow_up, asked, order, lambda: self.useful_times)

    @cached_property
    def useful_times(self) -> Array:
        return last_useful_times(self.follow_up)

    @property
    def stated_horizon(self) -> float | None:
        return stated_horizon(self.asked, self.order.name)

    def choices(self) -> dict[str, Array]:
        return super().choices() | {"horizon": np.array(self.horizon)}

    @cached_property
    def follow_up_in_range(self) -> FollowUp:
        """The records, which enter no earlier than a range of hazards starts."""
        data, start = self.follow_up.data, range_ends(self.asked.between)[0]
        if self.order.name != "hazard_rate" or start <= 0:
            return self.follow_up
        entry = np.maximum(
            start, 0 * data.outcome if data.entry is None else data.entry
        )
        return self.follow_up_type(replace(data, entry=np.minimum(entry, data.outcome)))

    def tail_cuts(self) -> Array:
        """Look among the first events, and among the last before the horizon."""
        risk = self.follow_up_in_range.whole.records.until(self.horizon)
        inner = self.cuts[(self.cuts > 0) & (self.cuts < self.horizon)]
        inner = inner[~np.isin(inner, range_ends(self.asked.between))]
        fewest = self._expected_events[~idle_groups(self.follow_up)].min()
        return tail_cuts(risk.times, risk.events.sum(axis=0), inner, 1 / max(fewest, 1))

    def choose_cuts(self) -> Array:
        order, pairs = self.order.name, len(self.pairs)
        return chosen_cuts(self.follow_up, self.asked, order, self.horizon, pairs)

    def _functions(self, sample: Observations, cuts: Array) -> SurvivalFunctions:
        risk = self._strata[sample.stratum[0]]
        (steps, hazard), order = risk.steps(sample.group[0]), self.order.name
        return SurvivalFunctions(order, risk.times[steps], hazard, cuts, self.horizon)

    @cached_property
    def _strata(self) -> list[RiskSets]:
        """The strata's risk sets, up to the horizon."""
        return [risk.until(self.horizon) for risk in self.follow_up_in_range.strata]

    def values(self, sample: Observations, cuts: Array) -> Array:
        return self._functions(sample, cuts).values

    def influence(self, sample: Observations, cuts: Array) -> Array:
        slopes = self._functions(sample, cuts).slopes()
        return self.follow_up.influence(sample, self._strata[sample.stratum[0]], slopes)

    def curves_at(self, cuts: Array) -> Curves:
        follow_up = self.follow_up_in_range
        model = partial(GreenwoodCurves, follow_up, self.order.name, cuts, self.horizon)
        if follow_up.is_plain:
            return model()
        values, influence = (
            partial(a, cuts=cuts) for a in (self.values, self.influence)
        )
        return InfluenceCurves(follow_up.data, values, influence, model)

    def in_order(self, order: str) -> Self:
        """Return the estimator of another order's functions, up to the same horizon."""
        other = type(self)(replace(self.order, name=order), self.data, self.asked)
        other.follow_up = other.follow_up_in_range = self.follow_up_in_range
        other.horizon = self.horizon
        return other

    @cached_property
    def shown_cuts(self) -> Array:
        is_start = (self.cuts == 0) & (self.order.name == "icx")
        return np.union1d(self.cuts[~is_start], [self.horizon])

    @cached_property
    def shown(self) -> Curves:
        return self.in_order("stochastic").curves_at(self.shown_cuts)

    def restricted(self) -> Array:
        """Impose an order of shares at every time that is shown.

        In the hazard-rate order the chances of outlasting each interval are moved, as
        the curves are not linear in them.
        """
        if self.order.name in ("icx", "icv"):
            values = super().restricted()
        else:
            curves = self.curves_at(self.shown_cuts)
            values = curves.restricted(curves, self.weights(self.pairs))
        joined = np.multiply if self.order.name == "hazard_rate" else np.minimum
        return joined.accumulate(values.clip(0, 1), axis=2)

    def knots(self, low: float, high: float) -> Array:
        """From one event to the next, a contrast is constant or linear."""
        low = 0.0 if low == -np.inf else low
        high = self.horizon if high == np.inf else high
        if low < 0 or high > self.horizon:
            raise ValueError(
                f"between must lie from 0 to the horizon, {self.horizon:g}. For a "
                "later time, build the model with a later horizon=."
            )
        events = self.follow_up.whole.times
        return np.union1d(events[(low < events) & (events < high)], [low, high])

    @property
    def has_range(self) -> bool:
        return self.order.name != "hazard_rate"

    @property
    def cuts_at_once(self) -> int:
        if not self.follow_up.is_plain:
            return super().cuts_at_once
        return max(_AT_ONCE // self.data.counts.size, 1)

    @cached_property
    def _followed(self) -> list[RiskSets]:
        """The strata's risk sets, up to any horizon that the caller gave."""
        return [
            risk.until(self.stated_horizon) for risk in self.follow_up_in_range.strata
        ]

    @cached_property
    def _logrank(self) -> GroupScores:
        return logrank_scores(self.follow_up_in_range, self._followed)

    def scores(self, statistic: str) -> GroupScores:
        return self._logrank

    def implies(self, statistic: str) -> bool:
        return self.order.name == "hazard_rate"

    def omnibus(self) -> HypothesisTest:
        return self._logrank.omnibus()

    def effect(self, measure: str, pair: Array, alpha: float) -> Array:
        follow_up = self.follow_up_in_range
        if measure == "hazard ratio":
            return hazard_ratio(follow_up, self._followed, pair, self.critical(alpha))
        if measure == "mean difference":
            at = np.array([self.horizon]), pair[None]
            means = self.in_order("icv").intervals_at(*at)
            # The tail at which these limits reach as far as the other effects'.
            tail = means.standardized.pvalue(self.critical(alpha))
            return np.append(means.value, means.each(2 * tail))
        probability, win_ratio = wins(
            follow_up, pair, self.horizon, alpha, self.asked.is_of_format_3
        )
        return win_ratio if measure == "win ratio" else probability

    def diagnostic(self, name: str, pvalue: float) -> str | None:
        is_plain_logrank = name in self.signed_statistics and self.follow_up.is_plain
        return None if is_plain_logrank else self.too_few or self._selection

    @cached_property
    def _selection(self) -> str | None:
        return selection_diagnostic(self.follow_up, self.horizon)

    @property
    def interval_diagnostic(self) -> str | None:
        return self.too_few or self._selection or self.thin_strata

    @cached_property
    def _expected_events(self) -> Array:
        """Each group's by the horizon; or its own, if it had more and so ran out."""
        risk = self.follow_up.whole.until(self.horizon)
        groups = zip(risk.events, risk.effective, risk.at_risk, strict=True)
        own = [ratio(effective, at_risk) @ seen for seen, effective, at_risk in groups]
        return np.maximum(risk.effective @ risk.pooled_hazard, own)

    @cached_property
    def too_few(self) -> str | None:
        """Say that the curves rest on too few events or records, if they do."""
        risk = self.follow_up.all_causes.whole.records.until(self.horizon)

        def early_variance(at_risk: Array) -> float:
            is_early = at_risk < np.maximum.accumulate(at_risk[::-1])[::-1]
            return ratio(risk.pooled_hazard[is_early], at_risk[is_early]).sum()

        if max(map(early_variance, risk.at_risk)) > thresholds.MOST_EARLY_VARIANCE:
            return (
                "So few have entered at the first events that these sway a whole "
                "Kaplan-Meier curve. Raise the earliest values of entry= to a common "
                "start, and keep by subset= the records that outlast it"
                + "; or use statistic='logrank'" * self.follow_up.is_plain
                + "."
            )
        expected = self._expected_events
        if expected.min() < thresholds.LEAST_EXPECTED_EVENTS:
            return (
                f"One group expects only {expected.min():.1f} events by the horizon, "
                "too few for large-sample tests and intervals to be sure of their "
                "level. Merge groups, or take a later horizon=."
            )
        return None

    @cached_property
    def thin_strata(self) -> str | None:
        """Say that the strata are too small to have curves of their own, if they are.

        A curve whose records end before the horizon goes on by the pooled hazard. That
        keeps the test's level, but shrinks a contrast by about the unknown part.
        """
        sizes = self.data.sizes
        if len(sizes) == 1:
            return None
        weights = abs(self.weights(self.pairs)).sum(axis=2).ravel()
        ends = self.follow_up.last_followed(by_stratum=True).clip(max=self.horizon)
        unknown = shares(weights) @ ratio(self.horizon - ends, np.array(self.horizon))
        intervals = self.contrasts.intervals
        bias = unknown * abs(intervals.value / intervals.error).max(initial=0)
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
