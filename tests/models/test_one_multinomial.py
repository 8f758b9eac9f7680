"""LocalOrderMultinomial, against its definition."""

import brute
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from statsmodels_order import LocalOrderMultinomial, OrderPower, datasets

pytestmark = [
    brute.allow_sparse,
    pytest.mark.filterwarnings("ignore:.*weights are simulated"),
]

NULL = np.array([0.1, 0.3, 0.2, 0.15, 0.25])
DIAMOND = [(0, 1), (0, 2), (1, 3), (2, 3)]
ORDERS = {
    "increasing": ({"k0": 4}, lambda p: np.diff(p[:4])),
    "decreasing": ({"within": [4, 1, 2]}, lambda p: -np.diff(p[[4, 1, 2]])),
    "umbrella": ({"peak": 2}, lambda p: np.diff(p) * [1, 1, -1, -1]),
    "tree": ({"root": 1, "k0": 4}, lambda p: p[[0, 2, 3]] - p[1]),
    "star": ({"k0": 4}, lambda p: -np.diff(np.cumsum(p[:4]) / [1, 2, 3, 4])),
    "stochastic": (
        {"null": NULL, "within": [3, 0, 1]},
        lambda p: np.cumsum((p - NULL)[[3, 0, 1]]),
    ),
    "0 <= 1 <= 3, 0 <= 2 <= 3": (
        {},
        lambda p: np.array([p[b] - p[a] for a, b in DIAMOND]),
    ),
}
counts = st.lists(
    st.sampled_from([0, 0, 1, 2, 3, 5, 9, 14]), min_size=5, max_size=5
).filter(any)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("order", ORDERS)
@given(counts)
def test_estimate_matches_a_general_solver(order, reverse, table):
    options, constraints = ORDERS[order]
    model = LocalOrderMultinomial(table, order, reverse=reverse, **options)
    result = model.fit("monte_carlo", n_resamples=1)
    brute.assert_is_maximum(result, lambda p: constraints(p) * (-1 if reverse else 1))


@pytest.mark.parametrize("statistic", ["lrt", "pearson"])
@pytest.mark.parametrize("order", ORDERS)
def test_exact_test_on_a_whole_sample_space(order, statistic):
    options = ORDERS[order][0]
    brute.assert_exact_on_space(
        brute.same_total([1, 1, 1, 1, 0], options.get("null", [0.2] * 5)),
        lambda t: LocalOrderMultinomial(t, order, **options).fit(
            "exact", statistic=statistic
        ),
    )


@pytest.mark.slow
@pytest.mark.parametrize("statistic", ["lrt", "pearson"])
@pytest.mark.parametrize(
    ("order", "options"),
    [
        *((order, options) for order, (options, _) in ORDERS.items()),
        ("increasing", {"null": [0.1, 0.1, 0.25, 0.25, 0.3]}),
        ("star", {"null": [0.3, 0.2, 0.25, 0.1, 0.15]}),
        ("stochastic", {"null": NULL, "reverse": True}),
    ],
)
def test_a_five_percent_test_rejects_five_percent(order, options, statistic):
    null = options.get("null", [0.2] * 5)
    plan = OrderPower(
        LocalOrderMultinomial, null, order=order, statistic=statistic, **options
    )
    assert plan.power(20_000, n_simulations=20_000, rng=4) == pytest.approx(
        0.05, abs=0.006
    )


def test_the_admissions_example():
    data = datasets.admissions.load_pandas()
    result = LocalOrderMultinomial(data.data, "stochastic", null=data.null, k0=5).fit()
    printed = [0.1, 0.1, 0.1, 0.1223, 0.1971, 0.2039, 0.1631, 0.0135]
    assert result.params.to_numpy() == pytest.approx(printed, abs=1e-4)
    assert (round(result.statistic, 4), round(result.pvalue, 4)) == (6.3698, 0.3477)
    assert result.omnibus.pvalue == pytest.approx(0.0619901, abs=1e-7)
    assert result.pvalue_least_favorable == result.pvalue


def test_a_null_with_no_ties_induces_no_order():
    result = LocalOrderMultinomial([9, 20, 31], null=[0.2, 0.3, 0.5]).fit("asymptotic")
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, 2))


def test_an_empty_block_and_undetermined_mass():
    assert LocalOrderMultinomial([0, 0, 3, 1], k0=2).fit().params.tolist() == [
        0,
        0,
        0.75,
        0.25,
    ]
    null = [0.1, 0.3, 0.6]
    assert LocalOrderMultinomial(
        [0, 0, 7], "stochastic", null=null
    ).fit().params.to_numpy() == pytest.approx(null)
    star = LocalOrderMultinomial([0, 0, 7], "star", null=[0.6, 0.2, 0.2]).fit()
    assert star.params.to_numpy() == pytest.approx([0.5, 1 / 6, 1 / 3])


def test_monte_carlo_agrees_with_exact():
    model = LocalOrderMultinomial([5, 9, 4, 12, 10], "stochastic", null=NULL, k0=2)
    low, high = model.fit("monte_carlo", rng=0).pvalue_bounds
    assert low < model.fit("exact").pvalue < high


def test_order_text_takes_awkward_labels():
    table = {"<5": 3, "a,b": 8, ">=6": 5, "x y": 9}
    pairs = [("<5", "a,b"), (">=6", "a,b"), ("<5", "x y")]
    expected = tuple(LocalOrderMultinomial(table, pairs).fit())
    for text in ["<5 <= a,b >= >=6, <5 <= x y", "'<5' ≤ 'a,b'; \">=6\"<=a,b\n<5<=X Y"]:
        assert tuple(LocalOrderMultinomial(table, text).fit()) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"null": [0.5, 0.3, 0.2]}, "breaks the order"),
        ({"order": "star", "null": [0.2, 0.3, 0.5]}, "breaks the order"),
        ({"null": [0.5] * 3}, "add up to 1"),
        ({"null": [0, 0.5, 0.5]}, "zero"),
        ({"order": "a <= b <= c <= a"}, "cycle"),
        ({"order": [("a", "z")]}, "'z'"),
        ({"order": "a < b"}, "<="),
        ({"order": "a <= b, c"}, "cannot be read"),
        ({"order": "a <= __import__('os').getcwd()"}, "not one of the categories"),
        ({"order": "a <= c", "k0": 2}, "covers"),
        ({"order": "umbrella"}, "peak="),
        ({"order": "tree", "root": "z"}, "'z'"),
        ({"peak": "a"}, "umbrella"),
        ({"k0": 4}, "k0"),
        ({"k0": 1}, "k0"),
        ({"k0": 2, "within": ["a", "b"]}, "one of them"),
        ({"order": "convex"}, "must be one of"),
    ],
)
def test_bad_orders_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        LocalOrderMultinomial({"a": 3, "b": 5, "c": 9}, **options)
