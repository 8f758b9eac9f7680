"""The trend, rank, linear and directed statistics, against their definitions."""

import brute
import brute_pooled
import numpy as np
import pandas as pd
import pytest
from brute import LINEAR, allow_sparse
from scipy import stats
from statsmodels.stats.contingency_tables import Table

from statsmodels_order import OrderPower, StochasticOrderTest, TestResults, fit_by
from statsmodels_order.cones.weights import QUICK
from statsmodels_order.orders.groups import GroupOrder
from statsmodels_order.statistics import STATISTICS, choose_statistic
from statsmodels_order.statistics.scored import whole_steps

pytestmark = allow_sparse

DOSES = np.array([[14, 12, 5, 3], [9, 13, 8, 6], [6, 9, 11, 10]])
NEW = ("trend", "rank", "linear")


def draw(seed, count=None):
    """Draw small strata, which often lack a group or a category."""
    rng = np.random.default_rng(seed)
    shape = rng.choice([1, 1, 2, 4]), rng.integers(2, 5), rng.integers(2, 6)
    means = rng.choice([0.3, 1, 6], (shape[0], 1, 1)) * np.ones(shape)
    scores = tuple(np.cumsum(rng.choice([0.1, 1, np.e], shape[2])))
    return rng.poisson(means, shape if count is None else (count, *shape)), scores


def statistic(name, table, order="stochastic", scores=None, **options):
    table = np.reshape(table, (-1, *np.shape(table)[-2:]))
    scores = scores or tuple(range(table.shape[-1]))
    return STATISTICS[name](GroupOrder(order, scores, **options), table)


@pytest.mark.parametrize("order", LINEAR)
def test_trend_is_the_largest_square_over_rising_scores(order):
    for seed in range(40):
        table, scores = draw(seed)
        assert statistic("trend", table, order, scores).observed == pytest.approx(
            brute_pooled.trend(table, order, scores), abs=1e-8
        )


def test_rank_and_linear_are_standardised_sums():
    for seed in range(60):
        table, scores = draw(seed)
        doses = (0, 0.5, 3, 10)[: table.shape[1]]
        for name, own in ("rank", None), ("linear", scores):
            found = statistic(name, table, scores=scores, group_scores=doses).observed
            assert found == pytest.approx(
                brute_pooled.signed(table, own, doses), abs=1e-10
            )


@pytest.mark.parametrize("name", ["directed", *NEW])
@pytest.mark.parametrize("order", ["stochastic", "icv"])
def test_a_batch_with_different_margins_gives_each_tables_own_value(name, order):
    for seed in range(14):
        tables, scores = draw(seed, 8)
        if name == "directed" and tables.shape[1] > 1:
            tables = tables[:, :, :2]
        each = [statistic(name, table, order, scores).observed for table in tables]
        found = STATISTICS[name].of_any_margins(GroupOrder(order, scores), tables)
        assert found == pytest.approx(each, abs=1e-9)


@pytest.mark.parametrize("name", ["directed", *NEW])
@pytest.mark.parametrize("strata", [1, 3])
def test_the_sums_of_a_fractional_table_are_standard(name, strata):
    groups = 2 if name == "directed" and strata > 1 else 3
    table = np.random.default_rng(0).gamma(4, 1, (strata, groups, 4))
    test = statistic(name, table)
    loadings = test.loadings.reshape(strata, -1, test.loadings.shape[1])
    cov = sum(
        brute_pooled.moments(layer, lambda _, own=own: own.T)[1]
        for layer, own in zip(table, loadings, strict=True)
    )
    if strata == 1 and name in ("directed", "trend"):
        cov *= 1 - 1 / table.sum()
    assert cov == pytest.approx(np.eye(len(cov)), abs=1e-10)
    sums = (table - test.expected).reshape(1, -1) @ test.loadings
    assert test.of_sums(sums)[0] == test.observed


@pytest.mark.parametrize(
    "pairs",
    [
        ((0, 1), (0, 2), (0, 3)),
        ((0, 1), (2, 1), (3, 2)),
        ((0, 1), (0, 2), (1, 3), (2, 3)),
        ((0, 2),),
    ],
)
@pytest.mark.parametrize("order", ["stochastic", "icx"])
def test_directed_follows_a_partial_order(pairs, order):
    for table in np.random.default_rng(1).integers(1, 9, (6, 4, 3)):
        assert statistic("directed", table, order, edges=pairs).observed == (
            pytest.approx(brute_pooled.directed(table, pairs, order), abs=1e-8)
        )


