"""Several results side by side."""

from collections.abc import Mapping

from ...inference.hypothesis_test import SecondaryTest
from ..formats import numbers
from ..formats.document import Document, Span, Table
from ..formats.numbers import Numeral
from ..reports.base import METHOD_NAMES, Report
from ..reports.verdict import ALPHA, Effect, Qualifiers
from .entries import Entries
from .rows import capitalized


def _column(report: Report, others: list[SecondaryTest | None]) -> dict[str, str]:
    against, omnibus = (
        numbers.pvalue(s.pvalue, s.error, s.is_bound) if s else "" for s in others
    )
    return {
        "Model": report.wording.model,
        "Order": report.wording.order,
        "Observations": Numeral("" if report.nobs is None else report.nobs),
        "Test": report.analysis.statistic_titles[0]
        + ", two-sided" * report.test.is_two_sided,
        "Statistic": numbers.statistic(report.statistic),
        "p-value": report.printed_pvalue,
        "Method": METHOD_NAMES[report.test.pvalue.method],
        "p, against": against,
        "p, omnibus": omnibus,
        "p, holds": numbers.pvalue(report.proof.pvalue) if report.proof else "",
        "Verdict": report.verdict(ALPHA),
    }


def _effect_rows(names: list[str], effects: Mapping[str, Effect]) -> list[list[str]]:
    """Return the rows of the effects; each measure has one of its own."""
    cells: dict[str, dict[str, str]] = {"Comparison": {}}
    intervals = {}
    for name, effect in effects.items():
        estimate, *limits = effect.printed
        cells["Comparison"][name] = effect.comparison
        stub = capitalized(f"{effect.measure} {effect.unit}".strip())
        cells.setdefault(stub, {})[name] = estimate
        intervals[name] = " to ".join(limits)
    cells[f"{1 - ALPHA:.0%} interval"] = intervals
    return [
        [stub, *(own.get(n, "") for n in names)] for stub, own in cells.items() if own
    ]


def comparison(
    entries: Entries,
    effects: Mapping[str, Effect],
    adjusted: Mapping[str, float],
    adjustment: str | None,
) -> Document:
    """Set results side by side, a column each."""
    reports = entries.reports
    columns, notes = [], []
    for name, report in reports.items():
        others = {
            test: report.analysis.secondary(test) for test in ("against", "omnibus")
        }
        columns.append(_column(report, list(others.values())))
        parts = [f"{name}, H1: {report.wording.alternative}"]
        if report.qualifiers() != Qualifiers() or report.rejects_otherwise:
            parts.append(report.conclusion())
        parts += [report.how()] if report.test.pvalue.resamples else []
        parts += [
            f"The {test} p-value is {METHOD_NAMES[other.method]}."
            for test, other in others.items()
            if other and other.method != "asymptotic"
        ]
        notes.append(
            " ".join(
                [*parts, *report.diagnostics(), *filter(None, [report.heavy_tail])]
            )
        )
    notes.append(
        "The against and omnibus rows test H1 and H0, each against no restriction; "
        "holds tests that every contrast is positive. "
        f"The verdict on H1 is at the {ALPHA:.0%} level."
    )
    rows = [[stub, *(column[stub] for column in columns)] for stub in columns[0]]
    if adjustment:
        place = list(columns[0]).index("p-value") + 1
        rows.insert(place, ["p, adjusted", *map(numbers.pvalue, adjusted.values())])
        notes.append(f"{adjustment} The verdicts are not adjusted.")
    notes += [f"{name} was not tested: {why}" for name, why in entries.untested.items()]
    allowed = [report.allowed_for() for report in reports.values()]
    stubs = dict.fromkeys(stub for own in allowed for stub in own)
    rows[3:3] = [[stub, *(own.get(stub, "") for own in allowed)] for stub in stubs]
    rows += _effect_rows(list(reports), effects)
    table = Table("", "", [Span("", [name]) for name in reports], rows)
    return Document("Order-Restricted Tests", [], [], [table], notes)
