"""Amounts that are too many for a table, against the records themselves."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_order import Design, StochasticOrderTest, fit_by, summary_table

build = StochasticOrderTest.from_formula


def records(size=60_000, groups=2, strata=3):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"g": rng.integers(groups, size=size), "x": rng.random(size)})
    return data.assign(
        s=rng.integers(strata, size=size),
        w=rng.integers(4, size=size),
        y=rng.lognormal(data.g / 30 + data.x / 2),
    )


def pooled(data, measure, low=0):
    """Average a measure of two neighbouring groups over the strata."""
    parts = [[own.y[own.g == low + a] for a in (0, 1)] for _, own in data.groupby("s")]
    weights = [len(a) * len(b) / (len(a) + len(b)) for a, b in parts]
    return np.average([measure(a, b) for a, b in parts], weights=weights)


def win(first, second):
    return stats.mannwhitneyu(second, first)[0] / len(first) / len(second)


@pytest.mark.parametrize(
    ("groups", "strata", "apart"), [(2, 150, 0), (3, 60, 0), (2, 40, 20)]
)
def test_many_strata_keep_their_means_and_ranks(groups, strata, apart):
    data = records(groups=groups, strata=strata).assign(y=lambda d: d.y + apart * d.s)
    result = build("y ~ g | s", data).fit(statistic="rank")
    sizes = result.effect_size(measures=["mean difference", "win probability"])
    for low, (mean, chance) in enumerate(sizes.estimate.to_numpy().reshape(-1, 2)):
        expected = pooled(data, lambda a, b: b.mean() - a.mean(), low)
        assert mean == pytest.approx(expected, abs=1e-6)
        assert chance == pytest.approx(pooled(data, win, low), abs=1e-4)


def test_strata_that_the_bins_cannot_resolve_warn():
    data = records(strata=1500).assign(y=lambda d: d.y + 50 * d.s)
    with pytest.warns(ValueWarning, match="each one's median"):
        build("y ~ g | s", data)
    build("y ~ g | s", data.assign(y=data.y - data.groupby("s").y.transform("median")))


def test_groups_with_ranges_of_their_own_keep_their_ranks():
    data = records(groups=20).assign(y=lambda d: d.y**0.1 * np.exp(d.g // 2))
    sizes = build("y ~ g", data).fit(statistic="rank").effect_size()
    expected = [win(data.y[data.g == a], data.y[data.g == a + 1]) for a in range(19)]
    assert sizes.estimate[::3].tolist() == pytest.approx(expected, abs=1e-4)


def test_adjusted_means_are_those_of_the_balanced_records():
    data = records(12_000).assign(x=lambda d: d.x.where(d.index % 40 > 0))
    complete, means = data.dropna(), []
    centre = np.average(complete.x, weights=complete.w)
    for _, own in complete.groupby("g"):
        x, w = own.x - centre, own.w
        tilt = optimize.brentq(lambda a, x, w: x @ (w * np.exp(a * x)), -1, 1, (x, w))
        means.append(np.average(own.y, weights=w * np.exp(tilt * x)))
    options = {"order": "icx", "cuts": 4, "covariates": ["x"], "design": Design("w")}
    effect = build("y ~ g", data, **options).fit().effect
    assert effect.iloc[0] == pytest.approx(means[1] - means[0], rel=1e-8)


@pytest.mark.parametrize("size", [900, 30_000])
@pytest.mark.parametrize("more", [{}, {"design": Design("w")}, {"freq_weights": "w"}])
def test_a_segment_is_tested_as_by_itself(size, more):
    data = records(size).assign(y=lambda d: d.y * 1000.0**d.s)
    options = {"order": "icx", "cuts": 4, **more}
    tests = fit_by(
        StochasticOrderTest, "y ~ g", data, "s", keep_results=True, **options
    )
    for result, (_, own) in zip(tests.result, data.groupby("s"), strict=True):
        alone = build("y ~ g", own, **options).fit()
        assert result.effect.index.tolist() == alone.effect.index.tolist()
        assert result.effect.tolist() == pytest.approx(alone.effect.tolist(), rel=1e-9)
        assert result.statistic == pytest.approx(alone.statistic, rel=1e-3)


def test_odd_segments_of_very_many_amounts():
    data = records(12_000).assign(s=lambda d: (d.index // 4).to_numpy().clip(0, 4))
    data.loc[:15, "g"] = [0, 0, 1, 1] * 3 + [0] * 4
    data.loc[:11, "y"] = [1.5, 1.5, 1.5, 1.5, *[np.nan] * 4, 1.25, 1.25, 1.25, 2.25]
    options = {"cuts": iter([1.3, 5]), "keep_results": True}
    tests = fit_by(StochasticOrderTest, "y ~ g", data, "s", **options)
    assert tests.pvalue.notna().tolist() == [False, False, True, False, True]
    assert "one category" in tests.reason[0]
    assert "is empty" in tests.reason[3]
    assert str(summary_table(tests, layout="rows"))


def test_a_model_stores_no_records():
    model = build("y ~ g", records(), design=Design("w"))
    assert len(pickle.dumps(model)) < 2e6
    assert pickle.loads(pickle.dumps(model)).fit().statistic == model.fit().statistic


def test_one_way_out_is_named_plainly():
    with pytest.raises(ValueError, match="Use 'directed'"):
        build("y ~ g", records(90, 3), control=0, cuts=3).fit(statistic="rank")


@pytest.mark.filterwarnings("ignore:.*next to no power")
def test_small_segments_of_several_groups_keep_every_amount():
    data = records(9000, 3).assign(s=lambda d: (d.index // 12).to_numpy().clip(0, 1))
    options = {"statistic": "lrt", "n_resamples": 9}
    tests = fit_by(StochasticOrderTest, "y ~ g", data, "s", **options)
    assert tests.statistic[0] == build("y ~ g", data[:12]).fit(**options).statistic
