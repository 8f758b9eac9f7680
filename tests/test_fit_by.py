"""One test for each segment, on one machine or on a cluster."""

import dask.dataframe as dd
import joblib
import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster
from statsmodels.stats.multitest import multipletests
from statsmodels.tools.sm_exceptions import HypothesisTestWarning, ValueWarning

from statsmodels_order import (
    ICXTest,
    LocalOrderMultinomial,
    OrderPower,
    StochasticOrderTest,
    SymmetryBiasTest,
    fit_by,
)
from statsmodels_order.nulls import stages
from statsmodels_order.tuning import costs

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "site": RNG.choice(list("abcd"), 400),
        "arm": RNG.integers(2, size=400),
        "sex": RNG.integers(2, size=400),
        "y": RNG.integers(4, size=400),
        "y0": RNG.integers(4, size=400),
    }
)


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        (ICXTest, "y ~ arm"),
        (StochasticOrderTest, "y ~ arm | sex"),
        (LocalOrderMultinomial, "~ y"),
        (SymmetryBiasTest, "y ~ y0"),
    ],
)
def test_each_row_is_the_segments_own_test(model, formula):
    options = {"method": "monte_carlo", "n_resamples": 199, "rng": 1}
    tests = fit_by(model, formula, DATA, "site", adjust="fdr_bh", **options)
    singly = pd.concat(
        [
            model.from_formula(formula, part).fit(**options).summary_frame()
            for _, part in DATA.groupby("site")
        ],
        ignore_index=True,
    )
    assert tests["site"].tolist() == list("abcd")
    pd.testing.assert_frame_equal(tests[singly.columns], singly)
    assert (
        tests["pvalue_adjusted"].tolist()
        == multipletests(singly["pvalue"], method="fdr_bh")[1].tolist()
    )


def test_segments_share_categories_and_direction():
    data = DATA[(DATA["site"] != "a") | (DATA["y"] != 1)]
    words = data.assign(
        y=data["y"].map({0: "1 none", 1: "2 mild", 2: "3 bad", 3: "4 worst"}),
        arm=data["arm"].map({0: "new", 1: "old"}),
    )
    with pytest.warns(ValueWarning, match="larger=") as caught:
        tests = fit_by(ICXTest, "y ~ arm", words, "site")
    assert len(caught) == 1
    coded = fit_by(ICXTest, "y ~ arm", data, "site")
    pd.testing.assert_frame_equal(tests, coded.assign(comparison="old vs new"))


def test_a_segment_that_cannot_be_tested_keeps_its_row():
    extra = pd.DataFrame(
        {
            "site": ["e", "f", "f", "g", None],
            "arm": [0, 0, 1, 1, 0],
            "y": [1, 2, 2, None, 1],
        }
    )
    tests = fit_by(
        ICXTest, "y ~ arm", pd.concat([DATA, extra]), "site", adjust="bonferroni"
    )
    reasons = tests["reason"][4:].tolist()
    for reason, words in zip(
        reasons, ["empty", "one category", "no observations", "missing"], strict=True
    ):
        assert words in reason
    assert tests["pvalue_adjusted"][4:].isna().all()
    assert (
        tests["pvalue_adjusted"][:4].tolist()
        == np.minimum(4 * tests["pvalue"][:4], 1).tolist()
    )


@pytest.mark.parametrize(
    ("model", "formula", "options"),
    [
        (ICXTest, "y ~ arm", {}),
        (StochasticOrderTest, "y ~ arm | sex", {}),
        (SymmetryBiasTest, "~ y", {"bias": "II"}),
    ],
)
def test_a_segment_of_a_continuous_outcome_keeps_its_own_values(
    model, formula, options
):
    data = DATA[:60].assign(y=np.random.default_rng(1).normal(size=60).round(2))
    fit = {"method": "monte_carlo", "n_resamples": 99, "rng": 1}
    tests = fit_by(model, formula, data, "site", **options, **fit)
    for row, (_, part) in zip(tests.itertuples(), data.groupby("site"), strict=True):
        alone = model.from_formula(formula, part, **options).fit(**fit)
        assert (row.statistic, row.pvalue) == pytest.approx(tuple(alone))


def test_a_local_order_keeps_its_bound_in_a_segment_that_lacks_a_category():
    data = DATA[(DATA["site"] == "a") & (DATA["y"] != 1) | (DATA["site"] == "b")]
    options = {"k0": 2, "categories": range(4)}
    tests = fit_by(StochasticOrderTest, "y ~ arm", data, "site", **options)
    for row, (_, part) in zip(tests.itertuples(), data.groupby("site"), strict=True):
        alone = StochasticOrderTest.from_formula("y ~ arm", part, **options).fit()
        assert (row.statistic, row.pvalue) == pytest.approx(tuple(alone))


