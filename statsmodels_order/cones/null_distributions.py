"""Large-sample null distributions, behind one interface."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special, stats

from .._typing import Array
from ..tuning import costs
from .chibar import chibar2, upper_tail
from .fbar import FBar
from .weights import Weights


class NullDistribution(ABC):
    """What turns a statistic into an asymptotic p-value."""

    #: The standard errors on each side that make a 99% interval.
    _ERRORS_FOR_99: ClassVar[float] = 2.576

    @property
    @abstractmethod
    def name(self) -> str:
        """What a summary calls it."""

    @property
    @abstractmethod
    def frozen(self) -> Any:
        """What users get, with the methods of a frozen SciPy distribution."""

    @abstractmethod
    def pvalues(self, statistics: Array) -> Array:
        """Return the chance of each value or more."""

    def pvalue(self, statistic: float) -> float:
        return float(self.pvalues(np.asarray(statistic)))

    @property
    def error(self) -> float:
        """The largest standard error of a simulated weight; 0 if there is none."""
        return 0.0

    @property
    def cost(self) -> float:
        """Rough seconds that it takes to set up, at this size, without simulation."""
        return costs.WEIGHTS[0]

    def pvalue_error(self, statistic: float) -> float:
        """Return the p-value's standard error, which is 0 unless it is simulated."""
        return 0.0

    def pvalue_bounds(self, statistic: float) -> tuple[float, float] | None:
        """Return a 99% interval for a simulated p-value."""
        half_width = self._ERRORS_FOR_99 * self.pvalue_error(statistic)
        if not (half_width or self.error):
            return None
        pvalue = self.pvalue(statistic)
        return max(pvalue - half_width, 0.0), min(pvalue + half_width, 1.0)


@dataclass(frozen=True)
class StudentT(NullDistribution):
    """The distribution of a signed statistic: Student's t, or without `df` normal."""

    df: float | None = None
    scale: float = 1.0

    @property
    def name(self) -> str:
        return "normal distribution" if self.df is None else "t distribution"

    @property
    def frozen(self) -> Any:
        if self.df is None:
            return stats.norm(scale=self.scale)
        return stats.t(self.df, scale=self.scale)

    def pvalues(self, statistics: Array) -> Array:
        if not self.scale:
            return np.where(statistics > 0, 0.0, 1.0)
        z = -statistics / self.scale
        return special.ndtr(z) if self.df is None else special.stdtr(self.df, z)

    def critical(self, tail: float) -> float:
        """Return the value that is exceeded with this chance."""
        z = special.ndtri(tail) if self.df is None else special.stdtrit(self.df, tail)
        return -float(z) * self.scale


@dataclass(frozen=True)
class ChiBarSquare(NullDistribution):
    """A chi-bar-square distribution: weight j belongs to ``free + j`` df.

    With `df_resid` it is the same mixture of F distributions.
    """

    weights: Weights
    free: int = 0
    df_resid: float | None = None

    @property
    def name(self) -> str:
        return f"{'chi-bar-square' if self.df_resid is None else 'F-bar'} distribution"

    @property
    def df(self) -> Array:
        return self.free + np.arange(len(self.weights.values))

    @property
    def frozen(self) -> chibar2:
        parts, df_resid = (self.weights.values, self.df), self.df_resid
        mixture = chibar2(*parts) if df_resid is None else FBar(*parts, df_resid)
        mixture.error = self.weights.error
        return mixture

    def pvalues(self, statistics: Array) -> Array:
        if self.df_resid is not None:
            return self.frozen.pvalue(statistics)
        # The same sum as there, without the checks of a user's weights.
        weights, half = np.maximum(self.weights.values, 0), np.asarray(statistics) / 2
        tails = upper_tail(weights / weights.sum(), self.df, half[..., None])
        return np.where(np.isnan(half), np.nan, np.where(half <= 0, 1.0, tails))

    @property
    def error(self) -> float:
        return self.weights.error

    @property
    def cost(self) -> float:
        return costs.WEIGHTS(1, 2.0 ** min(self.weights.rank, 12))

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

    def widest(self) -> "ChiBarSquare":
        """Return the bound over all cones of this rank (Perlman, 1969)."""
        rank = self.weights.rank
        values = np.zeros(rank + 1)
        values[-2:] = 0.5 if rank else 1
        return ChiBarSquare(Weights(values), self.free, self.df_resid)
