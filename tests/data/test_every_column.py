"""Every column gets the same checks, and every error's advice works."""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.tools.sm_exceptions import ValueWarning

import statsmodels_order as smo
from statsmodels_order import (
    Design,
    ICXTest,
    InequalityTest,
    StochasticOrderTest,
    SymmetryBiasTest,
    fit_by,
)
from statsmodels_order.data import encode, suspects

DOSES = [[50, 30, 20], [42, 32, 26], [35, 33, 32], [28, 32, 40], [8, 3, 1]]


def records(counts, groups, categories):
    cells = pd.DataFrame(counts, groups, categories).rename_axis(index="g", columns="y")
    cells = cells.stack()
    return cells.index.repeat(cells).to_frame(index=False)


@pytest.fixture
def trial():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"y": rng.integers(1, 5, 400), "g": np.arange(400) % 2})
    clinics = [f"Clinic {number}" for number in rng.integers(30, size=400)]
    return data.assign(age=rng.integers(18, 90, 400), clinic=clinics)


def model(data, formula="y ~ g", **options):
    return StochasticOrderTest.from_formula(formula, data, **options)


@pytest.mark.parametrize("route", ["formula", "records", "table"])
def test_a_dose_of_99(route):
    data = records(DOSES, [1, 2, 3, 4, 99], [0, 1, 2])
    build = {
        "formula": lambda **o: model(data, **o),
        "records": lambda **o: StochasticOrderTest(data, group="g", **o),
        "table": lambda **o: StochasticOrderTest(pd.crosstab(data.g, data.y), **o),
    }[route]
    with pytest.warns(ValueWarning, match=r"na_values={'g': \[99\]}"):
        build()
    result = build(na_values={"g": [99]}).fit(statistic="linear")
    assert result.pvalue == pytest.approx(8.09e-05, rel=0.01)
    assert build(na_values={"g": []}).nobs == 412
    with pytest.raises(ValueError, match="'dose', which the data lack"):
        build(na_values={"dose": [99]})


def test_a_level_that_says_refused():
    levels = ["low", "mid", "high", "top", "Refused"]
    data = records(DOSES, levels, [0, 1, 2])
    data["g"] = pd.Categorical(data.g, levels, ordered=True)
    with pytest.warns(ValueWarning, match="'Refused'.*na_values="):
        model(data)
    assert list(model(data, na_values={"g": "Refused"}).observed.index) == levels[:4]
    with pytest.warns(ValueWarning, match="'Refused'"):
        InequalityTest(smf.ols("y ~ g", data).fit(), term="g")


@pytest.mark.parametrize("covariates", [["age"], "age + I(age**2)"])
def test_an_age_of_999(trial, covariates):
    coded = trial.assign(age=trial.age.mask(trial.index < 5, 999))
    with pytest.warns(ValueWarning, match=r"{'age': \[999\]}"):
        model(coded, covariates=covariates)
    clean = model(trial[5:], covariates=covariates).fit()
    result = model(coded, covariates=covariates, na_values={"age": [999]}).fit()
    assert tuple(result) == pytest.approx(tuple(clean))
    assert coded.age.max() == 999
    with pytest.warns(ValueWarning, match="999"):
        model(coded, "y ~ I(age > 65)")
    assert model(coded, "y ~ I(age > 65)", na_values={"age": [999]}).nobs == 395


def test_negative_codes_beside_a_rare_first_answer():
    counts = [[1, 0, 20, 150, 330, 410, 100], [12, 3, 18, 120, 310, 430, 120]]
    data = records(counts, [0, 1], [-9, -8, 1, 2, 3, 4, 5])
    with pytest.warns(ValueWarning, match=r"na_values=\[-9, -8\]"):
        model(data)
    result = model(data, na_values={"y": [-9, -8]}).fit(statistic="linear")
    assert result.pvalue == pytest.approx(0.0085, abs=2e-4)


def test_the_labels_of_large_surveys():
    words = ["Unknown-refused", "Unknown-don't know"]
    levels = ["NIU", "Good", "Fair", "Poor", *words, "Edited out"]
    data = records(np.full((2, 7), 9), [0, 1], levels)
    data["y"] = pd.Categorical(data.y, levels, ordered=True)
    with pytest.warns(ValueWarning, match="NIU.*refused.*know"):
        model(data)


