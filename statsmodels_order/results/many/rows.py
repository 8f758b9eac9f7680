"""A journal's table, with a row for each result."""

from collections.abc import Mapping

from ..formats import numbers
from ..formats.document import Document, Span, Table
from ..formats.numbers import Numeral
from ..reports.base import Report
from ..reports.verdict import ALPHA, Effect
from .entries import Entries
from .footnotes import footnotes

#: With more groups than this, each takes a line and not a pair of columns.
_MOST_SIDE_BY_SIDE = 4

#: Each column's heading, and its cells by the names of their results.
_Columns = dict[str, Mapping[str, str]]
_Summaries = Mapping[str, Mapping[str, tuple[int, str]]]


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def _count(n: int | None) -> str:
    return "" if n is None else Numeral(f"{n:,}")


def printed_effects(effects: Mapping[str, Effect]) -> dict[str, str]:
    """Print each estimate with its interval."""
    # Measures without a unit share their decimals, so that the column can be scanned.
    decimals = numbers.shared_decimals(
        effect.upper - effect.lower for effect in effects.values() if effect.is_unitless
    )
    cells: dict[str, str] = {}
    for name, effect in effects.items():
        values = effect.estimate, effect.lower, effect.upper
        shared = [f"{value:z.{decimals}f}" for value in values]
        printed = shared if effect.is_unitless else effect.printed
        cells[name] = Numeral("{} ({}, {})".format(*printed))
    return cells


def _effect_columns(effects: Mapping[str, Effect]) -> _Columns:
    """Give the comparison and the measure a column only if the rows differ in it."""
    if not effects:
        return {}
    columns: _Columns = {
        "Comparison": {name: effect.comparison for name, effect in effects.items()},
        "Measure": {name: effect.measure for name, effect in effects.items()},
    }
    columns = {head: own for head, own in columns.items() if len({*own.values()}) > 1}
    measure = "Effect" if "Measure" in columns else next(iter(effects.values())).measure
    return columns | {
        f"{capitalized(measure)} ({1 - ALPHA:.0%} CI)": printed_effects(effects)
    }


def _side_by_side(
    names: list[str], summaries: _Summaries, groups: list[str], heading: str
) -> tuple[list[Span], dict[str, list[list[str]]]]:
    """Return a pair of columns for each group, and each result's one line."""
    lines = {}
    for name in names:
        cells = [summaries.get(name, {}).get(group, (None, "")) for group in groups]
        lines[name] = [[cell for n, text in cells for cell in (_count(n), text)]]
    return [Span(group, ["n", heading]) for group in groups], lines


def _group_cells(
    names: list[str], reports: Mapping[str, Report], summaries: _Summaries
) -> tuple[list[Span], dict[str, list[list[str]]]]:
    """Return the columns that describe the data, and each result's lines in them."""
    totals = {name: _count(report.nobs) for name, report in reports.items()}
    groups = max((list(own) for own in summaries.values()), key=len)
    if not groups:
        return [Span("", ["n"])], {name: [[totals.get(name, "")]] for name in names}
    headings = {reports[n].group_summary_key[0] for n, own in summaries.items() if own}
    heading = headings.pop() if len(headings) == 1 else "Summary"
    if len(groups) <= _MOST_SIDE_BY_SIDE and all(
        own and own.keys() <= set(groups) for own in summaries.values()
    ):
        return _side_by_side(names, summaries, groups, heading)
    lines = {
        name: [[g, _count(n), text] for g, (n, text) in summaries.get(name, {}).items()]
        or [["", totals.get(name, ""), ""]]
        for name in names
    }
    return [Span("", ["Group", "n", heading])], lines


def _with_variable(spans: list[Span], effects: Mapping[str, Effect]) -> list[Span]:
    """Head numbered groups as the effects name them, such as ``dose = 10``."""
    leads = {effect.first.rpartition(" ")[0] for effect in effects.values()}
    if len(leads) != 1 or not all(isinstance(s.heading, Numeral) for s in spans):
        return spans
    (lead,) = leads
    return [Span(f"{lead} {span.heading}".strip(), span.columns) for span in spans]


def journal_table(
    entries: Entries,
    effects: Mapping[str, Effect],
    adjusted: Mapping[str, float],
    adjustment: str | None,
) -> Document:
    """Lay out the results; `adjustment` says how the `adjusted` p-values were made."""
    names, reports = list(entries.rows), entries.reports
    summaries = {name: report.group_summaries() for name, report in reports.items()}
    spans, lines = _group_cells(names, reports, summaries)
    spans = _with_variable(spans, effects)
    columns = _effect_columns(effects)
    columns["P"] = {
        name: numbers.journal_pvalue(report.test.pvalue.value)
        for name, report in reports.items()
    }
    columns["P"] = {**columns["P"], **dict.fromkeys(entries.untested, "not tested")}
    if adjustment:
        columns["Adjusted P"] = {
            name: numbers.journal_pvalue(value) for name, value in adjusted.items()
        }
    notes, marks = footnotes(entries, summaries, effects, adjustment)
    if marks:
        columns["Notes"] = marks
    rows = []
    for name in names:
        first, *others = lines[name]
        rows.append([name, *first, *(own.get(name, "") for own in columns.values())])
        rows += [["", *line, *[""] * len(columns)] for line in others]
    spans.append(Span("", list(columns)))
    table = Table("", entries.heading, spans, rows, is_compact=True)
    titles = {report.wording.title for report in reports.values()}
    title = titles.pop() if len(titles) == 1 else "Order-Restricted Tests"
    return Document(title, [], [], [table], notes)
