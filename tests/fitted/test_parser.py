"""Constraints as text."""

import random

import numpy as np
import pytest

from statsmodels_order.fitted.constraints import read_constraints
from statsmodels_order.fitted.parser import MAX_LENGTH, MAX_NESTING

ODD = [
    "C(dose)[T.2]",
    "C(dose, Treatment(reference='a,b'))[T.<=5]",
    "C(age)[T.(19, 39]]",
    "I(a - b)",
    "a:b",
    "np.log(a)",
    "Group Var",
    "Größe",
    "2nd",
    "ab",
]


def rows(text, names="abc"):
    found = read_constraints(text, tuple(names))
    return np.column_stack([found.matrix, found.bound, found.equal]).tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "a >= 2 * b >= 0, c = 0",
            [[1, -2, 0, 0, 0], [0, 2, 0, 0, 0], [0, 0, 1, 0, 1]],
        ),
        ("a<b>c", [[-1, 1, 0, 0, 0], [0, 1, -1, 0, 0]]),
        ("a ≤ 1e-1;\n b == .5,", [[-1, 0, 0, -0.1, 0], [0, 1, 0, 0.5, 1]]),
        ("(a + b) / 2 - -c * 3 ≥ 2 * (1 - a)", [[2.5, 0.5, 3, 2, 0]]),
        ("8 / 2 / 2 * `a` * 3 >= \N{MINUS SIGN}1", [[6, 0, 0, -1, 0]]),
        ("0.1 * a + 0.2 * a + b >= 0.3 * a", [[0, 1, 0, 0, 0]]),
        ("(a >= b), ((b) = c)", [[1, -1, 0, 0, 0], [0, 1, -1, 0, 1]]),
        ("(((a + b) >= 0, c >= 1))", [[1, 1, 0, 0, 0], [0, 0, 1, 1, 0]]),
        (["a >= b", "b >= c"], [[1, -1, 0, 0, 0], [0, 1, -1, 0, 0]]),
    ],
)
def test_grammar(text, expected):
    assert rows(text) == expected


@pytest.mark.parametrize("name", ODD)
def test_a_name_may_hold_any_sign(name):
    names = ["a", "b", *ODD]
    expected = np.zeros(len(names) + 2)
    expected[[0, names.index(name)]] = -1, 2
    assert rows(f"2*{name}>=a", names) == [expected.tolist()]


@pytest.mark.parametrize("name", ["1/2", "a-b", "10"])
def test_a_name_that_is_also_arithmetic_needs_backticks(name):
    with pytest.raises(ValueError, match="both a parameter's name and arithmetic"):
        rows(f"a >= {name}", ["a", "b", name])
    assert rows(f"a >= `{name}`", ["a", "b", name]) == [[1, 0, -1, 0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a >= b, c", "at 'c': this needs >="),
        ("a * b >= 0", "linear"),
        ("2 * a * b >= 0", "linear"),
        ("1 / a >= 0", "linear"),
        ("a / (1 - 1) >= 0", "divides by zero"),
        ("a ** 2 >= 0", "expected a name"),
        ("a != 0", "the signs are"),
        ("a => 0", "expected a name"),
        ("2 a >= 0", "expected \\+"),
        ("(a >= 0", "not closed"),
        ("a >= 0)", "no bracket is open"),
        ("(a >= 0) - b >= 0", "expected \\+"),
        ("(" * 5000 + "a >= 0", "nested past the limit of 50"),
        ("`a >= 0", "not closed"),
        ("a >=", "at their end"),
        ("a >= 1e999", "too large"),
        ("a * 1e200 * 1e200 >= 0", "too large"),
        ("print('x') >= 0", "not one of the parameters"),
        ("a >= 0" + " " * MAX_LENGTH, "limit is 100,000"),
        ("(" * 5000 + "a", "nested past the limit of 50"),
        ("a >= 0," * 1001, "limit is 1,000"),
    ],
    ids=lambda value: value[:24],
)
def test_errors_name_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        rows(text)


def test_the_limits_can_be_reached():
    expected = [[1, 0, 0, 0, 0]]
    assert rows("(" * MAX_NESTING + "a" + ")" * MAX_NESTING + ">=0") == expected
    assert rows("-" * 10_000 + "a >= 0") == expected


@pytest.mark.parametrize(
    ("typed", "nearest"),
    [("C(dose)[2]", "C(dose)[T.2]"), ("größe", "Größe"), ("np.log(aa)", "np.log(a)")],
)
def test_an_unknown_name_gets_the_nearest(typed, nearest):
    with pytest.raises(ValueError, match="not one of") as error:
        rows(f"{typed} >= 0", ODD)
    assert str(error.value).startswith(repr(typed))
    assert f"Nearest: {nearest!r}" in str(error.value)


def test_fuzzed_text_is_read_or_refused():
    rng, read = random.Random(0), 0
    parts = [*"ab+-*/(),;`<>=. \n\0'[]²٣", ">=", "1", "0", "1e308", "1e-320", *ODD]
    for _ in range(3000):
        tokens = rng.choice(["a >= 2 * ( b - 1 ) , a:b = 0", "a / 3 <= b <= 1"]).split()
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(tokens))
            tokens[at : at + rng.randint(0, 1)] = [rng.choice(parts)]
        try:
            found = rows(rng.choice([" ", ""]).join(tokens), ["a", "b", *ODD])
        except ValueError as error:
            assert "constraints" in str(error) or "parameters" in str(error)
        else:
            read += 1
            assert np.isfinite(found).all()
    assert read > 100


def test_random_expressions_have_the_value_that_they_were_built_with():
    rng, names = random.Random(1), ["a", "b", *ODD]
    point = [rng.uniform(-1, 1) for _ in names]

    def build(depth):
        """Return a sum of products, and its value at the point."""
        text, total = "", 0.0
        for _ in range(rng.randint(1, 3)):
            number, sign = round(rng.uniform(0.5, 3), 2), rng.choice([1, -1])
            atom, value = rng.choice([*zip(names, point, strict=True), ("1.5", 1.5)])
            if depth and rng.random() < 0.4:
                inner, value = build(depth - 1)
                atom = f"({inner})"
            product, value = rng.choice(
                [
                    (atom, value),
                    (f"{number}*{atom}", number * value),
                    (f"{atom} / -{number}", -value / number),
                ]
            )
            text, total = f"{text}{' +-'[sign]}{product}", total + sign * value
        return text, total

    for _ in range(200):
        (left, high), (right, low) = build(3), build(3)
        (row,) = rows(f"{left} >= {right}", names)
        assert np.dot(row[:-2], point) - row[-2] == pytest.approx(high - low, abs=1e-9)