@pytest.mark.parametrize("n_jobs", [None, -2])
def test_n_jobs_is_as_in_joblib(n_jobs):
    with joblib.parallel_config("threading", n_jobs=2):
        tests = fit_by(ICXTest, "y ~ arm", DATA, "site", n_jobs=n_jobs)
    pd.testing.assert_frame_equal(tests, fit_by(ICXTest, "y ~ arm", DATA, "site"))


def test_a_total_is_not_one_more_segment():
    tests = fit_by(
        ICXTest, "y ~ arm", pd.concat([DATA, DATA.assign(site="Total")]), "site"
    )
    assert tests.set_index("site")["reason"].dropna().index.tolist() == ["Total"]


def test_several_columns_a_subset_and_warnings():
    def capped(values):
        return np.minimum(values, 2)

    with pytest.warns(HypothesisTestWarning, match="sparse"):
        tests = fit_by(
            ICXTest,
            "capped(y) ~ arm",
            DATA,
            ["site", "sex"],
            subset=DATA.index < 80,
            statistic="lrt",
        )
    assert tests["nobs"].tolist() == DATA[:80].groupby(["site", "sex"]).size().tolist()
    assert tests["warning"].notna().any()
    assert capped(3) == 2


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"adjust": "tukey"}, ValueError),
        ({"statistic": "wald"}, ValueError),
        ({"colour": 1}, TypeError),
        ({"n_jobs": 0}, ValueError),
    ],
)
def test_a_wrong_argument_is_an_error_and_not_a_reason(options, error):
    with pytest.raises(error, match=next(iter(options))):
        fit_by(ICXTest, "y ~ arm", DATA, "site", **options)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results():
    plan = OrderPower(ICXTest, [[0.5, 0.3, 0.2], [0.3, 0.3, 0.4]])

    def work(n_jobs):
        options = {
            "method": "monte_carlo",
            "n_resamples": 99,
            "rng": np.random.default_rng(1),
        }
        tests = fit_by(ICXTest, "y ~ arm", DATA, "site", n_jobs=n_jobs, **options)
        return tests["pvalue"].tolist(), plan.power(
            60, n_simulations=3000, rng=1, n_jobs=n_jobs
        )

    local = work(1)
    assert work(2) == local
    cluster = LocalCluster(
        2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client, joblib.parallel_config("dask"):
        assert work(-1) == local
        assert (
            client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 0
        )


def test_a_lazy_frame_is_counted_first():
    lazy = dd.from_pandas(DATA, npartitions=3)
    with pytest.raises(TypeError, match="freq_weights"):
        ICXTest.from_formula("y ~ arm", lazy)
    cells = lazy.groupby(["arm", "y"]).size().compute().reset_index(name="n")
    counted = ICXTest.from_formula("y ~ arm", cells, freq_weights="n")
    pd.testing.assert_frame_equal(
        counted.observed, ICXTest.from_formula("y ~ arm", DATA).observed
    )


@pytest.mark.parametrize("order", ["stochastic", "icx", "likelihood_ratio"])
def test_shared_work_leaves_each_row_as_it_is_alone(order):
    rng, places = np.random.default_rng(2), np.arange(24 * 12)
    data = pd.DataFrame({"site": places // 12, "arm": places % 2})
    # Every site has the same margins, and some point the wrong way.
    data["y"] = np.concatenate([rng.permutation(12) % 3 for _ in range(24)])
    options = {"order": order}
    tests = fit_by(StochasticOrderTest, "y ~ arm", data, "site", **options)
    singly = pd.concat(
        [
            StochasticOrderTest.from_formula("y ~ arm", part[["y", "arm"]], **options)
            .fit()
            .summary_frame()
            for _, part in data.groupby("site")
        ],
        ignore_index=True,
    )
    pd.testing.assert_frame_equal(tests[singly.columns], singly, rtol=1e-9)
    holm = multipletests(singly["pvalue"], method="holm")[1]
    assert tests["pvalue_adjusted"].tolist() == holm.tolist()


def test_the_monte_carlo_floor_does_not_stop_the_adjustment(monkeypatch):
    monkeypatch.setattr(costs, "EXACT_MAIN_SECONDS", 1e-12)
    monkeypatch.setattr(stages, "MAIN", [stages.Stage(1, 0, 999, 999)])
    cells = [(0, 0, 0, 30), (0, 1, 1, 2), (0, 1, 2, 30)]
    cells += [
        (site, arm, y, 1) for site in range(1, 60) for arm in (0, 1) for y in (0, 2)
    ]
    data = pd.DataFrame(cells, columns=["site", "arm", "y", "n"])
    tests = fit_by(ICXTest, "y ~ arm", data, "site", freq_weights="n")
    assert tests["method"][0] == "monte_carlo"
    assert tests["pvalue_adjusted"][0] == pytest.approx(0.025, rel=1e-3)
    with pytest.warns(HypothesisTestWarning, match="n_resamples=99 "):
        fit_by(ICXTest, "y ~ arm", data, "site", freq_weights="n", n_resamples=99)
