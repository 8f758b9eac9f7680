"""What the tests that compare groups share, once their data are read."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._typing import Array, ByLabel
from ..cones.weights import check_constraint_count
from ..data import (
    Amounts,
    Axis,
    Formula,
    Grouped,
    Layout,
    Records,
    Sample,
    SurveyReader,
    listing,
    read_scores,
    stacked_records,
)
from ..inference.analysis import Analysis
from ..inference.main_test import MainTest
from ..inference.options import FitOptions
from ..orders.groups import GroupOrder
from ..results.problem import Problem, axis_index
from ..results.reports.base import Report
from ..results.reports.survival import SurvivalReport
from ..results.storage.schema import TIMES, Record
from ..results.views.group_words import wording
from ..survival.times import Times
from .amounts import at_cuts, counted_amounts, for_statistic, with_amounts
from .arguments import OrderT
from .paired import PairedModel
from .survival import (
    check_times,
    survival_analysis,
    survival_statistic,
    with_held_strata,
)


class GroupModel(PairedModel[OrderT]):
    """Equal distributions, against each group larger than the one before."""

    #: Censored records. The table then counts only their events.
    _times: Times | None = None
    #: Amounts that are too many for a table, until they are counted.
    _amounts: Amounts | None = None

    def _set_order(
        self,
        grouped: Grouped,
        order: str,
        scores: ByLabel | None,
        k0: int | None,
        survey: SurveyReader,
    ) -> None:
        counts = grouped.counts
        values = read_scores(scores, counts.layout.categories.labels, counts.values)
        restriction = GroupOrder(
            order,
            tuple(values.tolist()),
            k0,
            edges=grouped.edges,
            group_scores=grouped.group_scores,
        )
        words = wording(type(self).__name__, restriction, counts.layout)
        self._times, self._amounts = grouped.times, grouped.amounts
        self._cuts = None if grouped.times else grouped.cuts
        self._set(counts, restriction, words, survey)

    def _settle(self, sample: Sample | Times | Amounts | None) -> None:
        problem, cuts = self._problem, self._cuts
        if self._segments is not None:
            # The segments choose their own cuts; these settle the default statistic.
            if cuts is not None:
                self._problem = with_amounts(problem, cuts)
            elif self._amounts is not None:
                self._problem = at_cuts(problem)
            return super()._settle(None)
        if self._amounts is not None:
            sample = self._amounts.within(cast(Sample | None, sample))
        if isinstance(sample, Times):
            self._times, sample = sample, None
        if isinstance(sample, Amounts) and len(sample.x):
            self._problem, sample = counted_amounts(problem, sample, cuts)
        else:
            self._problem = with_amounts(problem, cuts)
        self._amounts = self._cuts = None
        super()._settle(sample)
        if self._times is not None:
            self._problem = with_held_strata(self._problem)
            check_times(self._times, self._problem)

    @property
    def _records(self) -> Sample | Times | Amounts | None:
        if self._amounts is not None:
            return self._amounts.within(self._sample)
        return self._times or self._sample

    def __getstate__(self) -> Record:
        return super().__getstate__() | (
            {"times": TIMES.write(self._times)} if self._times else {}
        )

    def __setstate__(self, record: Record) -> None:
        super().__setstate__(record)
        if "times" in record:
            self._times = TIMES.read(record["times"])

    def _statistic(self, statistic: str | None, tiebreak: bool = False) -> str:
        if self._times is not None:
            return survival_statistic(self._problem, statistic)
        if statistic == "logrank" and self._pairs is None:
            raise ValueError(
                "statistic='logrank' is for censored times. Build the model with "
                "event=; if nothing is censored, that is a column of ones."
            )
        return super()._statistic(statistic, tiebreak)

    def _analysis(self, options: FitOptions) -> Analysis:
        if self._times is not None:
            return survival_analysis(self._problem, self._times, options)
        return super()._analysis(options)

    def _report(self, test: MainTest, tiebreak: bool) -> Report:
        if self._times is not None:
            return SurvivalReport(test, self._problem)
        return super()._report(test, tiebreak)

    def _run(self, options: FitOptions) -> tuple[Report, list[str]]:
        model, problem = self, for_statistic(self._problem, options.statistic)
        if problem is not self._problem:
            model = copy(self)
            model._problem = problem
        return super(GroupModel, model)._run(options)

    @property
    def _order(self) -> GroupOrder:
        return cast(GroupOrder, self._problem.order)

    @property
    def scores(self) -> pd.Series:
        """The categories' scores."""
        labels = axis_index(self._problem.layout.categories)
        return pd.Series(self._order.scores, labels, name="score")

    def _check_table(self, table: Array, which: str = "") -> None:
        super()._check_table(table, which)
        layout = self._problem.layout
        shape = table.shape[layout.strata is None :]
        empty = [
            cast(Axis, layout.groups).labels[i]
            for i in np.flatnonzero(~table.any(axis=(0, 2)))
        ]
        if empty:
            raise ValueError(
                f"The group {listing(empty)} is empty, in a table of shape {shape}. "
                f"Each group needs observations{which}: drop it, or pass the table's "
                ".T if the groups are in the columns."
            )
        seen = np.flatnonzero(table.any(axis=(0, 1)))
        if len(seen) < 2 and self._times is None:
            raise ValueError(
                f"All observations{which} are in one category, "
                f"{layout.categories.labels[seen[0]]!r}, in a table of shape {shape}. "
                "The test needs two or more categories; if they are in the rows, pass "
                "the table's .T."
            )
        # With segments, each is checked by itself.
        has_cuts = getattr(self._order, "cuts", None) is not None
        if self._segments is None and table.shape[1] > 2 and not has_cuts:
            for block in self._order.blocks(table):
                check_constraint_count(block.size if len(block.rows) > 2 else 0)

    def _problem_of(self, cells: Array, weights: Array) -> Problem:
        """Keep the strata and the categories that these counts have."""
        problem, order, layout = self._problem, self._order, self._problem.layout
        layers, rows, columns = np.unravel_index(cells, problem.table.shape)
        strata = np.unique(layers) if len(cells) else np.zeros(1, int)
        # A local order keeps a category on each side of its bound.
        kept = np.union1d(columns, [0, order.k0] if order.k0 else [0, 1])
        table = np.zeros((len(strata), problem.table.shape[1], len(kept)), np.int64)
        places = np.searchsorted(strata, layers), rows, np.searchsorted(kept, columns)
        np.add.at(table, places, weights.astype(np.int64))
        order = replace(
            order,
            scores=tuple(order.scores[column] for column in kept),
            k0=order.k0 and int((kept < order.k0).sum()),
        )
        layout = Layout(
            layout.categories.take(kept),
            layout.groups,
            layout.strata and layout.strata.take(strata),
        )
        return replace(problem, order=order, table=table, layout=layout)

    @classmethod
    def _roles(cls, formula: Formula) -> Mapping[str, str | list[str]] | None:
        return formula.groups()

    @classmethod
    def _sample_records(cls, samples: tuple[Any, ...], freq_weights: Any) -> Records:
        return stacked_records(samples, freq_weights)

    @property
    def _groups(self) -> Axis:
        return cast(Axis, self._problem.layout.groups)
