"""Counts, records, changes and square tables for the one-sample models."""

import io
from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_order import LocalOrderMultinomial as Local
from statsmodels_order import SymmetryBiasTest as Symmetry

LEVELS = ["low", "medium", "high"]
COUNTS = [2, 7, 4]
NUMBERS = pd.Series(np.repeat([1, 2, 3], COUNTS), name="y")
WORDS = pd.Series(np.repeat(LEVELS, COUNTS), name="y")
ORDERED = WORDS.astype(pd.CategoricalDtype(LEVELS, ordered=True))

SQUARE = pd.DataFrame([[5, 4, 2], [1, 6, 7], [0, 3, 8]], LEVELS, LEVELS)
CHANGES = [0, 4, 19, 11, 2]
CELLS = SQUARE.stack().rename_axis(["first", "second"]).reset_index(name="n")
PAIRS = CELLS.loc[CELLS.index.repeat(CELLS["n"]), ["first", "second"]]
RATED = PAIRS.apply(lambda column: column.map({"low": 1, "medium": 2, "high": 3}))


def csv(text, **options):
    return pd.read_csv(io.StringIO(text.replace("|", "\n")), **options)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (COUNTS, {}),
        (np.array([COUNTS], "uint8"), {}),
        (dict(zip(LEVELS, COUNTS, strict=True)), {}),
        ({3: 4, 1: 2, 2: 7}, {}),
        (pd.Series(COUNTS, LEVELS), {}),
        (pd.Series(COUNTS, [1, 2, 3]), {}),
        (NUMBERS.value_counts(), {}),
        ((NUMBERS - 1).value_counts().sort_index(), {}),
        (NUMBERS.to_frame().value_counts(), {}),
        (NUMBERS.value_counts().to_frame(), {}),
        (ORDERED.value_counts(), {}),
        (WORDS.value_counts(), {"categories": LEVELS}),
        (
            WORDS.map({"low": "5-9", "medium": "10-19", "high": "20+"}).value_counts(),
            {},
        ),
        (pd.concat([NUMBERS, pd.Series([np.nan])]).value_counts(dropna=False), {}),
        (Counter(NUMBERS[::-1]), {}),
        (ORDERED, {}),
        (ORDERED.to_frame(), {}),
        (pl.DataFrame({"y": NUMBERS.tolist()}), {"outcome": "y"}),
        (NUMBERS.value_counts().reset_index(), {"freq_weights": "count"}),
        (csv("who,low,medium,high,Total|adults,2,7,4,13"), {}),
        (csv("y,n|low,2|medium,7|,|high,4|TOTAL,13", index_col=0), {}),
        (
            csv("Y ,n|Low,2|medium ,7|high,4|Total,13"),
            {"outcome": "y", "freq_weights": "n", "categories": LEVELS},
        ),
    ],
)
def test_one_sample(data, options):
    assert Local(data, **options).observed.tolist() == COUNTS
    signed = {"center": 2} if Local(data, **options).observed.index[0] == 1 else {}
    if not (isinstance(data, pd.Series) and data.index[0] == 0):
        assert Symmetry(data, **options, **signed).observed.tolist() == COUNTS


@pytest.mark.parametrize("model", [Local, Symmetry])
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (WORDS.value_counts(), "categories="),
        (Counter(WORDS), "categories="),
        (WORDS, "categories="),
        (NUMBERS, "from_samples"),
        (NUMBERS[NUMBERS > 1], "from_samples"),
        (NUMBERS.to_frame(), "from_samples"),
        (WORDS.tolist(), "from_samples"),
        (NUMBERS.value_counts().reset_index(), "freq_weights"),
        (NUMBERS.value_counts(normalize=True), "not a whole number"),
        ([3, None, 4], "position 1 is blank"),
        ({"a": 1, "b": None}, "'b' is blank"),
        ([0, 0, 0], "no observations"),
        (NUMBERS.rename_axis("id"), "from_samples"),
        (csv("low,medium,high|<5,5,3"), "'low' is '<5'"),
        (csv("low,medium,high|2,,3"), "'medium' is blank"),
        (csv("y;n|1;2|2;7"), "sep=';'"),
        (csv("Survey,|y,n|1,2|2,7"), "skiprows"),
    ],
)
def test_one_sample_is_refused(model, data, message):
    with pytest.raises(ValueError, match=message):
        model(data)


def test_formulas_and_samples():
    assert Local.from_formula("~ y", NUMBERS.to_frame()).observed.tolist() == COUNTS
    assert (
        Local.from_samples([3, 1, 2], freq_weights=[4, 2, 7]).observed.tolist()
        == COUNTS
    )
    with pytest.raises(ValueError, match="freq_weights='count'"):
        Local.from_formula("~ y", NUMBERS.value_counts().reset_index())


