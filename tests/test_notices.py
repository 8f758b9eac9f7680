"""Long work says so early, and can be watched. The clock here is a made-up one."""

import itertools
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import StochasticOrderTest, _running, compare_hypotheses, fit_by
from statsmodels_order.data import numeric
from statsmodels_order.selection import dirichlet_mass
from statsmodels_order.tuning import costs

TABLE = np.random.default_rng(0).poisson(20 + np.outer(range(6), [-2, 0, 2]))
MODEL = StochasticOrderTest(TABLE)
CELLS = pd.DataFrame(
    [(*at, n) for at, n in np.ndenumerate(TABLE.reshape(3, 2, 3).repeat(2, axis=0))],
    columns=["site", "arm", "y", "n"],
)
STEEP = StochasticOrderTest([[12, 6, 2], [2, 6, 12]], larger=0)
CALLS = {
    "15 pairs": MODEL.pairwise,
    "30 pairs": MODEL.dominance_matrix,
    "5 doses": MODEL.step_down,
    "6 segments": lambda **options: fit_by(
        StochasticOrderTest, "y ~ arm", CELLS, "site", freq_weights="n", **options
    ),
    "Bayes factors": lambda **options: compare_hypotheses(
        STEEP, {"rises": "stochastic"}, criterion="bayes", **options
    ),
}


def tick(monkeypatch, seconds):
    readings = itertools.count(0, seconds)
    clock = SimpleNamespace(perf_counter=lambda: next(readings))
    monkeypatch.setattr(_running, "time", clock)
    return readings


@pytest.mark.parametrize("work", CALLS)
def test_slow_work_is_announced_at_its_first_step(work, monkeypatch):
    readings = tick(monkeypatch, 10)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(HypothesisTestWarning, match=f"{work}.* may take about"):
            CALLS[work]()
    assert next(readings) <= 40


@pytest.mark.parametrize("work", ["15 pairs", "5 doses"])
def test_quick_work_has_one_bar_and_no_notice(work, monkeypatch, capsys):
    pytest.importorskip("tqdm")
    tick(monkeypatch, 0.01)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        CALLS[work](progress=True)
    assert not [w for w in caught if "may take" in str(w.message)]
    assert capsys.readouterr().err.count("\n") == 1


def test_bayes_factors_of_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setattr(dirichlet_mass, "_MOST_CELLS", 5)
    with pytest.raises(ValueError, match=r"6 cells.*gorica"):
        CALLS["Bayes factors"](progress=False)


def test_many_times_are_announced_and_too_many_refused(monkeypatch):
    times, seen = np.arange(1.0, 41).reshape(20, 2).T, [np.ones(20, bool)] * 2
    monkeypatch.setattr(costs, "CURVES", costs.Cost([1, 0]))
    with pytest.warns(HypothesisTestWarning, match="40 records in 2 groups may take"):
        StochasticOrderTest.from_samples(*times, event=seen)
    monkeypatch.setattr(numeric, "MAX_RECORDS", 39)
    with pytest.raises(ValueError, match=r"limit is 39.*freq_weights"):
        StochasticOrderTest.from_samples(*times, event=seen)
