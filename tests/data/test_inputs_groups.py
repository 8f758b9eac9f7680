"""Every form of two groups gives the clean result, or an error that names the cause."""

import io
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.api as sm
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_order import ICXTest, StochasticOrderTest

B = np.array([[6, 3, 1], [1, 3, 6]])
GROUPS, LEVELS = ["control", "treated"], ["low", "medium", "high"]
TABLE = pd.DataFrame(B, GROUPS, LEVELS)
CELLS = pd.DataFrame({"arm": np.repeat(GROUPS, 3), "y": [0, 1, 2] * 2, "n": B.ravel()})
RECORDS = CELLS.loc[CELLS.index.repeat(CELLS["n"]), ["arm", "y"]].reset_index(drop=True)
CODED = RECORDS.assign(arm=(RECORDS["arm"] == "treated") * 1)
WORDS = RECORDS.assign(y=np.take(LEVELS, RECORDS["y"]))
UP = {"larger": "treated"}

pytestmark = pytest.mark.parametrize("model", [ICXTest, StochasticOrderTest])


def csv(text, **options):
    return pd.read_csv(io.StringIO(text.replace("|", "\n")), **options)


def excel(rows, **options):
    stream = io.BytesIO()
    pd.DataFrame(rows).to_excel(stream, header=False, index=False)
    return pd.read_excel(stream, **options)


def outcome(values):
    return RECORDS.assign(y=pd.Series(values).take(RECORDS["y"]).array)


def assert_is_b(model):
    assert model.observed.to_numpy().tolist() == B.tolist()
    assert np.diff(model.scores, 2) == pytest.approx(0)


