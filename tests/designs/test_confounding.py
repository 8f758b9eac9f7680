"""Covariates that differ beyond their means, and trials with small centres."""

import covariate_levels
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import StochasticOrderTest, TestResults


def ages(rng, size=2000, sd=15):
    group = np.repeat([0, 1], size)
    age = rng.normal(55, np.where(group, sd, 10))
    risk = special.expit(-2.4 + np.log(2) * (age - 55) / 10)
    return pd.DataFrame(
        {"y": 1 * (rng.random(2 * size) < risk), "g": group, "age": age}
    )


def trial(rng, effect):
    site, x = rng.integers(10, size=200), rng.normal(size=(200, 3))
    arm = rng.integers(2, size=200)
    latent = effect * arm + x.sum(axis=1) / 2 + site / 9 + rng.normal(size=200)
    data = pd.DataFrame(x, columns=list("abc"))
    return data.assign(y=np.digitize(latent, [-1, 0, 1, 2]), arm=arm, site=site)


@pytest.mark.slow
def test_groups_that_differ_in_the_spread_of_age(tmp_path):
    rng = np.random.default_rng(0)
    results = [
        StochasticOrderTest.from_formula("y ~ g", ages(rng), covariates=["age"]).fit()
        for _ in range(60)
    ]
    assert np.mean([result.pvalue <= 0.05 for result in results]) <= 0.1
    results[0].save(tmp_path / "result.json")
    text = str(TestResults.load(tmp_path / "result.json").summary(full=True))
    assert "cumulative logit" in " ".join(text.split())


def test_groups_that_barely_overlap_warn():
    data = ages(np.random.default_rng(0), 300)
    data["age"] = np.where(data.g, data.age, 55 + (data.age - 55) / 20)
    data["y"] = 1 * (data.age + np.random.default_rng(1).logistic(0, 4, 600) > 70)
    with pytest.warns(HypothesisTestWarning, match="overlap"):
        StochasticOrderTest.from_formula("y ~ g", data, covariates=["age"]).fit()


@pytest.mark.slow
def test_a_multicentre_trial_has_the_power_of_ancova():
    rng, ours, theirs = np.random.default_rng(0), [], []
    for _ in range(40):
        data = trial(rng, 0.4)
        model = StochasticOrderTest.from_formula(
            "y ~ arm | site", data, covariates="a + b + c"
        )
        ours.append(model.fit(statistic="linear").statistic)
        theirs.append(
            smf.ols("y ~ arm + a + b + c + C(site)", data).fit().tvalues["arm"]
        )
    assert np.mean(ours) > 0.95 * np.mean(theirs)
    assert np.corrcoef(ours, theirs)[0, 1] > 0.98


@pytest.mark.slow
@pytest.mark.parametrize("kind", covariate_levels.KINDS)
def test_a_slice_of_the_random_settings(kind):
    rates = np.mean([covariate_levels.rates(kind, n, 4, 3) for n in range(25)], axis=0)
    assert rates.max() <= 0.1
