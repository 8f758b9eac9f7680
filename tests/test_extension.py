"""A new order and a new statistic need no edit to the package."""

import numpy as np
import pytest
from scipy import stats

from statsmodels_order import OrderPower, StochasticOrderTest, TestResults
from statsmodels_order.cones.null_distributions import ChiBarSquare
from statsmodels_order.cones.weights import binomial_weights
from statsmodels_order.orders.comparisons import COMPARISONS, Comparison
from statsmodels_order.results.views.comparisons import VIEWS, ComparisonView
from statsmodels_order.statistics import STATISTICS
from statsmodels_order.statistics.base import Statistic

TABLE = [[9, 7, 4], [5, 5, 10]]


class Top(Comparison):
    """The second of two groups has the larger share in the top category."""

    def __init__(self, scores, cuts, *others):
        super().__init__(scores, 1, *others)

    def measures(self, p):
        return p[..., -1:]

    def fit(self, tables):
        sizes, top = tables.sum(axis=-1), tables[..., -1]
        share = top / sizes
        pooled = top.sum(axis=1, keepdims=True) / sizes.sum(axis=1, keepdims=True)
        share = np.where(share[:, :1] > share[:, 1:], pooled, share)[..., None]
        rest = tables[..., :-1] + 1e-300
        return np.concatenate([(1 - share) * rest / rest.sum(-1)[..., None], share], -1)


class TopView(ComparisonView):
    name = "top-share"
    meaning = "its share in the last category is at least as large"
    measure = "share at the top, from"
    axis = "Share"

    @staticmethod
    def curve(comparison, p):
        return p


class Excess(Statistic):
    """The squared z of the last cell, where that is above its expectation."""

    title, short = "squared excess", "excess"

    def __call__(self, tables, window=None):
        rows, columns = self.table[0].sum(axis=1), self.table[0].sum(axis=0)
        law = stats.hypergeom(rows.sum(), columns[-1], rows[-1])
        return np.maximum(tables[:, 0, -1, -1] - law.mean(), 0) ** 2 / law.var()

    def tolerance(self, value):
        return 1e-10

    def cost(self, sample, window):
        return 1e-7

    def null_distribution(self, of_lrt, budget):
        return ChiBarSquare(binomial_weights(1))


@pytest.fixture(autouse=True)
def _listed(monkeypatch):
    monkeypatch.setitem(COMPARISONS, "top", Top)
    monkeypatch.setitem(VIEWS, "top", TopView)
    monkeypatch.setitem(STATISTICS, "excess", Excess)


@pytest.mark.parametrize("order", ["top", "stochastic"])
def test_the_new_statistic_is_fishers_test_of_the_top_category(order):
    fisher = stats.fisher_exact([[16, 4], [10, 10]], "greater").pvalue
    model = StochasticOrderTest(TABLE, order)
    assert model.fit("exact", statistic="excess").pvalue == pytest.approx(fisher)
    low, high = model.fit("monte_carlo", statistic="excess", rng=0).pvalue_bounds
    assert low < fisher < high


def test_the_new_order_has_its_own_likelihood_ratio():
    model = StochasticOrderTest(TABLE, "top")
    exact = model.fit("exact")
    g2 = stats.chi2_contingency(TABLE, lambda_="log-likelihood").statistic
    assert exact.statistic == pytest.approx(g2)
    assert exact.null_distribution.df.tolist() == [1, 2]
    assert exact.effect.tolist() == pytest.approx([0.3])
    low, high = model.fit("monte_carlo", rng=0).pvalue_bounds
    assert low < exact.pvalue < high


@pytest.mark.slow
@pytest.mark.parametrize("statistic", ["lrt", "excess"])
def test_power(statistic):
    def power(truth):
        plan = OrderPower(StochasticOrderTest, truth, order="top", statistic=statistic)
        return plan.power(400, n_simulations=300, rng=0)

    assert power([[0.4, 0.4, 0.2]] * 2) < 0.09
    assert power([[0.4, 0.4, 0.2], [0.3, 0.3, 0.4]]) > 0.95


def test_summary_plots_and_saved_file(tmp_path):
    result = StochasticOrderTest(TABLE, "top").fit(statistic="excess")
    text = result.summary().as_text()
    for words in "Top-Share Order Test", "squared excess", "For the order (excess)":
        assert words in text
    assert result.plot().axes[0].get_ylabel() == "Share"
    assert result.plot(kind="null").axes[0].get_xlabel() == "Squared excess"
    result.save(tmp_path / "result.json")
    assert TestResults.load(tmp_path / "result.json").summary().as_text() == text
