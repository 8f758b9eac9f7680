"""ICXTest and StochasticOrderTest, against their definitions."""

import brute
import numpy as np
import pandas as pd
import pytest
from brute import GROUP_ORDERS, LINEAR, allow_sparse, tables, uneven_scores
from hypothesis import given
from scipy import optimize, stats
from statsmodels.stats.contingency_tables import StratifiedTable

from statsmodels_order import ICXTest, StochasticOrderTest, datasets

B = np.array([[6, 3, 1], [1, 3, 6]])
STRATA = np.array([[[8, 5, 3, 1], [4, 6, 4, 3]], [[2, 9, 6, 2], [3, 5, 7, 8]]])

pytestmark = allow_sparse


def asymptotic(table, order, statistic="lrt", **options):
    return StochasticOrderTest(table, order, **options).fit(
        "asymptotic", statistic=statistic
    )


@pytest.mark.parametrize("order", LINEAR)
@given(tables())
def test_directed_statistic_solves_the_papers_program(order, table):
    scores = uneven_scores(table)
    expected = brute.directed_by_program(table, order, scores)
    found = asymptotic(table, order, "directed", scores=scores).statistic
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("order", LINEAR)
@given(tables(categories=(14, 60), most=3))
def test_directed_statistic_with_many_categories(order, table):
    scores, columns = uneven_scores(table) ** 3, table.sum(axis=0)
    g = brute.functions(order, scores)
    design = (g - (g @ columns / columns.sum())[:, None]).T * np.sqrt(columns)[:, None]
    share = table[1].sum() / table.sum()
    z = (table[1] - share * columns) / np.sqrt(columns * share * (1 - share))
    left = optimize.nnls(design / np.linalg.norm(design, axis=0), z)[1]
    found = StochasticOrderTest(table, order, scores=scores).fit(
        "monte_carlo", n_resamples=5
    )
    assert found.statistic == pytest.approx(z @ z - left**2, abs=1e-8)


@pytest.mark.parametrize("order", GROUP_ORDERS)
@given(tables(groups=(2, 3), categories=(2, 4)))
def test_estimate_matches_a_general_solver(order, table):
    scores = uneven_scores(table)
    result = asymptotic(table, order, scores=scores)
    brute.assert_is_maximum(result, brute.group_constraints(order, scores))
    assert result.statistic == pytest.approx(2 * (result.llf - result.llnull), abs=1e-8)
    assert result.statistic + result.against.statistic == pytest.approx(
        result.omnibus.statistic, abs=1e-8
    )


@given(tables(groups=(2, 3), categories=(4, 5)))
def test_local_estimate_matches_a_general_solver(table):
    constraints = brute.group_constraints("stochastic", range(table.shape[1]), 2)
    brute.assert_is_maximum(asymptotic(table, "stochastic", k0=2), constraints)


@given(tables(groups=(2, 4), categories=(2, 5), most=30))
def test_a_wider_order_never_has_the_lower_likelihood(table):
    llf = {order: asymptotic(table, order).llf for order in GROUP_ORDERS}
    chain = [llf[order] for order in GROUP_ORDERS[:3]]
    assert np.diff([*chain, min(llf["icx"], llf["icv"])]).min() > -1e-8


@pytest.mark.parametrize("order", ["icx", "icv"])
@pytest.mark.parametrize("shift", [-0.5, 0, 0.5])
def test_adding_constraints_one_at_a_time_gives_the_same_fit(order, shift, monkeypatch):
    rng = np.random.default_rng(3)
    model = StochasticOrderTest.from_samples(
        rng.lognormal(size=45), rng.lognormal(shift, size=40), order=order
    )
    added = model.fit("monte_carlo", n_resamples=1).params
    monkeypatch.setattr("statsmodels_order.orders.solver.means.MAX_AT_ONCE", 100)
    at_once = model.fit("monte_carlo", n_resamples=1).params
    assert added.to_numpy() == pytest.approx(at_once.to_numpy(), abs=1e-7)


