"""A study as it was read, from which studies of other records like its own are made."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._typing import Array
from ..data import Axis, NumericRecords, Sample
from .base import Segment, Study, Unsummarised
from .curves import CurveStudy


@dataclass(frozen=True, eq=False)
class StudySource:
    """`records` are numbers alone, and None where the table says all there is."""

    study: Study
    records: Unsummarised

    @classmethod
    def of_stored(cls, study: Study) -> Self | None:
        """Return that of a loaded study, unless it lacks what was read or asked."""
        if study.has_design or study.problem.order.is_cut or study.asked.cuts:
            return None
        if not isinstance(study, CurveStudy):
            return cls(study, None)
        return cls(study, NumericRecords(study.data, np.arange(len(study.data)), None))

    def with_strata(self, count: int) -> Self:
        """Return the source of studies that have so many strata."""
        problem = self.study.problem
        problem = replace(
            problem,
            table=np.zeros((count, *problem.table.shape[1:]), np.int64),
            layout=replace(problem.layout, strata=Axis(tuple(range(count)))),
        )
        return replace(self, study=replace(self.study, problem=problem))

    def of_counts(self, cells: Array, counts: Array) -> Study:
        """Return the study of other counts, in these cells of the table."""
        return self.study.of_segment(Segment(cells, counts, np.zeros(1, int), None))

    def of_records(self, records: Sample | NumericRecords) -> Study:
        """Return the study of other records, which chooses its own cuts and weights."""
        if isinstance(records, Sample):
            cells, copies = records.cells, records.sampling.copies
        else:  # Their table serves only to count each group in each stratum.
            data, shape = records.observations, self.study.problem.table.shape
            cells = (data.stratum * shape[1] + data.group) * shape[2]
            copies = data.copies
        return self.study.of_segment(Segment(cells, copies, np.zeros(1, int), records))
