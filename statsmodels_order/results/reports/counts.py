"""How a test on a table of counts is worded, drawn and stored."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import pandas as pd

from ...inference.analysis import Analysis, SecondaryTest
from ...inference.memo import memo, recall
from ...nulls.ranking import PValue
from ..formats.document import Table
from ..formats.numbers import Numeral
from ..plots.axes import MANY, wrapped
from ..plots.bars import draw_bars
from ..plots.curves import stratum_weights
from ..plots.null import plot_null
from ..storage.records import Record, problem_record, read_problem
from . import notes
from .base import Report
from .count_figures import CountFigures
from .directions import Directions, doubled, read_pvalue
from .verdict import ALPHA, Effect, Qualifiers


@dataclass(frozen=True)
class CountsReport(CountFigures, Report, stored_as="counts"):
    def two_sided(self, opposite: Analysis, found: PValue) -> Self:
        """Join this test with that of the reversed order."""
        directions = Directions(self.found, found, opposite)
        return replace(self, found=directions.found, directions=directions)

    def warnings(self) -> list[str]:
        """Return what the caller of ``fit`` should be warned of."""
        # With bounds, "auto" chose simulated weights, and the summary says so.
        is_asymptotic = self.found.method == "asymptotic" and self.found.bounds is None
        diagnostics = [
            notes.low_power(self.analysis, self.view),
            self.pvalue_diagnostic("main") if is_asymptotic else None,
        ]
        return [diagnostic for diagnostic in diagnostics if diagnostic]

    @property
    def _uses_scores(self) -> bool:
        return self.wording.shows_scores or self.analysis.statistic_name == "linear"

    def stated_effects(self) -> list[Effect]:
        effects = super().stated_effects()
        if self._uses_scores:
            effects += self.conclusions.scored_headline()
        return effects

    def qualifiers(self) -> Qualifiers:
        both = self.directions
        in_reverse = bool(both and doubled([both.opposite.value]) <= ALPHA)
        return Qualifiers(self.view.scope, self.view.loophole, bool(both), in_reverse)

    def plot(self, ax: Any, kind: str, stratum: Any) -> Any:
        title = self.wording.title
        if kind == "null":
            pvalue = self.pvalue + " (two-sided)" * bool(self.directions)
            return plot_null(self._analyses[0], self.found, pvalue, title, ax)
        ax, ending = self.view.draw(ax, self.analysis.fitted, stratum)
        ax.set_title(wrapped(title + ending), fontsize="medium")
        return ax.figure

    @property
    def has_strata(self) -> bool:
        return self.problem.layout.strata is not None

    def draw_bars(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        bars = self.view.bars(self.analysis.table, stratum)
        categories = self.problem.layout.categories
        labels = [categories.labels[place] for place in self.problem.shown]
        return draw_bars(ax, bars, labels, categories.name), bars.ending

    def drawn_contrasts(self, stratum: Any) -> tuple[pd.DataFrame, str]:
        """Pool the strata, if none is named and their rows are too many to read."""
        strata, contrasts = self.problem.layout.strata, self.conclusions.contrasts
        if strata and stratum is None and len(self.view.contrast_index()) > MANY:
            return contrasts(ALPHA, pooled=True, tested=False), ", pooled over strata"
        rows = contrasts(ALPHA, tested=False)
        if not strata or stratum is None:
            return rows, ""
        weights, ending = stratum_weights(self.problem, stratum)
        chosen = strata.labels[weights.argmax()]
        return rows.loc[[row[0] == chosen for row in rows.index]].droplevel(0), ending

    def contents(self, whole: bool) -> Record:
        return {
            **problem_record(self.problem),
            "statistic": self.analysis.statistic_name,
            "tiebreak": self.tiebreak,
            "pvalue": asdict(self.found),
            **memo(self.analysis, whole),
            **({"directions": self.directions.record()} if self.directions else {}),
        }

    def restored(self, record: Record) -> Self:
        if "directions" not in record:
            return self
        directions = Directions.from_record(record["directions"], self.analysis)
        return replace(self, directions=directions)

    @classmethod
    def from_record(cls, record: Record) -> Self:
        problem = read_problem(record)
        analysis = Analysis(problem.order, problem.table, record["statistic"])
        recall(analysis, record)
        return cls(problem, analysis, read_pvalue(record["pvalue"]), record["tiebreak"])

    def facts(self) -> list[tuple[str, str]]:
        layout = self.problem.layout
        axes = {
            "Outcome": layout.categories,
            "Group": layout.groups,
            "Strata": layout.strata,
        }
        return [
            ("No. Categories", Numeral(len(self.problem.shown))),
            *((role, axis.name) for role, axis in axes.items() if axis and axis.name),
            *self.view.facts(),
        ]

    def estimates(self) -> Table:
        fitted = self.view.completed(self.analysis.fitted)
        return self.view.counts_table(fitted, self._uses_scores or self.tiebreak)

    def beside(self) -> list[tuple[str, SecondaryTest]]:
        return notes.beside(self.analysis)

    def how(self) -> str:
        return notes.how(self.found, self.analysis, self.view.space, self.tiebreak)

    def diagnostics(self) -> Iterator[str]:
        if not self.directions:
            yield from notes.direction(self.analysis)
        yield from notes.diagnostics(self.found, self.analysis, self.view)

    def notes(self) -> Iterator[str]:
        problem = self.problem
        if self.directions:
            smaller = "the reverse" if self.directions.is_reversed else "the order"
            yield (
                f"The two-sided p-value is twice that of {smaller}, which is the "
                "smaller. The other rows and the fit are for the order as stated."
            )
        yield from problem.notes
        if problem.dropped:
            yield f"Observations dropped for missing values: {problem.dropped:,}."
        yield from self.view.notes()
        if self.analysis.statistic_name == "linear":
            yield from self.view.score_notes()
        yield from self.diagnostics()
        if self.headline():
            yield self.view.win_meaning
