"""Batches of restricted estimates, and the statistics that are built on them."""

import numpy as np
import pytest
from brute import GROUP_ORDERS

from statsmodels_order.inference.permutation import PermutationAnalysis
from statsmodels_order.orders.bias import BiasOrder
from statsmodels_order.orders.bounds import DevianceBounds
from statsmodels_order.orders.cells import PartialOrder
from statsmodels_order.orders.groups import GroupOrder
from statsmodels_order.statistics.likelihood import Against, LikelihoodRatio, Omnibus
from statsmodels_order.statistics.memory import Memory

PARTIAL = [
    ((0, 1), (0, 2), (0, 3)),
    ((0, 1), (0, 2), (1, 3), (2, 3)),
    ((0, 1), (1, 2), (3, 2)),
    ((0, 2), (0, 3), (1, 2), (1, 3)),
]


@pytest.mark.parametrize(
    ("order", "table"),
    [
        (PartialOrder((0.1, 0.2, 0.3, 0.4), ((0, 1), (0, 2))), [9, 4, 7, 2]),
        (BiasOrder("III"), [3, 1, 2, 5, 9, 4, 6]),
        (GroupOrder("icx", (0, 1, 3)), [[[4, 1, 2], [1, 5, 0], [2, 2, 3]]] * 2),
    ],
)
def test_secondary_statistics_of_tables_from_the_boundary(order, table):
    table = np.array(table)
    tables = order.boundary(table)[0].draw(20, np.random.default_rng(0))
    singles = [PermutationAnalysis(order, one, "lrt") for one in tables]
    for kind, name in (Against, "against"), (Omnibus, "omnibus"):
        expected = [one.tests[name].statistic for one in singles]
        assert kind(order, table)(tables) == pytest.approx(expected, abs=1e-9)


