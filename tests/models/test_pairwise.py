"""A two-group test for each pair."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from statsmodels_order import (
    Design,
    ICXTest,
    InequalityTest,
    StochasticOrderTest,
    datasets,
)

TABLE = pd.DataFrame([[9, 4, 2], [6, 5, 4], [2, 5, 8], [5, 5, 4]], list("abcd"))


def named(tests):
    return " ".join(tests["smaller"] + tests["larger"])


@pytest.mark.parametrize(
    ("options", "versus", "pairs"),
    [
        ({}, None, "ab ac ad bc bd cd"),
        ({}, "c", "ac bc cd"),
        ({"reverse": True}, "a", "da ca ba"),
        ({"control": "b"}, None, "ba bc bd"),
        ({"control": "b"}, "a", "ba ac ad"),
        ({"peak": "c"}, None, "ab ac bc dc"),
    ],
)
def test_the_pairs_follow_the_order(options, versus, pairs):
    tests = StochasticOrderTest(TABLE, **options).pairwise(versus=versus)
    assert sorted(named(tests).split()) == sorted(pairs.split())
    for row in tests.itertuples():
        alone = StochasticOrderTest(TABLE.loc[[row.smaller, row.larger]]).fit()
        assert (row.statistic, row.pvalue) == pytest.approx(tuple(alone))
    effect = ["comparison", "measure", "estimate", "lower", "upper"]
    columns = alone.summary_frame().columns.drop(["holds_pvalue", *effect])
    released = [*columns, "pvalue_adjusted"]
    newer = ["holds_pvalue", "verdict_adjusted", *effect]
    assert list(tests) == ["smaller", "larger", *released, *newer]


def test_options_and_strata_are_kept():
    layers = np.array([TABLE, TABLE[::-1] + 1])
    fit = {"method": "monte_carlo", "n_resamples": 199, "rng": 3, "statistic": "linear"}
    model = StochasticOrderTest(layers, "icx", scores=[0, 1, 5])
    row = model.pairwise(versus=0, adjust=None, **fit).iloc[1]
    alone = StochasticOrderTest(layers[:, [0, 2]], "icx", scores=[0, 1, 5]).fit(**fit)
    assert (row["statistic"], row["pvalue_adjusted"]) == pytest.approx(tuple(alone))


def test_a_pair_with_one_category_shows_nothing():
    tests = StochasticOrderTest([[5, 0], [6, 0], [1, 7]]).pairwise()
    assert tests["pvalue"][0] == 1 > 0.01 > tests["pvalue"][1]


def test_under_a_design_a_pair_is_a_subset():
    people = datasets.nhanes.load_pandas().data
    design = Design(weights="WTMEC2YR", cluster="SDMVPSU", strata="SDMVSTRA")
    model = StochasticOrderTest.from_formula("agecat ~ race", people, design=design)
    row = model.pairwise(versus=4).iloc[0]
    alone = StochasticOrderTest.from_formula(
        "agecat ~ race", people, people["race"].isin([1, 4]), design=design
    ).fit()
    assert (row["statistic"], row["pvalue"]) == pytest.approx(tuple(alone))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"versus": "z"}, ValueError, "versus"),
        ({"adjust": "none of them"}, ValueError, "adjust must be"),
        ({"statistc": "lrt"}, TypeError, "statistc"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    with pytest.raises(error, match=message):
        ICXTest(TABLE[:2]).pairwise(**options)


@pytest.mark.parametrize("member", ["pairwise", "step_down"])
@pytest.mark.parametrize("is_fitted", [False, True])
def test_the_results_can_be_kept(member, is_fitted):
    model = StochasticOrderTest([[9, 4, 2], [6, 5, 4], [2, 5, 8]])
    if is_fitted:
        litter = datasets.litter.load_pandas().data
        fitted = smf.ols("weight ~ C(dose)", litter).fit(cov_type="HC3")
        model = InequalityTest(fitted, term="dose", order="decreasing")
    run = getattr(model, member)
    tests = run(keep_results=True)
    pd.testing.assert_frame_equal(tests.iloc[:, :-1], run())
    assert [result.pvalue for result in tests["result"]] == list(tests["pvalue"])
    assert all(str(result.summary()) for result in tests["result"])
    with pytest.raises((TypeError, ValueError), match="keep_results"):
        run(keep_results="yes")
