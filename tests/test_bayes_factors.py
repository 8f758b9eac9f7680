"""Bayes factors, against closed forms, finite sums and plain simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning, PrecisionWarning

from statsmodels_order import (
    Design,
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
    compare_hypotheses,
    datasets,
)
from statsmodels_order.orders.cells import PartialOrder
from statsmodels_order.selection import ordered_gammas
from statsmodels_order.selection.dirichlet_mass import DirichletMass

TABLE = np.array([[14, 10, 5, 3], [8, 9, 8, 7]])


def bayes(model, *hypotheses, **options):
    named = dict(enumerate(hypotheses))
    return compare_hypotheses(model, named, criterion="bayes", **options)


def log_falling(shapes):
    """Return log P(x0 >= x1 >= ...) for whole shapes, as sums of negative binomials."""
    logs = np.zeros(shapes[0])
    for k, shape in enumerate(shapes[1:], 2):
        terms = logs + stats.nbinom.logpmf(np.arange(len(logs)), shape, 1 / k)
        tails = np.logaddexp.accumulate(terms[::-1])[::-1]
        logs = np.append(np.full(shape, tails[0]), tails[1:])
    return logs[0]


def test_reference_values():
    rising = bayes(LocalOrderMultinomial([3, 7, 6, 12]), "increasing")
    assert rising["bayes_factor"].iloc[0] == pytest.approx(6.17112942061193, rel=1e-6)
    assert not rising["error"].any()
    stresses = LocalOrderMultinomial(datasets.life_stresses.load_pandas().data)
    assert round(bayes(stresses, "decreasing")["bayes_factor"].iloc[0], 4) == 168.9394
    groups = bayes(StochasticOrderTest(TABLE), "null", "stochastic")
    factors, errors = groups["bayes_factor"], groups["error"]
    assert factors.iloc[0] == pytest.approx(2.226030545627514, rel=1e-9)
    assert abs(factors.iloc[1] - 3.3701934373090947) < 3 * errors.iloc[1] < 0.05
    assert groups["weight"].tolist() == pytest.approx(list(factors / factors.sum()))


@pytest.mark.filterwarnings("ignore:A Bayes factor lies beyond")
@pytest.mark.parametrize(
    "counts",
    [np.random.default_rng(0).integers(0, 40, 50), [300_000, 0, 300_500, 399_500]],
)
def test_a_chain_has_six_digits(counts):
    found = bayes(LocalOrderMultinomial(counts), "decreasing")["log_bayes_factor"]
    expected = log_falling(np.add(counts, 1)) + special.gammaln(len(counts) + 1)
    assert found.iloc[0] == pytest.approx(expected, abs=1e-6, rel=0)


def test_trees_and_umbrellas_agree_with_plain_draws():
    counts, rng = np.array([4, 9, 12, 7, 6]), np.random.default_rng(0)
    umbrella, tree = {"order": "umbrella", "peak": 2}, {"order": "tree", "control": 0}
    found = bayes(LocalOrderMultinomial(counts), umbrella, tree, prior=0.5)
    p = rng.dirichlet(counts + 0.5, 400_000)
    peaked = (np.diff(p) * [1, 1, -1, -1] > 0).all(axis=1).mean() * 120 / 6
    expected = [peaked, (p.argmin(axis=1) == 0).mean() * 5, 1]
    assert found["bayes_factor"].tolist() == pytest.approx(expected, rel=0.01)


def test_a_tiny_complement_keeps_its_digits():
    found = bayes(LocalOrderMultinomial([20, 200]), "increasing", rest="complement")
    expected = 2 * stats.beta.sf(0.5, 21, 201)
    assert found["bayes_factor"].iloc[1] / expected == pytest.approx(1, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shapes", "side"),
    [
        ([1.0] * 7, "inside"),
        ([5e4, 4e4, 3e4, 2e4], "inside"),
        ([1e4, 2e4, 4e4, 8e4], "outside"),
    ],
)
def test_simulation_in_steps_finds_the_integral(shapes, side):
    k, shapes = len(shapes), np.array(shapes)
    order = PartialOrder((1 / k,) * k, tuple((i, i + 1) for i in range(k - 1)))
    found = getattr(DirichletMass(order, shapes, np.random.default_rng(0)), side)()
    exact = (
        ordered_gammas.log_mass if side == "inside" else ordered_gammas.log_complement
    )
    assert abs(found.log - exact(shapes, order.edges)) < 4 * found.error < 0.6


@pytest.mark.filterwarnings("ignore:The Bayes factor of")
def test_no_bayes_factor_is_zero_for_want_of_draws():
    found = bayes(StochasticOrderTest([[20, 80], [80, 20]]), "stochastic").iloc[0]
    x = np.linspace(0, 1, 20_001)
    expected = 2 * np.mean(stats.beta.pdf(x, 81, 21) * stats.beta.sf(x, 21, 81))
    assert abs(found["bayes_factor"] - expected) < 4 * found["error"] < expected


@pytest.mark.filterwarnings("ignore:The null has the most weight")
def test_strata_multiply_and_empty_categories_count():
    table = np.array([[9, 0, 6], [5, 0, 11]])
    one = bayes(StochasticOrderTest(table), "null", "icx")["bayes_factor"]
    two = bayes(StochasticOrderTest([table, table]), "null", "icx")["bayes_factor"]
    assert two.tolist() == pytest.approx(list(one**2), rel=0.03)
    rng = np.random.default_rng(0)

    def mass(counts):
        low, high = (rng.dirichlet(row + 1, 200_000) for row in counts)
        return ((high - low) @ [[0, 0], [1, 0], [2, 1]] > 0).all(axis=1).mean()

    assert one.iloc[1] == pytest.approx(mass(table) / mass(0 * table), rel=0.02)


def test_the_nulls_are_ratios_of_densities():
    null = [0.2, 0.3, 0.5]
    found = bayes(LocalOrderMultinomial([4, 9, 7], null=null), "null")["bayes_factor"]
    assert found.iloc[0] == pytest.approx(stats.dirichlet.pdf(null, [5, 10, 8]) / 2)
    found = bayes(SymmetryBiasTest([6, 14]), "null", "II")["bayes_factor"]
    expected = [stats.beta.pdf(0.5, 15, 7), 2 * stats.beta.sf(0.5, 15, 7), 1]
    assert found.tolist() == pytest.approx(expected, rel=0.01)


def test_a_factor_beyond_floats_warns_and_keeps_its_weight():
    with pytest.warns(PrecisionWarning, match="log_bayes_factor"):
        found = bayes(LocalOrderMultinomial([9000, 1000]), "increasing")
    assert found["weight"].tolist() == [0, 1]
    assert np.isfinite(found["log_bayes_factor"]).all()


def test_refusals_give_the_way_out():
    frame = pd.DataFrame({"y": [0, 1, 2] * 20, "w": 1.0})
    weighted = LocalOrderMultinomial.from_formula(
        "~ y", frame, design=Design(weights="w")
    )
    for source in weighted, [1.0, 2.0]:
        with pytest.raises(ValueError, match="criterion='gorica'"):
            bayes(source, "increasing")
    with pytest.raises(ValueError, match="pairing"):
        bayes(StochasticOrderTest([[5, 3], [1, 6]], paired=True), "stochastic")
    model = LocalOrderMultinomial([3, 7, 6])
    for prior in 0, np.nan, [1, 1, 1], "flat":
        with pytest.raises(ValueError, match="prior is the Dirichlet parameter"):
            bayes(model, "increasing", prior=prior)
    with pytest.raises(ValueError, match="belong to criterion='bayes'"):
        compare_hypotheses(model, {"up": "increasing"}, prior=2)


@pytest.mark.parametrize("orders", [{}, {"rises": "stochastic"}])
def test_a_null_that_wins_although_its_test_rejects_warns_of_the_prior(orders):
    model = StochasticOrderTest([[300, 300, 300, 300], [250, 290, 310, 350]])
    with pytest.warns(HypothesisTestWarning, match="Lindley.*prior="):
        factors = compare_hypotheses(model, {0: "null"} | orders, criterion="bayes")
    assert factors["weight"].idxmax() == 0
    alike = StochasticOrderTest([[30, 30, 30, 30], [29, 30, 30, 31]])
    factors = compare_hypotheses(alike, {0: "null"} | orders, criterion="bayes")
    assert factors["weight"].idxmax() == 0
