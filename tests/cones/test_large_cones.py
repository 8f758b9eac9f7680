"""The short cuts for cones of many generators, against a plain solver."""

import numpy as np
import pytest
from scipy import optimize

from statsmodels_order.cones import orthants
from statsmodels_order.cones.projection import Cone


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
    assert cone._guess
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
