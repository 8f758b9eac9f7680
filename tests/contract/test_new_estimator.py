"""An estimator that is added from outside gets everything else with no other change."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from statsmodels_order import Design, StochasticOrderTest, TestResults
from statsmodels_order.curves.estimator import Estimator
from statsmodels_order.orders.cuts import quantiles


class TrimmedMean(Estimator, name="trimmed"):
    """The mean without a share of the records at each end. A cut is such a share."""

    def choose_cuts(self):
        return np.array(self.asked.cuts or [0.1, 0.2])

    def _winsorized(self, sample, cuts):
        order = np.argsort(sample.outcome)
        sorted_sample = sample.outcome[order], sample.masses[order]
        low, high = (quantiles(*sorted_sample, level) for level in (cuts, 1 - cuts))
        return (sample.outcome[:, None].clip(low, high) - cuts * (low + high)) / (
            1 - 2 * cuts
        )

    def values(self, sample, cuts):
        return np.average(self._winsorized(sample, cuts), 0, sample.masses)

    def influence(self, sample, cuts):
        residuals = self._winsorized(sample, cuts) - self.values(sample, cuts)
        return sample.shares[:, None] * residuals


RNG = np.random.default_rng(0)
DATA = pd.DataFrame({"g": np.arange(1200) % 3, "school": np.arange(1200) // 3 % 40})
DATA["y"] = 0.2 * DATA.g + RNG.standard_t(3, 1200) + RNG.normal(size=40)[DATA.school]
FIRST, SECOND = DATA.y[DATA.g == 0], DATA.y[DATA.g == 1]


def fit(data=DATA, **options):
    return StochasticOrderTest.from_formula(
        "y ~ g", data, order="trimmed", **options
    ).fit()


def test_it_gets_yuens_test_and_interval():
    result = fit(DATA[DATA.g < 2], cuts=[0.2])
    yuen = stats.ttest_ind(
        SECOND, FIRST, equal_var=False, trim=0.2, alternative="greater"
    )
    difference = stats.trim_mean(SECOND, 0.2) - stats.trim_mean(FIRST, 0.2)
    assert result.effect.item() == pytest.approx(difference)
    assert np.sqrt(result.statistic) == pytest.approx(yuen.statistic, rel=0.01)
    width = np.ptp(result.conf_int().to_numpy()) / 2 / stats.norm.isf(0.025)
    assert width == pytest.approx(difference / yuen.statistic, rel=0.01)


def test_it_gets_a_design():
    plain, clustered = fit(), fit(design=Design(cluster="school"))
    assert clustered.effect.tolist() == pytest.approx(plain.effect.tolist())
    # A school's effect is in every group: it blurs each mean, and not the differences.
    assert (clustered.describe().std_err > 1.5 * plain.describe().std_err).all()
    assert clustered.statistic > plain.statistic


def test_it_gets_a_summary_plots_comparisons_and_storage(tmp_path):
    model = StochasticOrderTest.from_formula(
        "y ~ g | school % 2", DATA, order="trimmed"
    )
    result = model.fit(statistic="trend")
    assert "Trimmed Order Test" in result.summary().as_text()
    for kind in "order", "effects", "response", "null":
        assert result.plot(kind=kind).axes
    tests = model.pairwise(versus=0, adjust="dunnett")
    assert (tests.pvalue < tests.pvalue_adjusted).all()
    result.save(tmp_path / "result.json")
    assert TestResults.load(tmp_path / "result.json").pvalue == result.pvalue