@pytest.mark.parametrize("name", ["directed", *NEW])
@pytest.mark.parametrize("shape", [(1, 3, 4), (3, 2, 4), (1, 2, 20)])
def test_a_falling_chain_is_the_rising_chain_of_the_turned_table(name, shape):
    table = np.random.default_rng(2).integers(1, 9, shape)
    falling = tuple((i + 1, i) for i in range(shape[1] - 1))
    for one in table, table[:, ::-1]:
        assert statistic(name, one, edges=falling).observed == pytest.approx(
            statistic(name, one[:, ::-1]).observed
        )


@pytest.mark.parametrize("order", brute.GROUP_ORDERS)
@pytest.mark.parametrize("table", [DOSES[:2], [DOSES[:2], DOSES[1:]]])
def test_trend_for_two_groups_is_the_directed_test(order, table):
    scoring = order if order in LINEAR else "stochastic"
    for method in "asymptotic", "monte_carlo":
        options = {"method": method, "rng": 0, "n_resamples": 999}
        found = StochasticOrderTest(table, order).fit(statistic="trend", **options)
        directed = StochasticOrderTest(table, scoring).fit(**options)
        assert tuple(found) == pytest.approx(tuple(directed))


def test_trend_for_two_groups_takes_thousands_of_categories():
    first, second = np.random.default_rng(0).normal([[0], [0.1]], 1, (2, 1500))
    model = StochasticOrderTest.from_samples(first, second)
    options = {"method": "monte_carlo", "n_resamples": 19, "rng": 0}
    assert tuple(model.fit(statistic="trend", **options)) == tuple(model.fit(**options))


@pytest.mark.parametrize("table", [DOSES[:2], DOSES[:0:-1]])
def test_rank_is_the_test_of_mann_and_whitney(table):
    first, second = (np.repeat(range(4), row) for row in table)
    expected = stats.mannwhitneyu(
        second, first, False, alternative="greater", method="asymptotic"
    )
    result = StochasticOrderTest(table).fit("asymptotic", statistic="rank")
    assert result.pvalue == pytest.approx(expected.pvalue, rel=1e-12)
    assert result.pvalue_least_favorable == result.pvalue
    assert result.null_distribution.sf(result.statistic) == result.pvalue


def test_linear_is_the_ordinal_association_test_of_statsmodels():
    doses, scores = (0, 1, 10), (0, 0.5, 2, 7)
    expected = Table(DOSES).test_ordinal_association(np.array(doses), np.array(scores))
    found = statistic("linear", DOSES, scores=scores, group_scores=doses)
    assert found.observed == pytest.approx(expected.zscore, rel=1e-12)
    assert found.null_distribution(None, QUICK).pvalue(found.observed) == pytest.approx(
        expected.pvalue / 2
    )


@pytest.mark.parametrize("name", NEW)
@pytest.mark.parametrize("method", ["auto", "asymptotic", "monte_carlo"])
def test_strata_in_which_nothing_varies_give_a_pvalue_of_one(name, method):
    idle = [[[3, 1, 2], [0, 0, 0]], [[0, 4, 0], [0, 1, 0]]]
    result = StochasticOrderTest(idle).fit(method, statistic=name, n_resamples=9)
    assert tuple(result) == (0, 1)


@pytest.mark.parametrize("shape", [(1, 4, 2), (1, 3, 4), (5, 3, 3)])
def test_the_law_of_trend_is_that_of_its_form_in_normal_sums(shape):
    rng = np.random.default_rng(3)
    test = statistic("trend", rng.integers(1, 40, shape) ** 2)
    draws = test.of_sums(rng.standard_normal((40_000, test.loadings.shape[1])))
    cuts = np.array([0.1, 1, 3, 6])
    assert test.null_distribution(None, QUICK).pvalues(cuts) == pytest.approx(
        (draws[:, None] >= cuts).mean(axis=0), abs=0.008
    )


