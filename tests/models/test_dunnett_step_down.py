"""Dunnett's test, stepping down, for fitted models and every kind of group."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
from kinds import KINDS
from numpy.testing import assert_allclose
from scipy import stats

from statsmodels_order import InequalityTest, datasets
from statsmodels_order.inference.dunnett import Dunnett


def test_the_litters_are_as_in_multcomp():
    litter = datasets.litter.load_pandas().data
    fitted = smf.ols("weight ~ C(dose) + gesttime + number", litter).fit()
    model = InequalityTest(fitted, term="dose", order="decreasing")
    pairs = model.pairwise(versus=0, adjust="dunnett-step-down")
    assert_allclose(pairs.pvalue_adjusted, [0.0158, 0.0458, 0.0454], atol=1e-4)
    assert pairs.verdict_adjusted.tolist() == ["shown"] * 3
    with pytest.raises(ValueError, match=r"'dunnett-step-down' compares.*versus="):
        model.pairwise(adjust="dunnett-step-down")


@pytest.mark.parametrize("is_two_sided", [False, True])
def test_independent_tests_step_down_by_sidaks_rule(is_two_sided):
    dunnett = Dunnett(np.eye(4), None, is_two_sided, steps_down=True)
    adjusted = dunnett(np.array([0.04, np.nan, 0.01, 0.011]))
    first = 1 - 0.99**4
    assert_allclose(adjusted, [1 - 0.96**2, np.nan, first, first], 0.005)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize("name", [n for n in KINDS if not KINDS[n].is_paired])
def test_every_kind_steps_down(name):
    model = KINDS[name].model(KINDS[name].frame(groups="abc"))
    pairs = model.pairwise(versus="a", adjust="dunnett-step-down", method="asymptotic")
    low, high = np.sort(pairs.pvalue)
    single = model.pairwise(versus="a", adjust="dunnett", method="asymptotic")
    first = single.pvalue_adjusted.min()
    assert_allclose(np.sort(pairs.pvalue_adjusted), [first, max(first, high)])
    # Three groups of one size give a correlation near 1/2.
    z = stats.norm.isf(low)
    both = stats.multivariate_normal(cov=[[1, 0.5], [0.5, 1]]).cdf([-z, -z])
    assert_allclose(first, 2 * low - both, 0.05)
    found = pairs.verdict_adjusted.isin(["shown", "consistent"])
    assert found.equals(pairs.pvalue_adjusted <= 0.05)
