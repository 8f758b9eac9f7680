"""The study of records whose curves an estimator gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from .._checks import warn_if_slow
from .._lazy import cached_property
from .._typing import Array, Labelled
from ..curves.analysis import CurveAnalysis, analysis_type, chosen_statistic
from ..curves.estimator import Estimator
from ..curves.observations import Observations
from ..data import Described, NumericRecords, listing
from ..data.numeric import FEWER
from ..inference.dunnett import Dunnett
from ..inference.main_test import MainTest
from ..inference.options import FitOptions
from ..results.problem import Problem
from ..results.reports.curves import CurveReport
from ..results.storage.curves import curves_record
from ..results.storage.records import Record
from ..results.views.curves import CurveView, curve_view
from ..tuning import costs
from .base import NO_LIKELIHOOD, ComparedStudy, Segment, Unsummarised
from .weighting import weighted


@dataclass(frozen=True, eq=False)
class CurveStudy(ComparedStudy):
    """The problem's table counts the records by their status."""

    kind: type[Estimator]
    data: Observations
    described: Described | None = None

    @cached_property
    def estimator(self) -> Estimator:
        return self.kind(self.order, self.data, self.asked)

    @property
    def _view(self) -> CurveView:
        return curve_view(self.problem, self.estimator)

    def _columns(self, data: Observations) -> Array:
        """Return each record's column of the problem's table."""
        return np.zeros(len(data), int) if data.status is None else data.status

    def _counted(self, data: Observations) -> Problem:
        """Return the problem of these records, without the strata that they lack."""
        problem, layout = self.problem, self.problem.layout
        cells = np.ravel_multi_index(
            (data.stratum, data.group, self._columns(data)), problem.table.shape
        )
        table = np.bincount(cells, data.copies, problem.table.size).astype(np.int64)
        table = table.reshape(problem.table.shape)
        return _with_held_strata(replace(problem, table=table, layout=layout))

    def _check_groups(self, data: Observations, which: str = "") -> None:
        groups = self.problem.layout.groups
        assert groups is not None
        if not len(data):
            raise ValueError(f"There are no observations{which} to test.")
        counts = np.bincount(data.group, minlength=len(groups.labels))
        if empty := [groups.labels[place] for place in np.flatnonzero(counts == 0)]:
            raise ValueError(
                f"The group {listing(empty)} is empty. Each group needs "
                f"observations{which}: leave it out."
            )

    def summarised(self, records: Unsummarised) -> Self:
        assert isinstance(records, NumericRecords)
        data, sample, described = records.observations, records.sample, None
        self._check_groups(data)
        if sample is not None:
            data = data.take(np.flatnonzero(sample.sampling.weights[data.units] > 0))
            self._check_groups(data, " with a weight above 0")
        problem, data = self._counted(data), data.with_held_strata()
        if sample is not None:
            data, described = weighted(data, sample, problem.layout)
        study = replace(self, problem=problem, data=data, described=described)
        size, groups = len(data), data.groups
        seconds = costs.CURVES(size, size * groups)
        if data.design is not None or (
            data.status is not None and data.status.max() > 1
        ):
            seconds += costs.INFLUENCES(size, size * groups**2)
        warn_if_slow(seconds, f"Testing {size:,} records in {groups} groups", FEWER)
        assert problem.layout.groups is not None
        study.estimator.check(problem.layout.groups.labels)
        return study

    def _problem_of(self, segment: Segment) -> Problem:
        return self.problem  # The segment's records will give its table.

    @property
    def nobs(self) -> int:
        return self._view.nobs

    def observed(self) -> Labelled:
        return self._view.observed()

    def scores(self) -> pd.Series:
        return self._view.scores()

    def statistic(self, name: str | None, tiebreak: bool = False) -> str:
        return chosen_statistic(self.estimator, name)

    @property
    def _analysis_type(self) -> type[CurveAnalysis]:
        return analysis_type(self.kind, self.has_design)

    def check(self, options: FitOptions) -> None:
        super().check(options)
        self._analysis_type.check(self.kind, options)

    def analysis(self, options: FitOptions) -> CurveAnalysis:
        name = self.statistic(options.statistic)
        return self._analysis_type(
            self.estimator, name, options.budget, options.method != "asymptotic"
        )

    def report(self, test: MainTest, tiebreak: bool) -> CurveReport:
        return CurveReport(test, self.problem, self.described)

    def why_no_likelihood(self) -> str:
        return NO_LIKELIHOOD

    def record(self) -> Record:
        return curves_record(self.problem, self.estimator, self.described)

    def of_groups(self, places: Sequence[int] | Array) -> Self:
        rows = np.asarray(places)
        problem = _with_held_strata(self._problem_of_groups(rows))
        return replace(self, problem=problem, data=self.data.of_groups(rows))

    def dunnett(self, pairs: Array, options: FitOptions) -> tuple[FitOptions, Dunnett]:
        signed = list(self.kind.signed_statistics)
        name = options.statistic or signed[0]
        if name not in signed:
            raise ValueError(
                f"adjust='dunnett' needs a z for each pair: statistic={signed[0]!r}; "
                f"got {name!r}. For others, use adjust='holm'."
            )
        joint = self.estimator.scores(name).differences(pairs)
        is_two_sided = options.alternative == "two-sided"
        return replace(options, statistic=name), Dunnett(
            joint.correlation, joint.df, is_two_sided
        )


def _with_held_strata(problem: Problem) -> Problem:
    """Leave out the strata without records, which have no curves."""
    held, layout = np.flatnonzero(problem.table.any(axis=(1, 2))), problem.layout
    layout = replace(layout, strata=layout.strata and layout.strata.take(held))
    return replace(problem, table=problem.table[held], layout=layout)