@pytest.mark.parametrize("order", LINEAR)
@pytest.mark.parametrize("shape", [(1, 2, 6), (3, 2, 6), (1, 2, 90)])
def test_the_best_scores_attain_the_statistic_and_keep_the_orders_shape(order, shape):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        table = rng.poisson(2, shape) * (rng.random(shape[2]) > 0.25)
        table[:, 1] += rng.poisson(np.linspace(0, 1, shape[2])) * table.any(axis=1)
        x = np.cumsum(rng.choice([1.0, 3], shape[2]))
        test = statistic("directed", table, order, tuple(x))
        best = test.best_scores()
        if not test.observed:
            assert best is None
            continue
        plain = 1 if shape[0] > 1 else table.sum() / (table.sum() - 1)
        z = brute_pooled.signed(table, best)
        assert z * abs(z) * plain == pytest.approx(test.observed, rel=1e-9)
        slopes = np.diff(best) / np.diff(x)
        bend = {"stochastic": 0, "icx": 1, "icv": -1}[order]
        assert (best[0], best[-1]) == (0, 1)
        assert min(slopes.min(), (bend * np.diff(slopes)).min()) > -1e-12
    assert statistic("directed", DOSES[::-2]).best_scores() is None
    assert statistic("trend", DOSES).best_scores() is None


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0, 0.5, 1.5, 4, 7], [0, 1, 3, 8, 14]),
        ([1000.1, 1000.2, 1000.5], [0, 1, 4]),
        ([1 / 3, 1 / 7, 1], [2, 0, 9]),
        ([1e9, 1e9 + 2, 1e9 + 10], [0, 1, 5]),
        (np.sqrt([0, 1, 2, 3]), None),
    ],
)
def test_scores_that_share_a_step_are_made_whole(values, expected):
    steps = whole_steps(np.array(values))
    assert (steps if steps is None else steps.tolist()) == expected


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        *((name, {"edges": ((0, 1), (0, 2))}, "chain.*'directed'") for name in NEW),
        *((name, {"k0": 2}, "k0") for name in NEW),
        ("rank", {"name": "icx"}, "convex.*'linear'"),
        ("rank", {"name": "icv"}, "concave"),
    ],
)
def test_a_statistic_that_does_not_apply_is_refused(name, options, message):
    order = GroupOrder(**{"name": "stochastic", "scores": (0, 1, 2, 3)} | options)
    with pytest.raises(ValueError, match=message):
        choose_statistic(order, DOSES[None], name)


def test_directed_with_strata_and_three_groups_points_to_trend():
    model = StochasticOrderTest([DOSES, DOSES])
    with pytest.raises(ValueError, match=r"two groups\. Use 'trend'"):
        model.fit(statistic="directed")
    assert model.fit("asymptotic").summary_frame()["test"].item() == "lrt"


@pytest.mark.parametrize("name", NEW)
def test_results_are_shown_and_saved(name, tmp_path):
    result = StochasticOrderTest([DOSES[::-1], DOSES[::-1] + 1]).fit(
        "asymptotic", statistic=name
    )
    text = result.summary().as_text()
    assert f"For the order ({name})" in text
    assert "other way" in text
    assert result.plot(kind="null").axes[0].get_xlim()[0] <= result.statistic
    result.save(tmp_path / "result.json")
    loaded = TestResults.load(tmp_path / "result.json")
    assert loaded.summary().as_text() == text
    assert loaded.pvalue_least_favorable == result.pvalue_least_favorable


@pytest.mark.parametrize("name", NEW)
def test_the_size_that_power_asks_for_has_that_power(name):
    truth = DOSES / DOSES.sum(axis=1, keepdims=True) / 3 + 1 / 6
    plan = OrderPower(StochasticOrderTest, [truth] * 2, statistic=name)
    nobs = plan.solve_power(n_simulations=200, rng=0)
    studies = np.random.default_rng(0).multinomial(nobs // 6, truth, (150, 2, 3))
    tests = [statistic(name, study) for study in studies]
    law = tests[0].null_distribution(None, QUICK)
    rejected = [law.pvalue(test.observed) <= 0.05 for test in tests]
    assert np.mean(rejected) == pytest.approx(0.8, abs=0.12)


@pytest.mark.parametrize("name", ["directed", "trend"])
@pytest.mark.parametrize("shape", [(1, 3, 4), (1, 4, 6), (3, 2, 6)])
def test_a_window_leaves_each_value_on_its_own_side(name, shape):
    rng = np.random.default_rng(0)
    test = statistic(name, rng.integers(1, 20, shape))
    sums = rng.standard_normal((400, test.loadings.shape[1]))
    values = test.of_sums(sums)
    for value in 0, *np.sort(values)[[200, 380]]:
        window = value - 1e-10, value + 1e-10
        sides = (
            np.searchsorted(window, v) for v in (values, test.of_sums(sums, window))
        )
        assert np.array_equal(*sides)


@pytest.mark.parametrize("name", NEW)
def test_fit_by_gives_each_subsets_own_test(name):
    values = np.random.default_rng(0).integers(0, [3, 3, 2], (40, 3))
    records = pd.DataFrame(values, columns=["y", "dose", "site"])
    found = fit_by(StochasticOrderTest, "y ~ dose", records, "site", statistic=name)
    each = [
        StochasticOrderTest.from_formula("y ~ dose", some).fit(statistic=name).pvalue
        for _, some in records.groupby("site")
    ]
    assert found["pvalue"].tolist() == each
