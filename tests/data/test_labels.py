"""Labels have an order only if all of them fit one grammar, and stay distinct."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_order import ICXTest, StochasticOrderTest, SymmetryBiasTest, fit_by
from statsmodels_order.data import ordered_levels

B = [[6, 3, 1], [1, 3, 6]]
ARM = np.repeat([0, 1], 10)
CODES = np.repeat([0, 1, 2] * 2, np.ravel(B))


def records(labels):
    return pd.DataFrame({"arm": ARM, "y": [labels[code] for code in CODES]})


RISING = [
    "(50,100]|(100,1e+03]|(1e+03,1e+04]",
    "(5,100]|(100,250]|(250,Inf]",
    "(-Inf,-100]|(-100,200]|(200, Inf]",
    "[0,0]|(0,500]|(500,750]",
    "[500, 1,000)|[1,000, 2,000)|[2,000, 10,000)",
    "<5|[5,100)|100+",
    "$500|$900|$1 million",
    "50k|200k|1M",
    "£500-1k|£1-2k|£2k+",
    "Under $25,000|$25,000 to $49,999|$50,000 or more",
    "-$500|$0|$1.5bn",
    "1|2|3k",
    "3 days|2 weeks|1 month",
    "30 min|2 h|1 day",
    "<6 months|6-12 months|1-2 years",
    "3m|1y|2y",
    "0|500 mg|1 g",
    "800 µg/kg|5 mg/kg|1 g/kg",
    "50 cm|2 m|1 km",
    "3 times a month|2 times a week|1 time a day",
    "1 child|2 children|5 children",
    "0,5|1,25|1,5",
    "500|10³|10⁴",
    "1 L|2 M|3 H",
    "1 daily|2 weekly|3 monthly",
    "1 Min|2 Mid|3 Max",
    "1_Death|2_Day care|10_Well",
    "10 mild|20 moderate|30 severe",
    "0-10%|11-50%|>50%",
    "1st|2nd|10th",
    "1.2.9|1.2.10|1.10.1",
    "Week 2|Week 4|Week 12",
    "week_2|week_4|week_12",
    "Week-2|Week-4|Week-12",
    "Day -7|Day -1|Day 3",
    "Grade 1-2|Grade 3|Grade 4+",
    "T1a|T1b|T2",
    "1b|2|3",
    "1 never|3 sometimes|5 always",
    "1 day care|2 ward|4 in hospital",
    "0 drinks|1-2 drinks|3 plus",
    "500|900|1M",
    "Dose 500 mg|Dose 1 g|Dose 2 g",
    "IV|V|IX",
    "Stage 0|Stage IIa|Stage IIb",
    "\u20132|\u20131|0",
    "2019-12-31|2020-01-02|2020-11-01",
    "15/01/2020|10/02/2020|05/03/2020",
    "12/31/2019|1/2/2020|11/1/2020",
    "Dec 2019|Feb 2020|April 2020",
    "31DEC2019|02JAN2020|01NOV2020",
    "12/2019|01/2020|02/2020",
    "Q4 2019|Q1 2020|Q2 2020",
    "4Q19|1Q20|2Q20",
    "2H1999|1H2000|2H2000",
    "Q4 99|Q1 00|Q2 00",
    "18-29 yrs|30-44|45+ years",
    "1 visit|2-3 visits|4+ times",
    "1 Primary|3 Bachelors|4 Masters",
    "0 Alive|2 Complications|5 Deaths",
    "1 A|2 B|4 D",
    "2019/20|2020/21|2021/22",
    "9 am|12 pm|1 pm",
]


@pytest.mark.parametrize("text", RISING)
def test_labels_with_an_order_of_their_own(text):
    labels = text.split("|")
    data = records(labels)
    for form in data, pd.crosstab(data["arm"], data["y"]):
        observed = ICXTest(form).observed
        assert (observed.columns.tolist(), observed.to_numpy().tolist()) == (labels, B)


@pytest.mark.parametrize(
    "text",
    [
        "5 mg|2 ml|9 days",
        "2 cups|5 tablets|1 g",
        "3 sachets|1 box|10 crates",
        "3 days|2 sprints|10 days",
        "$5|€4|$9",
        "1m|5h|3d",
        "6 months|12 months|1 year",
        "01/02/2020|02/01/2020|03/01/2020",
        "1/2|2/3|3/10",
        "Week 2|Month 1|Week 12",
        "Day 8 cycle 1|Day 1 cycle 2|Day 9 cycle 2",
        "minus 1|minus 2|minus 3",
        "I|V|X",
        "Jan|Feb|Dec",
    ],
)
def test_labels_without_one_reading_need_categories(text):
    labels = text.split("|")
    with pytest.raises(ValueError, match="categories="):
        ICXTest(records(labels), group="arm")
    assert ICXTest(records(labels), categories=labels).observed.to_numpy().tolist() == B


def test_ranges_score_their_ranks_and_a_typed_table_keeps_its_order():
    for labels in ["5-9", "20-30", "100+"], ["Week 2", "Week 4", "Week 12"]:
        assert ICXTest(records(labels)).scores.tolist() == [0, 1, 2]
        falling = pd.DataFrame(B, columns=[labels[1], labels[0], labels[2]])
        assert ICXTest(falling).observed.columns.equals(falling.columns)


def test_section_numbers():
    sections = ["1.2", "1.9", "1.10"]
    with pytest.warns(ValueWarning, match="section numbers.*categories="):
        ICXTest(records(sections))
    listed = ICXTest(records(sections), categories=sections)
    assert listed.observed.to_numpy().tolist() == B
    for decimals in ["0.5", "0.75", "1.0"], ["1.25", "1.5", "2"], ["1.10", "1.20", "2"]:
        assert ICXTest(records(decimals)).observed.columns.tolist() == decimals


def test_sections_that_spell_one_number_stay_apart():
    sections = ["1.1", "1.2", "1.10"]
    data = records(sections)
    for form, names in (data, {"group": "arm"}), (pd.crosstab(ARM, data["y"]), {}):
        with pytest.warns(ValueWarning, match="may be decimals.*categories="):
            model = ICXTest(form, **names)
        assert model.observed.columns.tolist() == sections
        assert model.observed.to_numpy().tolist() == B
        assert model.scores.tolist() == [0, 1, 2]
    arms = records([1, 2, 3]).replace({"arm": {0: "1.1", 1: "1.10"}})
    model = ICXTest.from_formula("y ~ arm", arms, larger="1.10")
    assert model.observed.to_numpy().tolist() == B


@pytest.mark.parametrize(
    ("sections", "changes"),
    [(["1.1", "1.2", "1.10"], [7, 6, 7]), (["1.2", "1.9", "1.10"], [7, 7, 6])],
)
def test_pairs_of_section_numbers_warn(sections, changes):
    after = records(sections)["y"]
    pairs = pd.DataFrame({"before": sections[1], "after": after})
    for form in (
        pairs,
        pd.crosstab(pairs["before"], after).reindex(sections, fill_value=0),
    ):
        with pytest.warns(ValueWarning, match="categories="):
            observed = SymmetryBiasTest(form).observed
        assert observed[observed > 0].tolist() == changes


def test_a_level_named_n_in_a_square_table():
    table = pd.DataFrame([[9, 2], [5, 4]], ["N", "Y"], ["N", "Y"])
    assert SymmetryBiasTest(table).observed.tolist() == [5, 13, 2]


def test_names_that_may_be_units_keep_their_codes_order():
    labels = ["1 Second", "2 Third", "4 Quarter"]
    with pytest.warns(ValueWarning, match="units may differ.*categories="):
        assert ICXTest(records(labels)).observed.columns.tolist() == labels


def test_bytes_are_text():
    data = records([b"1", b"2", b"10"])
    for form in data, pd.crosstab(data["arm"], data["y"]):
        assert ICXTest(form).scores.to_dict() == {"1": 1, "2": 2, "10": 10}
    words = records([b"low", b"mid", b"high"])
    for term in "I(y == 'high')", "I(y == b'high')":
        top = ICXTest.from_formula(f"{term} ~ arm", words).observed[True]
        assert top.tolist() == [1, 6]
    for levels in ["low", "mid", "high"], [b"low", b"mid", b"high"]:
        assert ICXTest(words, categories=levels).observed.to_numpy().tolist() == B


@pytest.mark.parametrize("kind", [object, str])
def test_a_scale_that_is_labelled_only_at_its_ends(kind):
    data = records(["Not at all", 2, "Very"]).astype({"y": kind})
    with pytest.raises(ValueError, match="categories="):
        ICXTest(data, group="arm")
    with pytest.warns(ValueWarning, match="categories="):
        ICXTest(pd.crosstab(data["arm"], data["y"]))
    assert ICXTest(pd.DataFrame(B, columns=[0, 1, "More"])).nobs == 20


@pytest.mark.parametrize(
    "names",
    [("007", "7"), ("1.1", "1.10"), ("1e3", "1000"), (2**60 + 1, 2**60 + 2)],
)
def test_strata_and_segments_stay_apart(names):
    data = pd.concat([records([0, 1, 2]).assign(site=name) for name in names])
    observed = StochasticOrderTest.from_formula("y ~ arm | site", data).observed
    assert [observed.loc[name].to_numpy().tolist() for name in names] == [B, B]
    assert set(fit_by(ICXTest, "y ~ arm", data, "site")["site"]) == set(names)


@pytest.mark.parametrize("library", [pl.DataFrame, pa.table])
def test_long_whole_numbers_beside_a_missing_one(library):
    sites = [2**60 + 1] * 20 + [2**60 + 2] * 19 + [None]
    data = library({"arm": [*ARM] * 2, "y": [*CODES] * 2, "site": sites})
    assert len(StochasticOrderTest.from_formula("y ~ arm | site", data).observed) == 4


def test_spellings_of_an_outcome():
    with pytest.raises(ValueError, match="look alike"):
        ICXTest(records(["01", "1", "2"]), group="arm")
    prices, merged = records(["1.5", "1.50", "2.25"]), [[9, 1], [4, 6]]
    for listed in None, ["1.5", "2.25"]:
        with pytest.warns(ValueWarning, match="one number.*categories="):
            model = ICXTest(prices, group="arm", categories=listed)
        assert model.observed.to_numpy().tolist() == merged
    model = ICXTest(prices, group="arm", categories=[1.5, 2.25])
    assert model.observed.to_numpy().tolist() == merged
    mixed = records([1, 2, 3]).astype({"y": object})
    mixed.loc[:1, "y"] = ["1.0", " 1"]
    assert ICXTest(mixed).observed.to_numpy().tolist() == B
    long = ICXTest(records([2**60 + 1, 2**60 + 2, 2**60 + 9]))
    assert long.scores.tolist() == [0, 1, 8]


def test_the_zero_of_sas_transport_files():
    data = records([0, 1, 2]).astype(float).replace(0, 5.397605346934028e-79)
    model = ICXTest(data, categories=[0, 1, 2], larger=0)
    assert model.observed.to_numpy().tolist() == B[::-1]
    above = ICXTest.from_formula("I(y > 0) ~ arm", data).observed
    assert above.to_dict("index") == {0: {False: 6, True: 4}, 1: {False: 1, True: 9}}


def test_the_levels_of_a_factor():
    assert ordered_levels(["1 g", "5 mg", None, "1 g"]) == ["5 mg", "1 g"]
    assert ordered_levels(pd.Categorical(["a"], ["b", "a"], True)) == ["b", "a"]
    with pytest.raises(ValueError, match=r"'dose' has labels with no order.*levels="):
        ordered_levels(["low", "high"], "dose")
