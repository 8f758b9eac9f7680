"""Each class of statsmodels: what is read from it, its likelihood, and bad fits."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.tools.sm_exceptions import ConvergenceWarning, HypothesisTestWarning

from statsmodels_order import InequalityTest

# Some of these fits are wrong for the data on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:.*(overdispersed|variance is larger)")
GAMMA = sm.families.Gamma(sm.families.links.Log())
FITS = {
    "ols": lambda x, d: smf.ols(f"y ~ {x}", d).fit(),
    "wls": lambda x, d: smf.wls(f"y ~ {x}", d, weights=d.w).fit(),
    "gamma": lambda x, d: smf.glm(f"cost ~ {x}", d, family=GAMMA).fit(
        tol=1e-12, tol_criterion="params"
    ),
    "trials": lambda x, d: smf.glm(
        f"visits + I(2 + ill) ~ {x}", d, family=sm.families.Binomial()
    ).fit(),
    "quasi": lambda x, d: smf.glm(
        f"visits ~ {x}", d, family=sm.families.Poisson(), exposure=d.w
    ).fit(scale="X2"),
    "logit": lambda x, d: smf.logit(f"ill ~ {x}", d).fit(disp=0),
    "probit": lambda x, d: smf.probit(f"ill ~ {x}", d).fit(disp=0),
    "poisson": lambda x, d: smf.poisson(f"visits ~ {x}", d, exposure=d.w).fit(disp=0),
    "ordered": lambda x, d: OrderedModel.from_formula(
        f"grade ~ {x}", d, distr="logit"
    ).fit(method="bfgs", gtol=1e-7, disp=0),
    "cox": lambda x, d: smf.phreg(f"time ~ {x}", d[:80], status="seen").fit(),
    "mixed": lambda x, d: smf.mixedlm(f"y ~ {x}", d[-100:], groups="centre").fit(
        reml=False, gtol=1e-7
    ),
}
WALD_ONLY = {
    "hc3": lambda x, d: smf.ols(f"y ~ {x}", d).fit(cov_type="HC3"),
    "unwrapped": lambda x, d: smf.ols(f"y ~ {x}", d).fit().get_robustcov_results(),
    "clustered": lambda x, d: smf.ols(f"y ~ {x}", d).fit(
        cov_type="cluster", cov_kwds={"groups": d.centre}, use_t=True
    ),
    "robust logit": lambda x, d: smf.logit(f"ill ~ {x}", d).fit(disp=0, cov_type="HC0"),
    "grouped cox": lambda x, d: smf.phreg(f"time ~ {x}", d).fit(groups=d.centre),
    "gee": lambda x, d: smf.gee(f"y ~ {x}", "centre", d).fit(),
    "reml": lambda x, d: smf.mixedlm(f"y ~ {x}", d[:80], groups="centre").fit(),
    "rlm": lambda x, d: smf.rlm(f"y ~ {x}", d).fit(),
}


@pytest.mark.filterwarnings("ignore:The covariance rests on 60 clusters")
@pytest.mark.parametrize("name", FITS | WALD_ONLY)
def test_the_omnibus_test_is_the_model_s_own(name, people, engine):
    fitted = (FITS | WALD_ONLY)[name]("C(dose) + age", people)
    result = InequalityTest(fitted, term="C(dose)").fit()
    places = np.flatnonzero(result.params.index.str.startswith("C(dose)"))
    own = fitted.wald_test(np.eye(len(fitted.params))[places], scalar=True)
    assert result.omnibus.pvalue == pytest.approx(own.pvalue, rel=1e-8)
    assert (np.diff([0, *result.params.iloc[places]]) > -1e-12).all()
    assert result.nobs == len(fitted.model.endog)
    assert "C(dose)[T.3]" in str(result.summary())


def log_likelihood(fitted, scale):
    if hasattr(fitted, "deviance"):
        return -fitted.deviance / scale / 2
    return -fitted.ssr / scale / 2 if hasattr(fitted, "ssr") else fitted.llf


@pytest.mark.parametrize("name", FITS)
def test_the_lrt_is_that_of_the_best_merging_of_levels(name, people):
    free, heights = FITS[name]("C(dose) + age", people), []
    for cuts in product([0, 1], repeat=3):
        merged = people.assign(dose=np.cumsum([0, *cuts])[people.dose])
        fitted = FITS[name]("C(dose) + age" if any(cuts) else "age", merged)
        is_dose = np.char.startswith(fitted.model.data.param_names, "C(dose)")
        if (np.diff([0, *np.asarray(fitted.params)[is_dose]]) >= 0).all():
            heights.append(log_likelihood(fitted, free.scale))
    result = InequalityTest(free, term="dose").fit(statistic="lrt")
    against = 2 * (log_likelihood(free, free.scale) - max(heights))
    assert against > 0.01
    assert result.statistic == pytest.approx(2 * (max(heights) - heights[0]), abs=1e-6)
    assert result.against.statistic == pytest.approx(against, abs=1e-6)
    if name not in ("gamma", "quasi"):
        assert result.llnull == pytest.approx(FITS[name]("age", people).llf, abs=1e-6)


@pytest.mark.parametrize(
    "effects", [{"re_formula": "~age"}, {"vc_formula": {"age": "0 + age"}}]
)
def test_the_lrt_estimates_random_slopes_again(effects, people):
    group = people.centre % 8
    data = people.assign(y=people.y + group % 3 + people.age * (group % 4))
    free, null = (
        smf.mixedlm(formula, data, groups=group, **effects).fit(reml=False, gtol=1e-7)
        for formula in ("y ~ dose + age", "y ~ age")
    )
    result = InequalityTest(free, "dose >= 0").fit(statistic="lrt")
    assert result.statistic == pytest.approx(2 * (free.llf - null.llf), abs=1e-5)


@pytest.mark.parametrize("name", WALD_ONLY)
def test_the_lrt_is_refused_without_a_true_likelihood(name, people):
    model = InequalityTest(WALD_ONLY[name]("age", people), "age >= 0")
    cause = {"gee": "GEE has no", "reml": "reml=False", "rlm": "RLM"}.get(
        name, "robust"
    )
    with pytest.raises(ValueError, match=f"{cause}.*statistic='wald'"):
        model.fit(statistic="lrt")


@pytest.mark.parametrize("bound", [3, 30])
def test_the_lrt_reaches_a_hypothesis_far_from_the_data(bound, people):
    fitted = FITS["logit"]("age", people)
    result = InequalityTest(fitted, f"age >= {bound}").fit(statistic="lrt")
    best = optimize.minimize_scalar(lambda a: -fitted.model.loglike([a, bound]))
    assert result.params.tolist() == pytest.approx([best.x, bound], abs=1e-5)
    assert result.against.statistic == pytest.approx(2 * (fitted.llf + best.fun))
    assert tuple(result) == (0, 1)


def test_a_maximum_at_the_edge_of_the_parameter_space_is_refused():
    data = pd.DataFrame({"x": [0, 1] * 20, "y": [0, 1, 1, 1, 0, 1, 1, 0] * 5})
    with warnings.catch_warnings(action="ignore"):
        family = sm.families.Binomial(sm.families.links.Log())
        fitted = smf.glm("y ~ x", data, family=family).fit()
    with pytest.raises(RuntimeError, match="optimality check"):
        InequalityTest(fitted, "Intercept >= 0.5").fit(statistic="lrt")


@pytest.mark.filterwarnings("ignore:The covariance rests on 60 clusters")
def test_the_hypothesis_names_the_scale_of_the_effects(people):
    with warnings.catch_warnings(action="ignore"):
        inverse = smf.glm("cost ~ C(dose)", people, family=sm.families.Gamma()).fit()
    fits = {
        "the mean of cost to the power -1": inverse,
        "the log hazard": FITS["cox"]("C(dose)", people),
        "the log odds of ill": FITS["logit"]("C(dose)", people),
        "the probit of ill": FITS["probit"]("C(dose)", people),
        "the log mean of visits": FITS["poisson"]("C(dose)", people),
        "y": WALD_ONLY["gee"]("C(dose)", people),
    }
    for scale, fitted in fits.items():
        summary = InequalityTest(fitted, term="dose").fit().summary().as_csv()
        assert f"The effects on {scale} are ordered" in summary


def test_a_given_covariance_replaces_the_model_s(spector):
    model = InequalityTest(spector, "GPA >= 0", cov=4 * spector.cov_params())
    assert model.fit().statistic == pytest.approx(spector.tvalues["GPA"] ** 2 / 4)
    with pytest.raises(ValueError, match="given covariance"):
        model.fit(statistic="lrt")


def test_arrays_and_results_without_their_data(people):
    fitted = sm.Logit(people.ill.to_numpy(), np.vander(people.age, 2)).fit(disp=0)
    expected = fitted.pvalues[0] / 2
    assert InequalityTest(fitted, "x1 >= 0").fit().pvalue == pytest.approx(expected)
    fitted.remove_data()
    model = InequalityTest(fitted, "x1 >= 0")
    assert model.fit().pvalue == pytest.approx(expected)
    with pytest.raises(ValueError, match="data were removed"):
        model.fit(statistic="lrt")


def separated(people):
    return people.assign(
        ill=people.ill * (people.dose != 2),
        visits=people.visits * (people.dose != 2),
        seen=people.seen * (people.dose != 2),
    )


BINOMIAL = sm.families.Binomial()
UNFINISHED = [
    lambda d: smf.logit("ill ~ C(dose)", d).fit(maxiter=1, disp=0),
    lambda d: smf.glm("ill ~ C(dose)", d, family=BINOMIAL).fit(maxiter=1),
    lambda d: smf.logit("ill ~ C(dose)", d).fit(method="bfgs", gtol=1, disp=0),
    lambda d: smf.glm("cost ~ C(dose)", d, family=GAMMA).fit(tol=1e9),
    lambda d: smf.phreg("time ~ C(dose)", d).fit(method="nm", maxiter=2),
    lambda d: smf.gee("ill ~ C(dose)", "centre", d, family=BINOMIAL).fit(
        maxiter=1, start_params=np.ones(4)
    ),
    lambda d: OrderedModel.from_formula("grade ~ C(dose)", d).fit(maxiter=5, disp=0),
    lambda d: FITS["logit"]("C(dose)", separated(d)),
    lambda d: FITS["trials"]("C(dose)", separated(d)),
    lambda d: FITS["quasi"]("C(dose)", separated(d)),
    lambda d: FITS["cox"]("C(dose)", separated(d)),
    lambda d: smf.glm("ill ~ C(dose)", separated(d), family=BINOMIAL).fit(
        cov_type="HC0"
    ),
    lambda d: smf.logit("ill ~ C(dose)", separated(d)).fit(method="bfgs", disp=0),
    lambda d: smf.probit("ill ~ C(dose)", separated(d)).fit(method="bfgs", disp=0),
]


@pytest.mark.parametrize("make", UNFINISHED)
def test_a_fit_that_did_not_converge(make, people):
    with warnings.catch_warnings(action="ignore"):
        fitted = make(people)
    with pytest.raises(ValueError, match="did not converge"):
        InequalityTest(fitted, term="dose")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("link", ["Logit", "Probit", "CLogLog", "LogLog", "Cauchy"])
@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("cov_type", ["nonrobust", "HC0"])
def test_separation_is_refused_under_any_link(link, end, cov_type, people):
    family = sm.families.Binomial(getattr(sm.families.links, link)())
    data = people.assign(ill=np.where(people.dose == 2, end, people.ill))
    model = smf.glm("ill ~ C(dose) + age", data, family=family)
    with pytest.raises(ValueError, match="infinite"):
        InequalityTest(model.fit(cov_type=cov_type), term="dose")


def test_closely_fitted_outcomes_are_not_separation():
    # Every fitted rate of the last level is under 1%, and one event keeps it finite.
    data = pd.DataFrame({"g": np.repeat([0, 1, 2], 400), "y": 0})
    data.loc[[*range(40), *range(400, 420), 800], "y"] = 1
    fitted = smf.glm("y ~ C(g)", data, family=BINOMIAL).fit()
    with warnings.catch_warnings(action="ignore"):
        assert InequalityTest(fitted, term="g").fit().against.pvalue < 1e-3


def test_an_infinite_estimate_elsewhere_does_no_harm(people):
    def fit(data):
        fitted = smf.glm("ill ~ C(dose) + age", data, family=BINOMIAL).fit()
        return InequalityTest(fitted, "age >= 0").fit(statistic="lrt").statistic

    assert fit(separated(people)) == pytest.approx(fit(people.query("dose != 2")))


@pytest.mark.filterwarnings("ignore")
def test_singular_covariances(people):
    copied = smf.ols("y ~ age + I(2 * age) + w", people).fit()
    with pytest.raises(ValueError, match=r"singular.*'age', 'I\(2 \* age\)'"):
        InequalityTest(copied, "age >= 0")
    plain = smf.ols("y ~ age + w", people).fit()
    assert InequalityTest(copied, "w >= 0").fit().pvalue == pytest.approx(
        InequalityTest(plain, "w >= 0").fit().pvalue
    )
    unused = people.assign(dose=pd.Categorical(people.dose, range(5)))
    for fitted, message in [
        (smf.ols("y ~ dose", unused).fit(), "remove_unused_categories"),
        (smf.ols("I(2 * dose) ~ C(dose)", people).fit(), "perfect fit"),
        *(
            (
                smf.ols("y ~ C(dose)", people).fit(
                    cov_type="cluster", cov_kwds={"groups": groups}
                ),
                "clusters",
            )
            for groups in (people.dose, people.centre % 3)
        ),
    ]:
        with pytest.raises(ValueError, match=f"singular.*{message}"):
            InequalityTest(fitted, term="dose")


def test_what_is_no_fitted_vector(people):
    model = smf.logit("ill ~ age", people)
    with pytest.raises(TypeError, match=r"Call its fit\(\)"):
        InequalityTest(model, "age >= 0")
    with pytest.raises(ValueError, match="fit_regularized"):
        InequalityTest(model.fit_regularized(alpha=1, disp=0), "age >= 0")
    with pytest.raises(ValueError, match="fit_constrained"):
        InequalityTest(smf.glm("y ~ age + w", people).fit_constrained("w"), "age >= 0")


def test_a_rough_covariance_warns(people):
    few = smf.gee("y ~ C(dose)", people.centre % 8, people).fit()
    with pytest.warns(HypothesisTestWarning, match="8 clusters"):
        assert "8 clusters" in str(InequalityTest(few, term="dose").fit().summary())
    small = smf.glm("y ~ C(dose)", people[:12])
    with pytest.warns(HypothesisTestWarning, match="use_t=True"):
        InequalityTest(small.fit(), term="dose").fit()
    InequalityTest(small.fit(use_t=True), term="dose").fit()


def test_a_sandwich_warns_of_a_small_level(people):
    # There are 60 clusters, but the top dose was given to three of them.
    data = people.assign(dose=np.digitize(people.centre, [28, 57]))
    clustered = smf.gee("y ~ C(dose)", "centre", data).fit()
    data = people.assign(dose=np.digitize(people.index, [120, 234]))
    counts = smf.poisson("visits ~ C(dose)", data).fit(cov_type="HC3", disp=0)
    for fitted in clustered, counts:
        with pytest.warns(HypothesisTestWarning, match="too small"):
            InequalityTest(fitted, term="dose").fit()


def test_a_fit_that_reports_success_a_little_early_warns(people):
    fitted = smf.logit("ill ~ C(dose)", people).fit(method="bfgs", gtol=5e-3, disp=0)
    with pytest.warns(ConvergenceWarning, match="standard errors from the maximum"):
        result = InequalityTest(fitted, term="dose").fit()
    assert "fit stopped" in str(result.summary())


def test_an_ordered_model_by_its_default_optimiser(people):
    model = OrderedModel.from_formula("grade ~ C(dose)", people)
    rough, exact = (
        InequalityTest(model.fit(disp=0, **options), term="dose").fit()
        for options in ({}, {"method": "bfgs"})
    )
    assert rough.statistic == pytest.approx(exact.statistic, rel=1e-2)


def test_a_column_far_from_zero_is_not_taken_for_separation(people):
    fitted = smf.phreg("time ~ year", people.assign(year=people.age + 2000)[:80]).fit()
    fitted.params += 0.01 * fitted.bse
    assert InequalityTest(fitted, "year >= 0").fit().verdict() == "shown"


@pytest.mark.parametrize("name", ["ols", "wls", "hc3", "logit", "trials", "cox"])
def test_wald_s_test_has_the_log_likelihood_at_its_estimates(name, people):
    fitted = (FITS | WALD_ONLY)[name]("C(dose) + age", people)
    result = InequalityTest(fitted, term="dose").fit()
    for value, params in (
        (result.llf, result.params),
        (result.llnull, result.params_null),
    ):
        assert value == pytest.approx(fitted.model.loglike(params.to_numpy()))


def test_the_log_likelihood_does_not_depend_on_a_fixed_scale(people):
    fitted = smf.ols("y ~ C(dose)", people).fit(
        cov_type="fixed scale", cov_kwds={"scale": 9}
    )
    result = InequalityTest(fitted, term="dose").fit(statistic="lrt")
    assert result.llnull == pytest.approx(smf.ols("y ~ 1", people).fit().llf)
