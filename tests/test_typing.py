"""The types of the public options say what the code accepts."""

import inspect
import subprocess
import sys
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

import statsmodels_order as smo
from statsmodels_order import _typing
from statsmodels_order.data import PARTIAL_ORDERS, SEQUENCE_ORDERS
from statsmodels_order.inference.options import METHODS
from statsmodels_order.models.arguments import ModelOptions
from statsmodels_order.orders.bias import TYPES
from statsmodels_order.orders.comparisons import COMPARISONS
from statsmodels_order.statistics import STATISTICS

MODELS = [
    smo.ICXTest,
    smo.StochasticOrderTest,
    smo.LocalOrderMultinomial,
    smo.SymmetryBiasTest,
]


def test_the_literals_list_what_is_accepted():
    for alias, accepted in [
        (_typing.Method, METHODS),
        (_typing.StatisticName, [*STATISTICS, "logrank", "gray"]),
        (_typing.GroupOrderName, [*COMPARISONS, "lorenz"]),
        (_typing.CellOrderName, PARTIAL_ORDERS + SEQUENCE_ORDERS),
        (_typing.BiasType, TYPES),
    ]:
        assert set(get_args(alias)) == set(accepted)


def test_options_that_are_passed_on_have_the_constructors_types():
    passed_on, taken = get_type_hints(ModelOptions), set()
    for model in MODELS:
        own = get_type_hints(model.__init__)
        taken |= own.keys()
        for name in own.keys() - {"data", "order", "return"}:
            assert own[name] in (passed_on[name], passed_on[name] | None), name
    assert taken >= passed_on.keys()


@pytest.mark.parametrize("model", MODELS)
def test_a_model_documents_each_argument_and_cites_its_sources(model):
    lines = inspect.getdoc(model).splitlines()
    heads = [line.partition(" : ")[0] for line in lines if " : " in line]
    documented = {name for head in heads for name in head.split(", ")}
    assert documented >= inspect.signature(model).parameters.keys()
    assert "References" in lines


def test_mypy_accepts_sound_calls_and_rejects_misspelt_options():
    pytest.importorskip("mypy")
    # As for a user, the package's own function bodies are not checked.
    options = ["--follow-imports=silent", "--warn-unused-ignores"]
    run = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "tests/typed_calls.py"],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
