"""A test: a statistic and its large-sample null distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from .._lazy import cached_property
from ..cones.null_distributions import NullDistribution
from ..nulls.ranking import PValue


@dataclass(frozen=True)
class SecondaryTest:
    """A finished test beside the main one; `error` is its p-value's standard error."""

    statistic: float
    pvalue: float
    method: str = "asymptotic"
    error: float = 0.0
    df: int | None = None

    @property
    def is_bound(self) -> bool:
        """Whether no Monte Carlo draw was as extreme; p is then its own error."""
        return self.method == "monte_carlo" and self.error > 0.999 * self.pvalue


class HypothesisTest:
    """Computes the statistic, and the null distribution, each when first needed.

    `correct` maps the statistic to the value that has its true tail in that
    distribution, once its skewness is allowed for.
    """

    def __init__(
        self,
        statistic: Callable[[], float],
        null: Callable[[], NullDistribution],
        df: Callable[[], int | None] = lambda: None,
        correct: Callable[[float], float] = float,
    ) -> None:
        self.correct = correct
        self._statistic, self._null, self._df = statistic, null, df

    @classmethod
    def later(cls, build: Callable[[], "HypothesisTest"]) -> "HypothesisTest":
        """Return a test that is built once it is first needed."""
        built = cache(build)
        return cls(
            lambda: built().statistic,
            lambda: built().null,
            lambda: built().df,
            lambda value: built().correct(value),
        )

    @cached_property
    def statistic(self) -> float:
        return self._statistic()

    @cached_property
    def null(self) -> NullDistribution:
        return self._null()

    @property
    def df(self) -> int | None:
        """Those of an omnibus test."""
        return self._df()

    @cached_property
    def asymptotic(self) -> PValue:
        return self._tail(self.statistic)

    @cached_property
    def corrected(self) -> PValue:
        """The asymptotic p-value, corrected for any skewness."""
        value = self.correct(self.statistic)
        return self.asymptotic if value == self.statistic else self._tail(value)

    def _tail(self, value: float) -> PValue:
        null = self.null
        return PValue("asymptotic", null.pvalue(value), None, null.pvalue_bounds(value))

    def error(self, pvalue: PValue) -> float:
        """Return the standard error of one of this test's p-values."""
        if pvalue.method == "asymptotic":
            return self.null.pvalue_error(self.statistic)
        return pvalue.resampling_error

    def finished(self, pvalue: PValue | None = None) -> SecondaryTest:
        """Return the test with this p-value; by default, the asymptotic one."""
        pvalue = pvalue or self.asymptotic
        return SecondaryTest(
            self.statistic, pvalue.value, pvalue.method, self.error(pvalue), self.df
        )
