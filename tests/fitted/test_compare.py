"""GORICA and GORIC."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import special

from statsmodels_order import (
    Design,
    ICXTest,
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
    compare_hypotheses,
)


@pytest.mark.parametrize("kind", ["ols", "glm", "logit"])
def test_for_equalities_goric_is_aic(kind, people):
    full, small = (
        getattr(smf, kind)(f"ill ~ {terms}", people).fit()
        for terms in ("C(dose) + age", "age")
    )
    null = {"flat": {"term": "dose", "order": "null"}}
    frame = compare_hypotheses(full, null, criterion="goric")
    assert frame.loglik.tolist() == pytest.approx([small.llf, full.llf])
    assert frame.criterion.tolist() == pytest.approx([small.aic, full.aic])


def test_the_complement_lies_beyond_the_nearest_wall(people):
    def fit(terms):
        return smf.logit(f"ill ~ {terms}", people).fit(disp=0)

    full = fit("age + dose")
    options = {"rest": "complement", "criterion": "goric"}
    inside = compare_hypotheses(full, {"H": "age >= 0, dose >= 0"}, **options)
    wall = max(fit("age").llf, fit("dose").llf)
    assert inside.loglik.tolist() == pytest.approx([full.llf, wall])
    outside = compare_hypotheses(full, {"H": "age <= 0"}, **options)
    assert outside.loglik.tolist() == pytest.approx([fit("dose").llf, full.llf])
    assert outside.penalty.tolist() == [2.5, 2.5]
    flat = compare_hypotheses(full, {"H": "age = 0, dose >= 0"}, **options)
    assert flat.iloc[1, :2].tolist() == pytest.approx([full.llf, 3])


def test_estimates_alone():
    means = pd.Series({"a": 0.0, "b": 2.0, "c": 1.0})
    frame = compare_hypotheses(means, {"rises": "a <= b <= c"}, cov=np.eye(3))
    assert frame.loglik.tolist() == pytest.approx([-0.25, 0])
    assert frame.penalty.tolist() == pytest.approx([1 + 1 / 2 + 1 / 3, 3])


def test_orders_on_one_multinomial():
    counts = pd.Series([12, 25, 31, 18], ["x", "b", "z", "a"])
    model = LocalOrderMultinomial(counts, "decreasing")
    orders = {"up": "increasing", "text": "x <= b <= z <= a", "flat": "null"}
    frame = compare_hypotheses(model, orders, criterion="goric")
    fits = [[12, 74 / 3, 74 / 3, 74 / 3]] * 2 + [[21.5] * 4, counts]
    expected = special.xlogy(counts.to_numpy(), np.array(fits) / 86).sum(axis=1)
    np.testing.assert_allclose(frame.loglik, expected)
    np.testing.assert_allclose(frame.penalty, [13 / 12, 13 / 12, 0, 3])
    np.testing.assert_allclose(compare_hypotheses(model, orders).weight, frame.weight)


TABLE = [[30, 20, 10, 9], [18, 25, 12, 20]]


@pytest.mark.parametrize(
    ("model", "given", "same"),
    [
        (
            ICXTest(TABLE, scores=[0, 1, 5, 6]),
            "icv",
            StochasticOrderTest(TABLE, "icv", scores=[0, 1, 5, 6]),
        ),
        (
            StochasticOrderTest(TABLE),
            {"order": "hazard_rate", "larger": 0},
            StochasticOrderTest(TABLE[::-1], "hazard_rate"),
        ),
        (
            StochasticOrderTest([TABLE, TABLE[::-1]]),
            "likelihood_ratio",
            StochasticOrderTest([TABLE, TABLE[::-1]], "likelihood_ratio"),
        ),
        (ICXTest(TABLE), {"reverse": True}, ICXTest(TABLE[::-1])),
        (
            StochasticOrderTest([*TABLE, [25, 25, 9, 9]], control=1),
            "icx",
            StochasticOrderTest([*TABLE, [25, 25, 9, 9]], "icx", control=1),
        ),
        (
            StochasticOrderTest([*TABLE, [25, 25, 9, 9]], peak=1),
            {"reverse": True},
            StochasticOrderTest([*TABLE, [25, 25, 9, 9]], peak=1, reverse=True),
        ),
        (
            SymmetryBiasTest([9, 14, 30, 25, 11], reverse=True),
            "IV",
            SymmetryBiasTest([9, 14, 30, 25, 11], "IV", reverse=True),
        ),
        (SymmetryBiasTest(TABLE[0]), "II", SymmetryBiasTest(TABLE[0], "II")),
        (
            SymmetryBiasTest([9, 14, 30, 25, 11]),
            {"bias": "IV", "reverse": True},
            SymmetryBiasTest([9, 14, 30, 25, 11], "IV", reverse=True),
        ),
        (
            LocalOrderMultinomial(TABLE[1], "star", null=[0.4, 0.3, 0.2, 0.1]),
            "stochastic",
            LocalOrderMultinomial(TABLE[1], "stochastic", null=[0.4, 0.3, 0.2, 0.1]),
        ),
    ],
)
def test_an_order_is_that_of_the_model_built_with_it(model, given, same):
    frame = compare_hypotheses(model, {"H": given, "H0": "null"}, criterion="goric")
    result = same.fit("asymptotic", statistic="lrt")
    assert frame.loglik.iloc[:2].tolist() == pytest.approx([result.llf, result.llnull])
    gain = frame.penalty["H"] - frame.penalty["H0"]
    assert gain == pytest.approx(result.null_distribution.mean())


def test_a_design_is_not_ignored(people):
    model = ICXTest.from_formula(
        "grade ~ seen", people, design=Design(cluster="centre")
    )
    with pytest.raises(ValueError, match="would ignore the model's design"):
        compare_hypotheses(model, {"H": "icx"}, criterion="goric")


def test_a_hypothesis_cannot_change_the_counts():
    with pytest.raises(ValueError, match="got 'freq_weights'"):
        compare_hypotheses(ICXTest(TABLE), {"H": {"freq_weights": "n"}})


def test_the_complement_of_an_order_on_counts():
    model = StochasticOrderTest([[300, 200], [260, 240]])
    frame = compare_hypotheses(model, {"H": "stochastic"}, rest="complement")
    assert frame.penalty.tolist() == [1.5, 1.5]
    assert -2 * frame.loglik["complement"] == pytest.approx(
        model.fit(statistic="lrt").statistic, rel=0.02
    )


@pytest.mark.parametrize(
    ("hypotheses", "options", "message"),
    [
        ({}, {}, "empty"),
        ({"a": "GPA > 0", "b": "PSI > 0"}, {"rest": "complement"}, "one hypothesis"),
        ({"unconstrained": "GPA > 0"}, {}, "last row's name"),
        ({"a": "GPA > 0", "b": "GAP > 0"}, {}, "Hypothesis 'b': 'GAP' is not"),
        ({"a": {"factor": "PSI"}}, {}, "got 'factor'"),
        ({"a": "GPA > 0"}, {"criterion": "aic"}, "criterion must be"),
    ],
)
def test_errors(hypotheses, options, message, spector):
    with pytest.raises(ValueError, match=message):
        compare_hypotheses(spector, hypotheses, **options)


def test_goric_needs_a_true_likelihood(people):
    model = smf.glm("visits ~ age", people, family=sm.families.Poisson())
    for options in {"cov_type": "HC0"}, {"scale": "X2"}:
        with pytest.raises(ValueError, match="Use criterion='gorica'"):
            compare_hypotheses(
                model.fit(**options), {"H": "age > 0"}, criterion="goric"
            )
