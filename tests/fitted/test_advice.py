"""Each remedy that a diagnostic names is followed, and the result is checked."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.base._penalized import PenalizedMixin
from statsmodels.base._penalties import L2
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import InequalityTest, StochasticOrderTest

BINOMIAL, POISSON = sm.families.Binomial, sm.families.Poisson
LITTERS = pd.DataFrame(
    {"y": [0, 1, 0, 6, 1, 2, 1, 0, 7, 2, 1, 4] * 4, "g": ([0] * 6 + [1] * 6) * 4}
)


def run(fitted, statistic="wald", **options):
    """Test the factor g; any warning fails the test."""
    return InequalityTest(fitted, term="g", **options).fit(statistic=statistic)


def advises(fitted, remedy):
    with pytest.warns(HypothesisTestWarning, match=remedy):
        run(fitted)


def groups(data):
    """Return the outcomes of the larger group, then of the smaller."""
    return data.y[data.g == 1], data.y[data.g == 0]


@pytest.mark.parametrize("options", [{}, {"use_t": True}, {"method": "newton"}])
def test_overdispersed_litters_are_quasibinomial(options):
    model = smf.glm("y + I(12 - y) ~ C(g)", LITTERS, family=BINOMIAL())
    plain, scaled = model.fit(), model.fit(scale="X2", **options)
    advises(plain, "scale='X2'")
    model.fit()  # The model now holds another fit's settings.
    result = run(scaled)
    assert result.pvalue == pytest.approx(0.107, abs=5e-4)  # R's quasibinomial.
    assert "leaves out the numbers of trials" in str(result.summary())
    null = smf.glm("y + I(12 - y) ~ 1", LITTERS, family=BINOMIAL()).fit()
    drop = (null.deviance - plain.deviance) / (plain.pearson_chi2 / 46)
    assert run(scaled, "lrt").statistic == pytest.approx(drop)


def test_litters_of_many_sizes_as_counts_and_as_shares():
    data = LITTERS.assign(n=8 + LITTERS.index % 7)
    counts = smf.glm("y + I(n - y) ~ C(g)", data, family=BINOMIAL())
    shares = smf.glm("I(y / n) ~ C(g)", data, family=BINOMIAL(), var_weights=data.n)
    for scale in "X2", "dev":
        both = [list(run(m.fit(scale=scale, use_t=True))) for m in (counts, shares)]
        assert_allclose(*both, 1e-6)
    fitted = counts.fit(scale="X2")
    fitted.remove_data()
    with pytest.raises(ValueError, match="remove_data"):
        run(fitted)


def test_litters_in_which_all_or_none_respond_are_overdispersed():
    data = LITTERS.assign(y=12 * (LITTERS.y > 1))
    advises(smf.glm("y + I(12 - y) ~ C(g)", data, family=BINOMIAL()).fit(), "X2")


def test_overdispersed_counts():
    data = LITTERS.assign(y=3 * LITTERS.y)
    advises(smf.poisson("y ~ C(g)", data).fit(disp=0), "scale='X2' and use_t=True")
    fitted = smf.glm("y ~ C(g)", data, family=POISSON()).fit(scale="X2", use_t=True)
    high, low = groups(data)
    scale = sum(23 * y.var() / y.mean() for y in (high, low)) / 46
    error = np.sqrt(scale * (1 / high.sum() + 1 / low.sum()))
    t = np.log(high.mean() / low.mean()) / error
    assert run(fitted).pvalue == pytest.approx(stats.t.sf(t, 46))


@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
@pytest.mark.parametrize(
    ("kind", "size"), [("freq_weights", 20), ("var_weights", 20), ("var_weights", 0.8)]
)
def test_sampling_weights(kind, size, people):
    data = people.assign(y=people.ill, g=1 * (people.dose > 1), w=size * people.w)
    advises(smf.glm("y ~ C(g)", data, family=BINOMIAL(), **{kind: data.w}).fit(), "HC1")
    model = smf.glm("y ~ C(g)", data, family=BINOMIAL(), var_weights=data.w)
    # The linearised variance of each group's weighted log odds.
    odds, variance = [], 0
    for _, part in data.groupby("g"):
        p, w = np.average(part.y, weights=part.w), part.w / part.w.sum()
        odds.append(np.log(p / (1 - p)))
        variance += np.sum((w * (part.y - p)) ** 2) / (p * (1 - p)) ** 2
    z = (odds[1] - odds[0]) / np.sqrt(variance)
    assert run(model.fit(cov_type="HC1")).pvalue == pytest.approx(stats.norm.sf(z))


def test_unequal_variances():
    g = np.repeat([0, 1], [150, 50])
    scores = np.r_[stats.norm.ppf(np.linspace(0.01, 0.99, 150)), np.zeros(50)]
    scores[150:] = 0.7 + 3 * stats.norm.ppf(np.linspace(0.02, 0.98, 50))
    data = pd.DataFrame({"g": g, "y": scores})
    advises(smf.ols("y ~ C(g)", data).fit(), "HC3")
    welch = stats.ttest_ind(*groups(data), equal_var=False, alternative="greater")
    result = run(smf.ols("y ~ C(g)", data).fit(cov_type="HC3"))
    assert result.pvalue == pytest.approx(welch.pvalue, rel=0.05)


def test_a_sandwich_on_small_levels():
    data = pd.DataFrame({"g": np.arange(40) % 2, "y": np.sin(np.arange(40.0))})
    model = smf.ols("y ~ C(g)", data[:20])
    advises(model.fit(cov_type="HC0"), "HC3")
    # In a balanced design HC3 is the usual variance, times n / (n - 1).
    t = stats.ttest_ind(*groups(data[:20])).statistic * np.sqrt(0.9)
    assert run(model.fit(cov_type="HC3")).holds().statistic == pytest.approx(t)


def test_a_scale_on_few_degrees_of_freedom():
    model = smf.glm("y ~ C(g)", LITTERS[:12])
    advises(model.fit(), "use_t=True")
    expected = stats.ttest_ind(*groups(LITTERS[:12]), alternative="greater").pvalue
    assert run(model.fit(use_t=True)).pvalue == pytest.approx(expected)


def test_few_clusters():
    rng, cage = np.random.default_rng(0), np.repeat(np.arange(8), 8)
    data = pd.DataFrame({"cage": cage, "g": cage // 4})
    data["y"] = data.g + rng.normal(size=8)[cage] + rng.normal(size=64)
    means = data.groupby("cage").mean()
    expected = stats.ttest_ind(*groups(means), alternative="greater").pvalue
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": cage}}
    advises(smf.ols("y ~ C(g)", data).fit(**clustered), "MixedLM")
    mixed = smf.mixedlm("y ~ C(g)", data, groups="cage")
    advises(mixed.fit(reml=False, method="powell"), "reml=True")
    assert run(mixed.fit(method="powell")).pvalue == pytest.approx(expected, rel=1e-3)
    advises(smf.gee("y ~ C(g)", "cage", data).fit(), "means with OLS")
    assert run(smf.ols("y ~ C(g)", means).fit()).pvalue == pytest.approx(expected)


def test_the_degrees_of_freedom_of_clusters():
    rng, cage = np.random.default_rng(0), np.repeat(np.arange(8), 20)
    data = pd.DataFrame({"g": np.arange(160) % 2, "y": rng.normal(size=160)})
    data["y"] += 0.2 * data.g
    fitted = smf.ols("y ~ C(g)", data).fit(
        cov_type="cluster", cov_kwds={"groups": cage}
    )
    advises(fitted, "df=7")
    means = data.groupby([cage, "g"]).y.mean().unstack()
    paired = stats.ttest_rel(means[1], means[0], alternative="greater")
    assert run(fitted, df=7).pvalue == pytest.approx(paired.pvalue, rel=0.02)


def test_many_lags():
    rng, y = np.random.default_rng(1), np.zeros(120)
    for time in range(1, 120):
        y[time] = 0.5 * y[time - 1] + rng.normal()
    data = pd.DataFrame({"g": np.arange(120) // 10 % 2, "y": y})
    data["y"] += 0.5 * data.g
    model = smf.ols("y ~ C(g)", data)
    advises(model.fit(cov_type="HAC", cov_kwds={"maxlags": 40}), "fewer lags.*GLSAR")
    few = run(model.fit(cov_type="HAC", cov_kwds={"maxlags": 2})).holds().statistic
    scores = (data.g - 0.5) * model.fit().resid
    lagged = [np.dot(scores[lag:], scores[: 120 - lag]) for lag in range(3)]
    error = np.sqrt(np.dot([1, 4 / 3, 2 / 3], lagged)) / 30
    assert few == pytest.approx(model.fit().params.iloc[1] / error, rel=0.01)
    serial = sm.GLSAR.from_formula("y ~ C(g)", data, rho=1).iterative_fit(20)
    whitened = (data - serial.model.rho[0] * data.shift())[1:]
    line = stats.linregress(whitened.g, whitened.y, alternative="greater")
    assert run(serial).pvalue == pytest.approx(line.pvalue, rel=0.01)


def test_skewed_residuals():
    y = np.exp(1.5 * np.random.default_rng(0).normal(size=100))
    data = pd.DataFrame({"g": 1 * (np.arange(100) < 30), "y": y})
    data["y"] *= 1 + 2 * data.g
    advises(smf.ols("y ~ C(g)", data).fit(cov_type="HC3"), "Transform.*StochasticOrder")
    logs = stats.ttest_ind(
        *groups(np.log(data[["y"]]).assign(g=data.g)), alternative="greater"
    )
    assert run(smf.ols("np.log(y) ~ C(g)", data).fit()).pvalue == pytest.approx(
        logs.pvalue
    )
    ranks = StochasticOrderTest.from_formula("y ~ g", data).fit(
        "asymptotic", statistic="rank"
    )
    expected = stats.mannwhitneyu(*groups(data), False, "greater", method="asymptotic")
    assert ranks.pvalue == pytest.approx(expected.pvalue)


def test_a_level_without_events():
    data = pd.DataFrame({"g": [0] * 4 + [1] * 50, "y": [0] * 44 + [1] * 10})
    with pytest.raises(ValueError, match="StochasticOrderTest"):
        run(smf.glm("y ~ C(g)", data, family=BINOMIAL()).fit())
    fisher = stats.fisher_exact([[4, 0], [40, 10]], "greater").pvalue
    counts = StochasticOrderTest.from_formula("y ~ g", data).fit()
    assert counts.pvalue == pytest.approx(fisher)


def test_a_fit_that_stopped_early(people):
    data = people.assign(y=people.ill, g=1 * (people.dose > 0))
    model = smf.logit("y ~ C(g)", data)
    with warnings.catch_warnings(action="ignore"):
        short = model.fit(method="nm", maxiter=2, disp=0)
    with pytest.raises(ValueError, match="method='newton'"):
        run(short)
    table = pd.crosstab(data.g, data.y).to_numpy()
    z = np.log(stats.contingency.odds_ratio(table, kind="sample").statistic)
    z /= np.sqrt(np.sum(1 / table))
    assert run(model.fit(method="newton", disp=0)).statistic == pytest.approx(z**2)


class PenalisedLogit(PenalizedMixin, sm.Logit):
    pass


def test_a_penalised_fit_is_refused(people):
    design = sm.add_constant(people[["age"]])

    def test(weight):
        model = PenalisedLogit(people.ill, design, penal=L2(), pen_weight=weight)
        fitted = model.fit(disp=0)
        return InequalityTest(fitted, "age >= 0").fit()

    with pytest.raises(ValueError, match="without the penalty"):
        test(100)
    z = sm.Logit(people.ill, design).fit(disp=0).tvalues["age"]
    assert test(0).statistic == pytest.approx(z**2, rel=1e-3)
