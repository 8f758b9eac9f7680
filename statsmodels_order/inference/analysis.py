"""What every kind of data yields: its tests, and their diagnostics."""

from abc import ABC, abstractmethod

from .._lazy import cached_property
from ..cones.null_distributions import NullDistribution
from ..nulls.ranking import PValue
from .hypothesis_test import HypothesisTest, SecondaryTest
from .options import FitOptions


def simulated_weights(error: float) -> str:
    return (
        "The chi-bar weights are simulated, each with a standard error of at most "
        f"{error:.1g}."
    )


class Analysis(ABC):
    """One data set under one order. The defaults suit large-sample tests."""

    #: The statistic as an argument of ``fit``.
    statistic_name: str
    #: Whether it is a signed z, which the reverse order only negates.
    is_signed = False

    @abstractmethod
    def _new_tests(self) -> dict[str, HypothesisTest]:
        """Return ``"main"``, and any of ``"lrt"``, ``"against"`` and ``"omnibus"``."""

    @cached_property
    def tests(self) -> dict[str, HypothesisTest]:
        return self._new_tests()

    @property
    def main(self) -> HypothesisTest:
        return self.tests["main"]

    @property
    @abstractmethod
    def statistic_titles(self) -> tuple[str, str]:
        """The statistic's name in a heading, and in short."""

    @property
    def gives_direction(self) -> bool:
        """Whether the main test keeps its level wherever no contrast is positive."""
        return False

    @property
    def least_favorable(self) -> NullDistribution:
        """A bound on the main test's null distribution, over the whole of H0."""
        return self.main.null

    @abstractmethod
    def reversed(self) -> "Analysis":
        """Return the analysis of the reverse order, or say why there is none."""

    def pvalue(self, options: FitOptions) -> PValue:
        """Return the main test's p-value, by the method that `options` ask for."""
        return self.main.asymptotic

    def seconds(self, options: FitOptions) -> float:
        """Estimate, by a count of the work, what resampling adds to `pvalue`."""
        return 0.0

    @cached_property
    def secondary_tests(self) -> dict[str, SecondaryTest | None]:
        """Those that `secondary` has given so far."""
        return {}

    def secondary(self, name: str) -> SecondaryTest | None:
        """Return a test beside the main one, if a summary may give it."""
        if name not in self.secondary_tests:
            self.secondary_tests[name] = self._new_secondary(name)
        return self.secondary_tests[name]

    def _new_secondary(self, name: str) -> SecondaryTest | None:
        return self.tests[name].finished() if name in self.tests else None

    def diagnostic(self, name: str) -> str | None:
        """Say why that test's asymptotic p-value may miss its level, and what to do."""
        return None

    def simulation_note(self, null: NullDistribution) -> str | None:
        """Say that an asymptotic p-value is simulated, if ``fit`` has not said so."""
        return None

    def hides_asymptotic(self, method: str) -> bool:
        """Tell whether the asymptotic p-value is too far off to stand in a frame."""
        return False
