"""How any finished test is worded, drawn and stored."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ..._checks import one_of
from ...inference.hypothesis_test import SecondaryTest
from ...inference.main_test import AnalysisT
from ..formats import numbers
from ..formats.document import Document, Paragraph, Span, Table
from ..formats.numbers import Numeral
from ..plots.axes import wrapped
from ..plots.bars import Bars, draw_bars
from ..plots.forest import draw_forest
from ..plots.null import draw_null
from ..plots.response import Response, draw_response
from ..storage.analyses import test_record
from ..storage.records import VERSION, Record, current
from .values import NotAvailable, Values
from .verdict import ALPHA, Effect, Qualifiers, sentence

METHOD_NAMES = {
    "exact": "exact",
    "asymptotic": "asymptotic",
    "monte_carlo": "Monte Carlo",
}

FRAME_COLUMNS = (
    "model",
    "order",
    "test",
    "nobs",
    "statistic",
    "pvalue",
    "method",
    "pvalue_lower",
    "pvalue_upper",
    "midp",
    "pvalue_asymptotic",
    "against_statistic",
    "against_pvalue",
    "omnibus_statistic",
    "omnibus_pvalue",
    "omnibus_df",
    "verdict",
    "win_probability",
    "win_probability_lower",
    "win_probability_upper",
    "alternative",
    "holds_pvalue",
)


def with_newer_columns_last(tests: pd.DataFrame) -> pd.DataFrame:
    """Keep each column of a frame of tests in the place where it was released."""
    newer = ["holds_pvalue", "verdict_adjusted"]
    return tests[[*tests.columns.drop(newer), *newer]]


_REPORTS: dict[str, type["Report"]] = {}


def read_report(record: Record) -> "Report":
    record = current(record)
    return _REPORTS[record.get("report", "counts")].from_record(record)


class Report(Values[AnalysisT]):
    """A finished test, and the words for it.

    ``class Own(Report, stored_as="name")`` is found again by that name.
    """

    stored_as: ClassVar[str]

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        super().__init_subclass__()
        if stored_as:
            cls.stored_as, _REPORTS[stored_as] = stored_as, cls

    def conclusion(self) -> str:
        """State the verdict in one sentence."""
        rejects = self.test.for_order <= ALPHA or self.rejects_otherwise
        finding = self.qualifiers().finding(self.verdict(ALPHA), rejects)
        return sentence(finding, self.stated_effects())

    def stated_effects(self) -> list[Effect]:
        """Return the measures that stand in that sentence."""
        return [win] if (win := self.headline()) else []

    def group_summaries(self) -> dict[str, tuple[int, str]]:
        """Return each group's n and its summary in a few characters, by its label."""
        return {}

    @property
    def group_summary_key(self) -> tuple[str, str]:
        """The heading of those summaries in a table, and a note that explains them."""
        return "Summary", ""

    def qualifiers(self) -> Qualifiers:
        test, omnibus = self.test, self.analysis.secondary("omnibus")
        is_directed = (
            self.analysis.gives_direction or self.verdict(ALPHA) == "contradicted"
        )
        return Qualifiers(
            is_two_sided=test.is_two_sided,
            rejects_in_reverse=test.for_reverse <= ALPHA and is_directed,
            differs=bool(omnibus and omnibus.pvalue <= ALPHA),
            is_doubtful=bool(self.heavy_tail),
        )

    @property
    def rejects_otherwise(self) -> bool:
        """Whether the main test rejects H0, with no evidence for the order."""
        return self.test.pvalue.value <= ALPHA and self.verdict(ALPHA) == "no evidence"

    def _deciding(self) -> list[tuple[str, SecondaryTest]]:
        """Return the tests of the contrasts on which the verdict rests."""
        letter = "z" if self.intervals.standardized.df is None else "t"
        rows = []
        if self.test.for_order <= ALPHA and self.direction:
            rows.append((f"Some contrast above 0 ({letter})", self.direction))
        if self.test.for_order <= ALPHA and self.rise:
            rows.append((f"Last group above first ({letter})", self.rise))
        if self.can_be_shown and self.proof:
            rows.append((f"All contrasts above 0 ({letter})", self.proof))
        if self.intervals.any_below(ALPHA):
            rows.append(("Lowest contrast, adjusted", self.reversal))
        return rows

    def _disagreement(self) -> Iterator[str]:
        """Say why the main test and the interval in the verdict differ, if they do."""
        effects, verdict = self.stated_effects(), self.verdict(ALPHA)
        rejects = self.test.pvalue.value <= ALPHA
        if (
            self.can_be_shown
            and self.proof
            and self.proof.pvalue <= ALPHA < self.test.for_order
        ):
            yield (
                "Each contrast is above 0 by its own one-sided test, but the verdict "
                "also needs the main test to reject."
            )
        others = (row for title, row in self.beside() if title.startswith("For the"))
        if not rejects and any(row.pvalue <= ALPHA for row in others):
            one_sided = ", which are one-sided" * self.test.is_two_sided
            yield (
                "The verdict rests on the first row, which does not reject H0, and not "
                f"on the other tests for the order{one_sided}. Picking the smallest of "
                "several p-values would not keep the level."
            )
        if verdict == "contradicted" and not self.intervals.any_below(ALPHA):
            yield (
                "The verdict rests on the test against the order. That test is "
                "one-sided, so it can reject although each two-sided simultaneous "
                "interval reaches 0."
            )
        if not effects or verdict == "contradicted" or self.rejects_otherwise:
            return
        if rejects and not any(effect.excludes_null for effect in effects):
            sides = "The interval is two-sided and the test one-sided. It also"
            yield (
                "The test rejects H0, yet the interval in the verdict includes the "
                f"null value. {'It' if self.test.is_two_sided else sides} measures one "
                "kind of difference, and allows for unequal variances; the test can "
                "reject for another kind, or because the variances differ."
            )
        elif not rejects and any(effect.excludes_null for effect in effects):
            either = " or its reverse" * self.test.is_two_sided
            yield (
                "The interval in the verdict shows a difference, yet the test "
                "does not reject H0. The interval looks both ways at one measure; the "
                f"test looks only for the order{either}, and spreads its power over "
                "all the differences that follow it."
            )

    @abstractmethod
    def draw_order(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        """Draw the data and the restricted fit; return the axes and title's ending."""

    def draw_null(self, ax: Any) -> Any:
        """Draw the statistic's null distribution, and return the axes."""
        title = f"{self.analysis.statistic_titles[0]} statistic"
        return draw_null(ax, self.test, self.test.leading.main.null, title)

    def bars(self, stratum: Any) -> Bars:
        """Return the shares to stack."""
        raise self.needs_counts("plot(kind='bars')")

    def draw_effects(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        contrasts, ending = self.drawn_contrasts(stratum)
        return draw_forest(ax, contrasts, 1 - ALPHA, self.contrast_name), ending

    def response(self, stratum: Any) -> tuple[Response, str]:
        """Return each dose's response, and the title's ending."""
        raise NotAvailable(
            "plot(kind='response') needs independent groups, or the levels of a factor "
            "named in term=. Use kind='order'."
        )

    @property
    def default_plot(self) -> str:
        return "order"

    @property
    def contrast_name(self) -> str:
        """What the forest plot's axis measures."""
        return "Contrast"

    def drawn_contrasts(self, stratum: Any) -> tuple[pd.DataFrame, str]:
        """Return the rows of the forest plot, and the title's ending."""
        return self.conf_int(ALPHA).assign(effect=self.effect().to_numpy()), ""

    @property
    def has_strata(self) -> bool:
        return False

    def picture(self, ax: Any, kind: str | None, stratum: Any) -> Any:
        """Draw any kind of plot, and return the figure."""
        kind = self.default_plot if kind is None else kind
        one_of("kind", kind, ("order", "null", "bars", "effects", "response"))
        if stratum is not None and kind != "null" and not self.has_strata:
            raise ValueError("stratum= applies only to a result with strata.")
        if kind == "bars":
            return draw_bars(ax, self.bars(stratum)).figure
        if kind == "effects":
            ax, ending = self.draw_effects(ax, stratum)
        elif kind == "response":
            response, ending = self.response(stratum)
            ax = draw_response(ax, response, 1 - ALPHA)
        elif kind == "order":
            ax, ending = self.draw_order(ax, stratum)
        else:
            ax, ending = self.draw_null(ax), ""
        ax.set_title(wrapped(self.wording.title + ending, 56), fontsize="medium")
        return ax.figure

    @abstractmethod
    def contents(self) -> Record:
        """Return all but `test` as plain values, with any labels under ``axes``."""

    @classmethod
    @abstractmethod
    def from_record(cls, record: Record) -> Self: ...

    def complete(self) -> None:
        """Compute what a summary needs, so that a saved file has it."""
        self.beside()

    def record(self) -> Record:
        return {
            "format_version": VERSION,
            "report": self.stored_as,
            **self.contents(),
            **test_record(self.test),
        }

    @abstractmethod
    def facts(self) -> list[tuple[str, str]]:
        """Return the heading's entries after the model, its size and its statistic."""

    @abstractmethod
    def estimates(self) -> list[Table]:
        """Return the tables of what was observed and fitted."""

    @abstractmethod
    def how(self) -> str:
        """Say how the p-value was obtained."""

    @property
    def low_power(self) -> str | None:
        """Advice on a statistic that cannot see much in these data."""
        return None

    def warnings(self) -> list[str | None]:
        """Return what the caller of ``fit`` is warned of, beyond the test's level."""
        return []

    def allowed_for(self) -> dict[str, str]:
        """Return the rows that tell this result from a plain one, side by side."""
        return {}

    @abstractmethod
    def diagnostics(self) -> Iterator[str]:
        """Say what limits the reading of the result."""

    def remarks(self) -> Iterator[str]:
        """Return the diagnostics, with any notes on the data."""
        return self.diagnostics()

    def notes(self) -> Iterator[str]:
        yield self.how()
        if self.test.is_two_sided:
            smaller = "the reverse" if self.test.is_reversed else "the order"
            yield (
                f"The two-sided p-value is twice that of {smaller}, which is the "
                "smaller. The other rows and the fit are for the order as stated."
            )
        yield from filter(None, [self.heavy_tail])
        yield from self._disagreement()
        yield from self.remarks()

    @abstractmethod
    def beside(self) -> list[tuple[str, SecondaryTest]]:
        """Return the tests that stand under the main one, with their names."""

    @property
    def printed_pvalue(self) -> Numeral:
        return numbers.pvalue(
            self.test.pvalue.value, self.test.error, self.test.is_bound
        )

    def _tests(self) -> Table:
        name = "Two-sided" if self.test.is_two_sided else "For the order"
        main = [
            f"{name} ({self.analysis.statistic_titles[1]})",
            numbers.statistic(self.statistic),
            self.printed_pvalue,
            METHOD_NAMES[self.test.pvalue.method],
        ]
        others = [
            [
                title,
                numbers.statistic(other.statistic),
                numbers.pvalue(other.pvalue, other.error, other.is_bound),
                METHOD_NAMES[other.method],
            ]
            for title, other in [*self.beside(), *self._deciding()]
        ]
        rows = [main, *(row for row in others if row[0] != main[0])]
        return Table("", "Test", [Span("", ["statistic", "p-value", "method"])], rows)

    def document(self) -> Document:
        wording = self.wording
        facts = [
            ("Model", wording.model),
            *([] if self.nobs is None else [("No. Observations", Numeral(self.nobs))]),
            ("Statistic", self.analysis.statistic_titles[0]),
            *self.facts(),
        ]
        hypotheses = [
            Paragraph("H0", wording.null),
            Paragraph("H1", wording.alternative),
            Paragraph("Verdict", self.conclusion()),
        ]
        tables = [self._tests(), *self.estimates()]
        return Document(wording.title, facts, hypotheses, tables, list(self.notes()))

    def frame_row(self) -> dict[str, Any]:
        test, wording = self.test, self.wording
        pvalue = test.pvalue
        row: list[Any] = [wording.model, wording.order, self.analysis.statistic_name]
        row.append(np.nan if self.nobs is None else self.nobs)
        row += [self.statistic, pvalue.value, pvalue.method]
        row += pvalue.bounds or (np.nan, np.nan)
        row.append(np.nan if pvalue.midp is None else pvalue.midp)
        row.append(np.nan if test.hides_asymptotic else test.asymptotic)
        against, omnibus = map(self.analysis.secondary, ("against", "omnibus"))
        for other in against, omnibus:
            row += [other.statistic, other.pvalue] if other else [np.nan] * 2
        row.append(float(omnibus.df or 0) if omnibus else np.nan)
        row.append(self.verdict(ALPHA))
        win = self.headline()
        row += [win.estimate, win.lower, win.upper] if win else [np.nan] * 3
        row.append("two-sided" if test.is_two_sided else "order")
        row.append(self.proof.pvalue if self.proof else np.nan)
        return dict(zip(FRAME_COLUMNS, row, strict=True))
