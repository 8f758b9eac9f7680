"""Pickles that the first release wrote, against the values that it printed."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import statsmodels_order as smo

FIXTURES = Path(__file__).parents[1] / "fixtures"
VALUES = json.loads((FIXTURES / "v1_pickled_values.json").read_text())
RESULTS = [name for name in VALUES if name.startswith("result_")]


def load(name):
    return pickle.loads((FIXTURES / f"v1_{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole(name):
    result, expected = load(name), VALUES[name]
    assert [*result, result.method] == [
        expected[figure] for figure in ("statistic", "pvalue", "method")
    ]
    assert list(result.against) == pytest.approx(expected["against"])
    assert result.params.to_numpy() == pytest.approx(np.array(expected["params"]))
    assert f"{result.statistic:.4f}" in result.summary().as_text()
    assert len(result.conf_int()) == len(result.effect)
    assert result.plot().axes


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.glob("v1_model_*")), ids=lambda p: p.stem
)
def test_a_model_fits_as_it_did(path):
    expected = VALUES[path.stem.replace("v1_model", "result")]
    result = pickle.loads(path.read_bytes()).fit(expected["method"], rng=0)
    assert result.statistic == pytest.approx(expected["statistic"])
    # Two simulations of 99,999 draws differ by a standard error of at most 0.0023.
    error = 0.01 if result.method == "monte_carlo" else None
    assert result.pvalue == pytest.approx(expected["pvalue"], abs=error)


@pytest.mark.parametrize("name", ["summary", "summary_table"])
def test_a_summary_prints_as_it_did(name):
    summary = load(name)
    assert summary.as_text() == VALUES[name]
    for text in summary.as_html(), summary.as_latex(), summary.as_csv():
        assert "3.4788" in text
    assert "3.4788" in str(summary.tables[0])


def test_laws_and_side_tests():
    result = load("result_icx")
    assert load("chibar2").pvalue(result.statistic) == pytest.approx(
        result.pvalue_asymptotic
    )
    assert list(load("against")) == VALUES["result_doses"]["against"]
    assert list(load("omnibus")) == pytest.approx(list(result.omnibus))
    assert load("omnibus").df == 3


def test_a_plan_and_its_power():
    power = load("power")
    assert [power, power.std_error] == VALUES["power"]
    assert load("order_power").power(90, n_simulations=2000, rng=1) == power


def test_public_names_and_data_sets():
    assert all(item is getattr(smo, item.__name__) for item in load("functions"))
    data = load("dataset").load_pandas().data
    assert data.equals(smo.datasets.stroke.load_pandas().data)
