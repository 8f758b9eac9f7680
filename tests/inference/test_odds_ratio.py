"""The odds ratio's limits, where the odds are far from proportional."""

import numpy as np
import pytest
from scipy import optimize, stats
from statsmodels.miscmodels.ordinal_model import OrderedModel

from statsmodels_order import StochasticOrderTest


def test_the_robust_score_test_just_rejects_the_lower_limit():
    table = np.array([[12, 2, 2, 4], [10, 90, 90, 10]])
    result = StochasticOrderTest(table).fit("exact", statistic="rank")
    shift = np.log(result.effect_size(measures="odds ratio")["lower"].iloc[0])
    group, grade = np.indices(table.shape).reshape(2, -1).repeat(table.ravel(), axis=1)
    model = OrderedModel(grade, group[:, None], distr="logit")
    cuts = optimize.minimize(lambda a: -model.loglike(np.r_[shift, a]), np.zeros(3)).x
    params = np.r_[shift, cuts]
    influence = model.score_obs(params) @ np.linalg.inv(-model.hessian(params))[0]
    # Its total is 20 times one mean, plus 200 times the other.
    welch = stats.ttest_ind(20 * influence[:20], -200 * influence[20:], equal_var=False)
    assert welch.pvalue == pytest.approx(0.05, rel=1e-3)


@pytest.mark.parametrize(
    "small", [[9, 0, 0, 1], [1, 0, 0, 1], [5, 0, 0, 7], [11, 1, 0, 0]]
)
def test_the_limits_widen_with_the_level_in_extreme_tables(small):
    model = StochasticOrderTest([small, [3, 90, 90, 3]])
    result = model.fit("exact", statistic="rank")
    wide, narrow = (
        result.effect_size(alpha=alpha, measures="odds ratio").iloc[0]
        for alpha in (0.001, 0.05)
    )
    assert wide["lower"] <= narrow["lower"] < narrow["upper"] <= wide["upper"]
