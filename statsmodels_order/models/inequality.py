"""Inequality constraints on the parameters of a fitted model."""

from copy import deepcopy
from typing import Any, Literal

from numpy.typing import ArrayLike
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import flag, one_of, warn
from .._keywords import checks_keywords
from .._typing import Alternative, CellOrder, Label
from ..data import DEFAULT_ORDER
from ..fitted.analysis import STATISTICS
from ..fitted.hypothesis import read_hypothesis
from ..fitted.readers import read
from ..fitted.small_samples import level_diagnostic, with_df
from ..inference.main_test import MainTest
from ..inference.options import FitOptions
from ..results.reports.fitted import FittedReport, RangeReport
from ..results.results import TestResults
from ..results.storage.records import VERSION, Record, current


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
        of its own or is also in an interaction.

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

    def __getstate__(self) -> Record:
        """Store the arguments, so that a pickle names none of the inner classes."""
        return {"format_version": VERSION, "arguments": self._arguments}

    def __setstate__(self, record: Record) -> None:
        InequalityTest.__init__(self, **current(record)["arguments"])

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
        statistic: Literal["wald", "lrt"] = "wald",
        alternative: Alternative = "order",
    ) -> TestResults:
        """Test the null hypothesis against the constraints.

        Parameters
        ----------
        method : {"auto", "asymptotic"}
            Both use the large-sample distribution, or for least squares the exact one.
        statistic : {"wald", "lrt"}
            Wald's statistic needs only the estimates and their covariance. The
            likelihood ratio fits the model again under each hypothesis, at the fitted
            scale; for least squares the two are equal.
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
        source, hypothesis = self._source, self._hypothesis
        options = FitOptions(method, alternative=alternative)
        options.require_asymptotic("for a fitted model", "it has no table to permute")
        if one_of("statistic", statistic, STATISTICS) == "lrt":
            source.check_likelihood("statistic='lrt'", "statistic='wald'")
        report = FittedReport if hypothesis.region.is_cone else RangeReport
        analysis = report.analysis_type(
            source.estimates, hypothesis, statistic, source.likelihood
        )
        test: MainTest = MainTest.run(analysis, options)
        if diagnostic := level_diagnostic(source, analysis):
            warn(diagnostic, HypothesisTestWarning)
        diagnostics = tuple(filter(None, [hypothesis.diagnostic, diagnostic]))
        return TestResults(report(test, diagnostics))
