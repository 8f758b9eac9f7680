"""The fits of lifelines, against its own tests and against statsmodels' PHReg."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import Design, InequalityTest, StochasticOrderTest

lifelines = pytest.importorskip("lifelines")
pytestmark = [
    pytest.mark.filterwarnings("ignore::lifelines.exceptions.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore::lifelines.exceptions.StatisticalWarning"),
]


def cox(data, formula="C(dose) + age", penalizer=0.0, **options):
    fitter = lifelines.CoxPHFitter(penalizer=penalizer)
    return fitter.fit(data, "time", "seen", formula=formula, **options)


def weibull(data, formula="C(dose) + age", **options):
    fitter = lifelines.WeibullAFTFitter()
    return fitter.fit(data, "time", "seen", formula=formula, **options)


def time_varying(data, formula="C(dose) + age"):
    return lifelines.CoxTimeVaryingFitter().fit(
        data.assign(start=0), "seen", stop_col="time", formula=formula
    )


@pytest.mark.parametrize("fit", [cox, time_varying])
def test_a_factor_is_tested_as_in_phreg(fit, people):
    data = people[:90]
    own = InequalityTest(fit(data), term="dose")
    same = smf.phreg("time ~ C(dose) + age", data, status="seen").fit()
    for statistic in "wald", "williams":
        expected = InequalityTest(same, term="dose").fit(statistic=statistic)
        assert_allclose(list(own.fit(statistic=statistic)), list(expected), 1e-3)
    effects = own.fit().effect_size(versus=0)
    assert set(effects.measure) == {"hazard ratio"}
    assert_allclose(effects[["lower", "upper"]], np.exp(same.conf_int()[:3]), 1e-3)


def test_an_ordered_categorical_keeps_its_order(people):
    names = ["z", "b", "m", "a"]
    arm = pd.Categorical.from_codes(people.dose, names, ordered=True)
    result = InequalityTest(cox(people.assign(arm=arm), "arm + age"), term="arm").fit()
    expected = InequalityTest(cox(people), term="dose").fit()
    assert result.statistic == pytest.approx(expected.statistic)


def test_a_parametric_model_gives_time_ratios(people):
    fitted = weibull(people)
    model = InequalityTest(fitted, term="dose", order="decreasing")
    effects, own = model.fit().effect_size(versus=0), fitted.summary.loc["lambda_"]
    own = own[own.index.str.startswith("C(dose)")].filter(like="exp(coef)")
    assert set(effects.measure) == {"time ratio"}
    assert_allclose(effects[["estimate", "lower", "upper"]], own)
    with pytest.raises(ValueError, match="statistic='wald'"):
        model.fit(statistic="williams")
    with pytest.raises(ValueError, match="rho_"):
        InequalityTest(weibull(people, ancillary=True), term="dose")


@pytest.mark.parametrize("fit", [cox, weibull, time_varying])
@pytest.mark.parametrize(
    ("formula", "hypothesis"),
    [("C(top)", {"term": "top"}), ("top", {}), ("I(30 * top)", {})],
)
def test_a_group_without_events_is_refused(fit, formula, hypothesis, people):
    data = people[:60].assign(top=lambda d: 1 * (d.dose == 3))
    fitted = fit(data.assign(seen=1 - data.top), f"{formula} + age")
    row = [["top" in str(name) for name in fitted.params_.index]]
    with pytest.raises(ValueError, match="infinite"):
        InequalityTest(
            fitted, **hypothesis or {"constraints": (np.array(row, float), 0)}
        )


def test_collinear_columns_and_small_units_are_not_separation(people):
    data = people.assign(year=50 + people.age, tiny=people.w / 1e4)
    fitted = cox(data, "year + I(year**2) + tiny")
    for name in "year", "tiny":
        result = InequalityTest(fitted, f"{name} >= 0").fit()
        assert result.holds().statistic == pytest.approx(fitted.summary.z[name])


@pytest.mark.parametrize("penalizer", [0.1, np.array([0, 0.1])])
def test_a_penalty_is_refused(penalizer, people):
    with pytest.raises(ValueError, match="penalizer=0"):
        InequalityTest(cox(people, "w + age", penalizer), "w >= 0")


def test_sampling_weights_need_robust_errors(people):
    data = people.assign(each=20.5)
    for fit in cox, weibull:
        with pytest.raises(ValueError, match="robust=True"):
            InequalityTest(fit(data, weights_col="each"), term="dose")
    given = np.diag([0.04, 0.01])
    fitted = cox(data, "w + age", weights_col="each")
    z = InequalityTest(fitted, "w >= 0", cov=given).fit().holds().statistic
    assert z == pytest.approx(fitted.params_["w"] / 0.2)
    # Equal weights change nothing, and neither does their size.
    data = data[data.time >= data.time[data.seen == 1].min()]
    same = smf.phreg("time ~ w + age", data, status="seen").fit(groups=data.index)
    for each in 20.5, 0.05:
        fitted = cox(data.assign(each=each), "w + age", weights_col="each", robust=True)
        result = InequalityTest(fitted, "w >= 0").fit()
        z = result.holds().statistic
        assert z == pytest.approx(fitted.summary.z["w"])
        assert z == pytest.approx(same.tvalues[0], rel=1e-3)
        assert result.against.statistic + result.statistic == pytest.approx(z**2)


def test_tiny_weights_stop_the_fit_early(people):
    fitted = cox(people.assign(each=1e-4), "age", weights_col="each", robust=True)
    assert fitted.params_["age"] < 0.98 * cox(people, "age").params_["age"]
    with pytest.raises(ValueError, match="by their mean"):
        InequalityTest(fitted, "age >= 0")


def test_whole_weights_are_counts(people):
    fitted = cox(people.assign(count=3), weights_col="count")
    result = InequalityTest(fitted, term="dose").fit()
    assert result.nobs == 720
    assert "read as counts" in str(result.summary())


@pytest.mark.filterwarnings("ignore:The covariance rests on 60 clusters")
def test_the_ways_out_of_a_robust_fit_of_several_parameters(people):
    data = people[people.time >= people.time[people.seen == 1].min()]
    fitted = cox(data, cluster_col="centre")
    with pytest.raises(ValueError, match=r"cov=.*PHReg.*design="):
        InequalityTest(fitted, term="dose")
    same = smf.phreg("time ~ C(dose) + age", data, status="seen").fit(
        groups=data.centre
    )
    pairs = InequalityTest(same, term="dose").pairwise(versus=0)
    assert_allclose(pairs.statistic, fitted.summary.z[:3], 0.01)
    given = InequalityTest(fitted, term="dose", cov=same.cov_params()).pairwise(
        versus=0
    )
    assert_allclose(given.statistic, pairs.statistic, 1e-3)
    # The weighted log-rank test is the score test of the weighted Cox model.
    two = data.query("dose in (0, 2)")
    weighted = StochasticOrderTest.from_formula(
        "time ~ dose", two, event="seen", design=Design(weights="w"), reverse=True
    ).fit(statistic="logrank")
    robust = cox(two, "dose", weights_col="w", robust=True)
    assert_allclose(weighted.statistic, robust.summary.z["dose"], atol=0.1)


def test_robust_errors_that_lifelines_gets_wrong_are_refused(people):
    data = people[:40].assign(start=people.time / 2, each=20.5)
    weighted = weibull(data, "age", weights_col="each", robust=True)
    # Equal weights should leave a robust error as it is.
    plain = weibull(data, "age")
    assert (weighted.standard_errors_ < plain.standard_errors_ / 10).all()
    for fitted in weighted, cox(data, "age", entry_col="start", robust=True):
        with pytest.raises(ValueError, match="plain CoxPHFitter"):
            InequalityTest(fitted, (np.eye(len(fitted.params_))[:1], 0))


def test_few_clusters_warn(people):
    fitted = cox(people.assign(site=people.centre % 6), "age", cluster_col="site")
    with pytest.warns(HypothesisTestWarning, match="6 clusters.*df=5"):
        InequalityTest(fitted, "age >= 0").fit()
    result = InequalityTest(fitted, "age >= 0", df=5).fit()
    assert result.pvalue == pytest.approx(stats.t.sf(fitted.summary.z["age"], 5))


def test_what_is_no_regression_that_can_be_read(people):
    curve = lifelines.KaplanMeierFitter().fit(people.time)
    for other in lifelines.CoxPHFitter(), curve:
        with pytest.raises(TypeError, match="must be a fitted"):
            InequalityTest(other, "age >= 0")
    plain = cox(people[["time", "seen", "dose"]], None)
    with pytest.raises(ValueError, match="built from a formula"):
        InequalityTest(plain, term="dose")
    del plain._model.variance_matrix_
    with pytest.raises(
        ValueError, match=r"lifelines \(.*not supported.*variance_matrix_"
    ):
        InequalityTest(plain, "dose >= 0")
