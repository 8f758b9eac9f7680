"""The exact directed sum by tiles of lines, and the planning of exact sums."""

import numpy as np
import pytest
from brute import LINEAR

from statsmodels_order import ICXTest, StochasticOrderTest, SymmetryBiasTest, datasets
from statsmodels_order.nulls.exact import accuracy, algorithms, lines, listing
from statsmodels_order.nulls.exact.isotonic_blocks import IsotonicBlocks
from statsmodels_order.nulls.exact.tiles import Tiling
from statsmodels_order.nulls.exact.tree import Tree
from statsmodels_order.spaces.margins import FixedMargins, Subtable

SIX = [[30, 35, 40, 40, 30, 25], [22, 30, 41, 39, 35, 33]]


def random_case(seed):
    """Draw a table with some 100,000 likely rivals: even, lopsided, or full of ties."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 9))
    nobs = {3: 2500, 4: 90, 5: 30, 6: 16}.get(size, 10)
    shares = rng.dirichlet(np.full(size, rng.choice([0.6, 3, 1000])))
    tilted = shares * np.exp(
        rng.choice([-1, 0, 2, 5, 15]) * np.linspace(0, 3, size) / nobs**0.5
    )
    first = 1 + rng.multinomial(rng.choice([nobs, nobs, 10**6]), shares)
    second = rng.multinomial(nobs, tilted / tilted.sum())
    table = np.array([first, second] if seed % 2 else [second[::-1], first[::-1]])
    scores = np.cumsum(rng.lognormal(0, 1.5, size)) if rng.random() < 0.3 else None
    return StochasticOrderTest(table, LINEAR[seed % 3], scores=scores)


def assert_equals_listing(model, tiebreak):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(IsotonicBlocks, "suits", lambda *arguments: False)
        patch.setattr(listing, "_LIST_ALL", 0)
        patch.setattr(listing, "FREE_SECONDS", 0)
        by_lines = model.fit("exact", tiebreak=tiebreak)
        patch.setattr(algorithms.ByLines, "suits", lambda *arguments: False)
        patch.setattr(listing, "FREE_SECONDS", np.inf)
        listed = model.fit("exact", tiebreak=tiebreak)
    low, high = by_lines.pvalue_bounds
    assert low <= listed.pvalue <= high <= low * (1 + 1e-7)
    assert by_lines.midp == pytest.approx(listed.midp, rel=1e-7, abs=0)


@pytest.mark.parametrize("seed", range(36))
def test_tiles_give_the_listed_sum(seed):
    assert_equals_listing(random_case(seed), tiebreak=seed % 4 > 1)


@pytest.mark.parametrize("tiebreak", [False, True])
def test_a_tie_that_runs_along_whole_lines(tiebreak):
    table = [[9, 30, 32, 35, 1], [2, 38, 33, 30, 1]]
    assert_equals_listing(StochasticOrderTest(table), tiebreak)


@pytest.mark.parametrize("cut", [1e-30, 1e-6, 1e-2])
@pytest.mark.parametrize(
    "columns", [[400, 3, 900], [90, 1, 70, 200], [9, 50, 2, 60, 30]]
)
def test_tiles_and_what_is_left_out_hold_all_the_mass(columns, cut):
    columns = np.array(columns)
    table = np.array([[columns - columns // 3, columns // 3]])
    space = FixedMargins(table, [Subtable(0, np.arange(2), np.arange(len(columns)))])
    tree = Tree(lines.line_steps(space, lines.column_sequence(columns)), 60)
    tiling, total = Tiling(tree), 0
    for slabs, left_out in tree.walk(len(tree.steps) - 3, cut, 7):
        tiles, lost = tiling.select(slabs, cut)
        total += left_out + lost + tiles.mass.sum()
    assert total == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("order", "pvalue"), [("icx", 0.00214093387), ("stochastic", 0.000377871355)]
)
def test_the_stroke_trial_is_exact_by_default(order, pvalue):
    """The values are from the first release, which solved a plane at a time."""
    result = StochasticOrderTest(datasets.stroke.load_pandas().data, order).fit()
    assert result.method == "exact"
    assert result.pvalue == pytest.approx(pvalue, rel=1e-7)


def test_the_sum_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(algorithms, "_TILES_AT_ONCE", 3000)
    found = set()
    for threads in (1, 3):
        monkeypatch.setattr(
            "statsmodels_order._running._thread_count", lambda threads=threads: threads
        )
        result = ICXTest(SIX).fit("exact")
        found.add((result.pvalue, result.midp, result.pvalue_bounds))
    assert len(found) == 1


def test_a_far_out_table_is_added_up_once(monkeypatch):
    guesses, add_up = [], listing.ExactSum._add_up

    def counted(self, *arguments):
        guesses.append(accuracy._likely_floor(self._tested))
        return add_up(self, *arguments)

    monkeypatch.setattr(listing.ExactSum, "_add_up", counted)
    result = ICXTest([[157, 13, 17, 8, 1, 4], [53, 30, 91, 40, 57, 29]]).fit()
    assert len(guesses) == 1
    assert result.pvalue < guesses[0] / 10


def test_a_guess_that_is_far_too_large_costs_no_accuracy(monkeypatch):
    model = ICXTest([[90, 60, 40, 20, 5], [10, 30, 45, 70, 80]])
    expected = model.fit("exact").pvalue
    monkeypatch.setattr(accuracy, "_likely_floor", lambda statistic: 0.1)
    low, high = model.fit("exact").pvalue_bounds
    assert low < high < low * (1 + 1e-7) < 1e-30
    assert low == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    "model",
    [
        lambda: ICXTest.from_samples(np.arange(2500.0), np.arange(2500) + 0.5),
        lambda: SymmetryBiasTest.from_samples(np.arange(-900, 2000) + 0.3, bias="IV"),
    ],
)
def test_thousands_of_categories_are_refused_before_any_planning(model, monkeypatch):
    monkeypatch.setattr(listing, "ByTables", None)
    with pytest.raises(ValueError, match="monte_carlo"):
        model().fit("exact")
