"""The fast exact sum, Monte Carlo, and the choice between the methods."""

import math
import tracemalloc

import brute
import numpy as np
import pytest
from brute import LINEAR, tables, uneven_scores
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from statsmodels_order import (
    ICXTest,
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
    datasets,
)
from statsmodels_order.nulls.exact import listing as exact
from statsmodels_order.orders.groups import GroupOrder
from statsmodels_order.statistics.directed import Directed

B = [[6, 3, 1], [1, 3, 6]]
HUGE = [[200] * 10, [200] * 9 + [260]]


def by_plain_listing(table, order, scores, tiebreak):
    columns, size = table.sum(axis=0), table[1].sum()
    second = np.indices(columns[:-1] + 1).reshape(len(columns) - 1, -1).T
    second = np.column_stack([second, size - second.sum(axis=1)])
    second = second[(second[:, -1] >= 0) & (second[:, -1] <= columns[-1])]
    chances = special.binom(columns, second).prod(axis=1) / math.comb(table.sum(), size)
    statistic = Directed(GroupOrder(order, tuple(scores)), table[None])
    gaps = (
        statistic(np.stack([columns - second, second], axis=1)[:, None])
        - statistic.observed
    )
    gaps[abs(gaps) < 1e-10] = 0
    if tiebreak and statistic.observed > 0:
        gaps = np.where(gaps == 0, (second - table[1]) @ scores, gaps)
    above, tied = chances[gaps > 0].sum(), chances[gaps == 0].sum()
    return above + tied, above + tied / 2


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("order", LINEAR)
@given(
    st.one_of(
        tables(categories=(3, 3), most=150),
        tables(categories=(4, 4), most=35),
        tables(categories=(5, 6), most=9),
    ),
    st.booleans(),
    st.booleans(),
)
def test_the_fast_path_equals_plain_listing(order, coarse, table, uneven, tiebreak):
    scores = uneven_scores(table) if uneven else np.arange(table.shape[1]) * 1.0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "_LIST_ALL", 0)
        patch.setattr(exact, "FREE_SECONDS", 0 if coarse else 1)
        result = StochasticOrderTest(table, order, scores=scores).fit(
            "exact", tiebreak=tiebreak
        )
    pvalue, midp = by_plain_listing(table, order, scores, tiebreak)
    low, high = result.pvalue_bounds
    assert low <= pvalue * (1 + 1e-12)
    assert high >= pvalue * (1 - 1e-12)
    assert high - low < 1e-7 * pvalue
    assert (result.pvalue, result.midp) == pytest.approx(
        (pvalue, midp), rel=1e-7 if coarse else 1e-11, abs=0
    )


@pytest.mark.parametrize("order", LINEAR)
@given(st.integers(0, 2**32), st.booleans(), st.booleans())
def test_ties_survive_one_small_group_beside_a_huge_one(
    order, seed, small_first, tiebreak
):
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet(np.full(4, 0.5))
    small = rng.multinomial(25, (shares + 0.05) / 1.2)
    table = np.array([small, 1 + rng.multinomial(10 ** rng.integers(2, 8), shares)])
    model = StochasticOrderTest(table if small_first else table[::-1], order)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "_LIST_ALL", 0)
        by_lines = model.fit("exact", tiebreak=tiebreak)
        patch.setattr(exact, "_LIST_ALL", np.inf)
        listed = model.fit("exact", tiebreak=tiebreak)
    assert (by_lines.pvalue, by_lines.midp) == pytest.approx(
        (listed.pvalue, listed.midp), rel=1e-7, abs=0
    )


@pytest.mark.parametrize(
    ("table", "order", "name", "expected"),
    [  # From listing every table in rational arithmetic.
        ([[11, 1, 4, 0, 0], [23319, 779, 7182, 341, 1]], "icx", "pvalue", 0.856590),
        ([[6, 1, 7, 7, 0], [704279, 2, 3, 15949, 8]], "icx", "pvalue", 0.999767),
        (
            [[11, 6, 7, 10], [741601, 2765359, 1280666, 1244780]],
            "icv",
            "pvalue",
            0.002010,
        ),
        ([[3, 5, 7, 1, 3], [127, 252, 3, 3, 73]], "icx", "midp", 0.636227),
        ([[0, 7, 2, 11, 9], [117, 933, 0, 0, 518]], "stochastic", "midp", 0.636702),
    ],
)
def test_lopsided_tables(table, order, name, expected):
    assert getattr(StochasticOrderTest(table, order).fit(), name) == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize("size", [20, 150, 400])
