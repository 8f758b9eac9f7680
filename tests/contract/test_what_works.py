"""The manual's table of what works with what is true, cell by cell."""

import re
from pathlib import Path

import numpy as np
import pytest
from kinds import KINDS
from scipy import stats

from statsmodels_order import (
    Design,
    OrderPower,
    StochasticOrderTest,
    compare_hypotheses,
)

pytestmark = pytest.mark.filterwarnings(
    "ignore::statsmodels.tools.sm_exceptions.HypothesisTestWarning"
)
PAGE = (Path(__file__).parents[2] / "docs" / "which-test.md").read_text("utf-8")
HEAD, _, *ROWS = (
    [cell.strip() for cell in line.split("|")[1:-1]]
    for line in re.findall(r"(?m)^\|.*", PAGE.split("## What works with what")[1])
)
COLUMNS = {
    "Categories": "categories",
    "Amounts": "amounts",
    "Times": "censored times",
    "Competing risks": "competing risks",
    "Pairs": "paired categories",
}


def model(kind, groups="ab", **options):
    return kind.model(kind.frame(60, groups=groups), **options)


def several_groups(kind):
    doses = model(kind, "abc", cuts=kind.cuts)
    assert len(doses.step_down(control="a", method="asymptotic")) == 2
    return doses.fit("asymptotic")


def with_order(order):
    return lambda kind: model(kind, order=order).fit(n_resamples=19)


def with_statistic(name):
    return lambda kind: model(kind).fit("asymptotic", statistic=name)


FEATURES = {
    'Orders `"stochastic"`, `"icx"`, `"icv"`': [
        with_order(order) for order in ("stochastic", "icx", "icv")
    ],
    'Order `"hazard_rate"`': [with_order("hazard_rate")],
    'Order `"likelihood_ratio"`': [with_order("likelihood_ratio")],
    'Order `"lorenz"`': [with_order("lorenz")],
    "Several groups, `step_down`": [several_groups],
    "Strata, `design=`": [
        lambda kind: model(kind, strata="site", design=Design(weights="weight")).fit()
    ],
    "`covariates=`": [lambda kind: model(kind, covariates=["age"]).fit()],
    "`between=`": [lambda kind: model(kind, between=kind.cuts).fit("asymptotic")],
    'Statistic `"linear"`': [with_statistic("linear")],
    'Statistic `"rank"`': [with_statistic("rank")],
    'Statistic `"logrank"`': [with_statistic("logrank")],
    'Statistic `"gray"`': [with_statistic("gray")],
    "Permutation tests, without a design": [
        lambda kind: model(kind).fit("monte_carlo", n_resamples=19, rng=0)
    ],
    "GORICA, power": [
        lambda kind: compare_hypotheses(model(kind), {"equal": "null"}),
        lambda kind: OrderPower.from_pilot(model(kind)).power(
            60, n_simulations=3, rng=0
        ),
    ],
}


def test_the_table_has_these_rows_and_columns():
    assert HEAD[1:] == list(COLUMNS)
    assert [row[0] for row in ROWS] == list(FEATURES)


@pytest.mark.parametrize("column", COLUMNS)
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_a_tick_works_and_a_blank_is_refused(row, column):
    for run in FEATURES[row[0]]:
        if row[HEAD.index(column)]:
            assert run(KINDS[COLUMNS[column]]) is not None
        else:
            with pytest.raises(ValueError, match=r"\w"):
                run(KINDS[COLUMNS[column]])


@pytest.mark.parametrize("method", ["exact", "asymptotic"])
def test_ranks_within_subjects_are_pages_test(method):
    y = np.random.default_rng(0).normal(0.3 * np.arange(4), size=(8, 4))
    subject, visit = np.indices(y.shape).reshape(2, -1)
    visits = {"y": y.ravel(), "visit": visit, "id": subject}
    result = StochasticOrderTest.from_formula("y ~ visit | id", visits).fit(
        method, statistic="rank"
    )
    assert result.pvalue == pytest.approx(
        stats.page_trend_test(y, method=method).pvalue
    )
