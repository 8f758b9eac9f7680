"""The report of a test on paired outcomes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd

from ..._arrays import shares
from ..._lazy import cached_property
from ..._typing import Labelled
from ...inference.analysis import simulated_weights
from ...inference.hypothesis_test import SecondaryTest
from ...inference.intervals import Intervals
from ...inference.paired import PairedAnalysis
from ...inference.paired_effects import contrast_intervals, weakest_between
from ...inference.reference import ReferenceDistribution
from ...inference.tails import hides_mean
from ..formats.document import Table
from ..formats.numbers import Numeral
from ..plots.bars import Bars
from ..plots.null import draw_resampled_null
from ..problem import Problem, Wording, has_amounts
from ..storage.analyses import read_test
from ..storage.pairs import pairs_record, read_pairs
from ..storage.records import Record, problem_record, read_problem
from ..views.paired import PairedView
from . import notes
from .base import Report
from .conclusions import Conclusions
from .group_summaries import OutcomeScale
from .values import NotAvailable, within_the_data
from .verdict import ALPHA, Effect, Qualifiers

_HEAVY_TAIL = (
    "The changes have a heavy tail that works against the finding. A sample usually "
    "misses the far end of such a tail, so the mean change may have the wrong sign. "
    "Cap the amounts at a stated limit, or test order='stochastic'."
)


def _no_likelihood(member: str) -> NotAvailable:
    return NotAvailable(
        f"{member} needs a fitted likelihood, and the paired test fits none. See "
        "shares and effect."
    )


@dataclass(frozen=True, eq=False)
class PairedReport(Report[PairedAnalysis], stored_as="paired"):
    #: The two margins, as groups.
    problem: Problem

    @cached_property
    def view(self) -> PairedView:
        return PairedView(self.problem, self.analysis.pairs)

    @cached_property
    def conclusions(self) -> Conclusions:
        return Conclusions(self.view, self.problem.table, ReferenceDistribution())

    @property
    def one_sided_wording(self) -> Wording:
        return self.view.wording

    @property
    def nobs(self) -> int:
        return self.analysis.pairs.nobs

    def observed(self) -> Labelled:
        return self.view.square()

    def shares(self) -> Labelled:
        return self.problem.labelled(shares(self.problem.table), "shares")

    def params(self) -> NoReturn:
        raise _no_likelihood("params")

    def params_null(self) -> NoReturn:
        raise _no_likelihood("params_null")

    def llf(self) -> NoReturn:
        raise _no_likelihood("llf")

    def llnull(self) -> NoReturn:
        raise _no_likelihood("llnull")

    def best_scores(self) -> None:
        return None

    def describe(self, alpha: float) -> pd.DataFrame:
        columns = {"count": self.problem.table, **self.conclusions.describe(alpha)}
        return self.problem.long(columns)

    @cached_property
    def intervals(self) -> Intervals:
        return contrast_intervals(self.analysis.pairs)

    def effect(self) -> pd.Series:
        index = self.view.contrast_index()
        return pd.Series(self.intervals.value, index, name="effect", copy=True)

    def _contrasts(self, alpha: float, tested: bool) -> pd.DataFrame:
        return self.effect().to_frame().assign(**self.intervals.columns(alpha, tested))

    def conf_int(self, alpha: float) -> pd.DataFrame:
        return self._contrasts(alpha, False)[["lower", "upper"]]

    def contrasts(self, alpha: float, versus: Any, pooled: bool) -> pd.DataFrame:
        self.view.versus(versus)
        return self._contrasts(alpha, True)

    def holds(self, margin: float) -> SecondaryTest:
        return SecondaryTest(*self.intervals.least(margin))

    def holds_between(self, margin: float, low: float, high: float) -> SecondaryTest:
        pairs = self.analysis.pairs
        if not has_amounts(self.problem.order, self.problem.layout):
            return super().holds_between(margin, low, high)
        held = np.array(pairs.scores)[pairs.margins.any(axis=(0, 1))]
        low, high = within_the_data(pairs.name, held, low, high)
        return SecondaryTest(*weakest_between(pairs, margin, low, high).least(margin))

    def shift(self) -> None:
        return None

    def effects(
        self, alpha: float, versus: Any, measures: Sequence[str]
    ) -> list[list[Effect]]:
        for measure in measures:
            if measure.endswith(" ratio"):
                raise NotAvailable(
                    f"The {measure} is not offered for paired margins. Use the win "
                    "odds; or, for moves up over moves down, the win ratio of "
                    "SymmetryBiasTest."
                )
        return self.conclusions.effects(alpha, versus, measures)

    def headline(self) -> Effect | None:
        return self.conclusions.headline

    def stated_effects(self) -> list[Effect]:
        return self.conclusions.stated_effects(self.wording.shows_scores)

    def qualifiers(self) -> Qualifiers:
        return replace(super().qualifiers(), scope=self.view.scope)

    def tail_diagnostic(self, margin: float = 0.0, reverse: bool = False) -> str | None:
        """Look at the tails of the changes: the moves down against the moves up."""
        pairs = self.analysis.pairs
        if pairs.name == "stochastic":
            return None
        scores = np.array(pairs.scores)
        changes = (scores[pairs.after] - scores[pairs.before]) * (-1 if reverse else 1)
        sizes, places = np.unique(np.append(0, abs(changes)), return_inverse=True)
        down, up = (
            np.bincount(places[1:] * moved, pairs.counts, len(sizes))
            for moved in (changes < 0, changes > 0)
        )
        return _HEAVY_TAIL if hides_mean(sizes, down, up, margin) else None

    def warnings(self) -> list[str | None]:
        return [self.heavy_tail]

    def draw_order(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        return self.view.draw(ax, shares(self.problem.table), stratum)

    def draw_null(self, ax: Any) -> Any:
        if self.test.pvalue.method == "asymptotic":
            return super().draw_null(ax)
        leading = self.test.leading
        null = leading.main.null if leading.is_trusted("main") else None
        statistic = leading.statistic
        return draw_resampled_null(
            ax, self.test, statistic, leading.space, null, statistic.title
        )

    def bars(self, stratum: Any) -> Bars:
        levels = self.problem.layout.categories
        return replace(
            self.view.bars(self.problem.table, stratum),
            categories=levels.labels,
            outcome=levels.name,
            sizes=[self.nobs] * 2,
        )

    def group_summaries(self) -> dict[str, tuple[int, str]]:
        scale = OutcomeScale(self.problem.layout.categories.labels)
        rows = zip(self.view.named(), self.problem.table[0], strict=True)
        return {
            name: (self.nobs, scale.summary(own, shares(own))) for name, own in rows
        }

    @property
    def group_summary_key(self) -> tuple[str, str]:
        return OutcomeScale(self.problem.layout.categories.labels).key

    def contents(self) -> Record:
        return problem_record(self.problem) | pairs_record(self.analysis.pairs)

    @classmethod
    def from_record(cls, record: Record) -> Self:
        problem = read_problem(record)
        analysis = PairedAnalysis(read_pairs(record, problem))
        return cls(read_test(analysis, record), problem)

    def facts(self) -> list[tuple[str, str]]:
        pairs = self.analysis.pairs
        levels = "No. Values" if self.view.has_many_amounts else "No. Categories"
        size = (levels, pairs.scores), ("No. Cuts", pairs.cuts or ())
        name, places = size[pairs.cuts is not None]
        return [(name, Numeral(len(places))), *self.view.facts()]

    def estimates(self) -> Table:
        return self.view.contrast_table(self._contrasts(ALPHA, False))

    def beside(self) -> list[tuple[str, SecondaryTest]]:
        titles = {"against": "Against the order (Wald)", "omnibus": "Omnibus ({} df)"}
        if self.analysis.is_saturated:
            del titles["omnibus"]
        rows = [(title, self.analysis.secondary(n)) for n, title in titles.items()]
        return [(title.format(row.df), row) for title, row in rows if row]

    def how(self) -> str:
        return notes.how(self.test, self.view.space, False)

    def allowed_for(self) -> dict[str, str]:
        return {"Paired": "yes"}

    def diagnostics(self) -> Iterator[str]:
        analysis, is_asymptotic = self.analysis, self.test.pvalue.method == "asymptotic"
        if not analysis.statistic.factor.size:
            yield "No pair moves across a cut, so there is nothing to test and p is 1."
        only_against = (
            analysis.main.statistic == 0 < analysis.tests["against"].statistic
        )
        if only_against and not self.test.is_two_sided:
            yield "The data point the other way. Check the direction of the order."
        if is_asymptotic and self.test.diagnostic:
            yield self.test.diagnostic
        if not is_asymptotic and self.test.pvalue.value <= ALPHA:
            yield (
                "Swapping takes the pairs to be exchangeable under H0. If rare, long "
                "moves that the sample missed balance many short ones, the margins "
                "may be equal after all."
            )
        against = analysis.secondary("against")
        if not (against and analysis.secondary("omnibus")):
            yield "The against or omnibus row would take long, and is left out."
        used = ["main"] * is_asymptotic
        used += ["against"] * bool(against and against.method == "asymptotic")
        if error := max((analysis.tests[name].null.error for name in used), default=0):
            yield simulated_weights(error)

    def remarks(self) -> Iterator[str]:
        omnibus = " The omnibus test is Stuart and Maxwell's."
        yield "Each observation is a pair." + omnibus * (not self.analysis.is_saturated)
        yield from self.problem.notes
        if self.problem.dropped:
            yield notes.dropped(self.problem)
        yield from self.diagnostics()
        yield self.view.win_meaning
