"""The chi-bar-square distribution (Robertson, Wright and Dykstra, 1988)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from .._checks import entropy, finite_array
from .._typing import Array, Seed


def upper_tail(weights: Array, df: Array, half: Array) -> Array:
    """Return a mixture's chance of exceeding twice each of a column of values."""
    smooth = (df > 0) & (weights > 0)
    return np.minimum(special.gammaincc(df[smooth] / 2, half) @ weights[smooth], 1)


class chibar2:
    """A mixture of chi-square distributions, with an atom at 0 for 0 df.

    Parameters
    ----------
    weights : array_like
        The mixing weights, which add up to 1. The index of a Series is not used.
    df : array_like, optional
        Each weight's degrees of freedom: 0, 1, 2, ... unless given.

    Attributes
    ----------
    weights, df : ndarray
        The mixture.
    error : float
        The largest standard error of a weight, if `chibar_weights` or
        `level_probabilities` simulated them; else 0.

    Notes
    -----
    As in SciPy, ``sf(x)`` is ``P(X > x)``, so ``sf(0)`` leaves the atom out. The
    p-value of a statistic of 0 is 1; `pvalue` gives ``P(X >= x)``.

    Examples
    --------
    >>> from statsmodels_order import chibar2
    >>> null = chibar2([0.5, 0.5])
    >>> print(f"{null.isf(0.05):.4f} {null.sf(0)} {null.pvalue(0)}")
    2.7055 0.5 1.0
    """

    def __init__(self, weights: ArrayLike, df: ArrayLike | None = None) -> None:
        values = finite_array("weights", weights)
        if values.min() < -1e-12 or abs(values.sum() - 1) > 1e-4:
            raise ValueError(
                "weights must not be negative and must add up to 1; the smallest is "
                f"{values.min():g} and the sum is {values.sum():g}."
            )
        degrees = np.arange(len(values)) if df is None else finite_array("df", df)
        if len(degrees) != len(values) or degrees.min() < 0:
            raise ValueError(
                f"df must hold {len(values)} numbers, one for each weight, and none "
                "may be negative."
            )
        values = np.maximum(values, 0)
        self.weights: Array = values / values.sum()
        self.df: Array = degrees.astype(int) if (degrees % 1 == 0).all() else degrees
        self.error: float = float(getattr(weights, "attrs", {}).get("error", 0.0))
        self.weights.flags.writeable = self.df.flags.writeable = False
        smooth = (self.df > 0) & (self.weights > 0)
        self._shapes, self._masses = self.df[smooth] / 2, self.weights[smooth]
        self._atom = float(self.weights[self.df == 0].sum())

    def __repr__(self) -> str:
        return f"chibar2(weights={self.weights.round(6)}, df={self.df})"

    def sf(self, x: ArrayLike) -> Any:
        """Return ``P(X > x)``, as a sum of upper tails."""
        x, half = _halved(x)
        tail = upper_tail(self.weights, self.df, half)
        return _where_defined(x, np.where(x < 0, 1.0, tail))

    def pvalue(self, x: ArrayLike) -> Any:
        """Return ``P(X >= x)``, which is 1 at 0."""
        return np.where(np.asarray(x) <= 0, 1.0, self.sf(x))[()]

    def logsf(self, x: ArrayLike) -> Any:
        """Return the logarithm of `sf`, also where `sf` underflows."""
        x, half = _halved(x)
        if not len(self._masses):
            return _where_defined(x, np.where(x < 0, 0.0, -np.inf))
        logs = _log_upper_gamma(*np.broadcast_arrays(self._shapes, half))
        with np.errstate(divide="ignore"):
            tail = special.logsumexp(logs + np.log(self._masses), axis=-1)
            below = self.cdf(x)
            return np.where(below < 0.5, np.log1p(-below), tail)[()]

    def cdf(self, x: ArrayLike) -> Any:
        """Return ``P(X <= x)``."""
        x, half = _halved(x)
        below = self._atom + special.gammainc(self._shapes, half) @ self._masses
        return _where_defined(x, np.where(x < 0, 0.0, np.minimum(below, 1)))

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density of the continuous part; the atom has none."""
        x, half = _halved(x)
        finite = np.where(np.isinf(half), 1e300, half)
        logs = special.xlogy(self._shapes - 1, finite) - finite
        density = np.exp(logs - special.gammaln(self._shapes)) @ self._masses / 2
        return _where_defined(x, np.where(x < 0, 0.0, density))

    def ppf(self, q: ArrayLike) -> Any:
        """Return the smallest x with ``cdf(x) >= q``."""
        return _each(lambda p: self._quantile(p, 1 - p), q)

    def isf(self, q: ArrayLike) -> Any:
        """Return the smallest x with ``sf(x) <= q``."""
        return _each(lambda p: self._quantile(1 - p, p), q)

    def rvs(
        self, size: Any = None, random_state: Seed = None, *, rng: Seed = None
    ) -> Any:
        """Draw from the distribution; `rng` and `random_state` mean the same."""
        source = np.random.default_rng(entropy(random_state if rng is None else rng))
        return source.gamma(source.choice(self.df, size, p=self.weights) / 2, 2)

    def mean(self) -> float:
        """Return the mean."""
        return float(self.weights @ self.df)

    def var(self) -> float:
        """Return the variance."""
        return float(self.weights @ (2 * self.df + (self.df - self.mean()) ** 2))

    def std(self) -> float:
        """Return the standard deviation."""
        return self.var() ** 0.5

    def _quantile(self, below: float, above: float) -> float:
        if not (0 <= below <= 1 and 0 <= above <= 1):
            return np.nan
        if below <= self._atom if below < 0.5 else above >= self._masses.sum():
            return 0.0
        if above == 0:
            return np.inf

        def excess(log_x: float) -> float:
            if below < 0.5:
                return below - self.cdf(np.exp(log_x))
            if above > 1e-200:
                return self.sf(np.exp(log_x)) / above - 1
            return self.logsf(np.exp(log_x)) - np.log(above)

        top = np.log(2 * special.gammainccinv(self._shapes.max(), min(above, 0.5)) + 2)
        bottom = top - 4 if excess(top - 4) > 0 else -745.0
        if excess(bottom) <= 0:
            return 0.0
        return float(np.exp(optimize.brentq(excess, bottom, top, xtol=1e-15)))


def _halved(x: ArrayLike) -> tuple[Array, Array]:
    x = np.asarray(x, dtype=float)
    return x, np.maximum(x, 0)[..., None] / 2


def _where_defined(x: Array, values: Array) -> Any:
    return np.where(np.isnan(x), np.nan, values)[()]


def _each(function: Callable[[float], float], values: ArrayLike) -> Any:
    array = np.asarray(values, dtype=float)
    return np.reshape([function(value) for value in array.flat], array.shape)[()]


def _log_upper_gamma(shape: Array, x: Array) -> Array:
    """Return log Q(shape, x); Legendre's continued fraction takes the far tail."""
    with np.errstate(divide="ignore"):
        logs = np.log(special.gammaincc(shape, x))
    far = (logs < -600) & np.isfinite(x)
    shape, x = shape[far], x[far]
    fraction = np.zeros_like(x)
    for n in range(40, 0, -1):
        fraction = n * (shape - n) / (x + 2 * n + 1 - shape + fraction)
    logs[far] = (
        shape * np.log(x)
        - x
        - special.gammaln(shape)
        - np.log(x + 1 - shape + fraction)
    )
    return logs
