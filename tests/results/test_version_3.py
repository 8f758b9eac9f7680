"""Files and pickles of format version 3, which must never be written again."""

import json
import pickle
from pathlib import Path

import pytest

from statsmodels_order import TestResults

FIXTURES = Path(__file__).parents[1] / "fixtures"
VALUES = json.loads((FIXTURES / "v3_values.json").read_text())


def unpickled(name):
    return pickle.loads((FIXTURES / f"v3_{name}.pickle").read_bytes())


@pytest.mark.parametrize("form", ["json", "pickle"])
@pytest.mark.parametrize("name", VALUES)
def test_a_result_opens_whole(name, form):
    if form == "json":
        result = TestResults.load(FIXTURES / f"v3_{name}.json")
    else:
        result = unpickled(name)["result"]
    expected, row = VALUES[name], result.summary_frame().iloc[0]
    for column, value in expected["row"].items():
        assert row[column] == (
            value if isinstance(value, str) else pytest.approx(value)
        )
    assert result.effect.tolist() == pytest.approx(expected["effect"])
    assert f"{result.statistic:.4f}" in result.summary().as_text()
    assert result.plot().axes


# The tests of regressions are stored without their models: those are statsmodels' own.
@pytest.mark.parametrize("name", sorted(VALUES.keys() - {"two_sided", "williams"}))
def test_a_model_fits_as_it_did(name):
    stored = unpickled(name)
    result = stored["model"].fit(**stored["options"])
    assert result.statistic == pytest.approx(VALUES[name]["row"]["statistic"])
