"""Competing risks: the cumulative incidence of one cause (Aalen and Johansen, 1978).

With S the survival free of every cause and h1 the cause's own hazard, the incidence F
gains S(t-) h1(t) at each event. One less F is a survival curve in its own right, whose
hazard is that of the subdistribution: its risk set keeps those who have had another
cause (Gray, 1988). So all that is done for censored times applies to it.
"""

from dataclasses import replace

import numpy as np

from ..._arrays import ratio, tail_sums
from ..._lazy import cached_property
from ..._typing import Array
from ...curves.observations import Observations
from .influence import martingale_sums
from .kaplan_meier import KaplanMeier
from .risk_sets import FollowUp, RiskSets


def _before(curve: Array, first: float) -> Array:
    return np.insert(curve, 0, first, axis=-1)[..., :-1]


def _followed(risk: RiskSets) -> tuple[Array, Array]:
    """Return S(t-), and R / S(t-): how many would be at risk were there no events."""
    ended, present = np.asarray(risk.events), np.asarray(risk.at_risk)
    survival = _before(np.cumprod(1 - ratio(ended, present), axis=1), 1)
    last = np.maximum.accumulate((survival > 0) * np.arange(len(risk.times)), axis=1)
    return survival, np.take_along_axis(ratio(present, survival), last, axis=1)


def _with_other_causes(risk: RiskSets, events: Array, censoring: Array) -> RiskSets:
    """Return the risk sets of the subdistribution, given the cause's own `events`.

    Of those who would be followed, 1 - F(t-) are yet to have the cause. Once S is 0,
    as it soon is in a small stratum, they are thinned by the curve of `censoring` that
    their whole group has (Fine and Gray, 1999).
    """
    survival, followed = _followed(risk)
    steps = survival * ratio(events, np.asarray(risk.at_risk))
    last = (survival > 0).sum(axis=1, keepdims=True) - 1
    staying = ratio(censoring, np.take_along_axis(censoring, last, axis=1), 1.0)
    followed = followed * np.where(survival > 0, 1, staying.clip(max=1))
    events = events * (survival > 0)
    at_risk = followed * (1 - _before(np.cumsum(steps, axis=1), 0))
    at_risk = np.where(at_risk > events + 1e-9 * followed, at_risk, events)
    return RiskSets(risk.times, events, at_risk)


class Subdistribution(FollowUp):
    """Records whose status is 1 for the cause that is compared, and 2 for any other."""

    @cached_property
    def all_causes(self) -> FollowUp:
        return FollowUp(self.data)

    @cached_property
    def _censoring(self) -> Array:
        return _followed(self.all_causes.whole)[1]

    def _risk_sets(self, rows: Array | slice) -> RiskSets:
        return super()._risk_sets(rows).of_groups(np.arange(self.data.groups))

    def _at(self, times: Array, rows: Array | slice) -> RiskSets:
        assert self.data.status is not None
        whole = super()._at(times, rows)
        is_own = self._is_seen(rows) & (self.data.status[rows] == 1)
        events = self._events(whole.times, rows, is_own)
        censoring = np.ones(events[0].shape)
        if self.data.strata > 1 and not isinstance(rows, slice):
            places = np.searchsorted(self.all_causes.whole.times, times)
            censoring = self._censoring[:, places]
        if not len(times):
            return whole
        risk = _with_other_causes(whole, events[-1], censoring)
        if whole.counted is not None:
            counted = _with_other_causes(whole.counted, events[0], censoring)
            sizes = np.asarray(whole.effective), np.asarray(whole.counted.at_risk)
            kish = ratio(*sizes, 1.0) * counted.at_risk
            risk = replace(risk, counted=counted, kish=kish)
        return risk

    def influence(self, sample: Observations, risk: RiskSets, slopes: Array) -> Array:
        """Go from the subdistribution's hazards to F, and from there to the records.

        log(1 - hazard) is the step of log(1 - F), which gives the slopes in F, and so
        the slopes A in its steps dF. A record moves dF(t) by S(t-) times its move of
        h1(t); and it scales all the later steps by its move of log(1 - h(t)), where h
        is the hazard of any cause.
        """
        group, whole = sample.group[0], self.all_causes.strata[sample.stratum[0]]
        own, falls = risk.steps(group)
        free, at_risk = np.append(1.0, np.cumprod(1 - falls)), whole.at_risk[group]
        steps = ratio(risk.events[group][own], risk.at_risk[group][own]) * free[:-1]
        # From here on, the times are those of the group's events of any cause.
        ends = np.flatnonzero(ended := whole.events[group])
        times, at_risk = whole.times[ends], at_risk[ends]
        hazard, over_free = ratio(ended[ends], at_risk), ratio(np.ones(1), free[1:])
        # The first of the cause's steps after each time; and its own one, if it has it.
        after = np.searchsorted(risk.times[own], times, "right")
        is_own = np.append(np.nan, risk.times[own])[after] == times
        of_any = ratio(-np.ones(1), at_risk * (1 - hazard))
        of_own = ratio(is_own * _before(np.cumprod(1 - hazard), 1), at_risk)
        expected = ratio(is_own * np.append(0, steps)[after], at_risk)

        def terms(some: Array) -> tuple[Array, ...]:
            in_steps, later = np.zeros((2, len(some), len(steps) + 1))
            in_steps[:, 1:] = tail_sums(np.diff(some, append=0) * over_free)
            later[:, :-1] = tail_sums(in_steps[:, 1:] * steps)
            direct, scaled = in_steps.take(after, 1), later.take(after, 1) * of_any
            return direct * expected + scaled * hazard, direct * of_own + scaled, scaled

        return martingale_sums(sample, times, slopes, terms)

    def events_shown(self, risk: RiskSets, group: int) -> Array:
        """Discount an event by its hazard: one that empties its risk set shows none."""
        return risk.events[group] * (1 - risk.hazard(group))

    def score_influence(
        self, sample: Observations, risk: RiskSets, terms: Array, fitted: Array
    ) -> Array:
        """Take the score as a sum of terms times R (hazard - `fitted`), R held fixed.

        Where the fitted hazard is right, a change in R adds nothing to first order.
        """
        group = sample.group[0]
        surviving = risk.at_risk[group] - risk.events[group]
        steps = risk.steps(group)[0]
        return self.influence(sample, risk, -terms[:, steps] * surviving[steps])


class CumulativeIncidence(KaplanMeier, name="competing"):
    """The curves are one less the incidence, so that the larger group is the higher."""

    orders = "stochastic", "icx", "icv"
    signed_statistics = {"gray": ("Gray's z", "Gray")}  # noqa: RUF012
    follow_up_type = Subdistribution
