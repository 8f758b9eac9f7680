"""Censored times, beside SciPy, statsmodels and the definitions."""

import pickle

import numpy as np
import outcome_levels
import pandas as pd
import pytest
from scipy import stats
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.duration.survfunc import SurvfuncRight, survdiff
from statsmodels.tools.sm_exceptions import HypothesisTestWarning, ValueWarning

from statsmodels_order import (
    OrderPower,
    StochasticOrderTest,
    TestResults,
    compare_hypotheses,
    datasets,
    fit_by,
    summary_table,
)
from statsmodels_order.outcomes.times.functions import SurvivalFunctions

LARYNX = datasets.larynx.load_pandas().data
ORDERS = ["stochastic", "hazard_rate", "icx", "icv"]


def trial(seed=0, size=300, step=0.1):
    rng = np.random.default_rng(seed)
    group, end = np.arange(size) % 2, rng.uniform(0.5, 4, size)
    time = np.ceil(rng.exponential(1 + group / 2) / step) * step
    columns = {"t": np.minimum(time, end), "e": time <= end, "g": group}
    return pd.DataFrame(columns).assign(s=rng.integers(3, size=size))


def model(data, formula="t ~ g", **options):
    return StochasticOrderTest.from_formula(formula, data, **{"event": "e"} | options)


def test_reference_values():
    for formula, z in (
        ("stage", 3.7189585305691346),
        ("stage | I(age > 65)", 3.770633740364578),
    ):
        stages = model(LARYNX, f"time ~ {formula}", event="delta", reverse=True)
        assert stages.fit(statistic="logrank").statistic == pytest.approx(z)
    home = model(
        datasets.channing.load_pandas().data,
        "age ~ gender",
        event="death",
        entry="ageentry",
    )
    assert home.fit("asymptotic", statistic="logrank").pvalue == pytest.approx(
        0.03306696541110326
    )
    with pytest.warns(HypothesisTestWarning, match="So few have entered"):
        home.fit()
    options = {"event": "delta", "larger": 1, "horizon": 4, "cuts": [1, 2, 4]}
    result = model(
        LARYNX.query("stage in (1, 3)"), "time ~ stage", order="icv", **options
    ).fit()
    expected = [0.0767676767676767, 0.3030303030303032, 0.9146522698246833]
    assert result.effect.tolist() == pytest.approx(expected)


def test_the_logrank_test_is_that_of_scipy_and_statsmodels():
    data = trial()
    samples = [
        stats.CensoredData.right_censored(own.t, ~own.e) for _, own in data.groupby("g")
    ]
    result = StochasticOrderTest.from_samples(*samples).fit(statistic="logrank")
    assert result.statistic == pytest.approx(stats.logrank(*samples).statistic)
    result = model(data.assign(c=~data.e), "t ~ g | s", event=None, censored="c").fit(
        statistic="logrank"
    )
    expected = survdiff(data.t, data.e, data.g, strata=data.s)
    assert [result.statistic**2, result.omnibus.pvalue] == pytest.approx(list(expected))


def test_curves_and_their_errors_are_those_of_statsmodels():
    data = trial(step=0.25)
    rows = model(data, cuts=[0.5, 1], horizon=2).fit().describe().loc[1]
    own = data[data.g == 1]
    curve = SurvfuncRight(own.t, own.e).summary().loc[[0.5, 1, 2]]
    assert rows[["share", "std_err"]].to_numpy() == pytest.approx(
        curve.iloc[:, :2].to_numpy()
    )


def test_the_hazard_ratio_is_that_of_cox():
    data = trial().assign(
        entry=lambda d: d.t * (d.index % 3) / 5 - 0.001 * (d.index % 3)
    )
    result = model(data, "t ~ g | s", entry="entry").fit()
    cox = PHReg(data.t, data[["g"]], data.e, data.entry, data.s, ties="efron").fit()
    row = result.effect_size(measures=["hazard ratio"]).iloc[0, 2:]
    assert row.tolist() == pytest.approx(
        np.exp([*cox.params, *cox.conf_int()[0]]), rel=1e-6
    )


@pytest.mark.parametrize("order", ["stochastic", "icx", "icv"])
def test_with_nothing_censored_the_contrasts_are_those_of_amounts(order):
    data, options = trial(1).assign(e=1), {"order": order, "cuts": [0.5, 1, 2]}
    times, amounts = (model(data, event=e, **options).fit() for e in ("e", None))
    assert times.effect.to_numpy() == pytest.approx(amounts.effect.to_numpy())
    measures = ["win probability", "win ratio", "mean difference"]
    own, plain = (
        each.effect_size(measures=measures).iloc[:, 2:].to_numpy()
        for each in (times, amounts)
    )
    assert own[:, 0] == pytest.approx(plain[:, 0])
    assert np.ptp(own, axis=1) == pytest.approx(np.ptp(plain, axis=1), rel=0.1)


