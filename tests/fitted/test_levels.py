"""A fit whose test would miss its level is refused, or warns."""

import warnings

import fitted_sizes
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.discrete.count_model import ZeroInflatedPoisson
from statsmodels.genmod.qif import QIF
from statsmodels.imputation import mice
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import InequalityTest, LocalOrderMultinomial, compare_hypotheses

RARE = pd.DataFrame({"dose": np.repeat([0, 1, 2], 100), "id": np.arange(300) // 2})
RARE["y"] = 1 * RARE.index.isin([3, 150])
RARE["n"] = (
    np.random.default_rng(0).poisson(2, 300) * (RARE.dose < 2) * (RARE.id % 3 > 0)
)
LEVELS = pd.DataFrame({f"C(dose)[T.{a}]": 1.0 * (RARE.dose == a) for a in (1, 2)})
BINOMIAL = sm.families.Binomial()


def without_data(fitted):
    fitted.remove_data()
    return fitted


@pytest.mark.parametrize(
    "fit",
    [
        lambda: smf.gee("y ~ C(dose)", "id", RARE, family=BINOMIAL).fit(),
        lambda: without_data(smf.glm("y ~ C(dose)", RARE, family=BINOMIAL).fit()),
        lambda: without_data(
            smf.glm("y ~ C(dose)", RARE, family=BINOMIAL).fit(cov_type="HC0")
        ),
        lambda: ZeroInflatedPoisson.from_formula("n ~ C(dose)", RARE).fit(
            cov_type="HC0", disp=0, maxiter=200
        ),
        lambda: ZeroInflatedPoisson.from_formula(
            "n ~ C(dose)", RARE.assign(n=(RARE.id % 4 + 1) * (RARE.dose > 0))
        ).fit(cov_type="HC0", disp=0, maxiter=200),
        lambda: QIF.from_formula(
            "I(1 * (n > 1)) ~ C(dose)", "id", RARE, family=BINOMIAL
        ).fit(),
        lambda: ConditionalLogit(RARE.n > 1, LEVELS, groups=RARE.index % 50).fit(
            disp=0
        ),
    ],
)
def test_an_infinite_estimate_is_refused(fit):
    with warnings.catch_warnings(action="ignore"):
        fitted = fit()
    with pytest.raises(ValueError, match="infinite"):
        InequalityTest(fitted, "0 >= C(dose)[T.1] >= C(dose)[T.2]")


def test_sampling_weights_are_no_frequencies(people):
    fitted = smf.glm("y ~ C(dose)", people, freq_weights=50 * people.w).fit()
    with pytest.warns(HypothesisTestWarning, match="var_weights"):
        InequalityTest(fitted, term="dose").fit()


def test_a_mixed_model_tests_as_its_groups_means_do():
    rng, cage = np.random.default_rng(0), np.repeat(np.arange(12), 8)
    data = pd.DataFrame({"cage": cage, "dose": cage // 3})
    data["y"] = data.dose / 2 + rng.normal(size=12)[cage] + rng.normal(size=96)
    mixed = smf.mixedlm("y ~ C(dose)", data, groups="cage").fit()
    means = smf.ols("y ~ C(dose)", data.groupby("cage").mean()).fit()
    both = [InequalityTest(each, term="dose").fit().pvalue for each in (mixed, means)]
    assert both[0] == pytest.approx(both[1], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("kind", fitted_sizes.KINDS)
def test_a_slice_of_the_random_settings(kind):
    count = 3 if "Mixed" in kind or "GEE" in kind else 10
    rates = np.mean([fitted_sizes.rates(kind, n, count, 5) for n in range(10)], axis=0)
    assert rates[:2].mean() <= 0.1
    assert rates[2] <= 0.1 or not fitted_sizes.KINDS[kind][2]


def test_df_replaces_the_models(people):
    result = InequalityTest([1.0], "x1 >= 0", cov=[[0.2]], df=7).fit()
    assert result.pvalue == pytest.approx(stats.t.sf(0.2**-0.5, 7))
    fitted = smf.ols("y ~ age", people).fit()
    result = InequalityTest(fitted, "age >= 0", df=np.inf).fit()
    assert result.pvalue == pytest.approx(stats.norm.sf(fitted.tvalues["age"]))
    with pytest.raises(ValueError, match="df must"):
        InequalityTest(fitted, "age >= 0", df=0)


def test_control_and_reverse(people):
    fitted = smf.ols("y ~ C(dose)", people).fit()

    def frame(**options):
        return InequalityTest(fitted, term="dose", **options).fit().contrasts()

    assert frame(control=0).equals(frame(order="tree", root=0))
    pd.testing.assert_frame_equal(frame(reverse=True), frame(order="decreasing"))
    with pytest.raises(ValueError, match="control="):
        frame(order="increasing", control=0)
    orders = {"a": {"term": "dose", "control": 0}}
    assert len(compare_hypotheses(fitted, orders)) == 2
    counts = [3, 9, 8]
    tree = LocalOrderMultinomial(counts, "tree", root=0).fit()
    assert tuple(LocalOrderMultinomial(counts, control=0).fit()) == tuple(tree)


def z_of(results, constraint):
    return InequalityTest(results, constraint).fit().holds().statistic


def test_multinomial_logit(people):
    fitted = smf.mnlogit("dose ~ age + w", people).fit(disp=0)
    assert z_of(fitted, "2:w >= 0") == pytest.approx(fitted.tvalues.loc["w", 1])
    cov = fitted.cov_params()
    params = pd.Series(fitted.params.to_numpy().ravel("F"), cov.index)
    result = InequalityTest(params[::-1], "2:w >= 0", cov=cov).fit()
    assert result.holds().statistic == pytest.approx(fitted.tvalues.loc["w", 1])
    with pytest.raises(ValueError, match="cannot be matched"):
        InequalityTest(fitted.params.to_numpy().ravel(), "x1 >= 0", cov=cov)


def test_multiple_imputation(people):
    data = people[["y", "dose", "age"]].assign(age=people.age.where(people.seen > 0))
    with warnings.catch_warnings(action="ignore"):
        fitted = mice.MICE("y ~ C(dose) + age", sm.OLS, mice.MICEData(data)).fit(1, 4)
    assert z_of(fitted, "age >= 0") == pytest.approx(fitted.tvalues[-1])
    result = InequalityTest(fitted, term="dose").fit()
    assert result.null_distribution.df_resid < 235


def test_fits_that_lack_something(people):
    robust = smf.ols("y ~ age", people).fit(cov_type="HC3")
    expected = robust.tvalues["age"]
    assert z_of(without_data(robust), "age >= 0") == pytest.approx(expected)
    serial = sm.GLSAR.from_formula("y ~ age", people, rho=1).iterative_fit()
    assert z_of(serial, "age >= 0") == pytest.approx(serial.tvalues["age"])
    result = InequalityTest([1, 1, 0], "x1 >= 0", cov=np.diag([0.25, 1, 0])).fit()
    assert result.statistic == pytest.approx(4)


@pytest.mark.parametrize(
    "family",
    [sm.families.Gamma(sm.families.links.Log()), sm.families.NegativeBinomial(alpha=1)],
)
def test_a_correct_glm_with_another_link_is_silent(family):
    rng = np.random.default_rng(0)
    is_gamma = isinstance(family, sm.families.Gamma)
    y = rng.gamma(2, 1, 300) if is_gamma else rng.geometric(0.3, 300) - 1
    fitted = smf.glm("y ~ C(dose)", RARE.assign(y=y), family=family).fit()
    assert InequalityTest(fitted, term="dose").fit().pvalue > 0.05


def test_an_infinite_estimate_in_a_robust_multinomial_fit():
    model = smf.mnlogit("n ~ C(dose)", RARE.assign(n=RARE.n.clip(0, 2)))
    fitted = model.fit(method="bfgs", maxiter=500, cov_type="HC0", disp=0)
    with pytest.raises(ValueError, match="infinite"):
        InequalityTest(fitted, "1:C(dose)[T.2] <= 0")


def test_a_clustered_cox_fit_with_early_censoring():
    times, seen = np.random.default_rng(0).permutation(300) + 1, RARE.id.to_numpy()

    def test(rows):
        model = sm.PHReg(times[rows], LEVELS[rows], times[rows] > 2)
        return InequalityTest(model.fit(groups=seen[rows]), "C(dose)[T.2] >= 0")

    with pytest.raises(ValueError, match="censored before the first event"):
        test(times > 0)
    assert test(times > 2).fit().pvalue > 0.05


def test_a_posterior_is_refused():
    data = RARE.assign(y=1 * (RARE.n > 1))[:200:4]
    data = data.assign(id=data.id / data.id.max())
    model = sm.BinomialBayesMixedGLM.from_formula("y ~ id", {"a": "0 + C(dose)"}, data)
    start = np.ones(model.k_fep + model.k_vcp + model.k_vc)  # By default it is random.
    with pytest.raises(ValueError, match="posterior"):
        InequalityTest(model.fit_vb(sd=start), "id >= 0")


def test_a_fit_with_less_variance_than_its_model_is_not_called_overdispersed():
    counts = np.concatenate([np.tile([14, 26], 30), np.tile([19, 21], 100)])
    data = pd.DataFrame({"y": counts, "g": np.repeat(list("abc"), [30, 30, 200])})
    fitted = smf.glm("y ~ g", data, family=sm.families.Poisson()).fit()
    assert fitted.pearson_chi2 < fitted.df_resid
    assert InequalityTest(fitted, "g[T.b] >= 0").fit().pvalue > 0.4
