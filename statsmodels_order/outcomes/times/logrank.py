"""The log-rank test (Mantel, 1966), with Tarone's (1975) trend."""

from collections.abc import Iterator

import numpy as np

from ..._arrays import ratio
from ..._typing import Array
from ...curves.linearized import covariance, degrees_of_freedom
from ...curves.observations import Observations
from ...curves.scores import GroupScores
from ...curves.working import WorkingCovariance
from ...inference.skewness import Cumulants
from .risk_sets import FollowUp, RiskSets, in_blocks


def logrank_scores(follow_up: FollowUp, strata: list[RiskSets]) -> GroupScores:
    """Return each group's expected events less its own, over the strata's risk sets.

    Given a risk set, its d events among N are a hypergeometric draw from the groups,
    which have the shares p. That has the covariance w (diag(p) - p p'), where w is
    d (N - d) / (N - 1); and its third moments are about 1 - 2 d / N times w.
    """

    def blocks() -> Iterator[tuple[Array, ...]]:
        """Yield the events, p, w and d / N."""
        for events, at_risk in in_blocks(strata):
            total, nobs = events.sum(axis=0), at_risk.sum(axis=0)
            ties = ratio(nobs - total, nobs - 1) if follow_up.is_plain else 1
            yield events, at_risk / nobs, total * ties, total / nobs

    value, cov = np.zeros(follow_up.data.groups), np.zeros(2 * [follow_up.data.groups])
    for events, shares, weights, _ in blocks():
        value += shares @ events.sum(axis=0) - events.sum(axis=1)
        cov += np.diag(shares @ weights) - (shares * weights) @ shares.T
    if not follow_up.is_plain:
        robust = score_covariance(follow_up, strata, np.ones(len(value)))
        return GroupScores(value, cov, robust, degrees_of_freedom(follow_up.data))

    def cumulants(doses: Array) -> Cumulants:
        second, third = np.zeros((2, 1))
        for _, shares, weights, hazard in blocks():
            apart = doses @ shares - doses[:, None]
            squares = shares * apart**2
            second += weights @ squares.sum(axis=0)
            third += (weights * (1 - 2 * hazard)) @ (squares * apart).sum(axis=0)
        return Cumulants(0.0, ratio(third, second**1.5).item())

    return GroupScores(value, cov, cov, None, cumulants)


def score_covariance(
    follow_up: FollowUp, strata: list[RiskSets], ratios: Array
) -> Array:
    """Return that of the groups' scores in Cox's model, at these hazard `ratios`.

    A group whose ratio is 0 is left out. Any records will do (Binder, 1992).
    """
    data, each = follow_up.data, np.eye(len(ratios))
    totals = [ratios @ risk.at_risk for risk in strata]
    events = [(ratios > 0) @ risk.events for risk in strata]

    def parts(stratum: int, group: int) -> tuple[Array, Array]:
        """Return what an event of this group adds to the scores, and its hazard."""
        shares = ratio(ratios[:, None] * strata[stratum].at_risk, totals[stratum])
        hazard = ratios[group] * ratio(events[stratum], totals[stratum])
        return (each[:, [group]] - shares) * (ratios[group] > 0), hazard

    def influence(sample: Observations) -> Array:
        stratum = sample.stratum[0]
        own = parts(stratum, sample.group[0])
        return follow_up.score_influence(sample, strata[stratum], *own)

    # In the working model an event counts by the mean weight of those at risk.
    own, null = np.zeros((2, *each.shape))
    for stratum, group in np.argwhere(data.counts * ratios):
        risk, (terms, hazard) = strata[stratum], parts(stratum, group)
        weighted = terms * ratio(risk.at_risk[group], risk.effective[group])
        own += (weighted * follow_up.events_shown(risk, group)) @ terms.T
        null += (weighted * risk.at_risk[group] * hazard) @ terms.T
    loadings = (data.counts * ratios > 0)[..., None, None] * each
    working = WorkingCovariance(lambda: own, lambda: null)
    return working.under_the_null(covariance(data, influence, loadings))
