"""The verdict says no more than the numbers beside it."""

import warnings

import numpy as np
import pandas as pd
import pytest
import verdict_levels
from scipy import stats
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import (
    Design,
    ICXTest,
    InequalityTest,
    LocalOrderMultinomial,
    NotAvailable,
    StochasticOrderTest,
    SymmetryBiasTest,
    fit_by,
)
from statsmodels_order.inference.tails import hides_mean

TABLE = np.array([[14, 10, 5, 3], [8, 9, 8, 7]])


def flat(result):
    return " ".join(result.summary(full=True).as_text().split())


def records(table):
    cells = np.repeat(np.argwhere(table >= 0), table.ravel(), axis=0)
    return pd.DataFrame(cells, columns=["s", "g", "y"][-table.ndim :])


def clustered(seed, categories, effect=0.0):
    rng = np.random.default_rng(seed)
    psu = np.repeat(np.arange(40), 12)
    latent = rng.normal(size=40)[psu] + rng.logistic(size=480) + effect * (psu % 2)
    y = np.digitize(latent, np.linspace(-1, 1, categories + 1)[1:-1])
    return pd.DataFrame({"y": y, "g": psu % 2, "psu": psu, "w": rng.uniform(1, 3, 480)})


def test_a_rejection_through_free_cells_is_no_evidence():
    result = SymmetryBiasTest([4, 10, 50, 78, 24, 18, 16], "0").fit()
    assert result.pvalue < 0.001
    assert result.verdict() == "no evidence"
    assert "in some other way" in flat(result)


def test_a_local_order_that_is_reversed_is_not_consistent():
    shares = [[0.15, 0.25, 0.30, 0.20, 0.10], [0.17, 0.26, 0.17, 0.20, 0.20]]
    options = {"order": "stochastic", "k0": 2}
    setting = verdict_levels.Setting(
        StochasticOrderTest, options, np.array(shares), np.array([200, 200])
    )
    rows = verdict_levels.verdicts(setting, 100, np.random.default_rng(0))
    assert np.mean([rejects for _, rejects, _ in rows]) > 0.5
    assert verdict_levels.claims(rows) <= 0.06


@pytest.mark.slow
def test_random_settings_with_no_positive_contrast():
    rng = np.random.default_rng(7)
    settings = [verdict_levels.false_setting(rng) for _ in range(25)]
    rows = [row for each in settings for row in verdict_levels.verdicts(each, 4, rng)]
    assert verdict_levels.claims(rows) <= 0.06


def test_an_obtuse_cone_on_estimates_needs_a_positive_contrast():
    cov = [[1, 0.95], [0.95, 1]]
    result = InequalityTest([-0.1, -1.2], "x1 >= 0, x2 >= 0", cov=cov).fit()
    assert result.pvalue < 0.01
    assert result.verdict() == "no evidence"


def test_shown_needs_the_main_test_and_its_p_value_is_printed():
    result = StochasticOrderTest([[120, 13], [51, 12]]).fit()
    assert result.holds().pvalue < 0.05 < result.pvalue
    assert result.verdict() == "no evidence"
    assert f"{result.holds().pvalue:.4f}" in flat(result)
    assert result.summary_frame().holds_pvalue[0] == result.holds().pvalue


def test_adjusted_verdicts_follow_the_adjusted_p_values():
    model = StochasticOrderTest([[120, 13], [28, 4], [39, 5], [47, 13], [51, 14]])
    tests = model.pairwise()
    assert (tests.verdict == "shown").any()
    assert tests.pvalue_adjusted.min() > 0.05
    assert set(tests.verdict_adjusted) == {"no evidence"}
    plain = model.pairwise(adjust=None)
    assert plain.verdict_adjusted.tolist() == plain.verdict.tolist()
    assert list(tests)[-8:-5] == ["pvalue_adjusted", "holds_pvalue", "verdict_adjusted"]
    data = records(np.array([[[30, 10], [10, 30]], [[20, 0], [20, 0]]]))
    by = fit_by(StochasticOrderTest, "y ~ g", data, "s").verdict_adjusted
    assert by.fillna("untested").tolist() == ["shown", "untested"]


def lognormal_claims(sigmas, ratio, studies):
    rng, rows = np.random.default_rng(0), []
    for _ in range(studies):
        first, second = (
            rng.lognormal(-(sigma**2) / 2, sigma, size)
            for sigma, size in zip(sigmas, (100, 300), strict=True)
        )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = ICXTest.from_samples(first, ratio * second)
            result = model.fit(n_resamples=199, rng=0)
        rows.append((result.pvalue <= 0.05, bool(caught)))
    return np.array(rows).T


