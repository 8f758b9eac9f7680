"""Bounds in place of projections give the same side of a window."""

import numpy as np
import pytest

from statsmodels_order.cones.projection import Cone


@pytest.mark.parametrize("size", [13, 30, 60])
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
