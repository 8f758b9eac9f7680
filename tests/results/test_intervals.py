"""The limits behind every interval, against their definitions and by simulation."""

import brute
import numpy as np
import pytest
from interval_coverage import simulate
from scipy import optimize, special, stats
from statsmodels.stats.contingency_tables import StratifiedTable
from statsmodels.stats.proportion import proportion_confint

from statsmodels_order import (
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
)
from statsmodels_order.inference.effects import mean_differences, win_probabilities
from statsmodels_order.inference.intervals import ScoreIntervals, solve_limits
from statsmodels_order.inference.reference import Family, ReferenceDistribution
from statsmodels_order.orders.confidence_limits.estimates import alone, linearised
from statsmodels_order.orders.confidence_limits.means import Means
from statsmodels_order.orders.confidence_limits.stop_loss import excess_means
from statsmodels_order.orders.derivatives import jacobian

CELL_ORDERS = ["increasing", "star", "stochastic"]


def reach(means, z, side):
    """Return the reaches with no correction for continuity."""
    at = np.arange(means.sizes.shape[-1])
    return means.half_width(np.full(len(at), z), side, at, np.zeros(len(at)))


def largest_mean(values, counts, z):
    """Search the distributions on three categories, within each distance in turn."""
    order = np.argsort(values)
    values, f = values[order], counts[order, None] / counts.sum()
    distances = [
        lambda p: 2 * special.rel_entr(f, p).sum(axis=0),
        lambda p: ((f - p) ** 2 / p).sum(axis=0),
    ]
    # For each share in the middle, push the rest to the top as far as it can go.
    middle, best = np.linspace(1e-12, 1 - 1e-12, 4001), -np.inf
    for distance in distances:

        def shares(top):
            return np.stack([(1 - top) * (1 - middle), middle, top * (1 - middle)])

        low = np.full(len(middle), (f[2, 0] + 1e-12) / (f[0, 0] + f[2, 0] + 2e-12))
        high = np.full(len(middle), 1 - 1e-13)
        for _ in range(30):
            top = (low + high) / 2
            fits = distance(shares(top)) <= z * z / counts.sum()
            low, high = np.where(fits, top, low), np.where(fits, high, top)
        fits = distance(shares(low)) <= z * z / counts.sum()
        best = max(best, (values @ shares(low))[fits].max())
    return best


@pytest.mark.parametrize("seed", range(12))
def test_a_limit_is_the_furthest_mean_within_the_distance(seed):
    rng = np.random.default_rng(seed)
    values, z = rng.normal(size=3), rng.uniform(1, 3)
    counts = rng.multinomial(rng.choice([4, 15, 200]), rng.dirichlet([0.6] * 3))
    means = Means.of(values[:, None], counts[:, None])
    for side in -1.0, 1.0:
        found = side * means.mean + reach(means, z, side)
        # The search's grid has steps of 1/4000, so it falls a little short.
        short = found - largest_mean(side * values, counts, z)
        assert -1e-9 < short < np.ptp(values) / 4000
        rough = means.half_width(np.array([z]), side, np.arange(1), np.zeros(1), True)
        assert rough <= reach(means, z, side)


