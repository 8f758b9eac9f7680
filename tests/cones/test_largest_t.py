"""The largest of several t statistics."""

import numpy as np
import pytest
from scipy import stats

from statsmodels_order.cones.largest_t import LargestT


@pytest.mark.parametrize("value", [-0.5, 0, 1, 2.5])
def test_independent_normals(value):
    null = LargestT(np.eye(4))
    assert null.pvalue(value) == pytest.approx(1 - stats.norm.cdf(value) ** 4, rel=3e-3)
    assert null.frozen.sf(value) == null.pvalue(value)


def test_correlated_ts():
    correlation = 0.5 + 0.5 * np.eye(3)
    joint = stats.multivariate_t(shape=correlation, df=9, seed=0)
    expected = 1 - joint.cdf([2.2] * 3, maxpts=200_000)
    assert LargestT(correlation, 9).pvalue(2.2) == pytest.approx(expected, rel=3e-3)
