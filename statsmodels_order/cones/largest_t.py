"""The largest of several correlated t statistics, by spherical-radial integration."""

from typing import Any

import numpy as np
from scipy import special, stats

from .._arrays import ratio
from .._lazy import cached_property
from .._typing import Array
from .null_distributions import NullDistribution, StudentT

#: Independent scramblings, whose spread gives the error.
_SETS = 8


def correlation_of(cov: Array) -> Array:
    """Scale a covariance; a statistic that cannot vary is taken as independent."""
    errors = np.sqrt(np.diag(cov))
    correlation = ratio(cov, np.outer(errors, errors))
    np.fill_diagonal(correlation, 1)
    return correlation


class LargestT(NullDistribution):
    """The maximum of a multivariate t, or without `df` normal (Genz and Bretz, 2009).

    Along each of about `directions` fixed directions the tail is that of an F.
    """

    name = "distribution of the largest t"

    def __init__(
        self, correlation: Array, df: float | None = None, directions: int = 2**17
    ) -> None:
        self.correlation, self.df, self._directions = correlation, df, directions

    @cached_property
    def _heights(self) -> tuple[Array, int]:
        """The largest coordinate along each direction, a row a set; and the rank."""
        values, axes = np.linalg.eigh(self.correlation)
        kept = np.flatnonzero(values > 1e-10 * values[-1])[::-1]
        factor = axes[:, kept] * np.sqrt(values[kept])
        # Fix the signs, which the decomposition leaves open.
        factor *= np.where(np.arange(1, len(factor) + 1) @ factor < 0, -1, 1)
        power, rows = int(np.log2(self._directions / _SETS / 2)), []
        for seed in range(_SETS):
            sobol = stats.qmc.Sobol(len(kept), seed=seed).random_base2(power)
            noise = special.ndtri(sobol.clip(1e-12, 1 - 1e-12))
            points = noise / np.linalg.norm(noise, axis=1, keepdims=True) @ factor.T
            rows.append(np.append(points.max(axis=1), -points.min(axis=1)))
        return np.array(rows), len(kept)

    def _tails(self, statistic: float) -> Array:
        """Return each set's estimate, within the bounds of one t and of Bonferroni."""
        (heights, rank), df = self._heights, self.df
        is_crossed = heights > 0 if statistic > 0 else heights < 0
        squares = np.square(statistic / heights[is_crossed])
        beyond = np.zeros(heights.shape)
        beyond[is_crossed] = (
            special.chdtrc(rank, squares)
            if df is None
            else special.fdtrc(rank, df, squares / rank)
        )
        tails = beyond.mean(axis=1) if statistic > 0 else 1 - beyond.mean(axis=1)
        one = StudentT(df).pvalue(statistic)
        return tails.clip(one, min(len(self.correlation) * one, 1))

    def pvalues(self, statistics: Array) -> Array:
        return np.vectorize(lambda t: self._tails(t).mean(), [float])(statistics)

    def pvalue_error(self, statistic: float) -> float:
        tails = self._tails(statistic)
        return float(stats.sem(tails)) if np.ptp(tails) else 0.0

    @property
    def frozen(self) -> Any:
        return _Frozen(self)()


class _Frozen(stats.rv_continuous):
    def __init__(self, null: LargestT, **options: Any) -> None:
        super().__init__(**options)
        self._null = null

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "null": self._null}

    def _sf(self, x: Array) -> Array:
        return self._null.pvalues(x)

    def _cdf(self, x: Array) -> Array:
        return 1 - self._null.pvalues(x)
