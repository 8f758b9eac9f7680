"""What holds for any data: the route does not matter, and labels survive."""

import datetime
import decimal
import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest

from statsmodels_order import LocalOrderMultinomial, StochasticOrderTest, TestResults

SCALES = [
    [1, 2, 3, 4],
    [1, 2, 3, 99],
    [-1.5, 0, 0.25, 10],
    ["2", "5", "10", "100"],
    [b"2", b"5", b"10", b"100"],
    ["<5", "5-9", "10-19", "20+"],
    ["(0,50]", "(50,100]", "(100,1e+03]", "(1e+03,Inf]"],
    ["12 h", "3 days", "2 weeks", "1 month"],
    ["Week 2", "Week 4", "Week 12", "Week 24"],
    ["1.2", "1.9", "1.10", "2.1"],
    ["1 bad", "2 fair", "3 good", "9 Refused"],
    list(pd.interval_range(0, 4)),
]
GROUPS = [[0, 1], ["placebo", "active"], ["5 mg", "10 mg", "1 g"], ["I", "II", "IX"]]


def observations(seed):
    rng = np.random.default_rng(seed)
    scale, groups = SCALES[seed % len(SCALES)], GROUPS[rng.integers(len(GROUPS))]
    rows = [
        (group, label)
        for group in groups
        for label in [*scale, None]
        for _ in range(rng.integers(1, 9))
    ]
    return pd.DataFrame(rows, columns=["g", "y"]).sample(frac=1, random_state=seed)


def outcome_of(build):
    """Return the counts with their labels, and the arguments that warnings name."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        observed = build().observed
    named = {a for w in caught for a in re.findall(r"(\w+)=", str(w.message))}
    named -= {"subset"}  # A crosstab cannot know of the records that it lost.
    return [axis.tolist() for axis in observed.axes], observed.values.tolist(), named


@pytest.mark.parametrize("seed", range(24))
def test_every_route_gives_the_same_counts_and_warnings(seed):
    data, model = observations(seed), StochasticOrderTest
    cells = data.value_counts(dropna=False).reset_index(name="n")
    first, *others = map(
        outcome_of,
        [
            lambda: model(data, group="g", outcome="y"),
            lambda: model(cells, group="g", outcome="y", freq_weights="n"),
            lambda: model(pd.crosstab(data["g"], data["y"])),
            lambda: model.from_formula("y ~ g", data),
        ],
    )
    assert others == [first] * 3
    samples = [data["y"][data["g"] == group].rename(group) for group in first[0][0]]
    assert outcome_of(lambda: model.from_samples(*samples)) == (
        *first[:2],
        first[2] - {"larger"},
    )
    one = LocalOrderMultinomial
    alone, *others = map(
        outcome_of,
        [
            lambda: one.from_samples(data["y"]),
            lambda: one(data["y"].value_counts()),
            lambda: one(cells, outcome="y", freq_weights="n"),
        ],
    )
    assert others == [alone] * 2
    assert alone[1] == np.sum(first[1], axis=0).tolist()


LABELS = [
    *["007", "7", "1.1", "1.10", "1e3", "1000", "10²", "102", "Größe", "=1+1", "a,b"],
    *[2**60 + 1, 2**60 + 2, 10**30, -3, 0.1, 2.5e-300, ("a", 1), ("a", 2)],
    *[decimal.Decimal("0.30"), pd.Interval(0, 1), pd.Interval(0, 1, "left")],
    *[datetime.date(2020, 1, 2), datetime.time(9, 30), pd.Timedelta(1, "h")],
    *[pd.Timestamp("2021-03-04 05:06", tz="Europe/Paris"), pd.Period("2020Q1")],
]


@pytest.mark.parametrize("seed", range(12))
def test_distinct_labels_come_back_as_they_went_in(seed, tmp_path):
    rng = np.random.default_rng(seed)
    start = rng.integers(len(LABELS) - 1)  # Neighbours are the likeliest to merge.
    picked = dict.fromkeys([start, start + 1, *rng.choice(len(LABELS), 4)])
    labels = [LABELS[place] for place in picked]
    rows = [(s, g, y) for s in labels for g in labels[:2] for y in labels] * 6
    data = pd.DataFrame(rows, columns=["s", "g", "y"], dtype=object)
    model = StochasticOrderTest.from_formula(
        "y ~ g | s", data, categories=labels, group_order=labels[:2]
    )
    result = model.fit("asymptotic", statistic="lrt")
    result.save(tmp_path / "result.json")
    for holder in (
        model,
        TestResults.load(tmp_path / "result.json"),
        pickle.loads(pickle.dumps(result)),
    ):
        observed = holder.observed
        strata, groups = zip(*observed.index, strict=True)
        assert list(map(repr, observed.columns)) == list(map(repr, labels))
        assert (set(strata), list(groups[:2])) == (set(labels), labels[:2])
        assert (observed == 6).all(axis=None)