TABLES = {
    "list": B.tolist(),
    "frame": TABLE,
    "default index": TABLE.reset_index(drop=True),
    "default labels": pd.DataFrame(B),
    "rows swapped twice": pd.DataFrame(B[::-1]).iloc[::-1],
    "crosstab": pd.crosstab(RECORDS["arm"], RECORDS["y"]),
    "crosstab, reset": pd.crosstab(
        CODED["arm"].rename("drug") + 5, RECORDS["y"]
    ).reset_index(),
    "margins": pd.crosstab(RECORDS["arm"], RECORDS["y"], margins=True),
    "pivot": CELLS.pivot_table(["n"], "arm", "y"),
    "value counts": [part["y"].value_counts() for _, part in RECORDS.groupby("arm")],
    "statsmodels": sm.stats.Table(TABLE),
    "polars": pl.from_pandas(TABLE.reset_index()),
    "arrow": pa.Table.from_pandas(TABLE.reset_index()),
    **{
        kind: TABLE.astype(kind)
        for kind in ["uint8", "int32", "Int64", "float32", "int64[pyarrow]", "str"]
    },
    "round-off": (B / 10 + 0.1 - 0.1) * 10,
    "first column": csv("arm,low,medium,high|control,6,3,1|treated,1,3,6"),
    "blank corner": csv(",low,medium,high|control,6,3,1|treated,1,3,6"),
    "saved index": csv(TABLE.reset_index().to_csv()),
    "numeric doses": csv("Dose,low,medium,high|20,1,3,6|10,6,3,1"),
    "units in the header": csv("Dose (mg),low,medium,high|10,6,3,1|20,1,3,6"),
    "footnote": csv("g,low,medium,high|c,6,3,1|t,1,3,6|Source: the trial"),
    "numeric everything": csv("drug,1,2,3|0,6,3,1|1,1,3,6"),
    "totals": csv("g,low,medium,high, TOTAL|c,6,3,1,10|t,1,3,6,10|sum ,7,6,7,"),
    "blanks": csv("g,low,medium,high,|c,6,3,1,|,,,,| , , , , |t, 1,3,6,"),
    "workbook": excel(
        [["g", *LEVELS, "Total"], ["c", 6, 3, 1, 10], [None] * 5, ["t", 1, 3, 6, 10]]
    ),
    "numbers as text": pd.DataFrame(B[:, [0, 2, 1]], columns=["1", "17", "9"]),
    "ranges sorted as text": pd.DataFrame(
        B[:, [1, 2, 0]], columns=["10-14", "15+", "5-9"]
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(model, name):
    is_sorted = name in ("crosstab", "margins", "pivot")  # Words, as in records.
    assert_is_b(model(TABLES[name], **(UP if is_sorted else {})))


def test_narrow_integers_shifted_zeros_and_grouped_digits(model):
    assert model((B * 40).astype("uint8")).fit().statistic == pytest.approx(40 * 50 / 7)
    assert model(sm.stats.Table([[3, 0], [1, 4]])).nobs == 8
    assert model([[" 12", "1,234"], ["1 234", "7.0"]]).observed.to_numpy().tolist() == [
        [12, 1234],
        [1234, 7],
    ]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (csv("g,low,mid,high|c,6,,1|t,1,3,6"), "row 'c', column 'mid' is blank"),
        (TABLE.replace(6, -6), "row 'control', column 'low' is -6, which is negative"),
        ([[1, np.inf], [2, 3]], "row 0, column 1 is inf"),
        (np.ma.masked_equal(B, 3), "row 0, column 1 is blank"),
        (TABLE / 10, "0.6, which is not a whole number"),
        (TABLE.astype(str) + "0%", "percentage"),
        (csv("g,low,mid|c,n.a.,4|t,1,3"), "'n.a.', which is not a number"),
        ([["1.234", 1], [2, 3]], "fraction or thousands"),
        ([[1, 2, 3], [4, 5]], "differ in length"),
        (TABLE.assign(Total=[10, 11]), "'Total' is named like a margin"),
        (csv("g,low,mid|c,6,3|t,1,3|,7,6"), "no label"),
        (pd.DataFrame(B, GROUPS, ["low", "Low ", "high"]), "look alike"),
        (csv("low,mid,g|6,3,c|1,3,t"), "set_index"),
        (csv("arm,y"), "no observations"),
        (csv("g;low;mid|c;6;3|t;1;3"), "sep=';'"),
        (csv("g;low;mid|c;6;3|t;1;3", index_col=0), "sep=';'"),
        (csv("g;low;mid|c;6,0;3,0|t;1,0;3,0", sep=";"), "decimal="),
        (csv("g,low,mid|c,6 (60%),3 (30%)|t,1 (25%),3 (75%)"), "percentage"),
        (csv("g,low %,mid %|c,67,33|t,25,75"), "percentages"),
        (csv("g,1,2,3|c,6,3,1,|t,1,3,6,"), "index_col=False"),
        (csv("low,mid,high|-,3,1|<5,4,6"), "'-', which is not a number"),
        (CODED.to_numpy(), "as records do"),
        (outcome(["12/01/2020", "10/02/2020", "05/03/2020"]), "categories="),
        (csv("g\tlow\tmid|c\t6\t3|t\t1\t3"), "sep="),
        (csv("Table 1,,|g,low,mid|c,6,3|t,1,3"), "skiprows"),
        (csv("Table 1|g,low,mid|c,6,3|t,1,3"), "skiprows"),
        (csv("Trial|arm,y|c,1|t,2|c,2"), "skiprows"),
        (
            excel(
                [
                    ["Table 1", None, None, None],
                    [None] * 4,
                    ["g", 1, 2, 3],
                    ["c", 6, 3, 1],
                    ["t", 1, 3, 6],
                ]
            ),
            "skiprows",
        ),
        ([[3], [4]], r"one category.*\(2, 1\).*\.T"),
        ([[3, 0], [4, 0]], "one category"),
        ([[0, 0, 0], [4, 1, 2]], r"empty.*\(2, 3\)"),
        ([[1, 2, 3]], "at least two groups"),
        ([1, 2, 3], "from_samples"),
        ({"a": [1, 2], "b": [3, 4]}, "from_dict"),
        (pd.DataFrame({"a": [6, 1], "b": [3, 4]}), "records or a table"),
        (CELLS, "freq_weights"),
        (
            CELLS.assign(arm=[0, 0, 0, 1, 1, 1]).rename(columns={"n": "patients"}),
            "freq_weights",
        ),
        (CODED.reset_index(), "group= and outcome="),
        (WORDS, "categories="),
    ],
)
def test_tables_that_are_refused(model, data, message):
    with pytest.raises(ValueError, match=message):
        model(data)


