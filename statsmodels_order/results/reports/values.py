"""The values that a finished test gives, and the verdict that follows from them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Generic

import pandas as pd

from ..._typing import Labelled
from ...inference.hypothesis_test import HypothesisTest, SecondaryTest
from ...inference.main_test import AnalysisT, MainTest
from ..problem import Wording
from .verdict import Effect


class NotAvailable(AttributeError, ValueError):
    """A member that this kind of result lacks.

    It is an `AttributeError`, so that ``hasattr`` and tools that list members skip
    it, and also a `ValueError`.

    Examples
    --------
    >>> from statsmodels_order import InequalityTest, NotAvailable
    >>> result = InequalityTest([1.0], "x1 >= 0", cov=[[0.25]]).fit()
    >>> try:
    ...     result.observed
    ... except NotAvailable:
    ...     print("no counts")
    no counts
    """


@dataclass(frozen=True, eq=False)
class Values(ABC, Generic[AnalysisT]):
    """A finished test, whether of counts or of anything else."""

    test: MainTest[AnalysisT]

    @property
    def analysis(self) -> AnalysisT:
        """That of the order as it was stated."""
        return self.test.analyses[0]

    @property
    @abstractmethod
    def one_sided_wording(self) -> Wording: ...

    @property
    def wording(self) -> Wording:
        stated = self.one_sided_wording
        if not self.test.is_two_sided:
            return stated
        either = f"{stated.alternative} Or the order holds in reverse."
        return replace(stated, alternative=either)

    @property
    @abstractmethod
    def nobs(self) -> int | None: ...

    @property
    def statistic(self) -> float:
        return self.test.leading.main.statistic

    def hypothesis_test(self, name: str) -> HypothesisTest:
        """Return the ``"against"`` or the ``"omnibus"`` test."""
        return self.analysis.tests[name]

    @abstractmethod
    def params(self) -> Labelled: ...

    @abstractmethod
    def params_null(self) -> Labelled: ...

    @abstractmethod
    def llf(self) -> float: ...

    @abstractmethod
    def llnull(self) -> float: ...

    @abstractmethod
    def effect(self) -> pd.Series: ...

    @abstractmethod
    def conf_int(self, alpha: float) -> pd.DataFrame: ...

    def needs_counts(self, member: str) -> NotAvailable:
        return NotAvailable(
            f"{member} needs a table of counts, and a result of {self.wording.model} "
            "has none. See params and effect."
        )

    def observed(self) -> Labelled:
        raise self.needs_counts("observed")

    def shares(self) -> Labelled:
        raise self.needs_counts("shares")

    def best_scores(self) -> pd.Series | None:
        raise self.needs_counts("best_scores")

    def effect_size(self, alpha: float, versus: Any) -> pd.DataFrame:
        raise self.needs_counts("effect_size")

    def headline(self) -> Effect | None:
        """Return the win probability that stands for the result, if there is one."""
        return None

    @abstractmethod
    def contrasts(self, alpha: float, versus: Any, pooled: bool) -> pd.DataFrame:
        """Return the columns ``effect``, ``lower``, ``upper`` and ``pvalue``."""

    @abstractmethod
    def holds(self, margin: float) -> SecondaryTest:
        """Test that every contrast exceeds ``-margin``, or raise `NotAvailable`."""

    def has_reversal(self, alpha: float) -> bool:
        """Tell whether one of the simultaneous intervals lies wholly below 0."""
        return bool(self.conf_int(alpha)["upper"].lt(0).any())

    def is_shown(self, alpha: float) -> bool:
        """Tell whether `holds` rejects."""
        try:
            return self.holds(0.0).pvalue <= alpha
        except NotAvailable:
            return False

    def verdict(self, alpha: float) -> str:
        against = self.analysis.secondary("against")
        if (against and against.pvalue <= alpha) or self.has_reversal(alpha):
            return "contradicted"
        if self.is_shown(alpha):
            return "shown"
        return "consistent" if self.test.for_order <= alpha else "no evidence"
