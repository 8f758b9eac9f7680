"""A journal's table, with a row for each result; of several arms, a line for each."""

from collections.abc import Iterator, Mapping

from ...data import print_label
from ..formats import numbers
from ..formats.document import Span, Table, capitalized
from ..formats.numbers import Numeral
from ..reports.base import Report
from ..reports.group_summaries import GroupCells
from ..reports.verdict import Effect
from .effects import printed_effects
from .entries import Entries, Entry, Key
from .footnotes import footnotes

#: Each column's heading, and its cells by their lines.
_Columns = dict[str, dict[Key, str]]
#: A line's keys, and its cells that describe the data.
_Line = tuple[list[Key], list[str]]


def _count(n: int | None) -> str:
    return "" if n is None else Numeral(f"{n:,}")


def _nobs(entry: Entry) -> int | None:
    return entry.report.nobs if entry.report else None


def _effect_columns(
    entries: Entries, effects: Mapping[Key, Effect], alpha: float
) -> _Columns:
    """Give the comparison and the measure a column only if the rows differ in it."""
    if not effects:
        return {}
    columns: _Columns = {}
    of_results = {key: e.comparison for key, e in effects.items() if key[1] is None}
    is_plain = entries.family or (
        len({*of_results.values()}) < 2 and not entries.has_arms
    )
    if of_results and not is_plain:
        columns["Comparison"] = of_results
    measures = {key: effect.measure for key, effect in effects.items()}
    measure = next(iter(measures.values()))
    if len({*measures.values()}) > 1:
        columns["Measure"], measure = measures, "effect"
    controls: dict[Key, str] = {
        (e.name, print_label(e.control)): "Reference" for e in entries if e.arms
    }
    heading = f"{capitalized(measure)} ({numbers.level(1 - alpha)} CI)"
    return columns | {heading: {**controls, **printed_effects(effects)}}


def _pvalue(test: Report | str | None) -> str:
    if isinstance(test, Report):
        return numbers.journal_pvalue(test.test.pvalue.value)
    return "not tested"


def _pvalue_columns(entries: Entries) -> _Columns:
    arms = {(e.name, arm.name): arm for e in entries for arm in e.arms}
    columns: _Columns = {}
    if entries.family and arms:
        heading = "P for trend" if entries.family == "step_down" else "P"
        columns[heading] = {key: _pvalue(arm.test) for key, arm in arms.items()}
    if entries.arm_adjustment or entries.family == "step_down":
        columns["Adjusted P"] = {
            key: numbers.journal_pvalue(arm.adjusted)
            if isinstance(arm.test, Report)
            else "not tested"
            for key, arm in arms.items()
        }
    if entries.family == "step_down":
        columns["Effective"] = {
            key: "yes" if arm.is_effective else "no" for key, arm in arms.items()
        }
    if entries.family and arms:
        return columns
    own = "overall P" if arms else "P"
    columns[capitalized(own)] = {(e.name, None): _pvalue(e.report) for e in entries}
    if entries.adjustment:
        columns[f"Adjusted {own}"] = {
            (e.name, None): numbers.journal_pvalue(e.adjusted)
            for e in entries
            if e.report
        }
    return columns


def _needs_name(group: str) -> bool:
    """Tell whether a heading would mean nothing without the name of its variable."""
    return isinstance(group, Numeral) or group.lower() in ("no", "yes", "false", "true")


def _side_by_side(
    entries: Entries, cells: Mapping[str, GroupCells], groups: list[str], heading: str
) -> tuple[list[Span], list[_Line]]:
    """Return a pair of columns for each group, and each result's one line."""
    lines: list[_Line] = []
    for entry in entries:
        known = cells[entry.name].groups if entry.name in cells else {}
        line = [entry.name]
        for group in groups:
            n, (text,) = known.get(group, (None, [""]))
            line += [_count(n), text]
        lines.append(([(entry.name, None)], line))
    by = {report.variables[1] for report in entries.sources}
    if len(by) == 1 and None not in by and all(map(_needs_name, groups)):
        groups = [f"{next(iter(by))} = {group}" for group in groups]
    return [Span(group, ["n", heading]) for group in groups], lines


def _by_group(
    entry: Entry, cells: GroupCells | None, headings: list[str]
) -> Iterator[_Line]:
    """Yield a line for each group, any control first. The result's cells go on that."""
    known = cells.groups if cells else {}
    names: list[str] = list(known) or [""]
    if entry.arms:
        names = [print_label(entry.control), *(arm.name for arm in entry.arms)]
    for place, name in enumerate(names):
        n, own = known.get(name, (None if name else _nobs(entry), []))
        if cells and len(headings) > 1:
            by_heading = dict(zip(cells.headings, own, strict=False))
            own = [by_heading.get(heading, "") for heading in headings]
        line = [
            "" if place else entry.name,
            name,
            _count(n),
            *(own or [""] * len(headings)),
        ]
        yield [(entry.name, name), *([] if place else [(entry.name, None)])], line


def _data_columns(
    entries: Entries, cells: Mapping[str, GroupCells]
) -> tuple[list[Span], list[_Line]]:
    """Return the columns that describe the data, and the lines, each with its stub."""
    if not (cells or entries.has_arms):
        return [Span("", ["n"])], [
            ([(e.name, None)], [e.name, _count(_nobs(e))]) for e in entries
        ]
    headings = list(dict.fromkeys(a for own in cells.values() for a in own.headings))
    if len(headings) > 1 and all(len(own.headings) == 1 for own in cells.values()):
        headings = ["Summary"]
    groups = list(dict.fromkeys(a for own in cells.values() for a in own.groups))
    if (
        len(groups) == 2
        and len(headings) == 1
        and cells.keys() == entries.reports.keys()
        and not entries.has_arms
    ):
        return _side_by_side(entries, cells, groups, headings[0])
    lines = [a for e in entries for a in _by_group(e, cells.get(e.name), headings)]
    by = {report.variables[1] for report in entries.sources}
    columns = [(by.pop() if len(by) == 1 else None) or "Group", "n", *headings]
    if entries.family and entries.has_arms:  # The groups are the stub.
        columns, lines = columns[1:], [(keys, line[1:]) for keys, line in lines]
    if not cells:  # The levels of a fitted model have no n.
        columns, lines = columns[:-1], [(keys, line[:-1]) for keys, line in lines]
    return [Span("", [column]) for column in columns], lines


def journal_table(
    entries: Entries,
    cells: Mapping[str, GroupCells],
    effects: Mapping[Key, Effect],
    alpha: float,
) -> tuple[Table, list[str]]:
    """Lay out the results, and return the table with its notes."""
    spans, lines = _data_columns(entries, cells)
    columns: _Columns = {}
    if not entries.share_horizon:
        columns["Horizon"] = {(a, None): text for a, text in entries.horizons.items()}
    columns |= _effect_columns(entries, effects, alpha) | _pvalue_columns(entries)
    notes, marks = footnotes(entries, cells, effects)
    if marks:
        columns["Notes"] = marks
    rows = [
        [
            *line,
            *(next((own[k] for k in keys if k in own), "") for own in columns.values()),
        ]
        for keys, line in lines
    ]
    spans.append(Span("", list(columns)))
    # Where a result takes several lines, its groups are in the second column.
    is_nested = any(not row[0] for row in rows[1:])
    table = Table("", entries.heading, spans, rows, True, has_inner_stub=is_nested)
    return table, notes
