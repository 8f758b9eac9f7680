"""Twice the smaller p-value of an order and its reverse."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from statsmodels_order import (
    ICXTest,
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
    fit_by,
)

DOSES = [[9, 6, 3], [6, 6, 6], [3, 7, 8]]


@pytest.mark.parametrize("method", ["auto", "asymptotic"])
@pytest.mark.parametrize(
    ("model", "data", "options"),
    [
        (ICXTest, [[1, 3, 6], [6, 3, 1]], {}),
        (StochasticOrderTest, DOSES, {"order": "hazard_rate"}),
        (StochasticOrderTest, DOSES, {"control": 2}),
        (LocalOrderMultinomial, [14, 9, 6, 3], {}),
        (LocalOrderMultinomial, [14, 9, 6, 3], {"order": "star"}),
        (SymmetryBiasTest, [7, 6, 9, 3, 1], {"bias": "IV"}),
    ],
)
def test_it_doubles_the_smaller_direction(model, data, options, method):
    each = [model(data, reverse=r, **options).fit(method).pvalue for r in (False, True)]
    both = model(data, **options).fit(method, alternative="two-sided")
    assert both.pvalue == pytest.approx(min(2 * min(each), 1))
    assert "Two-sided" in both.summary().as_text()
    assert both.summary_frame()["alternative"][0] == "two-sided"


def test_it_is_scipys_two_sided_rank_test():
    rng = np.random.default_rng(0)
    first, second = rng.integers(5, size=80), rng.integers(4, size=90)
    model = StochasticOrderTest.from_samples(first, second)
    found = model.fit("asymptotic", statistic="rank", alternative="two-sided")
    expected = stats.mannwhitneyu(first, second, use_continuity=False).pvalue
    assert found.pvalue == pytest.approx(expected)
    frame = pd.DataFrame(
        {"y": [*first, *second], "g": [0] * 80 + [1] * 90, "site": "a"}
    )
    options = {"method": "asymptotic", "statistic": "rank", "alternative": "two-sided"}
    tests = fit_by(StochasticOrderTest, "y ~ g", frame, "site", **options)
    assert tests["pvalue"][0] == pytest.approx(expected)


def test_what_has_no_reverse_is_refused():
    with pytest.raises(ValueError, match="reverse of the order"):
        LocalOrderMultinomial([5, 9, 20], null=[0.2, 0.3, 0.5]).fit(
            alternative="two-sided"
        )
    with pytest.raises(ValueError, match="'order', 'two-sided'"):
        ICXTest(DOSES[:2]).fit(alternative="less")
