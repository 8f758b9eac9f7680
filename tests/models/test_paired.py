"""The order between the margins of paired outcomes."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.stats.contingency_tables import SquareTable
from statsmodels.tools.sm_exceptions import HypothesisTestWarning, ValueWarning

from statsmodels_order import (
    Design,
    ICXTest,
    NotAvailable,
    OrderPower,
    StochasticOrderTest,
    SymmetryBiasTest,
    TestResults,
    datasets,
    fit_by,
)

BEFORE = [1, 2, 2, 3, 1, 2, 4, 3, 1, 2, 3, 2, 1, 4]
AFTER = [2, 2, 4, 3, 3, 1, 4, 4, 2, 3, 2, 4, 1, 3]
WIDE = pd.DataFrame({"pre": BEFORE, "post": AFTER})
LONG = pd.DataFrame(
    {"y": BEFORE + AFTER, "visit": [0] * 14 + [1] * 14, "id": [*range(14)] * 2}
)
VISION = datasets.vision.load_pandas().data
ORDERS = "stochastic", "icx", "icv"


def paired(before=BEFORE, after=AFTER, **options):
    return StochasticOrderTest.from_samples(before, after, paired=True, **options)


def differences(before, after, order, cuts):
    def functions(x):
        x = np.asarray(x, float)[:, None]
        if order == "stochastic":
            return 1.0 * (x > cuts)
        if order == "icx":
            return np.hstack([x, np.maximum(x - cuts, 0)])
        return np.hstack([np.minimum(x, cuts), x])

    return functions(after) - functions(before)


def directed(d):
    """Regress ones on d, with weights of 0 or more."""
    return len(d) - optimize.nnls(d, np.ones(len(d)))[1] ** 2


def ratings(nobs, seed=0):
    rng = np.random.default_rng(seed)
    before = rng.integers(0, 5, nobs)
    return before, np.clip(before + rng.integers(-2, 3, nobs), 0, 4)


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ("stochastic", [2.600000000000001, 0.16737049597317724]),
        ("icx", [2.5789473684210527, 0.09921324115386487]),
    ],
)
def test_reference_values(order, expected):
    with pytest.warns(HypothesisTestWarning, match="Too few pairs"):
        assert tuple(paired(order=order).fit("asymptotic")) == pytest.approx(expected)


@pytest.mark.parametrize("order", ORDERS)
def test_exact_is_the_share_of_all_flips(order):
    cuts = np.arange(1 if order == "stochastic" else 2, 4)
    d = differences(BEFORE, AFTER, order, cuts)
    moved = d[d.any(axis=1)]
    signs = np.array(list(itertools.product([1, -1], repeat=len(moved))))
    values = np.array([directed(moved * flip[:, None]) for flip in signs])
    result = paired(order=order).fit("exact")
    assert result.pvalue == pytest.approx(np.mean(values > values[0] - 1e-9))
    against = result.summary_frame()["against_pvalue"].iloc[0]
    assert against == pytest.approx(np.mean(values > values[-1] - 1e-9))
    assert result.effect.to_numpy() == pytest.approx(d.mean(axis=0))
    low, high = paired(order=order).fit("monte_carlo", rng=0).pvalue_bounds
    assert low < result.pvalue < high


def test_equals_the_test_with_pairs_as_strata():
    before, after = ratings(70)
    long = pd.DataFrame(
        {"y": [*before, *after], "visit": np.repeat([0, 1], 70), "id": [*range(70)] * 2}
    )
    strata = StochasticOrderTest.from_formula("y ~ visit | id", long).fit("exact")
    assert tuple(paired(before, after).fit("exact")) == pytest.approx(tuple(strata))


def test_two_categories_give_mcnemar():
    result = StochasticOrderTest([[30, 12], [4, 25]], paired=True).fit()
    assert tuple(result) == pytest.approx([4, stats.binom.sf(11, 16, 0.5)])


def test_every_form_of_input_gives_one_table():
    table = pd.crosstab(WIDE["pre"], WIDE["post"])
    cells = WIDE.value_counts().reset_index()
    kind = StochasticOrderTest
    for model in [
        kind(table, paired=True),
        kind(table.to_numpy(), paired=True),
        kind(table.T, paired=True, reverse=True),
        kind(WIDE, paired=True),
        kind(WIDE[["post", "pre"]], paired=True, before="pre", after="post"),
        kind.from_formula("post ~ pre", cells, paired=True, freq_weights="count"),
        kind.from_formula("y ~ visit | id", LONG[::-1], paired=True),
        ICXTest.from_samples(WIDE["pre"], WIDE["post"], paired=True),
        paired([*BEFORE, 1], [*AFTER, np.nan]),
        pickle.loads(pickle.dumps(paired())),
    ]:
        assert model.nobs == 14
        assert model.scores.is_monotonic_increasing
        np.testing.assert_array_equal(model.observed, table)


def test_large_samples_follow_the_centred_covariance():
    before, after = ratings(3000, seed=1)
    result, d = (
        paired(before, after).fit(),
        differences(before, after, ORDERS[0], [*range(4)]),
    )
    root = np.linalg.cholesky(np.linalg.inv(np.cov(d.T, ddof=0) / len(d))).T
    distance = optimize.nnls(root, root @ d.mean(axis=0))[1] ** 2
    assert result.against.statistic == pytest.approx(distance)
    assert distance > 0
    z = (d.mean(axis=0) + 0.06) / stats.sem(d)
    assert result.holds(0.06).statistic == pytest.approx(z.min(), abs=0.05)
    mean = result.effect_size(measures=["mean difference"]).iloc[0]
    limits = stats.ttest_rel(after, before).confidence_interval()
    assert [mean["lower"], mean["upper"]] == pytest.approx(limits, abs=1e-3)


def test_the_win_probability_has_the_bootstrap_error():
    before, after = ratings(400)
    win = paired(before, after).fit().effect_size().iloc[0]
    rows = np.random.default_rng(0).integers(400, size=(2000, 400))
    draws = stats.mannwhitneyu(after[rows], before[rows], axis=1).statistic / 400**2
    assert win["estimate"] == pytest.approx(
        stats.mannwhitneyu(after, before)[0] / 400**2
    )
    assert (win["upper"] - win["lower"]) / 3.92 == pytest.approx(draws.std(), rel=0.06)


def test_vision_has_the_stuart_maxwell_test_and_any_size_is_quick():
    result = StochasticOrderTest(VISION, paired=True).fit()
    expected = SquareTable(VISION.to_numpy(), shift_zeros=False).homogeneity()
    assert tuple(result.omnibus) == pytest.approx([expected.statistic, expected.pvalue])
    assert result.verdict() == "shown"
    assert StochasticOrderTest(VISION.T, paired=True).fit().verdict() == "contradicted"
    huge = StochasticOrderTest(VISION * 100_000, paired=True).fit()
    assert huge.statistic == pytest.approx(1e5 * result.statistic)


@pytest.mark.parametrize("order", ORDERS)
def test_amounts_are_cut_at_quantiles(order):
    rng = np.random.default_rng(0)
    before = rng.normal(70, 10, 120)
    after = before + rng.normal(0.5, 2, 120)
    cuts = np.quantile([before, after], np.arange(1, 20) / 20, method="inverted_cdf")
    result = paired(before, after, order=order).fit(n_resamples=99)
    d = differences(before, after, order, cuts)
    assert result.statistic == pytest.approx(directed(d))
    assert result.effect.to_numpy() == pytest.approx(d.mean(axis=0))
    assert "19 quantiles" in str(result.summary(full=True))


def test_cuts_may_be_given():
    def with_cuts(cuts, data=WIDE):
        return StochasticOrderTest(data, "icx", paired=True, cuts=cuts)

    result = with_cuts([2.5, 1.5]).fit()
    d = differences(BEFORE, AFTER, "icx", np.array([1.5, 2.5]))
    assert result.statistic == pytest.approx(directed(d))
    assert result.effect.index.tolist() == [1, 1.5, 2.5]
    assert with_cuts(1).fit().effect.index.tolist() == [1, 2]
    with pytest.raises(ValueError, match="range of the data"):
        with_cuts([9])
    with pytest.raises(ValueError, match="outcome that is a number"):
        with_cuts(2, VISION)


def test_a_declared_category_that_is_empty_stops_a_proof():
    table = [[40, 30, 0], [2, 40, 0], [0, 0, 0]]
    result = StochasticOrderTest(table, paired=True).fit()
    assert result.verdict() == "consistent"
    assert result.conf_int()["lower"].iloc[1] < 0


def test_a_heavy_tail_of_falls_warns():
    rng = np.random.default_rng(0)
    falls = np.minimum(rng.pareto(1.1, 100), 30)
    changes = np.append(-falls, rng.uniform(2, 4, 200))
    with pytest.warns(HypothesisTestWarning, match="heavy tail"):
        paired(np.arange(300.0), np.arange(300) + changes, order="icx").fit(
            n_resamples=99
        )


def test_results_are_stored_and_drawn(tmp_path):
    result = paired(order="icv").fit(alternative="two-sided")
    result.save(tmp_path / "paired.json")
    for copy in (
        TestResults.load(tmp_path / "paired.json"),
        pickle.loads(pickle.dumps(result)),
    ):
        assert str(copy.summary()) == str(result.summary())
    assert result.describe()["count"].sum() == 28
    with pytest.raises(NotAvailable, match="no likelihood"):
        _ = result.llf
    with pytest.raises(NotAvailable, match="win odds"):
        result.effect_size(measures=["odds ratio"])
    figure = pytest.importorskip("matplotlib.figure")
    for kind in "order", "null", "bars", "effects":
        assert result.plot(figure.Figure().subplots(), kind=kind).axes


def test_fit_by_tests_each_segment():
    frame = WIDE.assign(site=[0, 1] * 7)
    tests = fit_by(ICXTest, "post ~ pre", frame, "site", paired=True, reverse=True)
    for site, own in frame.groupby("site"):
        alone = paired(own["post"], own["pre"], order="icx").fit()
        assert tests["pvalue"][site] == pytest.approx(alone.pvalue)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: paired(BEFORE, AFTER[1:]), "same length"),
        (lambda: paired(WIDE["pre"], WIDE["post"][::-1]), "different indexes"),
        (lambda: paired(WIDE["pre"], WIDE["post"].rename(str)), "index"),
        (lambda: ICXTest.from_samples(BEFORE, paired=True), "two samples"),
        (lambda: ICXTest([[1, 2, 3], [3, 2, 1]], paired=True), "is square"),
        (lambda: ICXTest([1, 2, 3], paired=True), "no pairs"),
        (lambda: ICXTest(WIDE, before="pre", after="post"), "pass paired=True"),
        (lambda: ICXTest.from_formula("~ pre", WIDE, paired=True), "after ~ before"),
        (lambda: paired([1, 1], [1, 1]), "one category"),
        (lambda: paired(order="hazard_rate"), "Use 'stochastic'"),
        (lambda: paired(larger=0), "reverse=True"),
        (lambda: paired(design=Design(weights="w")), "raw samples have no columns"),
        (lambda: paired().fit(statistic="sign"), "SymmetryBiasTest"),
        (lambda: paired().pairwise(), "independent groups"),
        (lambda: paired().conditional_power([[1, 0], [0, 1]]), "independent groups"),
        (lambda: OrderPower(ICXTest, np.eye(2), paired=True), "add up to 1"),
    ],
)
def test_bad_input_names_the_way_out(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_visits_without_subjects_warn():
    with pytest.warns(ValueWarning, match="name the subjects"):
        ICXTest.from_formula("y ~ visit", LONG[["y", "visit"]], paired=True)


@pytest.mark.parametrize("order", ["stochastic", "icx", "icv"])
def test_holds_between_is_the_weakest_amount_of_the_range(order):
    rng = np.random.default_rng(8)
    before = rng.normal(10, 2, 2500)
    after = before + rng.normal(0.1, 1, 2500)
    amounts = np.union1d(np.append(before, after), [8.5, 12])
    cuts = amounts[(amounts >= 8.5) & (amounts <= 12), None]
    function = {"stochastic": np.greater, "icx": np.maximum, "icv": np.minimum}[order]
    changes = 1.0 * function(after, cuts) - function(before, cuts)
    z = changes.mean(axis=1) / stats.sem(changes, axis=1)
    model = StochasticOrderTest.from_samples(before, after, paired=True, order=order)
    result = model.fit("monte_carlo", n_resamples=9, rng=0)
    assert result.holds(between=(8.5, 12)).statistic == pytest.approx(z.min(), abs=0.01)
    with pytest.raises(ValueError, match="inside the range of the data"):
        result.holds(between=(-5, 1000))


def test_more_distinct_changes_than_a_table_has_categories():
    before, after = np.random.default_rng(0).lognormal(size=(2, 51_000))
    model = ICXTest.from_samples(before, after, paired=True, cuts=2)
    assert model.fit().effect.iloc[0] == pytest.approx(after.mean() - before.mean())


def test_measurements_are_reported_as_amounts():
    rng = np.random.default_rng(2)
    before = rng.normal(80, 5, 15).round(2)
    after = (before + rng.normal(6, 6, 15)).round(2)
    paired = StochasticOrderTest.from_samples(before, after, paired=True).fit()
    ranks = SymmetryBiasTest.from_samples(before, after).fit(statistic="rank")
    change = f"mean difference {np.mean(after - before):.1f}"
    for result in paired, ranks:
        assert change in " ".join(str(result.summary()).split())
    assert "Omnibus" not in str(paired.summary())


def test_a_segment_of_paired_amounts_has_its_own_cuts():
    data = pd.DataFrame(np.random.default_rng(0).random((240, 2)), columns=["a", "b"])
    data = data.mul(100 ** (data.index % 2), axis=0).assign(s=data.index % 2)
    options = {"paired": True, "cuts": 4}
    tests = fit_by(ICXTest, "b ~ a", data, "s", keep_results=True, **options)
    alone = ICXTest.from_formula("b ~ a", data[data.s == 0], **options).fit()
    assert str(tests.result[0].summary(full=True)) == str(alone.summary(full=True))
