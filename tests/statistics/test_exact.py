"""Exact p-values with several groups and with strata, against plain listing."""

import json
import math
from collections import Counter
from fractions import Fraction
from itertools import product
from operator import attrgetter
from pathlib import Path

import brute
import brute_pooled
import numpy as np
import pytest
from scipy import signal, stats

from statsmodels_order import StochasticOrderTest, datasets
from statsmodels_order.nulls.exact import incommensurate, lattice_pmf, score_sums
from statsmodels_order.nulls.exact.strata import count_tables
from statsmodels_order.statistics import STATISTICS
from statsmodels_order.tuning import costs

pytestmark = brute.allow_sparse

#: Values that were computed without this package, to nine digits.
CASES = json.loads((Path(__file__).parent / "trend_reference.json").read_text())


@pytest.mark.parametrize(
    "case", CASES, ids=lambda c: "-".join([c["name"], *c["fit"].values()])
)
def test_reference_values(case):
    result = StochasticOrderTest(case["data"], **case["init"]).fit(**case["fit"])
    accuracy = 1e-5 if case["fit"]["statistic"] == "lrt" else 1e-7
    for name, expected in case["expect"].items():
        assert attrgetter(name)(result) == pytest.approx(expected, rel=accuracy, abs=0)


def exact(table, statistic, order="stochastic", tiebreak=False, **options):
    model = StochasticOrderTest(table, order, **options)
    return model.fit("exact", statistic=statistic, tiebreak=tiebreak)


def assert_is(result, pvalue, midp=None, rel=1e-9):
    low, high = result.pvalue_bounds
    assert low <= pvalue * (1 + 1e-13) and pvalue * (1 - 1e-13) <= high
    assert high - low < 2e-7 * pvalue
    assert result.pvalue == pytest.approx(pvalue, rel=rel, abs=0)
    if midp is not None:
        assert result.midp == pytest.approx(midp, rel=rel, abs=0)


def assert_matches_listing(table, statistic, tiebreak=False, **options):
    """Check the sum; the statistics are checked against their definitions elsewhere."""
    result = exact(table, statistic, tiebreak=tiebreak, **options)
    order = StochasticOrderTest(table, **options)._study.problem.order
    tables, chances = brute_pooled.same_margins(table)
    tables = tables.reshape(len(tables), -1, *tables.shape[-2:])
    values = STATISTICS[statistic](order, tables[0])(tables)
    tied = abs(values - result.statistic) < 1e-7
    above = (values > result.statistic) & ~tied
    if tiebreak and result.statistic > 0:
        weights = np.outer(range(tables.shape[2]), order.scores)
        gain = ((tables - table) * weights).sum(axis=(1, 2, 3))
        above, tied = above | tied & (gain > 1e-9), tied & (abs(gain) < 1e-9)
    above, tied = chances[above].sum(), chances[tied].sum()
    assert_is(result, above + tied, above + tied / 2)


def small_study(seed, groups=None):
    """Draw strata of unequal size, which often lack a group or a category."""
    rng = np.random.default_rng(seed)
    while True:
        strata = rng.choice([1, 2, 3])
        shape = strata, groups or rng.integers(2, 5), rng.integers(2, 5)
        lean = np.outer(np.linspace(-1, 1, shape[1]), np.linspace(-1, 1, shape[2]))
        means = np.exp(lean * rng.choice([0, 1])) * rng.choice([6, 12]) / lean.size
        table = rng.poisson(means, shape)
        if table.any(axis=(0, 2)).all() and table.any(axis=(0, 1)).sum() > 1:
            live = table[table.any(axis=(1, 2))]
            if 3 < count_tables(live.sum(axis=2), live.sum(axis=1)).prod() < 1500:
                steps = [[1], [0.1, 0.7], [1, np.e, np.pi]][rng.integers(3)]
                return table, np.cumsum(rng.choice(steps, shape[2]))


