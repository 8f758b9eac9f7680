"""Several results side by side."""

from collections.abc import Mapping

from ...inference.hypothesis_test import SecondaryTest
from ..formats import numbers
from ..formats.document import Document, Span, Table
from ..formats.numbers import Numeral
from .base import METHOD_NAMES, Report
from .verdict import ALPHA, Qualifiers


def _column(report: Report, others: list[SecondaryTest | None]) -> dict[str, str]:
    against, omnibus = (
        numbers.pvalue(s.pvalue, s.error, s.is_bound) if s else "" for s in others
    )
    win = report.headline()
    estimate, *limits = win.printed if win else [""]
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
        "Comparison": win.comparison if win else "",
        "Win probability": estimate,
        f"{1 - ALPHA:.0%} interval": " to ".join(limits),
    }


def comparison(reports: Mapping[str, Report]) -> Document:
    """Set results side by side, a column each."""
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
    allowed = [report.allowed_for() for report in reports.values()]
    stubs = dict.fromkeys(stub for own in allowed for stub in own)
    rows[3:3] = [[stub, *(own.get(stub, "") for own in allowed)] for stub in stubs]
    if not any(column["Comparison"] for column in columns):
        del rows[-3:]
    table = Table("", "", [Span("", [name]) for name in reports], rows)
    return Document("Order-Restricted Tests", [], [], [table], notes)
