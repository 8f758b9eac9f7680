"""What ``paired=True`` changes in the models that compare groups."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._checks import finite_array, flag, is_number, whole_number
from .._typing import Array
from ..cones.weights import check_constraint_count
from ..data import (
    Axis,
    Layout,
    PairedReader,
    Records,
    Sample,
    SampleReader,
    read_scores,
    scores_from_lambdas,
    split_formula,
)
from ..inference.main_test import MainTest
from ..inference.options import FitOptions
from ..inference.paired import PairedAnalysis
from ..orders.cuts import CUTS, quantile_cuts
from ..orders.groups import GroupOrder
from ..orders.marginal import MARGINAL_ORDERS, Pairs
from ..results.problem import Problem
from ..results.reports.paired import PairedReport
from ..results.storage.pairs import pairs_record, read_pairs
from ..results.storage.records import Record
from ..results.views.paired import PairedView, wording
from .arguments import OrderT, readers
from .base import OrderModel
from .symmetry import SymmetryBiasTest

#: Numbers with more distinct values than this are cut at quantiles.
_MOST_LEVELS = 100
_USAGE = "'after ~ before' or 'score ~ visit | subject'"
#: The constructors' arguments that pairs take.
_TAKEN = {
    *("self", "data", "order", "paired", "before", "after", "reverse"),
    *("scores", "lambdas", "cuts", "categories"),
    *("freq_weights", "missing", "na_values"),
}
_WAYS_OUT = {
    "larger": "The second outcome is the larger, unless you pass reverse=True.",
    "group_order": "Name the two visits with before= and after=.",
    "outcome": "Name the two columns with before= and after=.",
    "group": "For a row a visit, use from_formula with 'score ~ visit | subject'.",
    "design": "For a design, test the changes with SymmetryBiasTest.",
    "strata": "Each pair is a stratum already; for subgroups, use fit_by.",
}


class PairedModel(OrderModel[OrderT]):
    """With `_pairs`, the problem holds just their margins, which are not independent.

    Any method that would test those as groups must call `_refuse_pairs` first.
    """

    _pairs: Pairs | None = None

    def _read_pairs(self, arguments: Mapping[str, Any], order: str, cuts: Any) -> bool:
        """Set the model up from a constructor's ``locals()``, if they say paired.

        `cuts` is None, a number of quantiles, or the amounts themselves.
        """
        before, after = arguments["before"], arguments["after"]
        if not flag("paired", arguments["paired"]):
            if before is not None or after is not None:
                raise ValueError("before= and after= name pairs: pass paired=True.")
            return False
        _check_arguments(arguments, order)
        sample, _ = readers(SampleReader, arguments, keeps_pairs=True)
        read = PairedReader(sample, None, before, after).read_pairs(arguments["data"])
        labels, is_reversed = read.levels.labels, flag("reverse", arguments["reverse"])
        if len(labels) < 2:
            raise ValueError(
                f"All observations are in one category, {labels[0]!r}. The test needs "
                "two or more."
            )
        scores = arguments["scores"]
        if arguments.get("lambdas") is not None:
            if scores is not None:
                raise ValueError("Give scores or lambdas, not both.")
            scores = scores_from_lambdas(arguments["lambdas"], len(labels))
        values = read_scores(scores, labels, read.values)
        restriction = GroupOrder(order, tuple(values.tolist()))
        cells, segments = read.cells, read.segments
        if is_reversed:
            cells = cells % len(labels) * len(labels) + cells // len(labels)
        empty = np.zeros(0, int)
        pairs = Pairs(order, restriction.scores, None, empty, empty, empty)
        pairs = _with_cells(pairs, cells, read.weights)
        is_amount = read.values is not None or scores is not None
        if cuts is None and is_amount and len(labels) > _MOST_LEVELS:
            cuts = CUTS
        notes = read.notes
        if cuts is not None:
            pairs, note = _with_cuts(pairs, cuts, is_amount)
            notes = (*notes, note)
        check_constraint_count(len(labels[1:] if pairs.cuts is None else pairs.cuts))
        layout = Layout(read.levels, Axis(read.occasions[:: -1 if is_reversed else 1]))
        words = wording(type(self).__name__, restriction, layout)
        self._pairs, self._segments = pairs, segments and replace(segments, cells=cells)
        self._cuts = cuts if segments and is_number(cuts) else None
        self._lost = np.zeros((len(segments.dropped) if segments else 1, 0), int)
        self._problem = Problem(
            restriction, pairs.margins, layout, words, notes, read.dropped
        )
        return True

    def _refuse_pairs(self, member: str) -> None:
        if self._pairs is not None:
            raise ValueError(
                f"{member} is for independent groups. With paired=True there is one "
                "comparison: call fit()."
            )

    @classmethod
    def _formula_records(
        cls,
        formula: str,
        data: Any,
        subset: Any,
        options: dict[str, Any],
        caller: Mapping[str, Any],
    ) -> Records:
        if not flag("paired", options.get("paired", False)):
            return super()._formula_records(formula, data, subset, options, caller)
        roles = SymmetryBiasTest._roles(split_formula(formula, _USAGE))
        if roles is None or len(roles) < 2:
            raise ValueError(
                f"With paired=True the formula is {_USAGE}; got {formula!r}."
            )
        return SymmetryBiasTest._formula_records(formula, data, subset, options, caller)

    def _with_cells(
        self, cells: Array, weights: Array, dropped: Array, sample: Sample | None = None
    ) -> Self:
        if self._pairs is None:
            return super()._with_cells(cells, weights, dropped, sample)
        if not weights.any():
            raise ValueError("There are no complete pairs to test.")
        model = object.__new__(type(self))
        model._pairs = _with_cells(self._pairs, cells, weights)
        model._problem = replace(
            self._problem, table=model._pairs.margins, dropped=int(dropped[0])
        )
        if self._cuts is not None:
            model._pairs, model._problem = _recut(
                model._pairs, model._problem, self._cuts
            )
        return model

    def _statistic(self, statistic: str | None, tiebreak: bool = False) -> str:
        if self._pairs is None:
            return super()._statistic(statistic, tiebreak)
        if tiebreak or statistic not in (None, "directed"):
            asked = "tiebreak=True" if tiebreak else f"statistic={statistic!r}"
            raise ValueError(
                f"{asked} does not apply with paired=True, whose statistic is "
                "'directed'. The signed-rank and sign tests are those of "
                "SymmetryBiasTest, as statistic='rank' and 'sign'."
            )
        return "directed"

    def _analysis(self, options: FitOptions) -> Any:
        if self._pairs is None:
            return super()._analysis(options)
        self._statistic(options.statistic, options.tiebreak)
        return PairedAnalysis(self._pairs, options.budget)

    def _report(self, test: MainTest, tiebreak: bool) -> Any:
        if self._pairs is None:
            return super()._report(test, tiebreak)
        return PairedReport(test, self._problem)

    def __getstate__(self) -> Record:
        record = super().__getstate__()
        return record if self._pairs is None else record | pairs_record(self._pairs)

    def __setstate__(self, record: Record) -> None:
        super().__setstate__(record)
        if "pairs" in record:
            self._pairs = read_pairs(record, self._problem)

    @property
    def observed(self) -> pd.Series | pd.DataFrame:
        """The counts that were read; for pairs, their square table."""
        if self._pairs is None:
            return super().observed
        return PairedView(self._problem, self._pairs).square()

    @property
    def nobs(self) -> int:
        """The number of observations, or of pairs."""
        return super().nobs if self._pairs is None else self._pairs.nobs


def _check_arguments(arguments: Mapping[str, Any], order: str) -> None:
    if order not in MARGINAL_ORDERS:
        raise ValueError(
            f"order={order!r} does not apply with paired=True. Use 'stochastic', 'icx' "
            "or 'icv'."
        )
    for name, value in arguments.items():
        if name not in _TAKEN and value is not None and not name.startswith("_"):
            way_out = _WAYS_OUT.get(name, "Leave it out.")
            raise ValueError(f"{name}= does not apply with paired=True. {way_out}")


def _with_cells(pairs: Pairs, cells: Array, weights: Array) -> Pairs:
    kinds, places = np.unique(cells[weights > 0], return_inverse=True)
    before, after = np.divmod(kinds, len(pairs.scores))
    counts = np.bincount(places, weights[weights > 0]).astype(np.int64)
    return replace(pairs, before=before, after=after, counts=counts)


def _recut(pairs: Pairs, problem: Problem, cuts: Any) -> tuple[Pairs, Problem]:
    """Give a segment its own amounts, and its own quantiles as cuts."""
    held, places = np.unique([pairs.before, pairs.after], return_inverse=True)
    if len(held) < 2:
        return pairs, problem
    scores = tuple(np.array(pairs.scores)[held].tolist())
    before, after = places.reshape(2, -1)
    pairs = replace(pairs, scores=scores, before=before, after=after)
    pairs, note = _with_cuts(pairs, cuts, is_amount=True)
    layout = problem.layout
    return pairs, replace(
        problem,
        order=GroupOrder(pairs.name, scores),
        table=pairs.margins,
        layout=replace(layout, categories=layout.categories.take(held)),
        notes=(*problem.notes[:-1], note),
    )


def _with_cuts(pairs: Pairs, cuts: Any, is_amount: bool) -> tuple[Pairs, str]:
    """Return the pairs with their cuts, and a note that says where those lie."""
    if not is_amount:
        raise ValueError(
            "cuts= needs an outcome that is a number. Give the categories' values in "
            "scores=, or leave it out."
        )
    values = np.array(pairs.scores)
    if is_number(cuts):
        count, pooled = whole_number("cuts", cuts, 1), pairs.margins[0].sum(axis=0)
        amounts = quantile_cuts(values, pooled, count)
        where = "quantiles of both outcomes together"
    else:
        amounts, where = np.unique(finite_array("cuts", cuts)), "given amounts"
    if not (len(amounts) and values[0] <= amounts[0] and amounts[-1] < values[-1]):
        raise ValueError(
            f"cuts must be one or more amounts from {values[0]:g} up to, but not at, "
            f"{values[-1]:g}, which is the range of the data. Drop the others."
        )
    # For an order of means, a cut at the lowest value adds nothing.
    if pairs.name != "stochastic":
        amounts = amounts[amounts > values[0]]
    note = f"The order is tested at {len(amounts)} {where}."
    return replace(pairs, cuts=tuple(amounts.tolist())), note
