"""The exact Jonckheere-Terpstra test, from the pmf of each stratum's score."""

from functools import reduce

import numpy as np

from ..._running import progress_bar
from ...statistics.jonckheere import Jonckheere, kendall_score
from ...tuning import costs
from ..ranking import PValue
from . import kendall_pmf
from .accuracy import Masses
from .kendall_pmf import Pmf
from .limits import too_large, too_slow
from .strata import UniqueMargins
from .sums import doubled


def _plus(a: Pmf, b: Pmf) -> Pmf:
    """Convolve directly, so that the tails keep their digits."""
    mass = np.convolve(a[1], b[1])
    first, last = np.flatnonzero(mass > 1e-305)[[0, -1]]
    return a[0] + b[0] + int(first), mass[first : last + 1]


class KendallSum:
    """Plans and runs the convolution for one table."""

    def __init__(self, statistic: Jonckheere, seconds: float) -> None:
        self._statistic = statistic
        self._unique = unique = UniqueMargins.of(statistic.chained)
        spans = np.minimum(
            *(
                np.square(1.0 * margin.sum(axis=1)) - np.square(1.0 * margin).sum(1)
                for margin in (unique.sizes, unique.columns)
            )
        )
        pairs = (unique.copies @ spans) ** 2 - unique.copies @ spans**2
        self.seconds, self._plans = costs.KENDALL_JOIN(0, pairs / 2), []
        for sizes, columns in zip(unique.sizes, unique.columns, strict=True):
            plan = kendall_pmf.plan(sizes[sizes > 0], columns[columns > 0], seconds)
            self._plans.append(plan)
            self.seconds += plan[0]
            if self.seconds > seconds:
                raise too_large() if plan[0] == np.inf else too_slow(seconds)

    def run(self, seconds: float, progress: bool) -> PValue:
        parts = []
        with progress_bar(progress, len(self._plans), "strata") as advance:
            for plan, copies in zip(self._plans, self._unique.copies, strict=True):
                parts.append(doubled(plan[1](), int(copies), _plus))
                advance(1)
        least, mass = reduce(_plus, parts)
        place = round(kendall_score(self._statistic.chained).sum()) - least
        at_least, above = (mass[max(at, 0) :].sum() for at in (place, place + 1))
        # The chances are differences of log-factorials.
        return Masses(at_least, above, rounding=1e-9).pvalue(self._statistic)
