"""Risk sets that are held as runs give the answers of those that are written out."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from statsmodels_order import Design, StochasticOrderTest
from statsmodels_order.outcomes.times import influence, risk_sets
from statsmodels_order.outcomes.times.runs import Runs


@pytest.mark.parametrize(
    "columns",
    [slice(None), slice(3, 17), slice(0), slice(40, None), np.r_[1, 2, 9, 29]],
)
def test_runs_act_as_their_array(columns):
    table = 1.0 * (np.random.default_rng(0).random((4, 30)) < 0.2).cumsum(axis=1)
    runs, table = Runs.of(table)[np.r_[2, 0]][:, columns], table[[2, 0]][:, columns]
    assert_array_equal(np.asarray(runs), table)
    assert_array_equal(runs[:, 1:] @ table[0, 1:], table[:, 1:] @ table[0, 1:])
    for axis in None, 0, 1:
        assert_array_equal(runs.sum(axis), table.sum(axis))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "options",
    [
        {"event": "seen", "strata": "site", "order": "icv"},
        {"event": "seen", "entry": "entry", "design": Design("weight")},
        {"event": "status", "cause": 1, "covariates": ["weight"]},
    ],
)
def test_many_groups_in_runs(options, monkeypatch):
    rng, size = np.random.default_rng(1), 600
    frame = pd.DataFrame(
        {
            "arm": np.arange(size) % 6,
            "site": rng.integers(2, size=size),
            "time": rng.exponential(size=size).round(2) + 0.1,
            "entry": rng.uniform(0, 0.09, size),
            "status": rng.integers(3, size=size),
            "weight": rng.gamma(3, size=size),
        }
    ).assign(seen=lambda own: own.status > 0)

    def answers():
        model = StochasticOrderTest.from_formula("time ~ arm", frame, cuts=1, **options)
        result = model.fit()
        held = result._report.analysis.estimator.follow_up.strata[0].at_risk
        numbers = [result.pvalue, result.omnibus.pvalue, *np.ravel(result.params)]
        numbers += result.effect_size(versus=0)["upper"].tolist()
        return type(held), str(result.summary()), numbers

    kind, summary, numbers = answers()
    monkeypatch.setattr(risk_sets, "_AT_ONCE", 200)
    monkeypatch.setattr(influence, "_AT_ONCE", 10)
    in_runs = answers()
    assert (kind, in_runs[0]) == (np.ndarray, Runs)
    assert in_runs[1] == summary
    assert_allclose(in_runs[2], numbers, rtol=1e-9)