def test_shapes_that_only_the_general_model_takes(model):
    if model is ICXTest:
        with pytest.raises(ValueError, match=r"\(3, 2\).*\.T.*StochasticOrderTest"):
            model(B.T)
        assert_is_b(model(CODED))
        assert_is_b(model(CODED[["y", "arm"]].sample(frac=1, random_state=0)))
    else:
        assert model(B.T).observed.shape == (3, 2)
        with pytest.raises(ValueError, match="records or a table"):
            model(CODED)


def test_alphabetical_order_is_never_taken_silently(model):
    crosstab = pd.crosstab(WORDS["arm"], WORDS["y"])
    with pytest.warns(ValueWarning, match="categories=") as caught:
        model(crosstab, **UP)
    assert caught[0].filename == __file__
    assert_is_b(model(crosstab, categories=LEVELS, **UP))
    with pytest.warns(ValueWarning, match="'treated' is taken as the larger.*larger="):
        assert_is_b(model(RECORDS[::-1]))
    with pytest.warns(ValueWarning, match="'Gesamt' equals the sum"):
        model(TABLE.assign(Gesamt=10))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (csv("code,low,medium,high|1,6,3,1|2,1,3,6"), "could be the rows' labels"),
        (TABLE.assign(Missing=[2, 1]), "may hold missing values"),
        (
            pd.concat([pd.DataFrame({"Both": 10}, GROUPS), TABLE], axis=1),
            "equals the sum",
        ),
        (csv("g,low,mid,low|c,6,3,1|t,1,3,6"), "repeats the header"),
        (outcome(["500-999", "1.000-1.999", "2.000+"]), "thousands or decimals"),
    ],
)
def test_doubtful_readings_warn(model, data, message):
    with pytest.warns(ValueWarning, match=message):
        model(data, **(UP if "arm" in data else {}))


def test_a_comparison_keeps_missing_values_missing(model):
    data = pd.concat(
        [RECORDS, pd.DataFrame({"arm": [None, "control"], "y": [2, np.nan]})]
    )
    assert model.from_formula("I(y > 0) ~ I(arm == 'treated')", data).nobs == 20
    assert model.from_formula("I(y.fillna(0) > 0) ~ arm", data, **UP).nobs == 21
    crosstab = pd.crosstab(data["arm"].to_numpy(), data["y"].to_numpy(), dropna=False)
    assert_is_b(model(crosstab, **UP))


def test_categories_and_larger_rearrange_a_table(model):
    flipped = pd.DataFrame(B[::-1, ::-1], GROUPS[::-1], [1, 2, 3])
    assert_is_b(model(flipped, categories=[3, 2, 1], **UP))
    assert model(B, categories=LEVELS).observed.columns.tolist() == LEVELS
    assert (
        model(
            TABLE.rename(columns={"high": "All"}), categories=["low", "medium", "All"]
        ).nobs
        == 20
    )


