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


def _with_other_causes(risk: RiskSets, events: Array) -> RiskSets:
    """Return the risk sets of the subdistribution, given the cause's own `events`.

    R / S(t-) would be at risk were there no events, and 1 - F(t-) of those are yet to
    have the cause. Once S is 0 there is no more censoring, so the first stays put.
    """
    survival = _before(np.cumprod(1 - ratio(risk.events, risk.at_risk), axis=1), 1)
    steps = survival * ratio(events, risk.at_risk)
    last = np.maximum.accumulate((survival > 0) * np.arange(len(risk.times)), axis=1)
    followed = np.take_along_axis(ratio(risk.at_risk, survival), last, axis=1)
    events = events * (survival > 0)
    at_risk = followed * (1 - _before(np.cumsum(steps, axis=1), 0))
    at_risk = np.where(at_risk > events + 1e-9 * followed, at_risk, events)
    return RiskSets(risk.times, events, at_risk)


class Subdistribution(FollowUp):
    """Records whose status is 1 for the cause that is compared, and 2 for any other."""

    @cached_property
    def all_causes(self) -> FollowUp:
        return FollowUp(self.data)

    def _risk_sets(self, rows: Array | slice) -> RiskSets:
        assert self.data.status is not None
        whole = super()._risk_sets(rows)
        is_own = self._is_seen(rows) & (self.data.status[rows] == 1)
        events = self._events(whole.times, rows, is_own)
        risk = _with_other_causes(whole, events[-1])
        if whole.counted is not None:
            counted = _with_other_causes(whole.counted, events[0])
            kish = counted.at_risk * ratio(whole.effective, whole.counted.at_risk, 1.0)
            risk = replace(risk, counted=counted, kish=kish)
        return risk.of_groups(np.arange(self.data.groups))

    def influence(self, sample: Observations, risk: RiskSets, slopes: Array) -> Array:
        """Go from the subdistribution's hazards to F, and from there to the records.

        log(1 - hazard) is the step of log(1 - F), which gives the slopes in F, and so
        the slopes A in its steps dF. A record moves dF(t) by S(t-) times its move of
        h1(t); and it scales all the later steps by its move of log(1 - h(t)), where h
        is the hazard of any cause.
        """
        assert sample.status is not None
        group, whole = sample.group[0], self.all_causes.strata[sample.stratum[0]]
        free, at_risk = risk.survival(group), whole.at_risk[group]
        hazard = ratio(whole.events[group], at_risk)
        places = np.searchsorted(whole.times, risk.times)
        in_steps = tail_sums(ratio(np.diff(slopes, append=0), free[1:]))
        survival = _before(np.cumprod(1 - hazard), 1)[places]
        steps = ratio(risk.events[group], risk.at_risk[group]) * free[:-1]
        terms = in_steps * ratio(survival, at_risk[places])
        direct = martingale_sums(
            sample, risk.times, ratio(steps, survival), terms, sample.status == 1
        )
        later = np.pad(tail_sums(in_steps * steps), [(0, 0), (0, 1)])
        later = later[:, np.searchsorted(risk.times, whole.times, "right")]
        terms = later * ratio(-np.ones(1), at_risk * (1 - hazard))
        return direct + martingale_sums(sample, whole.times, hazard, terms)

    def score_influence(
        self, sample: Observations, risk: RiskSets, terms: Array, fitted: Array
    ) -> Array:
        """Take the score as a sum of terms times R (hazard - `fitted`), R held fixed.

        Where the fitted hazard is right, a change in R adds nothing to first order.
        """
        group = sample.group[0]
        surviving = risk.at_risk[group] - risk.events[group]
        return self.influence(sample, risk, -terms * surviving)


class CumulativeIncidence(KaplanMeier, name="competing"):
    """The curves are one less the incidence, so that the larger group is the higher."""

    orders = "stochastic", "icx", "icv"
    signed_statistics = {"gray": ("Gray's z", "Gray")}  # noqa: RUF012
    follow_up_type = Subdistribution
