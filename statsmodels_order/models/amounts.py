"""Decide whether a table's categories are amounts, and where to cut them."""

from dataclasses import replace

import numpy as np

from ..cones.weights import MAX_CONSTRAINTS
from ..data import Amounts, Axis, Cuts, Sample, chosen_cuts
from ..orders.amounts import as_amounts, without_amounts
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
    """Choose the cuts. A problem that has some is a part of the data, and is recut."""
    table, is_part = problem.table, getattr(problem.order, "cuts", None) is not None
    counts = table.sum(axis=(0, 1))
    if np.count_nonzero(counts) < 2 or not table.any(axis=(0, 2)).all():
        return problem  # The model will refuse it.
    order = as_amounts(without_amounts(problem.order), table)
    pairs = len(order.pairs(table))
    chosen = chosen_cuts(cuts, np.array(order.scores), counts, pairs, is_part)
    return replace(problem, order=replace(order, cuts=tuple(chosen.tolist())))


def counted_amounts(
    problem: Problem, amounts: Amounts, cuts: Cuts
) -> tuple[Problem, Sample | None]:
    """Put the records' own amounts in the place of those that stood in for them."""
    order, layout = problem.order, problem.layout
    assert isinstance(order, GroupOrder)
    own = amounts.counted(problem.table.sum(axis=2), order.pairs(problem.table), cuts)
    values = tuple(own.values.tolist())
    problem = replace(
        problem,
        order=replace(order, scores=values),
        table=own.table,
        layout=replace(layout, categories=Axis(values, layout.categories.name)),
    )
    if own.cuts is not None:
        whole = as_amounts(problem.order, own.table)
        order = replace(whole, cuts=own.cuts, marks=own.marks)
        return replace(problem, order=order), own.sample
    # With strata, several groups have a directed statistic only at cuts.
    if cuts is not None or (len(own.table) > 1 and own.table.shape[1] > 2):
        return at_cuts(problem, cuts), own.sample
    uncut = replace(problem, order=without_amounts(problem.order))
    return with_amounts(uncut), own.sample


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
