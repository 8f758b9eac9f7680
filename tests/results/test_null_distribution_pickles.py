"""Null distributions and other objects that the second release pickled."""

import json
import pickle
from pathlib import Path

import pytest

import statsmodels_order as smo

FIXTURES = Path(__file__).parents[1] / "fixtures"
VALUES = json.loads((FIXTURES / "v2_null_distributions_values.json").read_text())


def load(name):
    return pickle.loads((FIXTURES / f"v2_{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", VALUES)
def test_a_null_distribution_gives_what_it_gave(name):
    null = load("null_distributions")[name]
    at = {"sf": [0.5, 3, 9], "cdf": 3, "isf": 0.05, "ppf": 0.9, "pvalue": 3}
    for method, expected in VALUES[name].items():
        assert getattr(null, method)(at[method]) == pytest.approx(expected, rel=1e-9)


def test_functions_and_exceptions_are_found_where_they_were():
    objects = load("more_objects")
    assert objects["compare"] is smo.compare_hypotheses
    assert objects["summary_table"] is smo.summary_table
    assert isinstance(objects["lacking"], smo.NotAvailable)
    assert isinstance(objects["refused"], ValueError)
    assert 0 < objects["model"].fit().pvalue <= 1
