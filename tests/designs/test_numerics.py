"""The parts that work on arrays, against versions written from the definitions."""

import numpy as np
import pytest
from scipy import linalg, optimize, special, stats

from statsmodels_order.designs import factor
from statsmodels_order.designs.adjustment import adjust
from statsmodels_order.designs.balance import balanced, whitened
from statsmodels_order.designs.estimate import estimate
from statsmodels_order.designs.sampling import Sampling
from statsmodels_order.designs.spherical_radial import Form, squared_lengths

SHAPE = (2, 2, 3)


def records(seed, count=400):
    rng = np.random.default_rng(seed)
    cluster = rng.permutation(np.arange(count) % 24)
    return (
        rng.integers(12, size=count),
        rng.lognormal(0, 0.6, count),
        cluster,
        cluster % 5,
        rng.normal(size=(count, 2)),
    )


def between_units(influence, cluster, stratum):
    total = 0
    for own in (stratum == h for h in set(stratum)):
        sums = np.array([influence[cluster == k].sum(0) for k in set(cluster[own])])
        total = total + len(sums) * np.cov(sums.T)
    return total


def covariance_of_shares(found, about):
    sizes = np.repeat(found.table.sum(axis=-1, keepdims=True) * found.residual_scale, 3)
    rows = found.sums(np.diag(1 / sizes), about)
    return rows.T @ rows


@pytest.fixture(params=["square", "sparse"])
def form_of_factor(request, monkeypatch):
    if request.param == "sparse":
        monkeypatch.setattr(factor, "_FEW_CELLS", 0)


