"""Groups with no order of their own, and the matrix of dominance."""

import pickle

import numpy as np
import pandas as pd
import pytest
from kinds import KINDS
from statsmodels.stats.multitest import multipletests

from statsmodels_order import StochasticOrderTest, fit_by

TABLE = pd.DataFrame(
    [[60, 30, 10], [20, 40, 40], [60, 2, 88], [22, 38, 40]],
    pd.Index(["east", "north", "south", "west"], name="region"),
    pd.Index([1, 2, 3], name="y"),
)
REGIONS = {"a": "east", "b": "north", "c": "south"}
CELLS = TABLE.stack().rename("n").reset_index()


def regions(**options):
    return StochasticOrderTest.from_formula(
        "y ~ region", CELLS, freq_weights="n", **options
    )


def test_whatever_needs_an_order_is_refused():
    loaded = pickle.loads(pickle.dumps(regions()))
    cells = CELLS.assign(part=0)
    for call in (
        regions().fit,
        regions().step_down,
        loaded.fit,
        loaded.step_down,
        lambda: fit_by(type(loaded), "y ~ region", cells, "part", freq_weights="n"),
        lambda: regions(peak="north"),
        lambda: regions(reverse=True),
        lambda: regions(group_scores=[1, 2, 3, 4]),
    ):
        with pytest.raises(
            ValueError, match=r"no order of their own\. List them in gr"
        ):
            call()
    assert loaded.dominance_matrix().equals(regions().dominance_matrix())


def test_both_directions_are_tested_and_counted():
    tests = regions().pairwise(statistic="rank", keep_results=True)
    assert len(set(zip(tests["smaller"], tests["larger"], strict=True))) == 12
    alone = [
        StochasticOrderTest(TABLE.loc[[row.smaller, row.larger]].values).fit(
            statistic="rank"
        )
        for row in tests.itertuples()
    ]
    pvalues = [result.pvalue for result in alone]
    assert list(tests["pvalue"]) == pytest.approx(pvalues)
    holm = multipletests(pvalues, method="holm")[1]
    assert list(tests["pvalue_adjusted"]) == pytest.approx(holm)
    kept = pickle.loads(pickle.dumps(tests["result"][1]))
    assert '"east" has a larger outcome than group "north"' in str(kept.summary())
    assert len(regions().pairwise(alternative="two-sided")) == 6


@pytest.mark.parametrize("adjust", ["holm", "dunnett"])
def test_versus_is_the_control(adjust):
    pd.testing.assert_frame_equal(
        regions().pairwise(versus="north", adjust=adjust),
        regions(control="north").pairwise(adjust=adjust),
    )


def test_the_matrix_reads_from_row_to_column():
    matrix = regions().dominance_matrix()
    assert matrix.loc["north", "east"] == "shown"
    assert matrix.loc["east", "north"] == "contradicted"
    assert (
        matrix.loc["north", "south"] == matrix.loc["south", "north"] == "contradicted"
    )
    assert matrix.loc["north", "west"] == matrix.loc["west", "north"] == "no evidence"
    assert pd.isna(np.diag(matrix)).all()
    ordered = StochasticOrderTest(TABLE[::-1]).dominance_matrix()
    pd.testing.assert_frame_equal(ordered.iloc[::-1, ::-1], matrix)


def test_the_matrix_follows_alpha_and_adjust():
    model = StochasticOrderTest([[30, 20], [20, 30]])  # Fisher's p is 0.036.
    assert model.dominance_matrix().loc[1, 0] == "no evidence"
    assert model.dominance_matrix(adjust=None).loc[1, 0] == "shown"
    assert model.dominance_matrix(alpha=0.1).loc[1, 0] == "shown"


def test_enough_tables_are_drawn_to_survive_the_adjustment():
    model = StochasticOrderTest([[30, 5, 1], [1, 5, 30]])
    matrix = model.dominance_matrix(alpha=1e-5, method="monte_carlo", rng=0)
    assert matrix.loc[1, 0] in ("shown", "consistent")


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize("name", KINDS)
def test_every_kind_has_a_matrix(name):
    kind = KINDS[name]
    frame = kind.frame(size=600, groups="abc").replace({"g": REGIONS})
    own = {"order": kind.orders[0], "cuts": list(kind.cuts)}
    formula, options = kind.arguments(frame, **own)
    options.pop("group_order", None)
    model = StochasticOrderTest.from_formula(formula, frame, **options)
    matrix = model.dominance_matrix(adjust=None, method="asymptotic")
    ends = frame if kind.is_paired else frame[frame.g != "north"]
    for reverse, cell in (False, (-1, 0)), (True, (0, -1)):
        alone = kind.model(ends, reverse=reverse, **own)
        assert matrix.iloc[cell] == alone.fit("asymptotic").verdict()
    assert matrix.iloc[-1, 0] != matrix.iloc[0, -1]


@pytest.mark.parametrize(
    ("member", "options", "message"),
    [
        ("pairwise", {"adjust": "dunnett"}, "versus="),
        ("dominance_matrix", {"adjust": "dunnett"}, "pairwise alone"),
        ("dominance_matrix", {"alpha": 5}, "alpha"),
        ("dominance_matrix", {"alternative": "two-sided"}, "both directions"),
    ],
)
def test_bad_arguments_are_named(member, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(regions(), member)(**options)