@pytest.mark.parametrize(
    ("table", "order"),
    [
        ([[0, 26, 0, 341781], [0, 611775, 19, 0], [2, 9291, 0, 1617]], "icx"),
        (
            [
                [0, 2, 0, 0],
                [0, 0, 1299778, 0],
                [0, 513013, 2734, 33933],
                [0, 74, 0, 37],
                [18, 0, 1, 0],
            ],
            "stochastic",
        ),
    ],
)
def test_estimate_with_counts_a_million_to_one_apart(table, order):
    result = asymptotic(table, order)
    assert (
        brute.group_constraints(order, range(4))(result.params.to_numpy()).min() > -1e-9
    )
    assert result.llf >= asymptotic(table, "hazard_rate").llf


def test_the_table_where_hmmm_stops_short():
    table = [[59, 25, 46, 48, 32], [41, 4, 49, 58, 41]]
    assert asymptotic(table, "likelihood_ratio").statistic == pytest.approx(
        13.41185, abs=1e-5
    )


@pytest.mark.parametrize("order", GROUP_ORDERS[:3])
@pytest.mark.parametrize(
    "table", [[[0, 2, 3], [5, 0, 0]], [[0, 0, 2, 3], [0, 4, 0, 0], [5, 0, 0, 0]]]
)
def test_undetermined_mass_is_shared_as_under_the_null(order, table):
    result = asymptotic(table, order, "pearson")
    assert result.params.to_numpy() == pytest.approx(
        result.params_null.to_numpy(), abs=1e-9
    )
    assert tuple(result) == (0, 1)


@pytest.mark.parametrize("order", LINEAR)
@given(tables(groups=(2, 3), categories=(4, 6), most=1))
def test_no_maximiser_is_nearer_to_the_null(order, table):
    """A linear program looks for a move of the undetermined mass that gains."""
    result = asymptotic(table, order, "pearson")
    fit, null = result.params.to_numpy(), result.params_null.to_numpy()
    steps = np.diff(np.eye(len(table)), axis=0)
    matrix = np.kron(steps, brute.functions(order, range(table.shape[1])))
    best = optimize.linprog(
        ((fit / null - 1) * table.sum(axis=1, keepdims=True)).ravel(),
        A_ub=-matrix,
        b_ub=np.maximum(matrix @ fit.ravel(), 0),
        A_eq=np.kron(np.eye(len(table)), np.ones(table.shape[1])),
        b_eq=np.zeros(len(table)),
        bounds=[
            (0, 0) if n else (-p, 1) for n, p in zip(table.flat, fit.flat, strict=True)
        ],
    )
    assert best.fun > -1e-6


@pytest.mark.parametrize("statistic", ["directed", "lrt", "pearson"])
@pytest.mark.parametrize(
    "table", [[[2, 3, 1], [2, 1, 4]], [[1, 2, 1, 0], [1, 0, 2, 2]]]
)
def test_exact_icx_test_on_a_whole_sample_space(table, statistic):
    brute.assert_exact_on_space(
        brute.same_margins(table),
        lambda t: ICXTest(t).fit("exact", statistic=statistic),
    )


@pytest.mark.parametrize("order", GROUP_ORDERS)
def test_exact_lrt_on_a_whole_sample_space(order):
    brute.assert_exact_on_space(
        brute.same_margins([[2, 2, 1, 1], [1, 1, 2, 2]]),
        lambda t: StochasticOrderTest(t, order).fit("exact", statistic="lrt"),
    )


@pytest.mark.parametrize("tiebreak", [False, True])
def test_directed_test_is_monotone_in_practical_directions(tiebreak):
    scores = [0, 1, 3, 4]
    space = [table for table, _ in brute.same_margins([[2, 3, 1, 2], [2, 1, 3, 2]])]
    pvalues = np.array(
        [
            ICXTest(t, scores=scores).fit("exact", tiebreak=tiebreak).pvalue
            for t in space
        ]
    )
    excess = np.array([brute.functions("icx", scores) @ table[1] for table in space])
    further = (excess[:, None] >= excess[None]).all(axis=2)
    assert further.sum() > 10 * len(space)
    assert (pvalues[:, None] <= pvalues[None] + 1e-12)[further].all()


@pytest.mark.parametrize("order", GROUP_ORDERS)
@given(tables(categories=(2, 2), most=40))
def test_two_by_two_is_fishers_test(order, table):
    result = StochasticOrderTest(table, order).fit("exact")
    fisher = stats.fisher_exact(table, "greater").pvalue
    assert result.pvalue == pytest.approx(
        fisher if result.statistic > 0 else 1, rel=1e-9
    )


