"""Several results side by side."""

from collections.abc import Mapping

from ...inference.analysis import SecondaryTest
from ..formats import numbers
from ..formats.document import Document, Span, Table
from ..formats.numbers import Numeral
from .base import METHOD_NAMES, Report
from .verdict import ALPHA, Qualifiers


def _column(report: Report, sides: list[SecondaryTest | None]) -> dict[str, str]:
    against, omnibus = (numbers.pvalue(s.pvalue, s.error) if s else "" for s in sides)
    win = report.headline()
    estimate, *limits = win.figures if win else [""]
    return {
        "Model": report.wording.model,
        "Order": report.wording.order,
        "Observations": Numeral("" if report.nobs is None else report.nobs),
        "Test": report.statistic_names[1]
        + ", two-sided" * (report.alternative != "order"),
        "Statistic": numbers.statistic(report.statistic),
        "p-value": report.pvalue,
        "Method": METHOD_NAMES[report.found.method],
        "p, against": against,
        "p, omnibus": omnibus,
        "Verdict": report.verdict(ALPHA),
        "Comparison": win.comparison if win else "",
        "Win probability": estimate,
        f"{1 - ALPHA:.0%} interval": " to ".join(limits),
    }


def comparison(reports: Mapping[str, Report]) -> Document:
    """Set results side by side, a column each."""
    columns, notes = [], []
    for name, report in reports.items():
        sides = {test: report.side(test) for test in ("against", "omnibus")}
        columns.append(_column(report, list(sides.values())))
        parts = [f"{name}, H1: {report.wording.alternative}"]
        if report.qualifiers() != Qualifiers():
            parts.append(report.conclusion())
        parts += [report.how()] if report.found.resamples else []
        parts += [
            f"The {test} p-value is {METHOD_NAMES[side.method]}."
            for test, side in sides.items()
            if side and side.method != "asymptotic"
        ]
        notes.append(" ".join([*parts, *report.diagnostics()]))
    notes.append(
        "The against and omnibus rows test H1 and H0, each against no restriction. "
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
