"""Random tables, and how many of them the default call draws."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import LocalOrderMultinomial, StochasticOrderTest, fit_by
from statsmodels_order._arrays import distinct
from statsmodels_order.nulls import stages
from statsmodels_order.nulls.monte_carlo import Sampler
from statsmodels_order.orders.groups import GroupOrder
from statsmodels_order.spaces.margins import FixedMargins

FLAT = [6, 5, 7, 4, 6, 5, 6, 7, 5, 4] * 4
RISING = np.sort(FLAT) + np.arange(40) // 6


def drawn(result):
    text = " ".join(result.summary().as_text().split())
    return int(re.search(r"from ([\d,]+) random", text)[1].replace(",", ""))


@pytest.mark.parametrize(
    ("shape", "mean"),
    [
        ((1, 3, 4), 5),
        ((30, 2, 3), 0.7),
        ((4, 3, 5), 3),
        ((2, 3, 60), 0.4),
        ((1, 2, 80), 1),
    ],
)
def test_tables_have_the_hypergeometric_moments(shape, mean):
    rng = np.random.default_rng(0)
    table = rng.poisson(mean, shape)
    order = GroupOrder("stochastic", tuple(map(float, range(shape[2]))))
    space = order.space(table)
    tables = space.draw(4000, rng)
    assert (order.sufficient(tables) == order.sufficient(table[None])).all()
    rows, columns = table.sum(axis=2, keepdims=True), table.sum(axis=1, keepdims=True)
    used = order.cells(table)
    margins = np.broadcast_arrays(rows.sum(axis=1, keepdims=True), rows, columns)
    nobs, size, total = (margin[used] for margin in margins)
    means = size * total / nobs
    variances = means * (1 - total / nobs) * (nobs - size) / (nobs - 1)
    assert (abs(tables[:, used].mean(axis=0) - means) / variances**0.5).max() < 0.075
    assert (tables[:, used].var(axis=0) / variances).mean() == pytest.approx(
        1, abs=0.03
    )
    loadings = rng.normal(size=(table.size, 2))
    sums = space.sums(loadings)(50, np.random.default_rng(1))
    residuals = space.draw(50, np.random.default_rng(1)) - order.expected(table[None])
    assert sums == pytest.approx(residuals.reshape(50, -1) @ loadings)


def test_the_default_draws_few_for_a_large_p_value_and_repeats():
    large, small = (
        LocalOrderMultinomial(counts, "star", reverse=True) for counts in (FLAT, RISING)
    )
    assert 999 <= drawn(large.fit()) <= 9999 < drawn(small.fit())
    assert large.fit().pvalue == large.fit().pvalue


def test_a_named_method_or_number_is_obeyed_in_full():
    model = LocalOrderMultinomial(FLAT, "star", reverse=True)
    assert drawn(model.fit(n_resamples=99_999)) == 99_999
    assert drawn(model.fit("monte_carlo")) == 99_999


class Coin:
    """Stands in for a sampler whose exact p-value is known."""

    def __init__(self, pvalue, rng, cost):
        self.pvalue, self.rng, self.cost = pvalue, rng, cost

    def cost_near(self, pvalue):
        return self.cost

    def count(self, start, stop, *_, **__):
        hits = self.rng.binomial(stop - start, self.pvalue)
        return np.array([hits, hits, stop - start])


@pytest.mark.parametrize("plan", [stages.MAIN, stages.SECONDARY])
@pytest.mark.parametrize("cost", [1e-4, 1e-5])
def test_stopping_early_keeps_the_p_value_valid(plan, cost):
    rng = np.random.default_rng(0)
    truths = (np.arange(4000) + 0.5) / 4000
    found = np.array(
        [stages.in_stages(Coin(p, rng, cost), plan, 0).value for p in truths]
    )
    for alpha in 0.002, 0.01, 0.05, 0.15, 0.2, 0.25, 0.3, 0.5:
        assert np.mean(found <= alpha) <= alpha + 0.003


def test_long_work_is_announced_before_it_starts(monkeypatch):
    monkeypatch.setattr(Sampler, "_count", None)
    model = StochasticOrderTest(np.full((50, 3, 6), 4) + np.eye(3, 6, dtype=int))
    with pytest.raises(HypothesisTestWarning, match=r"minutes.*default fit"):
        model.fit("monte_carlo", n_resamples=10**7)


@pytest.mark.filterwarnings("error:Testing 2,000 segments")
def test_other_long_work_is_announced_too():
    rng = np.random.default_rng(0)
    centres = StochasticOrderTest(rng.integers(20, 40, (100, 3, 8)))
    with pytest.raises(HypothesisTestWarning, match=r"weights.*default fit"):
        centres.fit("asymptotic")
    with pytest.raises(HypothesisTestWarning, match=r"Conditional power.*OrderPower"):
        StochasticOrderTest(np.full((2, 6), 22)).conditional_power(
            np.full((2, 6), 1 / 6)
        )
    frame = pd.DataFrame(
        rng.integers([2, 4, 2000], size=(100_000, 3)), columns=list("gys")
    )
    with pytest.raises(HypothesisTestWarning, match=r"2,000 segments.*n_jobs"):
        fit_by(StochasticOrderTest, "y ~ g", frame, "s", method="monte_carlo")


@pytest.mark.parametrize(
    "table",
    [
        [[3, 1, 2], [1, 2, 2], [0, 3, 4]],
        [[1, 0, 0, 0], [2, 0, 5, 3], [0, 0, 0, 0], [9, 0, 1, 6]],
        [[9, 2, 14, 1], [3, 8, 20, 0]],
        [[20_000, 25_000, 15_000], [2, 1, 3]],
        [[2, 110, 1], [1, 70, 3], [1, 75, 0]],
    ],
)
def test_rejection_draws_each_table_with_its_chance(table):
    table = np.array([table])
    order = GroupOrder("stochastic", tuple(map(float, range(table.shape[2]))))
    space = order.space(table).for_many_draws()
    assert type(space) is not FixedMargins
    tables = space.draw(200_000, np.random.default_rng(0))
    assert (order.sufficient(tables) == order.sufficient(table[None])).all()
    seen, places = distinct(tables)
    index = space.blocks[0].index
    null = stats.random_table(table[index].sum(axis=1), table[index].sum(axis=0))
    expected, counts = len(tables) * null.pmf(seen[:, *index]), np.bincount(places)
    common = expected > 20
    expected, counts = (
        np.append(each[common], len(tables) - each[common].sum())
        for each in (expected, counts)
    )
    pearson = (np.square(counts - expected) / np.maximum(expected, 1)).sum()
    assert stats.chi2.sf(pearson, common.sum()) > 1e-3


def test_many_thin_columns_are_drawn_with_hypergeometric_moments():
    totals = np.insert(np.random.default_rng(0).integers(1, 4, 80), 5, 400)
    table = np.array([[totals - totals // 3, totals // 3]])
    order = GroupOrder("stochastic", tuple(map(float, range(len(totals)))))
    tables = order.space(table).for_many_draws().draw(40_000, np.random.default_rng(0))
    assert (order.sufficient(tables) == order.sufficient(table[None])).all()
    null = stats.multivariate_hypergeom(totals, table[0, 1].sum())
    errors, drawn = np.sqrt(null.var()), tables[:, 0, 1]
    assert abs((drawn.mean(axis=0) - null.mean()) / errors).max() < 4.5 / 200
    assert abs((np.cov(drawn.T) - null.cov()) / np.outer(errors, errors)).max() < 0.04


def test_the_default_draws_agree_with_the_named_method():
    table = [[3, 30, 70, 70, 26, 1], [2, 28, 66, 72, 30, 2], [1, 20, 62, 78, 36, 3]]
    default = StochasticOrderTest(table).fit()
    named = StochasticOrderTest(table).fit("monte_carlo", rng=1)
    assert default.method == "monte_carlo"
    assert default.pvalue == pytest.approx(
        named.pvalue, abs=np.ptp(named.pvalue_bounds)
    )
