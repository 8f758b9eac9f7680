"""The report of any estimator's curves. Its view gives the words, table and picture."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd

from ..._lazy import cached_property
from ..._typing import Array, Labelled
from ...cones.posets import Edges
from ...curves.analysis import CurveAnalysis, analysis_type
from ...curves.estimator import Estimator
from ...data import Axis, Described, Survey
from ...inference.analysis import simulated_weights
from ...inference.hypothesis_test import SecondaryTest
from ...inference.intervals import Intervals
from ...orders.cuts import Between
from ..formats import numbers
from ..formats.document import Detail, Table, joined
from ..plots.bars import Bars
from ..plots.null import draw_resampled_null
from ..plots.response import Response
from ..problem import Problem, Wording
from ..storage.analyses import read_test
from ..storage.curves import curves_record, read_curves
from ..storage.records import Record
from ..views.amounts import cut_index
from ..views.curves import CurveView, curve_view
from ..views.group_words import difference_label
from . import design_notes, notes
from .base import Report
from .group_summaries import Describe, GroupCells, GroupShares
from .side_rows import SideRow
from .values import NotAvailable
from .verdict import (
    FROM_WIN_PROBABILITY,
    WIN_PROBABILITY,
    Effect,
    Qualifiers,
)


@dataclass(frozen=True, eq=False)
class CurveReport(Report[CurveAnalysis], stored_as="curves"):
    problem: Problem
    #: The names of the parts of any design, and of any covariates.
    described: Described | None

    @property
    def estimator(self) -> Estimator:
        return self.analysis.estimator

    @cached_property
    def view(self) -> CurveView:
        return curve_view(self.problem, self.estimator, self.alpha)

    @property
    def one_sided_wording(self) -> Wording:
        return self.view.wording

    @property
    def nobs(self) -> int:
        return self.view.nobs

    @property
    def has_strata(self) -> bool:
        return self.problem.layout.strata is not None

    def observed(self) -> Labelled:
        return self.view.observed()

    def shares(self) -> Labelled:
        return self.view.shares()

    def params(self) -> Labelled:
        return self.view.params()

    def params_null(self) -> Labelled:
        return self.view.params_null()

    def llf(self) -> NoReturn:
        raise NotAvailable("These tests use no likelihood. See shares and effect.")

    llnull = llf

    def best_scores(self) -> None:
        return None

    def describe(self, alpha: float) -> pd.DataFrame:
        return self.view.describe(alpha)

    @property
    def intervals(self) -> Intervals:
        return self.estimator.intervals

    def shift(self) -> float | None:
        return (
            None if self.analysis.gives_direction else self.estimator.contrasts.shift()
        )

    @property
    def between(self) -> Between | None:
        return self.estimator.asked.between if self.view.has_range else None

    @property
    def can_be_shown(self) -> bool:
        return self.estimator.is_claim_stated

    def ends(self, side: int) -> SecondaryTest | None:
        return self.analysis.ends(side)

    def _contrasts(self, alpha: float, versus: Any, tested: bool) -> pd.DataFrame:
        estimator, intervals = self.estimator, self.intervals
        pairs = estimator.compared(self.view.pairs(versus))
        if versus is not None:
            intervals = estimator.intervals_at(estimator.cuts, pairs)
        index = cut_index(self.view.cut_labels(), self.view.groups, pairs)
        columns = {"effect": intervals.value, **intervals.columns(alpha, tested)}
        return pd.DataFrame(columns, index)

    def contrasts(self, alpha: float, versus: Any, pooled: bool) -> pd.DataFrame:
        return self._contrasts(alpha, versus, True)

    def effect(self) -> pd.Series:
        return self._contrasts(self.alpha, None, False)["effect"]

    def conf_int(self, alpha: float) -> pd.DataFrame:
        return self._contrasts(alpha, None, False)[["lower", "upper"]]

    def interval_diagnostic(self, by_stratum: bool) -> str | None:
        return self.analysis.design_diagnostic or self.estimator.interval_diagnostic

    def tail_diagnostic(self, margin: float = 0.0, reverse: bool = False) -> str | None:
        return self.estimator.tail_diagnostic(margin, reverse)

    def holds(self, margin: float) -> SecondaryTest:
        if not len(self.intervals.value):
            return SecondaryTest(0.0, 1.0)
        return SecondaryTest(*self.intervals.least(margin))

    def holds_between(self, margin: float, low: float, high: float) -> SecondaryTest:
        if not self.view.has_range:
            return super().holds_between(margin, low, high)
        return self.analysis.holds_between(margin, low, high)

    def _effects(self, pairs: Array, measure: str, alpha: float) -> list[Effect]:
        estimator, view = self.estimator, self.view
        source = WIN_PROBABILITY if measure in FROM_WIN_PROBABILITY else measure
        if source not in view.measures:
            raise NotAvailable(view.why_no_measure(measure))
        unit, effects = view.unit(measure), []
        for pair in estimator.compared(pairs):
            with np.errstate(divide="ignore"):
                scale = FROM_WIN_PROBABILITY.get(measure, np.asarray)
                value, low, high = scale(estimator.effect(source, pair, alpha)).tolist()
            first, second = view.names[pair[1]], view.names[pair[0]]
            effects.append(
                Effect(measure, first, second, value, low, high, self.has_strata, unit)
            )
        return effects

    def effects(
        self, alpha: float, versus: Any, measures: Sequence[str]
    ) -> list[list[Effect]]:
        return [self._effects(self.view.pairs(versus), a, alpha) for a in measures]

    @property
    def default_measures(self) -> list[str]:
        own = [name for name in self.estimator.measures if name != "win ratio"]
        usual = super().default_measures if WIN_PROBABILITY in own else []
        return list(dict.fromkeys(usual + own)) or super().default_measures

    def _foremost(self, measures: Sequence[str]) -> list[Effect]:
        """Return the effects of the two groups that the order sets furthest apart."""
        pair = self.analysis.order.furthest_pair(self.analysis.data.groups)
        effects = [
            a for name in measures for a in self._effects(pair, name, self.alpha)
        ]
        return [effect for effect in effects if not np.isnan(effect.estimate)]

    def headline(self) -> Effect | None:
        measures = {WIN_PROBABILITY} & set(self.estimator.measures)
        return next(iter(self._foremost(list(measures))), None)

    @cached_property
    def _stated(self) -> list[Effect]:
        return self._foremost(self.view.stated_measures)

    def stated_effects(self) -> list[Effect]:
        return self._stated

    def leading_effect(self) -> Effect | None:
        return next(iter(self._foremost(self.view.stated_measures[:1])), None)

    @property
    def groups(self) -> Axis:
        return self.view.groups

    @property
    def group_edges(self) -> Edges | None:
        return self.analysis.order.edges

    @property
    def _uncompared(self) -> int:
        """The number of the order's pairs of groups that meet in no stratum."""
        pairs = self.estimator.pairs
        return len(pairs) - len(self.estimator.compared(pairs))

    def qualifiers(self) -> Qualifiers:
        lacking = "among the groups that share a stratum" if self._uncompared else ""
        scope = ", ".join(filter(None, [self.view.scope, lacking]))
        return replace(super().qualifiers(), scope=scope)

    def warnings(self) -> list[str | None]:
        return [self.heavy_tail, *self.view.warnings()]

    @property
    def distributions(self) -> GroupShares | None:
        return self.view.distributions

    def group_summaries(self, describe: Describe | None, spread: float) -> GroupCells:
        return super().group_summaries(describe, spread) or self.view.summaries(
            describe
        )

    def draw_order(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        return self.view.draw(ax, stratum)

    def draw_effects(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        ending = ", pooled over strata" if self.has_strata else ""
        if self.view.draws_bands and len(self.intervals.value):
            return self.view.draw_contrasts(ax), ending
        return super().draw_effects(ax, None)[0], ending

    @property
    def subject(self) -> str:
        return self.view.subject or super().subject

    @property
    def default_plot(self) -> str:
        return self.view.default_plot

    @property
    def horizon(self) -> float | None:
        return self.view.horizon

    @property
    def contrast_name(self) -> str:
        return difference_label(self.view.contrast_words, self.groups, self.group_edges)

    def draw_null(self, ax: Any) -> Any:
        leading = self.test.leading
        if self.test.pvalue.method == "asymptotic" or not (
            own := leading.permutation()
        ):
            return super().draw_null(ax)
        return draw_resampled_null(ax, self.test, *own, leading.statistic_titles[0])

    def bars(self, stratum: Any) -> Bars:
        return self.view.bars(stratum)

    def response(self, stratum: Any) -> tuple[Response, str]:
        return self.view.response(stratum, self.alpha)

    def contents(self) -> Record:
        record = curves_record(self.problem, self.estimator, self.described)
        return record | {
            "statistic": self.analysis.statistic_name,
            "corrects_skewness": self.analysis.corrects_skewness,
        }

    @classmethod
    def from_record(cls, record: Record) -> Self:
        problem, estimator, described = read_curves(record)
        kind = analysis_type(type(estimator), described is not None)
        corrects = record.get("corrects_skewness", False)
        analysis = kind(estimator, record["statistic"], corrects_skewness=corrects)
        return cls(read_test(analysis, record), problem, described)

    @cached_property
    def _survey(self) -> Survey | None:
        design = self.analysis.data.design
        return (
            Survey(design.summary, self.described)
            if design and self.described
            else None
        )

    def allowed_for(self) -> dict[str, str]:
        design = design_notes.allowed_for(self._survey) if self._survey else {}
        return self.view.allowed_for() | design

    def facts(self) -> list[tuple[str, str]]:
        return self.view.facts() + (
            design_notes.facts(self._survey) if self._survey else []
        )

    def estimates(self) -> list[Table]:
        return self.view.tables(
            self._contrasts(self.alpha, None, False), 1 - self.alpha
        )

    def overview(self) -> Table:
        return self.view.overview()

    def beside(self) -> list[SideRow]:
        rows, lead = [], self.view.omnibus_name and f"{self.view.omnibus_name}, "
        for name, title in self.analysis.beside().items():
            if test := self.analysis.secondary(name):
                rows.append(SideRow(name, title.format(f"{lead}{test.df} df"), test))
        return rows

    def _expected(self) -> list[SideRow]:
        """Leave out the log-rank test under the icx order, which is about amounts."""
        rows, is_icx = super()._expected(), self.estimator.order.name == "icx"
        return [row for row in rows if not (is_icx and row.name == "logrank")]

    def how(self) -> str:
        how = notes.how(self.test, self.analysis.space_name, False)
        test = self.test
        if (
            test.pvalue.method == "asymptotic"
            and test.pvalue.value > test.asymptotic * (1 + 1e-9)
        ):
            how += (
                " It is corrected for the skewness that unequal groups give; "
                "method='asymptotic' gives the plain one, "
                f"{numbers.pvalue(test.asymptotic)}."
            )
        how = joined(how, self.view.assumption)
        return how if test.pvalue.resamples else Detail(how)

    def diagnostics(self) -> Iterator[str]:
        analysis, test = self.analysis, self.test
        yield from self.view.warnings()
        if self._uncompared:
            yield (
                "Groups that meet in no stratum are not compared: "
                f"{self._uncompared} of the order's {len(self.estimator.pairs)} pairs."
            )
        leans_away = analysis.main.statistic <= 0 < analysis.tests["against"].statistic
        if leans_away and not test.is_two_sided:
            yield "The data point the other way. Check the direction of the order."
        used = [
            a
            for a in analysis.beside()
            if (row := analysis.secondary(a)) and row.method == "asymptotic"
        ]
        is_asymptotic = test.pvalue.method == "asymptotic"
        doubts = [
            test.diagnostic if is_asymptotic else None,
            *map(analysis.diagnostic, used),
        ]
        yield from dict.fromkeys(
            filter(None, [*doubts, self.interval_diagnostic(False)])
        )
        yield from analysis.remarks(test.pvalue)
        nulls = [analysis.tests[name].null for name in used]
        nulls += [test.leading.main.null] if is_asymptotic else []
        if error := max((null.error for null in nulls), default=0):
            yield Detail(simulated_weights(error))

    def remarks(self) -> Iterator[str]:
        if self.verdict(self.alpha) == "consistent":
            yield from self.view.findings(self.alpha)
        yield from self.view.notes()
        if self._survey is not None:
            yield from design_notes.remarks(
                self._survey, self.problem, self.analysis.data.sizes
            )
        yield from self.problem.notes
        if self.problem.dropped:
            yield notes.dropped(self.problem)
        yield from self.diagnostics()
