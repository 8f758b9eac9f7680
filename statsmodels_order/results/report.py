"""What a summary says."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..nulls.analysis import Analysis
from ..nulls.ranking import PValue
from ..orders.base import Law, shares
from ..orders.bias import BiasOrder
from ..orders.directed import why_not_directed
from ..orders.groups import GroupOrder
from . import numbers
from .document import Document, Paragraph, Span, Table
from .numbers import Figure
from .problem import Problem

STATISTIC_NAMES = {
    "directed": "directed chi-square",
    "lrt": "likelihood ratio",
    "pearson": "Pearson chi-square",
}
_METHOD_NAMES = {
    "exact": "exact",
    "asymptotic": "asymptotic",
    "monte_carlo": "Monte Carlo",
}

SPARSE = (
    "The data are sparse, with under two observations a cell on average, so no "
    "asymptotic law holds."
)


def simulated_weights(error: float) -> str:
    return (
        "The chi-bar weights are simulated, each with a standard error of at most "
        f"{error:.1g}."
    )


def _asymptotic(law: Law, value: float) -> Figure:
    return numbers.pvalue(law.pvalue(value), law.pvalue_error(value))


def _some(labels: list[object], most: int = 8) -> str:
    more = f" and {len(labels) - most:,} more" if len(labels) > most else ""
    return ", ".join(map(numbers.label, labels[:most])) + more


@dataclass(frozen=True)
class Report:
    """A finished test, and the words for it."""

    problem: Problem
    analysis: Analysis
    found: PValue
    tiebreak: bool

    @property
    def pvalue(self) -> Figure:
        if self.found.method == "asymptotic":
            return _asymptotic(self.analysis.law, self.analysis.value)
        return numbers.pvalue(self.found.value, numbers.resampling_error(self.found))

    @property
    def low_power(self) -> str | None:
        """Advice for a statistic that cannot see much in sparse data."""
        order = self.problem.order
        if (
            not (self.analysis.is_sparse and order.is_wide)
            or self.analysis.statistic_name == "directed"
        ):
            return None
        better = 'statistic="directed"'
        if isinstance(order, BiasOrder):
            better = 'bias="IV"'
        elif why_not_directed(order, self.problem.table):
            better = f'order="likelihood_ratio", as {better} does not apply here'
        return (
            f"With sparse data the {STATISTIC_NAMES[self.analysis.statistic_name]} has "
            f"next to no power for so wide an order. Use {better}."
        )

    def document(self) -> Document:
        problem, layout = self.problem, self.problem.layout
        facts = [
            ("Model", problem.wording.model),
            ("No. Observations", Figure(problem.table.sum())),
            ("Statistic", STATISTIC_NAMES[self.analysis.statistic_name]),
            ("No. Categories", Figure(len(problem.shown))),
        ]
        for role, axis in (
            ("Outcome", layout.categories),
            ("Group", layout.groups),
            ("Strata", layout.strata),
        ):
            if axis is not None and axis.name:
                facts.append((role, axis.name))
        hypotheses = [
            Paragraph("H0", problem.wording.null),
            Paragraph("H1", problem.wording.alternative),
        ]
        tables = [self._tests(), self._counts()]
        return Document(
            problem.wording.title,
            facts,
            hypotheses,
            tables,
            [self.how(), *self.notes()],
        )

    def beside(self) -> list[tuple[str, Figure, Figure]]:
        """Return the asymptotic tests that stand beside the main one."""
        analysis = self.analysis
        if analysis.is_sparse:
            return []
        omnibus = analysis.omnibus_law
        return [
            (name, numbers.statistic(value), _asymptotic(law, value))
            for name, value, law in [
                ("For the order (LRT)", analysis.lrt, analysis.lrt_law),
                ("Against the order (LRT)", analysis.against, analysis.against_law),
                (f"Omnibus (G2, {omnibus.free} df)", analysis.omnibus, omnibus),
            ]
        ]

    def _tests(self) -> Table:
        short = {"directed": "directed", "lrt": "LRT", "pearson": "Pearson"}
        name = f"For the order ({short[self.analysis.statistic_name]})"
        rows = [
            [
                name,
                numbers.statistic(self.analysis.value),
                self.pvalue,
                _METHOD_NAMES[self.found.method],
            ]
        ]
        rows += [
            row for test in self.beside() if (row := [*test, "asymptotic"]) != rows[0]
        ]
        return Table("", "Test", [Span("", ["statistic", "p-value", "method"])], rows)

    def _counts(self) -> Table:
        problem, layout, order = self.problem, self.problem.layout, self.problem.order
        table, fitted = problem.table, problem.completed(self.analysis.fitted)
        observed = shares(table)
        stub = numbers.labels(layout.categories.labels)
        covered = set(problem.covered)
        caption = "Counts, and shares as observed and as fitted under H1"
        if len(covered) < len(problem.shown):
            stub = [
                f"{text} *" if place in covered else text
                for place, text in enumerate(stub)
            ]
            caption += " (* covered by the order)"
        corner = layout.categories.name or "Category"
        if layout.groups is None:
            null = order.null(table[None])[0]
            rows = [
                [
                    stub[j],
                    Figure(table[j]),
                    *map(numbers.share, (observed[j], null[j], fitted[j])),
                ]
                for j in problem.shown
            ]
            return Table(
                caption, corner, [Span("", ["count", "observed", "H0", "H1"])], rows
            )

        assert isinstance(order, GroupOrder)
        kinds = (
            {"observed": observed, "H1": fitted}
            if table.shape[1] == 2
            else {"H1": fitted}
        )
        if table.shape[1] > 2:
            caption = caption.replace("as observed and ", "")
        scored = problem.wording.shows_scores or self.tiebreak
        if scored and len(stub) > 30 and order.scores == layout.categories.labels:
            scored, caption = False, caption + "; the categories are the scores"
        spans = [Span("", ["score"])] * scored
        spans += [
            Span(numbers.label(group), ["count", *kinds])
            for group in layout.groups.labels
        ]
        rows, sizes = [], table.sum(axis=2)
        for s, j in np.ndindex(len(table), len(stub)):
            row = [
                f"{numbers.label(layout.strata.labels[s])}: {stub[j]}"
                if layout.strata
                else stub[j]
            ]
            row += [numbers.label(order.scores[j])] * scored
            for i, counts in enumerate(table[s]):
                row.append(Figure(counts[j]))
                row += [
                    numbers.share(p[s, i, j]) if sizes[s, i] else ""
                    for p in kinds.values()
                ]
            rows.append(row)
        if layout.strata:
            corner = f"{layout.strata.name or 'Stratum'}: {corner}"
        return Table(caption, corner, spans, rows)

    def how(self) -> str:
        """Say how the p-value was obtained."""
        found, order = self.found, self.problem.order
        if found.method == "asymptotic":
            return "The p-value comes from the large-sample chi-bar-square law."
        if isinstance(order, GroupOrder):
            space = "tables with the observed margins" + " in each stratum" * (
                len(self.problem.table) > 1
            )
        elif isinstance(order, BiasOrder):
            space = "ways to put the observed distances on either side of the centre"
        else:
            space = "multinomial samples of this size"
        ties = (
            " Tied tables are ranked by the larger group's total score." * self.tiebreak
        )
        if found.method == "exact":
            assert found.midp is not None
            return (
                f"The p-value is exact, over all {space}. The mid-p value is "
                f"{numbers.pvalue(found.midp)}.{ties}"
            )
        assert found.resamples is not None
        is_floor = found.value * (found.resamples + 1) < 1.5
        floor = " None was as extreme, so it is the least possible." if is_floor else ""
        return (
            f"The p-value is simulated, from {found.resamples:,} random "
            f"{space}.{floor} Its 99% interval is {numbers.interval(found)}.{ties}"
        )

    def notes(self) -> Iterator[str]:
        yield from self._reading()
        yield from self.cautions()
        if len(self.problem.covered) < len(self.problem.shown):
            yield (
                "The free categories count against H0 too, so a small p-value need not "
                "come from the covered ones."
            )
        closing = "Rejecting H0 does not show that H1 holds."
        if not self.analysis.is_sparse:
            closing += (
                " A small p-value against the order says that H1 fails. The omnibus "
                "test looks for any departure from H0."
            )
        yield closing

    def _reading(self) -> Iterator[str]:
        problem, layout, table = self.problem, self.problem.layout, self.problem.table
        yield from problem.notes
        if problem.dropped:
            yield f"Observations dropped for missing values: {problem.dropped:,}."
        if isinstance(problem.order, GroupOrder):
            empty = [
                layout.categories.labels[j]
                for j in np.flatnonzero(~table.any(axis=(0, 1)))
            ]
            if empty:
                yield (
                    "Categories that no group has are dropped from the test: "
                    f"{_some(empty)}."
                )
            idle = np.flatnonzero(~problem.order.cells(table).any(axis=(1, 2)))
            if len(idle) and layout.strata:
                names = _some([layout.strata.labels[s] for s in idle])
                yield (
                    "Strata with one group or one category add nothing, and are "
                    f"dropped: {names}."
                )
            blocks = list(problem.order.blocks(table))
            if blocks and not any(block.comparison.cuts for block in blocks):
                yield (
                    "The covered categories are all empty, so the order restricts "
                    "nothing."
                )
        elif (
            isinstance(problem.order, BiasOrder)
            and not problem.order.cells(table).any()
        ):
            yield (
                "All observations lie at the centre, so there is nothing to test and p "
                "is 1."
            )

    def cautions(self) -> Iterator[str]:
        """Say what limits the reading of the result."""
        analysis = self.analysis
        if analysis.value == 0 and analysis.against > 0:
            yield (
                "The data point the other way: nothing in them favours H1. Check the "
                "direction of the order."
            )
        if analysis.is_sparse:
            valid = (
                "Do not rely on this p-value: use the exact or Monte Carlo method."
                if self.found.method == "asymptotic"
                else "The p-value above stays valid."
            )
            yield (
                f"{SPARSE} The asymptotic, against and omnibus rows are left out. "
                f"{valid}"
            )
            if self.low_power:
                yield self.low_power
            return
        if analysis.against_law.pvalue(analysis.against) < 0.05:
            against = _asymptotic(analysis.against_law, analysis.against)
            yield (
                "The data contradict the order: the test against it has a p-value of "
                f"{against}."
            )
        elif analysis.value > 0 and analysis.lrt < analysis.against / 4:
            yield (
                "The data mostly point the other way. Check the direction of the order."
            )
        if analysis.has_small_counts:
            yield (
                "Some expected counts are below 5 (the smallest is "
                f"{analysis.smallest_expected:.3g}), so the asymptotic p-values are "
                "rough."
            )
        laws = [analysis.lrt_law, analysis.against_law]
        laws += [analysis.law] if self.found.method == "asymptotic" else []
        if error := max(law.weights.error for law in laws):
            yield simulated_weights(error)


def comparison(reports: Mapping[str, Report]) -> Document:
    """Set results side by side, a column each."""
    stub = ["Model", "Order", "Observations", "Test", "Statistic", "p-value", "Method"]
    stub += ["p, against", "p, omnibus"]
    columns, notes = [], []
    for name, report in reports.items():
        wording = report.problem.wording
        columns.append(
            [
                wording.model,
                wording.order,
                Figure(report.problem.table.sum()),
                STATISTIC_NAMES[report.analysis.statistic_name],
                numbers.statistic(report.analysis.value),
                report.pvalue,
                _METHOD_NAMES[report.found.method],
                *([test[2] for test in report.beside()[1:]] or [Figure()] * 2),
            ]
        )
        simulated = [report.how()] if report.found.resamples else []
        notes.append(
            " ".join(
                [f"{name}, H1: {wording.alternative}", *simulated, *report.cautions()]
            )
        )
    notes.append(
        "The last two rows are asymptotic likelihood-ratio tests of H1 and of H0, "
        "each against no restriction."
    )
    table = Table(
        "",
        "",
        [Span("", [name]) for name in reports],
        list(zip(stub, *columns, strict=True)),
    )
    return Document("Order-Restricted Tests", [], [], [table], notes)
