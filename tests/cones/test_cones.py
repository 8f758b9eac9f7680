"""Projection, level probabilities, chi-bar weights and the chi-bar-square law."""

import math

import numpy as np
import pandas as pd
import pytest
from brute import nearest_point
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from statsmodels.tools.sm_exceptions import PrecisionWarning

from statsmodels_order import chibar2, chibar_weights, level_probabilities, project

seeds = st.integers(0, 2**32).map(np.random.default_rng)
DIAMOND = [(0, 1), (0, 2), (1, 3), (2, 3)]


def matrix_of(pairs, size):
    return np.array([np.eye(size)[b] - np.eye(size)[a] for a, b in pairs])


ORDERS = [
    ("increasing", {}, np.diff(np.eye(5), axis=0)),
    ("decreasing", {"k0": 3}, matrix_of([(1, 0), (2, 1)], 5)),
    (
        "increasing",
        {"within": [4, 0, 2], "reverse": True},
        matrix_of([(0, 4), (2, 0)], 5),
    ),
    ("umbrella", {"peak": 2}, matrix_of([(0, 1), (1, 2), (3, 2), (4, 3)], 5)),
    ("tree", {"root": 1}, matrix_of([(1, 0), (1, 2), (1, 3), (1, 4)], 5)),
    ("star", {}, -np.diff(np.tri(5) / np.arange(1, 6)[:, None], axis=0)),
    (DIAMOND, {}, matrix_of(DIAMOND, 5)),
    ("0 <= 1 >= 2, 3 <= 4", {}, matrix_of([(0, 1), (2, 1), (3, 4)], 5)),
]


@pytest.mark.parametrize(("order", "options", "matrix"), ORDERS)
@given(seeds)
def test_projection_is_the_nearest_point(order, options, matrix, rng):
    x, weights = rng.integers(-4, 5, 5) * 1.0, rng.uniform(0.1, 5, 5)
    expected = nearest_point(x, matrix, weights)
    assert project(x, order, weights, **options) == pytest.approx(expected, abs=1e-10)
    assert project(x, matrix, weights) == pytest.approx(expected, abs=1e-10)


@given(seeds)
def test_a_batch_is_projected_like_its_rows(rng):
    matrix, x = rng.integers(-2, 3, (rng.integers(1, 7), 4)), rng.normal(size=(40, 4))
    expected = [nearest_point(row, matrix, np.ones(4)) for row in x[:5]]
    batch = project(x, matrix)
    assert batch[:5] == pytest.approx(np.array(expected), abs=1e-9)
    assert batch == pytest.approx(
        np.array([project(row, matrix) for row in x]), abs=1e-9
    )


def test_stochastic_projection_keeps_the_total():
    found = project([0.1, 0.5, 0.4], "stochastic", null=[0.3, 0.3, 0.4])
    assert found == pytest.approx([0.3, 0.4, 0.3])
    assert project([5, 1, 6], "stochastic") == pytest.approx([6, 2, 4])


def test_projection_keeps_labels_and_leaves_its_input():
    x = pd.Series([3.0, 1.0, 2.0], ["a", "b", "c"])
    found = project(x, "a <= b", weights={"c": 1, "b": 3, "a": 1})
    assert found.to_dict() == {"a": 1.5, "b": 1.5, "c": 2}
    assert x.tolist() == [3, 1, 2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, np.nan],), "finite"),
        (([1, 2], "increasing", [1, 0]), "positive"),
        (([1, 2], "increasing", [1, 1, 1]), "3 values for 2"),
        (([1, 2, 3], np.eye(2)), "a column for each"),
        (([1, 2, 3], "rising"), "must be one of"),
    ],
)
def test_projection_refuses_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        project(*arguments)


def stirling(k):
    row = [1]
    for n in range(1, k):
        row = [a * n + b for a, b in zip([*row, 0], [0, *row], strict=True)]
    return [value / math.factorial(k) for value in row]