def random_problem(name, seed):
    """Sparse or lopsided strata, uneven scores, and at times a partial order."""
    rng = np.random.default_rng(seed)
    strata, groups, size = (1, 3)[seed % 2], 2 + seed % 3, rng.integers(2, 8)
    spread = rng.lognormal(size=(strata, groups, 1)) * rng.lognormal(size=size)
    table = rng.poisson(rng.choice([0.5, 3, 300]) * spread)
    edges = PARTIAL[seed // 3 % len(PARTIAL)] if groups == 4 else None
    k0 = 2 if name == "stochastic" and seed % 5 == 0 else None
    order = GroupOrder(name, tuple(rng.lognormal(size=size).cumsum()), k0, edges)
    return order, order.space(table).draw(12, rng)


@pytest.mark.parametrize("name", GROUP_ORDERS)
def test_a_window_ranks_tables_as_full_fits_do(name):
    for seed in range(12):
        order, tables = random_problem(name, seed)
        fits, expected = order.fit(tables), order.expected(tables)
        for kind in LikelihoodRatio, Against:
            full = kind.from_fit(tables, fits, expected)
            statistic = kind(order, tables[0], lambda fits=fits: fits[0])
            window = statistic.ties
            found = statistic(tables, window)
            assert np.array_equal(np.digitize(found, window), np.digitize(full, window))


@pytest.mark.parametrize("name", ["stochastic", "icx", "icv", "likelihood_ratio"])
@pytest.mark.parametrize("shape", [(1, 4, 5), (4, 3, 4), (1, 9, 3), (1, 3, 25)])
def test_bounds_close_on_the_deviance(name, shape):
    rng = np.random.default_rng(0)
    table = rng.poisson(4, shape)
    order = GroupOrder(name, tuple(rng.uniform(1, 3, shape[-1]).cumsum()))
    tables = order.space(table).draw(5, rng)
    ends = np.zeros(5), np.full(5, np.inf)
    found = DevianceBounds(order, table)(tables, *ends, 1e-3)[0]
    assert found == pytest.approx(Against.of_any_margins(order, tables), abs=5e-4)


def test_matched_pairs_are_fitted_once_for_each_distinct_stratum():
    rng = np.random.default_rng(0)
    table = rng.multinomial(1, [0.25] * 4, (300, 2))
    order, fitted = GroupOrder("icx", (0, 1, 2, 4)), []
    tables = order.space(table).draw(20, rng)

    def function(some):
        fitted.append(len(some))
        return LikelihoodRatio.of_any_margins(order, some)

    memory = Memory(function, table, 300)
    found = np.append(memory(tables[:10]), memory(tables[10:]))
    assert found == pytest.approx(LikelihoodRatio.of_any_margins(order, tables))
    assert sum(fitted) == 4 * 4


@pytest.mark.parametrize("name", ["icx", "icv"])
def test_bounds_close_for_two_groups_of_distinct_values(name):
    rng = np.random.default_rng(1)
    table = np.eye(2, dtype=int)[None, :, rng.integers(2, size=300)]
    order = GroupOrder(name, tuple(np.sort(rng.lognormal(size=300))))
    tables = order.space(table).draw(8, rng)
    ends = np.zeros(8), np.full(8, np.inf)
    found = DevianceBounds(order, table)(tables, *ends, 1e-6)[0]
    assert found == pytest.approx(Against.of_any_margins(order, tables), abs=1e-6)


def sparse_and_lopsided(count, size):
    rng = np.random.default_rng(size)
    shape = count, 1, 4, size
    lopsided = rng.poisson(rng.lognormal(2, 3, shape)) * (rng.random(shape) < 0.6)
    return np.vstack([rng.poisson(1, shape), lopsided])


@pytest.mark.parametrize("edges", PARTIAL)
def test_partial_orders_nest_on_sparse_and_lopsided_tables(edges):
    tables = sparse_and_lopsided(100, 5)
    tables = tables[tables.any(axis=2).all(axis=(1, 2))]
    orders = [GroupOrder(name, (0, 1, 2, 4, 7), None, edges) for name in GROUP_ORDERS]
    found = np.array([Against.of_any_margins(order, tables) for order in orders])
    slack = 1e-9 * tables.sum(axis=(1, 2, 3))
    assert (np.diff(found[:3], axis=0) < slack).all()
    assert (found[3:] - found[2] < slack).all()


@pytest.mark.parametrize("name", ["likelihood_ratio", "hazard_rate"])
@pytest.mark.parametrize("size", [4, 7])
def test_a_chain_given_by_edges_has_the_chains_fit(name, size):
    tables, scores = sparse_and_lopsided(100, size), tuple(range(size))
    mixed = GroupOrder(name, scores, None, ((2, 1), (1, 3), (3, 0)))
    found = mixed.fit(tables[:, :, [3, 1, 0, 2]])[:, :, [2, 1, 3, 0]]
    assert found == pytest.approx(GroupOrder(name, scores).fit(tables), abs=1e-7)


@pytest.mark.parametrize("edges", PARTIAL)
def test_lower_sets_and_projection_give_the_same_hazards(edges, monkeypatch):
    tables = sparse_and_lopsided(40, 3)
    order = GroupOrder("hazard_rate", (0, 1, 2), None, edges)
    found = order.fit(tables)
    monkeypatch.setattr("statsmodels_order.cones.posets._MAX_LOWER_SETS", 0)
    assert found == pytest.approx(order.fit(tables), abs=1e-11)


@pytest.mark.slow
def test_many_tiny_and_vast_groups_with_a_rare_category():
    p = np.array([0.05, 0.02, 1e-6, 0.01, 0.1, 0.01, 0.6, 0.02, 0.1, 0.09])
    table = np.random.default_rng(13).multinomial([5, 10**6] * 16, p / p.sum())
    scores = np.arange(10)
    fit = GroupOrder("icx", tuple(scores)).fit(table[None, None])[0, 0]
    excess = fit @ np.maximum(scores[:, None] - scores, 0)
    assert np.diff(excess, axis=0).min() > -1e-9
    # Reversing both axes turns the icx order into the icv order.
    mirrored = GroupOrder("icv", tuple(scores)).fit(table[None, None, ::-1, ::-1])
    seen = table > 0
    gain = table[seen] @ np.log(fit[seen] / mirrored[0, 0, ::-1, ::-1][seen])
    assert abs(gain) < 1e-4
