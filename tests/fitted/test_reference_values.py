"""Values that were computed independently of the package."""

import json
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from statsmodels_order import InequalityTest, compare_hypotheses

CASES = json.loads(Path(__file__).with_name("reference.json").read_text())["cases"]


def fitted(case):
    data = getattr(sm.datasets, case["dataset"]).load_pandas().data
    return getattr(smf, case["model"])(case["formula"], data).fit(**case["options"])


@pytest.mark.parametrize("case", [c for c in CASES if c["kind"] == "inequality"])
def test_inequality(case):
    result = InequalityTest(fitted(case), **case["init"]).fit(**case["fit"])
    tolerance = 1e-5 if case["fit"]["statistic"] == "lrt" else 1e-6
    for path, expected in case["expect"].items():
        value = result
        for name in path.split("."):
            value = value.holds() if name == "holds" else getattr(value, name)
        np.testing.assert_allclose(value, expected, rtol=tolerance, err_msg=path)


@pytest.mark.parametrize("case", [c for c in CASES if c["kind"] == "gorica"])
def test_gorica(case):
    frame = compare_hypotheses(fitted(case), case["hypotheses"], rest=case["rest"])
    np.testing.assert_allclose(frame.weight, case["expect"]["weight"], rtol=1e-7)
    assert list(frame.index) == [*case["hypotheses"], case["rest"]]
    assert list(frame) == ["loglik", "penalty", "criterion", "weight"]