@pytest.mark.parametrize("method", ["auto", "exact", "asymptotic", "monte_carlo"])
@pytest.mark.parametrize("statistic", ["directed", "lrt", "pearson"])
@pytest.mark.parametrize("table", [B[::-1], [[3, 3, 3], [6, 6, 6]]])
def test_no_evidence_gives_exactly_zero_and_one(table, statistic, method):
    assert tuple(ICXTest(table).fit(method, statistic=statistic, n_resamples=200)) == (
        0,
        1,
    )


def test_complete_separation():
    model = ICXTest([[60, 0], [0, 60]])
    result = model.fit("asymptotic", statistic="lrt")
    assert tuple(result) == pytest.approx((166.355323, 2.313235e-38), rel=1e-6, abs=0)
    assert model.fit("monte_carlo", n_resamples=999).pvalue == 0.001


def test_lambdas_and_rescaled_scores_give_the_same_test():
    expected = tuple(ICXTest(B, scores=[0, 1, 5]).fit())
    for options in (
        {"lambdas": [5, 4]},
        {"scores": [1e9, 1e9 + 1, 1e9 + 5]},
        {"scores": [0, 1e-9, 5e-9]},
    ):
        assert tuple(ICXTest(B, **options).fit()) == pytest.approx(expected)
    assert tuple(StochasticOrderTest(B, "icx", scores=[0, 1, 5]).fit()) == expected


def test_an_empty_category_is_left_out_with_its_score():
    padded = np.insert(B, 1, 0, axis=1)
    result = ICXTest(padded).fit()
    assert tuple(result) == pytest.approx(tuple(ICXTest(B, scores=[0, 2, 3]).fit()))
    assert result.observed.shape == (2, 4)
    assert result.omnibus.df == 2
    wide = np.array([[5, 0, 9, 3, 4], [8, 0, 2, 6, 7]])
    counted = asymptotic(wide, "stochastic", k0=2)
    assert tuple(counted) == pytest.approx(
        tuple(asymptotic(np.delete(wide, 1, 1), "stochastic", k0=1))
    )


def test_strata_add_their_likelihood_ratios_and_convolve_their_laws():
    whole = asymptotic(STRATA, "stochastic")
    parts = [asymptotic(layer, "stochastic") for layer in STRATA]
    assert whole.statistic == pytest.approx(sum(part.statistic for part in parts))
    weights = np.convolve(*(part.null_distribution.weights for part in parts))
    assert whole.null_distribution.weights == pytest.approx(weights)


@pytest.mark.parametrize("statistic", ["directed", "lrt"])
def test_idle_strata_add_nothing(statistic):
    idle = [
        [[3, 1, 2, 2], [0, 0, 0, 0]],
        [[0, 4, 0, 0], [0, 1, 0, 0]],
        np.zeros((2, 4), int),
    ]
    for useful in (STRATA, STRATA[:1]):
        padded = asymptotic([*idle, *useful], "icx", statistic)
        assert tuple(padded) == pytest.approx(
            tuple(asymptotic(useful, "icx", statistic))
        )
        assert padded.params.sum(axis=1).to_numpy() == pytest.approx(1)
    plain = StochasticOrderTest(STRATA[0]).fit(statistic=statistic)
    assert tuple(
        StochasticOrderTest([*idle, STRATA[0]]).fit(statistic=statistic)
    ) == pytest.approx(tuple(plain))
    assert tuple(StochasticOrderTest(idle[:2]).fit(statistic=statistic)) == (0, 1)


def test_directed_with_strata_and_two_categories_is_cochran_mantel_haenszel():
    table = STRATA[..., [0, 3]]
    expected = StratifiedTable(list(table * 1.0)).test_null_odds(correction=False)
    result = asymptotic(table, "stochastic", "directed")
    assert tuple(result) == pytest.approx((expected.statistic, expected.pvalue / 2))


def test_strata_that_share_no_categories():
    table = [[[6, 2, 0, 0], [2, 6, 0, 0]], [[0, 0, 5, 3], [0, 0, 2, 6]]]
    singles = [
        16 * (a * d - b * c) ** 2 * 15 / 16 / (64 * (a + c) * (b + d))
        for a, b, c, d in [(6, 2, 2, 6), (5, 3, 2, 6)]
    ]
    result = asymptotic(table, "stochastic", "directed")
    assert result.statistic == pytest.approx(sum(singles))
    assert result.null_distribution.weights == pytest.approx([0.25, 0.5, 0.25])