@pytest.mark.parametrize(("k", "n"), [(0, 10), (1, 10), (40, 100), (3, 10**9)])
def test_a_share_has_the_wider_of_the_wilson_and_likelihood_limits(k, n):
    z = stats.norm.isf(0.025)

    def excess(p):
        g2 = special.xlogy(k, k / n / p) + (n - k) * (np.log1p(-k / n) - np.log1p(-p))
        return 2 * g2 - z * z

    by_g2 = optimize.brentq(excess, k / n + 1e-13, 1 - 1e-9, xtol=1e-18)
    wider = max(by_g2, proportion_confint(k, n, method="wilson")[1])
    means = Means.binomial(np.array([k]), np.array([n - k]))
    assert k / n + reach(means, z, 1.0) == pytest.approx(wider, rel=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_merging_many_categories_keeps_the_limits_of_a_mean_excess(sign):
    rng = np.random.default_rng(0)
    scores = np.sort(sign * rng.lognormal(sigma=1.5, size=400))
    counts, cuts = rng.poisson(1, (1, 400)), np.arange(399)
    merged = excess_means(counts, scores, np.zeros(399, int), cuts)
    whole = Means.of(np.maximum(scores[:, None] - scores[cuts], 0), counts.T)
    assert len(merged.values) < 40
    assert merged.mean == pytest.approx(whole.mean)
    assert merged.variance == pytest.approx(whole.variance)
    for side in -1.0, 1.0:
        assert reach(merged, 3, side) == pytest.approx(reach(whole, 3, side), rel=0.01)


def models(counts):
    """Yield a model of each order, on counts that are strata by groups by seven."""
    for order in brute.GROUP_ORDERS:
        yield StochasticOrderTest(counts, order, scores=[0, 1, 2, 4, 7, 8, 12])
    yield StochasticOrderTest(counts, k0=3)
    for reverse in False, True:
        for order in CELL_ORDERS:
            yield LocalOrderMultinomial(
                counts[0, 0], order, within=[4, 1, 2, 6], reverse=reverse
            )
        for bias in brute.BIASES:
            yield SymmetryBiasTest(counts[0, 0], bias, reverse=reverse)


LARGE = np.random.default_rng(1).integers(2000, 9000, (2, 3, 7))
SPARSE = np.random.default_rng(3).poisson([4, 1, 0.5, 0, 2, 9, 1], (2, 3, 7))


def intervals(model, pooled=False):
    order, table = model._study.problem.order, model._study.problem.table
    estimates = order.pooled(table) if pooled else order.estimates(table, table)
    return ScoreIntervals(estimates, ReferenceDistribution())


@pytest.mark.parametrize("model", list(models(LARGE)), ids=repr)
@pytest.mark.parametrize("pooled", [False, True])
def test_large_samples_get_walds_intervals(model, pooled):
    found = intervals(model, pooled)
    function, table = found.estimates.function, found.estimates.table.astype(float)
    value = function(table[None])[0]
    errors = np.linalg.norm(np.vstack(list(jacobian(function, table))), axis=0)
    assert found.estimates.value == pytest.approx(value)
    reaches = (found.each(0.05) - value[:, None]) / errors[:, None]
    assert reaches == pytest.approx(np.tile([-1.96, 1.96], (len(value), 1)), rel=0.04)
    sidak = stats.norm.isf((1 - 0.95 ** (1 / len(value))) / 2)
    assert (np.diff(found.joint(0.05))[:, 0] < 1.02 * 2 * sidak * errors).all()


@pytest.mark.parametrize("model", list(models(SPARSE)), ids=repr)
def test_adjusted_p_values_agree_with_the_intervals(model):
    for pooled in {False, model._study.problem.table.ndim > 1}:
        found = intervals(model, pooled)
        pvalues = found.pvalues()
        least = np.clip(pvalues.min(), 1e-6, 0.9)
        for alpha in 0.05, least * 0.999, least * 1.001:
            lower, upper = found.joint(alpha).T
            assert ((lower > 0) | (upper < 0)).tolist() == (pvalues < alpha).tolist()
            assert found.any_below(alpha) == (upper < 0).any()
            value = found.estimates.value
            assert not ((lower > value + 1e-12) | (upper < value - 1e-12)).any()


def test_limits_stay_in_the_possible_range():
    table = [[10, 0, 0], [0, 0, 10]]
    for order, top in {
        "stochastic": [1, 1],
        "icx": [2, 1],
        "hazard_rate": [1, 1],
    }.items():
        model = StochasticOrderTest([[10, 0, 0], [0, 1, 10]], order)
        assert (top >= abs(intervals(model).joint(1e-6)).T).all()
    assert StochasticOrderTest(table).fit().conf_int()["upper"].tolist() == [1]


def test_any_linear_function_gets_the_same_limits_by_linearising():
    own = intervals(StochasticOrderTest(SPARSE[0] + 1, "icx"))
    general = linearised(own.estimates.function, own.estimates.table)
    assert ScoreIntervals(general, own.reference).joint(0.05) == pytest.approx(
        own.joint(0.05)
    )


def test_hunters_bound_for_two_estimates_is_exact():
    law = stats.multivariate_normal(cov=[[1, 0.9], [0.9, 1]])
    z = stats.norm.isf(Family(2, np.arccos([0.9])).tail(0.05))
    assert law.cdf([z, z], lower_limit=[-z, -z]) == pytest.approx(0.95, abs=1e-4)


def test_pooled_odds_ratios_are_mantel_and_haenszels():
    table = np.random.default_rng(0).poisson(60, (6, 2, 2))
    row = StochasticOrderTest(table, "likelihood_ratio").fit().contrasts(pooled=True)
    theirs = StratifiedTable(list(table))
    expected = [theirs.logodds_pooled, *theirs.logodds_pooled_confint()]
    assert row.iloc[0, :3].tolist() == pytest.approx(expected, abs=2e-3)


def test_matched_pairs_get_the_width_of_a_paired_analysis():
    rng = np.random.default_rng(0)
    latent = rng.normal(size=(1000, 1)) * 3 + rng.normal([0, 0.5], size=(1000, 2))
    grades = np.digitize(latent, [-2, 0, 2])
    result = StochasticOrderTest(np.eye(4, dtype=int)[grades]).fit(n_resamples=1)
    changes = np.diff(grades)[:, 0]
    effects = result.effect_size().set_index("measure")[["estimate", "lower", "upper"]]
    for measure, values in [
        ("mean difference", changes),
        ("win probability", (1 + np.sign(changes)) / 2),
    ]:
        estimate, lower, upper = effects.loc[measure]
        assert estimate == pytest.approx(values.mean())
        assert 1 < (upper - lower) / (2 * 1.96 * stats.sem(values)) < 1.1


def test_a_design_effect_acts_as_a_smaller_sample():
    class Clustered(ReferenceDistribution):
        def root_design_effects(self, estimates):
            return np.full(len(estimates), 2.0)

    model = StochasticOrderTest(4 * LARGE[0], "icx")
    clustered = ScoreIntervals(intervals(model).estimates, Clustered())
    smaller = intervals(StochasticOrderTest(LARGE[0], "icx"))
    assert clustered.each(0.05) == pytest.approx(smaller.each(0.05))
    assert clustered.least(0.3) == pytest.approx(smaller.least(0.3))


LOPSIDED = [[0.9, 0.08, 0.02]] * 2
PAIRS = np.exp(-((np.arange(3) - np.linspace(-1, 3, 60).reshape(30, 2, 1)) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "options", "truth", "sizes"),
    [
        (StochasticOrderTest, {}, LOPSIDED, [200, 15]),
        (StochasticOrderTest, {"order": "hazard_rate"}, np.ones((2, 20)), [40, 1000]),
        (StochasticOrderTest, {}, PAIRS, 1),
        (LocalOrderMultinomial, {"order": "star"}, np.ones(30), 60),
        (SymmetryBiasTest, {"bias": "IV"}, [1, 3, 8, 20, 12, 9, 6], 40),
    ],
)
def test_coverage_where_wald_intervals_fail(model, options, truth, sizes):
    rates = simulate(model, options, truth, sizes, 100, np.random.default_rng(0))
    # The standard error is 0.022.
    assert rates.pop("holds") < 0.1
    assert min(rates.values()) > 0.9


@pytest.mark.parametrize("order", ["stochastic", "likelihood_ratio"])
@pytest.mark.parametrize("sizes", [(15, 200), (30, 30)])
def test_exact_levels_for_two_categories(order, sizes):
    events = np.indices(np.add(sizes, 1)).reshape(2, -1).T
    tables = np.stack([sizes - events, events], axis=-1)
    order = StochasticOrderTest([[1, 1], [1, 1]], order)._study.problem.order
    found = ScoreIntervals(
        order.estimates(order.declared(tables), tables), ReferenceDistribution()
    )
    (lower, upper), one_sided = found.each(0.05).T, found.each(0.1)[:, 0]
    for p in np.random.default_rng(0).beta(0.6, 0.6, (100, 2)):
        chances = stats.binom.pmf(events, sizes, p).prod(axis=1)
        masses = np.column_stack([1 - p, p])[None]
        true = order.contrasts(masses, masses[None]).item()
        assert chances @ ((lower <= true) & (true <= upper)) >= 0.94
        assert chances @ (one_sided > true) <= 0.06


@pytest.mark.parametrize("order", ["stochastic", "likelihood_ratio"])
@pytest.mark.parametrize("sizes", [(5, 2), (1, 9), (8, 7), (20, 2), (12, 6), (10, 10)])
def test_the_exact_size_of_holds_in_tiny_samples(order, sizes):
    events = np.indices(np.add(sizes, 1)).reshape(2, -1).T
    tables = np.stack([sizes - events, events], axis=-1)
    order = StochasticOrderTest([[1, 1], [1, 1]], order)._study.problem.order
    found = ScoreIntervals(
        order.estimates(order.declared(tables), tables), ReferenceDistribution()
    )
    grid = np.linspace(1e-6, 1 - 1e-6, 41)
    p = np.stack(np.meshgrid(grid, grid), axis=-1).reshape(-1, 2)
    masses = np.stack([1 - p, p], axis=-1)[:, None]
    true = order.contrasts(masses[0], masses)
    chances = stats.binom.pmf(events, sizes, p[:, None]).prod(axis=2)
    assert (chances * (found.each(0.1)[:, 0] > true)).sum(axis=1).max() <= 0.06


@pytest.mark.parametrize("size", [2, 4, 5, 7, 10, 17, 55])
def test_the_exact_size_of_holds_for_one_share(size):
    events = np.arange(1.0, size + 1)
    share = alone(Means.binomial(events, size - events))
    z = np.full(size, stats.norm.isf(0.05))
    lower = share.limit(z, -np.ones(size), np.arange(size), False)
    assert stats.binom.sf(events - 1, size, lower).max() <= 0.06


@pytest.mark.parametrize("sizes", [(2, 5), (20, 5), (30, 30)])
def test_exact_levels_of_a_mean_when_only_the_ends_occur(sizes):
    events = np.indices(np.add(sizes, 1)).reshape(2, -1).T
    tables = np.zeros((len(events), 2, 6), int)
    tables[..., 0], tables[..., -1] = sizes - events, events
    order = StochasticOrderTest(np.ones((2, 6)), "icx")._study.problem.order
    found = ScoreIntervals(
        order.estimates(order.declared(tables), tables), ReferenceDistribution()
    )
    (lower, upper), one_sided = found.each(0.05)[::5].T, found.each(0.1)[::5, 0]
    p = np.random.default_rng(0).beta(0.6, 0.6, (300, 1, 2))
    chances, true = stats.binom.pmf(events, sizes, p).prod(axis=2), 5 * np.diff(p)[:, 0]
    assert (chances * ((lower <= true) & (true <= upper))).sum(axis=1).min() >= 0.94
    assert (chances * (one_sided > true)).sum(axis=1).max() <= 0.06


def test_limits_found_together_are_those_found_alone():
    rng, pairs, estimates = np.random.default_rng(0), np.array([[0, 1]]), []
    for _ in range(40):
        shape = rng.choice([1, 3]), 2, rng.choice([2, 4, 9, 40])
        table = rng.poisson(rng.choice([0.5, 20]), shape)
        table[..., rng.integers(shape[2])] += 1
        scores = 1e-3 * rng.random(shape[2]).cumsum()
        estimates.append(win_probabilities(table, pairs))
        estimates.append(mean_differences(table, pairs, scores))
    apart, together = (
        [ScoreIntervals(own, ReferenceDistribution()) for own in estimates]
        for _ in range(2)
    )
    solve_limits(together, 0.05)
    assert sum(bool(own._known_bounds) for own in together) > 60
    np.testing.assert_allclose(
        [own.each(0.05) for own in together],
        [own.each(0.05) for own in apart],
        rtol=1e-10,
        atol=1e-15,
    )
