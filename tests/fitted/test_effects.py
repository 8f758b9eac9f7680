"""A factor's effects, on the scale that people report."""

import pickle
from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.miscmodels.ordinal_model import OrderedModel

from statsmodels_order import (
    InequalityTest,
    NotAvailable,
    StochasticOrderTest,
    summary_table,
)

LIMITS = ["estimate", "lower", "upper"]
LOG = sm.families.links.Log()


def glm(outcome, family):
    return lambda d: smf.glm(f"{outcome} ~ C(dose)", d, family=family).fit()


def logit(data):
    return smf.logit("ill ~ C(dose) + age", data).fit(disp=0)


@pytest.mark.filterwarnings("ignore:.*(too small|link function does not respect)")
@pytest.mark.parametrize(
    ("measure", "fit"),
    [
        ("mean difference", lambda d: smf.ols("y ~ C(dose)", d).fit()),
        ("mean difference", glm("y", sm.families.Gaussian())),
        ("odds ratio", logit),
        ("odds ratio", glm("ill", sm.families.Binomial())),
        (
            "odds ratio",
            lambda d: OrderedModel.from_formula(
                "grade ~ C(dose)", d, distr="logit"
            ).fit(method="bfgs", disp=0),
        ),
        ("risk ratio", glm("ill", sm.families.Binomial(LOG))),
        ("rate ratio", glm("visits", sm.families.Poisson())),
        (
            "rate ratio",
            lambda d: smf.negativebinomial("visits ~ C(dose)", d).fit(disp=0),
        ),
        ("mean ratio", glm("cost", sm.families.Gamma(LOG))),
        ("hazard ratio", lambda d: smf.phreg("time ~ C(dose)", d[:80]).fit()),
        ("difference", glm("ill", sm.families.Binomial(sm.families.links.Probit()))),
        ("difference", lambda d: smf.quantreg("y ~ C(dose)", d).fit()),
    ],
)
def test_each_link_has_its_measure(measure, fit, people):
    fitted = fit(people)
    result = InequalityTest(fitted, term="dose").fit()
    effects = result.effect_size(0.1, versus=0)
    own = np.column_stack([fitted.params, fitted.conf_int(0.1)])
    own = own[result.params.index.str.startswith("C(dose)")]
    assert set(effects.measure) == {measure}
    assert_allclose(effects[LIMITS], np.exp(own) if "ratio" in measure else own)
    assert f"dose[0]: {measure} " in result.summary().as_csv()


def test_the_ratios_are_the_same_everywhere(people):
    model = InequalityTest(logit(people), term="dose")
    result = model.fit()
    steps, against = result.effect_size(), result.effect_size(versus=0)
    assert steps.comparison.tolist()[1] == "dose[2] vs dose[1]"
    assert_allclose(steps.estimate.cumprod(), against.estimate)
    for statistic in "wald", "lrt":
        pairs = model.pairwise(versus=0, statistic=statistic)
        assert list(pairs)[-5:] == ["comparison", "measure", *LIMITS]
        assert_allclose(pairs[LIMITS], against[LIMITS])
    assert_allclose(model.step_down()[LIMITS][::-1], against[LIMITS])
    printed = "{:.2f} ({:.2f}, {:.2f})".format(*against[LIMITS].iloc[-1])
    table = summary_table([result], layout="rows", measure="odds ratio").as_csv()
    assert "Odds ratio (95% CI)" in table
    assert printed in table
    for compare in model.step_down, partial(model.pairwise, versus=0):
        kept = compare(keep_results=True)
        assert list(kept)[-2:] == ["upper", "result"]
        assert printed in summary_table(kept, layout="rows").as_csv()
    assert pickle.loads(pickle.dumps(result)).effect_size().equals(steps)


@pytest.mark.parametrize(
    ("order", "compared", "stated"),
    [
        ({"order": "decreasing"}, ["10", "21", "32"], "30"),
        ({"order": "umbrella", "peak": 1}, ["10", "21", "32"], "10"),
        ({"control": 2}, ["02", "12", "32"], "32"),
        ({"control": 2, "reverse": True}, ["02", "12", "32"], "32"),
        ({"order": "0 <= 2 <= 1"}, ["20", "12"], "10"),
        ({"order": "star"}, ["10", "21", "32"], "30"),
    ],
)
def test_the_comparisons_follow_the_order(order, compared, stated, people):
    result = InequalityTest(logit(people), term="dose", **order).fit()
    expected = {"dose[{}] vs dose[{}]".format(*pair) for pair in compared}
    assert set(result.effect_size().comparison) == expected
    assert "dose[{}] vs dose[{}]: odds".format(*stated) in result.summary().as_csv()


def test_a_measure_that_the_model_lacks(people):
    result = InequalityTest(logit(people), term="dose").fit()
    with pytest.raises(NotAvailable, match="gives the odds ratio"):
        result.effect_size(measures=["hazard ratio"])
    with pytest.raises(NotAvailable, match="term="):
        InequalityTest(logit(people), "age >= 0").fit().effect_size()
    for other in result, StochasticOrderTest([[9, 4], [4, 9]]).fit():
        with pytest.raises(ValueError, match="has no rate ratio"):
            summary_table([other], measure="rate ratio")
