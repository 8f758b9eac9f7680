"""Amounts of any number, against the definitions."""

import pickle

import numpy as np
import outcome_levels
import pandas as pd
import pytest
from scipy import optimize, stats

from statsmodels_order import (
    Design,
    ICXTest,
    NotAvailable,
    StochasticOrderTest,
    TestResults,
    datasets,
    fit_by,
)
from statsmodels_order.orders.cuts import order_functions

WAGES = datasets.wages.load_pandas().data
CUTS = [200, 400, 600, 900, 1500]


def flat(result):
    return " ".join(str(result.summary(full=True)).split())


def directed(first, second, order, cuts):
    values = order_functions(order, np.append(first, second), np.array(cuts, float))
    values -= values.mean(axis=0)
    cov = len(first) * len(second) / len(values) ** 2 * values.T @ values
    root, sums = np.linalg.cholesky(cov), values[len(first) :].sum(axis=0)
    weights = optimize.nnls(root.T, np.linalg.solve(root, sums))[0]
    return weights @ sums


@pytest.mark.filterwarnings("ignore:The amounts are too few")
@pytest.mark.parametrize(
    ("order", "statistic", "pvalue", "last"),
    [
        ("stochastic", 24.518290640791566, 9.89439521695477e-06, 0.01468298109010011),
        ("icx", 22.212079044375553, 6.257878218359299e-06, 10.398814238042268),
        ("icv", 21.015313007336086, 1.7093953982303988e-05, 127.95352725250359),
    ],
)
def test_reference_values(order, statistic, pvalue, last):
    options = {"order": order, "larger": "yes", "cuts": CUTS}
    model = StochasticOrderTest.from_formula("wage ~ smsa", WAGES[:600], **options)
    result = model.fit("asymptotic")
    assert [result.statistic, result.effect.iloc[-1]] == pytest.approx(
        [statistic, last]
    )
    assert result.pvalue == pytest.approx(pvalue, rel=1e-3)


@pytest.mark.parametrize("order", ["stochastic", "icx", "icv"])
def test_every_value_as_a_cut_is_the_uncut_statistic(order):
    data = np.random.default_rng(0).integers(1, 7, (3, 2, 40)) ** 2
    frame = pd.DataFrame(np.argwhere(data)[:, :2], columns=["s", "g"]).assign(
        y=data.ravel()
    )
    for formula, statistic in (
        ("y ~ g | s", None),
        ("y ~ s", None),
        ("y ~ s | g", "trend"),
    ):
        both = [
            StochasticOrderTest.from_formula(formula, frame, order=order, cuts=cuts)
            .fit(statistic=statistic, n_resamples=9)
            .statistic
            for cuts in (None, [1, 4, 9, 16, 25])
        ]
        assert both[0] == pytest.approx(both[1])


@pytest.mark.parametrize("order", ["stochastic", "icx"])
def test_very_many_amounts_keep_their_sums(order, tmp_path):
    first, second = np.random.default_rng(1).lognormal([[0], [0.03]], 1.3, (2, 60_000))
    second[:9000] = first[:8000] = 0
    cuts = [0.5, 1, 3, 10]
    model = StochasticOrderTest.from_samples(first, second, order=order, cuts=cuts)
    result = model.fit(n_resamples=9)
    means = [
        order_functions(order, x, np.array(cuts)).mean(axis=0) for x in (first, second)
    ]
    assert result.effect.to_numpy() == pytest.approx(means[1] - means[0], rel=1e-9)
    assert result.statistic == pytest.approx(
        directed(first, second, order, cuts), rel=1e-4
    )
    win, _, mean = result.effect_size().estimate
    assert win == pytest.approx(
        stats.mannwhitneyu(second, first)[0] / 60_000**2, abs=1e-5
    )
    assert mean == pytest.approx(second.mean() - first.mean(), rel=1e-9)
    result.save(tmp_path / "result.json")
    assert (tmp_path / "result.json").stat().st_size < 600_000
    assert flat(TestResults.load(tmp_path / "result.json")) == flat(result)
    assert pickle.loads(pickle.dumps(model)).observed.equals(model.observed)


def test_weighted_means_are_exact_too():
    rng = np.random.default_rng(2)
    data = pd.DataFrame({"y": rng.gamma(2, size=12_000), "g": np.arange(12_000) % 3})
    data["w"] = rng.uniform(1, 5, 12_000)
    model = StochasticOrderTest.from_formula(
        "y ~ g", data, order="icx", cuts=3, design=Design("w")
    )
    means = (data.y * data.w).groupby(data.g).sum() / data.w.groupby(data.g).sum()
    assert model.fit().effect.iloc[[0, 4]].tolist() == pytest.approx(
        np.diff(means), rel=1e-9
    )