@pytest.mark.parametrize("order", ORDERS)
def test_the_whole_result(order, tmp_path):
    data = trial(2, 900)
    fitted = model(data, order=order)
    result, reverse = fitted.fit(), model(data, order=order, reverse=True).fit()
    assert result.verdict() in ("shown", "consistent")
    assert reverse.verdict() == "contradicted"
    assert fitted.fit(alternative="two-sided").statistic == result.statistic
    assert "For the order (log-rank)" in (text := str(result.summary(full=True)))
    result.save(tmp_path / "result.json")
    assert str(TestResults.load(tmp_path / "result.json").summary(full=True)) == text
    assert tuple(pickle.loads(pickle.dumps(fitted)).fit()) == tuple(result)
    assert result.params.shape == result.shares.shape
    if order == "stochastic":
        assert reverse.params.diff().iloc[1].min() > -1e-9
        assert result.holds(between=(0.5, 2)).pvalue < 0.01
        for kind in "order", "effects", "null":
            assert result.plot(kind=kind).axes


def test_pairs_and_segments_are_the_tests_of_their_records():
    data = trial(3, 900)
    row = model(data, "t ~ s").pairwise().iloc[1]
    assert row.statistic == pytest.approx(
        model(data[data.s != 1], "t ~ s").fit().statistic
    )
    row = fit_by(StochasticOrderTest, "t ~ g", data, "s", event="e").iloc[2]
    assert row.pvalue == pytest.approx(model(data[data.s == 2]).fit().pvalue)


@pytest.mark.slow
def test_a_slice_of_the_random_settings():
    rates = sum(outcome_levels.rates("censored", n, 4, 1) for n in range(20)) / 20
    assert rates.drop("warns").max() <= 0.1


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"e": lambda d: d.e + 1}, {}, "R's 1"),
        ({"e": "dead"}, {}, "numbers or truth values"),
        ({"t": lambda d: d.t - 0.2}, {}, "negative"),
        ({"in_": 1}, {"entry": "in_"}, "before its entry"),
        ({}, {"horizon": 50}, "followed only to"),
        ({"e": 0}, {}, "no events"),
        ({}, {"censored": "e"}, "give one"),
        ({}, {"event": None, "horizon": 1}, "event="),
    ],
)
def test_bad_input(changes, options, message):
    with pytest.raises(ValueError, match=message):
        model(trial().assign(**changes), **options)


def test_what_does_not_combine_with_censoring():
    fitted = model(trial())
    with pytest.raises(ValueError, match="risk sets"):
        fitted.fit("exact")
    with pytest.raises(ValueError, match="'logrank'"):
        fitted.fit(statistic="rank")
    with pytest.raises(ValueError, match="interval censoring"):
        StochasticOrderTest.from_samples(stats.CensoredData(left=[1, 2]), [1, 2])
    with pytest.raises(ValueError, match="ensored"):
        OrderPower(StochasticOrderTest, [[0.5, 0.5], [0.4, 0.6]], event="e")
    with pytest.raises(ValueError, match="criterion='gorica'"):
        compare_hypotheses(fitted, {"up": "stochastic"}, criterion="goric")
    with pytest.warns(ValueWarning, match="censored='CNSR'"):
        model(trial().rename(columns={"e": "CNSR"}), event="CNSR")


def test_doses_step_down_and_draw_their_survival():
    data = trial(size=400).assign(g=lambda d: d.g * 10 + 10 * (d.s == 2) * d.g)
    steps = model(data).step_down(statistic="logrank")
    lower = model(data[data.g < 20]).fit(statistic="logrank")
    assert steps.pvalue.iloc[1] == pytest.approx(lower.pvalue)
    result = model(data).fit()
    drawn = [line.get_ydata() for line in result.plot(kind="response").axes[0].lines]
    last = result.shares.iloc[:, -1].to_numpy()
    assert any(len(y) == 3 and np.allclose(y, last) for y in drawn)
    assert "hazard ratio" in set(result.effect_size().measure)
    table = str(summary_table({"all": result}, layout="rows"))
    assert f" {data.e[data.g == 0].sum()} (" in table


@pytest.mark.parametrize("order", ORDERS)
def test_running_sums_give_greenwoods_variance(order):
    times, hazard, terms = np.random.default_rng(0).random((3, 30)) / [[1], [9], [1]]
    curve = SurvivalFunctions(
        order, np.sort(times), hazard, np.sort([0, times[3], 0.99, 1]), 1
    )
    assert curve.variances(terms) == pytest.approx(curve.slopes() ** 2 @ terms)


def test_a_range_must_hold_at_every_event():
    grid = np.linspace(0.001, 10, 6000)
    second = np.where((grid > 3) & (grid < 5), 4.0001, grid + 0.5)
    first = np.where((grid > 3) & (grid < 5), 4.0002, grid)
    result = StochasticOrderTest.from_samples(
        first, second, event=np.ones(12_000)
    ).fit()
    assert result.holds(between=(1, 3)).pvalue < 0.001
    assert result.holds(between=(1, 9)).pvalue > 0.999


