"""The signed-rank and sign tests."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import Design, OrderPower, StochasticOrderTest, SymmetryBiasTest

CHANGES = [1, 0, 2, 0, 2, -1, 0, 1, 1, 1, -1, 2, 0, -1]


def fit(changes, method="exact", statistic="rank", **options):
    model = SymmetryBiasTest.from_samples(changes, center=0, **options)
    return model.fit(method, statistic=statistic)


def test_reference_values():
    assert tuple(fit(CHANGES)) == pytest.approx([1.6453091665462531, 0.0654296875])
    assert fit(CHANGES, statistic="sign", bias="0").pvalue == pytest.approx(0.171875)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("statistic", ["rank", "sign"])
def test_exact_with_ties_and_zeros_is_the_share_of_all_flips(seed, statistic):
    changes = np.random.default_rng(seed).integers(-3, 5, 12)
    moved, way = changes[changes != 0], (-1) ** seed
    scores = stats.rankdata(abs(moved)) if statistic == "rank" else np.ones(len(moved))
    sums = np.array(list(itertools.product([-1, 1], repeat=len(moved)))) @ scores
    observed = way * np.sign(moved) @ scores
    result = fit(changes, statistic=statistic, reverse=way < 0)
    assert result.pvalue == pytest.approx(np.mean(sums >= observed), rel=1e-9)
    ties = np.mean(sums == observed)
    assert result.midp == pytest.approx(result.pvalue - ties / 2, rel=1e-9)


def test_agrees_with_scipy():
    changes = np.random.default_rng(0).normal(0.3, 1, 150)
    exact = stats.wilcoxon(changes, alternative="greater", method="exact")
    assert fit(changes).pvalue == pytest.approx(exact.pvalue, rel=1e-8)
    tied = changes.round(1)
    normal = stats.wilcoxon(tied, alternative="greater", method="approx")
    assert fit(tied, "asymptotic").pvalue == pytest.approx(normal.pvalue, rel=1e-9)
    both = SymmetryBiasTest.from_samples(-changes).fit(
        statistic="rank", alternative="two-sided"
    )
    assert both.statistic < 0
    assert both.pvalue == pytest.approx(2 * exact.pvalue, rel=1e-8)
    assert str(pickle.loads(pickle.dumps(both)).summary()) == str(both.summary())


def test_far_tails_and_large_counts_keep_their_digits():
    assert fit(np.arange(1, 301)).pvalue * 2.0**300 == pytest.approx(1, rel=1e-8)
    result = SymmetryBiasTest([495_000, 7, 505_000]).fit("exact", statistic="sign")
    tail = stats.binom.sf(504_999, 10**6, 0.5)
    assert result.pvalue / tail == pytest.approx(1, rel=1e-8)


def test_monte_carlo_brackets_the_exact_value():
    model = SymmetryBiasTest.from_samples(CHANGES)
    low, high = model.fit("monte_carlo", statistic="rank", rng=0).pvalue_bounds
    assert low < 0.0654296875 < high


def test_no_moves_give_a_pvalue_of_one():
    for method in "exact", "asymptotic", "monte_carlo":
        assert fit([0, 0, 0], method).pvalue == 1


def test_a_coarse_lattice_warns():
    with pytest.warns(HypothesisTestWarning, match="exact or Monte Carlo"):
        fit([1] * 7 + [-1] * 2, "asymptotic", "sign")


def test_ranks_alone_do_not_show_that_more_moved_up():
    result = fit([-1] * 205 + [5] * 195, bias="0")
    assert result.pvalue < 0.001
    assert result.verdict() == "no evidence"


def test_a_design_gives_the_t_of_the_mean_sign():
    frame = pd.DataFrame({"change": np.random.default_rng(0).integers(-2, 4, 400)})
    model = SymmetryBiasTest.from_formula(
        "~ change", frame.assign(w=1.0), design=Design(weights="w")
    )
    expected = stats.ttest_1samp(np.sign(frame["change"]), 0).statistic
    assert model.fit(statistic="sign").statistic == pytest.approx(expected, rel=0.01)


def test_power_of_the_sign_test_is_binomial():
    plan = OrderPower(
        SymmetryBiasTest, [0.35, 0, 0.65], statistic="sign", method="exact"
    )
    power = plan.power(50, n_simulations=2000, rng=0)
    expected = stats.binom.sf(stats.binom.isf(0.05, 50, 0.5), 50, 0.65)
    assert abs(power - expected) < 3 * power.std_error


def test_refusals_and_advice():
    with pytest.raises(ValueError, match="Type III does not imply"):
        fit(CHANGES, bias="III")
    with pytest.raises(ValueError, match="SymmetryBiasTest"):
        StochasticOrderTest([[3, 2], [1, 4]]).fit(statistic="sign")
    changes = np.random.default_rng(0).normal(size=10)
    for bias, advice in ("I", "signed-rank test"), ("0", "sign test"):
        with pytest.warns(HypothesisTestWarning, match=advice):
            fit(changes, statistic="lrt", bias=bias)