RECORD_FORMS = {
    "numbers": RECORDS,
    "columns swapped": RECORDS[["y", "arm"]],
    "ordered": outcome(pd.Categorical(LEVELS, LEVELS, ordered=True)),
    "unordered numbers": outcome(pd.Categorical([1, 2, 3], [3, 1, 2])),
    "intervals": RECORDS.assign(y=pd.cut(RECORDS["y"], [-1, 0, 1, 2])),
    "ranges": outcome(["5-20", "21-60", "100+"]),
    "prefixed": outcome(["1_Death", "2_Alive", "10_Well"]),
    "bounds": outcome(["<5", "5-9", ">=10"]),
    "dates": outcome(pd.to_datetime(["2020", "2021", "2024"])),
    "round-off": outcome([0.1, 0.2, 0.3]).assign(
        y=lambda d: d["y"] + d.index % 2 * 0.1 - d.index % 2 * 0.1
    ),
    "nullable": RECORDS.convert_dtypes(),
    "arrow dtypes": RECORDS.convert_dtypes(dtype_backend="pyarrow"),
    "saved index": csv(RECORDS.to_csv()),
    "shuffled saved index": csv(RECORDS.sample(frac=1, random_state=0).to_csv()),
    "units": outcome(["6 mo", "1 yr", "18 months"]),
    "spaced thousands": outcome(["500-999", "1 000-1 999", "2 000+"]),
    "repeated index": RECORDS.set_axis(RECORDS.index // 3),
    "subject index": RECORDS.set_axis([f"s{i}" for i in range(20)]),
    "polars": pl.from_pandas(WORDS).with_columns(pl.col("y").cast(pl.Enum(LEVELS))),
    "arrow": pa.Table.from_pandas(RECORDS),
    "dict": RECORDS.to_dict("list"),
}


@pytest.mark.parametrize("name", RECORD_FORMS)
def test_records(model, name):
    assert_is_b(model(RECORD_FORMS[name], **UP))
    assert_is_b(model.from_formula("y ~ arm", RECORD_FORMS[name], **UP))


def test_default_scores(model):
    cut = RECORDS.assign(y=pd.cut(RECORDS["y"] ** 3, [-2, 0, 2, 10]))
    assert model(cut, **UP).scores.tolist() == [-1, 1, 6]
    open_ended = RECORDS.assign(y=pd.cut(RECORDS["y"], [-1, 0, 1, np.inf]))
    assert model(open_ended, **UP).scores.tolist() == [0, 1, 2]
    unused = outcome(pd.Categorical([1, 2, 9], [1, 2, 5, 9], ordered=True))
    assert model(unused, **UP).scores.tolist() == [1, 2, 5, 9]
    truth = model.from_formula("I(y > 0) ~ arm", RECORDS, **UP)
    assert truth.observed.columns.tolist() == [False, True]


def test_labels_that_look_alike(model):
    messy = WORDS.copy()
    messy.loc[:1, "y"] = ["Low", "low "]
    assert_is_b(model(messy, categories=LEVELS, **UP))
    with pytest.raises(ValueError, match="'Low', 'low ', 'low'"):
        model(messy, **UP)
    with pytest.raises(ValueError, match="holds 'medium'"):
        model(WORDS, categories=["low", "high"], **UP)
    with pytest.raises(ValueError, match="categories="):
        model(WORDS.astype("category"), **UP)
    messy = RECORDS.copy()
    messy.loc[0, "arm"] = "Control"
    with pytest.raises(ValueError, match="look alike"):
        model(messy, **UP)


@pytest.mark.parametrize("dtype", [object, "string", "category", "string[pyarrow]"])
def test_missing_values(model, dtype):
    extra = pd.DataFrame(
        {"arm": [None, "control", " ", np.nan], "y": ["7", pd.NA, "1", ""]}
    )
    data = pd.concat([RECORDS.astype(str), extra]).astype(dtype)
    data["y"] = data["y"].astype(object)
    before = data.copy()
    built = model.from_formula("C(y) ~ arm", data, **UP)
    assert_is_b(built)
    assert "missing values: 4." in built.fit().summary().as_text()
    with pytest.raises(ValueError, match="missing"):
        model(data, missing="raise", **UP)
    pd.testing.assert_frame_equal(data, before)


def test_frequency_weights(model):
    assert_is_b(model(CELLS, freq_weights="n", **UP))
    assert_is_b(model(CELLS[["arm", "y"]], freq_weights=CELLS["n"][::-1], **UP))
    more = pd.concat([CELLS.assign(n=9), CELLS], ignore_index=True)
    for weights in ("n", more["n"][::-1], more["n"].to_numpy()):
        for subset in (
            more.index >= 6,
            range(6, 12),
            (more["y"] >= 0)[::-1] & (more.index >= 6)[::-1],
        ):
            assert_is_b(
                model.from_formula("y ~ arm", more, subset, freq_weights=weights, **UP)
            )
    footer = csv(CELLS.to_csv(index=False) + ",,|control,Total,10|Total,,20")
    assert_is_b(model(footer, freq_weights="n", **UP))
    with pytest.raises(ValueError, match="'Total' has the weight 21"):
        model(footer.replace(20, 21), freq_weights="n", **UP)
    with pytest.raises(ValueError, match=r"freq_weights in row 1 is 1\.5"):
        model(CELLS.assign(n=B.ravel() / 2), freq_weights="n", **UP)
    with pytest.raises(ValueError, match="index of freq_weights"):
        model(CELLS, freq_weights=CELLS["n"].set_axis(range(1, 7)), **UP)
    repeated = CELLS.loc[CELLS.index.repeat(CELLS["n"])]
    assert_is_b(model.from_formula("y ~ arm", repeated, **UP))
    renamed = CELLS.rename(columns={"n": "patients"})
    for cells in renamed, renamed.iloc[[0, 1, 4, 5]]:
        with pytest.raises(ValueError, match="freq_weights='patients'"):
            model.from_formula("y ~ arm", cells, **UP)
    with pytest.warns(ValueWarning, match="freq_weights='patients'"):
        model.from_formula("y ~ arm", pd.concat([renamed, renamed]), **UP)


def test_formulas(model):
    def doubled(values):
        return 2 * values

    edges = [-1, 0, 1, 2]
    data = RECORDS.assign(**{"a name": RECORDS["y"], "word": WORDS["y"], "C": 1})
    data = data.assign(
        small=data["y"].astype("uint8"), nullable=data["y"].astype("Int64")
    )
    for formula in [
        "Q('a name') ~ arm",
        "C(word, levels=['low', 'medium', 'high']) ~ C(arm)",
        "I(small - C - C) ~ 0 + arm",
        "pd.cut(y, edges) ~ arm",
        "np.abs(doubled(y)) ~ arm - 1",
        "C(nullable) ~ arm",
    ]:
        assert_is_b(model.from_formula(formula, data, **UP))
    assert doubled(edges[-1]) == 4


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ arm + y", "more than one term"),
        ("y ~ arm:y", "more than one term"),
        ("y ~ arn", "Did you mean 'arm'"),
        ("I(z + 1) ~ arm", "'z', which is not a column"),
        ("~ y", "takes the formula"),
        ("C(y, levels=[0, 2]) ~ arm", "holds 1, which levels= does not list"),
        ("a name ~ arm", "Q"),
    ],
)
def test_bad_formulas(model, formula, message):
    with pytest.raises(ValueError, match=message):
        model.from_formula(formula, RECORDS)