@pytest.mark.usefixtures("form_of_factor")
@pytest.mark.parametrize("is_clustered", [True, False])
def test_the_covariance_is_that_of_the_linearised_shares(is_clustered):
    cells, weights, cluster, stratum, _ = records(0)
    kept = (cluster != 3) & (np.arange(len(cells)) % 7 > 0)
    about = np.random.default_rng(1).dirichlet(np.ones(3), SHAPE[:2])
    influence = np.zeros((len(cells), 4, 3))
    for number, row in enumerate(about.reshape(4, 3)):
        own = kept & (cells // 3 == number)
        residuals = np.eye(3)[cells[own] % 3] - row
        influence[own, number] = weights[own, None] * residuals / weights[own].sum()
    units = cluster if is_clustered else np.arange(len(cells))
    sampling = Sampling.of(weights, None, cluster if is_clustered else None, stratum)
    found = estimate(cells[kept], SHAPE, sampling.keeping(np.flatnonzero(kept)))
    expected = between_units(influence.reshape(-1, 12), units, stratum)
    assert covariance_of_shares(found, about) == pytest.approx(expected, abs=1e-13)
    assert found.df == len(set(units[kept])) - 5


@pytest.mark.usefixtures("form_of_factor")
def test_the_influence_of_covariates_is_the_regressions():
    cells, weights, _, _, x = records(2)
    influence = np.zeros((len(cells), 4, 3))
    for number in range(4):
        layer, own = cells // 6 == number // 2, cells // 3 == number
        pooled = weights * layer / weights[layer].sum()
        centred = x - pooled @ x
        tilt = optimize.root(
            lambda t, c=centred[own], w=weights[own]: (w * np.exp(c @ t)) @ c, [0, 0]
        ).x
        w = weights[own] * np.exp(centred[own] @ tilt)
        w /= w.sum()
        design = np.column_stack([np.ones(own.sum()), centred[own]])
        outcome = np.eye(3)[cells[own] % 3]
        solve = np.linalg.solve((design.T * w) @ design, design.T * w)
        lift = w / np.sqrt(1 - np.diag(design @ solve))
        influence[:, number] = pooled[:, None] * centred @ (solve @ outcome)[1:]
        influence[own, number] += lift[:, None] * (outcome - design @ solve @ outcome)
    found = adjusted(cells, Sampling.of(weights), x)
    expected = len(cells) * np.cov(influence.reshape(-1, 12).T)
    about = np.full(SHAPE, 1 / 3)
    assert covariance_of_shares(found, about) == pytest.approx(expected, abs=1e-9)
    assert found.df == len(cells) - 4 * 3


@pytest.mark.parametrize("is_clustered", [True, False])
def test_the_variance_that_a_stratum_keeps_is_its_expectation(is_clustered):
    cells, weights, cluster, stratum, _ = records(4, 60)
    sampling = Sampling.of(weights, None, cluster if is_clustered else None, stratum)
    found = estimate(cells, SHAPE, sampling)
    units = cluster if is_clustered else np.arange(60)
    for layer, sizes in enumerate(found.table.sum(axis=-1)):
        groups = [weights * (cells // 3 == 2 * layer + g) for g in (0, 1)]
        low, high = (w / w.sum() for w in groups)
        residuals = np.eye(60) - (sizes[0] * low + sizes[1] * high) / sizes.sum()
        shown = between_units((high - low)[:, None] * residuals, units, stratum)
        part = np.trace(shown) / np.square(high - low).sum()
        assert found.variance_retained[layer].item() == pytest.approx(min(part, 1))


def adjusted(cells, sampling, x):
    return estimate(cells, SHAPE, sampling, adjust(cells, SHAPE, sampling, x))


def test_clusters_of_one_record_correct_for_leverage_as_records_do():
    cells, weights, _, _, x = records(3)
    plain, clustered = (
        adjusted(cells, Sampling.of(weights, None, cluster), x)
        for cluster in (None, np.arange(len(cells)))
    )
    own = plain.table / plain.table.sum(axis=-1, keepdims=True)
    assert covariance_of_shares(clustered, own) == pytest.approx(
        covariance_of_shares(plain, own), abs=1e-13
    )
    assert clustered.df == plain.df + 3  # Clusters spend none on the groups' means.


@pytest.mark.parametrize("seed", range(20))
def test_balance_is_found_just_where_a_linear_program_allows_it(seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_t(3, (12, 3)) + rng.uniform(0, 1)
    weights = rng.lognormal(0, 1, 12)
    program = optimize.linprog(
        np.zeros(12), A_eq=np.vstack([x.T, np.ones(12)]), b_eq=[0, 0, 0, 1]
    )
    tilted = balanced(x, weights)
    assert (tilted is not None) == program.success
    if program.success:
        assert abs(tilted @ x).max() < 1e-9
        design, logs = np.column_stack([np.ones(12), x]), np.log(tilted / weights)
        assert design @ np.linalg.lstsq(design, logs, None)[0] == pytest.approx(logs)


def test_whitening_drops_what_repeats_and_keeps_a_far_polynomial():
    year = np.repeat(np.arange(2000.0, 2020), 5)
    x = np.column_stack([year, year**2, year**3, 2 * year + 1, np.full(100, 0.1)])
    white = whitened(x, np.full(100, 0.01))
    assert white.T @ white / 100 == pytest.approx(np.eye(3), abs=1e-6)


@pytest.mark.parametrize(
    ("rank", "df", "value", "within"),
    [(2, 12, 5, 0.02), (5, 30, 40, 0.03), (12, 500, 45, 0.05), (40, 5000, 90, 0.15)],
)
def test_the_law_over_directions_is_the_known_mixture(rank, df, value, within):
    """On an orthant, with a spherical covariance, the weights are binomial."""
    form = Form(lambda x: squared_lengths(np.maximum(x, 0)), np.eye(rank), 1e-7)
    law, j = form.null_distribution(df, value), np.arange(1, rank + 1)
    exact = stats.binom.pmf(j, rank, 0.5) @ special.fdtrc(j, df, value / j)
    assert law.pvalue(value) == pytest.approx(exact, rel=within)
    assert abs(law.pvalue(value) - exact) < 4 * law.pvalue_error(value)
    assert law.sf(law.isf(0.01)) == pytest.approx(0.01)
    assert law.pvalue(0) == 1


def test_the_law_is_the_same_for_every_factor_of_one_covariance():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(4, 6))
    turned = np.linalg.qr(rng.normal(size=(9, 4)))[0] @ rows
    first, second = (
        Form(lambda x: squared_lengths(np.maximum(x, 0)), each, 1e-7).null_distribution(
            20, 30
        )
        for each in (rows, turned)
    )
    assert first.pvalue(30) == pytest.approx(second.pvalue(30), rel=1e-10)


def trial(sizes, treated, seed=0):
    """Return the clusters and the cells of records whose whole clusters are treated."""
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    outcome = np.random.default_rng(seed).integers(2, size=len(cluster))
    return cluster, 2 * (cluster < treated) + outcome


def jackknife(cluster):
    count = cluster.max() + 1
    columns = (cluster[:, None] != np.arange(count)) * 1.0
    return Sampling.of(np.ones(len(cluster))).replicated(
        columns, np.full(count, 1 - 1 / count)
    )


@pytest.mark.parametrize("treated", [7, 10])
def test_a_trial_of_twenty_clusters_makes_up_the_variance_that_it_loses(treated):
    sizes = np.random.default_rng(treated).integers(5, 60, 20)
    cluster, cells = trial(sizes, treated)
    found = estimate(cells, (1, 2, 2), Sampling.of(np.ones(len(cells)), None, cluster))
    # The clusters' centred terms of the difference, as a matrix on their means.
    first = np.arange(20) < treated
    parts = sizes / np.where(first, sizes[first].sum(), -sizes[~first].sum())
    terms = parts[:, None] * (np.eye(20) - sizes / sizes.sum())
    shown = 20 / 19 * np.square(terms - terms.mean(axis=0)) @ (1 / sizes)
    assert found.variance_retained.item() == pytest.approx(
        shown.sum() / (parts**2 @ (1 / sizes))
    )
    assert found.variance_retained.item() < 0.95


def test_replicates_show_the_clusters_that_a_group_lies_in():
    sizes = np.random.default_rng(0).integers(5, 60, 40)
    cluster, cells = trial(sizes, 6)
    found = estimate(cells, (1, 2, 2), jackknife(cluster))
    kish = [part.sum() ** 2 / (part @ part) for part in (sizes[6:], sizes[:6])]
    assert found.effective_clusters == pytest.approx(kish, rel=0.03)
    assert 4 <= found.df <= 7


def test_groups_that_share_their_clusters_keep_the_replicates_variance_and_df():
    cluster = np.arange(2000) % 20
    cells = np.random.default_rng(0).integers(4, size=2000)
    found = estimate(cells, (1, 2, 2), jackknife(cluster))
    assert (found.df, found.variance_retained.item()) == (19, 1)


def test_fays_replicates_make_up_for_the_half_that_a_pair_hides():
    # Each distribution is two records, which are units of two different strata.
    signs = linalg.hadamard(64)[1:41]
    sampling = Sampling.of(np.ones(40)).replicated(
        1 + 0.01 * signs, np.full(64, 1e4 / 64)
    )
    found = estimate(np.arange(40), (10, 2, 2), sampling)
    assert found.variance_retained.ravel() == pytest.approx(0.5, abs=1e-3)
