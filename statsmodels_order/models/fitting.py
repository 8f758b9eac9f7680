"""How every model of counts is fitted."""

from dataclasses import dataclass

from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import entropy, flag, one_of, warn, whole_number
from .._running import import_extra
from .._typing import Seed
from ..inference.analysis import METHODS, Analysis
from ..results.problem import Problem
from ..results.reports.counts import CountsReport
from ..results.results import TestResults
from ..statistics import choose_statistic


@dataclass(frozen=True)
class FitOptions:
    """The arguments of `fit`, checked."""

    method: str = "auto"
    statistic: str | None = None
    n_resamples: int = 99_999
    rng: Seed = None
    tiebreak: bool = False
    progress: bool = False

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        object.__setattr__(
            self, "n_resamples", whole_number("n_resamples", self.n_resamples, 1)
        )
        if not hasattr(self.rng, "random"):  # A generator's stream is left alone.
            entropy(self.rng)
        if flag("tiebreak", self.tiebreak) and self.method == "asymptotic":
            raise ValueError(
                "tiebreak ranks tables, so it needs method='exact', 'monte_carlo' or "
                "'auto'."
            )
        if flag("progress", self.progress):
            import_extra("tqdm", "progress", "progress=True")


class Fittable:
    """The part of a model that tests its problem."""

    _problem: Problem

    def _statistic(self, statistic: str | None, tiebreak: bool = False) -> str:
        problem = self._problem
        return choose_statistic(problem.order, problem.table, statistic, tiebreak)

    def _run(self, options: FitOptions) -> tuple[CountsReport, list[str]]:
        """Return the finished test, and what the caller should be warned of."""
        problem = self._problem
        analysis = Analysis(
            problem.order,
            problem.table,
            self._statistic(options.statistic, options.tiebreak),
        )
        found = analysis.test(
            options.method,
            options.n_resamples,
            options.rng,
            options.tiebreak,
            options.progress,
        )
        is_asymptotic = found.method == "asymptotic"
        report = CountsReport(
            problem, analysis, found, bool(options.tiebreak) and not is_asymptotic
        )
        return report, report.warnings()

    def fit(
        self,
        method: str = "auto",
        *,
        statistic: str | None = None,
        n_resamples: int = 99_999,
        rng: Seed = None,
        tiebreak: bool = False,
        progress: bool = False,
    ) -> TestResults:
        """Test the null hypothesis against the order.

        Parameters
        ----------
        method : {"auto", "exact", "asymptotic", "monte_carlo"}
            A method that is named is used or refused. ``"auto"`` is exact where a
            count of the work puts that under about two seconds; else asymptotic,
            where every expected count is 5 or more and the chi-bar weights are
            exact; else Monte Carlo. It may become exact in more cases as the code
            gets faster.
        statistic : {"directed", "lrt", "pearson"}, optional
            By default the directed chi-square where it exists, else the likelihood
            ratio.
        n_resamples : int
            The number of tables that Monte Carlo draws.
        rng : int or numpy.random.Generator, optional
            Without it ``"auto"`` uses a fixed seed, and ``"monte_carlo"`` a fresh one.
        tiebreak : bool
            Rank tables that tie in the directed statistic by the larger group's
            total score. A statistic of 0 keeps p = 1.
        progress : bool
            Show a progress bar, which needs tqdm.

        Returns
        -------
        TestResults

        Raises
        ------
        ValueError
            If an exact test would take more than about ten minutes.
        """
        report, cautions = self._run(
            FitOptions(method, statistic, n_resamples, rng, tiebreak, progress)
        )
        for caution in cautions:
            warn(caution, HypothesisTestWarning)
        return TestResults(report)
