"""Two-sided tests on a fitted model."""

import pickle

import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from statsmodels_order import InequalityTest, TestResults

VOTERS = sm.datasets.anes96.load_pandas().data


@pytest.mark.parametrize("claim", ["age >= 0", "age <= 0"])
def test_one_constraint_gives_the_models_own_t_test(claim):
    fitted = smf.ols("PID ~ age + educ", VOTERS).fit()
    result = InequalityTest(fitted, claim).fit(alternative="two-sided")
    assert result.pvalue == pytest.approx(fitted.pvalues["age"])
    assert result.statistic == pytest.approx(fitted.tvalues["age"] ** 2)


@pytest.mark.parametrize("statistic", ["wald", "lrt"])
def test_it_doubles_the_smaller_of_both_directions(statistic, tmp_path):
    fitted = smf.logit("vote ~ C(educ) + age", VOTERS).fit(disp=0)
    rising = InequalityTest(fitted, term="C(educ)").fit(statistic=statistic)
    result = InequalityTest(fitted, term="C(educ)", order="decreasing").fit(
        "asymptotic", statistic=statistic, alternative="two-sided"
    )
    assert list(result) == pytest.approx([rising.statistic, 2 * rising.pvalue])
    text = result.summary().as_text()
    assert "reverse direction" in " ".join(text.split())
    result.save(tmp_path / "result.json")
    assert TestResults.load(tmp_path / "result.json").summary().as_text() == text
    assert pickle.loads(pickle.dumps(result)).summary().as_text() == text


def test_what_has_no_meaning_is_refused():
    model = InequalityTest([0.5], "0 <= x1 <= 1", cov=[[0.01]])
    with pytest.raises(ValueError, match="a range has none"):
        model.fit(alternative="two-sided")
    with pytest.raises(ValueError, match="no table to permute"):
        model.fit("exact")
