"""The verdict claims no more than was stated and tested."""

import claim_levels
import numpy as np
import pandas as pd
import pytest
from claim_levels import times
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import InequalityTest, StochasticOrderTest, datasets

LARYNX = datasets.larynx.load_pandas().data.eval("advanced = stage >= 3")


def incomes(size=2000, poor=0.0, **options):
    rng = np.random.default_rng(0)
    first = rng.lognormal(10.3, 0.5, size)
    second = rng.lognormal(np.where(rng.random(size) < poor, 7, 10.6), 0.5)
    return StochasticOrderTest.from_samples(first, second, **options)


def text(result):
    return " ".join(result.summary(full=True).as_text().split())


@pytest.mark.parametrize("size", [2000, 26_000])
def test_the_test_against_the_order_looks_into_both_tails(size):
    assert incomes(size, 0.01, cuts=19).fit().verdict() == "contradicted"
    first, second = np.random.default_rng(1).normal([[0], [0.3]], size=(2, size))
    first[: size // 100] += 9
    model = StochasticOrderTest.from_samples(first, second, cuts=19)
    assert model.fit().verdict() == "contradicted"


def test_shown_needs_listed_cuts_or_a_range():
    chosen = incomes(cuts=5).fit()
    assert chosen.holds()
    assert chosen.verdict() == "consistent"
    assert "The order is shown from" in text(chosen)
    assert incomes(cuts=[20_000, 50_000]).fit().verdict() == "shown"
    assert incomes(poor=0.01, between=(20_000, 50_000)).fit().verdict() == "shown"
    assert incomes(between=(0, 50_000)).fit().verdict() == "consistent"
    assert not incomes(cuts=[20_000], reverse=True).fit().holds()


@pytest.mark.parametrize("statistic", ["directed", "rank", "linear"])
def test_what_lies_beyond_a_range_does_not_matter(statistic):
    samples = np.random.default_rng(0).normal([[0], [0.4]], size=(2, 60))
    moved = samples + 5 * (samples > 1.5) - 7 * (samples < -1) * [[0], [1]]
    first, second = (
        StochasticOrderTest.from_samples(*own, between=(-1, 1)).fit(
            "asymptotic", statistic=statistic
        )
        for own in (samples, moved)
    )
    assert first.statistic == pytest.approx(second.statistic)


def test_only_an_open_end_brings_in_the_means():
    def labels(**options):
        return incomes(300, order="icv", **options).fit().effect.index.tolist()

    assert labels(cuts=[20_000, 30_000]) == [20_000, 30_000, "mean"]
    assert labels(between=(20_000, None))[-1] == "mean"
    assert labels(between=(None, 30_000))[-1] == 30_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"between": (2, 1)}, "must be \\(low, high\\)"),
        ({"between": 5}, "must be \\(low, high\\)"),
        ({"between": (1, 2)}, "reaches into the data"),
        ({"between": (1e4, 2e4), "cuts": [3e4]}, "outside between"),
    ],
)
def test_a_bad_range_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        incomes(50, **options)


def test_an_operation_that_kills_a_few_at_once_is_contradicted():
    rates = claim_levels.rates(claim_levels.operation, 0, 10)
    assert rates["contradicted"] >= 0.7
    assert rates["shown"] == 0


def test_times_are_shown_only_where_stated():
    def verdict(**options):
        model = StochasticOrderTest.from_formula(
            "time ~ advanced", LARYNX, event="delta", larger=False, **options
        )
        return model.fit().verdict()

    assert (verdict(), verdict(between=(1, 4))) == ("consistent", "shown")


def test_a_range_of_hazards_starts_afresh():
    first, second = np.random.default_rng(0).exponential(size=(2, 200))
    whole = times([first, second], order="hazard_rate", between=(0.5, 2))
    later = times(
        [first[first > 0.5], second[second > 0.5]], order="hazard_rate", horizon=2
    )
    for statistic in "directed", "logrank":
        own, other = (a.fit(statistic=statistic).statistic for a in (whole, later))
        assert own == pytest.approx(other)


def test_a_dose_is_not_credited_with_the_effect_of_lower_ones():
    counts = np.array([[90, 10], [75, 25], [70, 30], [90, 10]])
    model = StochasticOrderTest(counts)
    with pytest.warns(HypothesisTestWarning, match="contradict"):
        steps = model.step_down()
    assert steps.pvalue[0] < 0.05
    assert not steps.effective.any()
    dip = StochasticOrderTest(
        [[36, 60, 72, 48, 24], [54, 66, 64, 38, 18], [36, 60, 72, 48, 24]]
    )
    assert dip.fit().verdict() in ("no evidence", "contradicted")


def test_nor_is_a_level_of_a_factor():
    model = InequalityTest.from_stats([0, 0.62, 0.62, 0.3], [1] * 4, [40] * 4)
    result = model.fit()
    assert result.pvalue < 0.05
    assert result.verdict() == "no evidence"


def test_a_tiny_group_is_named_and_does_not_set_the_horizon():
    first, second = np.random.default_rng(0).exponential([[300], [700]], (2, 60))
    for count in 1, 2:
        ends = np.r_[np.full(120, np.inf), np.full(count, 7)]
        model = times(
            [first + 10, np.full(count, 9.0), second + 10],
            ends[np.r_[:60, 120 : 120 + count, 60:120]],
        )
        with pytest.warns(HypothesisTestWarning, match="too few records of g = 1"):
            result = model.fit(statistic="logrank")
        assert result.pvalue < 0.001
        assert result.verdict() == "consistent"


def test_a_small_study_keeps_most_of_its_events():
    samples = np.random.default_rng(0).exponential([[1], [2]], (2, 20))
    horizon = times(list(samples)).fit().shares.columns[-1]
    assert (samples >= horizon).sum() == 5


def test_skewness_is_corrected_to_the_exact_tail():
    """With rare events, a small group's count is nearly hypergeometric."""
    events = np.r_[np.ones(14), np.zeros(86), np.ones(112), np.zeros(1888)]
    data = pd.DataFrame({"t": 1.0, "e": events, "g": np.arange(2100) >= 100})
    model = StochasticOrderTest.from_formula("t ~ g", data, event="e")
    null = stats.hypergeom(2100, 126, 100)
    midp = null.sf(14) + null.pmf(14) / 2
    for statistic in "logrank", "directed":
        result = model.fit(statistic=statistic)
        assert result.pvalue == pytest.approx(midp, rel=0.25)
        assert "corrected for the skewness" in text(result)
    with pytest.warns(HypothesisTestWarning, match="skewed"):
        assert model.fit("asymptotic", statistic="logrank").pvalue < midp / 3


def test_limits_of_survival_are_possible_values():
    samples = [np.arange(1.0, 9), np.arange(20.0, 40)]
    assert times(samples, cuts=[8.5]).fit().conf_int().upper.max() == 1


def test_pairs_warn_where_one_unseen_fall_would_undo_the_finding():
    rng = np.random.default_rng(0)
    before = rng.lognormal(0, 0.7, 30)
    after = before + rng.normal(0.1, 0.15, 30)
    model = StochasticOrderTest.from_samples(before, after, paired=True, order="icv")
    with pytest.warns(HypothesisTestWarning, match="one long move"):
        model.fit()