def test_words_need_no_order_where_labels_state_the_test():
    by_text = Local(WORDS, "low <= high <= medium").fit()
    assert tuple(by_text) == pytest.approx(tuple(Local([2, 4, 7]).fit()))
    assert tuple(
        Local(WORDS.value_counts(), within=["low", "high", "medium"]).fit()
    ) == tuple(by_text)
    with pytest.raises(ValueError, match="categories="):
        Local(WORDS, "low <= high", null=[0.2, 0.3, 0.5])


def test_a_gap_warns_unless_it_is_settled():
    values = [1, 2, 2, 4, 4, 4]
    with pytest.warns(ValueWarning, match="from 2 to 4"):
        Local.from_samples(values)
    for options in (
        {"categories": [1, 2, 3, 4]},
        {"null": dict.fromkeys([4, 3, 2, 1], 0.25)},
    ):
        assert Local.from_samples(values, **options).observed.tolist() == [1, 2, 0, 3]


def test_null_is_aligned_and_rescaled():
    null = {"high": 0.5, "low": 0.2, "medium": 0.3}
    for given in (null, pd.Series(null)):
        assert Local(ORDERED, null=given).fit().params_null.tolist() == [0.2, 0.3, 0.5]
    assert Local(COUNTS, null=[0.333] * 3).fit().pvalue == pytest.approx(
        Local(COUNTS).fit().pvalue
    )
    with pytest.raises(ValueError, match="no value for 'medium'"):
        Local(ORDERED, null={"low": 0.5, "high": 0.5})


def test_changes_are_mirrored_by_value():
    expected = {-3: 0, -2: 0, -1: 4, 0: 5, 1: 0, 2: 6, 3: 1}
    assert Symmetry({-1: 4, 0: 5, 2: 6, 3: 1}).observed.to_dict() == expected
    assert Symmetry.from_samples(
        [0.3 - 0.1, 0.5 - 0.7, 0.1 + 0.2 - 0.3]
    ).observed.to_dict() == {-0.2: 1, 0: 1, 0.2: 1}
    far = Symmetry.from_samples([1e7 + 0.1, 3e7 + 0.7], [1e7 + 0.3, 3e7 + 0.5])
    assert far.observed.to_dict() == {-0.2: 1, 0.2: 1}
    assert len(Symmetry.from_samples([-1e-3, 1.001e-3, 1e8]).observed) == 6


def test_frequency_order_does_not_survive_a_dict():
    with pytest.warns(ValueWarning, match="value_counts"):
        Local(WORDS.value_counts().to_dict())
    assert Local({"3-9": 7, "10+": 4, "1-2": 2}).observed.tolist() == COUNTS
    with pytest.raises(ValueError, match="value_counts"):
        Local.from_samples(NUMBERS.value_counts())


def test_the_centre_of_labels_that_hold_numbers():
    ratings = ["1 bad", "2 poor", "3 fair", "4 good", "5 top"]
    assert Symmetry.from_samples(ratings, center=3).observed.index.tolist() == ratings
    changes = ["-1 worse", "0 same", "1 better", "2 much better"]
    bins = pd.cut([-0.5, 0.5, 1.5, 2.5], [-1, 0, 1, 2, 3])
    for values, counts in (changes, [0, 1, 1, 1, 1]), (bins, [0, 0, 1, 1, 1, 1]):
        with pytest.raises(ValueError, match="center="):
            Symmetry.from_samples(values)
        assert Symmetry.from_samples(values, center=0).observed.tolist() == counts
    with pytest.warns(ValueWarning, match="skip a number"):
        Symmetry.from_samples(ratings[:2], [ratings[4]] * 2)


def test_single_precision_does_not_split_a_pair():
    data = pd.DataFrame({"a": [0.3, 0.5], "b": [0.1, 0.7]}, dtype="float32")
    for model in (
        Symmetry.from_formula("~ I(a - b)", data),
        Symmetry.from_formula("a ~ b", data),
        Symmetry.from_samples(data["a"] - data["b"]),
    ):
        assert model.observed.to_dict() == {-0.2: 1, 0.2: 1}