@pytest.mark.parametrize("statistic", ["rank", "linear"])
@pytest.mark.parametrize("by_fourier", [False, True])
def test_sums_of_scores(statistic, by_fourier, monkeypatch):
    if by_fourier:
        monkeypatch.setattr(costs, "MARGINS", 1)
    for seed in range(25):
        table, scores = small_study(seed)
        doses = [[0, 1, 2, 3], [0, 0.5, 2, 10], np.log([1, 2, 5, 7])][seed % 3]
        assert_matches_listing(
            table, statistic, scores=scores, group_scores=doses[: table.shape[1]]
        )


@pytest.mark.parametrize("order", brute.LINEAR)
@pytest.mark.parametrize("tiebreak", [False, True])
def test_trend_and_directed(order, tiebreak, monkeypatch):
    if order == "icv":
        monkeypatch.setattr(lattice_pmf, "MAX_BOX", 0)
    for seed in range(12):
        table, scores = small_study(seed)
        options = {"order": order, "scores": scores, "tiebreak": tiebreak}
        assert_matches_listing(table, "trend", **options)
        if len(table) == 1:
            assert_matches_listing(table, "directed", **options)


@pytest.mark.parametrize("order", brute.GROUP_ORDERS)
@pytest.mark.parametrize("statistic", ["lrt", "pearson"])
def test_statistics_of_the_fit(order, statistic):
    for seed in range(4):
        table, scores = small_study(seed + 10 * len(order))
        assert_matches_listing(table, statistic, order=order, scores=scores)


@pytest.mark.parametrize("statistic", ["directed", "lrt"])
@pytest.mark.parametrize("options", [{"control": 0}, {"control": 2}, {"peak": 1}])
def test_groups_in_a_partial_order(statistic, options):
    assert_matches_listing([[2, 1, 0], [0, 1, 2], [1, 1, 1]], statistic, **options)
    # The stratum that varies lacks a group: its pair is rising, falling or unranked.
    lacking = [[[0, 0, 0], [9, 9, 19], [19, 9, 9]], [[3, 0, 0], [0, 0, 0], [0, 0, 0]]]
    assert_matches_listing(np.array(lacking), statistic, **options)


@pytest.mark.parametrize("statistic", ["trend", "rank", "linear", "lrt"])
@pytest.mark.parametrize(
    "table",
    [
        [[2, 0, 0], [0, 1, 1], [0, 1, 2]],
        [[[1, 1, 0], [0, 1, 1]], [[2, 1, 0], [0, 0, 2]]],
    ],
)
def test_the_size_on_a_whole_sample_space(table, statistic):
    space = zip(*brute_pooled.same_margins(table), strict=True)
    brute.assert_exact_on_space(space, lambda t: exact(t, statistic))


@pytest.mark.parametrize("statistic", ["directed", "linear"])
def test_scores_far_from_zero_keep_their_ties(statistic):
    table, tiebreak = [[5, 1, 1, 1], [1, 6, 1, 1]], statistic == "directed"
    far = exact(table, statistic, "icx", tiebreak, scores=1e5 + np.arange(4) / 10)
    assert far.pvalue == pytest.approx(exact(table, statistic, "icx", tiebreak).pvalue)


def ways_by_sum(table, down, across):
    """Count the ways to reach each sum of whole scores, a column at a time."""
    table = np.asarray(table)
    states = Counter({(tuple(table.sum(axis=1).tolist()), 0): 1})
    for total, score in zip(table.sum(axis=0).tolist(), across, strict=True):
        following = Counter()
        for (rest, value), ways in states.items():
            for head in np.ndindex(*(min(n, total) + 1 for n in rest[:-1])):
                column = (*head, total - sum(head))
                if 0 <= column[-1] <= rest[-1]:
                    left = tuple(n - x for n, x in zip(rest, column, strict=True))
                    gain = score * sum(map(math.prod, zip(column, down, strict=True)))
                    picks = math.prod(map(math.comb, rest, column))
                    following[left, value + gain] += ways * picks
        states = following
    return {value: ways for (_, value), ways in states.items()}


