"""How a test on a table of counts is worded, drawn and stored."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import pandas as pd

from ..._lazy import cached_property
from ...cones.posets import Edges
from ...data import Axis, print_label, print_labels
from ...inference.intervals import ScoreIntervals
from ...inference.permutation import PermutationAnalysis
from ...inference.table_analysis import TableAnalysis
from ..formats.document import Detail, Table
from ..plots.axes import MANY
from ..plots.bars import Bars
from ..plots.curves import stratum_weights
from ..plots.null import draw_null, draw_permutation_null
from ..plots.response import Response
from ..storage.analyses import read_test
from ..storage.records import Record, problem_record, read_problem
from ..views.group_words import difference_label
from ..views.groups import GroupView
from ..views.overview import risk_table
from . import notes
from .base import Report
from .count_values import CountValues
from .group_summaries import GroupShares
from .side_rows import SideRow
from .verdict import (
    MEAN_DIFFERENCE,
    RISK_DIFFERENCE,
    WIN_PROBABILITY,
    Effect,
    Qualifiers,
)


@dataclass(frozen=True, eq=False)
class CountsReport(CountValues, Report[TableAnalysis], stored_as="counts"):
    tiebreak: bool

    @property
    def low_power(self) -> str | None:
        rejects = self.test.pvalue.value <= self.alpha
        return None if rejects else notes.low_power(self.analysis, self.view)

    def warnings(self) -> list[str | None]:
        doses = notes.unscored_doses(self.analysis, self.problem)
        return [self.low_power, self.heavy_tail, doses]

    @property
    def _uses_scores(self) -> bool:
        return self.wording.shows_scores or self.analysis.statistic_name == "linear"

    @cached_property
    def _stated(self) -> list[Effect]:
        measures = self.view.stated_measures
        if measures == (WIN_PROBABILITY,) and self._uses_scores:
            measures += (MEAN_DIFFERENCE,)
        return self.conclusions.foremost(measures)

    def stated_effects(self) -> list[Effect]:
        return self._stated

    def leading_effect(self) -> Effect | None:
        measure = self.view.stated_measures[0]
        if measure == WIN_PROBABILITY:
            return self.headline()
        return next(iter(self.conclusions.foremost([measure])), None)

    @property
    def effect_lead(self) -> str:
        return self.view.effect_lead

    @property
    def groups(self) -> Axis | None:
        return self.problem.layout.groups

    @property
    def group_edges(self) -> Edges | None:
        return self.view.order.edges if isinstance(self.view, GroupView) else None

    def qualifiers(self) -> Qualifiers:
        view = self.view
        return replace(super().qualifiers(), scope=view.scope, loophole=view.loophole)

    def draw_order(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        return self.view.draw(ax, lambda: self.analysis.fitted, stratum, self.alpha)

    def draw_effects(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        own = self.view.draw_effects(ax, stratum, self.alpha)
        return own or super().draw_effects(ax, stratum)

    def draw_null(self, ax: Any) -> Any:
        leading = self.test.leading
        title = leading.statistic_titles[0]
        if self.test.pvalue.method == "asymptotic":
            return draw_null(ax, self.test, leading.main.null, title)
        return draw_permutation_null(ax, self.test, title)

    @property
    def has_strata(self) -> bool:
        return self.problem.layout.strata is not None

    def bars(self, stratum: Any) -> Bars:
        view, categories = self.view, self.problem.layout.categories
        bars = view.bars(stratum)
        if not bars.categories:
            shown, stacked = categories.take(self.problem.shown), bars.shares
            if isinstance(view, GroupView):
                shown, stacked = view.on_scale(stacked)
            bars = replace(bars, shares=stacked, categories=shown.labels)
        return replace(bars, outcome=categories.name, sizes=view.bar_sizes(stratum))

    @property
    def distributions(self) -> GroupShares | None:
        return self.view.distributions if isinstance(self.view, GroupView) else None

    def response(self, stratum: Any) -> tuple[Response, str]:
        if not isinstance(self.view, GroupView):
            return super().response(stratum)
        return self.view.response(
            self.analysis.fitted,
            stratum,
            lambda means: ScoreIntervals(means, self.analysis.reference).each(
                self.alpha
            ),
        )

    @property
    def _binary_view(self) -> GroupView | None:
        view = self.view
        return view if isinstance(view, GroupView) and view.is_binary else None

    @property
    def default_plot(self) -> str:
        return "response" if self._binary_view else "order"

    @property
    def contrast_name(self) -> str:
        if not isinstance(view := self.view, GroupView):
            return super().contrast_name
        return difference_label(view.contrast_words, view.groups, self.group_edges)

    def drawn_contrasts(self, stratum: Any) -> tuple[pd.DataFrame, str]:
        """Name the rows of a binary outcome by their groups, as it has one cut."""
        rows, ending = self._chosen_contrasts(stratum)
        if (view := self._binary_view) is None:
            return rows, ending
        if rows.index.nlevels > 1:
            rows = rows.droplevel(-1)
        else:
            rows.index = [" - ".join(print_labels(view.groups.labels)[::-1])] * len(
                rows
            )
        if rows.index.nlevels > 1:
            strata = rows.index.names[0]
            rows = rows.rename(lambda own: f"{strata} {print_label(own)}", level=0)
        names = [*rows.index.names[:-1], view.groups.name or "groups"]
        return rows.rename_axis(names), ending

    def _chosen_contrasts(self, stratum: Any) -> tuple[pd.DataFrame, str]:
        """Pool the strata, if none is named and their rows are too many to read."""
        strata, contrasts = self.problem.layout.strata, self.conclusions.contrasts
        if strata and stratum is None and len(self.view.contrast_index()) > MANY:
            return contrasts(
                self.alpha, pooled=True, tested=False
            ), ", pooled over strata"
        rows = contrasts(self.alpha, tested=False)
        if not strata or stratum is None:
            return rows, ""
        weights, ending = stratum_weights(self.problem, stratum)
        chosen = strata.labels[weights.argmax()]
        return rows.loc[[row[0] == chosen for row in rows.index]].droplevel(0), ending

    def complete(self) -> None:
        analysis = self.analysis
        super().complete()
        if isinstance(analysis, PermutationAnalysis):
            analysis.diagnostic("main")
        if not analysis.order.counts_cells:
            return
        self.params()
        if isinstance(analysis, PermutationAnalysis):
            for test in analysis.tests.values():
                _ = test.statistic, analysis.is_sparse or test.null

    def contents(self) -> Record:
        return {
            **problem_record(self.problem),
            "statistic": self.analysis.statistic_name,
            "tiebreak": self.tiebreak,
        }

    @classmethod
    def from_record(cls, record: Record) -> Self:
        problem = read_problem(record)
        analysis = PermutationAnalysis(
            problem.order, problem.table, record["statistic"]
        )
        return cls(read_test(analysis, record), problem, record["tiebreak"])

    def facts(self) -> list[tuple[str, str]]:
        return self.view.facts()

    @property
    def _kind_of_shares(self) -> str:
        return "observed"

    def estimates(self) -> list[Table]:
        scored, kind = self._uses_scores or self.tiebreak, self._kind_of_shares
        return self.view.tables(lambda: self.analysis.fitted, scored, kind, self.alpha)

    def overview(self) -> Table:
        scored, kind = self._uses_scores or self.tiebreak, self._kind_of_shares
        if (view := self._binary_view) is None:
            return self.view.overview(
                lambda: self.analysis.fitted, scored, kind, self.alpha
            )
        control, effects = self.control, {}
        if control is not None:
            effects = self.against_control(control, RISK_DIFFERENCE)
        return risk_table(view.distributions, view.qualifier(kind), effects, self.alpha)

    def beside(self) -> list[SideRow]:
        return notes.beside(self.analysis)

    def how(self) -> str:
        return notes.how(self.test, self.view.space, self.tiebreak)

    def diagnostics(self) -> Iterator[str]:
        if not self.test.is_two_sided:
            yield from notes.direction(self.analysis, self.alpha)
        analysis = cast(PermutationAnalysis, self.analysis)
        yield from notes.diagnostics(self.test.pvalue.method, analysis, self.view)

    def remarks(self) -> Iterator[str]:
        problem = self.problem
        yield from self.view.findings(self.alpha)
        yield from problem.notes
        if problem.dropped:
            yield notes.dropped(problem)
        yield from self.view.notes()
        yield from self.view.advice(self.analysis.statistic_name)
        if self.analysis.statistic_name == "linear":
            yield from self.view.score_notes()
        yield from self.diagnostics()
        if self.headline() and not self._binary_view:
            yield Detail(self.view.win_meaning)
