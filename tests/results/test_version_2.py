"""Files and pickles of format version 2, which must never be written again."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from statsmodels_order import TestResults

FIXTURES = Path(__file__).parents[1] / "fixtures"
VALUES = json.loads((FIXTURES / "v2_values.json").read_text())


def unpickled(name):
    return pickle.loads((FIXTURES / f"v2_{name}.pickle").read_bytes())


@pytest.mark.parametrize("form", ["json", "pickle"])
@pytest.mark.parametrize("name", VALUES)
def test_a_result_opens_whole(name, form):
    if form == "json":
        result = TestResults.load(FIXTURES / f"v2_{name}.json")
    else:
        result = unpickled(name)["result"]
    expected, row = VALUES[name], result.summary_frame().iloc[0]
    for column, value in expected["row"].items():
        assert row[column] == (
            value if isinstance(value, str) else pytest.approx(value)
        )
    assert result.params.to_numpy() == pytest.approx(np.array(expected["params"]))
    assert len(result.conf_int()) == len(result.effect)
    assert f"{result.statistic:.4f}" in result.summary().as_text()
    assert result.plot().axes


# The tests of regressions are stored without their models: those are statsmodels' own.
@pytest.mark.parametrize("name", sorted(VALUES.keys() - {"fitted", "range"}))
def test_a_model_fits_as_it_did(name):
    stored = unpickled(name)
    result = stored["model"].fit(**stored["options"])
    assert result.statistic == pytest.approx(VALUES[name]["row"]["statistic"])


def test_the_other_public_objects():
    stored = unpickled("objects")
    assert "Verdict" in stored["summary"].as_text()
    assert list(stored["holds"]) == pytest.approx(stored["holds_values"])
    assert stored["design"].weights == "WTMEC2YR"
    assert 0 < stored["plan"].power(60, n_simulations=100, rng=0) < 1
