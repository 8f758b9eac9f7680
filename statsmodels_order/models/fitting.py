"""How every model of counts is fitted."""

from dataclasses import dataclass

from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import entropy, flag, one_of, warn, whole_number
from .._running import import_extra
from .._typing import Seed
from ..inference.analysis import Analysis
from ..inference.methods import METHODS, RESAMPLES, seconds_to_find
from ..nulls.ranking import PValue, Ranking
from ..results.problem import Problem
from ..results.reports.counts import CountsReport
from ..results.results import TestResults
from ..statistics import choose_statistic


class _Unnamed(int):
    """A default that can be told from the same number, named by the caller."""


_RESAMPLES = _Unnamed(RESAMPLES)
_LEAST_SECONDS = 0.01


@dataclass(frozen=True)
class FitOptions:
    """The arguments of `fit`, checked."""

    method: str = "auto"
    statistic: str | None = None
    n_resamples: int = _RESAMPLES
    rng: Seed = None
    tiebreak: bool = False
    progress: bool = False
    alternative: str = "order"

    def __post_init__(self) -> None:
        one_of("alternative", self.alternative, ("order", "two-sided"))
        one_of("method", self.method, METHODS)
        if not isinstance(self.n_resamples, _Unnamed):
            count = whole_number("n_resamples", self.n_resamples, 1)
            object.__setattr__(self, "n_resamples", count)
        if not hasattr(self.rng, "random"):  # A generator's stream is left alone.
            entropy(self.rng)
        if flag("tiebreak", self.tiebreak) and self.method == "asymptotic":
            raise ValueError(
                "tiebreak ranks tables, so it needs method='exact', 'monte_carlo' or "
                "'auto'."
            )
        if flag("progress", self.progress):
            import_extra("tqdm", "progress", "progress=True")

    @property
    def _named(self) -> int | None:
        return None if isinstance(self.n_resamples, _Unnamed) else self.n_resamples

    def test(self, analysis: Analysis) -> PValue:
        return analysis.test(
            self.method, self._named, self.rng, self.tiebreak, self.progress
        )

    def seconds(self, analysis: Analysis) -> float:
        """Estimate, by a count of the work, what a result and its figures take."""
        if self.method == "asymptotic" or not analysis.can_resample:
            return _LEAST_SECONDS
        ranking, space = (
            Ranking(analysis.statistic),
            analysis.order.space(analysis.table),
        )
        each = seconds_to_find(self.method, ranking, space, self._named)
        return _LEAST_SECONDS + each * (1 + (self.alternative == "two-sided"))


class Fittable:
    """The part of a model that tests its problem."""

    _problem: Problem

    def _statistic(self, statistic: str | None, tiebreak: bool = False) -> str:
        problem = self._problem
        return choose_statistic(problem.order, problem.table, statistic, tiebreak)

    def _analysis(self, statistic: str) -> Analysis:
        return Analysis(self._problem.order, self._problem.table, statistic)

    def _report(
        self, analysis: Analysis, found: PValue, tiebreak: bool
    ) -> CountsReport:
        return CountsReport(self._problem, analysis, found, tiebreak)

    def _run(self, options: FitOptions) -> tuple[CountsReport, list[str]]:
        """Return the finished test, and what the caller should be warned of."""
        analysis = self._analysis(self._statistic(options.statistic, options.tiebreak))
        opposite = None
        if options.alternative == "two-sided" and not (opposite := analysis.reversed()):
            raise ValueError(
                "alternative='two-sided' needs the reverse of the order, which null "
                "does not meet. Test the order alone, or give a null that is level on "
                "the covered categories."
            )
        found = options.test(analysis)
        is_asymptotic = found.method == "asymptotic"
        report = self._report(
            analysis, found, bool(options.tiebreak) and not is_asymptotic
        )
        if opposite:
            report = report.two_sided(opposite, options.test(opposite))
        return report, report.warnings()

    def fit(
        self,
        method: str = "auto",
        *,
        statistic: str | None = None,
        n_resamples: int = _RESAMPLES,
        rng: Seed = None,
        tiebreak: bool = False,
        progress: bool = False,
        alternative: str = "order",
    ) -> TestResults:
        """Test the null hypothesis against the order.

        Parameters
        ----------
        method : {"auto", "exact", "asymptotic", "monte_carlo"}
            A method that is named is used or refused. ``"auto"`` is exact where a
            count of the work puts that under about two seconds; else asymptotic,
            where the law keeps its level for these margins; else Monte Carlo. It
            may become exact in more cases as the code gets faster.
        statistic : {"directed", "trend", "rank", "linear", "lrt", "pearson"}, optional
            By default the directed chi-square where it exists, else the likelihood
            ratio. For groups in a chain, such as doses, ``"trend"`` finds the best
            monotone scores for groups and categories together; ``"rank"`` and
            ``"linear"`` are the Wilcoxon and linear-by-linear tests, as a signed z.
        n_resamples : int
            The number of tables that Monte Carlo draws. Unless you give it or name
            the method, the draws stop once p is clearly large, and are capped by a
            count of the work; there are never fewer than 999.
        rng : int or numpy.random.Generator, optional
            Without it ``"auto"`` uses a fixed seed, and ``"monte_carlo"`` a fresh one.
        tiebreak : bool
            Rank tables that tie in the directed or trend statistic by the larger
            group's total score. A statistic of 0 keeps p = 1.
        progress : bool
            Show a progress bar, which needs tqdm.
        alternative : {"order", "two-sided"}
            ``"two-sided"`` also tests the reverse of the order, and gives twice the
            smaller p-value, at most 1.

        Returns
        -------
        TestResults

        Raises
        ------
        ValueError
            If an exact test would take more than about ten minutes.
        """
        report, diagnostics = self._run(
            FitOptions(
                method, statistic, n_resamples, rng, tiebreak, progress, alternative
            )
        )
        for diagnostic in diagnostics:
            warn(diagnostic, HypothesisTestWarning)
        return TestResults(report)
