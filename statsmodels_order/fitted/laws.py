"""Chi-bar laws for a covariance whose scale was itself estimated."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from .._checks import entropy
from .._typing import Array, Seed
from ..cones.chibar import chibar2
from ..cones.null_distributions import ChiBarSquare, NullDistribution


class _FMixture(chibar2):
    """The mixture with ``j * F(j, df_resid)`` in place of each ``chi2(j)``."""

    def __init__(self, weights: ArrayLike, df: ArrayLike, df_resid: float) -> None:
        super().__init__(weights, df)
        self.df_resid = df_resid

    def __repr__(self) -> str:
        return f"{super().__repr__()} over chi2({self.df_resid:g}) / {self.df_resid:g}"

    def _parts(self, method: str, x: ArrayLike) -> Array:
        degrees, x = 2 * self._shapes, np.asarray(x, float)[..., None]
        return getattr(stats.f, method)(x, degrees, self.df_resid, scale=degrees)

    def sf(self, x: ArrayLike) -> Any:
        atom = self._atom * (np.asarray(x) < 0)
        return np.minimum(self._parts("sf", x) @ self._masses + atom, 1)[()]

    def logsf(self, x: ArrayLike) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(self.sf(x))

    def cdf(self, x: ArrayLike) -> Any:
        atom = self._atom * (np.asarray(x) >= 0)
        return np.minimum(self._parts("cdf", x) @ self._masses + atom, 1)[()]

    def pdf(self, x: ArrayLike) -> Any:
        return self._parts("pdf", x) @ self._masses

    def rvs(
        self, size: Any = None, random_state: Seed = None, *, rng: Seed = None
    ) -> Any:
        source = np.random.default_rng(entropy(random_state if rng is None else rng))
        scale = source.chisquare(self.df_resid, size) / self.df_resid
        return super().rvs(size, rng=source) / scale

    def mean(self) -> float:
        df = self.df_resid
        return float(self.weights @ self.df) * df / (df - 2) if df > 2 else np.inf

    def var(self) -> float:
        if (df := self.df_resid) <= 4:
            return np.inf
        square = self.weights @ (self.df * (self.df + 2))
        return float(square * df**2 / ((df - 2) * (df - 4)) - self.mean() ** 2)

    def _quantile(self, below: float, above: float) -> float:
        plain = chibar2(self.weights, self.df)._quantile(below, above)
        if not 0 < plain < np.inf:
            return plain

        def excess(log_x: float) -> float:
            x = np.exp(log_x)
            return below - self.cdf(x) if below < 0.5 else self.sf(x) - above

        return float(np.exp(optimize.brentq(excess, -745, 700, xtol=1e-14)))


@dataclass(frozen=True)
class FittedLaw(ChiBarSquare):
    """A chi-bar-square law, or with `df_resid` the same mixture of F laws."""

    df_resid: float | None = None

    @property
    def name(self) -> str:  # type: ignore[override]
        return ChiBarSquare.name if self.df_resid is None else "F-bar law"

    @property
    def distribution(self) -> chibar2:
        if self.df_resid is None:
            return super().distribution
        law = _FMixture(self.weights.values, self.df, self.df_resid)
        law.error = self.weights.error
        return law

    def pvalue_error(self, statistic: float) -> float:
        """Allow too for a weight so small that no draw has shown it."""
        values, draws = self.weights.values, self.weights.draws
        if not draws or statistic <= 0:
            return 0.0
        degrees = np.maximum(self.df, 1)
        tails = (self.df > 0) * (
            special.chdtrc(degrees, statistic)
            if self.df_resid is None
            else special.fdtrc(degrees, self.df_resid, statistic / degrees)
        )
        unseen = tails[np.flatnonzero(values)[-1] + 1 :][:1].sum() / draws
        variance = values @ (tails - values @ tails) ** 2 / draws
        return float(np.sqrt(variance + unseen**2))


@dataclass(frozen=True)
class LeastLaw(NullDistribution):
    """The normal law or Student's, which bounds that of the least of several z."""

    df_resid: float | None

    @property
    def name(self) -> str:  # type: ignore[override]
        return "normal law" if self.df_resid is None else "t law"

    @property
    def distribution(self) -> Any:
        return stats.norm() if self.df_resid is None else stats.t(self.df_resid)

    def pvalues(self, statistics: Array) -> Array:
        return upper_tail(statistics, self.df_resid)


def upper_tail(z: ArrayLike, df: float | None) -> Any:
    """Return the chance of z or more, by the normal law or by Student's."""
    z = np.negative(z)
    return special.ndtr(z) if df is None else special.stdtr(df, z)


def critical_value(tail: float, df: float | None) -> float:
    return -float(special.ndtri(tail) if df is None else special.stdtrit(df, tail))
