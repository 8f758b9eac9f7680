"""The log-rank test (Mantel, 1966), with Tarone's (1975) trend."""

import numpy as np

from .._arrays import ratio
from .._typing import Array
from .times import Times


class LogRank:
    """Each group's events less those expected, over all the strata's risk sets."""

    def __init__(self, times: Times) -> None:
        strata = [risk.until(times.horizon) for risk in times.strata]
        events = np.hstack([risk.events for risk in strata])
        at_risk = np.hstack([risk.at_risk for risk in strata])
        total, nobs = events.sum(axis=0), at_risk.sum(axis=0)
        self._shares = at_risk / nobs
        self._weights = total * ratio(nobs - total, nobs - 1)
        self._thirds = self._weights * (1 - 2 * total / nobs)
        self._excess = events.sum(axis=1) - self._shares @ total
        weighted = self._shares * self._weights
        self._cov = np.diag(weighted.sum(axis=1)) - weighted @ self._shares.T

    def z(self, scores: Array) -> float:
        """Return the z that is positive where groups with higher scores last longer."""
        scores = scores - scores[0]
        variance = scores @ self._cov @ scores
        return (
            float(-scores @ self._excess / np.sqrt(variance))
            if variance > 1e-12
            else 0.0
        )

    def skewness(self, scores: Array) -> float:
        """Return that of `z` under the null."""
        apart = scores @ self._shares - scores[:, None]
        second, third = ((self._shares * apart**k).sum(axis=0) for k in (2, 3))
        return float(ratio(self._thirds @ third, (self._weights @ second) ** 1.5))

    @property
    def df(self) -> int:
        return int(np.linalg.matrix_rank(self._cov, 1e-9 * self._cov.max()))

    @property
    def chi_square(self) -> float:
        return float(self._excess @ np.linalg.pinv(self._cov, 1e-9) @ self._excess)
