"""The log-rank test (Mantel, 1966), with Tarone's (1975) trend."""

import numpy as np

from ..._arrays import ratio
from ..._typing import Array
from ...curves.scores import GroupScores
from ...inference.skewness import Cumulants
from .risk_sets import RiskSets


class LogRank:
    """Each group's expected events less its own, over all the strata's risk sets.

    Given a risk set, its d events among N are a hypergeometric draw from the groups,
    which have the shares p. That has the covariance w (diag(p) - p p'), where w is
    d (N - d) / (N - 1); and its third moments are about 1 - 2 d / N times w.
    """

    def __init__(self, strata: list[RiskSets]) -> None:
        events = np.hstack([risk.events for risk in strata])
        at_risk = np.hstack([risk.at_risk for risk in strata])
        total, nobs = events.sum(axis=0), at_risk.sum(axis=0)
        self._shares = at_risk / nobs
        self._weights = total * ratio(nobs - total, nobs - 1)
        self._thirds = self._weights * (1 - 2 * total / nobs)
        weighted = self._shares * self._weights
        cov = np.diag(weighted.sum(axis=1)) - weighted @ self._shares.T
        self.scores = GroupScores(
            self._shares @ total - events.sum(axis=1), cov, cov, None, self._cumulants
        )

    def _cumulants(self, doses: Array) -> Cumulants:
        apart = doses @ self._shares - doses[:, None]
        second, third = ((self._shares * apart**k).sum(axis=0) for k in (2, 3))
        skewness = ratio(self._thirds @ third, (self._weights @ second) ** 1.5)
        return Cumulants(0.0, float(skewness))
