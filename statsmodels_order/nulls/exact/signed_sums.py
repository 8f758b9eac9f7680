"""The exact tail of a sum of signed scores: a convolution of scaled binomials.

Each is tilted towards the observed sum, so that a tiny p-value keeps its digits.
"""

import math

import numpy as np
from scipy import optimize, special, stats

from ..._running import progress_bar
from ...statistics.signed import SignedSum
from ..ranking import PValue
from .accuracy import FINE
from .limits import too_large, too_slow
from .sums import Outline, SparsePmf, count_work, upper_tail

#: A binomial is listed to so many standard deviations, and so many counts beyond.
_DEVIATIONS, _BEYOND = 9, 30


class BinomialSum:
    """Adds ``score * (ups - count / 2)`` over the distinct scores."""

    def __init__(self, statistic: SignedSum, seconds: float) -> None:
        self._statistic = statistic
        scores, self._counts, ups = statistic.terms
        self._scores = 1.0 * (scores // np.gcd.reduce(scores))
        if self._scores @ self._counts > 2**50:
            raise too_large()
        self._observed = float(self._scores @ (ups - self._counts / 2))
        sizes = np.minimum(self._counts, _DEVIATIONS * np.sqrt(self._counts)) + 1
        outlines = [
            (Outline(size, score * (size - 1), 1.0, score**2 * count / 4), 1)
            for score, count, size in zip(
                self._scores, self._counts, sizes, strict=True
            )
        ]
        self.seconds = count_work(outlines)
        if self.seconds > seconds:
            raise too_slow(seconds)

    def _tilt(self) -> float:
        """Bring the mean to the observed sum, or to just under the largest."""
        scores, weights = self._scores, self._scores * self._counts / 2
        goal = min(self._observed, weights.sum() - scores[0] / 2)
        if goal <= 0:
            return 0.0
        return optimize.brentq(
            lambda tilt: weights @ np.tanh(tilt * scores / 2) - goal,
            0,
            50 / scores[0],
            xtol=1e-300,
            rtol=1e-6,
            maxiter=500,
        )

    @staticmethod
    def _pmf(score: float, count: float, tilt: float) -> SparsePmf:
        slope = tilt * score
        share = special.expit(-slope)
        half_width = _DEVIATIONS * math.sqrt(count * share * (1 - share)) + _BEYOND
        downs = np.arange(
            min(round(count * share + half_width), count),
            max(round(count * share - half_width), 0) - 1,
            -1,
        )
        # The log of cosh(slope / 2), in a form that suits both small and large slopes.
        scale = slope / 2 + math.log1p(math.expm1(-slope) / 2)
        mass = stats.binom.pmf(downs, count, share if share > 1e-200 else 0.0)
        pmf = SparsePmf(score * (count / 2 - downs), mass, 1.0, count * scale, 1e-17)
        return pmf.trimmed(FINE / 100)

    def run(self, seconds: float, progress: bool) -> PValue:
        tilt = self._tilt()
        parts = [
            (self._pmf(score, count, tilt), 1)
            for score, count in zip(self._scores, self._counts, strict=True)
        ]
        ties = self._observed - 0.125, self._observed + 0.125
        with progress_bar(progress, 100, "%") as advance:
            masses = upper_tail(parts, ties, tilt, lambda x: advance(100 * x))
        return masses.pvalue(self._statistic)
