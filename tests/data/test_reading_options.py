"""The arguments and formulas that say how to read data, and the limits on size."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import patsy
import pytest
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_order import (
    ICXTest,
    LocalOrderMultinomial,
    OrderPower,
    StochasticOrderTest,
    SymmetryBiasTest,
    fit_by,
    project,
)

B = [[6, 3, 1], [1, 3, 6]]
RNG = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "y": RNG.integers(3, size=120),
        "arm": RNG.integers(2, size=120),
        "dose": RNG.choice([0, 10, 50], 120),
        "drug": RNG.choice(["placebo", "aspirin", "zinc"], 120),
        "site": RNG.choice(["north", "south"], 120),
        "sex": RNG.choice(["f", "m"], 120),
    }
)


def ranked(formula="y ~ dose", **options):
    model = StochasticOrderTest.from_formula(formula, DATA, **options)
    return (
        model.observed.index.tolist(),
        model._study.order.edges,
        model._study.order.group_scores,
    )


@pytest.mark.parametrize("model", [ICXTest, StochasticOrderTest])
def test_reverse_turns_the_groups_round(model):
    table = pd.DataFrame(B[::-1], ["new", "old"], ["low", "mid", "high"])
    turned = model(table, reverse=True)
    assert turned.observed.equals(table[::-1])
    assert (
        '"new" has a larger outcome than group "old"'
        in turned.fit().summary().as_text()
    )
    assert model(table, larger="new", reverse=True).observed.equals(table)
    truth = table / 10
    assert turned.conditional_power(truth) == model(B).conditional_power(
        truth.values[::-1]
    )
    plans = (
        OrderPower(model, truth, reverse=True, allocation={"new": 2, "old": 1}),
        OrderPower(model, truth[::-1], allocation=[1, 2]),
    )
    assert len({plan.power(90, n_simulations=200, rng=1) for plan in plans}) == 1
    with pytest.warns(ValueWarning, match="'south' is taken as the smaller"):
        model.from_formula("y ~ site", DATA, reverse=True)


def test_partial_orders_of_groups():
    drugs, doses = ["aspirin", "placebo", "zinc"], [0, 10, 50]
    assert ranked("y ~ drug", control="placebo") == (drugs, ((1, 0), (1, 2)), None)
    assert ranked("y ~ drug", control="placebo", reverse=True)[1] == ((0, 1), (2, 1))
    assert ranked(peak=10) == (doses, ((0, 1), (2, 1)), None)
    crosstab = pd.crosstab(DATA["drug"], DATA["y"])
    assert StochasticOrderTest(crosstab, control="placebo")._study.order.edges == (
        (1, 0),
        (1, 2),
    )


def test_a_total_order_is_the_chain_of_rows():
    pairs = [("placebo", "zinc"), ("zinc", "aspirin"), ("placebo", "aspirin")]
    chain = ["placebo", "zinc", "aspirin"]
    assert ranked("y ~ drug", group_pairs=pairs) == (chain, None, None)
    assert ranked("y ~ site", control="south") == (["south", "north"], None, None)
    assert ranked(peak=0) == ([50, 10, 0], None, None)


def test_group_scores():
    assert ranked() == ([0, 10, 50], None, (0, 10, 50))
    assert ranked(reverse=True) == ([50, 10, 0], None, (-50, -10, 0))
    assert ranked(group_order=[10, 0, 50])[2] is None
    assert ranked(group_scores={50: 3, 0: 0, 10: 2})[2] == (0, 2, 3)
    assert ranked(group_scores=[0, 2, 3], reverse=True)[2] == (-3, -2, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"peak": "zinc"}, "group_order="),
        ({"control": "salt"}, "'salt', which is not one of the groups"),
        ({"control": "zinc", "peak": "zinc"}, "control= and peak="),
        ({"group_pairs": [("zinc", "aspirin")]}, "'placebo' is in no pair"),
        ({"group_pairs": ("zinc", "aspirin")}, "list of pairs"),
        (
            {
                "group_pairs": [
                    ("zinc", "aspirin"),
                    ("aspirin", "zinc"),
                    ("placebo", "zinc"),
                ]
            },
            "circle",
        ),
        ({"control": "zinc", "group_scores": [1, 2]}, "2 values for 3 groups"),
        (
            {"group_order": ["placebo", "zinc", "aspirin"], "group_scores": [0, 2, 1]},
            "must rise",
        ),
    ],
)
def test_rankings_that_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ranked("y ~ drug", **options)


def test_crossed_strata():
    joined = DATA.assign(both=DATA["site"] + DATA["sex"])
    expected = StochasticOrderTest.from_formula("y ~ arm | both", joined).observed
    for model in (
        StochasticOrderTest.from_formula("y ~ arm | site + sex", DATA),
        StochasticOrderTest.from_formula("y ~ arm | site:sex", DATA),
        StochasticOrderTest.from_formula("y ~ arm", DATA, strata=["site", "sex"]),
        StochasticOrderTest(DATA, outcome="y", group="arm", strata=["site", "sex"]),
    ):
        assert np.array_equal(model.observed, expected)
    assert model.observed.index[-1] == (("south", "m"), 1)
    result = pickle.loads(pickle.dumps(model)).fit("asymptotic", statistic="lrt")
    assert "south" in result.summary(full=True).as_text()


def test_columns_of_counts_and_backticks():
    wide = pd.DataFrame(B, columns=["no pain", "mid", "high"]).assign(arm=[0, 1])
    model = ICXTest.from_formula("`no pain` + mid + high ~ arm", wide[::-1])
    assert model.observed.to_numpy().tolist() == B
    assert model.observed.columns.tolist() == ["no pain", "mid", "high"]
    one = LocalOrderMultinomial.from_formula("high + mid ~ 1", wide)
    assert one.observed.to_dict() == {"high": 7, "mid": 6}
    sites = pd.concat([wide.assign(site="a"), wide.assign(site="b", mid=0)])
    tests = fit_by(ICXTest, "`no pain` + mid + high ~ arm", sites, "site")
    assert tests["nobs"].tolist() == [20, 14]
    with pytest.raises(ValueError, match=r"column 'mid' is 0\.5"):
        ICXTest.from_formula("mid + high ~ arm", wide.assign(mid=0.5))


def test_long_paired_data():
    wide = pd.DataFrame(RNG.integers(4, size=(30, 3)), columns=["pre", "post", "late"])
    long = wide.reset_index(names="id").melt("id", var_name="visit", value_name="y")
    long = long.drop(0).sample(frac=1, random_state=0)
    expected = SymmetryBiasTest.from_formula("post ~ pre", wide[1:]).observed.to_dict()
    formula, visits = "y ~ visit | id", {"before": "pre", "after": "post"}
    model = SymmetryBiasTest.from_formula(formula, long, **visits)
    assert model.observed.to_dict() == expected
    assert "missing values: 1." in model.fit().summary().as_text()
    two = SymmetryBiasTest.from_formula(formula, long, long["visit"] != "late")
    assert two.observed.to_dict() == expected
    sites = pd.concat([long.assign(site=site) for site in "ab"])
    tests = fit_by(SymmetryBiasTest, formula, sites, "site", **visits)
    assert tests["pvalue"].tolist() == [model.fit().pvalue] * 2
    with pytest.raises(ValueError, match="before= and after="):
        SymmetryBiasTest.from_formula(formula, long)
    with pytest.raises(ValueError, match="more than one row"):
        SymmetryBiasTest.from_formula(formula, sites, **visits)


def test_eval_env():
    def wrapper(**options):
        return ICXTest.from_formula("I(y > bound) ~ arm", DATA, **options)

    bound = 1
    for given in 1, patsy.EvalEnvironment.capture():
        assert wrapper(eval_env=given).observed[True].sum() == (DATA["y"] > bound).sum()
    for given in 0, -1:
        with pytest.raises(ValueError, match="'bound'"):
            wrapper(eval_env=given)


def test_each_row_knows_its_cell(monkeypatch):
    found = []
    monkeypatch.setattr(
        StochasticOrderTest, "_hold", lambda _, a: found.append(a.counts)
    )
    data = DATA.assign(y=DATA["y"].mask(DATA.index < 5))
    StochasticOrderTest.from_formula(
        "y ~ arm | sex", data, data.index < 100, reverse=True
    )
    cells = 6 * (DATA["sex"] == "m") + 3 * (1 - DATA["arm"]) + DATA["y"]
    expected = cells.where((DATA.index >= 5) & (DATA.index < 100), -1)
    origin = found[0].origin
    found_cells = np.append(origin.tally_cells, -1)[origin.places()]
    assert found_cells.tolist() == expected.iloc[origin.rows()].tolist()
    assert origin.rows().tolist() == list(range(100))
    assert found[0].origin.frame is data


MANY = np.arange(60_000)


@pytest.mark.parametrize(
    ("call", "what"),
    [
        (lambda: ICXTest(np.ones((2, 60_000))), "categories"),
        (lambda: ICXTest(pd.DataFrame(np.ones((2, 60_000)))), "categories"),
        (lambda: LocalOrderMultinomial(dict.fromkeys(MANY, 1)), "categories"),
        (lambda: SymmetryBiasTest.from_samples(MANY, MANY * 2.5), "categories"),
        (lambda: StochasticOrderTest(np.ones((60_000, 2))), "groups"),
        (
            lambda: StochasticOrderTest.from_formula(
                "y ~ g", {"y": MANY % 2, "g": MANY}
            ),
            "groups",
        ),
        (
            lambda: StochasticOrderTest.from_formula(
                "y ~ g | s", {"y": MANY % 999, "g": MANY % 2, "s": MANY}
            ),
            "cells",
        ),
    ],
)
def test_limits(call, what):
    with pytest.raises(ValueError, match=f"{what}, and the limit is"):
        call()


def test_a_long_chain_takes_linear_memory():
    def peak(size):
        tracemalloc.start()
        assert np.ptp(project(-np.arange(size))) == 0
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(20_000) < 13 * peak(2000)
