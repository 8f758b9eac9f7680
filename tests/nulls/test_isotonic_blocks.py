"""The exact directed sum by the blocks of the isotonic fit, against a listing."""

import numpy as np
import pytest
from scipy import special

from statsmodels_order import StochasticOrderTest
from statsmodels_order.nulls.exact import MAX_SECONDS, isotonic_blocks
from statsmodels_order.nulls.exact.isotonic_blocks import IsotonicBlocks
from statsmodels_order.nulls.exact.listing import all_tables
from statsmodels_order.nulls.ranking import Ranking
from statsmodels_order.orders.groups import GroupOrder
from statsmodels_order.statistics.directed import Directed


def random_table(seed):
    """Draw columns that are equal, and so full of ties, or uneven."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 9))
    columns = rng.integers(1, 50 // size + 1, size if seed % 2 else 1) + np.zeros(size)
    trend = rng.choice([-1, 0, 1, 4]) * np.linspace(-1, 1, size) + rng.normal()
    second = rng.binomial(columns.astype(int), special.expit(trend))
    return np.array([[columns - second, second]], int) + np.eye(2, size, dtype=int)


@pytest.mark.parametrize("seed", range(40))
def test_blocks_give_the_listed_sum(seed, monkeypatch):
    monkeypatch.setattr(isotonic_blocks, "_RUNS_AT_ONCE", 7 if seed % 3 else 10_000)
    table = random_table(seed)
    order = GroupOrder("stochastic", tuple(range(table.shape[2])))
    ranking = Ranking(Directed(order, table))
    at_least, above = sum(
        np.array(ranking.compare(tables)) @ mass
        for tables, mass in all_tables(order.space(table), 20_000)
    )
    found = IsotonicBlocks(ranking, table[0]).run(MAX_SECONDS, False)
    assert found.value == pytest.approx(at_least, rel=1e-12, abs=0)
    assert found.midp == pytest.approx((at_least + above) / 2, rel=1e-12, abs=0)


def test_the_most_extreme_of_the_largest_tables_keeps_its_digits():
    table = np.array([[[200, 250, 0, 0], [0, 0, 440, 10]]])
    ranking = Ranking(Directed(GroupOrder("stochastic", (0, 1, 2, 3)), table))
    found = IsotonicBlocks(ranking, table[0]).run(MAX_SECONDS, False)
    assert found.value == pytest.approx(
        1 / special.comb(900, 450, exact=True), 1e-11, 0
    )


def test_eleven_categories_are_exact_by_default_whatever_is_empty():
    table = np.array([[12, 11, 9, 10, 12, 8, 9, 7, 9, 6, 7], np.arange(5, 16)])
    result = StochasticOrderTest(np.insert(table, 3, 0, axis=1)).fit()
    low, high = StochasticOrderTest(table).fit("monte_carlo", rng=0).pvalue_bounds
    assert result.method == "exact"
    assert low < result.pvalue < high