def test_centres():
    ratings = dict(zip([1, 2, 3, 4, 5], CHANGES, strict=True))
    with pytest.warns(ValueWarning, match="center="):
        Symmetry(ratings)
    assert Symmetry(ratings, center=3).observed.to_dict() == ratings
    assert Symmetry(ratings, center=3.5).observed.tolist() == [*CHANGES, 0]
    assert Symmetry([1, 2, 3, 4]).observed.to_dict() == {-2: 1, -1: 2, 1: 3, 2: 4}
    assert Symmetry([1, 2, 3, 4]).fit().pvalue == Symmetry([1, 2, 0, 3, 4]).fit().pvalue
    scale = {"poor": 1, "fair": 2, "good": 3, "great": 4}
    assert Symmetry(scale, center="fair").observed.tolist() == [0, 1, 2, 3, 4]
    assert Symmetry([1, 2, 3, 4], center=2).observed.tolist() == [1, 2, 3, 4, 0]
    with pytest.raises(ValueError, match="inside the scale"):
        Symmetry(CHANGES, center=0)


PAIRED = {
    "array": lambda: Symmetry(SQUARE.to_numpy()),
    "frame": lambda: Symmetry(SQUARE),
    "no row labels": lambda: Symmetry(SQUARE.reset_index(drop=True)),
    "columns shuffled": lambda: Symmetry(SQUARE[["high", "low", "medium"]]),
    "statsmodels": lambda: Symmetry(sm.stats.SquareTable(SQUARE)),
    "file": lambda: Symmetry(
        csv(",Low,medium ,HIGH,Total|low,5,4,2,11|medium,1,6,7,14|high,0,3,8,11")
    ),
    "numeric file": lambda: Symmetry(
        csv(pd.crosstab(RATED["first"], RATED["second"]).to_csv())
    ),
    "crosstab": lambda: Symmetry(
        pd.crosstab(PAIRS["first"], PAIRS["second"]), categories=LEVELS
    ),
    "words": lambda: Symmetry(PAIRS, before="first", after="second", categories=LEVELS),
    "ordered": lambda: Symmetry.from_formula(
        "second ~ first", PAIRS.astype(ORDERED.dtype)
    ),
    "cells": lambda: Symmetry.from_formula(
        "second ~ first", CELLS, freq_weights="n", categories=LEVELS
    ),
    "named": lambda: Symmetry(RATED.set_axis(["Before", "After"], axis=1)),
    "unsigned": lambda: Symmetry.from_formula(
        "~ I(second - first)", RATED.astype("uint8")
    ),
    "samples": lambda: Symmetry.from_samples(
        RATED["first"].to_numpy("uint8"), RATED["second"]
    ),
    "scale reversed": lambda: Symmetry(
        4 - RATED, before="first", after="second", categories=[3, 2, 1]
    ),
}


@pytest.mark.parametrize("name", PAIRED)
def test_pairs(name):
    assert PAIRED[name]().observed.to_dict() == dict(
        zip(range(-2, 3), CHANGES, strict=True)
    )


def test_a_square_table_says_what_is_tested():
    assert "change in steps" in Symmetry(SQUARE).fit().summary().as_text()
    uneven = pd.DataFrame(SQUARE.to_numpy(), [0, 1, 5], [0, 1, 5])
    assert Symmetry(uneven).observed.index.tolist() == [-5, -4, -1, 0, 1, 4, 5]


def test_a_declared_level_that_a_table_lacks():
    ends = PAIRS[(PAIRS != "medium").all(axis=1)].astype(ORDERED.dtype)
    crosstab = pd.crosstab(ends["first"], ends["second"])
    assert Symmetry(crosstab).observed.to_dict() == {-2: 0, 0: 13, 2: 2}
    with pytest.warns(ValueWarning, match="'medium' have no count"):
        assert Local(ORDERED.value_counts().drop("medium")).observed.tolist() == [
            2,
            0,
            4,
        ]


def test_a_level_that_one_axis_lacks():
    assert Symmetry(SQUARE.drop("medium")).observed.tolist() == [0, 3, 13, 4, 2]
    partial = SQUARE.drop("high").drop(columns="low")
    with pytest.raises(ValueError, match="categories="):
        Symmetry(partial)
    assert Symmetry(partial, categories=LEVELS).observed.tolist() == [0, 0, 6, 11, 2]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Symmetry(RATED), "before= and after="),
        (lambda: Symmetry(RATED, before="first"), "both"),
        (lambda: Symmetry(CELLS), "freq_weights"),
        (
            lambda: Symmetry.from_formula("second ~ first", CELLS, categories=LEVELS),
            "freq_weights",
        ),
        (lambda: Symmetry.from_formula("second ~ first", PAIRS), "categories="),
        (
            lambda: Symmetry.from_formula("~ second - first", RATED),
            r"I\(after - before\)",
        ),
        (lambda: Symmetry(np.ones((2, 3))), "square"),
        (lambda: Symmetry.from_samples([1, 2], [1]), "same length"),
        (lambda: Symmetry.from_samples([1, -np.inf]), "infinite"),
        (lambda: Symmetry(CHANGES, "V"), "bias must be one of"),
    ],
)
def test_pairs_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
