"""Values that were computed without this package.

Directed statistics of small tables come from listing every table in rational
arithmetic, and those marked "(large)" from line sums. Likelihood ratios and Pearson
statistics come from a general solver on the raw constraints. Weights come from two
methods that agree. The tolerances are the accuracy of each source.
"""

import json
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import statsmodels_order as smo

CASES = json.loads((Path(__file__).parent / "reference.json").read_text())
MODELS = [case for case in CASES if "model" in case]
FUNCTIONS = [case for case in CASES if "function" in case]


@pytest.mark.filterwarnings("ignore:.*sparse")
@pytest.mark.parametrize("case", MODELS, ids=lambda c: f"{c['model']}-{c['name']}")
def test_models(case):
    result = getattr(smo, case["model"])(case["data"], **case["init"]).fit(
        **case["fit"]
    )
    statistic = case["fit"].get("statistic", "lrt")
    for name, expected in case["expect"].items():
        if statistic == "directed":
            tolerance = {"rel": 1e-7 if "(large)" in case["name"] else 1e-10, "abs": 0}
        elif statistic == "pearson":
            tolerance = {"abs": 1e-4}
        elif "pvalue" in name:
            tolerance = {"rel": 1e-5, "abs": 0}
        else:
            tolerance = {"abs": 1e-5}
        assert np.asarray(attrgetter(name)(result)) == pytest.approx(
            expected, **tolerance
        ), name


@pytest.mark.parametrize("case", FUNCTIONS, ids=lambda c: c["function"])
def test_functions(case):
    found = getattr(smo, case["function"])(case["argument"])
    assert found.to_numpy() == pytest.approx(case["expect"], abs=1e-9)
