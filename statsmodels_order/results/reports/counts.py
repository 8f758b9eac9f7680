"""The report of a test on a table of counts."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from ..._checks import one_of, warn
from ..._typing import Array
from ...cones.laws import NullLaw
from ...inference.analysis import Analysis, Side
from ...inference.intervals import contrast_estimates, contrast_intervals
from ...inference.memo import memo, recall
from ...nulls.ranking import PValue
from ...statistics import STATISTICS
from ..formats.document import Table
from ..formats.numbers import Figure
from ..plots.axes import wrapped
from ..plots.null import plot_null
from ..problem import Problem, Wording
from ..storage.records import Record, problem_record, read_problem, tuples
from ..views import View, view_of
from . import notes
from .base import Labelled, Report, simulated_weights


@dataclass(frozen=True)
class CountsReport(Report, stored_as="counts"):
    problem: Problem
    analysis: Analysis
    found: PValue
    tiebreak: bool

    @cached_property
    def view(self) -> View:
        return view_of(self.problem)

    @property
    def wording(self) -> Wording:
        return self.problem.wording

    @property
    def nobs(self) -> int:
        return int(self.problem.table.sum())

    @property
    def statistic(self) -> float:
        return self.analysis.value

    @property
    def statistic_names(self) -> tuple[str, str, str]:
        name = self.analysis.statistic_name
        return name, STATISTICS[name].title, STATISTICS[name].short

    @property
    def law(self) -> NullLaw:
        return self.analysis.law

    @property
    def least_favorable_law(self) -> NullLaw:
        return self.analysis.least_favorable_law

    def asymptotic(self, name: str) -> Side:
        return self.analysis.asymptotic(name)

    def side(self, name: str) -> Side | None:
        return self.analysis.side(name)

    def doubt(self, name: str) -> str | None:
        return notes.doubt(self.analysis, name)

    def caveat(self, name: str) -> str | None:
        law = getattr(self.analysis, "law" if name == "main" else f"{name}_law")
        return self.doubt(name) or (simulated_weights(law.error) if law.error else None)

    @property
    def shown_asymptotic(self) -> float:
        return np.nan if self.analysis.is_sparse else super().shown_asymptotic

    def warnings(self) -> list[str]:
        """Return what the caller of ``fit`` should be warned of."""
        is_asymptotic = self.found.method == "asymptotic"
        cautions = [
            notes.low_power(self.analysis, self.view),
            self.caveat("main") if is_asymptotic else None,
        ]
        return [caution for caution in cautions if caution]

    def observed(self) -> Labelled:
        return self.problem.labelled(self.problem.table, "count")

    @property
    def _null(self) -> Array:
        return self.problem.order.null(self.analysis.table[None])[0]

    def params(self) -> Labelled:
        return self.problem.labelled(
            self.view.completed(self.analysis.fitted), "params"
        )

    def params_null(self) -> Labelled:
        return self.problem.labelled(self.view.completed(self._null), "params_null")

    def llf(self) -> float:
        return float(special.xlogy(self.analysis.table, self.analysis.fitted).sum())

    def llnull(self) -> float:
        return float(special.xlogy(self.analysis.table, self._null).sum())

    def effect(self) -> pd.Series:
        estimates = contrast_estimates(self.problem.order, self.analysis.table)
        return pd.Series(estimates, self.view.contrast_index(), name="effect")

    def conf_int(self, alpha: float) -> pd.DataFrame:
        bounds = contrast_intervals(self.problem.order, self.analysis.table, alpha)
        if self.analysis.is_sparse:
            warn(
                f"{notes.SPARSE} The intervals may not keep their level.",
                HypothesisTestWarning,
            )
        return pd.DataFrame(bounds, self.view.contrast_index(), ["lower", "upper"])

    def plot(self, ax: Any, kind: str, stratum: Any) -> Any:
        title = self.wording.title
        if one_of("kind", kind, ("order", "null")) == "null":
            return plot_null(self.analysis, self.found, self.pvalue, title, ax)
        if stratum is not None and self.problem.layout.strata is None:
            raise ValueError("stratum= applies only to a result with strata.")
        ax, ending = self.view.draw(ax, self.analysis.fitted, stratum)
        ax.set_title(wrapped(title + ending), fontsize="medium")
        return ax.figure

    def contents(self, whole: bool) -> Record:
        return {
            **problem_record(self.problem),
            "statistic": self.analysis.statistic_name,
            "tiebreak": self.tiebreak,
            "pvalue": asdict(self.found),
            **memo(self.analysis, whole),
        }

    @classmethod
    def from_record(cls, record: Record) -> Self:
        problem = read_problem(record)
        analysis = Analysis(problem.order, problem.table, record["statistic"])
        recall(analysis, record)
        found = PValue(**{name: tuples(v) for name, v in record["pvalue"].items()})
        return cls(problem, analysis, found, record["tiebreak"])

    def facts(self) -> list[tuple[str, str]]:
        layout = self.problem.layout
        axes = {
            "Outcome": layout.categories,
            "Group": layout.groups,
            "Strata": layout.strata,
        }
        return [
            ("No. Categories", Figure(len(self.problem.shown))),
            *((role, axis.name) for role, axis in axes.items() if axis and axis.name),
        ]

    def estimates(self) -> Table:
        fitted = self.view.completed(self.analysis.fitted)
        return self.view.counts_table(
            fitted, self.wording.shows_scores or self.tiebreak
        )

    def beside(self) -> list[tuple[str, Side]]:
        return notes.beside(self.analysis)

    def how(self) -> str:
        return notes.how(self.found, self.analysis, self.view.space, self.tiebreak)

    def cautions(self) -> Iterator[str]:
        return notes.cautions(self.found, self.analysis, self.view)

    def notes(self) -> Iterator[str]:
        problem = self.problem
        yield from problem.notes
        if problem.dropped:
            yield f"Observations dropped for missing values: {problem.dropped:,}."
        yield from self.view.notes()
        yield from self.cautions()
        if len(self.view.covered) < len(problem.shown):
            yield (
                "The free categories count against H0 too, so a small p-value need not "
                "come from the covered ones."
            )
        closing = "Rejecting H0 does not show that H1 holds."
        if not self.analysis.is_sparse:
            closing += (
                " A small p-value against the order says that H1 fails. The omnibus "
                "test looks for any departure from H0."
            )
        yield closing
