"""Inequality constraints on the parameters of a fitted model."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict, replace
from typing import Any, Literal, Self

import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import flag, one_of, warn
from .._keywords import checks_keywords
from .._typing import Alternative, CellOrder, FittedStatisticName, Label
from ..cones.largest_t import correlation_of
from ..data import DEFAULT_ORDER
from ..fitted.analysis import STATISTICS
from ..fitted.doses import full_factor, of_levels
from ..fitted.factors import with_sizes
from ..fitted.hypothesis import REVERSED, Hypothesis, read_hypothesis
from ..fitted.readers import read
from ..fitted.small_samples import level_diagnostic, with_df
from ..fitted.summaries import GroupSummaries
from ..inference.dunnett import Dunnett
from ..inference.main_test import MainTest
from ..inference.options import FitOptions
from ..results.reports.fitted import (
    FittedReport,
    PairReport,
    RangeReport,
    WilliamsReport,
)
from ..results.reports.level_effects import level_effects, with_effects
from ..results.results import TestResults
from ..results.storage.records import VERSION, Record, current
from ..results.views.doses import label_direction
from .pairwise import is_dunnett, pairwise, ranked_pairs
from .step_down import step_down


class InequalityTest:
    """Test linear inequalities, or a factor's order, on a fitted model.

    The null hypothesis is that every constraint holds with equality. Where they
    cannot, as in ``"0 <= a <= 1"``, it is that some inequality fails or binds, and the
    test is that of `TestResults.holds`.

    Parameters
    ----------
    results : statsmodels results, or array_like
        A fitted OLS, WLS, GLM, Logit, Probit, Poisson, ``OrderedModel``, ``MixedLM``,
        GEE, ``PHReg``, ``MNLogit`` or ``MICE``, with whatever covariance it was fitted
        with; or a fit of linearmodels, pyfixest or lifelines. Or estimates, with
        `cov`; without labels they are named ``x1``, ``x2``, ...
    constraints : str, list of str or tuple, optional
        Text such as ``"a >= 2 * b >= 0, c = 0"``, or ``(A, bound)`` for
        ``A @ params >= bound``. The text is parsed, never run. It may have 100,000
        characters, 1,000 constraints and brackets 50 deep.
    term : str, optional
        In place of `constraints`: a factor of the formula, such as ``"C(dose)"``.
        Its coding and reference level make no difference.
    order : str or list of pairs
        The order of the levels' effects, as in `LocalOrderMultinomial`:
        ``"increasing"``, ``"decreasing"``, ``"umbrella"``, ``"tree"``, ``"star"``,
        ``"stochastic"``, pairs ``(smaller, larger)``, or text such as
        ``"none <= low <= high"``.
    control, peak : label, optional
        The lowest level of the tree, which is then the default order; and the highest
        of the umbrella. `root` is another name for `control`.
    reverse : bool
        Turn every inequality round.
    df : float, optional
        The denominator degrees of freedom, in place of the model's; ``np.inf`` for
        none. For estimates from clusters, give their number less the parameters'.
    cov : array_like or DataFrame, optional
        The covariance of the estimates. For a fitted model it replaces
        ``cov_params()``.

    Raises
    ------
    ValueError
        If a name is unknown, the constraints contradict each other, their
        covariance is singular, the fit did not converge, or the factor has no order
        of its own or is also in an interaction. Also if the fit is penalised, or has
        an infinite estimate in a constraint.

    See Also
    --------
    compare_hypotheses : Weigh several hypotheses against each other.

    References
    ----------
    Silvapulle and Sen (2005). Constrained Statistical Inference, chapters 3 and 4.

    Wolak (1987). An exact test for multiple inequality and equality constraints in
    the linear regression model. JASA 82, 782-793.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> import statsmodels.formula.api as smf
    >>> from statsmodels_order import InequalityTest
    >>> voters = sm.datasets.anes96.load_pandas().data
    >>> fitted = smf.logit("vote ~ C(educ) + age", voters).fit(disp=0)
    >>> result = InequalityTest(fitted, term="C(educ)").fit()
    >>> print(f"{result.statistic:.2f} {result.pvalue:.4f}")
    13.62 0.0020
    >>> InequalityTest(fitted, "age >= 0").fit().verdict()
    'shown'
    """

    @checks_keywords
    def __init__(
        self,
        results: Any,
        constraints: Any = None,
        *,
        term: str | None = None,
        order: CellOrder = DEFAULT_ORDER,
        root: Label = None,
        peak: Label = None,
        cov: ArrayLike | None = None,
        control: Label = None,
        reverse: bool = False,
        df: float | None = None,
    ) -> None:
        source, reverse = read(results, cov), flag("reverse", reverse)
        self._hypothesis = read_hypothesis(
            source, constraints, term, order, root, peak, control, reverse
        )
        self._source = with_df(source, self._hypothesis.constraints.matrix, df)
        named: dict[str, Any] = {
            "term": term,
            "root": root,
            "peak": peak,
            "cov": cov,
            "df": df,
        }
        named |= {"control": control, "reverse": reverse}
        if order is not DEFAULT_ORDER:
            named["order"] = order
        self._arguments = deepcopy({"constraints": constraints, **named})
        self._arguments["results"] = results if cov is None else deepcopy(results)
        if not self._hypothesis.region.rank:
            raise ValueError(
                "The constraints come down to equalities, so there is no order to "
                "test. Add an inequality, or use the model's own wald_test."
            )

    @classmethod
    @checks_keywords
    def from_stats(
        cls,
        mean: ArrayLike | Mapping[Any, float],
        std: ArrayLike | Mapping[Any, float],
        nobs: ArrayLike | Mapping[Any, int],
        order: CellOrder = DEFAULT_ORDER,
        *,
        control: Label = None,
        peak: Label = None,
        reverse: bool = False,
        equal_var: bool = True,
    ) -> Self:
        """Test the order of groups that are known by their means, SDs and sizes.

        Every test equals that of the one-way regression on the records.

        Parameters
        ----------
        mean : array_like, Series or dict
            Each group's mean. Labels with an order of their own, such as doses, are
            put in it; others stay as listed. Without labels the groups are 0, 1, ...
        std : float, array_like, Series or dict
            The standard deviations, with the divisor n - 1. They are not the standard
            errors: multiply those by the roots of the sizes.
        nobs : int, array_like, Series or dict
            The groups' sizes.
        order, control, peak, reverse
            As for a factor of a fitted model.
        equal_var : bool
            Pool the variances. If False, each group keeps its own, and the degrees of
            freedom are the least of Welch's over the pairs of groups.

        Returns
        -------
        InequalityTest

        Examples
        --------
        >>> from statsmodels_order import InequalityTest
        >>> means = {0: 32.3, 5: 29.3, 50: 29.9, 500: 29.6}
        >>> std, nobs = [2.7, 5.1, 3.8, 5.4], [20, 19, 18, 17]
        >>> model = InequalityTest.from_stats(means, std, nobs, "decreasing")
        >>> round(model.fit(statistic="williams").pvalue, 3)
        0.019
        """
        groups = GroupSummaries.read(mean, std, nobs, flag("equal_var", equal_var))
        model = cls(
            groups,
            term=groups.name,
            order=order,
            control=control,
            peak=peak,
            reverse=reverse,
        )
        if not model._hypothesis.order.startswith(("tree", "partial")):
            groups.warn_if_alphabetical()
        return model

    def __getstate__(self) -> Record:
        """Store the arguments, so that a pickle names none of the inner classes."""
        record = {"format_version": VERSION, "arguments": self._arguments}
        if isinstance(groups := self._arguments["results"], GroupSummaries):
            record["arguments"] = self._arguments | {"results": None}
            record["summaries"] = asdict(groups)
        return record

    def __setstate__(self, record: Record) -> None:
        arguments = current(record)["arguments"]
        if "summaries" in record:
            arguments = arguments | {"results": GroupSummaries(**record["summaries"])}
        InequalityTest.__init__(self, **arguments)

    def __repr__(self) -> str:
        count = len(self._hypothesis.constraints)
        return (
            f"<InequalityTest: {count} constraint{'s' * (count > 1)} on "
            f"{self._source.estimates.model or 'estimates'}>"
        )

    @checks_keywords
    def fit(
        self,
        method: Literal["auto", "asymptotic"] = "auto",
        *,
        statistic: FittedStatisticName = "wald",
        alternative: Alternative = "order",
    ) -> TestResults:
        """Test the null hypothesis against the constraints.

        Parameters
        ----------
        method : {"auto", "asymptotic"}
            Both use the large-sample distribution, or for least squares the exact one.
        statistic : {"wald", "lrt", "williams"}
            Wald's statistic needs only the estimates and their covariance. The
            likelihood ratio fits the model again under each hypothesis, at the fitted
            scale; for least squares the two are equal. ``"williams"`` is for an
            increasing or decreasing factor: the largest t among the means of the
            highest 1, 2, ... doses, each against the control.
        alternative : {"order", "two-sided"}
            ``"two-sided"`` also tests the constraints with every inequality turned
            round, and gives twice the smaller p-value, at most 1.

        Returns
        -------
        TestResults
            Its ``params`` is the restricted estimate.

        Raises
        ------
        ValueError
            For the likelihood ratio, if the covariance is robust or the model has no
            true likelihood, as with GEE and REML.

        Warns
        -----
        HypothesisTestWarning
            If the covariance is so rough, or so at odds with the residuals, that a 5%
            test may reject over 6.5%.
        """
        options = _options(method, statistic, alternative)
        hypothesis = self._hypothesis
        if statistic == "williams":
            hypothesis = self._doses("statistic='williams'", statistic)
        report, diagnostics = self._run(hypothesis, options)
        for diagnostic in diagnostics:
            warn(diagnostic, HypothesisTestWarning)
        return TestResults(report, self)

    def _run(
        self,
        hypothesis: Hypothesis,
        options: FitOptions,
        report: type[FittedReport] | None = None,
    ) -> tuple[FittedReport, list[str]]:
        """Return the finished test, and what the caller should be warned of."""
        source, statistic = self._source, str(options.statistic)
        if statistic == "lrt":
            source.check_likelihood("statistic='lrt'", "statistic='wald'")
        if report is None:
            report = FittedReport if hypothesis.region.is_cone else RangeReport
            report = WilliamsReport if statistic == "williams" else report
        analysis = report.analysis_type(
            source.estimates, hypothesis, statistic, source.likelihood
        )
        test: MainTest = MainTest.run(analysis, options)
        warnings = list(filter(None, [level_diagnostic(source, analysis)]))
        diagnostics = filter(None, [*source.notes, hypothesis.diagnostic, *warnings])
        return report(test, tuple(diagnostics)), warnings

    def _doses(self, asked: str, statistic: str) -> Hypothesis:
        """Return the hypothesis as a chain of doses, with the control first."""
        hypothesis = self._hypothesis
        factor, order = full_factor(hypothesis, asked), hypothesis.order
        if order not in REVERSED:
            raise ValueError(
                f"{asked} needs order='increasing' or 'decreasing', with the control "
                "as the first level. To set the levels' order, use an ordered "
                "Categorical or C(..., levels=[...]); to assume none, use "
                "pairwise(versus=..., adjust='dunnett')."
            )
        if statistic == "williams":
            factor = with_sizes(self._source, self._arguments["term"], factor)
        places = range(len(factor.levels))
        if label_direction(factor.levels) < 0:
            places, order = places[::-1], REVERSED[order]
        return of_levels(replace(hypothesis, factor=factor), places, order)

    @checks_keywords
    def step_down(
        self,
        *,
        alpha: float = 0.05,
        method: Literal["auto", "asymptotic"] = "auto",
        statistic: FittedStatisticName = "wald",
        alternative: Alternative = "order",
        keep_results: bool = False,
    ) -> pd.DataFrame:
        """Find the lowest effective dose: test the trend, drop the highest, and so on.

        Every step keeps the full fit, and leaves the higher doses' effects free. The
        control is the first level, or the last if the labels are falling doses.

        Parameters
        ----------
        alpha : float
            The family-wise error rate.
        method, statistic, alternative
            As in `fit`.
        keep_results : bool
            Add a last column, ``result``, with each step's `TestResults`.
            `summary_table` and `summary_plot` then take the frame.

        Returns
        -------
        DataFrame
            A row for each dose, highest first. ``statistic`` and ``pvalue`` test the
            doses up to that ``dose``; ``pvalue_adjusted`` is the largest p-value so
            far, and ``effective`` says that it is at most `alpha`. The last effective
            row is the lowest effective dose. ``measure``, ``estimate``, ``lower`` and
            ``upper`` set the dose against the control, as in ``effect_size``.

        Warns
        -----
        HypothesisTestWarning
            If the data contradict the order. The family-wise error is kept where the
            response is monotone.

        Examples
        --------
        >>> import statsmodels.formula.api as smf
        >>> from statsmodels_order import InequalityTest, datasets
        >>> litter = datasets.litter.load_pandas().data
        >>> fitted = smf.ols("weight ~ C(dose) + gesttime + number", litter).fit()
        >>> model = InequalityTest(fitted, term="dose", order="decreasing")
        >>> model.step_down(statistic="williams").pvalue_adjusted.round(3).tolist()
        [0.009, 0.01, 0.01]
        """
        options = _options(method, statistic, alternative)
        chain = self._doses("step_down", statistic)
        factor = full_factor(chain, "step_down")
        steps = step_down(
            factor.levels,
            lambda count: self._run(
                of_levels(chain, range(count), chain.order), options
            ),
            alpha,
            keep_results,
        )
        doses = [(place, 0) for place in range(len(factor.levels) - 1, 0, -1)]
        effects = level_effects(self._source.estimates, factor, doses, alpha)
        return with_effects(steps, effects)

    @checks_keywords
    def pairwise(
        self,
        *,
        versus: Label = None,
        adjust: str | None = "holm",
        method: Literal["auto", "asymptotic"] = "auto",
        statistic: Literal["wald", "lrt"] = "wald",
        alternative: Alternative = "order",
        keep_results: bool = False,
    ) -> pd.DataFrame:
        """Test each pair of the factor's levels that the order ranks, in the full fit.

        Parameters
        ----------
        versus : label, optional
            Compare each other level with this one instead. It is taken as the
            smaller, unless the order puts it above the other.
        adjust : str or None
            A method of ``statsmodels.stats.multitest.multipletests``; ``"dunnett"``
            or the more powerful ``"dunnett-step-down"``, for Wald tests against one
            control; or None for no adjustment.
        method, statistic, alternative
            As in `fit`. Wald's statistic is given as a signed t or z.
        keep_results : bool
            Add a last column, ``result``, with each pair's `TestResults`.
            `summary_table` and `summary_plot` then take the frame.

        Returns
        -------
        DataFrame
            A row for each pair: ``smaller``, ``larger``, the columns of
            ``summary_frame``, ``pvalue_adjusted`` and ``verdict_adjusted``. Only those
            two allow for the number of pairs. ``measure``, ``estimate``, ``lower`` and
            ``upper`` set the larger level against the smaller, as in ``effect_size``.

        Examples
        --------
        >>> import statsmodels.formula.api as smf
        >>> from statsmodels_order import InequalityTest, datasets
        >>> litter = datasets.litter.load_pandas().data
        >>> fitted = smf.ols("weight ~ C(dose) + gesttime + number", litter).fit()
        >>> model = InequalityTest(fitted, term="dose", order="decreasing")
        >>> model.pairwise(versus=0, adjust="dunnett").pvalue_adjusted.round(3).tolist()
        [0.016, 0.112, 0.063]
        """
        hypothesis, estimates = self._hypothesis, self._source.estimates
        options = _options(
            method, one_of("statistic", statistic, STATISTICS), alternative
        )
        factor = full_factor(hypothesis, "pairwise")
        if factor.edges is None:
            raise ValueError(
                f"The order {hypothesis.order!r} ranks no pairs of levels. Use "
                "order='increasing' or 'decreasing', or control=."
            )
        pairs = ranked_pairs(factor.edges, factor.levels, versus, adjust)
        joint = None
        if is_dunnett(adjust):
            if statistic != "wald":
                raise ValueError(
                    "adjust='dunnett' needs a t for each pair: statistic='wald'. For "
                    "the likelihood ratio, use adjust='holm'."
                )
            rows = factor.effects[pairs[:, 1]] - factor.effects[pairs[:, 0]]
            correlation = correlation_of(rows @ estimates.cov @ rows.T)
            joint = Dunnett(correlation, estimates.df, alternative == "two-sided")

        def run(pair: Any) -> tuple[FittedReport, list[str]]:
            report = PairReport if statistic == "wald" else None
            return self._run(of_levels(hypothesis, pair, "increasing"), options, report)

        return pairwise(factor.levels, pairs, run, adjust, joint, keep_results)


def _options(method: str, statistic: str, alternative: str) -> FitOptions:
    options = FitOptions(method, statistic, alternative=alternative)
    options.require_asymptotic("for a fitted model", "it has no table to permute")
    one_of("statistic", statistic, (*STATISTICS, "williams"))
    return options
