"""Constraints that cannot all bind at once, such as the two ends of a range."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
from fitted.faces import nearest_by_faces
from scipy import stats
from statsmodels.stats.weightstats import DescrStatsW

from statsmodels_order import InequalityTest, compare_hypotheses


def test_a_range_is_two_one_sided_tests(people):
    result = InequalityTest(smf.ols("age ~ 1", people).fit(), "-.2 < Intercept < .1")
    expected = DescrStatsW(people.age).ttost_mean(-0.2, 0.1)[0]
    assert result.fit().pvalue == pytest.approx(expected)
    assert tuple(result.fit().holds()) == tuple(result.fit())


@pytest.mark.parametrize(
    ("estimate", "verdict"),
    [(0.5, "shown"), (0.9, "no evidence"), (1.1, "no evidence"), (-1, "contradicted")],
)
def test_one_range(estimate, verdict):
    result = InequalityTest([estimate], "0 <= x1 <= 1", cov=0.01).fit()
    nearest = np.clip(estimate, 0, 1)
    z = abs(estimate - nearest) / 0.1
    assert result.params.tolist() == pytest.approx([nearest])
    assert tuple(result.against) == pytest.approx((z**2, 2 * stats.norm.sf(z)))
    assert result.verdict() == verdict
    for member in "omnibus", "params_null", "llnull":
        with pytest.raises(ValueError, match="these have none"):
            getattr(result, member)


@pytest.mark.parametrize("seed", range(15))
def test_the_estimate_is_the_nearest_on_any_face(seed):
    rng = np.random.default_rng(seed)
    root, units = rng.normal(size=(3, 5)), 10.0 ** rng.integers(-6, 7, 3)
    cov, params = root @ root.T, 4 * rng.normal(size=3)
    matrix, bound = rng.normal(size=(6, 3)), -rng.uniform(0.01, 2, 6)
    result = InequalityTest(
        params * units, (matrix / units, bound), cov=cov * np.outer(units, units)
    ).fit()
    distance, point = nearest_by_faces(params, cov, matrix, bound, 0)
    np.testing.assert_allclose(result.params / units, point, atol=1e-8)
    assert result.against.statistic == pytest.approx(distance, abs=1e-8)


def test_a_range_beside_other_constraints():
    text = "0 <= x1 <= 1, x2 >= 0, x3 = 1"
    result = InequalityTest([2, -1, 3], text, cov=np.eye(3)).fit()
    assert result.params.tolist() == pytest.approx([1, 0, 1])
    assert tuple(result.against) == pytest.approx((6, stats.chi2.sf(6, [2, 3]).mean()))


def test_the_lrt_against_a_range_is_that_of_its_nearer_end(people):
    fitted = smf.logit("ill ~ age", people).fit(disp=0)
    end = smf.logit("ill ~ 1", people, offset=0.1 * people.age).fit(disp=0)
    result = InequalityTest(fitted, "0 <= age <= 0.1").fit(statistic="lrt")
    assert result.against.statistic == pytest.approx(2 * (fitted.llf - end.llf))
    assert result.llf == pytest.approx(end.llf)


def test_a_range_has_the_penalty_of_an_equality():
    frame = compare_hypotheses(
        [0.2, 5], {"near": "-1 < x1 < 1"}, rest="complement", cov=np.eye(2)
    )
    assert frame.loglik.tolist() == pytest.approx([0, -(0.8**2) / 2])
    assert frame.penalty.tolist() == [1, 2]
