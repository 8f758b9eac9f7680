"""conditional_power, OrderPower and the scripts that replicate the papers."""

import pickle

import brute
import compare_power
import numpy as np
import pandas as pd
import pytest
import replicate_papers
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import (
    ICXTest,
    LocalOrderMultinomial,
    OrderPower,
    StochasticOrderTest,
    SymmetryBiasTest,
)
from statsmodels_order.inference import conditional_power
from statsmodels_order.inference.studies import Decider

SHIFT = np.array([[0.30, 0.55, 0.15], [0.12, 0.55, 0.33]])
# From the definition, over all 156 tables; the paper's own column is out of reach.
DIRECTED = [
    0.737640,
    0.398269,
    0.819460,
    0.375367,
    0.766838,
    0.190240,
    0.314036,
    0.606493,
]
DIRECTED += [0.793278, 0.072340, 0.064407, 0.167610, 0.045329, 0.050707, 0.040914]


def test_table_2_of_cohen_kolassa_and_sackrowitz():
    table = replicate_papers.table_2()
    assert table["directed"].tolist() == pytest.approx(DIRECTED, abs=5e-7)
    assert (np.floor(table["LRT"] * 1e4) / 1e4).tolist() == table[
        "LRT printed"
    ].tolist()
    assert table["best monotone"][:2].tolist() == pytest.approx(
        [0.8626, 0.5906], abs=1e-4
    )
    assert (table["directed"] <= table["best monotone"]).all()
    assert (table["best monotone"] < table["directed printed"]).all()


@pytest.mark.slow
def test_table_4_1_of_oh():
    table = replicate_papers.table_4_1([0.5, 0.55], exact_simulations=30)
    for bias in ("IIIa", "IIIb", "II"):
        assert table[bias, "asymptotic"].tolist() == pytest.approx(
            table[bias, "printed"].tolist(), abs=0.02
        )
    assert table["I", "asymptotic"].tolist() == pytest.approx([0.06, 0.67], abs=0.02)


@pytest.mark.slow
def test_the_comparison_keeps_its_level():
    assert compare_power.compare(3000).loc["No difference"].tolist() == pytest.approx(
        [0.05] * 6, abs=0.013
    )


@pytest.mark.parametrize("statistic", ["directed", "lrt", "pearson"])
@pytest.mark.parametrize("truth", [SHIFT, [[0.5, 0.5, 0], [0.2, 0.4, 0.4]]])
def test_conditional_power_is_the_reweighted_rejection_region(statistic, truth):
    table = [[4, 5, 1], [2, 3, 3]]
    space = [(t, p * np.prod(np.power(truth, t))) for t, p in brute.same_margins(table)]
    hits = sum(p for t, p in space if ICXTest(t).fit(statistic=statistic).pvalue <= 0.1)
    found = ICXTest(table).conditional_power(truth, 0.1, statistic=statistic)
    assert found == pytest.approx(hits / sum(p for _, p in space))
    size = ICXTest(table).conditional_power(
        SHIFT[[0, 0]], 0.1, statistic=statistic, randomized=True
    )
    assert size == pytest.approx(0.1)


@pytest.mark.slow
def test_conditional_power_of_a_large_space_keeps_only_a_window(monkeypatch):
    model = ICXTest([[30, 25, 40, 20, 9], [20, 28, 35, 30, 14]])
    truth = model.observed.div(model.observed.sum(axis=1), axis=0)
    windowed = model.conditional_power(truth, randomized=True)
    monkeypatch.setattr(conditional_power, "_PILOT", 10**9)
    assert windowed == pytest.approx(
        model.conditional_power(truth, randomized=True), rel=1e-10
    )


def test_conditional_power_aligns_labels_and_refuses_what_it_cannot_do():
    table = pd.DataFrame([[6, 17, 7], [5, 13, 5]], ["c", "t"], ["lo", "mid", "hi"])
    truth = pd.DataFrame(SHIFT, table.index, table.columns).iloc[::-1, ::-1]
    assert ICXTest(table).conditional_power(
        truth, statistic="lrt", randomized=True
    ) == pytest.approx(0.482, abs=5e-4)
    with pytest.raises(ValueError, match="shape"):
        ICXTest(table).conditional_power([[0.5, 0.5]] * 2)
    with pytest.raises(ValueError, match="two groups"):
        StochasticOrderTest(table.T).conditional_power(SHIFT.T)
    with pytest.raises(ValueError, match="OrderPower"):
        ICXTest(np.full((2, 7), 300)).conditional_power(np.full((2, 7), 1 / 7))