@pytest.mark.parametrize("k", [1, 2, 3, 7, 40, 200])
def test_equal_weights_give_stirling_numbers(k):
    found = level_probabilities(k)
    assert found.index.tolist() == list(range(1, k + 1))
    assert found.to_numpy() == pytest.approx(stirling(k), abs=1e-15)
    # Weights that differ in the last bit take the general recursion.
    nearly = np.append(np.ones(k - 1), 1 + 1e-15)
    assert level_probabilities(nearly).to_numpy() == pytest.approx(
        stirling(k), abs=1e-13
    )


def test_weights_a_million_to_one_apart():
    weights = 10 ** np.random.default_rng(0).uniform(0, 6, 80)
    found = level_probabilities(weights).to_numpy()
    assert found[::2].sum() == pytest.approx(0.5, abs=1e-13)
    assert found == pytest.approx(
        level_probabilities(weights[::-1]).to_numpy(), abs=1e-13
    )


@given(seeds)
def test_the_two_methods_agree_on_the_simple_order(rng):
    weights = 10 ** rng.uniform(0, 4, rng.integers(2, 10))
    general = chibar_weights(
        np.diag(1 / weights), np.diff(np.eye(len(weights)), axis=0)
    )
    assert general.to_numpy() == pytest.approx(
        level_probabilities(weights).to_numpy(), abs=1e-10
    )


def test_fourteen_constraints_are_exact_and_more_on_request():
    def weights(size, **options):
        return chibar_weights(np.eye(size), np.diff(np.eye(size), axis=0), **options)

    assert weights(15).to_numpy() == pytest.approx(stirling(15), abs=1e-11)
    assert weights(16, method="exact").to_numpy() == pytest.approx(
        stirling(16), abs=1e-11
    )
    with pytest.warns(PrecisionWarning, match="standard error"):
        simulated = weights(16)
    error = chibar2(simulated).error
    assert 0 < error < 0.005
    assert simulated.to_numpy() == pytest.approx(stirling(16), abs=5 * error)
    with pytest.raises(ValueError, match="monte_carlo"):
        weights(20, method="exact")


@given(seeds)
def test_three_constraints_match_the_arcsine_formula(rng):
    factor = rng.normal(size=(3, 3))
    cov = factor @ factor.T

    def orthant(matrix):
        spread = np.sqrt(np.diag(matrix))
        correlations = (matrix / np.outer(spread, spread))[np.triu_indices(3, 1)]
        return 1 / 8 + np.arcsin(correlations).sum() / (4 * np.pi)

    first, last = orthant(np.linalg.inv(cov)), orthant(cov)
    expected = [first, 0.5 - last, 0.5 - first, last]
    assert chibar_weights(cov).to_numpy() == pytest.approx(expected, abs=1e-9)


@pytest.mark.filterwarnings("ignore:Exact weights")
@pytest.mark.parametrize("decades", [3, 6, 9, 12])
def test_nearly_singular_matrices_are_right_or_say_their_error(decades):
    x = np.append(0, np.geomspace(1, 10.0**decades, 5))
    g = np.maximum(x - x[:-1, None], 0)
    cov = np.eye(6) - 1 / 6
    found = chibar_weights(cov, g)
    drawn = chibar_weights(cov, g, method="monte_carlo", rng=1)
    size = min(len(found), len(drawn))
    assert found.sum() == pytest.approx(1)
    assert found.to_numpy()[-size:] == pytest.approx(
        drawn.to_numpy()[-size:], abs=7 * drawn.attrs["error"]
    )


def test_independent_parts_convolve():
    found = level_probabilities(7, "0 <= 1 <= 2, 3 <= 4 <= 5")
    expected = [0, 0, *np.convolve(stirling(3), stirling(3))]
    assert found.to_numpy() == pytest.approx(expected, abs=1e-14)
    assert chibar_weights(np.eye(40)).to_numpy() == pytest.approx(
        stats.binom.pmf(range(41), 40, 0.5)
    )