def test_several_rows_for_a_subject(trial):
    events = trial.assign(USUBJID=np.arange(400) % 80)
    with pytest.warns(ValueWarning, match=r"Design\(cluster='USUBJID'\)"):
        model(events)
    assert model(events, design=Design(cluster="USUBJID")).nobs == 400
    assert model(trial.assign(id=np.arange(400) // 2)).nobs == 400


@pytest.mark.parametrize(
    "options",
    [
        {"design": Design(cluster="clinic")},
        {"design": Design(strata="clinic")},
        {"covariates": ["clinic"]},
        {"covariates": "C(clinic)"},
    ],
)
def test_labels_that_look_alike(trial, options):
    trial.loc[0, "clinic"] += " "
    with pytest.raises(ValueError, match="look alike"):
        model(trial, **options)


def test_a_dot_among_numbers(trial):
    dotted = trial.assign(age=trial.age.astype(str).mask(trial.index == 0, "."))
    with pytest.raises(ValueError, match=r"holds '\.' among numbers"):
        model(dotted, covariates=["age"])
    result = model(dotted, covariates=["age"], na_values={"age": ["."]}).fit()
    clean = model(trial[1:], covariates=["age"]).fit()
    assert tuple(result) == pytest.approx(tuple(clean))


def test_doses_with_units():
    doses = ["0 mg", "10 mg", "30 mg", "300 mg"]
    table = pd.DataFrame([[50 - n, n] for n in (5, 3, 3, 10)], doses)
    with pytest.warns(UserWarning, match="group_scores="):
        StochasticOrderTest(table.rename("Dose {}".format)).fit(statistic="linear")
    for scores in None, [0, 10, 30, 300]:
        scored = StochasticOrderTest(table, group_scores=scores)
        assert scored.fit(statistic="linear").pvalue == pytest.approx(0.013, abs=5e-4)


@pytest.mark.parametrize(
    "text", ["a > (b, c) > 0", "a > b > 0 & (a, 2 * a - a) > c > 0"]
)
def test_constraints_as_r_users_write_them(text):
    estimates, cov = pd.Series({"a": 2, "b": -0.5, "c": 2.5}), np.eye(3)
    expected = InequalityTest(estimates, "a > b > 0, a > c > 0", cov=cov).fit()
    result = InequalityTest(estimates, text, cov=cov).fit()
    assert result.params.tolist() == pytest.approx(expected.params.tolist())


def test_a_column_of_ages_beside_a_design():
    cells = pd.DataFrame(np.argwhere(np.ones((2, 3))).repeat(9, 0), columns=["g", "y"])
    cells = cells.assign(AGE=np.arange(54) * 7 % 50 + 20, w=1.5)
    assert model(cells, design=Design("w")).nobs == 54


def test_clean_data_are_silent():
    voters = sm.datasets.anes96.load_pandas().data
    for name in "PID", "educ", "income", "TVnews", "selfLR":
        assert model(voters, f"{name} ~ vote", covariates=["age", "popul"]).nobs == 944
        assert model(voters, f"vote ~ {name}").nobs == 944
    visits = sm.datasets.randhie.load_pandas().data
    assert model(visits, "mdvis ~ lncoins", covariates=["disea", "physlm"]).nobs
    assert model(records(DOSES[:4], [0, 1, 10, 100], [0, 1, 2])).nobs == 400


@pytest.mark.parametrize(
    ("formula", "options", "answer"),
    [
        ("y ~ g + age", {}, "covariates="),
        ("y ~ g", {"weights": "age"}, r"design=Design\(weights"),
        ("y ~ g", {"cluster": "clinic"}, r"design=Design\(cluster"),
        ("y ~ g", {"fpc": 9}, r"design=Design\(fpc"),
        ("y ~ g", {"exposure": "age"}, "Poisson regression.*InequalityTest"),
        ("y ~ g", {"offset": "age"}, "Poisson regression"),
        *(("y ~ g", {"order": a}, "mean 'icv'") for a in (2, "second", "ssd")),
        ("y ~ g", {"order": "first"}, "mean 'stochastic'"),
        ("y ~ g", {"order": "stop-loss"}, "mean 'icx'"),
        ("Surv(age, y) ~ g", {}, "event="),
        ("y ~ g", {"covariats": ["age"]}, "mean 'covariates'"),
    ],
)
def test_first_guesses(trial, formula, options, answer):
    with pytest.raises((TypeError, ValueError), match=answer):
        model(trial, formula, **options)


def test_misspelt_keywords_elsewhere():
    with pytest.raises(TypeError, match="mean 'statistic'"):
        ICXTest(DOSES[:2]).fit(statstic="lrt")
    with pytest.raises(TypeError, match="mean 'cluster'"):
        Design(clustr="a")


def arguments(*owners):
    members = [
        member
        for owner in owners
        for member in (owner, *(m for n, m in inspect.getmembers(owner) if n[0] != "_"))
        if inspect.isfunction(member) or member is owner
    ]
    return {name for each in members for name in inspect.signature(each).parameters}


def advised(*paths):
    """Return the arguments that the strings of some source files name."""
    files = [file for path in paths for file in [path, *path.rglob("*")]]
    trees = [
        ast.parse(file.read_text("utf-8")) for file in files if file.suffix == ".py"
    ]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    docs = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    texts = [
        n.value for n in nodes if isinstance(n, ast.Constant) and id(n) not in docs
    ]
    text = "\n".join(a for a in texts if isinstance(a, str) and "<" + "t" not in a)
    return set(re.findall(r"(?<![\w-])([a-z][a-z_0-9]+)=(?![=\"])", text))


#: Arguments of other packages, which the messages name with their function.
OF_OTHERS = {
    *("skiprows", "names", "name", "sheet_name", "shift_zeros"),
    *("cov_type", "reml", "use_t", "scale", "groups", "levels", "fill_value", "orient"),
    *("keep_default_na", "thousands", "decimal", "sep", "header", "index_col", "index"),
    *("vcov", "weights_type", "store_data", "lean", "debiased", "penalizer", "robust"),
}


def test_every_argument_that_a_message_names_exists():
    root = Path(smo.__file__).parent
    public = [
        getattr(smo, n) for n in smo.__all__ if n not in ("datasets", "NotAvailable")
    ]
    public.append(InequalityTest.from_stats)
    assert (
        advised(root) - arguments(*public) - {"subset", "pvalue", "verdict"} - OF_OTHERS
        == set()
    )
    own = arguments(InequalityTest, smo.TestResults, smo.compare_hypotheses)
    own |= arguments(InequalityTest.from_stats) | {"event", "design"}
    assert advised(root / "fitted") - own - OF_OTHERS == set()


def test_a_factor_without_an_order_gets_advice_that_works(trial):
    trial["arm"] = np.array(["low", "mid", "high", "peak"])[trial.y - 1]
    with pytest.raises(ValueError, match=r"C\(\.\.\., levels=") as caught:
        InequalityTest(smf.ols("age ~ arm", trial).fit(), term="arm")
    assert "in levels=" not in str(caught.value)


def test_codes_by_column_leave_the_listed_labels():
    data = records(np.full((3, 4), 9), [1, 2, 99], [1, 2, 3, 9])
    options = {"na_values": {"y": [9], "g": [99]}, "categories": [1, 2, 3, 9]}
    for given, more in (data, {"group": "g"}), (pd.crosstab(data.g, data.y), {}):
        test = StochasticOrderTest(given, group_order=[1, 2, 99], **options, **more)
        assert test.observed.shape == (2, 3)
    with pytest.warns(ValueWarning, match=r"na_values={'y': \[9\]}"):
        model(data, na_values={"g": [99]})


def test_codes_by_column_in_a_difference(trial):
    data = trial.assign(a=trial.y.mask(trial.index < 9, 99))
    data["b"] = data.a[::-1].to_numpy()
    for codes in {"outcome": [99]}, {"a": [99], "b": [99]}:
        test = SymmetryBiasTest.from_formula("I(a - b) ~ 1", data, na_values=codes)
        assert test.nobs == 382
    with pytest.warns(ValueWarning, match=r"{'b': \[99\]}"):
        SymmetryBiasTest.from_formula("I(a - b) ~ 1", data, na_values={"a": [99]})


def test_codes_in_the_segments(trial):
    data = trial.assign(s=np.where(trial.index < 20, 99, trial.index // 200))
    with pytest.warns(ValueWarning, match=r"{'s': \[99\]}"):
        fit_by(ICXTest, "y ~ g", data, "s")
    tests = fit_by(ICXTest, "y ~ g", data, "s", na_values={"s": [99]})
    assert tests.dropna(subset="pvalue").nobs.tolist() == [180, 200]


@pytest.mark.parametrize("formula", ["y ~ g + age", "age ~ g"])
def test_an_age_of_999_in_a_regression(trial, formula):
    fitted = smf.ols(formula, trial.assign(age=trial.age.mask(trial.index < 5, 999)))
    with pytest.warns(ValueWarning, match="'age' has 999"):
        InequalityTest(fitted.fit(), "g >= 0")


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (range(1, 6), [-3, -2, -1]),
        (range(1, 4), [-5, -4]),
        (range(18, 90), [-1]),
        (np.linspace(16, 45, 80), [-9]),
        (np.linspace(16, 45, 80), [99.9]),
        ([0, 10, 50, 100], [999]),
        ([-3, -2, -1, 1, 2, 3], []),
        ([*np.linspace(97, 98.2, 13), 99], []),
    ],
)
def test_codes_among_numbers(values, codes):
    seen = encode(pd.Series([*codes, *values]))[1]
    counts = np.array([5 if label in codes else 40 for label in seen.labels])
    assert sorted(suspects(seen, counts)) == codes


def test_a_few_changes_hold_no_codes():
    seen = encode(pd.Series([-8, 0, 1, 3, 4, 6, 9, 12]))[1]
    assert not suspects(seen, np.ones(8))


def test_levels_of_a_regression_that_look_alike(trial):
    trial.loc[0, "clinic"] += " "
    with pytest.warns(ValueWarning, match="'clinic' has labels that look alike"):
        InequalityTest(smf.ols("y ~ C(g) + clinic", trial).fit(), term="g")


def test_a_design_belongs_in_the_regression():
    with pytest.raises(TypeError, match="in the regression"):
        InequalityTest([1.0], "x1 >= 0", cov=[[1]], cluster="clinic")
