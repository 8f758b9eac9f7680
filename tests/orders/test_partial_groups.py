"""Groups in a partial order, against a general solver and the simulated law."""

import brute
import numpy as np
import pytest
from brute import GROUP_ORDERS, tables, uneven_scores
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from statsmodels_order.inference.permutation import PermutationAnalysis
from statsmodels_order.orders.groups import GroupOrder

EDGES = {
    "control": ((0, 1), (0, 2), (0, 3)),
    "peak": ((0, 1), (1, 2), (3, 2)),
    "diamond": ((0, 1), (0, 2), (1, 3), (2, 3)),
    "two pairs": ((1, 0), (2, 3)),
}


def analysis(table, order, edges, scores=None):
    scores = range(np.shape(table)[-1]) if scores is None else scores
    restriction = GroupOrder(order, tuple(map(float, scores)), None, edges)
    return PermutationAnalysis(
        restriction, np.reshape(table, (-1, *np.shape(table)[-2:])), "lrt"
    )


@pytest.mark.parametrize("order", GROUP_ORDERS)
@given(tables(groups=(4, 4), categories=(2, 3)), st.sampled_from(list(EDGES.values())))
def test_estimate_matches_a_general_solver(order, table, edges):
    scores = uneven_scores(table)
    between = brute.group_constraints(order, scores)

    def constraints(p):
        return np.concatenate([between(p[list(edge)]) for edge in edges])

    fit = analysis(table, order, edges, scores).fitted[0]
    assert fit.min() >= 0
    assert fit.sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert constraints(fit).min() > -1e-9
    null = np.tile(table.sum(axis=0) / table.sum(), (4, 1))
    best = brute.best_likelihood(table, constraints, null)
    # The general solver may stop short where the order is not convex in the shares.
    assert special.xlogy(table, fit).sum() > best - 1e-6


@pytest.mark.parametrize("order", GROUP_ORDERS)
@given(tables(groups=(3, 3), categories=(2, 5)))
def test_a_chain_in_another_sequence_is_the_same_test(order, table):
    chain = analysis(table, order, None)
    mixed = analysis(table[[2, 0, 1]], order, ((1, 2), (2, 0)))
    assert mixed.tests["lrt"].statistic == pytest.approx(
        chain.tests["lrt"].statistic, abs=1e-7
    )
    assert mixed.chi_bar().weights.values == pytest.approx(
        chain.chi_bar().weights.values
    )


def test_a_stratum_keeps_what_the_order_implies_for_its_groups():
    table = np.array([[9, 5, 2], [4, 6, 4], [5, 5, 7], [6, 2, 9]])
    ends, middle = table * [[1], [0], [0], [1]], table * [[0], [1], [1], [0]]
    both = analysis([ends, middle], "stochastic", EDGES["diamond"])
    pair, free = (
        analysis(table[rows], "stochastic", None) for rows in ([0, 3], [1, 2])
    )
    assert both.tests["lrt"].statistic == pytest.approx(
        pair.tests["lrt"].statistic + free.tests["omnibus"].statistic
    )
    assert both.chi_bar().df.tolist() == [2, 3, 4]