def test_bounds_stay_tight_for_a_tiny_p_value(size):
    result = ICXTest([[size, 0, 0], [0, size // 2, size // 2]]).fit("exact")
    assert result.pvalue == pytest.approx(
        1 / math.comb(2 * size, size), rel=1e-7, abs=0
    )
    assert result.pvalue_bounds[1] - result.pvalue_bounds[0] < 1e-7 * result.pvalue


def test_a_p_value_beyond_floating_point_is_bounded_and_not_printed_as_zero():
    result = ICXTest([[3000, 0], [0, 3000]]).fit("exact")
    assert 0 < result.pvalue_bounds[1] < 1e-290
    assert "<1e-290" in result.summary().as_text()


def test_a_very_large_two_by_two_table():
    table = [[40_010_000, 40_000_000], [30_000_000, 30_010_000]]
    result = ICXTest(table).fit()
    assert result.method == "exact"
    assert result.pvalue == pytest.approx(
        stats.norm.sf(np.sqrt(result.statistic)), rel=1e-3
    )


def test_pruned_listing_of_sign_flips_matches_a_convolution():
    pairs, up = np.array([300, 120, 40]), np.array([170, 70, 22])
    result = SymmetryBiasTest([*(pairs - up)[::-1], 5, *up], "II").fit("exact")
    values, chances = 0, 1
    for m, axis in zip(pairs, np.ix_(*(range(m + 1) for m in pairs)), strict=True):
        share = np.maximum(axis / m, 0.5)
        values = values + 2 * (
            special.xlogy(axis, 2 * share) + special.xlogy(m - axis, 2 - 2 * share)
        )
        chances = chances * stats.binom.pmf(axis, m, 0.5)
    low, high = result.pvalue_bounds
    assert (
        low
        <= chances[values > result.statistic - 1e-9].sum()
        <= high
        < low * (1 + 1e-7)
    )


@pytest.mark.parametrize(
    "model",
    [
        lambda: ICXTest(HUGE),
        lambda: ICXTest(np.array(HUGE)[:, -5:] * 3000),
        lambda: ICXTest.from_samples(np.arange(500.0), np.arange(500) + 0.5),
        lambda: LocalOrderMultinomial(datasets.life_stresses.load_pandas().data),
        lambda: SymmetryBiasTest.from_samples(np.arange(-50, 150) + 0.3, bias="IV"),
    ],
)
def test_hopeless_exact_work_is_refused_without_being_started(model, monkeypatch):
    monkeypatch.setattr(exact.ExactSum, "_add_up", None)
    with pytest.raises(ValueError, match="monte_carlo"):
        model().fit("exact")


def test_auto_takes_the_first_method_that_applies():
    assert ICXTest(B).fit().method == "exact"
    assert ICXTest(HUGE).fit().method == "asymptotic"
    rare = ICXTest(np.column_stack([HUGE, [1, 2]]))
    first, second = (rare.fit(n_resamples=2000) for _ in range(2))
    assert (first.method, first.pvalue) == ("monte_carlo", second.pvalue)
    inexact_weights = ICXTest(np.full((2, 17), 50) + np.eye(2, 17, 15, int) * 9)
    assert inexact_weights.fit(n_resamples=100).method == "monte_carlo"


def test_named_monte_carlo_draws_afresh_unless_seeded(monkeypatch):
    model = ICXTest([[9, 8, 7], [8, 7, 9]])
    assert (
        len({model.fit("monte_carlo", n_resamples=5000).pvalue for _ in range(6)}) > 1
    )
    seeded = model.fit("monte_carlo", rng=7)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert (
        model.fit("monte_carlo", rng=np.random.default_rng(7)).pvalue == seeded.pvalue
    )


@brute.allow_sparse
@pytest.mark.parametrize(
    "options", [{}, {"tiebreak": True}, {"statistic": "lrt"}, {"statistic": "pearson"}]
)
def test_monte_carlo_agrees_with_exact(options):
    model = ICXTest([[2, 9, 3, 1], [6, 2, 2, 5]])
    listed, drawn = (
        model.fit("exact", **options),
        model.fit("monte_carlo", rng=3, **options),
    )
    hits = round(drawn.pvalue * 100_000) - 1
    interval = stats.binomtest(hits, 99_999).proportion_ci(0.99)
    assert drawn.pvalue_bounds == pytest.approx(tuple(interval))
    assert stats.binomtest(hits, 99_999, listed.pvalue).pvalue > 0.001
    assert drawn.midp == pytest.approx(listed.midp, abs=0.004)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_resamples():
    def peak(resamples):
        tracemalloc.start()
        ICXTest(B).fit("monte_carlo", n_resamples=resamples)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(3_000_000) < 2.5 * peak(300_000)


@pytest.mark.parametrize("method", ["exact", "monte_carlo"])
def test_progress_shows_a_bar(method, capsys):
    ICXTest(B).fit(method, progress=True)
    assert "100%" in capsys.readouterr().err


def test_an_interrupt_stops_the_remaining_batches(monkeypatch):
    calls = []

    def interrupt(self, tables):
        calls.append(len(tables))
        raise KeyboardInterrupt

    monkeypatch.setattr("statsmodels_order.nulls.ranking.Ranking.compare", interrupt)
    with pytest.raises(KeyboardInterrupt):
        ICXTest(B).fit("monte_carlo", n_resamples=10**8)
    assert len(calls) < 10
