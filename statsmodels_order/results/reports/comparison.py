"""Several results side by side."""

from collections.abc import Mapping

from ..formats import numbers
from ..formats.document import Document, Span, Table
from ..formats.numbers import Figure
from .base import METHOD_NAMES, Report


def comparison(reports: Mapping[str, Report]) -> Document:
    """Set results side by side, a column each."""
    stub = ["Model", "Order", "Observations", "Test", "Statistic", "p-value", "Method"]
    stub += ["p, against", "p, omnibus"]
    columns, notes = [], []
    for name, report in reports.items():
        wording = report.wording
        sides = [report.side(name) for name in ("against", "omnibus")]
        columns.append(
            [
                wording.model,
                wording.order,
                Figure(report.nobs),
                report.statistic_names[1],
                numbers.statistic(report.statistic),
                report.pvalue,
                METHOD_NAMES[report.found.method],
                *(numbers.pvalue(s.pvalue, s.error) if s else Figure() for s in sides),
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
