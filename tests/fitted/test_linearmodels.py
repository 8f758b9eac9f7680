"""The fits of linearmodels, against its own tests and against statsmodels."""

import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import InequalityTest

lm = pytest.importorskip("linearmodels")


def panel(data, units=60):
    index = {"unit": data.index % units, "period": data.index // units}
    return data.assign(**index).set_index(list(index))


def ols(formula, data, **options):
    plain = {"cov_type": "unadjusted", "debiased": True}
    return lm.IV2SLS.from_formula(formula, data).fit(**plain | options)


@pytest.mark.filterwarnings("ignore:.*too small")
@pytest.mark.parametrize(
    "fit",
    [
        lambda d: ols("y ~ 1 + w", d),
        lambda d: ols("y ~ 1 + w", d, cov_type="kernel", debiased=False),
        lambda d: ols("y ~ 1 + w", d, cov_type="clustered"),
        lambda d: ols(
            "y ~ 1 + [w ~ I(w + age)]", d, cov_type="clustered", clusters=d.centre
        ),
        lambda d: lm.IVGMM.from_formula("y ~ 1 + [w ~ I(w + age) + cost]", d).fit(),
        lambda d: lm.iv.AbsorbingLS(
            d.y, d[["w"]], absorb=d[["dose"]].astype("category")
        ).fit(),
        lambda d: lm.PanelOLS.from_formula("y ~ w + EntityEffects", panel(d)).fit(
            cov_type="clustered", cluster_entity=True, cluster_time=True
        ),
        lambda d: lm.PooledOLS.from_formula("y ~ 1 + w", panel(d)).fit(
            cov_type="kernel"
        ),
        lambda d: lm.RandomEffects.from_formula("y ~ 1 + w", panel(d)).fit(),
        lambda d: lm.BetweenOLS.from_formula("y ~ 1 + w", panel(d)).fit(
            cov_type="robust"
        ),
        lambda d: lm.FirstDifferenceOLS.from_formula("y ~ w", panel(d)).fit(),
        lambda d: lm.SUR.from_formula(
            {"a": "y ~ 1 + w", "b": "cost ~ 1 + age"}, d
        ).fit(),
    ],
)
def test_the_p_value_is_its_own(fit, people):
    fitted = fit(people)
    name = "w" if "w" in fitted.params else "a_w"
    result = InequalityTest(fitted, f"{name} >= 0").fit(alternative="two-sided")
    assert result.pvalue == pytest.approx(fitted.pvalues[name])


@pytest.mark.parametrize(
    ("formula", "term"),
    [
        ("1 + C(dose)", "dose"),
        ("0 + C(dose)", "dose"),
        ("1 + C(dose, contr.treatment(base=2))", "dose"),
        ("1 + C(arm, levels=['z', 'b', 'm', 'a'])", "arm"),
    ],
)
def test_a_factor_is_tested_as_in_statsmodels(formula, term, people):
    data = people.assign(arm=[list("zbma")[dose] for dose in people.dose])
    same = InequalityTest(smf.ols("y ~ C(dose) + age", data).fit(), term="dose")
    pooled = lm.PooledOLS.from_formula(f"y ~ {formula} + age", panel(data)).fit()
    for fitted in ols(f"y ~ {formula} + age", data), pooled:
        own = InequalityTest(fitted, term=term)
        for statistic in "wald", "williams":
            expected = same.fit(statistic=statistic)
            assert_allclose(list(own.fit(statistic=statistic)), list(expected), 1e-6)
        assert_allclose(own.fit().effect_size().upper, same.fit().effect_size().upper)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("arm", "levels="),
        ("C(moved)", "levels="),
        ("C(dose, contr.sum)", "default coding"),
        ("C(dose) * age", "interaction"),
        ("dose", "is a number"),
    ],
)
def test_a_factor_whose_order_cannot_be_told(formula, message, people):
    data = people.assign(
        arm=[["none", "low", "mid", "high"][dose] for dose in people.dose],
        moved=pd.Categorical(people.dose, [2, 0, 1, 3]),
    )
    term = next(name for name in ("arm", "moved", "dose") if name in formula)
    with pytest.raises(ValueError, match=message):
        InequalityTest(ols(f"y ~ 1 + {formula}", data), term=term)


def test_lost_degrees_of_freedom_warn(people):
    few = people[:12]
    with pytest.warns(HypothesisTestWarning, match="debiased=True"):
        InequalityTest(ols("y ~ 1 + age", few, debiased=False), "age >= 0").fit()
    periods = lm.FamaMacBeth.from_formula("y ~ 1 + age", panel(people, 40))
    periods = periods.fit(debiased=False)
    with pytest.warns(HypothesisTestWarning, match="6 clusters.*df=5"):
        InequalityTest(periods, "age >= 0").fit()
    expected = stats.ttest_1samp(periods.all_params.age, 0, alternative="greater")
    result = InequalityTest(periods.model.fit(), "age >= 0").fit()
    assert result.pvalue == pytest.approx(expected.pvalue)
    model = lm.PanelOLS.from_formula("y ~ age + EntityEffects", panel(people, 6))
    with pytest.warns(HypothesisTestWarning, match="6 clusters"):
        InequalityTest(
            model.fit(cov_type="clustered", cluster_entity=True), "age >= 0"
        ).fit()


def test_sampling_weights_need_a_robust_covariance(people):
    model = lm.IV2SLS.from_formula("y ~ 1 + age", people, weights=people.w**4)
    with pytest.warns(HypothesisTestWarning, match="cov_type='robust'"):
        InequalityTest(model.fit(cov_type="unadjusted"), "age >= 0").fit()
    same = smf.wls("y ~ age", people, weights=people.w**4).fit(cov_type="HC0")
    result = InequalityTest(model.fit(cov_type="robust"), "age >= 0").fit()
    assert result.holds().statistic == pytest.approx(same.tvalues["age"])


def test_what_cannot_be_read(people):
    with pytest.raises(TypeError, match=r"Call its fit\(\)"):
        InequalityTest(lm.IV2SLS.from_formula("y ~ age", people), "age >= 0")
    fitted = lm.PooledOLS.from_formula("y ~ age", panel(people)).fit()
    del fitted._debiased
    with pytest.raises(ValueError, match=r"linearmodels \(.*not supported"):
        InequalityTest(fitted, "age >= 0")


def test_driscoll_kraay_on_few_periods_warns(people):
    short = panel(people, len(people) // 5)
    model = lm.PooledOLS.from_formula("y ~ 1 + w", short)
    with pytest.warns(HypothesisTestWarning, match="5 periods.*cluster by unit"):
        InequalityTest(model.fit(cov_type="kernel"), "w >= 0").fit()
    long = lm.PooledOLS.from_formula("y ~ 1 + w", panel(people, 2))
    result = InequalityTest(long.fit(cov_type="kernel", bandwidth=1), "w >= 0").fit()
    assert "too small" not in str(result.summary())