def test_six_groups_with_every_statistic_that_suits():
    samples = np.random.default_rng(3).lognormal(
        np.arange(6)[:, None] / 20, 1, (6, 300)
    )
    model = StochasticOrderTest.from_samples(*samples, cuts=5)
    for statistic in "directed", "trend", "rank", "linear":
        assert model.fit(statistic=statistic, n_resamples=199).pvalue < 0.05
    with pytest.raises(ValueError, match="'rank'"):
        model.fit(statistic="lrt")
    result = model.fit(n_resamples=9)
    above = result.params.to_numpy() @ (
        result.params.columns.to_numpy()[:, None]
        > result.effect.index.levels[1].to_numpy()
    )
    assert np.diff(above, axis=0).min() > -1e-8
    assert len(model.pairwise(versus=0, n_resamples=9)) == 5
    with pytest.raises(NotAvailable, match="two-sided"):
        _ = result.omnibus
    assert "19 cuts" in flat(
        StochasticOrderTest.from_samples(*samples).fit(n_resamples=9)
    )


@pytest.mark.slow
def test_crossing_distributions_are_contradicted():
    rng, rejected = np.random.default_rng(4), []
    for _ in range(60):
        samples = rng.normal([[0], [0.25]], [[1], [1.45]], (2, 300))
        result = StochasticOrderTest.from_samples(*samples).fit(n_resamples=1)
        rejected.append(result.against.pvalue <= 0.05)
        assert not rejected[-1] or result.verdict() == "contradicted"
    assert np.mean(rejected) > 0.42


@pytest.mark.slow
def test_a_slice_of_the_random_settings():
    rates = sum(outcome_levels.rates("amounts", n, 4, 1) for n in range(25)) / 25
    assert rates.max() <= 0.1


def test_a_range_can_be_shown_where_the_whole_order_cannot():
    first, second = np.random.default_rng(5).normal([[0], [0.6]], 1, (2, 400))
    result = StochasticOrderTest.from_samples(first, second).fit(n_resamples=99)
    assert result.holds(between=(-1, 1.5)).pvalue < 0.001 < 0.05 < result.holds().pvalue
    assert "widest range" in flat(result)
    assert len(str(result.summary()).splitlines()) < 60
    with pytest.raises(ValueError, match="inside the range"):
        result.holds(between=(-9, 0))
    with pytest.raises(NotAvailable, match="amounts"):
        ICXTest([[3, 4], [5, 1]], categories=["no", "yes"]).fit().holds(between=(0, 1))


def test_a_range_must_hold_between_the_cuts_too():
    grid = np.linspace(0, 10, 2001)[1:]
    second = np.where((grid > 4) & (grid < 6), 4.9 + grid / 100, grid + 0.5)
    result = StochasticOrderTest.from_samples(grid, second, cuts=[2, 8]).fit(
        n_resamples=9
    )
    assert result.holds().pvalue < 0.001
    assert result.holds(between=(2, 8)).pvalue > 0.9


@pytest.mark.parametrize("kind", ["order", "effects", "bars", "null"])
def test_plots(kind):
    model = StochasticOrderTest.from_formula(
        "wage ~ smsa", WAGES[:900], larger="yes", cuts=6
    )
    (ax, *_) = model.fit(n_resamples=9).plot(kind=kind).axes
    assert (ax.get_xlabel() == "wage") == (kind in ("order", "effects"))


def test_segments_and_refusals():
    tests = fit_by(
        StochasticOrderTest, "wage ~ smsa", WAGES[::9], "region", larger="yes", cuts=4
    )
    assert tests.pvalue.notna().all()
    for options, message in [
        ({"cuts": [10**6]}, "amounts run from"),
        ({"cuts": 3, "order": "hazard_rate"}, "stochastic, icx or icv"),
        ({"cuts": 0}, "whole number"),
        ({"bins": 3}, "cuts="),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            StochasticOrderTest.from_formula(
                "wage ~ smsa", WAGES[:99], larger="yes", **options
            )


def test_strata_with_ranges_of_their_own_give_independent_contrasts():
    rows = np.arange(400)
    data = pd.DataFrame({"s": rows // 40, "g": rows % 2})
    data["y"] = 100 * data.s + rows % 40 - 13.5 * data.g * (data.s == 0)
    cuts = 100 * np.arange(10) + 19.2
    model = StochasticOrderTest.from_formula("y ~ g | s", data, cuts=cuts)
    against = model.fit(n_resamples=9).against
    expected = 1 - stats.norm.cdf(against.statistic) ** 10
    assert against.pvalue == pytest.approx(expected, abs=0.005)


def test_claims_with_zeros_get_a_log_scale_too():
    samples = np.random.default_rng(6).lognormal(0, 2, (2, 200))
    samples[:, :90] = 0
    result = StochasticOrderTest.from_samples(*samples).fit(n_resamples=9)
    assert result.plot().axes[0].get_xscale() == "symlog"


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(("order", "far"), [("icx", -9), ("icv", 9)])
def test_a_range_may_run_on_where_the_contrast_is_the_mean(order, far, paired):
    samples = np.random.default_rng(7).uniform([[0], [0.3]], [[1], [1.3]], (2, 60))
    model = StochasticOrderTest.from_samples(*samples, order=order, paired=paired)
    result = model.fit(n_resamples=9)
    mean, pvalue = result.holds(between=(far, far))
    interval = result.effect_size(2 * pvalue, measures=["mean difference"])
    assert interval.lower[0] == pytest.approx(0, abs=1e-4)
    assert 0 < result.holds(between=sorted([far, 0.6])).statistic <= mean + 1e-9
    with pytest.raises(ValueError, match=f"at {-far} every contrast is 0"):
        result.holds(between=(-9, 9))
