"""Risk differences, risk ratios and mean ratios, against other packages' intervals."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.contingency_tables import StratifiedTable
from statsmodels.stats.proportion import confint_proportions_2indep

from statsmodels_order import Design, NotAvailable, StochasticOrderTest

RISKS = ["risk difference", "risk ratio"]


def effects(model, measures):
    frame = model.fit("asymptotic", statistic="linear").effect_size(measures=measures)
    return frame[["estimate", "lower", "upper"]].to_numpy()


def log_linear(records):
    """Return the ratio of weighted means, with its cluster-robust Wald limits."""
    means = records.groupby("g").apply(lambda own: np.average(own.y, weights=own.w))
    fit = smf.wls("y ~ 0 + C(g)", records, weights=records.w).fit(
        cov_type="cluster", cov_kwds={"groups": records.psu}
    )
    slopes = np.array([-1, 1]) / means.to_numpy()
    error = np.sqrt(slopes @ fit.cov_params() @ slopes)
    return means[1] / means[0] * np.exp(1.96 * error * np.array([0, -1, 1]))


def test_risks_are_near_the_score_intervals():
    found = effects(StochasticOrderTest([[120, 13], [37, 21]]), RISKS)
    assert found[:, 0] == pytest.approx([0.26432460461498575, 3.704244031830239])
    found = effects(StochasticOrderTest([[1200, 130], [370, 210]]), RISKS)
    for own, compare in zip(found, ["diff", "ratio"], strict=True):
        limits = confint_proportions_2indep(210, 580, 130, 1330, "score", compare)
        assert own[1:] == pytest.approx(limits, rel=0.01)


def test_strata_take_the_ratio_of_mantel_and_haenszel():
    table = np.array([[[50, 10], [20, 12]], [[15, 15], [30, 60]]])
    pooled = StratifiedTable([own[::-1, ::-1] for own in table]).riskratio_pooled
    assert effects(StochasticOrderTest(table), RISKS)[1, 0] == pytest.approx(pooled)


def test_a_control_without_events_leaves_the_ratio_open():
    difference, ratio = effects(StochasticOrderTest([[40, 0], [30, 10]]), RISKS)
    assert ratio[0] == ratio[2] == np.inf
    assert ratio[1] > 1 and difference[1] > 0


@pytest.mark.parametrize("has_design", [False, True])
@pytest.mark.parametrize("is_paired", [False, True])
@pytest.mark.parametrize("measure", ["risk ratio", "mean ratio"])
def test_large_samples_agree_with_the_delta_method(measure, is_paired, has_design):
    rng, size = np.random.default_rng(0), 3000
    unit = np.tile(np.arange(size), 2) if is_paired else np.arange(2 * size)
    psu = unit // 10 if has_design else unit
    records = pd.DataFrame({"g": np.repeat([0, 1], size), "psu": psu})
    x = 0.2 * records.g + rng.normal(size=2 * size) + rng.normal(size=2 * size)[psu]
    records["y"] = 1 * (x > 0) if measure == "risk ratio" else (3 * x).round().clip(0)
    records["w"] = rng.gamma(5, size=2 * size)[unit] if has_design else 1.0
    design = Design(weights="w", cluster="psu") if has_design else None
    data = records[:size].assign(g=records.y[:size], y=records.y[size:].to_numpy())
    model = StochasticOrderTest.from_formula(
        "y ~ g", data if is_paired else records, paired=is_paired, design=design
    )
    (found,), expected = effects(model, [measure]), log_linear(records)
    assert found[0] == pytest.approx(expected[0])
    assert found[1:] - found[0] == pytest.approx(expected[1:] - found[0], rel=0.08)


def test_paired_risks_lead_the_summary():
    result = StochasticOrderTest([[50, 30], [10, 60]], paired=True).fit()
    row = result.summary_frame().iloc[0]
    assert (row.measure, row.estimate) == ("risk difference", pytest.approx(20 / 150))


@pytest.mark.parametrize("paired", [False, True])
def test_a_measure_that_does_not_apply_says_why(paired):
    samples = [-1, 0, 2, 0, 2, -1], [0, 2, 2, -1, 2, 0]
    result = StochasticOrderTest.from_samples(*samples, paired=paired).fit()
    for measure, why in ("risk ratio", "two categories"), ("mean ratio", "negative"):
        with pytest.raises(NotAvailable, match=why):
            result.effect_size(measures=[measure])
