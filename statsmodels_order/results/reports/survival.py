"""How a test on censored times is worded, drawn and stored."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

import numpy as np

from ..._lazy import cached_property
from ..._typing import Array
from ...data import print_labels
from ...inference.analysis import simulated_weights
from ...inference.hypothesis_test import SecondaryTest
from ...orders.groups import GroupOrder
from ...survival.analysis import SurvivalAnalysis
from ...survival.curves import last_followed
from ...survival.restricted import restricted_survival
from ..formats import numbers
from ..formats.document import Document, Span, Table
from ..formats.numbers import Numeral
from ..plots.curves import stratum_weights
from ..plots.response import Response
from ..plots.survival import draw_survival
from ..storage.analyses import read_test
from ..storage.records import Record, problem_record, read_problem
from ..storage.schema import TIMES
from ..views.amounts import contrast_table
from ..views.doses import label_direction
from . import notes
from .base import Report
from .survival_values import WORDS, SurvivalValues, wilson_limits
from .values import NotAvailable
from .verdict import ALPHA, MEAN_DIFFERENCE, Effect, Qualifiers


@dataclass(frozen=True, eq=False)
class SurvivalReport(SurvivalValues, Report[SurvivalAnalysis], stored_as="censored"):
    @cached_property
    def _stated(self) -> list[Effect]:
        effects = map(self._foremost, ("hazard ratio", MEAN_DIFFERENCE))
        return [effect for effect in effects if not np.isnan(effect.estimate)]

    def stated_effects(self) -> list[Effect]:
        return self._stated

    @property
    def _events_used(self) -> Array:
        """Each group's events, as far as a horizon that the caller gave."""
        times = self.analysis.times
        return times.whole.until(times.horizon).events.sum(axis=1).round().astype(int)

    def group_summaries(self) -> dict[str, tuple[int, str]]:
        names, sizes = self._view.groups.labels, self.problem.table.sum(axis=(0, 2))
        rows = zip(print_labels(names), sizes.tolist(), self._events_used, strict=True)
        return {
            name: (size, Numeral(f"{events:,} ({100 * events / size:.1f})"))
            for name, size, events in rows
        }

    @property
    def group_summary_key(self) -> tuple[str, str]:
        note = "Groups are summarised by the number (%) with an event"
        if (horizon := self.analysis.times.horizon) is not None:
            note += f" by {horizon:.6g}, where all follow-up is censored"
        return "Events (%)", f"{note}."

    def qualifiers(self) -> Qualifiers:
        return replace(super().qualifiers(), scope="at the cuts")

    def draw_order(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        times, ending = (
            self.analysis.times,
            "; curves of all strata together" * self.has_strata,
        )
        if stratum is not None:
            weights, ending = stratum_weights(self.problem, stratum)
            times = times.take(np.flatnonzero(times.layers == weights.argmax()))
        return draw_survival(
            ax, times, self.problem.layout, self.analysis.horizon
        ), ending

    def response(self, stratum: Any) -> tuple[Response, str]:
        """Return each group's survival at the horizon."""
        analysis, groups = self.analysis, self._view.groups
        weights, ending = stratum_weights(self.problem, stratum)
        sizes, survival = analysis.times.sizes, self._survival
        rows = np.flatnonzero(weights @ sizes)[:: label_direction(groups.labels) or 1]
        seen = weights @ survival.values[:, rows, -1]
        variance = weights**2 @ survival.own[:, rows, -1]
        return Response(
            [groups.labels[row] for row in rows],
            seen,
            wilson_limits(seen, variance, ((weights > 0) @ sizes)[rows], ALPHA).T,
            weights @ restricted_survival(analysis, self._times)[:, rows, -1],
            groups.name or "Group",
            f"Survival at {analysis.horizon:.6g}",
            analysis.is_chain,
        ), ending

    def bars(self, stratum: Any) -> NoReturn:
        raise NotAvailable(
            "Censored times have no shares to stack. Plot their Kaplan-Meier curves, "
            "with kind='order'."
        )

    def contents(self) -> Record:
        return {
            **problem_record(self.problem),
            "statistic": self.analysis.statistic_name,
            "times": TIMES.write(self.analysis.times),
        }

    @classmethod
    def from_record(cls, record: Record) -> Self:
        problem, times = read_problem(record), TIMES.read(record["times"])
        assert isinstance(problem.order, GroupOrder)
        analysis = SurvivalAnalysis(problem.order, times, record["statistic"])
        return cls(read_test(analysis, record), problem)

    def facts(self) -> list[tuple[str, str]]:
        layout = self.problem.layout
        axes = {
            "Outcome": layout.categories,
            "Group": layout.groups,
            "Strata": layout.strata,
        }
        return [
            ("No. Events", Numeral(self.problem.table[..., -1].sum())),
            *((role, axis.name) for role, axis in axes.items() if axis and axis.name),
            ("Horizon", Numeral(f"{self.analysis.horizon:.6g}")),
        ]

    def estimates(self) -> Table:
        groups, counts = self._view.groups, self.problem.table.sum(axis=0)
        times, rows = self.analysis.times, []
        risk, ends = times.whole, last_followed(times)
        last = np.searchsorted(risk.times, self.analysis.horizon, "right")
        for group, name in enumerate(print_labels(groups.labels)):
            survival, row = risk.survival(group), counts[group]
            late = risk.times[survival[1:] <= 0.5 + 1e-12]
            late = late[late <= ends[group]]
            median = Numeral(f"{late[0]:.6g}") if len(late) else "not reached"
            sizes = map(Numeral, [row.sum(), *row[::-1]])
            rows.append([name, *sizes, median, numbers.share(survival[last])])
        spans = [Span("", ["n", "events", "censored", "median", "at horizon"])]
        caption = "Each group's records, and its Kaplan-Meier median and survival"
        caption += ", all strata" * self.has_strata
        return Table(caption, groups.name or "Group", spans, rows)

    def document(self) -> Document:
        document, name = super().document(), WORDS[self.analysis.order.name][0]
        caption = (
            f"The {name} each time: differences, with simultaneous {1 - ALPHA:.0%}"
        )
        caption += " intervals"
        table = contrast_table(caption, "Time", self.contrasts(ALPHA, None, True))
        return replace(document, tables=[*document.tables, table])

    def beside(self) -> list[tuple[str, SecondaryTest]]:
        analysis = self.analysis
        titles = {"directed": "For the order (directed)"}
        if analysis.is_chain:
            titles |= (
                {"trend": "For the order (trend)"} if analysis.times.groups > 2 else {}
            )
            titles |= {"logrank": "For the order (log-rank)"}
        titles |= {
            "against": "Against the order (cuts)",
            "omnibus": "Omnibus (log-rank, {} df)",
        }
        tests = [(title, analysis.secondary(name)) for name, title in titles.items()]
        return [(title.format(test.df), test) for title, test in tests if test]

    def how(self) -> str:
        return (
            "The p-value comes from the large-sample "
            f"{self.test.leading.main.null.name}. Censoring and entry are taken as "
            "independent of the outcome."
        )

    def diagnostics(self) -> Iterator[str]:
        analysis = self.analysis
        beside = analysis.diagnostic("logrank") if analysis.is_chain else None
        doubts = self.test.diagnostic, beside, analysis.thin_strata
        yield from dict.fromkeys(filter(None, doubts))
        if error := self.test.leading.main.null.error:
            yield simulated_weights(error)

    def remarks(self) -> Iterator[str]:
        if self.analysis.times.horizon is None:
            yield (
                "The curves are compared up to the horizon. The log-rank tests and the "
                "hazard ratio use all the follow-up."
            )
        elif (used := self._events_used.sum()) < self.problem.table[..., -1].sum():
            yield (
                "Every test and effect, the hazard ratio too, censors the follow-up at "
                f"the horizon, and so uses {used:,} of the events."
            )
        risk = self.analysis.times.whole.until(self.analysis.horizon)
        for group, name in enumerate(self._view.named()):
            is_unseen = (risk.at_risk[group] == 0) & (risk.survival(group)[:-1] > 0)
            if len(unseen := risk.times[is_unseen]):
                yield (
                    f"No record of {name} was at risk at some events, from "
                    f"{unseen[0]:.6g} to {unseen[-1]:.6g}. There its curve takes the "
                    "others' hazard, so the data show no difference."
                )
        yield from self.problem.notes
        if self.problem.dropped:
            yield notes.dropped(self.problem)
        yield from self.diagnostics()
