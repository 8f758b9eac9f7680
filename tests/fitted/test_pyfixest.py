"""The fits of pyfixest, against its own tests and against statsmodels."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import InequalityTest

pf = pytest.importorskip("pyfixest")
pytestmark = pytest.mark.filterwarnings(r"ignore:\s*The Quantile Regression")
RARE = pd.DataFrame({"g": [0] * 4 + [1] * 50, "y": [0] * 44 + [1] * 10})
GLMS = {
    "poisson": pf.fepois,
    "logit": lambda *given, **more: pf.feglm(*given, family="logit", **more),
    "probit": lambda *given, **more: pf.feglm(*given, family="probit", **more),
}


@pytest.mark.filterwarnings("ignore:.*too small")
@pytest.mark.parametrize(
    "fit",
    [
        lambda d: pf.feols("y ~ w | dose", d, vcov={"CRV1": "centre"}),
        lambda d: pf.feols("y ~ w", d, vcov={"CRV1": "centre + dose"}),
        lambda d: pf.feols("y ~ w", d[:20], vcov="HC3", lean=True),
        lambda d: pf.feols("y ~ 1 | w ~ z", d.assign(z=d.w + d.age), vcov="hetero"),
        lambda d: pf.feols(
            "y ~ w", d.assign(n=d.dose + 1), weights="n", weights_type="fweights"
        ),
        lambda d: pf.fepois("visits ~ w | dose", d, weights="cost", vcov="hetero"),
        lambda d: pf.feglm("ill ~ w | dose", d, family="probit"),
        lambda d: pf.quantreg("y ~ w", d[:20]),
    ],
)
def test_the_p_value_is_its_own(fit, people):
    fitted = fit(people)
    result = InequalityTest(fitted, "w >= 0").fit(alternative="two-sided")
    assert result.pvalue == pytest.approx(fitted.pvalue()["w"])


@pytest.mark.parametrize(
    "term", ["C(dose)", "i(dose)", "i(dose, ref=2)", "arm", "i(arm)"]
)
def test_a_factor_is_tested_as_in_statsmodels(term, people):
    arm = pd.Categorical.from_codes(people.dose, list("zbma"), ordered=True)
    data = people.assign(arm=arm, site=people.centre % 3)
    fitted = pf.feols(f"y ~ {term} + age | site", data)
    own = InequalityTest(fitted, term="arm" if "arm" in term else "dose")
    same = InequalityTest(
        smf.ols("y ~ C(dose) + age + C(site)", data).fit(), term="dose"
    )
    for statistic in "wald", "williams":
        expected = same.fit(statistic=statistic)
        assert_allclose(list(own.fit(statistic=statistic)), list(expected), 1e-6)
    assert_allclose(own.fit().effect_size().upper, same.fit().effect_size().upper, 1e-6)


def test_a_factor_in_an_interaction_or_without_its_data(people):
    with pytest.raises(ValueError, match="another term"):
        InequalityTest(pf.feols("y ~ i(dose) + i(dose, age)", people), term="dose")
    lean = pf.fepois("visits ~ i(dose, ref=2) + age", people, lean=True)
    model = InequalityTest(lean, term="dose")
    effects = model.fit().effect_size(versus=2)
    assert set(effects.measure) == {"rate ratio"}
    assert_allclose(
        effects[["lower", "upper"]], np.exp(lean.confint().filter(like="::", axis=0))
    )
    with pytest.raises(ValueError, match="lean=True"):
        model.fit(statistic="williams")


@pytest.mark.parametrize("name", GLMS)
@pytest.mark.parametrize(
    "options", [{}, {"vcov": "hetero"}, {"vcov": "hetero", "lean": True}]
)
# Rounding may leave pyfixest a negative variance.
@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning:pyfixest")
def test_separation_is_refused(name, options):
    with pytest.raises(ValueError, match="infinite"):
        InequalityTest(GLMS[name]("y ~ g", RARE, **options), "g >= 0")
    # One event makes the estimate finite.
    fitted = GLMS[name]("y ~ g", RARE.assign(y=RARE.y + (RARE.index == 0)), **options)
    with warnings.catch_warnings(action="ignore", category=HypothesisTestWarning):
        assert InequalityTest(fitted, "g >= 0").fit().verdict() == "no evidence"


@pytest.mark.parametrize("name", GLMS)
def test_separation_beside_fixed_effects(name, people):
    data = people.assign(y=people.ill * (people.dose != 2), site=people.centre % 3)
    fitted = GLMS[name]("y ~ C(dose) + age | site", data)
    with pytest.raises(ValueError, match="infinite"):
        InequalityTest(fitted, term="dose")
    assert InequalityTest(fitted, "age >= 0").fit().pvalue == pytest.approx(
        fitted.pvalue()["age"] / 2
    )


def test_a_fit_that_ran_out_of_steps_is_refused(people):
    with pytest.raises(ValueError, match="did not converge"):
        InequalityTest(pf.fepois("visits ~ age", people, iwls_maxiter=2), "age >= 0")


def test_weights_that_are_no_counts(people):
    data = people.assign(each=20.5, rate=people.visits / people.w)
    with pytest.raises(ValueError, match="vcov='hetero'"):
        InequalityTest(pf.fepois("visits ~ age", data, weights="each"), "age >= 0")
    counted = pf.feols("y ~ age", data, weights="each", weights_type="fweights")
    with pytest.raises(ValueError, match="aweights"):
        InequalityTest(counted, "age >= 0")
    whole = pf.fepois("visits ~ age", data.assign(each=20), weights="each")
    with pytest.warns(HypothesisTestWarning, match="vcov='hetero'"):
        InequalityTest(whole, "age >= 0").fit()
    robust = pf.fepois("visits ~ age", data, weights="each", vcov="hetero")
    same = smf.poisson("visits ~ age", data).fit(cov_type="HC0", disp=0)
    z = InequalityTest(robust, "age >= 0").fit().holds().statistic
    assert z == pytest.approx(same.tvalues["age"], rel=0.01)
    # A rate is weighted by its exposure, which is sound.
    InequalityTest(pf.fepois("rate ~ age", data, weights="w"), "age >= 0")


def test_a_gaussian_glm_has_no_scale(people):
    data = people[:60].assign(y=10 * people.y)
    fitted = pf.feglm("y ~ age", data, family="gaussian")
    assert fitted.se()["age"] < pf.feols("y ~ age", data).se()["age"] / 5
    with pytest.raises(ValueError, match="feols"):
        InequalityTest(fitted, "age >= 0")


def test_the_diagnostics_are_those_of_statsmodels(people):
    data = people.assign(top=1 * (people.index < 25), site=people.centre % 6)
    data["y"] *= 1 + 3 * data.top
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": data.site}, "disp": 0}
    for own, same, cause in [
        (
            pf.feols("y ~ top", data),
            smf.ols("y ~ top", data).fit(),
            "variance is larger",
        ),
        (
            pf.feglm("ill ~ top", data, family="logit", vcov={"CRV1": "site"}),
            smf.logit("ill ~ top", data).fit(**clustered),
            "6 clusters",
        ),
    ]:
        sizes = []
        for fitted in own, same:
            with pytest.warns(HypothesisTestWarning, match=cause) as caught:
                InequalityTest(fitted, "top >= 0").fit()
            sizes.append(str(caught[0].message).split(". ")[0])
        assert sizes[0] == sizes[1]
    data["y"] = people.y
    fitted = pf.feols("y ~ top", data, vcov="HC3")
    assert InequalityTest(fitted, "top >= 0").fit().holds().statistic == pytest.approx(
        smf.ols("y ~ top", data).fit(cov_type="HC3").tvalues["top"], rel=0.01
    )


def test_an_effect_for_each_cluster_leaves_no_skewness_to_warn_of():
    for seed in range(12):
        y = np.random.default_rng(seed).normal(size=300)
        data = pd.DataFrame({"y": y, "g": np.arange(300) % 3, "c": np.arange(300) // 6})
        fitted = pf.feols("y ~ C(g) | c", data, vcov={"CRV1": "c"})
        assert InequalityTest(fitted, term="g").fit().null_distribution.df_resid == 49


def test_what_cannot_be_read(people):
    with pytest.raises(ValueError, match="fetch_model"):
        InequalityTest(pf.feols("y + cost ~ age", people), "age >= 0")
    fitted = pf.feols("y ~ C(dose)", people)
    del fitted._model_spec
    with pytest.raises(ValueError, match=r"pyfixest \(.*not supported.*_model_spec"):
        InequalityTest(fitted, term="dose")
    del fitted._df_t
    with pytest.raises(ValueError, match=r"not supported.*_df_t"):
        InequalityTest(fitted, "Intercept >= 0")


def test_driscoll_kraay_on_few_periods_warns(people):
    data = people.assign(unit=people.index // 5, period=people.index % 5)
    panel = {"time_id": "period", "panel_id": "unit", "lag": 1}
    fitted = pf.feols("y ~ w", data, vcov="DK", vcov_kwargs=panel)
    with pytest.warns(HypothesisTestWarning, match="5 periods.*cluster by unit"):
        InequalityTest(fitted, "w >= 0").fit()
