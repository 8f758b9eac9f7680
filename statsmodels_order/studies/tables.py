"""Studies whose data are a table of counts, with any design beside it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._typing import Array, Labelled
from ..data import Sample, Survey
from ..designs.analysis import DesignAnalysis
from ..inference.main_test import MainTest
from ..inference.options import FitOptions
from ..inference.permutation import PermutationAnalysis
from ..inference.table_analysis import TableAnalysis
from ..results.problem import Problem
from ..results.reports.counts import CountsReport
from ..results.reports.design import DesignReport
from ..results.storage.records import Record, problem_record, survey_record
from ..results.views import view_of
from ..statistics import choose_statistic
from .base import Segment, Study, Unsummarised


@dataclass(frozen=True, eq=False)
class TableStudy(Study):
    survey: Survey | None = None

    def _check_table(self, table: Array, which: str = "") -> None:
        """Refuse counts that the test cannot use."""
        if not table.any():
            raise ValueError(f"There are no observations{which} to test.")

    def summarised(self, records: Unsummarised) -> Self:
        table = self.problem.table
        self._check_table(table)
        if records is None:
            return self
        assert isinstance(records, Sample)
        self._check_table(records.with_weight(table), " with a weight above 0")
        return replace(self, survey=records.survey(table, self.problem.layout))

    def for_segments(self, records: Unsummarised) -> Self:
        self._check_table(self.problem.table)
        return self

    def _problem_of(self, segment: Segment) -> Problem:
        whole = self.problem.table
        table = np.bincount(segment.cells, segment.weights, whole.size).astype(np.int64)
        return replace(self.problem, table=table.reshape(whole.shape))

    def observed(self) -> Labelled:
        return view_of(self.problem).labelled(self.problem.table, "count")

    def statistic(self, name: str | None, tiebreak: bool = False) -> str:
        if name in ("logrank", "gray"):
            raise ValueError(
                f"statistic={name!r} is for censored times. Build the model with "
                "event=; if nothing is censored, that is a column of ones. Gray's test "
                "also needs cause=."
            )
        return choose_statistic(self.problem.order, self.problem.table, name, tiebreak)

    def analysis(self, options: FitOptions) -> TableAnalysis:
        order, name = (
            self.problem.order,
            self.statistic(options.statistic, options.tiebreak),
        )
        if self.survey is None:
            return PermutationAnalysis(order, self.problem.table, name, options.budget)
        return DesignAnalysis(order, self.survey.estimate, name)

    def report(self, test: MainTest, tiebreak: bool) -> CountsReport:
        if self.survey is None:
            return CountsReport(test, self.problem, tiebreak)
        return DesignReport(test, self.problem, tiebreak, self.survey)

    def record(self) -> Record:
        survey = {"survey": survey_record(self.survey)} if self.survey else {}
        return problem_record(self.problem) | survey


class SignedStudy(TableStudy):
    """Counts about a centre."""

    def _problem_of(self, segment: Segment) -> Problem:
        """Keep the strata, and the distances from the centre, that the segment has."""
        problem, layout, width = (
            self.problem,
            self.problem.layout,
            self.problem.table.shape[-1],
        )
        layers, cells = np.divmod(segment.cells, width)
        strata = np.unique(layers) if len(layers) else np.zeros(1, int)
        centre = width // 2
        steps = np.union1d(abs(cells - centre), [0])
        own = np.union1d(centre - steps, centre + steps)
        table = np.zeros((len(strata), len(own)), np.int64)
        places = np.searchsorted(strata, layers), np.searchsorted(own, cells)
        np.add.at(table, places, segment.weights.astype(np.int64))
        layout = replace(
            layout,
            categories=layout.categories.take(own),
            strata=layout.strata and layout.strata.take(strata),
        )
        return replace(
            problem, table=table if layout.strata else table[0], layout=layout
        )
