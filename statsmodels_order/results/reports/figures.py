"""The figures that a finished test gives, and the verdict that follows from them."""

from abc import ABC, abstractmethod
from typing import Any, TypeAlias

import pandas as pd

from ...cones.null_distributions import NullDistribution
from ...inference.analysis import SecondaryTest
from ...nulls.ranking import PValue
from ..problem import Wording
from .verdict import Effect

Labelled: TypeAlias = pd.Series | pd.DataFrame


class NotAvailable(AttributeError, ValueError):
    """A member that this kind of result lacks; tools that list members skip it."""


class Figures(ABC):
    """A finished test, whether of counts or of anything else."""

    found: PValue

    @property
    @abstractmethod
    def wording(self) -> Wording: ...

    @property
    @abstractmethod
    def nobs(self) -> int | None: ...

    @property
    @abstractmethod
    def statistic(self) -> float: ...

    @property
    @abstractmethod
    def statistic_names(self) -> tuple[str, str, str]:
        """The statistic as an argument of ``fit``, in a heading, and in short."""

    @property
    @abstractmethod
    def law(self) -> NullDistribution:
        """The statistic's large-sample null law."""

    @property
    @abstractmethod
    def least_favorable_law(self) -> NullDistribution: ...

    @abstractmethod
    def asymptotic(self, name: str) -> SecondaryTest:
        """Return the ``"against"`` or the ``"omnibus"`` test, by its law."""

    def side(self, name: str) -> SecondaryTest | None:
        """Return one of those tests as a summary may give it, or None."""
        return self.asymptotic(name)

    def diagnostic(self, name: str) -> str | None:
        """Say why the law of ``"main"``, ``"against"`` or ``"omnibus"`` fails here."""
        return None

    def pvalue_diagnostic(self, name: str) -> str | None:
        """Say why a figure from one of those laws cannot be taken as it stands."""
        return self.diagnostic(name)

    @property
    def shown_asymptotic(self) -> float:
        """The asymptotic p-value as a frame gives it; NaN where it means nothing."""
        return self.by_law("law")

    def by_law(self, name: str) -> float:
        """Return the p-value from ``"law"`` or from ``"least_favorable_law"``."""
        return getattr(self, name).pvalue(self.statistic)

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

    @property
    def alternative(self) -> str:
        """What `found` tests for: the ``"order"``, or either way, ``"two-sided"``."""
        return "order"

    def pvalue_for_order(self) -> float:
        """Return the p-value in the order's direction; doubled, if two-sided."""
        return self.found.value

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
        against = self.side("against")
        if (against and against.pvalue <= alpha) or self.has_reversal(alpha):
            return "contradicted"
        if self.is_shown(alpha):
            return "shown"
        return "consistent" if self.pvalue_for_order() <= alpha else "no evidence"
