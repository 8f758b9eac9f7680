"""The search for the critical values at which limits reach a target."""

import numpy as np
import pytest
from scipy import optimize

from statsmodels_order import StochasticOrderTest
from statsmodels_order.inference.inversion import SPAN, critical_values

ROOTS = np.geomspace(1e-4, 1e4, 60)


@pytest.mark.parametrize(
    "shape",
    [
        lambda z, root: z / root - 1,
        lambda z, root: np.arctan(z / root) - np.pi / 4,
        lambda z, root: np.maximum(z / root - 1, 3 * (z / root - 1)),
        lambda z, root: np.maximum(z / root - 1, 1.1 * (z / root - 1.00001)),
        lambda z, root: np.clip(z / root - 1, -0.5, 0.01),
    ],
)
def test_roots_are_found_at_any_scale_and_at_kinks(shape):
    found = critical_values(lambda z, at: shape(z, ROOTS[at]), len(ROOTS))
    assert found == pytest.approx(ROOTS, rel=2e-9, abs=0)


def test_a_target_that_is_never_passed_or_passed_at_once():
    ends = np.array([-0.5, 0.0, 5.0, 5.0])
    starts = np.array([-1.0, -1.0, 0.0, 1.0])
    found = critical_values(lambda z, at: np.minimum(starts[at] + z, ends[at]), 4)
    assert found.tolist() == [np.inf, np.inf, 0, 0]


@pytest.mark.parametrize("order", ["stochastic", "icx", "hazard_rate"])
@pytest.mark.parametrize("mean", [4, 40, 400])
def test_the_statistics_are_the_roots_of_the_limits(order, mean):
    table = 1 + np.random.default_rng(mean).poisson(
        mean * np.eye(3, 5).cumsum(1) + mean
    )
    intervals = StochasticOrderTest(table, order).fit()._report.intervals
    for at, z in enumerate(intervals._statistics(0.0, intervals._all)):
        if z:
            root = optimize.brentq(
                lambda c, at=at, z=z: intervals._limit(c, -np.sign(z), np.array([at]))[
                    0
                ],
                *np.exp(SPAN),
                xtol=1e-14,
            )
            assert abs(z) == pytest.approx(root, rel=1e-9)
