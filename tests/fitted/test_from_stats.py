"""Groups that are known by their summaries."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import InequalityTest, datasets

LITTER = datasets.litter.load_pandas().data
from_stats = InequalityTest.from_stats


def summaries(data):
    weights = data.groupby("dose").weight
    return weights.mean(), weights.std(), weights.count()


@pytest.mark.parametrize("rows", [slice(None), slice(58)])
def test_it_is_the_regression_on_the_records(rows):
    data = LITTER[rows]  # The second has one litter at the top dose.
    fitted = smf.ols("weight ~ C(dose)", data).fit()
    same = InequalityTest(fitted, term="dose", order="decreasing")
    mean, std, nobs = summaries(data)
    own = from_stats(mean[::-1], std, nobs.to_dict(), "decreasing")
    for statistic in "wald", "lrt", "williams":
        result, expected = own.fit(statistic=statistic), same.fit(statistic=statistic)
        assert_allclose([*result, result.llf], [*expected, expected.llf])
        assert_allclose(result.params, expected.params)
    pd.testing.assert_frame_equal(result.effect_size(), expected.effect_size())
    pd.testing.assert_frame_equal(
        *(model.pairwise(versus=0, adjust="dunnett") for model in (own, same))
    )
    pd.testing.assert_frame_equal(own.step_down(), same.step_down())
    assert tuple(pickle.loads(pickle.dumps(own)).fit()) == tuple(own.fit())


@pytest.mark.parametrize("equal_var", [True, False])
def test_two_groups_have_scipys_t_test(equal_var):
    result = from_stats([1, 2], [1.5, 2], [12, 15], equal_var=equal_var).fit()
    expected = stats.ttest_ind_from_stats(2, 2, 15, 1, 1.5, 12, equal_var, "greater")
    assert result.pvalue == pytest.approx(expected.pvalue)


def test_unequal_variances_warn():
    given = [0, 0.5, 1], [1, 1, 4], [60, 60, 10]
    with pytest.warns(HypothesisTestWarning, match="equal_var=False"):
        pooled = from_stats(*given).fit()
    assert pooled.pvalue < from_stats(*given, equal_var=False).fit().pvalue


def test_labels_without_an_order_stay_as_listed():
    means = {"placebo": 1.0, "old drug": 1.5, "new drug": 2.5}
    result = from_stats(means, 1.0, 10).fit()
    assert tuple(result) == tuple(from_stats([1, 1.5, 2.5], [1] * 3, [10] * 3).fit())
    assert_allclose(result.effect_size(versus="placebo").estimate, [0.5, 1.5])
    with pytest.warns(UserWarning, match="alphabetical"):
        from_stats(pd.Series(means).sort_index(), 1.0, 10)
    tree = from_stats(means, 1.0, 10, control="old drug").fit()
    assert_allclose(tree.effect_size().estimate, [-0.5, 1])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (([1], [1], [5]), "two or more"),
        (([1, np.nan], 1, 5), "mean must be finite"),
        (([1, 2], [1, 1, 1], 5), "each of the 2 groups"),
        (([1, 2], [10, 10], [1.2, 1.4]), "in that order"),
        (([1, 2], [1, -1], 5), "at least 0"),
        (([1, 2], [1, None], 5), "must be given"),
        (([1, 2], 0, 5), "no error"),
        (({"a": 1, "b": 2}, {"a": 1, "c": 1}, 5), "Label them alike"),
    ],
)
def test_bad_summaries(given, message):
    with pytest.raises(ValueError, match=message):
        from_stats(*given)


def test_row_numbers_are_not_taken_for_doses():
    table = pd.DataFrame({"dose": [20, 10, 0], "m": [3, 2, 1]}).sort_values("dose")
    with pytest.raises(ValueError, match=r"row numbers.*set_index"):
        InequalityTest.from_stats(table.m, 1, 9)
    followed = InequalityTest.from_stats(table.set_index("dose").m, ["1"] * 3, 9)
    assert (
        followed.fit().pvalue == InequalityTest.from_stats([1, 2, 3], 1, 9).fit().pvalue
    )
