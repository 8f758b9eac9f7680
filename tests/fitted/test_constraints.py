"""Wald tests on bare estimates: the geometry, the laws and redundant constraints."""

import numpy as np
import pandas as pd
import pytest
from fitted.faces import nearest_by_faces
from scipy import integrate, stats

from statsmodels_order import InequalityTest, chibar_weights, level_probabilities

NAMES = list("abcd")
ESTIMATES = pd.Series([0.9, 1.4, 0.3, -0.2], NAMES)
COV = 0.1 * (np.diag([1, 2, 3, 1]) + 0.5)


def fit(constraints):
    return InequalityTest(ESTIMATES, constraints, cov=COV).fit()


def figures(result):
    return [*result, *result.against, *result.params, *result.effect]


@pytest.mark.parametrize("seed", range(20))
def test_against_every_face(seed):
    rng = np.random.default_rng(seed)
    count, equalities = rng.integers(3, 6), rng.integers(0, 3)
    root, units = rng.normal(size=(5, 8)), 10.0 ** rng.integers(-6, 7, 5)
    cov, params = root @ root.T, 3 * rng.normal(size=5)
    matrix, bound = rng.normal(size=(count, 5)), rng.normal(size=count)
    text = [
        " + ".join(f"{value:.17g} * x{j}" for j, value in enumerate(row / units, 1))
        + f" {'=' if i < equalities else '>='} {limit:.17g}"
        for i, (row, limit) in enumerate(zip(matrix, bound, strict=True))
    ]
    result = InequalityTest(
        params * units, text, cov=cov * np.outer(units, units)
    ).fit()
    d1, point = nearest_by_faces(params, cov, matrix, bound, equalities)
    d0, apex = nearest_by_faces(params, cov, matrix, bound, count)
    np.testing.assert_allclose(result.params / units, point, atol=1e-9)
    np.testing.assert_allclose(result.params_null / units, apex, atol=1e-9)
    assert result.statistic == pytest.approx(d0 - d1, rel=1e-9, abs=1e-9)
    assert result.against.statistic == pytest.approx(d1, abs=1e-9)
    precision = np.linalg.inv(matrix @ cov @ matrix.T)[equalities:, equalities:]
    weights = chibar_weights(np.linalg.inv(precision)).to_numpy()
    np.testing.assert_allclose(result.null_distribution.weights, weights, atol=1e-8)
    tails = np.nan_to_num(stats.chi2.sf(d1, np.arange(equalities, count + 1)))
    assert result.against.pvalue == pytest.approx(weights[::-1] @ tails if d1 else 1)


@pytest.mark.parametrize(
    ("given", "simplest"),
    [
        ("a >= b, a >= b, 2 * a >= 2 * b", "a >= b"),
        ("a >= b >= c, a >= c", "a >= b >= c"),
        ("a >= c, a >= b >= c, a >= c - 1", "a >= b >= c"),
        ("a >= 0, a >= 1, b >= 0", "a >= 1, b >= 0"),
        ("a >= b, b >= a, c >= 0", "a = b, c >= 0"),
        ("a >= b >= c >= a, d <= 0", "a = b = c, d <= 0"),
        ("a = 1, a >= 0, b >= a, b >= 1", "a = 1, b >= a"),
        ("a = b, b = c, a = c, a >= d, c >= d", "a = b = c, a >= d"),
        ("1 >= 0, a >= a, a = a, b >= 0", "b >= 0"),
        ("a >= 0.1, b >= 0.2, a + b >= 0.3", "a >= 0.1, b >= 0.2"),
        ("a >= 1e-12, a >= 0, b >= 1e9", "a >= 1e-12, b >= 1e9"),
    ],
)
def test_redundant_constraints_change_nothing(given, simplest):
    result = fit(given)
    assert figures(result) == pytest.approx(figures(fit(simplest)), rel=1e-9, abs=1e-12)
    assert "follow from the rest" in " ".join(str(result.summary(full=True)).split())


def test_more_inequalities_than_dimensions():
    # The cone over a square: half of the weight is on odd dimensions.
    text = "x3 >= x1 >= -x3, x3 >= x2 >= -x3"
    result = InequalityTest([2, 0, 1], text, cov=np.eye(3)).fit()
    assert result.params.tolist() == pytest.approx([1.5, 0, 1.5])
    assert (result.omnibus.df, len(result.effect)) == (3, 4)
    assert result.null_distribution.weights[3] == pytest.approx(1 / 6, abs=5e-3)
    assert "simulated" in str(result.summary(full=True))


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ("c >= 0, a >= 1, a <= 0", "contradict each other: .* 'a >= 1', '0 >= a'"),
        ("a >= b + 1, b >= c, c >= a", "contradict"),
        ("a = 1, a = 2, b >= 0", "contradict"),
        ("a >= 1e-12, a <= 0", "contradict"),
        ("0 >= 1", "contradict"),
        ("a >= a", "restrict nothing"),
        ("a = b", "no order to test"),
        ("a >= b >= a", "no order to test"),
        ((np.eye(3), 0), "a column for each of the 4"),
        ((np.eye(4), [0, 0]), "one for each of A's 4 rows"),
        ((np.eye(4), np.nan), "finite"),
        ((pd.DataFrame({"aa": [1]}), 0), "Nearest: 'a'"),
        (None, "got neither"),
    ],
)
def test_bad_constraints(constraints, message):
    with pytest.raises(ValueError, match=message):
        fit(constraints)


