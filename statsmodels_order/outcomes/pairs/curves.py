"""The two margins of pairs, whose records share their units."""

import numpy as np

from ..._typing import Array
from ...curves.linearized import LinearizedCurves
from ...curves.observations import Observations, OfSample
from ...curves.working import WorkingCovariance


class PairedCurves(LinearizedCurves):
    """`spans` are the longest moves that a pair could make in each function."""

    def __init__(
        self, data: Observations, values: OfSample, influence: OfSample, spans: Array
    ) -> None:
        super().__init__(data, values, influence)
        self._spans = spans

    @property
    def spans(self) -> Array:
        return self._spans

    def working(self, weights: Array, cov: Array) -> WorkingCovariance:
        """Measure the moves about 0 under the null, as McNemar's test does.

        An interval allows for one more move each way (Bonett and Price, 2012): the
        longest there can be, or for amounts that moved, one of the typical length.
        """
        value, pairs = self.sums(weights), self._data.sizes[:, 0].sum()
        null = cov + np.outer(value, value) / pairs
        longest = self.bounds(weights)[1]
        seen = pairs * np.sqrt(np.diag(null).clip(0))
        is_share = np.tile(self._spans == 1, weights.shape[2])
        longest = np.where(
            is_share | (seen == 0), longest, np.minimum(longest, seen / pairs**0.5)
        )
        return WorkingCovariance(
            lambda: cov, lambda: null, 2 * (longest / pairs) ** 2, True
        )