def test_unknown_keywords_and_wrong_types(model):
    with pytest.raises(TypeError, match="weights"):
        model.from_formula("y ~ arm", RECORDS, weights="n")
    with pytest.raises(TypeError, match="read_csv"):
        model("table.csv")
    with pytest.raises(ValueError, match="'placebo'"):
        model(RECORDS, larger="placebo")


def test_samples(model):
    low, high = (part["y"] for _, part in RECORDS.groupby("arm"))
    assert_is_b(model.from_samples(low.tolist(), high.to_numpy()))
    assert_is_b(model.from_samples(high.rename("b"), low.rename("a"), larger="b"))
    assert_is_b(
        model.from_samples(LEVELS, LEVELS, categories=LEVELS, freq_weights=list(B))
    )
    with pytest.raises(ValueError, match="empty"):
        model.from_samples(low, [])


def test_more_groups_and_strata(model):
    three = pd.concat([RECORDS, RECORDS.head(8).assign(arm="booster")])
    if model is ICXTest:
        with pytest.raises(ValueError, match="StochasticOrderTest"):
            model.from_formula("y ~ arm | y", RECORDS)
        return
    with pytest.raises(ValueError, match="group_order="):
        model.from_formula("y ~ arm", three).fit()
    order = ["Control", "booster", "treated"]
    assert model(three, group_order=order).observed.index.tolist() == order
    sites = pd.concat([RECORDS.assign(site="b"), RECORDS.assign(site="a")])
    for built in (
        model.from_formula("y ~ arm | site", sites, **UP),
        model.from_formula("y ~ arm", sites, strata="site", **UP),
        model(sites, strata="site", **UP),
    ):
        assert built.observed.loc["a"].to_numpy().tolist() == B.tolist()


def test_a_model_keeps_only_the_counts(model):
    data = CODED.loc[CODED.index.repeat(50_000)]
    tracemalloc.start()
    built = model(data, group="arm", outcome="y")
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert (built.nobs, kept < 200_000) == (1_000_000, True)
