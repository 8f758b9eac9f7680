"""How a test on a table of counts is worded, drawn and stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from ..._arrays import shares, totals
from ..._typing import Array
from ...data import print_label, print_labels
from ...inference.hypothesis_test import SecondaryTest
from ...inference.intervals import ScoreIntervals
from ...inference.permutation import PermutationAnalysis
from ...inference.table_analysis import TableAnalysis
from ..formats.document import Table
from ..plots.axes import MANY
from ..plots.bars import MOST_LISTED, Bars
from ..plots.curves import stratum_weights
from ..plots.null import draw_null, draw_permutation_null
from ..plots.response import Response
from ..storage.analyses import read_test
from ..storage.records import Record, problem_record, read_problem
from ..views.bias import BiasView
from ..views.groups import GroupView
from . import notes
from .base import Report
from .count_values import CountValues
from .group_summaries import OutcomeScale
from .verdict import ALPHA, Effect, Qualifiers


@dataclass(frozen=True, eq=False)
class CountsReport(CountValues, Report[TableAnalysis], stored_as="counts"):
    tiebreak: bool
    #: For a segment of groups, the categories of all the data. It may lack some.
    scale: Sequence[Any] | None = field(default=None, kw_only=True)

    @property
    def low_power(self) -> str | None:
        rejects = self.test.pvalue.value <= ALPHA
        return None if rejects else notes.low_power(self.analysis, self.view)

    def warnings(self) -> list[str | None]:
        doses = notes.unscored_doses(self.analysis, self.problem)
        return [self.low_power, self.heavy_tail, doses]

    @property
    def _uses_scores(self) -> bool:
        return self.wording.shows_scores or self.analysis.statistic_name == "linear"

    def stated_effects(self) -> list[Effect]:
        view = self.view
        return self.conclusions.stated_effects(
            self._uses_scores or (isinstance(view, BiasView) and view.has_many_amounts)
        )

    def qualifiers(self) -> Qualifiers:
        view = self.view
        return replace(super().qualifiers(), scope=view.scope, loophole=view.loophole)

    def draw_order(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        return self.view.draw(ax, lambda: self.analysis.fitted, stratum, ALPHA)

    def draw_effects(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        own = self.view.draw_effects(ax, stratum, ALPHA)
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

    def _on_scale(self, values: Array) -> tuple[Sequence[Any], Array]:
        """Return the categories, and the values with 0 for any that a segment lacks."""
        own = self.problem.layout.categories.labels
        if (
            self.scale is None
            or (len(self.scale) > MOST_LISTED and len(own) > 2)
            or not set(own) <= set(self.scale)
        ):
            return [own[place] for place in self.problem.shown], values
        places = {label: place for place, label in enumerate(self.scale)}
        spread = np.zeros((*values.shape[:-1], len(places)), values.dtype)
        spread[..., [places[label] for label in own]] = values
        return self.scale, spread

    def bars(self, stratum: Any) -> Bars:
        bars = self.view.bars(stratum)
        if not bars.categories:
            categories, stacked = self._on_scale(bars.shares)
            bars = replace(bars, shares=stacked, categories=categories)
        return replace(
            bars,
            outcome=self.problem.layout.categories.name,
            sizes=self.view.bar_sizes(stratum),
        )

    def group_summaries(self) -> dict[str, tuple[int, str]]:
        table, groups = self.problem.table, self.problem.layout.groups
        if groups is None:
            return {}
        # Under a design the shares are weighted within strata, which keep their sizes.
        masses = shares(self.analysis.table) * totals(table)
        labels, counts = self._on_scale(table.sum(axis=0))
        scale, weighted = OutcomeScale(labels), self._on_scale(masses.sum(axis=0))[1]
        rows = zip(print_labels(groups.labels), counts, shares(weighted), strict=True)
        return {
            name: (int(own.sum()), scale.summary(own, p) if p.any() else "")
            for name, own, p in rows
        }

    @property
    def group_summary_key(self) -> tuple[str, str]:
        if self.problem.layout.groups is None:
            return super().group_summary_key
        return OutcomeScale(self._on_scale(self.problem.table[0, 0])[0]).key

    def response(self, stratum: Any) -> tuple[Response, str]:
        if not isinstance(self.view, GroupView):
            return super().response(stratum)
        return self.view.response(
            self.analysis.fitted,
            stratum,
            lambda means: ScoreIntervals(means, self.analysis.reference).each(ALPHA),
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
        view = self._binary_view
        return view.binary_contrast if view else super().contrast_name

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
            return contrasts(ALPHA, pooled=True, tested=False), ", pooled over strata"
        rows = contrasts(ALPHA, tested=False)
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
        return self.view.tables(lambda: self.analysis.fitted, scored, kind, ALPHA)

    def beside(self) -> list[tuple[str, SecondaryTest]]:
        return notes.beside(self.analysis)

    def how(self) -> str:
        return notes.how(self.test, self.view.space, self.tiebreak)

    def diagnostics(self) -> Iterator[str]:
        if not self.test.is_two_sided:
            yield from notes.direction(self.analysis)
        analysis = cast(PermutationAnalysis, self.analysis)
        yield from notes.diagnostics(self.test.pvalue.method, analysis, self.view)

    def remarks(self) -> Iterator[str]:
        problem = self.problem
        yield from self.view.findings(ALPHA)
        yield from problem.notes
        if problem.dropped:
            yield notes.dropped(problem)
        yield from self.view.notes()
        yield from self.view.advice(self.analysis.statistic_name)
        if self.analysis.statistic_name == "linear":
            yield from self.view.score_notes()
        yield from self.diagnostics()
        if self.headline():
            yield self.view.win_meaning
