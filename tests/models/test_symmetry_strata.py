"""Symmetry within strata, against the strata by themselves and against brute force."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from statsmodels_order import (
    Design,
    SymmetryBiasTest,
    TestResults,
    compare_hypotheses,
    fit_by,
    summary_table,
)

SMALL = pd.DataFrame({"d": [1, 2, 2, -1, 3, 0, 9, -4, 6, 7], "s": list("aaaaaabbbb")})


def changes(size=900, shifts=(0.3, 0.3, 0.3), seed=0):
    rng = np.random.default_rng(seed)
    site = rng.integers(3, size=size)
    d = (rng.normal(np.take(shifts, site)) * (1 + site / 2)).round().clip(-3, 3)
    return pd.DataFrame(
        {"d": d, "s": site, "w": rng.gamma(5, size=size), "c": np.arange(size) // 6}
    )


def model(frame, **options):
    return SymmetryBiasTest.from_formula("~ d", frame, strata="s", **options)


def apart(frame, **options):
    parts = frame.groupby("s")
    return [SymmetryBiasTest(own, outcome="d", **options) for _, own in parts]


@pytest.mark.parametrize("bias", ["0", "I", "II", "III", "IIIa", "IIIb", "IV"])
def test_the_likelihood_ratio_adds_up_over_the_strata(bias):
    frame = changes().query("s > 0")
    whole = model(frame, bias=bias).fit("asymptotic")
    parts = [own.fit("asymptotic") for own in apart(frame, bias=bias)]
    assert whole.statistic == pytest.approx(sum(own.statistic for own in parts))
    means = [own.null_distribution.mean() for own in parts]
    assert whole.null_distribution.mean() == pytest.approx(sum(means))
    assert np.allclose(whole.params, [own.params for own in parts])
    effects = np.concatenate([own.contrasts()["effect"] for own in parts])
    assert np.allclose(whole.contrasts()["effect"], effects)


def signed_ranks(frame):
    moved = frame[frame.d != 0]
    sizes = moved.d.abs().groupby(moved.s)
    scores = sizes.rank() / (sizes.transform("size") + 1)
    return np.sign(moved.d) @ scores / np.sqrt(scores @ scores)


def likelihood_ratio(frame):
    """Return that of Type II: a binomial one at each distance where more are up."""
    moved = frame[frame.d != 0]
    ups = (moved.d > 0).groupby([moved.s, moved.d.abs()])
    up, n = ups.sum(), ups.size()
    fitted = stats.binom.logpmf(up, n, np.maximum(up / n, 0.5))
    return 2 * (fitted - stats.binom.logpmf(up, n, 0.5)).sum()


@pytest.mark.parametrize(
    ("name", "statistic"), [("rank", signed_ranks), ("lrt", likelihood_ratio)]
)
def test_exact_pvalues_against_every_flip_of_the_signs(name, statistic):
    frame = SMALL.iloc[1:-1]
    flips = itertools.product(*({x, -x} for x in frame.d))
    values = np.array([statistic(frame.assign(d=own)) for own in flips])
    pvalue = np.mean(values >= statistic(frame) - 1e-9)
    tested = model(frame, bias="II")
    assert tuple(tested.fit("exact", statistic=name)) == pytest.approx(
        (statistic(frame), pvalue)
    )
    drawn = tested.fit("monte_carlo", statistic=name, n_resamples=9999, rng=0)
    assert drawn.pvalue == pytest.approx(pvalue, abs=0.02)


def test_the_sign_test_does_not_depend_on_the_strata():
    result = model(SMALL).fit(statistic="sign")
    assert result.pvalue == pytest.approx(stats.binom.sf(6, 9, 0.5))


def test_a_stratum_that_leans_the_other_way_contradicts_the_bias():
    frame = changes(shifts=(1, 1, -0.5))
    assert SymmetryBiasTest(frame, outcome="d").fit().verdict() == "consistent"
    assert model(frame).fit().verdict() == "contradicted"


def test_a_design_gives_the_variance_of_the_clusters_totals():
    frame = changes()
    result = model(frame, design=Design(weights="w", cluster="c")).fit(statistic="sign")
    weights = frame.w.groupby(frame.s)
    kish = frame.w * weights.transform(lambda w: w.sum() / (w @ w))
    totals = (kish * np.sign(frame.d)).groupby(frame.c).sum()
    t = totals.sum() / totals.std() / np.sqrt(len(totals))
    assert result.statistic == pytest.approx(t, rel=0.01)


@pytest.mark.parametrize("design", [None, Design(weights="w", cluster="c")])
@pytest.mark.parametrize("statistic", ["lrt", "rank"])
def test_it_is_shown_and_stored(design, statistic, tmp_path):
    tested = pickle.loads(pickle.dumps(model(changes(), design=design)))
    assert tested.observed.to_numpy().sum(axis=1).tolist() == [
        *changes().s.value_counts().sort_index()
    ]
    result = tested.fit("asymptotic", statistic=statistic, alternative="two-sided")
    text = str(result.summary())
    assert "Within each stratum of s" in text
    result.save(tmp_path / "result.json")
    assert str(TestResults.load(tmp_path / "result.json").summary()) == text
    assert result.describe().index.names == ["s", "d"]
    assert len(result.contrasts(pooled=True)) == 3
    assert "stratum" in str(summary_table([result]))
    for kind, stratum in itertools.product(["order", "bars", "effects"], [None, 1]):
        assert result.plot(kind=kind, stratum=stratum).axes


def test_the_effects_are_those_of_all_the_records():
    frame = changes()
    pooled = SymmetryBiasTest(frame, outcome="d").fit().effect_size()
    pd.testing.assert_frame_equal(model(frame).fit().effect_size(), pooled)


def test_every_layout_and_a_segment_are_read_alike():
    frame = changes(90).assign(x=5, y=lambda f: 5 + f.d, part=lambda f: f.s > 0)
    expected = model(frame).observed.to_numpy()
    long = frame.reset_index().melt(["index", "s"], ["x", "y"])
    for other in (
        SymmetryBiasTest(frame, outcome="d", strata="s"),
        SymmetryBiasTest(frame, before="x", after="y", strata=["s"]),
        SymmetryBiasTest.from_formula("y ~ x", frame, strata="s"),
        SymmetryBiasTest.from_formula(
            "value ~ variable | index", long, before="x", after="y", strata="s"
        ),
    ):
        assert np.array_equal(other.observed, expected)
    tests = fit_by(SymmetryBiasTest, "~ d", frame, "part", strata="s", statistic="rank")
    assert list(tests["statistic"]) == pytest.approx(
        [signed_ranks(own) for _, own in frame.groupby("part")]
    )
    with pytest.raises(ValueError, match="strata= names columns of records"):
        SymmetryBiasTest([1, 2, 5], strata="s")


@pytest.mark.parametrize(
    ("criterion", "column"), [("goric", "criterion"), ("bayes", "log_bayes_factor")]
)
def test_the_evidence_adds_up_over_the_strata(criterion, column):
    frame, hypotheses = changes().query("s > 0"), {"null": "null", "up": "0"}
    whole, *parts = (
        compare_hypotheses(own, hypotheses, criterion=criterion)[column].to_numpy()
        for own in (model(frame), *apart(frame))
    )
    assert whole == pytest.approx(sum(parts), abs=0.02)
