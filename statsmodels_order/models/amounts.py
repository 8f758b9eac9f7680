"""Decide whether a table's categories are amounts, and where to cut them."""

from dataclasses import replace

import numpy as np

from ..cones.weights import MAX_CONSTRAINTS
from ..data import Cuts, chosen_cuts
from ..orders.amounts import as_amounts
from ..orders.groups import GroupOrder
from ..results.problem import Problem, has_amounts

#: So many distinct values, with under so many observations a cell, are amounts.
_AMOUNTS = (20, 2), (101, 10)


def with_amounts(problem: Problem, cuts: Cuts = None) -> Problem:
    """Treat many distinct numbers as amounts; cut them if asked to, or if need be."""
    order, table = problem.order, problem.table
    assert isinstance(order, GroupOrder)
    if not has_amounts(order, problem.layout):
        if cuts is not None:
            raise ValueError(
                "cuts= needs an outcome of numbers, in the stochastic, icx or icv "
                "order, without scores= or k0=. To group other outcomes, use pd.cut."
            )
        return problem
    if cuts is None and getattr(order, "cuts", None) is not None:
        return problem
    has_too_many = any(
        block.size > MAX_CONSTRAINTS and len(block.rows) > 2
        for block in order.blocks(table)
    )
    if cuts is not None or has_too_many:
        return at_cuts(problem, cuts)
    if order.scores == tuple(range(table.shape[2])):
        return problem
    count, cells = table.any(axis=(0, 1)).sum(), order.cells(table)
    is_many = any(
        count >= a and table[cells].sum() < b * cells.sum() for a, b in _AMOUNTS
    )
    return replace(problem, order=as_amounts(order, table)) if is_many else problem


def at_cuts(problem: Problem, cuts: Cuts = None) -> Problem:
    order, table = as_amounts(problem.order, problem.table), problem.table
    pooled = np.array(order.scores), table.sum(axis=(0, 1))
    chosen = chosen_cuts(cuts, *pooled, len(order.pairs(table)))
    return replace(problem, order=replace(order, cuts=tuple(chosen.tolist())))


def for_statistic(problem: Problem, statistic: str | None) -> Problem:
    """Cut amounts in strata, where the statistic could not take them all."""
    order, table = problem.order, problem.table
    assert isinstance(order, GroupOrder)
    is_pooling = statistic == "trend" or (
        statistic in (None, "directed") and table.shape[1] == 2
    )
    size = (table.shape[1] - 1) * (order.cells(table).any(axis=(0, 1)).sum() - 1)
    if not is_pooling or size <= MAX_CONSTRAINTS or len(order.blocks(table)) < 2:
        return problem
    is_uncut = getattr(order, "cuts", None) is None
    return (
        at_cuts(problem) if is_uncut and has_amounts(order, problem.layout) else problem
    )