def test_remembered_strata_give_the_same_statistics():
    table = np.random.default_rng(1).multinomial(4, [0.3, 0.3, 0.4], (6, 3))
    result = StochasticOrderTest(table, "icx").fit(
        "monte_carlo", statistic="pearson", n_resamples=300
    )
    expected = table.sum(axis=2, keepdims=True) * result.params_null.to_numpy().reshape(
        table.shape
    )
    fitted = table.sum(axis=2, keepdims=True) * result.params.to_numpy().reshape(
        table.shape
    )
    assert result.statistic == pytest.approx(
        ((fitted - expected) ** 2)[expected > 0] @ (1 / expected[expected > 0])
    )


def test_resampling_stays_inside_each_stratum():
    table = np.array([[[3, 1, 0], [1, 2, 1]], [[1, 1, 1], [0, 1, 3]]])
    spaces = [
        [(asymptotic(t, "icx").statistic, p) for t, p in brute.same_margins(layer)]
        for layer in table
    ]
    result = StochasticOrderTest(table, "icx").fit(
        "monte_carlo", statistic="lrt", rng=0
    )
    exact = sum(
        p * q
        for a, p in spaces[0]
        for b, q in spaces[1]
        if a + b > result.statistic - 1e-7
    )
    assert result.pvalue_bounds[0] < exact < result.pvalue_bounds[1]


@pytest.mark.parametrize("statistic", ["directed", "lrt"])
def test_resampling_four_groups_agrees_with_the_law_in_large_samples(statistic):
    table = np.random.default_rng(5).multinomial(3000, [0.2, 0.5, 0.3], 4)
    result = StochasticOrderTest(table, "icv").fit(
        "monte_carlo", statistic=statistic, n_resamples=4000, rng=1
    )
    assert result.pvalue == pytest.approx(result.pvalue_asymptotic, abs=0.03)


@pytest.mark.parametrize("order", GROUP_ORDERS)
def test_least_favourable_law(order):
    result = asymptotic(datasets.stroke.load_pandas().data, order)
    tails = stats.chi2.sf(result.statistic, np.arange(1, 7))
    binomial = order in ("hazard_rate", "likelihood_ratio")
    expected = (
        tails @ stats.binom.pmf(np.arange(1, 7), 6, 0.5)
        if binomial
        else tails[-2:].mean()
    )
    assert result.pvalue_least_favorable == pytest.approx(expected)
    assert result.pvalue_least_favorable >= result.pvalue


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ICXTest(B, scores=[0, 2, 1]), "strictly increasing"),
        (lambda: ICXTest(B, scores=[0, 1]), "2 values for 3"),
        (lambda: ICXTest(B, scores=[0, 1e-170, 2e-170]), "Rescale"),
        (lambda: ICXTest(B, lambdas=[1, 2]), "decreasing"),
        (lambda: ICXTest(B, scores=[0, 1, 2], lambdas=[2, 1]), "one of them"),
        (lambda: ICXTest(B).fit("permutation"), "method must be one of"),
        (lambda: ICXTest(B).fit(statistic="lrt", tiebreak=True), "directed"),
        (lambda: ICXTest(B).fit(n_resamples=0), "n_resamples"),
        (lambda: ICXTest(B).fit(rng="seed"), "rng"),
        (lambda: StochasticOrderTest(B, "icx", k0=1), "k0 applies"),
        (lambda: StochasticOrderTest(B, k0=4), "from 1 to 3"),
        (
            lambda: StochasticOrderTest(B, "hazard_rate").fit(statistic="directed"),
            "lrt",
        ),
        (lambda: StochasticOrderTest(STRATA * 900).fit("exact"), "monte_carlo"),
        (
            lambda: StochasticOrderTest(np.ones((3, 600), int), "hazard_rate"),
            "limit is 1,000",
        ),
        (lambda: ICXTest(B * 10**8), "limit is 999,999,999"),
    ],
)
def test_bad_options_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_scores_are_aligned_by_label():
    data = datasets.malformation.load_pandas()
    model = ICXTest(data.data, scores=data.scores[::-1])
    pd.testing.assert_series_equal(model.scores, data.scores, check_names=False)
