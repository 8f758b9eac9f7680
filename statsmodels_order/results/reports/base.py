"""How any finished test is worded, drawn and stored."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ..._checks import one_of
from ...inference.analysis import SecondaryTest
from ..formats import numbers
from ..formats.document import Document, Paragraph, Span, Table
from ..formats.numbers import Numeral
from ..plots.axes import wrapped
from ..plots.forest import draw_forest
from ..storage.records import VERSION, Record, current
from .figures import Figures, NotAvailable
from .verdict import ALPHA, Effect, Qualifiers, sentence

__all__ = [
    "FRAME_COLUMNS",
    "METHOD_NAMES",
    "NotAvailable",
    "Report",
    "read_report",
    "simulated_weights",
]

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
)

_REPORTS: dict[str, type["Report"]] = {}


def simulated_weights(error: float) -> str:
    return (
        "The chi-bar weights are simulated, each with a standard error of at most "
        f"{error:.1g}."
    )


def read_report(record: Record) -> "Report":
    record = current(record)
    return _REPORTS[record.get("report", "counts")].from_record(record).restored(record)


class Report(Figures):
    """A finished test, and the words for it.

    ``class Own(Report, stored_as="name")`` is found again by that name.
    """

    stored_as: ClassVar[str]

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        if stored_as:
            cls.stored_as, _REPORTS[stored_as] = stored_as, cls

    def conclusion(self) -> str:
        """State the verdict in one sentence."""
        rejects = self.pvalue_for_order() <= ALPHA
        finding = self.qualifiers().finding(self.verdict(ALPHA), rejects)
        return sentence(finding, self.stated_effects())

    def stated_effects(self) -> list[Effect]:
        """Return the measures that stand in that sentence."""
        return [win] if (win := self.headline()) else []

    def qualifiers(self) -> Qualifiers:
        return Qualifiers()

    @abstractmethod
    def plot(self, ax: Any, kind: str, stratum: Any) -> Any:
        """Draw the kind ``"order"`` or ``"null"``, and return the figure."""

    def draw_bars(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        """Draw stacked shares; return the axes and the title's ending."""
        raise self.needs_counts("plot(kind='bars')")

    def drawn_contrasts(self, stratum: Any) -> tuple[pd.DataFrame, str]:
        """Return the rows of the forest plot, and the title's ending."""
        return self.conf_int(ALPHA).assign(effect=self.effect().to_numpy()), ""

    @property
    def has_strata(self) -> bool:
        return False

    def picture(self, ax: Any, kind: str, stratum: Any) -> Any:
        """Draw any kind of plot, and return the figure."""
        one_of("kind", kind, ("order", "null", "bars", "effects"))
        if stratum is not None and kind != "null" and not self.has_strata:
            raise ValueError("stratum= applies only to a result with strata.")
        if kind == "bars":
            ax, ending = self.draw_bars(ax, stratum)
        elif kind == "effects":
            contrasts, ending = self.drawn_contrasts(stratum)
            ax = draw_forest(ax, contrasts, 1 - ALPHA)
        else:
            return self.plot(ax, kind, stratum)
        ax.set_title(wrapped(self.wording.title + ending, 56), fontsize="medium")
        return ax.figure

    @abstractmethod
    def contents(self, whole: bool) -> Record:
        """Return plain values, with any labels under ``axes``.

        Unless `whole`, what has not been computed yet may be left out.
        """

    @classmethod
    @abstractmethod
    def from_record(cls, record: Record) -> Self: ...

    def restored(self, record: Record) -> Self:
        """Add what a record holds for every subclass, after its own `from_record`."""
        return self

    def record(self, whole: bool = False) -> Record:
        return {
            "format_version": VERSION,
            "report": self.stored_as,
            **self.contents(whole),
        }

    @abstractmethod
    def facts(self) -> list[tuple[str, str]]:
        """Return the heading's entries after the model, its size and its statistic."""

    @abstractmethod
    def estimates(self) -> Table:
        """Return the table of what was observed and fitted."""

    @abstractmethod
    def how(self) -> str:
        """Say how the p-value was obtained."""

    def allowed_for(self) -> dict[str, str]:
        """Return the rows that tell this result from a plain one, side by side."""
        return {}

    @abstractmethod
    def diagnostics(self) -> Iterator[str]:
        """Say what limits the reading of the result."""

    def notes(self) -> Iterator[str]:
        return self.diagnostics()

    @abstractmethod
    def beside(self) -> list[tuple[str, SecondaryTest]]:
        """Return the tests that stand under the main one, with their names."""

    @property
    def pvalue(self) -> Numeral:
        if self.found.method == "asymptotic":
            return numbers.pvalue(
                self.found.value, self.law.pvalue_error(self.statistic)
            )
        return numbers.pvalue(self.found.value, numbers.resampling_error(self.found))

    def _tests(self) -> Table:
        name = "For the order" if self.alternative == "order" else "Two-sided"
        main = [
            f"{name} ({self.statistic_names[2]})",
            numbers.statistic(self.statistic),
            self.pvalue,
            METHOD_NAMES[self.found.method],
        ]
        others = [
            [
                title,
                numbers.statistic(side.statistic),
                numbers.pvalue(side.pvalue, side.error),
                METHOD_NAMES[side.method],
            ]
            for title, side in self.beside()
        ]
        rows = [main, *(row for row in others if row != main)]
        return Table("", "Test", [Span("", ["statistic", "p-value", "method"])], rows)

    def document(self) -> Document:
        wording = self.wording
        facts = [
            ("Model", wording.model),
            *([] if self.nobs is None else [("No. Observations", Numeral(self.nobs))]),
            ("Statistic", self.statistic_names[1]),
            *self.facts(),
        ]
        hypotheses = [
            Paragraph("H0", wording.null),
            Paragraph("H1", wording.alternative),
            Paragraph("Verdict", self.conclusion()),
        ]
        tables = [self._tests(), self.estimates()]
        return Document(
            wording.title, facts, hypotheses, tables, [self.how(), *self.notes()]
        )

    def frame_row(self) -> dict[str, Any]:
        found, wording = self.found, self.wording
        row: list[Any] = [wording.model, wording.order, self.statistic_names[0]]
        row.append(np.nan if self.nobs is None else self.nobs)
        row += [self.statistic, found.value, found.method]
        row += found.bounds or (np.nan, np.nan)
        row += [np.nan if found.midp is None else found.midp, self.shown_asymptotic]
        against, omnibus = self.side("against"), self.side("omnibus")
        for side in against, omnibus:
            row += [side.statistic, side.pvalue] if side else [np.nan] * 2
        row.append(float(omnibus.df or 0) if omnibus else np.nan)
        row.append(self.verdict(ALPHA))
        win = self.headline()
        row += [win.estimate, win.lower, win.upper] if win else [np.nan] * 3
        return dict(zip(FRAME_COLUMNS, [*row, self.alternative], strict=True))
