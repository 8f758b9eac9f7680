"""The test for the order: one-sided, or joined with that of the reverse order."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar, cast

from .._lazy import cached_property
from ..nulls.ranking import PValue
from .analysis import Analysis
from .options import FitOptions

AnalysisT = TypeVar("AnalysisT", bound=Analysis, covariant=True)


@dataclass(frozen=True, eq=False)
class MainTest(Generic[AnalysisT]):
    """The order's analysis and p-value; if two-sided, then also the reverse's."""

    analyses: tuple[AnalysisT, ...]
    one_sided: tuple[PValue, ...]

    @classmethod
    def run(cls, analysis: Analysis, options: FitOptions) -> Self:
        analyses = [analysis]
        if options.alternative == "two-sided":
            analyses.append(analysis.reversed())
        pvalues = tuple(each.pvalue(options) for each in analyses)
        return cls(cast(tuple[AnalysisT, ...], tuple(analyses)), pvalues)

    @property
    def is_two_sided(self) -> bool:
        return len(self.analyses) == 2

    @property
    def is_reversed(self) -> bool:
        """Whether the reverse order has the smaller p-value."""
        return self.one_sided[-1].value < self.one_sided[0].value

    @property
    def leading(self) -> AnalysisT:
        """The analysis whose statistic is reported."""
        return self.analyses[self.is_reversed and not self.analyses[0].is_signed]

    def _joined(self, pvalues: Iterable[float]) -> float:
        """Double the smaller p-value, if there are two directions."""
        return min(len(self.analyses) * min(pvalues), 1.0)

    @cached_property
    def pvalue(self) -> PValue:
        both, smaller = self.one_sided, self.one_sided[self.is_reversed]
        if not self.is_two_sided:
            return smaller
        midps = [p.value if p.midp is None else p.midp for p in both]
        lows, highs = zip(*(p.bounds or (p.value, p.value) for p in both), strict=True)
        return replace(
            smaller,
            value=self._joined([smaller.value]),
            midp=None if smaller.midp is None else self._joined(midps),
            bounds=smaller.bounds and (self._joined(lows), self._joined(highs)),
        )

    @property
    def error(self) -> float:
        """The standard error of a simulated p-value."""
        return self.leading.main.error(self.pvalue)

    @property
    def is_bound(self) -> bool:
        """Whether no Monte Carlo draw was as extreme as the data."""
        smaller = self.one_sided[self.is_reversed]
        return self.leading.main.finished(smaller).is_bound

    @property
    def for_order(self) -> float:
        """The p-value in the order's direction; doubled, if two-sided."""
        return self._joined([self.one_sided[0].value])

    @property
    def for_reverse(self) -> float:
        """The doubled p-value in the other direction; 1, if that is not tested."""
        return self._joined([self.one_sided[1].value]) if self.is_two_sided else 1.0

    @property
    def asymptotic(self) -> float:
        return self._joined(each.main.asymptotic.value for each in self.analyses)

    @property
    def least_favorable(self) -> float:
        return self._joined(
            each.least_favorable.pvalue(each.main.statistic) for each in self.analyses
        )

    @property
    def hides_asymptotic(self) -> bool:
        return any(each.hides_asymptotic(self.pvalue.method) for each in self.analyses)

    @property
    def diagnostic(self) -> str | None:
        """Say why the asymptotic p-value may miss its level."""
        return next(filter(None, (a.diagnostic("main") for a in self.analyses)), None)

    def warning(self, options: FitOptions) -> str | None:
        """Say why `pvalue` cannot be taken as it stands."""
        for analysis, pvalue in zip(self.analyses, self.one_sided, strict=True):
            if pvalue.method == "asymptotic" and (text := analysis.diagnostic("main")):
                return text
        if options.method == "asymptotic":  # Under "auto", a note in the summary does.
            return self.leading.simulation_note(self.leading.main.null)
        return None
