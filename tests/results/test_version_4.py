"""Files and pickles of format version 4, which must never be written again."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from statsmodels_order import TestResults

FIXTURES = Path(__file__).parents[1] / "fixtures"
VALUES = json.loads((FIXTURES / "v4_values.json").read_text())


def unpickled(name):
    return pickle.loads((FIXTURES / f"v4_{name}.pickle").read_bytes())


@pytest.mark.parametrize("form", ["json", "pickle"])
@pytest.mark.parametrize("name", VALUES)
def test_a_result_opens_whole(name, form):
    if form == "json":
        result = TestResults.load(FIXTURES / f"v4_{name}.json")
    else:
        result = unpickled(name)["result"]
    expected = VALUES[name]
    assert [result.statistic, result.pvalue] == expected["test"]
    assert result.verdict() == expected["verdict"]
    assert np.ravel(result.effect) == pytest.approx(expected["effect"])
    assert result.conf_int()["lower"].tolist() == pytest.approx(expected["lower"])
    assert f"{result.statistic:.4f}" in result.summary(full=True).as_text()
    assert result.plot().axes


# The test of a regression is stored without its model, which is statsmodels' own.
@pytest.mark.parametrize("name", sorted(VALUES.keys() - {"odds_ratios"}))
def test_a_model_fits_as_it_did(name):
    stored = unpickled(name)
    result = stored["model"].fit(**stored["options"])
    assert result.statistic == pytest.approx(VALUES[name]["test"][0])


@pytest.mark.filterwarnings("ignore:The pilot's effect")
@pytest.mark.parametrize("name", ["pairs", "pilot"])
def test_a_plan_has_the_power_that_it_had(name):
    stored = unpickled("plans")[name]
    assert stored["plan"].power(120, n_simulations=40, rng=0) == stored["power"]