@pytest.mark.parametrize("matrix", [np.eye(4)[:2], np.eye(4)[:2].tolist()])
def test_a_matrix_needs_its_bound(matrix):
    with pytest.raises(TypeError, match=r"\(A, bound\)"):
        fit(matrix)


def test_matrices_and_labels():
    expected = figures(fit("a >= b + 0.1, c >= 0"))
    matrix = np.array([[1, -1, 0, 0], [0, 0, 1, 0]])
    shuffled = pd.DataFrame(matrix, columns=NAMES)[["c", "b", "a"]]
    for given in matrix, matrix.tolist(), shuffled:
        assert figures(fit((given, [0.1, 0]))) == expected
    cov = pd.DataFrame(COV, NAMES, NAMES).iloc[::-1, [2, 0, 1, 3]]
    model = InequalityTest(ESTIMATES.to_dict(), "a >= b + 0.1, c >= 0", cov=cov)
    assert figures(model.fit()) == expected


@pytest.mark.parametrize(
    ("cov", "message"),
    [
        (np.diag([0, 1, 1, 1]), "singular"),
        (np.diag([1, 1, 1, -1]), "positive definite"),
        (np.triu(COV), "symmetric"),
        (np.ones(4), "np.diag"),
        (pd.DataFrame(COV, list("abcx"), list("abcx")), "no row and column for 'd'"),
    ],
)
def test_bad_covariances(cov, message):
    with pytest.raises(ValueError, match=message):
        InequalityTest(ESTIMATES, "a >= 0", cov=cov)


def test_a_statistic_of_zero_has_a_pvalue_of_one():
    assert tuple(fit("a <= 0, b <= 0")) == (0, 1)
    assert tuple(fit("b >= a >= c").against) == (0, 1)


@pytest.mark.parametrize("size", [6, 50])
def test_a_chain_of_independent_estimates_has_exact_weights(size):
    rng = np.random.default_rng(size)
    variances = rng.uniform(0.1, 3, size)
    steps = np.diff(np.eye(size), axis=0) * rng.uniform(0.5, 2, (size - 1, 1))
    steps, cov = rng.permutation(steps), np.diag(variances) + 0.3
    law = InequalityTest(np.ones(size), (steps, 0), cov=cov).fit().null_distribution
    expected = level_probabilities(1 / variances).to_numpy()
    assert law.error == 0
    np.testing.assert_allclose(law.weights, expected, atol=1e-11)
    polar = np.linalg.inv(steps @ cov @ steps.T)
    model = InequalityTest(np.ones(size - 1), (np.eye(size - 1), 0), cov=polar)
    weights = model.fit().null_distribution.weights
    np.testing.assert_allclose(weights, expected[::-1], atol=1e-10)


def test_one_inequality_is_the_one_sided_t_test(spector):
    result, test = (
        InequalityTest(spector, "GPA > 0.2").fit(),
        spector.t_test("GPA = 0.2"),
    )
    assert result.pvalue == pytest.approx(test.pvalue / 2)
    assert result.omnibus.pvalue == pytest.approx(test.pvalue)
    np.testing.assert_allclose(result.conf_int(0.1) + 0.2, test.conf_int(0.1))


def test_the_mixture_of_f_laws_is_one_law(spector):
    result = InequalityTest(spector, "PSI >= GPA >= TUCE >= 0").fit()
    law = result.null_distribution
    assert law.pvalue(result.statistic) == result.pvalue
    assert law.sf([law.isf(1e-9), law.ppf(0.7)]) == pytest.approx([1e-9, 0.3], rel=1e-9)
    assert (law.ppf(0), law.sf(-1), law.cdf(0)) == (0, 1, law.weights[0])
    assert integrate.quad(law.pdf, 1, 3)[0] == pytest.approx(law.cdf(3) - law.cdf(1))
    assert law.logsf(4) == pytest.approx(np.log(law.sf(4)))
    draws = law.rvs(200_000, rng=0)
    assert (draws.mean(), draws.var()) == pytest.approx((law.mean(), law.var()), 0.03)
