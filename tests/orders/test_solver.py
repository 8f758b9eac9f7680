"""Batches of restricted estimates, and the statistics that are built on them."""

import numpy as np
import pytest

from statsmodels_order.inference.analysis import Analysis
from statsmodels_order.orders.bias import BiasOrder
from statsmodels_order.orders.cells import PartialOrder
from statsmodels_order.orders.groups import GroupOrder
from statsmodels_order.statistics.likelihood import Against, Omnibus


@pytest.mark.parametrize(
    ("order", "table"),
    [
        (PartialOrder((0.1, 0.2, 0.3, 0.4), ((0, 1), (0, 2))), [9, 4, 7, 2]),
        (BiasOrder("III"), [3, 1, 2, 5, 9, 4, 6]),
        (GroupOrder("icx", (0, 1, 3)), [[[4, 1, 2], [1, 5, 0], [2, 2, 3]]] * 2),
    ],
)
def test_side_statistics_of_tables_from_the_boundary(order, table):
    table = np.array(table)
    tables = order.boundary(table)[0].draw(20, np.random.default_rng(0))
    singles = [Analysis(order, one, "lrt") for one in tables]
    for kind, name in (Against, "against"), (Omnibus, "omnibus"):
        expected = [getattr(one, name) for one in singles]
        assert kind(order, table)(tables) == pytest.approx(expected, abs=1e-9)