@pytest.mark.slow
def test_heavy_tails_warn_and_similar_ones_do_not():
    rejects, warned = lognormal_claims((1.8, 1), 1, 50)
    assert rejects.mean() > 0.1
    assert (rejects & ~warned).mean() <= 0.04
    rejects, warned = lognormal_claims((1, 1), 1.6, 50)
    assert rejects.mean() > 0.5
    assert warned.mean() <= 0.06


@pytest.mark.parametrize(
    ("family", "is_heavy"), [(stats.lognorm(1.5), True), (stats.expon(), False)]
)
def test_a_wide_lognormal_is_doubted_even_beside_its_like(family, is_heavy):
    small = family.ppf(np.linspace(0.005, 0.97, 40))
    values = np.append(small, 1.5 * family.ppf(np.linspace(0.003, 0.997, 200)))
    is_small = 1.0 * (np.argsort(values) < 40)
    assert hides_mean(np.sort(values), is_small, 1 - is_small, 0) == is_heavy


def test_holds_warns_of_a_heavy_tail():
    quantiles = stats.norm.ppf(np.linspace(0.02, 0.93, 100))
    result = ICXTest.from_samples(np.exp(2 * quantiles - 2), np.exp(quantiles / 2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = result.fit(n_resamples=99)
    with pytest.warns(HypothesisTestWarning, match="heavy tail"):
        result.holds(margin=0.5)


@pytest.mark.parametrize("statistic", ["rank", "linear"])
def test_a_designs_t_has_the_p_value_as_its_tail(statistic):
    design = Design(weights="w", cluster="psu")
    model = StochasticOrderTest.from_formula("y ~ g", clustered(1, 4), design=design)
    result = model.fit(statistic=statistic)
    assert stats.t.sf(result.statistic, 39) == pytest.approx(result.pvalue)


@pytest.mark.parametrize("seed", range(8))
def test_one_contrast_under_a_design_agrees_with_its_test(seed):
    data, design = clustered(seed, 2, 0.7), Design(cluster="psu")
    model = StochasticOrderTest.from_formula("y ~ g", data, design=design)
    result = model.fit(alternative="two-sided")
    assert result.contrasts().pvalue.iloc[0] == pytest.approx(result.pvalue)
    for alpha in 0.99 * result.pvalue, 1.01 * result.pvalue:
        lower, upper = result.conf_int(alpha).iloc[0]
        assert (lower * upper > 0) == (result.pvalue < alpha)
        win = result.effect_size(alpha).iloc[0]
        assert (not win.lower < 0.5 < win.upper) == (result.pvalue < alpha)


def test_the_data_are_visible():
    data = records(np.array([[9, 1], [7, 3], [2, 8]])).astype(float)
    data.loc[[0, 1, 12], "y"] = np.nan
    data.loc[25, "g"] = np.nan
    text = flat(StochasticOrderTest.from_formula("y ~ g", data).fit())
    assert text.count("count observed H1") == 3
    assert "2 in group 0; 1 in group 1; 0 in group 2; 1 in none of these" in text


def test_the_verdict_names_midpoints_and_steps():
    data = records(TABLE).assign(band=lambda d: pd.cut(d.y, [-1, 0, 1, 2, 30]))
    assert "midpoints" in flat(ICXTest.from_formula("band ~ g", data).fit())
    assert "in steps" in flat(ICXTest(TABLE, categories=list("abcd")).fit())
    assert "; mean difference 0." in flat(ICXTest.from_formula("y ~ g", data).fit())


@pytest.mark.parametrize(
    ("alternative", "bound"), [("order", "<0.001"), ("two-sided", "<0.002")]
)
def test_a_p_value_that_no_draw_reached_is_a_bound(alternative, bound):
    model = StochasticOrderTest([[40, 10, 2], [2, 10, 40]])
    result = model.fit("monte_carlo", n_resamples=999, rng=0, alternative=alternative)
    assert f"{bound} Monte Carlo" in flat(result)


def test_the_interval_of_six_against_six_is_about_newcombes():
    result = StochasticOrderTest.from_samples(np.arange(6), np.arange(6) + 9).fit()
    assert 0.66 < result.effect_size().lower[0] < 0.69


@pytest.mark.parametrize(("sizes", "sd"), [((5, 5), 1), ((6, 18), 3), ((12, 12), 2)])
def test_the_win_probability_covers_in_small_samples(sizes, sd):
    rng, truth, covered = np.random.default_rng(0), 0.75, []
    shift = stats.norm.ppf(truth) * np.hypot(1, sd)
    for _ in range(150):
        samples = rng.normal(0, sd, sizes[0]), rng.normal(shift, 1, sizes[1])
        result = StochasticOrderTest.from_samples(*samples).fit(
            "monte_carlo", n_resamples=1
        )
        win = result.effect_size(measures=["win probability"]).iloc[0]
        covered.append(win.lower <= truth <= win.upper)
    assert np.mean(covered) >= 0.94


def test_more_measures_against_their_definitions():
    measures = ["win ratio", "net benefit", "odds ratio"]
    sizes = StochasticOrderTest(TABLE).fit().effect_size(measures=measures)
    pairs = np.outer(*TABLE) / 32**2
    wins, losses = np.triu(pairs, 1).sum(), np.tril(pairs, -1).sum()
    assert sizes.measure.tolist() == measures
    assert sizes.estimate[:2].tolist() == pytest.approx([wins / losses, wins - losses])
    assert sizes.estimate[2] == pytest.approx(2.501073254, rel=1e-4)


def test_the_odds_ratio_in_strata_is_that_of_statsmodels():
    table = np.array([3 * TABLE, [[5, 9, 20, 30], [2, 8, 15, 41]]])
    data = records(table)
    fitted = OrderedModel(data.y, data[["g", "s"]], distr="logit").fit(
        method="newton", disp=0
    )
    odds = StochasticOrderTest(table).fit().effect_size(measures="odds ratio").iloc[0]
    assert odds.estimate == pytest.approx(np.exp(fitted.params["g"]), rel=1e-6)
    limits = np.exp(fitted.conf_int().loc["g"]).tolist()
    assert [odds.lower, odds.upper] == pytest.approx(limits, rel=0.02)


def test_ratios_without_a_loss_have_a_finite_lower_limit():
    result = StochasticOrderTest([[9, 3, 0], [0, 3, 9]]).fit()
    sizes = result.effect_size(measures=["win ratio", "odds ratio"])
    assert np.isinf(sizes.estimate).all()
    assert sizes.lower.between(1, 20).all()


def test_measures_that_do_not_apply():
    result = SymmetryBiasTest([3, 5, 9]).fit()
    assert result.effect_size(measures=["win ratio"]).estimate[0] == pytest.approx(3)
    for measure in "odds ratio", "hazard ratio":
        with pytest.raises(NotAvailable):
            result.effect_size(measures=[measure])
    with pytest.raises(ValueError, match="net benefit"):
        result.effect_size(measures=["gain"])


def test_describe_under_a_design_has_the_linearised_errors():
    data, design = clustered(2, 3), Design(weights="w", cluster="psu")
    result = StochasticOrderTest.from_formula("y ~ g", data, design=design).fit()
    row, own = result.describe().loc[(1, 2)], data.w * (data.g == 1)
    share = np.average(data.y == 2, weights=own)
    parts = (own * ((data.y == 2) - share) / own.sum()).groupby(data.psu).sum()
    assert row["count"] == ((data.g == 1) & (data.y == 2)).sum()
    assert row.share == pytest.approx(share)
    assert row.std_err == pytest.approx(np.sqrt(40 * parts.var()))
    assert row.lower < share < row.upper


def test_a_note_says_why_another_row_does_not_decide():
    model = StochasticOrderTest([[46, 138, 54], [54, 98, 90]])
    result = model.fit(statistic="rank", alternative="two-sided")
    assert "rests on the first row" in flat(result)
    assert "rests on the first row" not in flat(model.fit())


def test_a_tree_takes_its_direction_from_dunnetts_test():
    def fit(counts):
        return LocalOrderMultinomial(counts, order="tree", root=0).fit("asymptotic")

    # Dunnett's one-sided 5% point for five contrasts is 2.23; here z is 2.29 and 2.15.
    assert fit([50, 45, 50, 55, 60, 76]).verdict() == "consistent"
    result = fit([50, 42, 45, 55, 70, 74])
    assert result.pvalue < 0.05
    assert result.verdict() == "no evidence"


def test_one_treatment_above_its_control_gives_a_direction():
    test = InequalityTest([-1, 0, 3.3], "(x1, x2, x3) >= 0", cov=np.eye(3) + 1)
    assert test.fit().verdict() == "consistent"
