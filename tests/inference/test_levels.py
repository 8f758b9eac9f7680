"""Default figures keep their level, or warn."""

import warnings

import check_levels
import numpy as np
import pytest
from random_settings import random_setting
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import (
    ICXTest,
    LocalOrderMultinomial,
    OrderPower,
    StochasticOrderTest,
    SymmetryBiasTest,
    datasets,
)

RARE = [[0.93, 0.06, 0.01], [0.80, 0.12, 0.08]]


def centres(count, size, categories, seed):
    shares = np.full(categories, 1 / categories)
    return np.random.default_rng(seed).multinomial(size, shares, (count, 2))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize("number", range(12))
def test_a_slice_of_the_random_settings(number):
    rng = np.random.default_rng([7, number])
    setting = random_setting(rng, (5, 100))
    while setting.probabilities.size > 40:
        setting = random_setting(rng, (5, 100))
    rates = check_levels.simulated_sizes(setting, check_levels.TESTS, 3, 600, rng)
    rates |= check_levels.interval_rates(setting, 60, rng)
    for name, (rate, error) in rates.items():
        if name in check_levels.SIZES:
            assert rate < 0.06 + 3 * error, (name, str(setting))
        else:
            assert not rate < 0.94 - 3 * error, (name, str(setting))


@pytest.mark.slow
@pytest.mark.parametrize(("cells", "size"), [(60, 310), (100, 510)])
def test_many_cells_are_resampled(cells, size):
    counts = np.random.default_rng(0).multinomial(size, np.full(cells, 1 / cells))
    model = LocalOrderMultinomial(counts, "star")
    assert model.fit().method == "monte_carlo"
    with pytest.warns(HypothesisTestWarning, match="sure of its level"):
        model.fit("asymptotic")


def test_a_null_with_near_ties_is_resampled():
    null = np.linspace(0.124, 0.126, 8)
    model = LocalOrderMultinomial(np.arange(36, 65, 4), null=null)
    assert model.fit().pvalue == pytest.approx(0.0025, abs=0.001)
    with pytest.warns(HypothesisTestWarning, match="often bind"):
        assert model.fit("asymptotic").pvalue == pytest.approx(0.076, abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(40, 9, 4), (80, 8, 2)])
def test_side_rows_keep_their_level_with_many_centres(shape):
    results = [
        StochasticOrderTest(centres(*shape, seed)).fit("monte_carlo", n_resamples=19)
        for seed in range(25)
    ]
    for name in ("against", "omnibus"):
        with pytest.warns(HypothesisTestWarning, match="summary_frame"):
            getattr(results[0], name)
        pvalues = [result.summary_frame()[f"{name}_pvalue"][0] for result in results]
        assert stats.kstest(pvalues, "uniform").pvalue > 0.01
    assert (
        "Monte Carlo"
        in results[0].summary(full=True).as_text().split("Against the")[1][:80]
    )


def test_a_side_row_of_a_small_table_is_exact():
    table = [[6, 3, 1], [1, 3, 6]]
    g2 = stats.chi2_contingency(table, lambda_="log-likelihood").statistic
    law, expected = stats.multivariate_hypergeom([7, 6, 7], 10), 0
    for first in np.ndindex(8, 7):
        row = np.array([*first, 10 - sum(first)])
        if 0 <= row[2] <= 7:
            other = stats.chi2_contingency(
                [row, [7, 6, 7] - row], lambda_="log-likelihood"
            )
            expected += law.pmf(row) * (other.statistic > g2 - 1e-9)
    frame = ICXTest(table).fit().summary_frame()
    assert frame["omnibus_pvalue"][0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "model",
    [
        lambda: StochasticOrderTest(datasets.trauma.load_pandas().data),
        lambda: ICXTest([[60, 30, 10], [40, 30, 30]]),
        lambda: SymmetryBiasTest(datasets.vision.load_pandas().data),
        lambda: LocalOrderMultinomial([80, 100, 120, 140]),
    ],
)
def test_ordinary_tables_stay_silent(model):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = model().fit("asymptotic")
        assert result.summary_frame()["against_pvalue"][0] == result.against.pvalue
        assert result.summary_frame()["omnibus_pvalue"][0] == result.omnibus.pvalue


def test_the_law_of_a_pooled_statistic_holds_on_matched_pairs():
    model = StochasticOrderTest(centres(400, 1, 4, 0))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = model.fit("asymptotic")
    low, high = model.fit("monte_carlo", n_resamples=4999, rng=0).pvalue_bounds
    assert low - 0.02 < result.pvalue < high + 0.02
    assert np.isnan(result.summary_frame()["against_pvalue"][0])


@pytest.mark.slow
def test_power_warns_where_the_default_test_differs():
    with pytest.warns(HypothesisTestWarning, match='method="auto"'):
        OrderPower(ICXTest, RARE, allocation=[10, 1]).power(220, n_simulations=200)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        OrderPower(ICXTest, [[0.3, 0.4, 0.3], [0.25, 0.4, 0.35]]).power(
            1500, n_simulations=200
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "allocation", "nobs"),
    [(RARE, [10, 1], 220), ([[0.4, 0.3, 0.2, 0.1], [0.1, 0.2, 0.3, 0.4]], [1, 1], 24)],
)
def test_power_by_auto_is_that_of_the_exact_test(truth, allocation, nobs):
    auto, exact = (
        OrderPower(ICXTest, truth, allocation=allocation, method=method).power(
            nobs, n_simulations=2000, rng=1
        )
        for method in ("auto", "exact")
    )
    assert auto == pytest.approx(exact, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "order", "shares", "sizes"),
    [
        ("lrt", "hazard_rate", [4, 8, 5, 59, 45], [20, 1]),
        ("lrt", "stochastic", [23, 19, 15, 8, 5, 3], [1, 3]),
        ("pearson", "hazard_rate", [22, 20, 15, 4, 3], [10, 1, 1]),
        ("pearson", "stochastic", [14, 12, 7, 5, 4, 3], [20, 1]),
        ("directed", "stochastic", [15, 9, 2, 6, 2, 2], [3, 1]),
        ("directed", "icx", [29, 23, 5], [20, 1]),
        ("against", "hazard_rate", [3, 11, 35, 17, 11], [1, 20]),
        ("against", "stochastic", [113, 15, 9], [10, 1]),
        ("omnibus", "hazard_rate", [4, 76, 15, 141, 4], [10, 1]),
    ],
)
def test_skewed_margins_keep_their_level(name, order, shares, sizes):
    """Only skewness and kurtosis show that these asymptotic tests reject too often."""
    problem = StochasticOrderTest(np.outer(sizes, shares), order)._study.problem
    rng = np.random.default_rng(0)
    asymptotic, _ = check_levels.size_given_margins(problem, name, 100_000, rng, True)
    default, _ = check_levels.size_given_margins(problem, name, 100_000, rng)
    assert default < 0.059 < asymptotic
