"""The Jonckheere-Terpstra test, against its definition, SciPy and statsmodels."""

import itertools
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats import nonparametric

import statsmodels_order as smo
from statsmodels_order.nulls.exact import kendall_pmf

TABLE = np.array([[4, 2, 1, 0], [3, 2, 1, 1], [1, 1, 3, 2]])


def records(table):
    cells = np.repeat(np.arange(table.size), table.ravel())
    return np.unravel_index(cells, table.shape)


def score(groups, outcomes):
    return int(
        (
            np.sign(groups[:, None] - groups) * np.sign(outcomes[:, None] - outcomes)
        ).sum()
        // 2
    )


def permuted_scores(table):
    """Return the chance of each score, over all distinct arrangements."""
    groups, outcomes = records(table)
    orders = set(itertools.permutations(groups.tolist()))
    counts = Counter(score(np.array(order), outcomes) for order in orders)
    return {value: count / len(orders) for value, count in counts.items()}


def fit(table, method="exact", **options):
    return smo.StochasticOrderTest(table, **options).fit(method, statistic="jonckheere")


def test_the_reference_case():
    assert_allclose(tuple(fit(TABLE)), [2.122902320833803, 0.018017206678197388], 1e-9)


@pytest.mark.parametrize("seed", range(9))
def test_z_and_the_exact_pvalue_are_those_of_all_permutations(seed):
    rng = np.random.default_rng(seed)
    shape = 1 + seed % 3, rng.integers(2, 5), rng.integers(2, 6)
    table = np.zeros(shape, int)
    for layer in table:
        np.add.at(layer, (np.arange(7) % shape[1], rng.integers(shape[2], size=7)), 1)
    null = {0: 1.0}
    for layer in table:
        joint = Counter()
        for (a, p), (b, q) in itertools.product(
            null.items(), permuted_scores(layer).items()
        ):
            joint[a + b] += p * q
        null = joint
    values, mass = np.array(list(null.items())).T
    observed = sum(score(*records(layer)) for layer in table)
    result = fit(table)
    assert_allclose(result.statistic, observed / np.sqrt(mass @ values**2), atol=1e-12)
    assert_allclose(result.pvalue, mass[values >= observed].sum(), 1e-10)
    assert_allclose(result.midp, mass @ (np.sign(values - observed) + 1) / 2, 1e-10)
    falling = fit(table, reverse=True)
    assert_allclose(falling.pvalue, mass[values <= observed].sum(), 1e-10)


def test_both_algorithms_agree_without_ties_far_into_the_tail():
    sizes = np.array([9, 14, 6, 5])
    least, mass = kendall_pmf._without_ties(sizes)
    other = kendall_pmf._with_ties(sizes, np.ones(34, int))
    assert least == other[0]
    assert_allclose(mass, other[1], 1e-10)


def test_without_ties_it_is_scipys_exact_kendall_or_mann_whitney_test():
    x, y = np.random.default_rng(0).normal([[0], [0.6]], size=(2, 30))
    result = smo.StochasticOrderTest.from_samples(x, y).fit(
        "exact", statistic="jonckheere"
    )
    expected = stats.mannwhitneyu(y, x, alternative="greater", method="exact")
    assert_allclose(result.pvalue, expected.pvalue, 1e-9)
    tau = stats.kendalltau(np.arange(30), x, method="exact", alternative="greater")
    least, mass = kendall_pmf._without_ties(np.ones(30, int))
    assert_allclose(mass[round(tau.statistic * 435) - least :].sum(), tau.pvalue, 1e-9)


def test_a_large_binary_table_is_a_linear_test_with_the_doses_midranks():
    table = smo.datasets.migraine.load_pandas().data.to_numpy()[:4]
    midranks = table.sum(axis=1).cumsum() - table.sum(axis=1) / 2
    linear = smo.StochasticOrderTest(table, group_scores=midranks)
    assert_allclose(tuple(fit(table)), tuple(linear.fit("exact", statistic="linear")))


def test_the_asymptotic_test_is_scipys_test_of_kendalls_tau():
    table = smo.datasets.trauma.load_pandas().data.to_numpy()
    expected = stats.kendalltau(*records(table), alternative="greater")
    assert_allclose(fit(table, "asymptotic").pvalue, expected.pvalue, 1e-10)


@pytest.mark.skipif(
    not hasattr(nonparametric, "jonckheere_terpstra"), reason="new in statsmodels 0.15"
)
def test_the_asymptotic_test_is_statsmodels():
    table = smo.datasets.trauma.load_pandas().data.to_numpy()
    samples = [np.repeat(np.arange(5), row) for row in table]
    expected = nonparametric.jonckheere_terpstra(samples)
    assert_allclose(fit(table, "asymptotic").pvalue, expected.pvalue, 1e-10)


def test_monte_carlo_draws_whole_tables_in_strata():
    model = smo.StochasticOrderTest([TABLE, TABLE[::-1], np.eye(3, 4, dtype=int)])
    exact = model.fit("exact", statistic="jonckheere").pvalue
    drawn = model.fit("monte_carlo", statistic="jonckheere", rng=0)
    assert drawn.pvalue_bounds[0] < exact < drawn.pvalue_bounds[1]


def test_it_gives_a_direction_and_is_stored(tmp_path):
    result = smo.StochasticOrderTest(TABLE).fit(
        statistic="jonckheere", alternative="two-sided"
    )
    assert result._report.analysis.gives_direction
    assert_allclose(result.pvalue, 2 * fit(TABLE).pvalue)
    result.save(tmp_path / "result.json")
    loaded = smo.TestResults.load(tmp_path / "result.json")
    for copy in loaded, pickle.loads(pickle.dumps(result)):
        assert str(copy.summary()) == str(result.summary())


def test_a_design_of_equal_weights_changes_little():
    table = smo.datasets.trauma.load_pandas().data.to_numpy()
    frame = pd.DataFrame(np.transpose(records(table)), columns=["dose", "y"])
    model = smo.StochasticOrderTest.from_formula(
        "y ~ dose", frame.assign(w=2.5), design=smo.Design(weights="w")
    )
    result = model.fit(statistic="jonckheere")
    assert_allclose(result.statistic, fit(table, "asymptotic").statistic, 0.01)
    assert "Jonckheere" in str(result.summary())


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact", "asymptotic"])
def test_power_for_two_groups_is_that_of_the_rank_test(method):
    plans = (
        smo.OrderPower(
            smo.StochasticOrderTest,
            [[0.5, 0.3, 0.2], [0.2, 0.3, 0.5]],
            statistic=statistic,
            method=method,
        )
        for statistic in ("jonckheere", "rank")
    )
    own, rank = (plan.power(40, n_simulations=100, rng=0) for plan in plans)
    assert own == rank


def test_it_refuses_a_partial_order_and_an_order_of_means():
    with pytest.raises(ValueError, match="chain of groups"):
        fit(TABLE, control=0)
    with pytest.raises(ValueError, match="convex or concave"):
        fit(TABLE, order="icx")
