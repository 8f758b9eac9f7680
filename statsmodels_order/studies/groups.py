"""The study of groups whose outcomes a table can count: categories, or amounts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np
import pandas as pd

from .._typing import Array
from ..cones.weights import check_constraint_count
from ..data import Axis, Layout, NumericRecords, listing
from ..inference.dunnett import Dunnett, pair_correlation
from ..inference.options import FitOptions
from ..orders.amounts import without_amounts
from ..results.problem import Problem
from ..results.views import view_of
from ..results.views.groups import GroupView
from ..statistics import STATISTICS
from ..statistics.pooled import Pooled
from .amounts import at_cuts, for_statistic, of_records, with_amounts, with_many_numbers
from .base import NO_LIKELIHOOD, ComparedStudy, Segment, Unsummarised
from .tables import TableStudy


@dataclass(frozen=True, eq=False)
class GroupStudy(TableStudy, ComparedStudy):
    #: Whether the categories are numbers of their own, and not just places in a table.
    has_numbers: bool = True

    def summarised(self, records: Unsummarised) -> Self:
        problem = self.problem
        if isinstance(records, NumericRecords):
            self._check_groups(problem.table)
            problem, records = of_records(problem, records, self.asked)
        else:
            problem = with_amounts(problem, self.asked, self.has_numbers)
        study = super(GroupStudy, replace(self, problem=problem)).summarised(records)
        if problem.table.shape[1] > 2 and not problem.order.is_cut:
            for block in study.order.blocks(problem.table):
                check_constraint_count(block.size if len(block.rows) > 2 else 0)
        return study

    def for_segments(self, records: Unsummarised) -> Self:
        """Each segment chooses its own cuts; these settle the default statistic."""
        problem = self.problem
        if self.asked.needs_cuts:
            problem = with_amounts(problem, self.asked, self.has_numbers)
        elif isinstance(records, NumericRecords):
            problem = at_cuts(problem, self.asked)
        else:
            problem = with_many_numbers(problem, self.has_numbers)
        return super(GroupStudy, replace(self, problem=problem)).for_segments(records)

    def _shape(self, table: Array) -> tuple[int, ...]:
        return table.shape[self.problem.layout.strata is None :]

    def _check_groups(self, table: Array, which: str = "") -> None:
        super()._check_table(table, which)
        labels = cast(Axis, self.problem.layout.groups).labels
        if empty := [labels[i] for i in np.flatnonzero(~table.any(axis=(0, 2)))]:
            raise ValueError(
                f"The group {listing(empty)} is empty, in a table of shape "
                f"{self._shape(table)}. Each group needs observations{which}: drop it, "
                "or pass the table's .T if the groups are in the columns."
            )

    def _check_table(self, table: Array, which: str = "") -> None:
        self._check_groups(table, which)
        if len(seen := np.flatnonzero(table.any(axis=(0, 1)))) < 2:
            raise ValueError(
                f"All observations{which} are in one category, "
                f"{self.problem.layout.categories.labels[seen[0]]!r}, in a table of "
                f"shape {self._shape(table)}. The test needs two or more categories; "
                "if they are in the rows, pass the table's .T."
            )

    def _problem_of(self, segment: Segment) -> Problem:
        """Keep the strata and the categories that the segment has."""
        problem, order, layout = self.problem, self.order, self.problem.layout
        layers, rows, columns = np.unravel_index(segment.cells, problem.table.shape)
        strata = np.unique(layers) if len(layers) else np.zeros(1, int)
        # A local order keeps a category on each side of its bound.
        own = np.unique(columns)
        if order.counts_cells or len(own) < 2:
            own = np.union1d(own, [0, order.k0] if order.k0 else [0, 1])
        table = np.zeros((len(strata), problem.table.shape[1], len(own)), np.int64)
        places = np.searchsorted(strata, layers), rows, np.searchsorted(own, columns)
        np.add.at(table, places, segment.weights.astype(np.int64))
        order = replace(
            without_amounts(order),
            scores=tuple(order.scores[column] for column in own),
            k0=order.k0 and int((own < order.k0).sum()),
        )
        layout = Layout(
            layout.categories.take(own),
            layout.groups,
            layout.strata and layout.strata.take(strata),
        )
        return replace(problem, order=order, table=table, layout=layout)

    def prepared(self, options: FitOptions) -> Self:
        study = replace(self, problem=for_statistic(self.problem, options.statistic))
        return super(GroupStudy, study).prepared(options)

    def scores(self) -> pd.Series:
        return cast(GroupView, view_of(self.problem)).scores()

    def why_no_likelihood(self) -> str | None:
        return NO_LIKELIHOOD if self.order.is_cut else super().why_no_likelihood()

    def of_groups(self, places: Sequence[int] | Array) -> Self:
        rows, survey = np.asarray(places), self.survey
        if survey is not None:
            survey = replace(survey, estimate=survey.estimate.of_cells(np.s_[:, rows]))
        return replace(self, problem=self._problem_of_groups(rows), survey=survey)

    def dunnett(self, pairs: Array, options: FitOptions) -> tuple[FitOptions, Dunnett]:
        default = "linear" if self.order.name in ("icx", "icv") else "rank"
        options = replace(options, statistic=options.statistic or default)
        if options.statistic not in ("rank", "linear"):
            raise ValueError(
                "adjust='dunnett' needs a z for each pair: statistic='rank' or "
                f"'linear'; got {options.statistic!r}. For others, use adjust='holm'."
            )
        name = self.of_groups(pairs[0]).statistic(options.statistic)
        whole = self.analysis(replace(options, statistic=None, tiebreak=False))
        joint = pair_correlation(whole, pairs, cast(type[Pooled], STATISTICS[name]))
        return options, Dunnett(*joint, options.alternative == "two-sided")
