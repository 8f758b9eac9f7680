"""Correct a z for its skewness, so that its small p-values are right too."""

from typing import NamedTuple

import numpy as np

from .._arrays import ratio
from .._typing import Array

#: Less skewness than this moves a size of 1% to at most 1.1%, and is left alone.
_NEGLIGIBLE = 0.05


class Cumulants(NamedTuple):
    """The mean and the skewness of a z under the null, to the order 1 / sqrt(n)."""

    mean: float
    skewness: float

    def corrected(self, z: float) -> float:
        """Return a positive z's normal deviate, where that is clearly the smaller."""
        if z <= 0 or self.skewness < _NEGLIGIBLE:
            return z
        return float(np.clip(unskewed(np.array(z - self.mean), self.skewness), 0, z))


def unskewed(z: Array, skewness: Array | float) -> Array:
    """Return the normal deviate that has the tail of a z, in its longer tail.

    To first order that is Cornish and Fisher's ``z - skewness (z**2 - 1) / 6``, as in
    Hall (1992). The cube root of Wilson and Hilferty (1931) has the same expansion,
    and far out it follows the tail of a count of rare events, where Hall's cubic
    levels off. In the shorter tail the z is kept, which errs on the safe side.
    """
    stretch = (skewness * z).clip(0)
    deviate = z * ratio(6 * (np.cbrt(1 + stretch / 2) - 1), stretch) + skewness / 6
    return np.where((stretch > 1e-9) & (abs(deviate) < abs(z)), deviate, z)
