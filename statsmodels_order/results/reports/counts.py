"""The report of a test on a table of counts."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from ..._arrays import shares
from ..._typing import Array
from ...cones.laws import NullLaw
from ...inference.analysis import Analysis, Side
from ...inference.calibration import Calibration
from ...inference.intervals import contrast_estimates
from ...inference.memo import memo, recall
from ...nulls.ranking import PValue
from ...statistics import STATISTICS
from ..formats.document import Table
from ..formats.numbers import Figure
from ..plots.axes import MANY, wrapped
from ..plots.bars import draw_bars
from ..plots.curves import stratum_weights
from ..plots.null import plot_null
from ..problem import Problem, Wording, axis_index
from ..storage.records import Record, problem_record, read_problem
from ..views import View, view_of
from . import notes
from .base import Labelled, Report, simulated_weights
from .conclusions import Conclusions
from .directions import Directions, doubled, read_pvalue
from .verdict import ALPHA, Effect, Qualifiers


@dataclass(frozen=True)
class CountsReport(Report, stored_as="counts"):
    problem: Problem
    analysis: Analysis
    found: PValue
    tiebreak: bool
    #: In a two-sided test, the one-sided ones that `found` joins.
    directions: Directions | None = field(default=None, kw_only=True)

    def two_sided(self, opposite: Analysis, found: PValue) -> Self:
        """Join this test with that of the reversed order."""
        directions = Directions(self.found, found, opposite)
        return replace(self, found=directions.found, directions=directions)

    @property
    def alternative(self) -> str:
        return "two-sided" if self.directions else "order"

    def pvalue_for_order(self) -> float:
        both = self.directions
        return doubled([both.own.value]) if both else self.found.value

    @property
    def _analyses(self) -> list[Analysis]:
        """Those of the directions tested; the first gives the statistic."""
        if not self.directions:
            return [self.analysis]
        both = [self.analysis, self.directions.analysis]
        is_signed = STATISTICS[self.analysis.statistic_name].least < 0
        return both[::-1] if self.directions.is_reversed and not is_signed else both

    def by_law(self, name: str) -> float:
        pvalues = [getattr(each, name).pvalue(each.value) for each in self._analyses]
        return doubled(pvalues) if self.directions else pvalues[0]

    @cached_property
    def view(self) -> View:
        return view_of(self.problem)

    @property
    def wording(self) -> Wording:
        stated = self.view.wording
        if not self.directions:
            return stated
        return replace(
            stated, alternative=f"{stated.alternative} Or the reverse holds."
        )

    @property
    def nobs(self) -> int:
        return int(self.problem.table.sum())

    @property
    def statistic(self) -> float:
        return self._analyses[0].value

    @property
    def statistic_names(self) -> tuple[str, str, str]:
        name = self.analysis.statistic_name
        return name, STATISTICS[name].title, STATISTICS[name].short

    @property
    def law(self) -> NullLaw:
        return self._analyses[0].law

    @property
    def least_favorable_law(self) -> NullLaw:
        return self._analyses[0].least_favorable_law

    def asymptotic(self, name: str) -> Side:
        return self.analysis.asymptotic(name)

    def side(self, name: str) -> Side | None:
        return self.analysis.side(name)

    def doubt(self, name: str) -> str | None:
        analyses = self._analyses if name == "main" else [self.analysis]
        return next(filter(None, (notes.doubt(each, name) for each in analyses)), None)

    def caveat(self, name: str) -> str | None:
        law = getattr(self.analysis, "law" if name == "main" else f"{name}_law")
        return self.doubt(name) or (simulated_weights(law.error) if law.error else None)

    @property
    def shown_asymptotic(self) -> float:
        fails = any(each.fails("main") for each in self._analyses)
        is_hidden = self.analysis.is_sparse or (
            fails and self.found.method != "asymptotic"
        )
        return np.nan if is_hidden else super().shown_asymptotic

    def warnings(self) -> list[str]:
        """Return what the caller of ``fit`` should be warned of."""
        # With bounds, "auto" chose simulated weights, and the summary says so.
        is_asymptotic = self.found.method == "asymptotic" and self.found.bounds is None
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

    @property
    def calibration(self) -> Calibration:
        return Calibration()

    @cached_property
    def conclusions(self) -> Conclusions:
        return Conclusions(self.view, self.analysis.table, self.calibration)

    def conf_int(self, alpha: float) -> pd.DataFrame:
        return self.conclusions.contrasts(alpha, tested=False)[["lower", "upper"]]

    def contrasts(self, alpha: float, versus: Any, pooled: bool) -> pd.DataFrame:
        return self.conclusions.contrasts(alpha, versus, pooled)

    def effect_size(self, alpha: float, versus: Any) -> pd.DataFrame:
        return self.conclusions.effect_size(alpha, versus)

    def holds(self, margin: float) -> Side:
        return self.conclusions.holds(margin)

    def is_shown(self, alpha: float) -> bool:
        return self.conclusions.is_shown(alpha)

    def has_reversal(self, alpha: float) -> bool:
        return self.conclusions.has_reversal(alpha)

    def headline(self) -> Effect | None:
        return self.conclusions.headline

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

    def shares(self) -> Labelled:
        table = self.analysis.table
        return self.problem.labelled(shares(table, np.nan), "shares")

    def best_scores(self) -> pd.Series | None:
        if not hasattr(STATISTICS[self.analysis.statistic_name], "best_scores"):
            return None
        statistic: Any = self._analyses[0].statistic
        scores = statistic.best_scores()
        if scores is None:
            return None
        return pd.Series(
            scores, axis_index(self.problem.layout.categories), name="best_scores"
        )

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
            ("No. Categories", Figure(len(self.problem.shown))),
            *((role, axis.name) for role, axis in axes.items() if axis and axis.name),
            *self.view.facts(),
        ]

    def estimates(self) -> Table:
        fitted = self.view.completed(self.analysis.fitted)
        return self.view.counts_table(fitted, self._uses_scores or self.tiebreak)

    def beside(self) -> list[tuple[str, Side]]:
        return notes.beside(self.analysis)

    def how(self) -> str:
        return notes.how(self.found, self.analysis, self.view.space, self.tiebreak)

    def cautions(self) -> Iterator[str]:
        if not self.directions:
            yield from notes.direction(self.analysis)
        yield from notes.cautions(self.found, self.analysis, self.view)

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
        yield from self.cautions()
        if self.headline():
            yield self.view.win_meaning