def test_repeated_and_implied_constraints_change_nothing():
    rows = [[1, 0], [0, 1], [2, 0], [1, 1], [0, 0]]
    assert chibar_weights([[1, 0.5], [0.5, 1]], rows).to_numpy() == pytest.approx(
        [1 / 6, 1 / 2, 1 / 3]
    )


@pytest.mark.filterwarnings("ignore:Exact weights")
@pytest.mark.parametrize(
    ("order", "options"),
    [(DIAMOND, {}), ("tree", {"root": 0}), ("umbrella", {"peak": 1})],
)
def test_partial_orders_match_counted_levels(order, options):
    weights = np.array([1.0, 3, 2, 5])
    noise = np.random.default_rng(2).normal(size=(100_000, 4)) / np.sqrt(weights)
    fits = np.sort(project(noise, order, weights, **options), axis=1)
    counted = np.bincount((np.diff(fits, axis=1) > 1e-9).sum(axis=1)) / len(fits)
    found = level_probabilities(weights, order, **options)
    assert found.to_numpy() == pytest.approx(counted, abs=0.007)
    assert (found.attrs["error"] > 0) == (order is DIAMOND)


@pytest.mark.parametrize(
    ("cov", "message"),
    [
        ([[1, 2], [2, 1]], "semi-definite"),
        ([[1, 0.5], [0, 1]], "symmetric"),
        ([[1, 0]], "square"),
        ([[np.nan]], "finite"),
    ],
)
def test_bad_covariances_are_refused(cov, message):
    with pytest.raises(ValueError, match=message):
        chibar_weights(cov)


LAW = chibar2([0.2, 0.5, 0.3])


def test_the_atom_at_zero():
    assert LAW.cdf([-1, 0]).tolist() == [0, 0.2]
    assert LAW.sf([-1, 0]) == pytest.approx([1, 0.8])
    assert LAW.pvalue(0) == 1
    assert (
        LAW.ppf([0, 0.1, 0.2]).tolist() == LAW.isf([1, 0.9, 0.8]).tolist() == [0, 0, 0]
    )
    assert integrate.quad(LAW.pdf, 0, np.inf)[0] == pytest.approx(0.8)
    point = chibar2([1])
    assert (point.sf(0), point.isf(0.05), point.logsf(1), point.mean()) == (
        0,
        0,
        -np.inf,
        0,
    )


def test_the_far_tail():
    x = np.array([1e-8, 3, 200, 1400, 5000, 1e6])
    expected = np.logaddexp(stats.norm.logsf(np.sqrt(x)), np.log(0.3) - x / 2)
    assert LAW.logsf(x) == pytest.approx(expected, rel=1e-12)
    assert LAW.sf(x[:4]) == pytest.approx(np.exp(expected[:4]), rel=1e-11, abs=0)
    tails = np.array([0.79, 0.05, 1e-30, 1e-300])
    assert LAW.sf(LAW.isf(tails)) == pytest.approx(tails, rel=1e-10, abs=0)
    assert LAW.cdf(LAW.ppf([0.21, 0.999])) == pytest.approx([0.21, 0.999])
    assert (LAW.isf(0), LAW.sf(np.inf), LAW.pdf(np.inf)) == (np.inf, 0, 0)
    assert np.isnan([LAW.sf(np.nan), LAW.ppf(2), LAW.logsf(np.nan)]).all()


def test_moments_draws_and_degrees_of_freedom():
    law = chibar2(pd.Series([0.4, 0.6], [7, 9]), df=[0, 3])
    draws = law.rvs(200_000, random_state=0)
    assert (draws == 0).mean() == pytest.approx(0.4, abs=0.005)
    assert (draws.mean(), draws.var()) == pytest.approx(
        (law.mean(), law.var()), rel=0.02
    )
    assert chibar2(pd.Series([0.5, 0.5], [1, 2])).df.tolist() == [0, 1]
    with pytest.raises(ValueError, match="add up to 1"):
        chibar2([0.5, 0.2])