@pytest.mark.slow
@brute.allow_sparse
@pytest.mark.parametrize("method", ["asymptotic", "exact"])
@pytest.mark.parametrize(
    ("model", "truth", "size", "options", "statistic"),
    [
        (ICXTest, [[0.5, 0.3, 0.15, 0.05], [0.35, 0.3, 0.25, 0.1]], 22, {}, "directed"),
        (ICXTest, SHIFT, 25, {}, "lrt"),
        (StochasticOrderTest, SHIFT, 25, {"order": "likelihood_ratio"}, "pearson"),
        (LocalOrderMultinomial, [0.2, 0.3, 0.5], 30, {}, "lrt"),
        (SymmetryBiasTest, [0.03, 0.2, 0.3, 0.35, 0.12], 35, {"bias": "IV"}, "lrt"),
    ],
)
def test_a_batch_is_decided_as_single_models_would_be(
    model, truth, size, options, statistic, method
):
    rng = np.random.default_rng(0)
    studies = rng.multinomial(size, truth, (250, *np.shape(truth)[:-1]))
    singly = [
        model(study, **options).fit(method, statistic=statistic).pvalue <= 0.05
        for study in studies
    ]
    problem = model(studies[0], **options)._study.problem
    decider = Decider(problem.order, statistic, method, 0.05, 1)
    assert 20 < sum(singly) < 230
    assert (
        decider.decide(studies.reshape(-1, *problem.table.shape), rng)[0].tolist()
        == singly
    )


def test_unequal_groups_match_the_exact_power_of_fishers_test():
    plan = OrderPower(
        ICXTest, [[0.8, 0.2], [0.4, 0.6]], allocation=[2, 1], method="exact"
    )
    expected = sum(
        stats.binom.pmf(a, 20, 0.2) * stats.binom.pmf(b, 10, 0.6)
        for a in range(21)
        for b in range(11)
        if stats.hypergeom.sf(b - 1, 30, a + b, 10) <= 0.05
    )
    power = plan.power(30, rng=0)
    assert power.std_error == pytest.approx(
        np.sqrt(expected * (1 - expected) / 10_000), rel=0.05
    )
    assert power == pytest.approx(expected, abs=4 * power.std_error)


@pytest.mark.slow
def test_labels_and_direction_carry_over_to_power():
    truth = pd.DataFrame(SHIFT[::-1], ["new", "old"], [0, 1, 2])
    labelled = OrderPower(ICXTest, truth, larger="new", allocation={"old": 1, "new": 3})
    plain = OrderPower(ICXTest, SHIFT, allocation=[0.25, 0.75])
    rows = [truth.loc["old"], truth.loc["new"][::-1]]
    assert OrderPower(ICXTest, rows).power(80, rng=1) == OrderPower(
        ICXTest, SHIFT
    ).power(80, rng=1)
    assert labelled.power(80, n_simulations=500, rng=1) == plain.power(
        80, n_simulations=500, rng=1
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "truth", "options"),
    [
        (StochasticOrderTest, [SHIFT[0], SHIFT.mean(axis=0), SHIFT[1]], {}),
        (StochasticOrderTest, [SHIFT, SHIFT], {"order": "hazard_rate"}),
        (ICXTest, SHIFT, {"allocation": [1, 2]}),
        (LocalOrderMultinomial, [0.2, 0.3, 0.5], {"method": "exact"}),
        (SymmetryBiasTest, [[0.3, 0.25], [0.15, 0.3]], {}),
    ],
)
def test_solve_power_reaches_the_target(model, truth, options):
    plan = OrderPower(model, truth, **options)
    size = plan.solve_power(0.8, n_simulations=1500, rng=3)
    assert type(size) is int
    assert plan.power(size, n_simulations=1500, rng=3) >= 0.8
    assert plan.power(size, n_simulations=4000, rng=4) == pytest.approx(0.81, abs=0.04)


@pytest.mark.parametrize("truth", [SHIFT[[0, 0]], SHIFT[::-1]])
def test_an_alternative_that_no_size_detects(truth):
    with pytest.raises(ValueError, match="No sample size"):
        OrderPower(ICXTest, truth).solve_power()


@pytest.mark.slow
def test_the_seed_alone_fixes_the_result():
    plan = OrderPower(ICXTest, SHIFT, method="monte_carlo", n_resamples=99)
    one, two = (
        plan.power_table([40, 80], n_simulations=250, rng=5, n_jobs=n) for n in (1, 2)
    )
    pd.testing.assert_frame_equal(one, two)
    assert one["power"].is_monotonic_increasing
    figure = plan.plot_power([40, 80], n_simulations=250, rng=5)
    assert figure.axes[0].lines[0].get_ydata().tolist() == one["power"].tolist()


def test_bad_plans_are_refused():
    with pytest.raises(ValueError, match="add up to 1"):
        OrderPower(ICXTest, SHIFT * 100)
    with pytest.raises(ValueError, match="allocation"):
        OrderPower(ICXTest, SHIFT, allocation=[1, 0])
    with pytest.raises(TypeError, match="model_class"):
        OrderPower(ICXTest([[1, 2], [2, 1]]), SHIFT)
    with pytest.raises(ValueError, match="exceed alpha"):
        OrderPower(ICXTest, SHIFT).solve_power(0.04)
    with pytest.warns(HypothesisTestWarning, match="sparse"):
        OrderPower(ICXTest, SHIFT).power(6, n_simulations=50)


def test_a_pickle_holds_the_released_keys_alone():
    plan = OrderPower(ICXTest, [[0.5, 0.3, 0.2], [0.4, 0.3, 0.3]], allocation=[1, 2])
    plan.scratch = lambda: None
    keys = {"_model", "_statistic", "_method", "_resamples", "_shares"}
    assert plan.__getstate__().keys() == keys
    powers = [
        each.power(300, n_simulations=200, rng=1)
        for each in (plan, pickle.loads(pickle.dumps(plan)))
    ]
    assert powers[0] == powers[1]
