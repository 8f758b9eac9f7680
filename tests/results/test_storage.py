"""Saved results, and pickles."""

import datetime
import errno
import json
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from statsmodels_order import (
    ICXTest,
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
    TestResults,
    datasets,
)

FIXTURES = Path(__file__).parents[1] / "fixtures"
B = [[6, 3, 1], [1, 3, 6]]
ADMISSIONS = datasets.admissions.load_pandas()

#: The models behind the files of version 1, which must never be written again.
MODELS = {
    "icx": lambda: ICXTest(datasets.employment.load_pandas().data),
    "strata": lambda: StochasticOrderTest(
        [[[8, 5, 3, 1], [4, 6, 4, 3]], [[2, 9, 6, 2], [3, 5, 7, 8]]], k0=2
    ),
    "cumulative": lambda: LocalOrderMultinomial(
        ADMISSIONS.data, "stochastic", null=ADMISSIONS.null, k0=5
    ),
    "star": lambda: LocalOrderMultinomial([14, 21, 9, 25], "star", reverse=True),
    "partial": lambda: LocalOrderMultinomial(
        {"a": 5, "b": 9, "c": 7}, "a <= b, a <= c"
    ),
    "bias": lambda: SymmetryBiasTest([1, 3, 4, 3, 7, 2], "IIIb"),
}
FIGURES = [
    "statistic",
    "pvalue",
    "midp",
    "nobs",
    "llf",
    "pvalue_asymptotic",
    "pvalue_least_favorable",
]


def assert_same(loaded, result):
    assert loaded.summary().as_text() == result.summary().as_text()
    for name in [*FIGURES, "method", "pvalue_bounds", "against", "omnibus"]:
        assert getattr(loaded, name) == getattr(result, name)
    for name in ("observed", "params", "params_null", "effect"):
        pd.testing.assert_frame_equal(
            pd.DataFrame(getattr(loaded, name)), pd.DataFrame(getattr(result, name))
        )


@pytest.mark.parametrize("name", MODELS)
def test_a_loaded_result_needs_no_new_test(name, tmp_path, monkeypatch):
    result = MODELS[name]().fit("monte_carlo", n_resamples=99)
    result.save(tmp_path / "result.json")
    for step in ("pvalue", "statistic"):
        monkeypatch.setattr(
            f"statsmodels_order.inference.permutation.PermutationAnalysis.{step}", None
        )
    monkeypatch.setattr(type(result._report.problem.order), "fit", None)
    loaded = TestResults.load(str(tmp_path / "result.json"))
    assert loaded.summary().as_text() == result.summary().as_text()
    monkeypatch.undo()
    assert_same(loaded, result)
    assert loaded.conf_int().equals(result.conf_int())
    assert loaded.plot(kind="null").axes


@pytest.mark.parametrize("name", MODELS)
def test_files_of_version_1_open_whole(name):
    loaded = TestResults.load(FIXTURES / f"v1_{name}.json")
    result = MODELS[name]().fit(loaded.method, n_resamples=99_999, rng=0)
    assert loaded.observed.equals(result.observed)
    assert loaded.params.to_numpy() == pytest.approx(result.params.to_numpy())
    assert str(loaded.summary().tables[0]) == str(result.summary().tables[0])
    for figure in FIGURES:
        assert getattr(loaded, figure) == pytest.approx(getattr(result, figure))


@pytest.mark.parametrize("name", MODELS)
def test_models_and_results_pickle(name):
    model = MODELS[name]()
    result = pickle.loads(pickle.dumps(model)).fit(n_resamples=99)
    assert_same(pickle.loads(pickle.dumps(result)), model.fit(n_resamples=99))


@pytest.mark.parametrize(
    "labels",
    [
        pd.IntervalIndex.from_breaks([0, 1, 2, np.inf]),
        pd.date_range("2020", periods=3, tz="Europe/Oslo"),
        pd.period_range("2020", periods=3, freq="Q"),
        pd.to_timedelta([1, 2, 3], "D"),
        [datetime.date(2020, 1, day) for day in (1, 2, 3)],
        [0.1, 0.25, 3.0],
        ["Größe", "1", 2],
    ],
)
def test_labels_keep_their_type(labels, tmp_path):
    result = ICXTest(pd.DataFrame(B, [False, True], labels)).fit()
    result.save(tmp_path / "result.json")
    loaded = TestResults.load(tmp_path / "result.json")
    assert loaded.observed.columns.tolist() == list(labels)
    assert loaded.summary().as_text() == result.summary().as_text()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[1, 2]", "not a saved result"),
        (lambda text: text.replace("0.0566", "0.0466"), "checksum"),
        (lambda text: text.replace('"sha256"', '"other"'), "damaged"),
        (
            lambda text: json.dumps({**json.loads(text), "format_version": "1"}),
            "damaged",
        ),
        (
            lambda text: json.dumps({**json.loads(text), "format_version": 99}),
            "newer.*Upgrade",
        ),
    ],
)
def test_a_damaged_or_newer_file(change, message, tmp_path):
    (tmp_path / "result.json").write_text(
        change((FIXTURES / "v1_icx.json").read_text())
    )
    with pytest.raises(ValueError, match=message):
        TestResults.load(tmp_path / "result.json")


def test_a_failed_save_keeps_the_earlier_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "result.json"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*result\.json"):
        ICXTest(B).fit().save(path)
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_saving_follows_a_link_and_keeps_permissions(tmp_path):
    path, link, plain = (tmp_path / name for name in ("result.json", "link", "plain"))
    link.symlink_to(path)
    plain.touch()
    result = ICXTest(B).fit()
    result.save(link)
    assert path.stat().st_mode == plain.stat().st_mode
    path.chmod(0o640)
    result.save(link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o640
    assert TestResults.load(path).pvalue == result.pvalue
