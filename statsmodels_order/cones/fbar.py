"""Mixtures of F distributions, for a covariance that was itself estimated."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from .._checks import entropy
from .._typing import Array, Seed
from .chibar import chibar2


class ScaledFMixture(ABC):
    """A mixture of ``scale * chi2(df)``, each over ``chi2(df_resid) / df_resid``."""

    @abstractmethod
    def _components(self) -> tuple[Array, Array, Array, float]:
        """Return each component's weight, df and scale, and then df_resid."""

    @abstractmethod
    def sf(self, x: ArrayLike) -> Any:
        """Return ``P(X > x)``."""

    def _continuous(self, method: str, x: ArrayLike) -> Array:
        weights, df, scale, df_resid = self._components()
        kept, x = (weights > 0) & (df * scale > 0), np.asarray(x, float)[..., None]
        parts = getattr(stats.f, method)(x, df[kept], df_resid, 0, (df * scale)[kept])
        return parts @ weights[kept]

    def logsf(self, x: ArrayLike) -> Any:
        """Return the logarithm of `sf`."""
        with np.errstate(divide="ignore"):
            return np.log(self.sf(x))

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density of the continuous part."""
        return self._continuous("pdf", x)

    def rvs(
        self, size: Any = None, random_state: Seed = None, *, rng: Seed = None
    ) -> Any:
        """Draw from the distribution; `rng` and `random_state` mean the same."""
        weights, df, scale, df_resid = self._components()
        source = np.random.default_rng(entropy(random_state if rng is None else rng))
        divisor = source.chisquare(df_resid, size) / df_resid
        source = np.random.default_rng(entropy(source))
        chosen = source.choice(len(df), size, p=weights / weights.sum())
        return scale[chosen] * source.gamma(df[chosen] / 2, 2) / divisor

    def mean(self) -> float:
        """Return the mean."""
        weights, df, scale, m = self._components()
        return float(weights @ (scale * df)) * m / (m - 2) if m > 2 else np.inf

    def var(self) -> float:
        """Return the variance."""
        weights, df, scale, m = self._components()
        if m <= 4:
            return np.inf
        square = weights @ (scale**2 * df * (df + 2))
        return float(square * m**2 / ((m - 2) * (m - 4)) - self.mean() ** 2)

    def std(self) -> float:
        """Return the standard deviation."""
        return self.var() ** 0.5


class FBar(ScaledFMixture, chibar2):
    """The mixture with ``j * F(j, df_resid)`` in place of each ``chi2(j)``.

    See Silvapulle and Sen (2005) and Wolak (1987).
    """

    def __init__(self, weights: ArrayLike, df: ArrayLike, df_resid: float) -> None:
        super().__init__(weights, df)
        self.df_resid = df_resid

    def __repr__(self) -> str:
        return f"{super().__repr__()} over chi2({self.df_resid:g}) / {self.df_resid:g}"

    def _components(self) -> tuple[Array, Array, Array, float]:
        return self.weights, self.df, np.ones(len(self.df)), self.df_resid

    def sf(self, x: ArrayLike) -> Any:
        tail = np.minimum(self._continuous("sf", x), 1)
        return np.where(np.asarray(x) < 0, 1.0, tail)[()]

    def cdf(self, x: ArrayLike) -> Any:
        atom = self._atom * (np.asarray(x) >= 0)
        return np.minimum(self._continuous("cdf", x) + atom, 1)[()]

    def _quantile(self, below: float, above: float) -> float:
        plain = chibar2(self.weights, self.df)._quantile(below, above)
        if not 0 < plain < np.inf:
            return plain

        def excess(log_x: float) -> float:
            x = np.exp(log_x)
            return below - self.cdf(x) if below < 0.5 else self.sf(x) - above

        return float(np.exp(optimize.brentq(excess, -745, 700, xtol=1e-14)))