@pytest.mark.parametrize(
    "table",
    [
        [[4, 3, 3, 1], [2, 3, 3, 2], [1, 2, 4, 4]],
        [[9, 1, 0, 0], [0, 7, 3, 0], [0, 0, 3, 8]],
        [[10, 0, 0, 0], [0, 7, 3, 0], [0, 0, 3, 8]],
        [[70, 9, 2, 1], [1, 4, 20, 70]],
        [[1, 4, 20, 30], [30, 9, 2, 1]],
        [[19, 5, 1, 5], [0, 1, 24, 4987]],
        [[300, 0], [295, 5], [280, 20]],
    ],
)
def test_linear_against_whole_number_arithmetic(table, monkeypatch):
    monkeypatch.setattr(costs, "MARGINS", 1)
    down, across = [0, 1, 4][: len(table)], [0, 2, 3, 9][: len(table[0])]
    result = exact(table, "linear", scores=across, group_scores=down)
    if len(across) == 2:
        table, down, across = np.transpose(table), across, down
    ways, observed = ways_by_sum(table, down, across), np.dot(down, table) @ across
    reached = sum(n for value, n in ways.items() if value >= observed)
    total = sum(ways.values())
    assert_is(result, reached / total, (2 * reached - ways[observed]) / (2 * total))


def centres(count, smallest, shift, groups=2):
    """Return strata of four categories, each larger by one than the last."""
    chances = np.exp(shift * np.outer(np.linspace(-1, 1, groups), [-3, -1, 1, 3]))
    sizes, chances = smallest + np.arange(count), (chances / chances.sum()).ravel()
    return np.random.default_rng(1).multinomial(sizes, chances).reshape(-1, groups, 4)


def rank_laws(table):
    """Yield each stratum's chances, by its excess over the observed sum of ranks."""
    for layer in table:
        down, columns = list(range(len(layer))), layer.sum(axis=0)
        across = (2 * columns.cumsum() - columns).tolist()
        ways, observed = ways_by_sum(layer, down, across), np.dot(down, layer) @ across
        yield {
            Fraction(int(value - observed), int(layer.sum()) + 1): n
            / sum(ways.values())
            for value, n in ways.items()
        }


@pytest.mark.parametrize(("shift", "groups"), [(-0.1, 2), (0.1, 3), (0.6, 2)])
def test_the_series_for_strata_of_unlike_sizes(shift, groups, monkeypatch):
    table, law = centres(3, 8, shift, groups), {0: 1.0}
    for part in rank_laws(table):
        following = Counter()
        for (x, p), (y, q) in product(law.items(), part.items()):
            following[x + y] += p * q
        law = following
    pvalue = sum(p for x, p in law.items() if x >= 0)
    monkeypatch.setattr(score_sums, "series_seconds", lambda *_: 0.0)
    assert_is(exact(table, "rank"), pvalue, pvalue - law[0] / 2)

    # Cut off anywhere, the series still bounds the tail, with or without its ties.
    def checked(series, seconds, advance):
        for count in 0, 10, 100, 3000:
            found = series._masses(count, advance)
            assert found.at_least <= pvalue - law[0]
            assert pvalue <= found.at_least + found.unknown
        assert found.unknown < pvalue / 2
        return whole(series, seconds, advance)

    whole = incommensurate.Series.upper_tail
    monkeypatch.setattr(incommensurate.Series, "upper_tail", checked)
    monkeypatch.setattr(incommensurate, "_frequencies", lambda *_: 50)
    assert_is(exact(table, "rank"), pvalue, pvalue - law[0] / 2)


def test_van_elteren_with_twenty_sizes():
    table, fineness, mass, least = centres(20, 12, -0.02), 4000, np.ones(1), 0
    for part in rank_laws(table):
        # Share each chance between two places of a grid, so that the mean stays.
        places, rest = np.divmod([float(x * fineness) for x in part], 1)
        at, chances = (places - places.min()).astype(int), np.array([*part.values()])
        shared = np.append(chances * (1 - rest), chances * rest)
        mass = signal.fftconvolve(mass, np.bincount(np.append(at, at + 1), shared))
        least += int(places.min())
    expected = mass[-least:].sum() - mass[-least] / 2
    assert_is(exact(table, "rank"), expected, rel=1e-8)