def test_matched_pairs_keep_the_level_and_their_intervals_warn():
    rng, rows = np.random.default_rng(0), np.arange(60)
    data = pd.DataFrame({"g": rows % 2, "s": rows // 2, "e": 1})
    data["t"] = rng.exponential(1 + data.g)
    result = model(data, "t ~ g | s", cuts=[0.7]).fit()
    changes = np.diff((data.t > 0.7).to_numpy(int).reshape(-1, 2))
    assert changes.sum() > 0  # McNemar's chi-square.
    assert result.statistic == pytest.approx(changes.sum() ** 2 / abs(changes).sum())
    with pytest.warns(HypothesisTestWarning, match="Within the strata"):
        result.conf_int()


@pytest.mark.filterwarnings("ignore:.*One group expects only")
@pytest.mark.parametrize("order", ORDERS)
def test_low_doses_without_events(order):
    time = np.r_[[10] * 60, np.linspace(1, 9, 20), [10] * 10]
    data = pd.DataFrame({"g": np.arange(90) // 30, "t": time, "e": time < 10})
    doses = model(data, order=order, reverse=True)
    assert doses.step_down().effective.tolist() == [True, False]
    assert doses.pairwise().pvalue.iloc[-1] == 1
    assert " nan" not in str(model(data, group_order=[0, 2, 1]).fit().summary())


def test_strata_that_lack_records_or_a_group():
    data = trial(size=900).assign(w=lambda d: 1 * (d.s != 1))
    data.loc[data.s == 2, "g"] = 0
    result = model(data, "t ~ g | s", freq_weights="w", horizon=2).fit()
    assert result.shares.index.unique(0).tolist() == [0, 2]
    assert len(result.describe()) == result.shares.size
    own = data[(data.g == 1) & (data.w > 0)]
    assert f"{SurvfuncRight(own.t, own.e).summary().loc[:2].iloc[-1, 0]:.4f}" in str(
        result.summary()
    )


def test_a_curve_that_borrows_its_start_says_so():
    data = trial(size=900).assign(entry=lambda d: d.g / 2).query("t > entry")
    summary = " ".join(str(model(data, entry="entry").fit().summary()).split())
    assert "No record of g = 1 was at risk at some events, from 0.1 to 0.5" in summary


def test_events_at_time_0_have_their_share():
    result = model(trial(step=1).assign(t=lambda d: np.ceil(d.t) - 1)).fit()
    assert result.shares.columns.tolist() == result.effect.index.tolist()


def test_which_statuses_look_censored():
    data = trial().assign(CNSR=lambda d: 1 - d.e)
    for name in "OS_CNSR", "right_censored", "isCensored":
        with pytest.warns(ValueWarning, match="its name suggests"):
            model(data.assign(**{name: data.e}), event=name)
    for name in "census_death", "not_censored", "uncensored":
        model(data.assign(**{name: data.e}), event=name)
    for event in data.CNSR == 0, 1 - data.CNSR, data.e.astype("category"):
        assert model(data, event=event).observed.equals(model(data).observed)


def test_advice_fits_the_argument():
    data = trial()
    with pytest.raises(ValueError, match="event= is missing"):
        model(data.assign(e=data.e.mask(data.s == 0)), missing="raise")
    with pytest.raises(ValueError, match="durations"):
        model(data, entry=pd.to_timedelta(data.t, "D"))
    with pytest.raises(ValueError, match="with event="):
        model(data, event=None).fit(statistic="logrank")
    sample = stats.CensoredData.right_censored(data.t, ~data.e)
    with pytest.raises(ValueError, match="sequence"):
        StochasticOrderTest.from_samples(sample, sample, entry=np.zeros(600))


def test_the_figure_starts_with_everyone_at_risk():
    data = trial(step=1).assign(t=lambda d: np.ceil(d.t) - 1)
    ax = model(data).fit().plot().axes[0]
    assert ax.texts[2].get_text() == "150"
    ax = model(data.assign(t=data.t + 61), entry=60).fit().plot().axes[0]
    assert ax.get_xlim()[0] == 60


@pytest.mark.parametrize("order", ["stochastic", "hazard_rate"])
@pytest.mark.parametrize("options", [{}, {"cuts": [0.3, 0.6], "horizon": 2}])
def test_the_restricted_curves_obey_the_order(order, options):
    curves = model(trial(), order=order, reverse=True, **options).fit().params
    if order == "hazard_rate":
        curves = curves / curves.shift(axis=1, fill_value=1)
    assert curves.diff().iloc[1].min() > -1e-9


def test_a_given_horizon_says_which_events_it_uses():
    data = trial()
    result, used = model(data, horizon=1).fit(), data[data.e & (data.t <= 1)]
    assert f"uses {len(used)} of the events" in " ".join(str(result.summary()).split())
    table = str(summary_table({"all": result}, layout="rows"))
    assert f" {(used.g == 0).sum()} (" in table
