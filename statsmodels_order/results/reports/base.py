"""How any finished test is worded, drawn and stored."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ..._checks import one_of
from ..._lazy import cached_property
from ..._typing import Label
from ...cones.posets import Edges, closure
from ...data import Axis
from ...inference.hypothesis_test import SecondaryTest
from ...inference.main_test import AnalysisT
from ..formats import numbers
from ..formats.document import (
    Detail,
    Document,
    Paragraph,
    Table,
    capitalized,
    detail_unless,
    joined,
)
from ..formats.numbers import Numeral
from ..plots.axes import wrapped
from ..plots.bars import Bars, draw_bars
from ..plots.forest import draw_forest
from ..plots.null import draw_null
from ..plots.response import Response, draw_response
from ..storage.analyses import test_record
from ..storage.records import VERSION, Record, current
from ..views.doses import control_place
from ..views.group_words import named, spoken
from .group_summaries import Describe, GroupCells, GroupShares
from .side_rows import SideRow, table_of_tests
from .values import NotAvailable, Values
from .verdict import Effect, Qualifiers, effect_sentence

#: The columns that the leads of a summary's paragraphs take.
_INDENT = 9
#: The entries of the heading that the short summary leaves out.
_MINOR_FACTS = {"Model", "No. Categories", "No. Values", "No. Inequalities", "Paired"}
#: The effect that a summary states first.
_EFFECT_COLUMNS = "comparison", "measure", "estimate", "lower", "upper"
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
    *_EFFECT_COLUMNS,
)


def with_newer_columns_last(tests: pd.DataFrame) -> pd.DataFrame:
    """Keep each column of a frame of tests in the place where it was released."""
    newer = ["holds_pvalue", "verdict_adjusted", *_EFFECT_COLUMNS]
    return tests[[*tests.columns.drop(newer), *newer]]


_REPORTS: dict[str, type["Report"]] = {}


def read_report(record: Record) -> "Report":
    record = current(record)
    report = _REPORTS[record.get("report", "counts")].from_record(record)
    return report if record["checks_ends"] else replace(report, checks_ends=False)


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
        rejects = self.test.for_order <= self.alpha or self.rejects_otherwise
        finding = self.qualifiers().finding(self.verdict(self.alpha), rejects)
        return f"At the {numbers.level(self.alpha)} level {finding}."

    def stated_effects(self) -> list[Effect]:
        """Return the measures, of one comparison, that stand for the result."""
        return [win] if (win := self.headline()) else []

    def leading_effect(self) -> Effect | None:
        """Return the first of those."""
        return next(iter(self.stated_effects()), None)

    @property
    def groups(self) -> Axis | None:
        """The groups that are compared, or a factor's levels."""
        return None

    @property
    def group_edges(self) -> Edges | None:
        """Their pairs (smaller, larger), unless they are a chain."""
        return None

    @property
    def group_names(self) -> list[str]:
        """Their names in an `Effect`."""
        return named(self.groups) if self.groups else []

    @property
    def control(self) -> int | None:
        """Of three or more groups, the place of the one to set the others against."""
        if self.groups is None or len(self.groups.labels) < 3:
            return None
        return control_place(self.groups.labels, self.group_edges)

    def is_above(self, group: Label, control: Label) -> bool:
        """Take a group as the larger of the two, unless the order has it below."""
        assert self.groups is not None
        labels, edges = self.groups.labels, self.group_edges
        place, base = labels.index(group), labels.index(control)
        return not closure(edges, len(labels))[place, base] if edges else place > base

    def against_control(self, control: int, measure: str) -> dict[str, Effect]:
        """Return the other groups' effects against this one, by their names."""
        assert self.groups is not None
        (effects,) = self.effects(self.alpha, self.groups.labels[control], [measure])
        return {e.first: e for e in effects if not np.isnan(e.estimate)}

    @cached_property
    def _comparisons(self) -> list[list[Effect]]:
        """The stated effects; or if the order has a control, each arm's first one."""
        effects, control, edges = self.stated_effects(), self.control, self.group_edges
        if not effects:
            return []
        if control is None or not (edges and all(control in pair for pair in edges)):
            return [effects]
        arms = self.against_control(control, effects[0].measure)
        return [[effect] for effect in arms.values()]

    @property
    def spoken_names(self) -> dict[str, str]:
        """How a sentence gives each of the `group_names`."""
        names, labels = self.group_names, self.groups.labels if self.groups else ()
        return dict(zip(names, spoken(labels, names), strict=True))

    def _effect_words(self) -> str:
        return " ".join(
            effect_sentence(a, self.alpha, self.spoken_names) for a in self._comparisons
        )

    @property
    def distributions(self) -> GroupShares | None:
        """Each group's outcomes, if all of them were seen."""
        return None

    def group_summaries(
        self, describe: Describe | None, spread: float
    ) -> GroupCells | None:
        """Return each group's n and its summary in a few characters, if it has one."""
        own = self.distributions
        return own.summaries(describe, spread) if own else None

    def qualifiers(self) -> Qualifiers:
        test, omnibus = self.test, self.analysis.secondary("omnibus")
        is_directed = (
            self.analysis.gives_direction or self.verdict(self.alpha) == "contradicted"
        )
        return Qualifiers(
            is_two_sided=test.is_two_sided,
            rejects_in_reverse=test.for_reverse <= self.alpha and is_directed,
            differs=bool(omnibus and omnibus.pvalue <= self.alpha),
            is_doubtful=bool(self.heavy_tail),
        )

    @property
    def rejects_otherwise(self) -> bool:
        """Whether the main test rejects H0, with no evidence for the order."""
        return (
            self.test.pvalue.value <= self.alpha
            and self.verdict(self.alpha) == "no evidence"
        )

    def _of_contrasts(self) -> list[SideRow]:
        """Return the tests of the contrasts on which the verdict rests."""
        letter = "z" if self.intervals.standardized.df is None else "t"
        rows = []
        if self.test.for_order <= self.alpha and self.direction:
            title = f"Some contrast above 0 ({letter})"
            rows.append(SideRow("direction", title, self.direction))
        if self.test.for_order <= self.alpha and self.rise:
            title = f"Last group above first ({letter})"
            rows.append(SideRow("rise", title, self.rise))
        if self.can_be_shown and self.proof:
            title = f"All contrasts above 0 ({letter})"
            rows.append(SideRow("holds", title, self.proof))
        if self.intervals.any_below(self.alpha):
            rows.append(SideRow("reversal", "Lowest contrast, adjusted", self.reversal))
        return rows

    def _others_for_order(self) -> list[SideRow]:
        main = self.analysis.statistic_name
        return [row for row in self.beside() if row.is_for_order and row.name != main]

    def _expected(self) -> list[SideRow]:
        """Return any test that the field expects: for a trend, or the log-rank."""
        rows = self._others_for_order()
        return [row for row in rows if row.name not in ("lrt", "linear")][-1:]

    def _deciding(self) -> list[SideRow]:
        """Return the test against the order, and any other that made the verdict."""
        verdict, rejects = self.verdict(self.alpha), self.test.for_order <= self.alpha

        def decides(row: SideRow) -> bool:
            if row.name in ("direction", "rise"):
                return verdict == "no evidence" and row.test.pvalue > self.alpha
            if row.name == "omnibus":
                return (
                    verdict == "no evidence"
                    and not rejects
                    and row.test.pvalue <= self.alpha
                )
            if row.name == "holds":
                return verdict != "contradicted" and row.test.pvalue <= self.alpha
            return row.name in ("against", "reversal")

        return list(filter(decides, [*self.beside(), *self._of_contrasts()]))

    def _disagreement(self) -> Iterator[str]:
        """Say why the main test and the effect's interval differ, if they do."""
        effects = [effect for own in self._comparisons for effect in own]
        verdict = self.verdict(self.alpha)
        rejects = self.test.pvalue.value <= self.alpha
        if (
            self.can_be_shown
            and self.proof
            and self.proof.pvalue <= self.alpha < self.test.for_order
        ):
            yield (
                "Each contrast is above 0 by its own one-sided test, but the verdict "
                "also needs the main test to reject."
            )
        smaller = [
            row for row in self._others_for_order() if row.test.pvalue <= self.alpha
        ]
        if not rejects and smaller:
            one_sided = ", which are one-sided" if self.test.is_two_sided else ""
            yield detail_unless(
                set(smaller) & set(self._expected()),
                "The verdict rests on the first row, which does not reject H0, and not "
                f"on the other tests for the order{one_sided}. Picking the smallest of "
                "several p-values would not keep the level.",
            )
        if verdict == "contradicted" and not self.intervals.any_below(self.alpha):
            yield (
                "The verdict rests on the test against the order. That test is "
                "one-sided and pools the contrasts, so it can reject even where no "
                "simultaneous interval lies below 0."
            )
        if not effects or verdict == "contradicted" or self.rejects_otherwise:
            return
        if rejects and not any(effect.excludes_null for effect in effects):
            sides = "The interval is two-sided and the test one-sided. It also"
            yield (
                "The test rejects H0, yet the effect's interval includes the "
                f"null value. {'It' if self.test.is_two_sided else sides} measures one "
                "kind of difference, and allows for unequal variances; the test can "
                "reject for another kind, or because the variances differ."
            )
        elif not rejects and any(effect.excludes_null for effect in effects):
            either = " or its reverse" if self.test.is_two_sided else ""
            yield (
                "The effect's interval shows a difference, yet the test "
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
        return draw_forest(ax, contrasts, 1 - self.alpha, self.contrast_name), ending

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
        return self.conf_int(self.alpha).assign(effect=self.effect().to_numpy()), ""

    @property
    def horizon(self) -> float | None:
        """Where the curves of censored outcomes end."""
        return None

    @property
    def has_strata(self) -> bool:
        return False

    @property
    def variables(self) -> tuple[str | None, str | None]:
        """The names of the outcome and of the groups' variable."""
        return dict(self.facts()).get(
            "Outcome"
        ), self.groups.name if self.groups else None

    @property
    def subject(self) -> str:
        """What was compared, as a title; the test's name if the data have none."""
        outcome, by = self.variables
        if not (outcome or by):
            return self.wording.title
        return capitalized(joined(outcome or "outcome", by, by=" by "))

    @property
    def adjusted_for(self) -> str:
        """How the estimates differ from plain ones, to end a figure's title."""
        allowed = self.allowed_for()
        if "Covariates" in allowed:
            return f", adjusted for {allowed['Covariates']}"
        return ", weighted" if "Weights" in allowed else ""

    def picture(self, ax: Any, kind: str | None, stratum: Any) -> Any:
        """Draw any kind of plot, and return the figure."""
        kind = self.default_plot if kind is None else kind
        one_of("kind", kind, ("order", "null", "bars", "effects", "response"))
        if stratum is not None and kind != "null" and not self.has_strata:
            raise ValueError("stratum= applies only to a result with strata.")
        if kind == "bars":
            bars = self.bars(stratum)
            return draw_bars(
                ax, replace(bars, ending=self.adjusted_for + bars.ending)
            ).figure
        if kind == "effects":
            ax, ending = self.draw_effects(ax, stratum)
        elif kind == "response":
            response, ending = self.response(stratum)
            ax = draw_response(ax, response, 1 - self.alpha)
        elif kind == "order":
            ax, ending = self.draw_order(ax, stratum)
        else:
            ax, ending = self.draw_null(ax), ""
        title = (
            self.wording.title if kind == "null" else self.subject + self.adjusted_for
        )
        ax.set_title(wrapped(title + ending, 56), fontsize="medium")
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
            "checks_ends": self.checks_ends,
            **self.contents(),
            **test_record(self.test),
        }

    @abstractmethod
    def facts(self) -> list[tuple[str, str]]:
        """Return the heading's entries after the model, its size and its statistic."""

    @abstractmethod
    def estimates(self) -> list[Table]:
        """Return the tables of what was observed and fitted."""

    def overview(self) -> Table:
        """Return the one table of estimates in the short summary."""
        return self.estimates()[0]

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
            yield Detail(
                f"The two-sided p-value is twice that of {smaller}, which is the "
                "smaller. The other rows and the fit are for the order as stated."
            )
        yield from filter(None, [self.heavy_tail])
        yield from self._disagreement()
        yield from self.remarks()

    @abstractmethod
    def beside(self) -> list[SideRow]:
        """Return the tests that stand under the main one."""

    @property
    def printed_pvalue(self) -> Numeral:
        return numbers.pvalue(
            self.test.pvalue.value, self.test.error, self.test.is_bound
        )

    def _tests(self, full: bool) -> Table:
        test, pvalue = self.test, self.test.pvalue
        name = "Two-sided" if test.is_two_sided else "For the order"
        main = SideRow(
            "main",
            f"{name} ({self.analysis.statistic_titles[1]})",
            SecondaryTest(self.statistic, pvalue.value, pvalue.method, test.error),
        )
        if full:
            rows = [*self.beside(), *self._of_contrasts()]
            rows = [row for row in rows if row.title != main.title]
            return table_of_tests("", main, test.is_bound, rows)
        rows = [row.led_by("Also") for row in self._expected()]
        rows += [row.led_by("Check") for row in self._deciding()]
        caption = "Report the main test's p-value, which is one-sided."
        if test.is_two_sided:
            caption = "Report the main test's p-value. Only that is two-sided."
        main = main.led_by("Main")
        return table_of_tests(caption, main, test.is_bound, rows)

    @property
    def effect_lead(self) -> str:
        """What a summary says before the effect."""
        return ""

    def document(self, full: bool) -> Document:
        """Return the summary. The short one leaves out each `Detail`."""
        wording = self.wording
        facts = {
            "Model": wording.model,
            "No. Observations": "" if self.nobs is None else Numeral(self.nobs),
            "Statistic": self.analysis.statistic_titles[0],
            **dict(self.facts()),
        }
        if not full:
            first = {role: facts.get(role, "") for role in ("Outcome", "Group")}
            facts = first | facts | self.allowed_for()
            facts = {name: a for name, a in facts.items() if name not in _MINOR_FACTS}
        effect = self._effect_words()
        paragraphs = {
            "Scale": wording.scale,
            "H0": wording.null,
            "H1": wording.alternative,
            "Verdict": self.conclusion(),
            "Effect": effect and joined(self.effect_lead, effect),
        }
        return Document(
            wording.title,
            [(name, text) for name, text in facts.items() if text],
            [Paragraph(lead, text) for lead, text in paragraphs.items() if text],
            [self._tests(full), *(self.estimates() if full else [self.overview()])],
            [
                str(note)
                for note in self.notes()
                if full or not isinstance(note, Detail)
            ],
            _INDENT,
        )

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
        row.append(self.verdict(self.alpha))
        win = self.headline()
        row += [win.estimate, win.lower, win.upper] if win else [np.nan] * 3
        row.append("two-sided" if test.is_two_sided else "order")
        row.append(self.proof.pvalue if self.proof else np.nan)
        effect = self.leading_effect()
        row += [getattr(effect, name) if effect else np.nan for name in _EFFECT_COLUMNS]
        return dict(zip(FRAME_COLUMNS, row, strict=True))
