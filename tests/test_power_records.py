"""OrderPower for amounts, times, pairs and pilots, against formulas and plain loops."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import (
    Design,
    ICXTest,
    OrderPower,
    StochasticOrderTest,
    SymmetryBiasTest,
)
from statsmodels_order.inference.options import FitOptions

build = StochasticOrderTest.from_formula
MONTHS = [stats.expon(scale=20), stats.expon(scale=30)]
SQUARE = np.array([[0.2, 0.12, 0.06], [0.04, 0.2, 0.1], [0.02, 0.06, 0.2]])
DESIGN = Design("w", "c", "h")
FEW = {"n_simulations": 20, "rng": 0}


def trial(truth=MONTHS, **options):
    options = {"censoring": 24, "statistic": "logrank"} | options
    return OrderPower(StochasticOrderTest, truth, **options)


def pilot(clusters=40):
    """Clusters of 10 in two arms, with a weight, a covariate and two design strata."""
    rng, count = np.random.default_rng(0), 10 * clusters
    data = pd.DataFrame({"c": np.arange(count) // 10, "x": rng.normal(size=count)})
    data = data.assign(g=data.c % 2, h=data.c // 2 % 2, w=rng.gamma(6, size=count))
    shift = 1.2 * data.g + 0.5 * data.x + 0.6 * rng.normal(size=clusters)[data.c]
    data["t"] = np.exp(shift + rng.normal(size=count))
    data["before"] = data.t * rng.lognormal(-0.5, 0.5, count)
    data["e"] = rng.random(count) < 0.7
    data["why"] = data.e * rng.integers(1, 3, count)
    return data.assign(y=pd.qcut(data.t, 3, labels=False))


def assert_agrees(power, pvalues):
    share = np.mean(np.array(pvalues) <= 0.05)
    error = np.hypot(power.std_error, np.sqrt(share * (1 - share) / len(pvalues)))
    assert 0.2 < share < 0.9
    assert power == pytest.approx(share, abs=3 * error)


@pytest.mark.slow
def test_log_rank_power_and_events_follow_schoenfeld():
    events = 120 * sum(months.cdf(24) for months in MONTHS)
    expected = stats.norm.cdf(np.log(1.5) * np.sqrt(events) / 2 - stats.norm.isf(0.05))
    table = trial().power_table([240], n_simulations=1600, rng=0)
    assert table.columns.tolist() == ["nobs", "power", "std_error", "events"]
    assert table.power[0] == pytest.approx(expected, abs=0.02)
    assert table.events[0] == pytest.approx(events, rel=1e-3)
    assert trial(horizon=12).power(240, **FEW).events == pytest.approx(
        120 * sum(months.cdf(12) for months in MONTHS), rel=1e-3
    )


@pytest.mark.slow
def test_the_size_for_normal_amounts_is_that_of_the_t_test():
    truth = [stats.Normal(mu=0.5), stats.Normal()]
    options = {"statistic": "linear", "alternative": "two-sided"}
    plan = OrderPower(StochasticOrderTest, truth, method="asymptotic", **options)
    size = plan.solve_power(n_simulations=250, rng=0)
    assert type(size) is int
    assert size == pytest.approx(128, rel=0.15)
    assert plan.power(size, n_simulations=250, rng=0) >= 0.8


def test_pairs_agree_with_a_loop_over_fit():
    tables = np.random.default_rng(1).multinomial(80, SQUARE.ravel(), 70)
    pvalues = [ICXTest(t.reshape(3, 3), paired=True).fit().pvalue for t in tables]
    plan = OrderPower(ICXTest, SQUARE, paired=True)
    assert_agrees(plan.power(80, n_simulations=250, rng=0), pvalues)
    assert plan.plot_power([80], **FEW).axes[0].get_xlabel() == "Number of pairs"


def test_labels_rank_the_distributions():
    named = {"new": MONTHS[1], "old": MONTHS[0]}
    plan = trial(named, larger="new", allocation={"old": 1, "new": 3})
    assert plan.power(2000, **FEW) == 1
    assert trial(named).power(2000, **FEW) == 0
    unequal = trial(named, censoring={"old": np.inf, "new": 30}, allocation=[1, 3])
    assert unequal.power(400, **FEW).events == pytest.approx(
        300 + 100 * (1 - np.exp(-1)), rel=1e-3
    )


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ g", {"design": DESIGN, "covariates": ["x"]}),
        ("t ~ g", {"design": Design(cluster="c"), "cuts": 3}),
        ("t ~ g", {"design": DESIGN, "event": "e", "covariates": ["x"]}),
        ("t ~ g", {"design": DESIGN, "event": "why", "cause": 2}),
        ("t ~ g", {"design": DESIGN, "order": "lorenz", "reverse": True}),
        ("t ~ before", {"design": DESIGN, "paired": True, "strata": "g"}),
    ],
)
@pytest.mark.filterwarnings("ignore:The pilot's effect")
def test_a_drawn_study_is_the_fit_of_its_clusters(formula, options):
    data = pilot()
    plan = OrderPower.from_pilot(build(formula, data, **options))
    truth, parts = plan._simulation.truth, "g" if "cuts" in options else "h"
    study = truth.draw(np.array([30, 30]), list(map(np.random.default_rng, [1, 2])))
    chosen = [
        own.unique()[(20 * np.random.default_rng(part + 1).random(30)).astype(int)]
        for part, own in data.groupby(parts).c
    ]
    drawn = pd.concat(
        [data[data.c == c].assign(c=new) for new, c in enumerate(np.hstack(chosen))]
    )
    expected = build(formula, drawn.reset_index(), **options).fit()
    model = build(formula, data, **options)
    model._study = study
    assert model.fit().statistic == pytest.approx(expected.statistic)
    assert model.fit().pvalue == pytest.approx(expected.pvalue, rel=1e-3)


def test_a_pilot_of_times_agrees_with_a_loop_over_fit():
    data, rng = pilot(), np.random.default_rng(0)
    studies = (
        data.groupby("g").sample(20, replace=True, random_state=rng) for _ in range(60)
    )
    with warnings.catch_warnings(action="ignore"):
        pvalues = [
            build("t ~ g", own, event="e").fit(statistic="logrank").pvalue
            for own in studies
        ]
    plan = OrderPower.from_pilot(build("t ~ g", data, event="e"), statistic="logrank")
    power = plan.power(40, n_simulations=250, rng=0)
    assert_agrees(power, pvalues)
    assert power.events == pytest.approx(40 * data.e.mean())


@pytest.mark.filterwarnings("ignore:The pilot's effect")
def test_the_events_of_competing_risks_are_those_of_the_cause():
    data = pilot()
    model = build("t ~ g", data, event="why", cause=2)
    power = OrderPower.from_pilot(model, statistic="gray").power(800, **FEW)
    assert power.events == pytest.approx(800 * (data.why == 2).mean())


def test_a_pilot_of_counts_has_the_exact_power_of_fishers_test():
    model = ICXTest([[80, 20], [40, 60]])
    plan = OrderPower.from_pilot(model, allocation=[2, 1], method="exact")
    low, high = np.indices((21, 11))
    chances = stats.binom.pmf(low, 20, 0.2) * stats.binom.pmf(high, 10, 0.6)
    expected = chances[stats.hypergeom.sf(high - 1, 30, low + high, 10) <= 0.05].sum()
    power = plan.power(30, n_simulations=200, rng=0)
    assert power == pytest.approx(expected, abs=3 * power.std_error)


def test_a_pilot_keeps_its_pairs_whole():
    model = build("t ~ before", pilot(), paired=True, cuts=2)
    assert OrderPower.from_pilot(model).power(120, **FEW) > 0.9


def test_the_limits_of_a_pilot_are_said():
    with pytest.warns(HypothesisTestWarning, match="effect is itself uncertain"):
        OrderPower.from_pilot(ICXTest([[12, 8], [6, 14]]))
    model = build("y ~ g", pilot(16), design=Design(cluster="c"))
    with pytest.warns(HypothesisTestWarning) as caught:
        OrderPower.from_pilot(model)
    assert "only about 88% of their variance" in str(caught[-1].message)


def test_studies_that_cannot_be_tested_are_said():
    with pytest.warns(HypothesisTestWarning) as caught:
        assert trial(censoring=1).power(20, **FEW) < 0.2
    assert "could not be tested" in str(caught[0].message)


def test_the_seed_alone_fixes_the_power_of_a_pickled_plan():
    model = build("y ~ g", pilot(), design=Design("w"))
    for plan in trial(), OrderPower.from_pilot(model, statistic="rank"):
        copy = pickle.loads(pickle.dumps(plan))
        options = {"n_simulations": 12, "rng": 0}
        assert plan.power(60, **options) == copy.power(60, **options)


def test_a_loaded_model_is_a_pilot_if_it_has_its_records():
    model = build("t ~ g", pilot(), event="e")
    one, two = (
        OrderPower.from_pilot(each, statistic="logrank").power(40, **FEW)
        for each in (model, pickle.loads(pickle.dumps(model)))
    )
    assert one == two
    loaded = pickle.loads(pickle.dumps(build("y ~ g", pilot(), design=Design("w"))))
    with pytest.raises(ValueError, match="Build it again"):
        OrderPower.from_pilot(loaded)


def test_two_sides_of_counts_have_the_power_of_half_the_level():
    truth, options = [[0.6, 0.4], [0.4, 0.6]], {"n_simulations": 2000, "rng": 0}
    half = OrderPower(ICXTest, truth, method="auto").power(120, 0.025, **options)
    for rows in truth, truth[::-1]:
        plan = OrderPower(ICXTest, rows, method="auto", alternative="two-sided")
        power = pickle.loads(pickle.dumps(plan)).power(120, **options)
        assert power == pytest.approx(half, abs=4 * half.std_error)


def test_shares_with_strata_are_probabilities():
    data = pilot().assign(y=lambda own: own.y**2)
    shares = build("y ~ g | h", data).fit().shares
    options = {"order": "icx", "method": "auto", "allocation": [[1, 2], [3, 4]]}
    bare = shares.to_numpy().reshape(2, 2, 3)
    expected = OrderPower(StochasticOrderTest, bare, scores=[0, 1, 4], **options)
    options["allocation"] = pd.Series([1, 2, 3, 4], shares.index)
    plan = OrderPower(
        StochasticOrderTest, shares[::-1].loc[[0, 1]], larger=1, **options
    )
    assert plan.power(40, **FEW) == expected.power(40, **FEW)
    shares.iloc[0] = np.nan
    lacking = OrderPower(StochasticOrderTest, shares, method="auto")
    assert lacking.power(600, **FEW) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: trial([stats.norm(1), stats.norm(2)]), "negative times"),
        (lambda: trial(censoring=stats.norm(1)), "censoring gives negative"),
        (lambda: trial([stats.uniform(30), stats.uniform(31)]), "leaves no events"),
        (lambda: trial([stats.gamma, stats.expon()]), "valid parameters"),
        (lambda: trial(MONTHS[0]), "two or more groups"),
        (lambda: trial(censoring=[1, 2, 3]), "each of the 2 groups"),
        (lambda: trial([[0.5, 0.5], [0.4, 0.6]]), "censoring= is for times"),
        (lambda: trial(event="e"), "censoring="),
        (lambda: trial(design=Design("w")), "from_pilot"),
        (lambda: trial(method="exact"), "not valid"),
        (lambda: trial(alternative="less"), "alternative must be"),
        (lambda: trial().power(1), "leaves a group empty"),
        (lambda: trial(MONTHS[::-1]).solve_power(), "No sample size"),
        (lambda: OrderPower(ICXTest, MONTHS[:1] * 2).solve_power(), "meets the null"),
        (lambda: OrderPower(SymmetryBiasTest, MONTHS), "from_pilot"),
        (
            lambda: OrderPower(ICXTest, np.eye(2) / 2, paired=True).solve_power(),
            "meets the null",
        ),
        (
            lambda: OrderPower.from_pilot(
                build("y ~ g", pilot(), design=DESIGN), allocation=[1, 2]
            ),
            "span the groups",
        ),
    ],
)
def test_bad_plans_name_the_way_out(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("outcome", "options", "statistic"),
    [
        ("grade", {}, "rank"),
        ("y", {}, "rank"),
        ("y", {"event": "seen"}, "logrank"),
        ("grade", {"design": Design(weights="w")}, "linear"),
    ],
)
@pytest.mark.filterwarnings("ignore:The pilot's effect")
def test_matched_sets_are_drawn_whole(outcome, options, statistic):
    rng, rows = np.random.default_rng(0), np.arange(90)
    data = pd.DataFrame({"id": rows // 3, "v": rows % 3, "w": rng.gamma(6, size=90)})
    data["y"] = np.exp(rng.normal(size=30)[data.id] + 0.3 * data.v + rng.random(90))
    data = data.assign(grade=pd.qcut(data.y, 4, labels=False), seen=rows % 7 > 0)
    formula = f"{outcome} ~ v | id"
    plan = OrderPower.from_pilot(build(formula, data, **options), statistic=statistic)
    study = plan._simulation.truth.draw(np.array([50]), [np.random.default_rng(1)])
    chosen = (30 * np.random.default_rng(1).random(50)).astype(int)
    drawn = pd.concat(data[data.id == a].assign(id=n) for n, a in enumerate(chosen))
    expected = build(formula, drawn.reset_index(), **options)
    settings = FitOptions("asymptotic", statistic)
    assert study.run(settings)[0].statistic == pytest.approx(
        expected._study.run(settings)[0].statistic
    )


def test_doses_rank_the_distributions_by_value():
    doses = {10: MONTHS[1], 0: MONTHS[0]}
    assert trial(doses).power(2000, **FEW) == 1


@pytest.mark.parametrize(
    "truth",
    [[stats.norm(0, 1), stats.norm(-0.5, 2)], [[0.1, 0.8, 0.1], [0.4, 0.4, 0.2]]],
)
def test_a_size_for_a_truth_that_breaks_the_order_warns(truth):
    plan = OrderPower(StochasticOrderTest, truth)
    with pytest.warns(HypothesisTestWarning, match="breaks the order"):
        plan.solve_power(n_simulations=60, rng=0)


@pytest.mark.filterwarnings("ignore:The pilot's effect")
def test_centres_with_a_lone_record_are_no_matched_sets():
    groups = np.repeat([0, 1, 2, 0, 1, 2], [12, 11, 1, 7, 7, 1])
    data = pd.DataFrame({"c": [0] * 24 + [1] * 15, "g": groups, "y": np.arange(39) % 3})
    plan = OrderPower.from_pilot(build("y ~ g | c", data), statistic="rank")
    assert plan.plot_power([40], **FEW).axes[0].get_xlabel() == "Total sample size"
