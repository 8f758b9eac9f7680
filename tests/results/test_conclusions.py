"""Effect sizes, the proof of an order, the verdict, and their plots."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from statsmodels_order import (
    ICXTest,
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
    TestResults,
    datasets,
    summary_table,
)
from statsmodels_order.inference.hypothesis_test import SecondaryTest
from statsmodels_order.results.formats import numbers
from statsmodels_order.results.views.base import View
from statsmodels_order.results.views.groups import GroupView

FIXTURES = Path(__file__).parents[1] / "fixtures"
STROKE = datasets.stroke.load_pandas().data
CENTRES = [[[5, 2, 1], [2, 3, 3]], [[3, 3, 0], [1, 2, 4]]]
CLEAR = [[60, 30, 10], [30, 30, 40]]
DOSES = pd.DataFrame(
    [[50, 30, 20], [40, 30, 30], [20, 30, 50]], ["none", "low", "high"]
)


def fit(data, *arguments, model=StochasticOrderTest, **options):
    return model(data, *arguments, **options).fit("monte_carlo", n_resamples=999, rng=0)


def flat(result):
    return " ".join(result.summary(full=True).as_text().split())


# These two values were computed in NumPy, from the definition, without this package.
@pytest.mark.parametrize(
    ("data", "win"), [(STROKE, 0.579792963), (CENTRES, 0.759937888)]
)
def test_the_win_probability(data, win):
    result = fit(data)
    sizes = result.effect_size().set_index("measure")[["estimate", "lower", "upper"]]
    wins = sizes.loc["win probability"].to_numpy()
    assert wins[0] == pytest.approx(win, abs=1e-8)
    assert sizes.loc["win odds"].to_numpy() == pytest.approx(wins / (1 - wins))
    assert result.summary_frame().filter(like="win_").iloc[0].tolist() == wins.tolist()
    assert "{:.3f} (95% CI {:.3f} to {:.3f})".format(*wins) in flat(result)
    assert "{:.3f} to {:.3f}".format(*wins[1:]) in summary_table([result]).as_text()


def test_effect_sizes_of_raw_samples():
    first, second = np.random.default_rng(0).lognormal(size=(2, 150))
    sizes = ICXTest.from_samples(first, second).fit(n_resamples=9).effect_size()
    win = stats.mannwhitneyu(second, first).statistic / 150**2
    expected = [win, win / (1 - win), second.mean() - first.mean()]
    assert sizes["estimate"].tolist() == pytest.approx(expected)


def test_groups_are_compared_along_the_order_or_with_one():
    result = fit(DOSES)
    assert result.effect_size()["comparison"][::3].tolist() == [
        "low vs none",
        "high vs low",
    ]
    against = result.effect_size(versus="low")
    assert against["comparison"][::3].tolist() == ["none vs low", "high vs low"]
    assert against["estimate"][2::3].tolist() == pytest.approx([-0.2, 0.4])
    effects = result.contrasts(versus="none")["effect"]
    assert effects["high - none"].tolist() == pytest.approx([0.3, 0.3])
    assert '"high" vs "none": win probability' in flat(result)
    with pytest.raises(ValueError, match="versus names 'placebo'"):
        result.contrasts(versus="placebo")


def test_one_sample_and_symmetry():
    result = fit({1: 10, 2: 10, 5: 20}, model=LocalOrderMultinomial, null=[1 / 3] * 3)
    win = (10 / 6 + 10 / 2 + 20 * 5 / 6) / 40
    assert result.effect_size()["estimate"][::2].tolist() == pytest.approx(
        [win, 3.25 - 8 / 3]
    )
    assert result.shares.tolist() == [0.25, 0.25, 0.5]
    with pytest.raises(ValueError, match="one sample"):
        result.effect_size(versus=1)
    for reverse in False, True:
        signed = fit(
            {8: 3, 10: 12, 11: 9, 15: 6},
            model=SymmetryBiasTest,
            center=10,
            reverse=reverse,
        )
        assert signed.effect_size()["estimate"][::2].tolist() == pytest.approx(
            [0.7, 1.1]
        )
        assert "No. Up: 15 No. Down: 3" in flat(signed)


def test_pooled_differences_count_the_strata_that_the_test_drops():
    table = np.array([*CENTRES, [[4, 0, 0], [6, 0, 0]], [[1, 2, 3], [0, 0, 0]]])
    result, sizes = fit(table), table[:3].sum(axis=2)
    above = table[:3, :, ::-1].cumsum(axis=2)[..., 1::-1] / sizes[..., None]
    weights = sizes.prod(axis=1) / sizes.sum(axis=1)
    expected = np.average(above[:, 1] - above[:, 0], axis=0, weights=weights)
    assert result.contrasts(pooled=True)["effect"].tolist() == pytest.approx(expected)
    assert result.effect_size()["estimate"][2] == pytest.approx(expected.sum())
    assert result.shares.index.equals(result.params.index)
    assert result.shares.iloc[-1].isna().all()
    assert result.contrasts()[["lower", "upper"]].equals(result.conf_int())


@pytest.mark.parametrize("margin", [0, 0.03, 0.1])
def test_holds_is_the_least_of_the_tests_at_each_cut(margin):
    table, found = STROKE.to_numpy(), fit(STROKE).holds(margin)
    cuts = [fit(np.add.reduceat(table, [0, cut], axis=1)) for cut in range(1, 7)]
    worst = max(cuts, key=lambda result: result.holds(margin).pvalue)
    assert tuple(found) == pytest.approx(tuple(worst.holds(margin)))
    assert found.pvalue == pytest.approx(stats.norm.sf(found.statistic))
    assert worst.conf_int(2 * found.pvalue).iloc[0, 0] == pytest.approx(
        -margin, abs=1e-8
    )


def test_holds_among_many_contrasts():
    table = np.random.default_rng(0).poisson(30, (2, 500))
    result = StochasticOrderTest(table, "hazard_rate").fit(n_resamples=1)
    intervals = result._report.conclusions.observed
    for margin in 0, 0.4:
        each = intervals._statistics(-margin, np.arange(499))
        assert result.holds(margin).statistic == pytest.approx(each.min())


@pytest.mark.parametrize("margin", [-0.1, np.nan, np.inf, "0.1", None, True])
def test_a_bad_margin(margin):
    with pytest.raises(ValueError, match="margin"):
        fit(CLEAR).holds(margin)


@pytest.mark.parametrize(
    ("table", "verdict"),
    [
        (CLEAR, "shown"),
        (CLEAR[::-1], "contradicted"),
        ([[10, 180, 10], [60, 20, 120]], "contradicted"),
        ([[60, 30, 10], [30, 60, 10]], "consistent"),
        ([[6, 3, 2], [5, 3, 3]], "no evidence"),
        # Nothing is known of an empty end of the scale, or of a stratum with one value.
        ([[60, 30, 10, 0], [30, 30, 40, 0]], "consistent"),
        ([CLEAR, [[9, 0, 0], [9, 0, 0]]], "consistent"),
        ([[60, 0, 30, 10], [30, 0, 30, 40]], "shown"),
    ],
)
def test_verdicts(table, verdict):
    result = fit(table)
    assert result.verdict() == result.summary_frame()["verdict"][0] == verdict
    assert (result.holds().pvalue <= 0.05) == (verdict == "shown")
    assert verdict in flat(result).partition("Verdict:")[2].partition("=====")[0]


def test_the_verdict_does_not_rest_on_a_law_that_fails(monkeypatch):
    result = fit(CLEAR)
    monkeypatch.setattr(
        result._report.analysis, "secondary", lambda *_: SecondaryTest(9, 0.01)
    )
    assert (result.verdict(), result.verdict(0.005)) == ("contradicted", "shown")
    monkeypatch.setattr(result._report.analysis, "secondary", lambda *_: None)
    assert result.verdict() == "shown"
    assert fit(CLEAR[::-1]).verdict() == "contradicted"


def test_the_verdict_says_how_far_it_reaches():
    assert "shown to hold for the covered categories" in flat(fit(CLEAR, k0=1))
    assert "free categories alone" in flat(fit([[50, 40, 10], [50, 10, 40]], k0=1))
    lacking = fit([CLEAR, [[5, 5, 5], [0, 0, 0]]])
    assert "among the groups that each stratum holds" in flat(lacking)
    nothing = fit([0, 9, 0], model=SymmetryBiasTest)
    assert (nothing.verdict(), nothing.holds().pvalue) == ("no evidence", 1)
    assert nothing.contrasts().empty
    ties = SymmetryBiasTest.from_samples([0] * 9).fit()
    assert ties.effect_size().equals(nothing.effect_size())
    assert fit([0, 0, 3], "II", model=SymmetryBiasTest).verdict() == "no evidence"


def test_type_three_claims_no_shift():
    result = SymmetryBiasTest([3, 12, 155, 100, 20, 20, 18], "III").fit()
    record = result.__getstate__()
    record["wording"].update(
        title="Symmetry Test Against Positive Bias, Type III",
        alternative="It has a positive bias of Type III.",
    )
    stored = TestResults.__new__(TestResults)
    stored.__setstate__(record)
    assert flat(stored) == flat(result)
    assert "positive bias" not in flat(result).lower()
    assert "No. Up: 58 No. Down: 170" in flat(result)
    assert "does not imply a shift" in flat(result)


def test_the_best_scores_attain_the_directed_statistic():
    result = fit(STROKE)
    scores = result.best_scores
    assert scores.index.equals(STROKE.columns)
    group, category = np.repeat(
        np.indices((2, 7)).reshape(2, -1), STROKE.stack(), axis=1
    )
    r = np.corrcoef(group, scores.to_numpy()[category])[0, 1]
    assert 500 * r**2 == pytest.approx(result.statistic)
    assert fit(CLEAR[::-1]).best_scores is None
    assert fit(DOSES).best_scores is None
    assert ICXTest(CLEAR).fit(statistic="lrt").best_scores is None


@pytest.mark.parametrize(
    "name", ["icx", "strata", "cumulative", "star", "partial", "bias"]
)
def test_results_of_the_first_release_draw_conclusions(name):
    result = TestResults.load(FIXTURES / f"v1_{name}.json")
    assert result.verdict() in flat(result)
    assert result.contrasts()["effect"].equals(result.effect)
    assert result.effect_size()["lower"].lt(result.effect_size()["estimate"]).all()
    assert 0 < result.holds().pvalue <= 1
    for kind in "bars", "effects":
        assert result.plot(kind=kind).axes[0].get_title()


def test_the_bars_stack_the_shares_and_join_the_cuts():
    ax = fit(CLEAR).plot(kind="bars").axes[0]
    widths = [bar.get_width() for bar in ax.patches]
    assert widths == pytest.approx(np.ravel(CLEAR, "F") / 100)
    cuts = np.array([line.get_xdata() for line in ax.lines])
    assert cuts == pytest.approx(np.array([[0.6, 0.3], [0.9, 0.6]]))
    second = fit(CENTRES).plot(kind="bars", stratum=1).axes[0]
    assert second.patches[0].get_width() == 0.5


def test_the_forest_plot_draws_the_intervals():
    result = fit(CENTRES)
    for stratum, rows in (None, slice(None)), (1, slice(2, 4)):
        ax = result.plot(kind="effects", stratum=stratum).axes[0]
        drawn = np.array(ax.collections[0].get_segments())[..., 0]
        assert drawn == pytest.approx(result.conf_int().to_numpy()[rows])
    many = fit(CENTRES * 15).plot(kind="effects").axes[0]
    assert "pooled" in many.get_title()
    with pytest.raises(ValueError, match="strata"):
        fit(CLEAR).plot(kind="effects", stratum=1)


def two_sided(table, **options):
    return StochasticOrderTest(table).fit("exact", alternative="two-sided", **options)


@pytest.mark.parametrize("statistic", ["directed", "rank"])
def test_a_two_sided_result_doubles_the_smaller_p_value(statistic, tmp_path):
    table = [[1, 3, 6], [6, 3, 1]]
    result = two_sided(table, statistic=statistic)
    reverse = StochasticOrderTest(table[::-1]).fit("exact", statistic=statistic)
    sign = -1 if statistic == "rank" else 1
    assert result.statistic == pytest.approx(sign * reverse.statistic)
    assert [result.pvalue, result.midp] == pytest.approx(
        [2 * reverse.pvalue, 2 * reverse.midp]
    )
    for name in "asymptotic", "least_favorable":
        both, one = (getattr(each._report.test, name) for each in (result, reverse))
        assert both == pytest.approx(2 * one)
    assert "H0 is rejected in the reverse direction" in flat(result)
    assert f"Two-sided ({statistic})" in flat(result)
    assert "reverse direction" not in flat(two_sided(table[::-1], statistic=statistic))
    result.save(tmp_path / "result.json")
    assert flat(TestResults.load(tmp_path / "result.json")) == flat(result)


def test_a_two_sided_verdict_goes_by_the_two_sided_p_value():
    model = StochasticOrderTest([[30, 10, 10], [19, 21, 10]])
    one, two = model.fit(), model.fit(alternative="two-sided")
    level = 1.5 * one.pvalue
    assert (one.verdict(level), two.verdict(level)) == ("consistent", "no evidence")
    assert two.verdict(two.pvalue) == "consistent"


def test_the_sentence_says_where_the_main_test_differs():
    crossing = fit([[10, 180, 10], [60, 20, 120]])
    assert "contradicted by the data, although they reject H0" in flat(crossing)
    assert "although" not in flat(fit(CLEAR)) + flat(fit(CLEAR[::-1]))
    close = StochasticOrderTest([[30, 20], [21, 29]]).fit(alternative="two-sided")
    assert close.holds().pvalue < 0.05 < close.pvalue
    assert "also needs the main test to reject" in flat(close)


@pytest.mark.parametrize("size", [7, 10, 49, 60])
def test_samples_that_do_not_overlap(size):
    low = np.arange(size) + 0.5
    for samples, expected in ((low, low + 99), [1, np.inf]), ((low + 99, low), [0, 0]):
        result = StochasticOrderTest.from_samples(*samples).fit(n_resamples=9)
        assert result.effect_size()["estimate"][:2].tolist() == expected


def test_the_headline_is_of_groups_that_share_a_stratum():
    nobody = [0, 0, 0]
    text = flat(fit([[*CLEAR, nobody], [nobody, *CLEAR]]))
    assert "2 vs group 1, pooled over strata: win probability 0.695" in text


@pytest.mark.parametrize(
    "order", ["stochastic", "hazard_rate", "likelihood_ratio", "icx", "icv"]
)
def test_holds_skips_only_cuts_that_cannot_be_the_worst(order, monkeypatch):
    rng, table = np.random.default_rng(1), np.zeros((4, 2, 30), int)
    for stratum in table:
        stratum[:, rng.choice(30, 3, replace=False)] = rng.poisson(20, (2, 3))
    results = [
        StochasticOrderTest(layers, order).fit("monte_carlo", n_resamples=1)
        for layers in (table, table[0]) * 2
    ]
    quick = [result.holds(m).statistic for result in results[:2] for m in (0, 0.3)]
    monkeypatch.setattr(GroupView, "declared", View.declared)
    full = [result.holds(m).statistic for result in results[2:] for m in (0, 0.3)]
    assert quick == pytest.approx(full)


def test_a_margin_that_spans_the_range_is_met_for_certain():
    assert tuple(fit(CLEAR).holds(1)) == tuple(fit(CLEAR).holds(2)) == (np.inf, 0)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(0.46, 0.016, "0.46"), (0.96, 0.02, "0.96"), (0.0123, 0.0004, "0.012")],
)
def test_a_simulated_p_value_has_two_decimals_or_more(value, error, text):
    assert numbers.pvalue(value, error) == text
