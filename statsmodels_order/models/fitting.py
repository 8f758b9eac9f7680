"""How every model of counts is fitted."""

from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import warn
from .._keywords import checks_keywords
from .._typing import Alternative, Method, Seed, StatisticName
from ..inference.analysis import Analysis
from ..inference.main_test import MainTest
from ..inference.options import DEFAULT_RESAMPLES, FitOptions
from ..orders.amounts import AmountOrder
from ..results.problem import Problem
from ..results.reports.amounts import AmountsReport
from ..results.reports.base import Report
from ..results.reports.counts import CountsReport
from ..results.results import TestResults
from ..statistics import choose_statistic


class Fittable:
    """The part of a model that tests its problem."""

    _problem: Problem

    def _statistic(self, statistic: str | None, tiebreak: bool = False) -> str:
        order, table = self._problem.order, self._problem.table
        return choose_statistic(order, table, statistic, tiebreak)

    @property
    def _report_type(self) -> type[CountsReport]:
        has_amounts = isinstance(self._problem.order, AmountOrder)
        return AmountsReport if has_amounts else CountsReport

    def _analysis(self, options: FitOptions) -> Analysis:
        order, table = self._problem.order, self._problem.table
        statistic = self._statistic(options.statistic, options.tiebreak)
        return self._report_type.analysis_type(order, table, statistic, options.budget)

    def _report(self, test: MainTest, tiebreak: bool) -> Report:
        return self._report_type(test, self._problem, tiebreak)

    def _run(self, options: FitOptions) -> tuple[Report, list[str]]:
        """Return the finished test, and what the caller should be warned of."""
        test: MainTest = MainTest.run(self._analysis(options), options)
        is_ranked = test.one_sided[0].method != "asymptotic"
        report = self._report(test, bool(options.tiebreak) and is_ranked)
        warnings = test.warning(options), *report.warnings()
        return report, list(filter(None, warnings))

    @checks_keywords
    def fit(
        self,
        method: Method = "auto",
        *,
        statistic: StatisticName | None = None,
        n_resamples: int = DEFAULT_RESAMPLES,
        rng: Seed = None,
        tiebreak: bool = False,
        progress: bool = False,
        alternative: Alternative = "order",
    ) -> TestResults:
        """Test the null hypothesis against the order.

        Parameters
        ----------
        method : {"auto", "exact", "asymptotic", "monte_carlo"}
            A method that is named is used or refused. ``"auto"`` is exact where a
            count of the work puts that under about two seconds; else asymptotic,
            where that keeps its level for these margins; else Monte Carlo. It
            may become exact in more cases as the code gets faster.
        statistic : str, optional
            ``"directed"``, ``"lrt"`` or ``"pearson"``: by default the directed
            chi-square where it exists, else the likelihood ratio. For groups in a
            chain, such as doses, ``"trend"`` finds the best monotone scores for groups
            and categories together; ``"rank"``, ``"linear"`` and ``"jonckheere"`` are
            the Wilcoxon, linear-by-linear and Jonckheere-Terpstra tests, as a signed z.
            Censored times take ``"directed"``, ``"trend"`` and ``"logrank"``. For
            symmetry, ``"rank"`` is the signed-rank test and ``"sign"`` the sign test.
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
