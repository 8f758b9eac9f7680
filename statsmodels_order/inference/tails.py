"""Say when a heavy tail puts the direction of a difference of means in doubt.

A sample usually misses the far end of a heavy tail, so its mean is too low. If that
group is the one called smaller, a test of means finds a difference that is not there.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._typing import Array
from ..tuning import thresholds

#: Hill's estimate on the top quarter of a lognormal sample, over its sigma.
_LOGNORMAL = 0.6
#: That ratio is 1 for a Pareto sample.
_NEARLY_PARETO = 0.8

HEAVY_TAIL = (
    "One group has a heavy tail that works against the finding. A sample usually "
    "misses the far end of such a tail, so the difference in means may have the wrong "
    "sign. Cap the amounts at a stated limit, or test order='stochastic'."
)


@dataclass(frozen=True)
class Tail:
    """A sample's positive values. `hill` is Hill's (1975) estimate, from `count`."""

    hill: float
    count: float
    log_sd: float
    log_skewness: float
    #: The sample's mean, were its top quarter a Pareto tail as heavy as is plausible.
    highest_mean: float

    @classmethod
    def of(cls, values: Array, counts: Array) -> Self | None:
        """Take sorted values; return None if too few are positive and distinct."""
        used = (values > 0) & (counts > 0)
        if used.sum() < thresholds.LEAST_TAIL_VALUES:
            return None
        logs, own = np.log(values[used]), counts[used]
        count = own.sum() / 4
        top = (count - (own.sum() - own.cumsum())).clip(0, own)
        start = logs[top < own].max()
        hill = top @ (logs - start) / count
        heaviest = hill * (1 + thresholds.TAIL_ALLOWANCE / np.sqrt(count))
        pareto = np.exp(start) / (1 - heaviest) if heaviest < 1 else np.inf
        total = counts @ values - top @ values[used] + count * pareto
        centred = logs - np.average(logs, weights=own)
        second, third = (np.average(centred**k, weights=own) for k in (2, 3))
        return cls(hill, count, second**0.5, third / second**1.5, total / counts.sum())

    @property
    def is_well_sampled(self) -> bool:
        """Whether the mean is nearly normal, were the tail lognormal and this heavy."""
        if self.hill > max(0.5, _NEARLY_PARETO * self.log_sd):  # Perhaps no variance.
            return False
        heaviest = self.hill * (1 + thresholds.TAIL_ALLOWANCE / np.sqrt(self.count))
        spread = np.exp(min(heaviest / _LOGNORMAL, 5) ** 2)
        skewness = (spread + 2) * np.sqrt((spread - 1) / (4 * self.count))
        return skewness < thresholds.MEAN_SKEWNESS

    def is_heavier(self, other: Self | None) -> bool:
        """Compare with the other's tail, and with lognormal ones, by z scores."""
        if self.hill < thresholds.LEAST_HILL or self.is_well_sampled:
            return False
        lognormal = _LOGNORMAL * np.clip(self.log_sd, 0.75, 1)
        z = [np.log(self.hill / lognormal) * np.sqrt(self.count)]
        if other is None or not other.hill:
            return True
        error = np.sqrt(1 / self.count + 1 / other.count)
        z.append(np.log(self.hill / other.hill) / error)
        # A test of means errs most where the smaller sample has the heavier tail.
        lean = 0.3 if 2 * self.count < other.count else -0.3
        z.append(np.log(self.log_sd / other.log_sd) / (error / np.sqrt(8)) + lean)
        # Logs also spread through values near 0, as a gamma's do, which skews them.
        skewness = self.count * self.log_skewness + other.count * other.log_skewness
        if skewness / (self.count + other.count) > thresholds.LEAST_LOG_SKEWNESS:
            z.append(np.log(self.log_sd) * np.sqrt(8 * self.count))
        return max(z) > thresholds.HEAVIER_TAIL_Z


def hides_mean(values: Array, smaller: Array, larger: Array, margin: float) -> bool:
    """Tell whether an unseen tail could close the gap between two groups' means.

    That is the upper tail of the `smaller` group, or the lower tail of the `larger`.
    """
    mirrored = -values[::-1], larger[::-1], smaller[::-1]
    for x, low, high in (values, smaller, larger), mirrored:
        tail = Tail.of(x, low)
        if tail and high.any() and tail.is_heavier(Tail.of(x, high)):
            mean = np.average(x, weights=high)
            error = np.sqrt(np.average((x - mean) ** 2, weights=high) / high.sum())
            if tail.highest_mean > mean + margin - 1.645 * error:
                return True
    return False
