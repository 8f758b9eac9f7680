"""A factor and an order, under any coding and either reader of formulas."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_order import InequalityTest

WORDS = ["none", "low", "mid", "high"]


def figures(formula, data, *constraints, **options):
    model = InequalityTest(
        smf.ols(f"y ~ {formula}", data).fit(), *constraints, **options
    )
    result = model.fit()
    return pytest.approx([*result, *result.against, *result.effect], rel=1e-9)


def relabelled(people, labels):
    return people.assign(dose=np.array(labels, object)[people.dose].tolist())


@pytest.mark.parametrize(
    "formula",
    [
        "C(dose, Treatment(2)) + age",
        "age + C(dose, Sum)",
        "C(dose, Helmert) + age",
        "C(dose, Poly) + age",
        "C(dose, Diff) + age",
        "0 + C(dose) + age",
        "C(Q('the dose')) + age",
    ],
)
def test_the_coding_makes_no_difference(formula, people, engine):
    data = people.assign(**{"the dose": people.dose})
    term = "the dose" if "Q" in formula else "C(dose)"
    expected = figures("C(dose) + age", people, term="dose").expected
    assert figures(formula, data, term=term) == expected


@pytest.mark.parametrize(
    "labels",
    [
        ["5-9", "10-14", "15-19", "100+"],
        ["2", "10", "30", "100"],
        ["<5", "5-9", "10-19", "20+"],
    ],
)
def test_levels_are_ordered_by_their_numbers(labels, people, engine):
    expected = figures("C(dose)", people, term="dose").expected
    assert figures("C(dose)", relabelled(people, labels), term="dose") == expected


def test_words_need_a_stated_order(people, engine):
    expected = figures("C(dose)", people, term="dose").expected
    words = relabelled(people, WORDS)
    for data in words, words.astype({"dose": "category"}):
        with pytest.raises(ValueError, match=r"no order of their own.*'high', 'low'"):
            figures("dose", data, term="dose")
    declared = words.astype({"dose": pd.CategoricalDtype(WORDS, ordered=True)})
    assert figures("dose", declared, term="dose") == expected
    assert figures("C(dose, Treatment('mid'))", declared, term="dose") == expected
    assert figures(f"C(dose, levels={WORDS})", words, term="dose") == expected
    assert figures("dose", words, term="dose", order=" <= ".join(WORDS)) == expected
    cut = f"pd.cut(dose, 4, labels={WORDS})"
    assert figures(cut, people, term=cut) == expected
    tree = figures("C(dose)", people, term="dose", order="tree", root=0).expected
    found = figures("dose", words, term="dose", order="tree", root="none").expected
    assert sorted(found) == pytest.approx(sorted(tree))


def test_levels_listed_against_their_own_order_warn(people):
    with pytest.warns(ValueWarning, match="not their own order"):
        found = figures("C(dose, levels=[3, 2, 1, 0])", people, term="dose").expected
    assert found[:4] == pytest.approx(
        figures("C(dose)", people, term="dose", order="decreasing").expected[:4]
    )


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"order": "decreasing"}, "a >= b >= c >= d"),
        ({"order": "umbrella", "peak": 1}, "a <= b >= c >= d"),
        ({"order": "tree", "root": 2}, "a >= c, b >= c, d >= c"),
        ({"order": [(0, 1), (2, 3)]}, "a <= b, c <= d"),
        ({"order": "star"}, "a >= (a+b)/2 >= (a+b+c)/3 >= (a+b+c+d)/4"),
        ({"order": "stochastic"}, "a >= m, (a+b)/2 >= m, (a+b+c)/3 >= m"),
    ],
)
def test_each_order_is_its_constraints(options, text, people):
    text = text.replace("m", "(a+b+c+d)/4")
    text = text.translate({ord(x): f"C(dose)[{i}]" for i, x in enumerate("abcd")})
    expected = figures("0 + C(dose) + age", people, text).expected
    assert figures("C(dose) + age", people, term="dose", **options) == expected


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("C(dose) * age", {"term": "C(dose)"}, r"in an interaction, 'C\(dose\):age'"),
        ("C(dose) + dose:age", {"term": "dose"}, "in an interaction"),
        ("C(dose):age", {"term": "dose"}, "in an interaction"),
        ("C(dose) * age", {"term": "C(dose):age"}, "is an interaction"),
        ("C(dose) + I(dose * age)", {"term": "dose"}, "in another term"),
        ("C(dose) + age", {"term": "C(doze)"}, r"Nearest: 'C\(dose\)'"),
        ("dose", {"term": "C(dose)"}, r"Write C\(dose\)"),
        ("C(dose)", {"term": "dose", "order": "up"}, "order must be one of"),
        ("C(dose)", {"term": "dose", "order": "umbrella"}, "needs peak="),
        ("C(dose)", {"term": "dose", "order": "tree", "root": 9}, "root names 9"),
        ("C(dose)", {"constraints": "C(dose)"}, "name it in term="),
        ("age", {"term": "age", "constraints": "age >= 0"}, "got both"),
        ("age", {"order": "decreasing", "constraints": "age >= 0"}, "belong to term="),
    ],
)
def test_errors(formula, options, message, people, engine):
    with pytest.raises(ValueError, match=message):
        figures(formula, people, **options)


def test_other_interactions_do_no_harm(people, engine):
    found = figures("C(dose, Sum) + C(seen, Sum) * age", people, term="dose")
    assert found == figures("C(dose) + seen * age", people, term="dose").expected


def test_a_term_needs_a_formula():
    with pytest.raises(ValueError, match="built from a formula"):
        InequalityTest([1, 2], term="dose", cov=np.eye(2))


def test_a_categorical_outside_the_data_is_not_sorted_again(people, engine):
    rank = pd.Categorical(people.dose, [3, 2, 1, 0], ordered=True)
    data = people.assign(rank=rank)
    fitted = smf.ols("y ~ rank", data).fit()
    fitted.model.data.frame = people
    with pytest.raises(ValueError, match="not a column of the model's data"):
        InequalityTest(fitted, term="rank")
