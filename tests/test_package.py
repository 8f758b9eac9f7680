"""The layout of the package, its optional extras and its data sets."""

import ast
import inspect
import re
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import statsmodels_order as smo
from statsmodels_order._lazy import cached_property

ROOT = Path(smo.__file__).parent
LAYERS = [
    "tuning",
    "cones",
    "spaces",
    "orders",
    "statistics",
    "nulls",
    "inference",
    "designs",
    "curves",
]
ARRAYS_ONLY = list(LAYERS)
LAYERS += ["data", "fitted", "results", "outcomes", "studies", "models", "selection"]
B = [[6, 3, 1], [1, 3, 6]]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_from_those_below(layer):
    below = LAYERS[: LAYERS.index(layer)]
    for path in (ROOT / layer).rglob("*.py"):
        depth = len(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                top = node.module.partition(".")[0]
                assert top in below or top.startswith("_"), f"{path.name} imports {top}"
            if isinstance(node, ast.Import) and layer in ARRAYS_ONLY:
                assert node.names[0].name != "pandas", path.name


def test_no_two_classes_share_a_name():
    names = Counter(
        name
        for path in ROOT.rglob("*.py")
        for name in re.findall(r"(?m)^ *class (\w+)[(:]", path.read_text("utf-8"))
    )
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("name", smo.__all__)
def test_public_names_are_documented(name):
    member = getattr(smo, name)
    assert ">>>" in inspect.getdoc(member)
    if inspect.isclass(member) and not issubclass(member, Exception):
        for attribute, value in inspect.getmembers(member):
            assert attribute.startswith("_") or inspect.getdoc(value), attribute


def test_threads_do_not_wait_on_each_others_lazy_attributes():
    meeting = threading.Barrier(2, timeout=20)

    class Lazy:
        @cached_property
        def place(self):
            return meeting.wait()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(lambda _: Lazy().place, range(2))) == [0, 1]
    for path in ROOT.rglob("*.py"):
        own = re.search("functools import.*cached_property", path.read_text("utf-8"))
        assert not own or path.name == "_lazy.py", path.name


def test_a_summary_needs_no_extra():
    code = (
        "import sys; sys.modules.update(matplotlib=None, joblib=None, tqdm=None)\n"
        f"import statsmodels_order as smo; print(smo.ICXTest({B}).fit().summary())"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert b"7.1429" in run.stdout


@pytest.mark.parametrize(
    ("module", "extra", "call"),
    [
        ("matplotlib.pyplot", "plot", lambda: smo.ICXTest(B).fit().plot()),
        ("tqdm", "progress", lambda: smo.ICXTest(B).fit(progress=True)),
        (
            "joblib",
            "parallel",
            lambda: smo.OrderPower(smo.LocalOrderMultinomial, [0.4, 0.6]).power(
                50, n_jobs=2
            ),
        ),
    ],
)
def test_a_missing_extra_gives_an_install_hint(module, extra, call, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"pip install.*\[{extra}\]"):
        call()


RECORDS = {
    "channing": 458,
    "eyes": 394,
    "mgus": 1384,
    "wilms": 1154,
    "larynx": 90,
    "liability": 1500,
    "litter": 74,
    "nhanes": 8591,
    "wages": 28155,
}


@pytest.mark.parametrize("name", RECORDS)
def test_records_load_with_their_source(name):
    dataset = getattr(smo.datasets, name)
    assert len(dataset.load_pandas().data) == RECORDS[name]
    assert dataset.SOURCE in dataset.__doc__


@pytest.mark.parametrize("name", sorted({*smo.datasets.__all__} - {*RECORDS}))
def test_a_data_set_goes_straight_into_a_model(name):
    dataset = getattr(smo.datasets, name)
    data = dataset.load_pandas().data
    model = smo.StochasticOrderTest if len(data) > 1 else smo.LocalOrderMultinomial
    model = (
        smo.SymmetryBiasTest if data.index.tolist() == data.columns.tolist() else model
    )
    assert model(data).nobs == data.to_numpy().sum()
    assert dataset.SOURCE in dataset.__doc__
    data.iloc[0, 0] = -1
    assert dataset.load_pandas().data.iloc[0, 0] >= 0
