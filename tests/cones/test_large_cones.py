"""The short cuts for cones of many generators, against a plain solver."""

import warnings

import numpy as np
import pytest
from scipy import optimize

from statsmodels_order import StochasticOrderTest
from statsmodels_order.cones import orthants
from statsmodels_order.cones.convex import convex_regression
from statsmodels_order.cones.convex_bounds import ConvexBounds
from statsmodels_order.cones.projection import Cone
from statsmodels_order.statistics import directed


@pytest.mark.parametrize("size", [10, 13, 30, 60])
@pytest.mark.parametrize("share", [0.05, 0.5, 0.95])
def test_each_length_lies_on_its_own_side(size, share):
    rng = np.random.default_rng(size)
    cone = Cone(np.eye(size) + rng.normal(size=(size, size)) / (1.5 * size**0.5))
    points = rng.normal(size=(300, size))
    lengths = cone.squared_lengths(points)
    tied = np.sort(lengths)[int(300 * share)]
    low, high = tied - 1e-10, tied + 1e-10
    found = cone.squared_lengths(points, (low, high))
    assert (found != lengths).mean() > 0.9
    assert ((found >= low) == (lengths >= low)).all()
    assert ((found > high) == (lengths > high)).all()


@pytest.mark.parametrize("power", [0, 1])
@pytest.mark.parametrize("groups", [2, 3])
def test_a_working_set_finds_the_projection(power, groups):
    rng = np.random.default_rng(0)
    x = np.sort(rng.lognormal(size=140))
    functions = np.where(x[:, None] > x[:-1], (x[:, None] - x[:-1]) ** power, 0)
    generators = np.kron(np.diff(np.eye(groups)), functions - functions.mean(axis=0))
    cone, points = Cone(generators), rng.normal(size=(15, len(generators)))
    unit = generators / np.linalg.norm(generators, axis=0)
    expected = [p @ p - optimize.nnls(unit, p, maxiter=10**4)[1] ** 2 for p in points]
    assert cone._is_sparse
    assert cone.squared_lengths(points @ cone.basis) == pytest.approx(
        expected, abs=1e-10
    )


@pytest.mark.parametrize("size", [2, 3, 4, 7, 10])
def test_each_way_to_the_weights_gives_the_same(size, monkeypatch):
    factor = np.linalg.qr(np.random.default_rng(size).normal(size=(size + 3, size)))[1]
    found = [orthants.kudo_weights(factor)]
    if size <= 3:
        found.append(orthants.closed_form_weights(factor.T @ factor))
    monkeypatch.setattr(orthants, "_MOST_RECURSIVE", 0)
    for weights in found:
        assert weights == pytest.approx(orthants.kudo_weights(factor), abs=1e-12)


@pytest.mark.parametrize("extra", [0, 1])
def test_block_pivoting_finds_the_face(extra):
    rng = np.random.default_rng(0)
    steps = np.diff(np.eye(41))
    generators = np.kron(steps, np.tril(np.ones((4, 4))))
    # An extra generator is the sum of two others, and must not count as a dimension.
    sums = generators[:, :80:2] + generators[:, 1:80:2]
    generators = np.hstack([generators, sums[:, : 40 * extra]])
    cone, points = Cone(generators), rng.normal(size=(20, len(generators)))
    fits = [optimize.nnls(generators, point, maxiter=10**4)[0] for point in points]
    assert not cone._is_sparse
    assert cone.project(points @ cone.basis) @ cone.basis.T == pytest.approx(
        np.array(fits) @ generators.T, abs=1e-10
    )
    dimensions = cone.face_dimensions(points @ cone.basis)
    assert dimensions.tolist() == np.count_nonzero(fits, axis=1).tolist()


def amounts(shape, rng, size):
    return {
        "normal": rng.normal(size=size),
        "heavy": rng.pareto(1, size),
        "negative tail": -rng.lognormal(0, 2, size),
        "gap": rng.random(size) + 1e4 * (rng.random(size) < 0.1),
        "ties": rng.lognormal(7, 1, size).round(),
    }[shape]


SHAPES = ["normal", "heavy", "negative tail", "gap", "ties"]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_bounds_hold_the_convex_regression(shape):
    rng = np.random.default_rng(1)
    x, weights = np.unique(amounts(shape, rng, 3000), return_counts=True)
    # Besides noise: a smooth rise, a rise between two points of the grid, one outlier.
    rises = [x > np.median(x), np.maximum(x - x[-150], 0), x == x[-1], x**3, -x]
    y = np.vstack([rng.binomial(weights, 0.3, (200, len(x))) / weights, *rises])
    y -= np.average(y, axis=1, weights=weights)[:, None]
    lower, upper = ConvexBounds(1.0 * weights, x)(y * weights)
    exact = convex_regression(y, 1.0 * weights, x)[0]
    assert (lower <= exact + 1e-12).all()
    assert (exact <= upper).all()
    if shape == "normal":
        assert np.median(np.sqrt(upper) - np.sqrt(lower)) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("order", ["icx", "icv"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_bounds_change_no_monte_carlo_pvalue(order, shape, monkeypatch):
    samples = np.split(amounts(shape, np.random.default_rng(2), 2500), [900])
    with warnings.catch_warnings(action="ignore"):
        model = StochasticOrderTest.from_samples(*samples, order=order)
        found = model.fit("monte_carlo", n_resamples=299, rng=0)
        monkeypatch.setattr(directed, "FEWEST_POINTS", np.inf)
        expected = model.fit("monte_carlo", n_resamples=299, rng=0)
    assert found.pvalue == expected.pvalue


@pytest.mark.parametrize(("groups", "cuts"), [(4, 6), (30, 1), (33, 4)])
def test_points_that_are_pivoted_together_land_as_each_does_alone(groups, cuts):
    steps = np.diff(np.eye(groups))
    generators = np.kron(steps, np.tri(cuts))
    cone = Cone(generators)
    points = np.random.default_rng(0).standard_normal((60, cone.size))
    points[0] = 0
    columns = cone.basis.T @ generators
    amounts = np.array([optimize.nnls(columns, x, maxiter=10**5)[0] for x in points])
    assert (cone.face_dimensions(points) == (amounts > 0).sum(axis=1)).all()
    assert abs(cone.project(points) - amounts @ columns.T).max() < 1e-12