def test_a_lumpy_law_keeps_its_accuracy(monkeypatch):
    table = [[19, 5, 1, 5], [0, 1, 24, 4987]]
    listed = exact(table, "rank")
    monkeypatch.setattr(costs, "MARGINS", 1)
    assert_is(exact(table, "rank"), listed.pvalue, listed.midp)


@pytest.mark.parametrize("shift", [0.3, 2, 30])
def test_rank_without_ties_is_scipys_exact_test(shift):
    first, second = np.random.default_rng(0).normal([[0], [shift]], 1, (2, 40))
    expected = stats.mannwhitneyu(second, first, alternative="greater", method="exact")
    model = StochasticOrderTest.from_samples(first, second)
    assert_is(model.fit("exact", statistic="rank"), expected.pvalue)


@pytest.mark.parametrize("statistic", ["directed", "rank", "linear", "lrt"])
@pytest.mark.parametrize("up", [520, 900, 1000])
def test_matched_pairs_give_the_sign_test(statistic, up):
    rising, level = np.eye(2, dtype=int), [[1, 0], [1, 0]]
    table = [rising] * up + [rising[::-1]] * (1000 - up) + [level] * 200
    tail = Fraction(sum(math.comb(1000, k) for k in range(up, 1001)), 2**1000)
    result = exact(np.array(table), statistic)
    if up < 1000:
        assert_is(result, float(tail), rel=1e-7)
    assert (
        result.pvalue_bounds[0] <= tail <= result.pvalue_bounds[1] < 1e-290 + 2 * tail
    )


@pytest.mark.parametrize("statistic", ["trend", "directed", "lrt"])
def test_a_tiny_pvalue_with_three_groups_keeps_its_digits(statistic):
    table = np.array([[40, 0], [22, 18], [1, 39]])
    result = exact(table, statistic)
    tables, chances = brute_pooled.same_margins(table)
    order = StochasticOrderTest(table)._study.problem.order
    values = STATISTICS[statistic](order, table[None])(tables[:, None])
    assert_is(result, chances[values > result.statistic - 1e-6].sum(), rel=1e-7)
    assert result.pvalue < 1e-15


@pytest.mark.parametrize("statistic", ["rank", "linear"])
def test_four_arms_with_802_patients(statistic):
    model = StochasticOrderTest(datasets.trauma.load_pandas().data)
    result = model.fit("exact", statistic=statistic)
    assert result.midp == pytest.approx(result.pvalue_asymptotic, rel=0.03)
    assert np.ptp(result.pvalue_bounds) < 1e-8 * result.pvalue


@pytest.mark.parametrize("statistic", ["trend", "rank", "lrt"])
def test_what_is_out_of_reach_is_refused(statistic):
    rng = np.random.default_rng(0)
    for shape, mean in ((1, 7, 8), 300), ((40, 6, 7), 9):
        with pytest.raises(ValueError, match=r"refused.*monte_carlo"):
            exact(rng.poisson(mean, shape), statistic)


def test_the_default_passes_by_a_million_regressions_over_four_groups():
    model = StochasticOrderTest(
        [
            [[4, 0, 1], [15, 16, 37], [0, 1, 8], [1, 0, 35]],
            [[5, 2, 3], [22, 11, 74], [2, 0, 13], [0, 2, 54]],
        ],
        "hazard_rate",
    )
    assert model.fit(statistic="pearson", n_resamples=99).method == "monte_carlo"


@pytest.mark.parametrize("statistic", ["trend", "linear", "lrt"])
@pytest.mark.parametrize("strata", [1, 2])
def test_progress_is_shown(statistic, strata, capsys):
    pytest.importorskip("tqdm")
    model = StochasticOrderTest([[[3, 1], [2, 2], [1, 3]]] * strata)
    model.fit("exact", statistic=statistic, progress=True)
    assert "100%" in capsys.readouterr().err
