"""A fitted result is a whole `TestResults`: conclusions, pages, plots and files."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from statsmodels_order import ICXTest, InequalityTest, TestResults, summary_table


@pytest.fixture(scope="module")
def results(people, spector):
    bands = people.assign(dose=pd.cut(people.dose, 4))
    logit = smf.logit("ill ~ C(dose, Sum) + age", bands).fit(disp=0)
    odd = pd.Series([1.0, 3.0, 2.0], ["a&b $x_1$", "<b>z</b>", "=1+1"])
    return {
        "factor": InequalityTest(logit, term="dose").fit(statistic="lrt"),
        "text": InequalityTest(spector, "TUCE = 0, GPA >= 0.2, PSI >= 0").fit(),
        "range": InequalityTest(spector, "0 <= GPA <= 1, PSI >= 0").fit(),
        "bare": InequalityTest(
            odd, (np.diff(np.eye(3), axis=0), 0), cov=np.eye(3)
        ).fit(),
    }


@pytest.fixture(params=["factor", "text", "range", "bare"])
def result(request, results):
    return results[request.param]


def test_a_stored_result_is_the_same_result(result, tmp_path):
    result.save(tmp_path / "result.json")
    stored = TestResults.load(tmp_path / "result.json")
    for copy in stored, pickle.loads(pickle.dumps(result)):
        assert str(copy.summary()) == str(result.summary())
        assert copy.summary_frame().equals(result.summary_frame())
        assert copy.params.equals(result.params)
        assert copy.contrasts().equals(result.contrasts())


def test_fitted_results_stand_beside_those_of_counts(results):
    counts = ICXTest([[6, 3, 1], [1, 3, 6]]).fit()
    for result in results.values():
        assert list(result.summary_frame()) == list(counts.summary_frame())
        assert result.summary_frame().pvalue[0] == result.pvalue
    table = summary_table({**results, "counts": counts}).as_csv()
    assert "Observations,240,32,32,,20" in table


def test_names_stay_text_in_every_format(results):
    summary = results["bare"].summary()
    assert "<b>z</b>" in summary.as_text()
    assert "<b>z" not in summary.as_html()
    assert r"a\&b \$x\_1\$" in summary.as_latex()
    assert "\n=1+1" not in summary.as_csv()
    assert "None" not in summary.as_text()


@pytest.mark.parametrize("kind", ["order", "effects", "null"])
def test_plots_draw(kind, results):
    figure = results["bare"].plot(kind=kind)
    figure.canvas.draw()
    assert figure.axes[0].lines


def test_the_plot_of_a_factor_shows_its_effects_whatever_the_coding(people):
    def fit(coding):
        fitted = smf.ols(f"y ~ C(dose, {coding})", people).fit()
        return InequalityTest(fitted, term="dose").fit()

    drawn = fit("Poly").plot().axes[0].lines[-1].get_ydata()
    assert drawn == pytest.approx([0, *fit("Treatment").params.iloc[1:]])


@pytest.mark.parametrize(
    "ask",
    [
        lambda result: result.observed,
        lambda result: result.shares,
        lambda result: result.best_scores,
        lambda result: result.plot(kind="bars"),
    ],
)
def test_members_that_need_counts_say_so(ask, results):
    with pytest.raises(ValueError, match="needs a table of counts"):
        ask(results["factor"])


def test_contrasts_agree_with_their_pvalues(result):
    frame = result.contrasts()
    assert frame[["lower", "upper"]].equals(result.conf_int())
    for label, pvalue in frame.pvalue.items():
        limits = result.contrasts(pvalue).loc[label, ["lower", "upper"]]
        assert limits.abs().min() == pytest.approx(0, abs=1e-8)


def test_contrasts_versus_a_level(people, results):
    fitted = smf.ols("y ~ C(dose) + age", people).fit()
    frame = InequalityTest(fitted, term="dose").fit().contrasts(versus=2)
    other = smf.ols("y ~ C(dose, Treatment(2)) + age", people).fit()
    assert list(frame.index) == [f"dose[{level}] - dose[2]" for level in (0, 1, 3)]
    limits = other.conf_int(1 - 0.95 ** (1 / 3)).iloc[1:4]
    np.testing.assert_allclose(frame[["lower", "upper"]], limits)
    with pytest.raises(ValueError, match="term="):
        results["text"].contrasts(versus="GPA")


@pytest.mark.parametrize(
    ("estimates", "constraints", "verdict"),
    [
        ([2, 2], "x1 >= 0, x2 >= 0", "shown"),
        ([4, 0], "x1 >= 0, x2 >= 0", "consistent"),
        ([1, 0], "x1 >= 0, x2 >= 0", "no evidence"),
        ([9, -3], "x1 >= 0, x2 >= 0", "contradicted"),
        ([9, 0], "x1 >= 0, x2 = 0", "consistent"),
        ([9, 3], "x1 >= 0, x2 = 0", "contradicted"),
    ],
)
def test_verdicts(estimates, constraints, verdict):
    result = InequalityTest(estimates, constraints, cov=np.eye(2)).fit()
    assert result.verdict() == verdict


def test_an_equality_is_shown_only_within_a_margin():
    result = InequalityTest([9, 0.5], "x1 >= 0, x2 = 0", cov=np.eye(2)).fit()
    assert tuple(result.holds(3)) == pytest.approx((2.5, stats.norm.sf(2.5)))
    with pytest.raises(ValueError, match="margin"):
        result.holds()
