"""Large-sample null laws."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._typing import Array
from .chibar import chibar2
from .weights import Weights


class NullDistribution(ABC):
    """What turns a statistic into an asymptotic p-value."""

    #: What a summary calls it.
    name: str

    @property
    @abstractmethod
    def distribution(self) -> Any:
        """The law as users get it, with at least ``sf`` and ``isf``."""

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
        """Rough seconds that it takes to set up an exact law of this size."""
        return 1e-3

    def pvalue_error(self, statistic: float) -> float:
        """Return the p-value's standard error, which is 0 for an exact law."""
        return 0.0


@dataclass(frozen=True)
class ChiBarSquare(NullDistribution):
    """A chi-bar-square law: weight j belongs to ``free + j`` degrees of freedom."""

    weights: Weights
    free: int = 0

    name = "chi-bar-square law"

    @property
    def df(self) -> Array:
        return self.free + np.arange(len(self.weights.values))

    @property
    def distribution(self) -> chibar2:
        law = chibar2(self.weights.values, self.df)
        law.error = self.weights.error
        return law

    def pvalues(self, statistics: Array) -> Array:
        return self.distribution.pvalue(statistics)

    @property
    def error(self) -> float:
        return self.weights.error

    @property
    def cost(self) -> float:
        return 1e-3 + 2.5e-5 * 2.0 ** min(self.weights.rank, 12)

    def pvalue_error(self, statistic: float) -> float:
        if not self.weights.draws or statistic <= 0:
            return 0.0
        tails = special.chdtrc(np.maximum(self.df, 1), statistic) * (self.df > 0)
        variance = self.weights.values @ (tails - self.weights.values @ tails) ** 2
        return float(np.sqrt(variance / self.weights.draws))

    def widest(self) -> "ChiBarSquare":
        """Return the bound over all cones of this rank."""
        rank = self.weights.rank
        values = np.zeros(rank + 1)
        values[-2:] = 0.5 if rank else 1
        return ChiBarSquare(Weights(values), self.free)
