"""Decide whether a table's categories are amounts, and where to cut them."""

from dataclasses import replace

import numpy as np

from .._typing import Array
from ..cones.weights import MAX_CONSTRAINTS
from ..data import Axis, NumericRecords, Sample, counted_amounts
from ..orders.amounts import as_amounts, without_amounts
from ..orders.cuts import CutRequest
from ..orders.groups import GroupOrder
from ..results.problem import Problem, has_amounts

#: Numbers with more distinct values than the scale 0 to 100 has are amounts.
_MOST_GRADES = 101
#: So are at least so many values, with under so many observations a cell.
_SPARSE = (20, 2), (_MOST_GRADES, 10)
#: A value with over this share of the data, as 0 has of revenue, is left out of that.
_HEAPED = 0.25


def _are_amounts(order: GroupOrder, table: Array) -> bool:
    counts = table.sum(axis=(0, 1))
    distinct = int(np.count_nonzero(counts))
    cells = order.cells(table) & (counts <= _HEAPED * counts.sum())
    return distinct > _MOST_GRADES or any(
        distinct >= least and table[cells].sum() < each * cells.sum()
        for least, each in _SPARSE
    )


def with_amounts(problem: Problem, asked: CutRequest, has_numbers: bool) -> Problem:
    """Treat many distinct numbers as amounts; cut them if asked to, or if need be."""
    order, table = problem.order, problem.table
    assert isinstance(order, GroupOrder)
    if not has_amounts(order, problem.layout):
        if asked.needs_cuts:
            raise ValueError(
                f"{'between' if asked.cuts is None else 'cuts'}= needs an outcome of "
                "numbers, in the stochastic, icx or icv "
                "order, without scores= or k0=. To group other outcomes, use pd.cut."
            )
        return problem
    has_too_many = any(
        block.size > MAX_CONSTRAINTS and len(block.rows) > 2
        for block in order.blocks(table)
    )
    if asked.needs_cuts or has_too_many:
        return at_cuts(problem, asked)
    return with_many_numbers(problem, has_numbers)


def with_many_numbers(problem: Problem, has_numbers: bool) -> Problem:
    order, table = problem.order, problem.table
    assert isinstance(order, GroupOrder)
    if (
        has_numbers
        and has_amounts(order, problem.layout)
        and _are_amounts(order, table)
    ):
        return replace(problem, order=as_amounts(order, table))
    return problem


def at_cuts(problem: Problem, asked: CutRequest) -> Problem:
    table = problem.table
    counts = table.sum(axis=(0, 1))
    if np.count_nonzero(counts) < 2 or not table.any(axis=(0, 2)).all():
        return problem  # The study will refuse it.
    order = as_amounts(without_amounts(problem.order), table)
    cuts = asked.among(np.array(order.scores), counts, len(order.pairs(table)))
    return replace(problem, order=order.cut(cuts, asked))


def of_records(
    problem: Problem, records: NumericRecords, asked: CutRequest
) -> tuple[Problem, Sample | None]:
    """Put the records' own amounts in the place of the bins that they were read in."""
    order, layout, table = without_amounts(problem.order), problem.layout, problem.table
    own = counted_amounts(records, table.sum(axis=2), order.pairs(table), asked)
    values = tuple(own.values.tolist())
    problem = replace(
        problem,
        order=replace(order, scores=values),
        table=own.table,
        layout=replace(layout, categories=Axis(values, layout.categories.name)),
    )
    if own.cuts is not None:
        order = replace(
            as_amounts(problem.order, own.table).cut(np.array(own.cuts), asked),
            marks=own.marks,
            is_condensed=True,
        )
        return replace(problem, order=order), own.sample
    # With strata, several groups have a directed statistic only at cuts.
    if len(own.table) > 1 and own.table.shape[1] > 2:
        return at_cuts(problem, asked), own.sample
    return with_amounts(problem, asked, has_numbers=True), own.sample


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
    if order.is_cut or not has_amounts(order, problem.layout):
        return problem
    return at_cuts(problem, CutRequest())
