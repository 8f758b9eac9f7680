"""What a model asks of its data, whatever their kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from .._typing import Array, Labelled
from ..data import Counts, NumericRecords, Sample, SegmentRecords
from ..designs.analysis import check_method
from ..inference.analysis import Analysis
from ..inference.dunnett import Dunnett
from ..inference.main_test import MainTest
from ..inference.options import FitOptions
from ..orders.base import Order
from ..orders.cuts import CutRequest
from ..orders.groups import GroupOrder
from ..results.problem import Problem, Wording
from ..results.reports.base import Report
from ..results.storage.records import Record
from ..results.views.group_words import wording

#: What a reader keeps beside the counts. It is never stored.
Unsummarised: TypeAlias = Sample | NumericRecords | None


NO_LIKELIHOOD = (
    "Hypotheses are weighed by a likelihood of counts, which censored times and "
    "amounts at cuts lack."
)


@dataclass(frozen=True, eq=False)
class Segment:
    """Some of the data: counts by their cells of the whole table, and their records."""

    cells: Array
    weights: Array
    #: The incomplete records: all of them, then each group's.
    dropped: Array
    records: Unsummarised


@dataclass(frozen=True, eq=False)
class Segmentation:
    """The data of a model that `fit_by` splits."""

    counted: SegmentRecords
    #: The incomplete records whose group is known: segments by groups.
    lost: Array
    records: Unsummarised

    def __iter__(self) -> Iterator[Segment]:
        counted, records, count = self.counted, self.records, len(self.lost)
        incomplete = np.column_stack([counted.dropped, self.lost]).astype(int)
        own = None
        if records is not None and records.segments is not None:
            own = _rows(records.segments, count)
        for place, rows in enumerate(_rows(counted.codes, count)):
            some = records.take(own[place]) if own and records is not None else None
            yield Segment(
                counted.cells[rows], counted.weights[rows], incomplete[place], some
            )


def _rows(codes: Array, count: int) -> list[Array]:
    """Return the places of each segment's entries."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.searchsorted(codes[order], np.arange(1, count)))


def problem_of(counts: Counts, order: Order, words: Wording) -> Problem:
    lost = tuple(counts.lost.astype(int).sum(axis=0).tolist())
    return Problem(
        order, counts.table, counts.layout, words, counts.notes, counts.dropped, lost
    )


@dataclass(frozen=True, eq=False)
class Study(ABC):
    """Labelled data under an order. It can be tested once it is `summarised`."""

    problem: Problem
    asked: CutRequest = field(default_factory=CutRequest, kw_only=True)
    #: Whether the records have a design or covariates.
    has_design: bool = field(default=False, kw_only=True)

    @abstractmethod
    def summarised(self, records: Unsummarised) -> Self:
        """Check the data, and keep what the tests need of their records."""

    def for_segments(self, records: Unsummarised) -> Self:
        """Settle, from all the data, what their segments share."""
        return self

    @abstractmethod
    def _problem_of(self, segment: Segment) -> Problem:
        """Return a segment's problem; it may leave out what the segment lacks."""

    def of_segment(self, segment: Segment) -> Self:
        problem = replace(
            self._problem_of(segment),
            dropped=int(segment.dropped[0]),
            dropped_by_group=tuple(segment.dropped[1:].tolist()),
        )
        asked = replace(self.asked, is_for_segment=True)
        return replace(self, problem=problem, asked=asked).summarised(segment.records)

    @property
    def nobs(self) -> int:
        return int(self.problem.table.sum())

    @abstractmethod
    def observed(self) -> Labelled: ...

    @abstractmethod
    def statistic(self, name: str | None, tiebreak: bool = False) -> str:
        """Check the name of a statistic, or return that of the default one."""

    def check_ordered(self) -> None:
        """Refuse groups that have no order, and so can only be compared in pairs."""
        groups = self.problem.layout.groups
        if groups and groups.why_no_order:
            raise ValueError(groups.why_no_order)

    def check(self, options: FitOptions) -> None:
        """Refuse a method that data of this kind do not allow."""
        if self.has_design:
            check_method(options)

    @abstractmethod
    def analysis(self, options: FitOptions) -> Analysis: ...

    @abstractmethod
    def report(self, test: MainTest, tiebreak: bool) -> Report: ...

    def prepared(self, options: FitOptions) -> Self:
        """Check the options, and return the study that is analysed under them."""
        self.check_ordered()
        self.statistic(options.statistic, options.tiebreak)
        self.check(options)
        return self

    def run(self, options: FitOptions) -> tuple[Report, list[str]]:
        """Return the finished test, and what the caller should be warned of."""
        study = self.prepared(options)
        test: MainTest = MainTest.run(study.analysis(options), options)
        is_ranked = test.one_sided[0].method != "asymptotic"
        report = study.report(test, bool(options.tiebreak) and is_ranked)
        return report, list(filter(None, [test.warning(options), *report.warnings()]))

    def why_no_likelihood(self) -> str | None:
        """Say why the counts' own multinomial likelihood is not that of the data."""
        if not self.has_design:
            return None
        return "The counts' likelihood would ignore the model's design or covariates."

    @abstractmethod
    def record(self) -> Record:
        """Return the stored form."""


class ComparedStudy(Study):
    """A study of groups, some of which can be compared by themselves."""

    @property
    def order(self) -> GroupOrder:
        assert isinstance(self.problem.order, GroupOrder)
        return self.problem.order

    @abstractmethod
    def scores(self) -> pd.Series: ...

    def check_independent(self, member: str) -> None:
        """Refuse a member that compares independent groups, if these are not."""
        return

    @abstractmethod
    def of_groups(self, places: Sequence[int] | Array) -> Self:
        """Return the study of these groups alone, each larger than the one before.

        More than two must be in the order of the study's own chain.
        """

    def _problem_of_groups(self, rows: Array) -> Problem:
        problem, scores = self.problem, None
        assert problem.layout.groups is not None
        if len(rows) > 2 and self.order.group_scores:
            scores = tuple(self.order.group_scores[row] for row in rows)
        order = replace(self.order, edges=None, group_scores=scores)
        layout = replace(problem.layout, groups=problem.layout.groups.take(rows))
        lost = problem.dropped_by_group
        own = lost and tuple(lost[row] for row in rows)
        return replace(
            problem,
            order=order,
            table=problem.table[:, rows],
            layout=layout,
            dropped=problem.dropped - sum(lost) + sum(own),
            dropped_by_group=own,
            wording=wording(problem.wording.model, order, layout),
        )

    @abstractmethod
    def dunnett(self, pairs: Array, options: FitOptions) -> tuple[FitOptions, Dunnett]:
        """Return the options that give each pair a z, and their joint distribution."""
