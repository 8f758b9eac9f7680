"""Times and pairs under designs, competing risks and Lorenz curves.

The fixed values are those of R's survival, survey and cmprsk.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from kinds import KINDS
from scipy import stats
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import Design, StochasticOrderTest, datasets

model = StochasticOrderTest.from_formula
EYES, MGUS, WILMS = (
    getattr(datasets, name).load_pandas().data for name in ("eyes", "mgus", "wilms")
)


def test_a_case_cohort_sample():
    design = Design(weights="weight", strata="relapse")
    options = {"event": "relapse", "larger": 1, "design": design}
    result = model(
        "days ~ histology", WILMS, cuts=[180, 1826], horizon=1826, **options
    ).fit()
    assert result.effect.tolist() == pytest.approx([0.147836427, 0.289668675])
    errors = [0.02068340, 0.03568927, 0.00236885, 0.00340260]
    assert result.describe().std_err.tolist() == pytest.approx(errors, rel=0.005)
    logrank = model("days ~ histology", WILMS, **options).fit(statistic="logrank")
    assert logrank.statistic == pytest.approx(11.03407372, rel=0.005)


def test_the_two_eyes_of_each_patient():
    options = {"event": "blind", "design": Design(cluster="id"), "cuts": [12, 48]}
    result = model("months ~ treated", EYES, horizon=48, **options).fit(
        statistic="logrank"
    )
    whole = model("months ~ treated", EYES, **options).fit(statistic="logrank")
    assert whole.statistic == pytest.approx(5.49818981, rel=0.001)
    errors = [0.029734804, 0.038806757, 0.022977875, 0.034751788]
    assert result.describe().std_err.tolist() == pytest.approx(errors)
    ratio = whole.effect_size(measures=["hazard ratio"]).iloc[0]
    cox = PHReg(EYES.months, EYES[["treated"]], EYES.blind, ties="efron").fit()
    assert np.log(ratio.estimate) == pytest.approx(cox.params[0])


def test_cumulative_incidence_and_grays_test():
    options = {"event": "status", "larger": "M", "cause": 1, "cuts": [60, 240]}
    result = model("months ~ sex", MGUS, horizon=240, **options).fit()
    gray = model("months ~ sex", MGUS, **options).fit(statistic="gray")
    assert gray.statistic == pytest.approx(1.09293542, rel=0.001)
    shares = [0.0397896215, 0.1049406742, 0.0293462845, 0.0956507550]
    errors = [0.0078011529, 0.0142681130, 0.0061668120, 0.0135307201]
    assert result.describe().share.tolist() == pytest.approx(shares)
    assert result.describe().std_err.tolist() == pytest.approx(errors, rel=0.001)


def test_several_statuses_need_a_cause():
    with pytest.raises(ValueError, match="cause="):
        model("months ~ sex", MGUS, event="status", larger="M")
    with pytest.raises(ValueError, match="marks the censored"):
        model("months ~ sex", MGUS, event="status", larger="M", cause=0)
    words = MGUS.status.map({0: "censored", 1: "progression", 2: "death"})
    named, coded = (
        model("months ~ sex", MGUS, event=event, larger="M", cause=cause).fit()
        for event, cause in ((words, "progression"), ("status", 1))
    )
    assert named.statistic == coded.statistic


@pytest.mark.parametrize("name", ["delayed entry", "competing risks", "Lorenz curves"])
def test_influence_values_are_the_slopes_in_the_weights(name):
    kind = KINDS[name]
    for order in kind.orders:
        options = {
            "order": order,
            "cuts": kind.cuts,
            "design": Design(weights="weight"),
        }
        own = kind.model(kind.frame(60), **options)._study.estimator
        data, rows = own.data, own.data.rows_of(0, 1)
        influence = own.influence(data.take(rows), own.cuts)
        for place in range(0, len(rows), 4):
            weight = data.weight * (1 + 1e-7 * (np.arange(len(data)) == rows[place]))
            moved = type(own)(own.order, replace(data, weight=weight), own.asked)
            change = moved.curves.values[0, 1] - own.curves.values[0, 1]
            assert change / 1e-7 == pytest.approx(influence[place], abs=1e-6)


@pytest.mark.slow
def test_adjusted_errors_are_those_of_the_jackknife():
    kind = KINDS["censored times"]
    frame = kind.frame(120)
    frame["age"] += 0.4 * (frame.g == "b")

    def adjusted(records):
        return kind.model(records, covariates=["age"], cuts=[1.0])._study.estimator

    left_out = [adjusted(frame.drop(row)).contrasts.value[0] for row in frame.index]
    jackknife = np.sqrt(119 * np.var(left_out))
    assert adjusted(frame).contrasts.errors[0] == pytest.approx(jackknife, rel=0.05)


def test_dropout_that_follows_a_covariate_warns():
    rng = np.random.default_rng(0)
    group, x = np.arange(600) % 2, rng.normal(size=600)
    time, end = rng.exponential(np.exp(-x)), rng.exponential(np.exp(-x * group))
    data = {"t": np.minimum(time, end), "e": time <= end, "g": group, "x": x}
    with pytest.warns(HypothesisTestWarning, match="Dropout follows"):
        model("t ~ g", data, event="e", covariates=["x"]).fit()


def test_lorenz_curves_and_the_gini_index_by_their_definitions():
    samples = np.random.default_rng(0).lognormal(0, [[1], [0.5]], (2, 40)) - 0.2
    result = StochasticOrderTest.from_samples(
        *samples, order="lorenz", cuts=[0.13, 0.5]
    ).fit()
    held = np.sort(samples).cumsum(axis=1) / samples.sum(axis=1, keepdims=True)
    curves = [np.interp([0.13, 0.5], np.arange(1, 41) / 40, own) for own in held]
    assert result.shares.to_numpy() == pytest.approx(np.array(curves))
    ginis = [abs(x[:, None] - x).mean() / (2 * x.mean()) for x in samples]
    assert result.effect_size().estimate[0] == pytest.approx(ginis[1] - ginis[0])
    assert result.method == "monte_carlo"


def test_lorenz_curves_need_shares_and_a_positive_mean():
    with pytest.raises(ValueError, match="not positive"):
        StochasticOrderTest.from_samples([-3, 1, 1], [1, 2, 3], order="lorenz")
    with pytest.raises(ValueError, match="shares of the population"):
        StochasticOrderTest.from_samples(
            [3, 1, 1], [1, 2, 3], order="lorenz", cuts=[50]
        )


def test_weighted_pairs():
    columns = {
        "a": [0, 1, 1, 2, 0, 2],
        "b": [1, 1, 2, 1, 2, 2],
        "w": [1, 2, 3, 1, 4, 2],
    }
    data = pd.concat([pd.DataFrame(columns)] * 9, ignore_index=True)
    result = model("b ~ a", data, paired=True, design=Design(weights="w")).fit()
    assert result.effect.tolist() == pytest.approx([5 / 13, 6 / 13])
    assert result.params.to_numpy() == pytest.approx(result.shares.to_numpy())


@pytest.mark.parametrize("statistic", ["linear", "rank"])
def test_paired_scores_are_tested_by_flipping_signs(statistic):
    pairs = np.random.default_rng(0).normal([[0], [0.6]], size=(2, 11)).round(1)
    scores = stats.rankdata(pairs).reshape(2, -1) if statistic == "rank" else pairs
    changes = scores[1] - scores[0]
    flipped = stats.permutation_test(
        [changes], np.sum, permutation_type="samples", alternative="greater"
    )
    result = StochasticOrderTest.from_samples(*pairs, paired=True).fit(
        statistic=statistic
    )
    assert result.statistic == pytest.approx(changes.sum() / np.linalg.norm(changes))
    assert (result.method, result.pvalue) == ("exact", pytest.approx(flipped.pvalue))


def test_pairs_in_strata_may_come_a_row_a_visit():
    wide = KINDS["paired categories"].frame()
    long = wide.rename(columns={"y0": "pre", "y": "post"}).reset_index()
    long = long.melt(["index", "site", "weight"], ["pre", "post"], "visit", "score")
    options = {"paired": True, "strata": "site", "design": Design(weights="weight")}
    first = model("y ~ y0", wide, **options).fit()
    second = model("score ~ visit | index", long, **options).fit()
    assert first.statistic == pytest.approx(second.statistic)
    assert len(first.shares) == 4


def test_intervals_allow_for_a_tail_that_a_small_sample_missed():
    """The small sample is the large one without its top 3%, as chance often has it."""
    large = stats.pareto(2.5).ppf((np.arange(1000) + 0.5) / 1000)
    result = StochasticOrderTest.from_samples(
        large, large[5:970:10], order="lorenz", cuts=[0.9]
    ).fit("monte_carlo", n_resamples=9, rng=0)
    wald = result.effect.item() - 1.96 * np.hypot(*result.describe().std_err)
    assert result.conf_int().lower.item() < 0.7 * wald


@pytest.mark.slow
def test_grays_test_in_matched_sets_is_standard_normal():
    rng, z = np.random.default_rng(0), []
    for controls in [1, 4] * 12:
        group = np.tile(np.arange(controls + 1) // controls, 60)
        time, end = rng.exponential(3, len(group)), rng.uniform(0, 10, len(group))
        data = {"t": np.minimum(time, end), "g": group, "s": np.cumsum(group) - group}
        data["e"] = (time < end) * rng.integers(1, 3, len(group))
        sets = model("t ~ g | s", data, event="e", cause=1, cuts=2)
        z.append(sets.fit("asymptotic", statistic="gray").statistic)
    assert abs(np.mean(z)) < 0.5
    assert 0.6 < np.std(z) < 1.35


@pytest.mark.parametrize("is_late", ["g == 1", "g >= 0"])
def test_balancing_warns_if_one_group_enters_later(is_late, recwarn):
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"g": np.arange(1500) % 2, "x": rng.normal(size=1500)})
    data["t"] = rng.exponential(5 * np.exp(-data.x))
    data["start"] = rng.uniform(-1, 4, 1500).clip(0) * data.eval(is_late)
    model("t ~ g", data.query("t > start"), entry="start", covariates=["x"]).fit()
    is_warned = any("enter late" in str(each.message) for each in recwarn)
    assert is_warned == (is_late == "g == 1")


def test_the_bias_of_lorenz_curves_in_many_small_strata_warns():
    rng = np.random.default_rng(0)
    data = {"s": np.arange(2200) // 55, "g": np.arange(2200) % 11 // 10}
    data["y"] = rng.lognormal(0, 0.7, 2200)
    result = model("y ~ g | s", data, order="lorenz", cuts=2).fit(n_resamples=9)
    with pytest.warns(HypothesisTestWarning, match="biases the differences"):
        result.effect_size()


def test_a_status_that_may_be_censoring_is_not_silently_a_cause():
    words = MGUS.status.map({0: "censored", 1: "relapse", 2: "lost to follow-up"})
    with pytest.raises(ValueError, match="cause="):
        model("months ~ sex", MGUS, event=words, larger="M")
    with pytest.warns(UserWarning, match="'lost to follow-up' counts as a competing"):
        model("months ~ sex", MGUS, event=words, cause="relapse", larger="M")


def test_an_early_event_among_few_entrants_is_named():
    entry = np.where(MGUS.index < 1, 0, MGUS.months.iloc[0] + 1.0)
    late = MGUS.assign(start=entry).query("months > start")
    with pytest.warns(HypothesisTestWarning, match="So few have entered"):
        model(
            "months ~ sex", late, event="status", cause=1, entry="start", larger="M"
        ).fit()
