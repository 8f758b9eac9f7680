"""Several results side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...inference.hypothesis_test import SecondaryTest
from ..formats import numbers
from ..formats.document import Span, Table, capitalized, joined
from ..formats.numbers import Numeral
from ..reports.base import Report
from ..reports.group_summaries import GroupCells
from ..reports.side_rows import METHOD_NAMES
from ..reports.verdict import Effect, Qualifiers
from .effects import printed_effects
from .entries import Entries, Entry, Key
from .footnotes import lowest_effective

#: The rows of a table: each one's stub, and its cells by the names of their columns.
_Rows = dict[str, dict[str, str]]


def _column(report: Report, others: list[SecondaryTest | None]) -> dict[str, str]:
    against, omnibus = (
        numbers.pvalue(s.pvalue, s.error, s.is_bound) if s else "" for s in others
    )
    sides = "two-sided" if report.test.is_two_sided else None
    proof = report.proof if report.can_be_shown else None
    return {
        "Model": report.wording.model,
        "Order": report.wording.order,
        "Observations": Numeral("" if report.nobs is None else report.nobs),
        "Test": joined(report.analysis.statistic_titles[0], sides, by=", "),
        "Statistic": numbers.statistic(report.statistic),
        "p-value": report.printed_pvalue,
        "Method": METHOD_NAMES[report.test.pvalue.method],
        "p, against": against,
        "p, omnibus": omnibus,
        "p, holds": numbers.pvalue(proof.pvalue) if proof else "",
        "Verdict": report.verdict(report.alpha),
    }


def _measure(effect: Effect) -> str:
    return capitalized(joined(effect.measure, effect.unit))


def _effect_rows(entries: Entries, effects: Mapping[Key, Effect], level: str) -> _Rows:
    """Give each measure a row of its own; and each arm its effect and its p-value."""
    rows: _Rows = {"Comparison": {}}
    intervals = {}
    for (name, arm), effect in effects.items():
        if arm is None:
            estimate, *limits = effect.printed
            rows["Comparison"][name] = effect.comparison
            rows.setdefault(_measure(effect), {})[name] = estimate
            intervals[name] = " to ".join(limits)
    rows[f"{level} interval"] = intervals
    printed = printed_effects(effects)
    for entry in entries:
        for own in entry.arms:
            if (key := (entry.name, own.name)) in effects:
                effect = effects[key]
                stub = f"{effect.comparison}: {_measure(effect).lower()} ({level} CI)"
                rows.setdefault(stub, {})[entry.name] = printed[key]
                if isinstance(own.test, Report):
                    stub = f"{effect.comparison}: p, adjusted"
                    rows.setdefault(stub, {})[entry.name] = numbers.pvalue(own.adjusted)
    return rows


def _group_rows(cells: Mapping[str, GroupCells]) -> _Rows:
    rows: _Rows = {}
    for name, own in cells.items():
        for group, (_, texts) in own.groups.items():
            for heading, text in zip(own.headings, texts, strict=True):
                rows.setdefault(f"{group}: {heading}", {})[name] = text
    return rows


def _note(name: str, report: Report, others: Mapping[str, SecondaryTest | None]) -> str:
    wording = report.wording
    is_qualified = report.qualifiers() != Qualifiers() or report.rejects_otherwise
    return joined(
        f"{name}, H1: {wording.alternative}",
        wording.scale and f"Scale: {wording.scale}",
        report.conclusion() if is_qualified else None,
        report.how() if report.test.pvalue.resamples else None,
        *(
            f"The {test} p-value is {METHOD_NAMES[other.method]}."
            for test, other in others.items()
            if other and other.method != "asymptotic"
        ),
        *report.diagnostics(),
        report.heavy_tail,
    )


def _arms_as_results(
    entries: Entries, effects: Mapping[Key, Effect]
) -> tuple[Entries, dict[Key, Effect]]:
    """Give each test of `pairwise` or `step_down` a column."""
    (entry,) = entries
    rows = [
        Entry(arm.name, arm.test, adjusted=arm.adjusted)
        for arm in entry.arms
        if isinstance(arm.test, Report)
    ]
    own = replace(
        entries, rows=rows, adjustment=entries.arm_adjustment, arm_adjustment=""
    )
    return own, {(arm or "", None): effect for (_, arm), effect in effects.items()}


def _closing_notes(entries: Entries, alpha: float) -> Iterator[str]:
    yield (
        "The against and omnibus rows test H1 and H0, each against no restriction; "
        "holds tests that every contrast is positive. "
        f"The verdict on H1 is at the {numbers.level(alpha)} level."
    )
    if entries.adjustment:
        yield f"{entries.adjustment} The verdicts are not adjusted."
    if entries.arm_adjustment:
        yield f"Each group is also tested against the control. {entries.arm_adjustment}"
    yield from (f"{e.name} was not tested: {e.reason}" for e in entries if e.reason)


def comparison(
    entries: Entries,
    cells: Mapping[str, GroupCells],
    effects: Mapping[Key, Effect],
    alpha: float,
) -> tuple[Table, list[str]]:
    """Set results side by side, a column each; return the table with its notes."""
    notes = [lowest_effective(e) for e in entries if entries.family == "step_down"]
    if entries.family and entries.has_arms:
        entries, effects = _arms_as_results(entries, effects)
        cells = {name: own for own in cells.values() for name in entries.reports}
    reports = entries.reports
    columns = {}
    for name, report in reports.items():
        others = {a: report.analysis.secondary(a) for a in ("against", "omnibus")}
        columns[name] = _column(report, list(others.values()))
        notes.append(_note(name, report, others))
    rows: _Rows = {}
    for stub in next(iter(columns.values())):
        rows[stub] = {name: column[stub] for name, column in columns.items()}
        if stub == "Observations":
            for name, report in reports.items():
                for part, text in report.allowed_for().items():
                    rows.setdefault(part, {})[name] = text
            rows |= {"Horizon": entries.horizons} | _group_rows(cells)
        if stub == "p-value" and entries.adjustment:
            rows["p, adjusted"] = {
                e.name: numbers.pvalue(e.adjusted) for e in entries if e.report
            }
    rows |= _effect_rows(entries, effects, numbers.level(1 - alpha))
    body = [
        [stub, *(own.get(a, "") for a in reports)] for stub, own in rows.items() if own
    ]
    table = Table("", "", [Span("", [name]) for name in reports], body)
    notes += dict.fromkeys(own.note for own in cells.values())
    return table, [*notes, *_closing_notes(entries, alpha)]
