"""Files as people have them: missing codes, totals, and files that were misread."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_order import ICXTest, StochasticOrderTest, fit_by
from statsmodels_order import LocalOrderMultinomial as Local
from statsmodels_order import SymmetryBiasTest as Symmetry

B = [[6, 3, 1], [1, 3, 6]]
LEVELS = ["low", "mid", "high"]
RATED = pd.DataFrame(
    {"arm": np.repeat([0, 1], 10), "y": np.repeat([1, 2, 3] * 2, np.ravel(B))}
)


def csv(text, **options):
    return pd.read_csv(io.StringIO(text.replace("|", "\n")), **options)


def counts(model):
    return model.observed.to_numpy().tolist()


def with_code(code):
    extra = pd.DataFrame({"arm": [0, 1], "y": code})
    data = pd.concat([RATED, extra], ignore_index=True)
    if isinstance(code, str):
        data["y"] = pd.Categorical(data["y"], [1, 2, 3, code], ordered=True)
    return data


GROUP_ROUTES = [
    lambda d, **k: ICXTest(d, **k),
    lambda d, **k: StochasticOrderTest(pd.crosstab(d["arm"], d["y"]), **k),
    lambda d, **k: ICXTest.from_formula("C(y) ~ arm", d, **k),
    lambda d, **k: ICXTest.from_samples(*(p["y"] for _, p in d.groupby("arm")), **k),
]


@pytest.mark.parametrize("code", [99, -9, 9, 999, "Refused", "Don't know"])
def test_codes_for_no_answer(code):
    data = with_code(code)
    for route in GROUP_ROUTES:
        with pytest.warns(ValueWarning, match="na_values="):
            route(data)
        assert counts(route(data, na_values=[code])) == B
        assert route(data, na_values=[]).nobs == 22
    tallied = data["y"].value_counts()
    for model, options in (Local, {"null": None}), (Symmetry, {"center": 2}):
        assert counts(model(tallied, na_values=code, **options)) == [7, 6, 7]
    with pytest.warns(ValueWarning, match="na_values="):
        Symmetry.from_samples(data["y"], data["y"].to_numpy()[::-1])


def test_na_values_are_counted_and_leave_the_scale():
    data = with_code(99)
    model = ICXTest(data, categories=[1, 2, 3, 99], na_values=["99"])
    assert counts(model) == B
    assert "missing values: 2." in model.fit().summary().as_text()
    bare = [[*row, 4] for row in B]
    assert counts(ICXTest(bare, categories=[*LEVELS, "DK"], na_values="DK")) == B
    with pytest.raises(ValueError, match="missing"):
        ICXTest(data, na_values=[99], missing="raise")
    tests = fit_by(ICXTest, "y ~ arm", data.assign(s=1), "s", na_values=[99])
    assert tests["pvalue"].tolist() == pytest.approx([0.0081026], abs=1e-7)


def test_codes_are_dropped_before_a_formula_computes():
    data = with_code(-1).assign(start=2)
    changes = Symmetry.from_formula("~ I(y - start)", data, na_values=[-1])
    assert changes.observed.to_dict() == {-1: 7, 0: 6, 1: 7}
    with pytest.warns(ValueWarning, match=r"na_values=\[99\]"):
        ICXTest.from_formula("I(y > 1) ~ arm", with_code(99))
    for term in "I(y > 1)", "C(y, levels=[1, 2, 3])", "pd.cut(y, [0, 1, 100])":
        model = ICXTest.from_formula(f"{term} ~ arm", with_code(99), na_values=[99])
        assert model.nobs == 20


@pytest.mark.parametrize(
    "values",
    [
        np.arange(100),
        np.repeat([0, 1, 2, 3, 9], [300, 40, 9, 2, 1]),
        [0, 1, 2, 5, 12, 30, 99],
        [9, 49, 99, 999],
        np.repeat(np.arange(1, 10), 9),
        [-9, -4, -1, 0, 1, 2],
    ],
)
def test_values_that_only_resemble_codes_are_silent(values):
    assert ICXTest.from_samples(values, values).nobs == 2 * len(values)


def test_a_level_that_read_csv_made_missing():
    levels = ["None", "Mild", "Severe"]
    text = RATED.assign(y=np.take(levels, RATED["y"] - 1)).to_csv(index=False)
    data, options = csv(text), {"categories": levels}
    declared = data.assign(y=pd.Categorical(data["y"], levels, ordered=True))
    for call in [
        *(lambda route=route: route(data, **options) for route in GROUP_ROUTES),
        *(lambda route=route: route(declared) for route in GROUP_ROUTES),
        lambda: ICXTest.from_formula("C(y, levels=levels) ~ arm", data, eval_env=1),
        lambda: Local(data["y"].value_counts(), **options),
        lambda: Symmetry.from_samples(data["y"], data["y"][::-1].array, **options),
    ]:
        with pytest.warns(ValueWarning, match="keep_default_na"):
            call()
    assert counts(ICXTest(csv(text, keep_default_na=False), **options)) == B
    assert ICXTest(data.dropna(), **options).nobs == 13


def test_a_crosstab_has_no_more_direction_than_its_records():
    data = RATED.assign(arm=np.take(["placebo", "active"], RATED["arm"]))
    crosstab = pd.crosstab(data["arm"], data["y"])
    for form in data, crosstab, crosstab[[3, 1, 2]], sm.stats.Table(crosstab):
        with pytest.warns(ValueWarning, match="'placebo' is taken as the larger"):
            ICXTest(form)
        assert counts(ICXTest(form, larger="active")) == B
    assert counts(ICXTest(crosstab.loc[["placebo", "active"]])) == B
    assert counts(ICXTest(pd.DataFrame(B, ["active", "placebo"], LEVELS))) == B


DOSES = csv("dose,events,n|0,1,20|10,4,20|50,9,21")


def test_events_and_trials():
    with pytest.warns(ValueWarning, match="trials='n'"):
        StochasticOrderTest(DOSES.set_index("dose"))
    for call in (
        lambda: StochasticOrderTest(DOSES),
        lambda: StochasticOrderTest(DOSES.rename(columns={"n": "Total"})),
        lambda: StochasticOrderTest.from_formula("events ~ dose", DOSES),
    ):
        with pytest.raises(ValueError, match="trials="):
            call()
    for model in (
        StochasticOrderTest(DOSES, trials="n"),
        StochasticOrderTest(DOSES[["n", "events", "dose"]][::-1], trials="n"),
        StochasticOrderTest(DOSES.set_index("dose"), trials="n"),
        StochasticOrderTest(csv(DOSES.to_csv() + ",,,|4,Total,14,61"), trials="n"),
        StochasticOrderTest(DOSES.to_numpy()[:, 1:], trials=1),
        StochasticOrderTest.from_formula("events ~ dose", DOSES, trials="n"),
    ):
        assert counts(model) == [[19, 1], [16, 4], [12, 9]]
        assert model.observed.columns.tolist() == ["no event", "event"]
    sites = pd.concat([DOSES.assign(site=site) for site in "ab"])
    assert StochasticOrderTest(sites, strata="site", trials="n").nobs == 122
    tests = fit_by(StochasticOrderTest, "events ~ dose", sites, "site", trials="n")
    assert tests["nobs"].tolist() == [61, 61]
    assert counts(Local(DOSES, outcome="events", trials="n")) == [47, 14]
    with pytest.raises(ValueError, match="20 events in 1 trials"):
        StochasticOrderTest(DOSES, outcome="n", trials="events")
    assert ICXTest(pd.DataFrame([[1, 5], [2, 4]], ["b", "a"], ["Y", "N"])).nobs == 12


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("arm,low,mid,high,N|c,6,3,1,10|t,1,3,6,10", "'N' holds the sums"),
        ("dose,n,low,mid,high|0,10,6,3,1|5,10,1,3,6", "'n' holds the sums"),
        (
            "arm,a,b,c|c,6 (60%),3 (30%),1 (10%)|t,1 (10%),3 (30%),6 (60%)",
            "percentages",
        ),
        ("arm,a,b,c|c,6 (85.7),3 (50),1 (14)|t,1 (14.3),3 (50),6 (86)", "percentages"),
        (
            "arm,N,low,mid,high|c,10,6/10 (60%),3,1|t,10 (100%),10% (1),3,6",
            "percentages",
        ),
    ],
)
def test_totals_and_percentages_that_agree(text, note):
    model = ICXTest(csv(text))
    assert counts(model) == B
    assert note in " ".join(model.fit().summary().as_text().split())


@pytest.mark.parametrize(
    "term",
    ["g.gt(0)", "I(d.g > 0)", "I(d['g'] > 0)", "g.isin([1])", "up(g)", "I(bare > 0)"],
)
def test_a_missing_value_under_a_comparison(term):
    d = pd.concat([RATED, pd.DataFrame({"y": [3, 3]})], ignore_index=True)
    d = d.rename(columns={"arm": "g"})
    names = {"d": d, "up": lambda g: g > 0, "bare": d["g"].to_numpy()}
    assert counts(ICXTest.from_formula(f"y ~ {term}", d, eval_env=names)) == B


@pytest.mark.parametrize("first", ["id", "site", "age"])
def test_lines_that_end_in_a_comma(first):
    leading = {"id": range(101, 121), "site": ["a", "b"] * 10, "age": [40, 30] * 10}
    data = RATED.assign(**{first: leading[first], "z": RATED["y"] % 2, "w": 1})
    header, *lines = data[[first, "arm", "y", "z", "w"]].to_csv(index=False).split()
    text = "|".join([header, *(line + "," for line in lines)])
    for call in (
        lambda: StochasticOrderTest.from_formula("y ~ arm", csv(text)),
        lambda: Local(csv(text), outcome="y"),
        lambda: Symmetry(csv(text), before="arm", after="y"),
    ):
        with pytest.raises(ValueError, match="index_col=False"):
            call()
    assert counts(ICXTest.from_formula("y ~ arm", csv(text, index_col=False))) == B


@pytest.mark.parametrize(
    "leading", [range(1001, 1021), range(59, 19, -2), [f"P{i}" for i in range(20)]]
)
def test_a_shift_that_is_only_possible_warns(leading):
    data = RATED.assign(first=leading, z=RATED["y"] % 2)[["first", "arm", "y", "z"]]
    header, *lines = data.to_csv(index=False).split()
    shifted = csv("|".join([header, *(line + "," for line in lines)]))
    with pytest.warns(ValueWarning, match="index_col=False"):
        StochasticOrderTest.from_formula("y ~ arm", shifted)
    sound = RATED.assign(died=np.nan).set_axis(leading)
    with pytest.warns(ValueWarning, match="drop that column"):
        assert counts(ICXTest.from_formula("y ~ arm", sound)) == B


def test_a_study_identifier_is_no_sign_of_a_shift():
    data = pd.DataFrame({"STUDYID": "X1", **RATED, "DTHDT": np.nan})
    assert counts(ICXTest.from_formula("y ~ arm", data)) == B


def test_an_n_that_does_not_hold_the_sums_may_be_a_category():
    rows = [[20, 5, 2], [15, 8, 4]]
    for table in (
        csv("arm,N,Mild,Severe|c,20,5,2|t,15,8,4"),
        pd.DataFrame(rows, ["c", "t"], ["N", "Mild", "Severe"]),
        pd.DataFrame(rows, ["c", "t"], ["N", "Mild", "Severe"]).iloc[:, ::-1],
    ):
        with pytest.warns(ValueWarning, match="'N' is named like a total.*categories="):
            observed = ICXTest(table).observed
        assert observed[["N", "Mild", "Severe"]].to_numpy().tolist() == rows
        assert counts(ICXTest(table, categories=["N", "Mild", "Severe"])) == rows
    with pytest.warns(ValueWarning, match="named like a total"):
        assert counts(Local({"N": 4, "Mild": 1, "Severe": 3})) == [4, 1, 3]


def test_a_crosstab_whose_columns_were_put_in_order():
    arms = RATED["arm"].map({0: "drug", 1: "usual care"})
    table = pd.crosstab(arms, RATED["y"].map(dict(enumerate(LEVELS, 1))))[LEVELS]
    with pytest.warns(ValueWarning, match="'usual care' is taken as the larger"):
        assert counts(ICXTest(table)) == B


@pytest.mark.parametrize("totals", ["population", "policies", "attempts"])
def test_other_names_for_trials(totals):
    with pytest.warns(ValueWarning, match=f"trials='{totals}'"):
        ICXTest(csv(f"arm,events,{totals}|c,1,50|t,4,50"))


def test_the_end_of_a_long_tail_is_no_code():
    claims = np.repeat([0, 1, 2, 3, 4, 5, 9], [200, 100, 50, 25, 12, 6, 1])
    assert ICXTest.from_samples(claims[::2], claims[1::2]).nobs == 394


def test_the_callers_own_columns_are_read_as_the_datas():
    d = RATED.assign(
        dose=RATED["y"].map({1: -1, 2: 5.397605346934028e-79, 3: 1}),
        before=np.uint8(2),
        after=RATED["y"].astype("uint8"),
    )
    kept = d.copy()
    assert counts(ICXTest.from_formula("I(d.dose > 0) ~ arm", d)) == [[9, 1], [4, 6]]
    assert counts(Symmetry.from_formula("~ I(d.after - d.before)", d)) == [7, 6, 7]
    pd.testing.assert_frame_equal(d, kept)


def test_a_blank_last_column_is_no_shift():
    data = RATED.assign(notes=np.nan)
    for rows in data[1:], data.sample(frac=1, random_state=0), pd.concat([data, data]):
        assert ICXTest.from_formula("y ~ arm", rows).nobs == len(rows)


def test_a_repeated_number_in_a_header():
    with pytest.warns(ValueWarning, match=r"'2\.1' repeats"):
        ICXTest(csv("arm,1,2,2|c,6,3,1|t,1,3,6"))
    with pytest.warns(ValueWarning, match=r"'2\.1' repeats"):  # As in a workbook.
        ICXTest(pd.DataFrame(B, columns=[1, 2, "2.1"]))
    assert ICXTest(csv("arm,0,0.1,10|c,6,3,1|t,1,3,6")).scores.tolist() == [0, 0.1, 10]


QUESTIONS = "arm,y|Which arm?,How bad is it?|" + RATED.to_csv(index=False, header=False)
COVER = pd.DataFrame({"Trial report": ["Prepared in May", "See the next sheet"]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ICXTest(csv(QUESTIONS)), r"skiprows=\[1\]"),
        (lambda: ICXTest.from_formula("y ~ arm", csv(QUESTIONS)), r"skiprows=\[1\]"),
        (lambda: Local(csv(QUESTIONS), outcome="y"), r"skiprows=\[1\]"),
        (lambda: ICXTest(csv(",Pain,,|arm,a,b,c|c,6,3,1|t,1,3,6")), "header=1"),
        (lambda: ICXTest(csv("g,a,b,Remarks|c,6,3,|t,1,3,late")), "'Remarks' holds"),
        (lambda: ICXTest(csv("g,a,b,Note|c,6,3,ok|t,1,3,ok")), "'Note' holds"),
        (lambda: ICXTest(csv("dose,a,b,c|0,6,3,1,|1,1,3,6,")), "index_col=False"),
        (lambda: ICXTest(csv("g,lo,hi,N|c,6,3,10|t,1,3,10")), "not hold the sums"),
        (lambda: ICXTest(COVER), "sheet_name="),
        (lambda: ICXTest.from_formula("y ~ arm", COVER), "sheet_name="),
        (lambda: Symmetry(pd.DataFrame()), "sheet_name="),
        (lambda: Local({"Notes": COVER, "Data": RATED}), "sheet_name="),
        (lambda: ICXTest(csv("g,low,mid,N|c,6,3,9|t,1,3,5", index_col=0)), "'N'"),
        (lambda: ICXTest(csv("g,low,mid,N|c,6,3,9|t,1,3,1")), "not hold the sums"),
        (lambda: ICXTest(sm.stats.Table(np.array([[0, 1.5], [2, 3]]))), "recovered"),
    ],
)
def test_an_error_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_other_libraries():
    floats = np.array([[3.0, 0], [1, 4]])
    assert counts(ICXTest(sm.stats.Table(floats))) == [[3, 0], [1, 4]]
    nested = pl.from_pandas(RATED).with_columns(extra=pl.struct("arm", "y"))
    assert counts(ICXTest.from_formula("y ~ arm", nested)) == B


@pytest.mark.parametrize("kind", ["csv", "excel", "stata", "parquet"])
def test_a_file_that_pandas_wrote(kind, tmp_path):
    data = with_code(99).assign(y=lambda d: d["y"].astype("int16"))
    named = {1: "low", 2: "mid", 3: "high", 99: "Refused"}
    options = {"value_labels": {"y": named}} if kind == "stata" else {}
    path = tmp_path / ("trial.xlsx" if kind == "excel" else "trial")
    getattr(data, f"to_{kind}")(path, **options)
    back = getattr(pd, f"read_{kind}")(path)
    with pytest.warns(ValueWarning, match="na_values="):
        ICXTest.from_formula("y ~ arm", back)
    assert counts(ICXTest.from_formula("y ~ arm", back, na_values=[99, "Refused"])) == B


@pytest.mark.parametrize(
    "scores",
    [
        1e5 + np.array([0, 0.1, 0.2, 0.3]),
        1e9 + np.arange(4) / 3,
        np.arange(4) / 7 - 1e7,
    ],
)
def test_scores_far_from_zero_keep_their_ties(scores):
    table = [[5, 1, 1, 1], [1, 6, 1, 1]]
    for model in (
        ICXTest(table, scores=scores),
        ICXTest(pd.DataFrame(table, None, scores)),
    ):
        assert model.fit().pvalue == pytest.approx(0.3259564, abs=1e-7)
        assert model.scores.tolist() == scores.tolist()


def test_a_column_of_lengths_is_not_taken_for_counts():
    data = {"y": [1, 2, 2, 3] * 3, "g": [0, 1] * 6, "len": np.linspace(4.2, 9, 12)}
    assert ICXTest.from_formula("y ~ g", pd.DataFrame(data)).nobs == 12


@pytest.mark.parametrize("dtype", ["category", "Int64"])
def test_a_blank_row_among_whole_numbers_is_dropped(dtype):
    rows = [[5, 4, 1], [None] * 3, [3, 6, 8]]
    table = pd.DataFrame(rows, ["a", "", "b"], [1, 2, 3], dtype=object).astype(dtype)
    assert ICXTest(table).fit().pvalue == ICXTest(rows[::2]).fit().pvalue
