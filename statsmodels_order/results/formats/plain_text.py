"""A summary as text in 78 columns, like those of statsmodels."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from .document import WIDTH, Document, Table, width, wrap


def _hanging(lead: str, text: str) -> Iterator[str]:
    for number, line in enumerate(wrap(text, WIDTH - width(lead))):
        yield (" " * width(lead) if number else lead) + line


def _row(
    cells: Sequence[str], widths: Sequence[int], gaps: Sequence[int]
) -> Iterator[str]:
    for stub, *parts in zip_longest(*map(wrap, cells, widths), fillvalue=""):
        line = stub + " " * (widths[0] - width(stub))
        for part, columns, gap in zip(parts, widths[1:], gaps, strict=True):
            line += " " * (gap + columns - width(part)) + part
        yield line.rstrip()


def _table(table: Table) -> Iterator[str]:
    widths = table.widths()
    count = len(widths) - 1
    spare = max(WIDTH - sum(widths), 2 * count)
    gaps = [min(spare // count, 8)] * count
    widths[0] += spare - sum(gaps)
    if table.caption:
        yield from wrap(table.caption, WIDTH)
    if table.has_headings:
        rooms = [
            sum(widths[at]) + gaps[0] * (len(span.columns) - 1)
            for span, at in table.placed()
        ]
        headings = [span.heading for span in table.spans]
        rules = [
            "-" * room if heading else ""
            for room, heading in zip(rooms, headings, strict=True)
        ]
        for cells in headings, rules:
            yield from _row(["", *cells], [widths[0], *rooms], gaps[: len(rooms)])
    yield from _row(table.header, widths, gaps)
    yield "-" * WIDTH
    for row in table.rows:
        yield from _row(row, widths, gaps)


def _facts(facts: Sequence[tuple[str, str]]) -> Iterator[str]:
    half = (WIDTH - 4) // 2
    columns = []
    for side in facts[::2], facts[1::2]:
        lines = []
        for name, value in side:
            for number, line in enumerate(wrap(value, half - len(name) - 2)):
                lead = "" if number else f"{name}:"
                lines.append(lead + " " * (half - len(lead) - width(line)) + line)
        columns.append(lines)
    for left, right in zip_longest(*columns, fillvalue=" " * half):
        yield f"{left}    {right}".rstrip()


def as_text(document: Document) -> str:
    rule = "=" * WIDTH
    title = [line.center(WIDTH).rstrip() for line in wrap(document.title, WIDTH)]
    lines = [*title, rule, *_facts(document.facts)]
    if document.paragraphs:
        lines.append("-" * WIDTH)
        for paragraph in document.paragraphs:
            lead = f"{paragraph.lead}: ".ljust(document.indent)
            lines += _hanging(lead, paragraph.text)
        lines.append(rule)
    for table in document.tables:
        for panel in table.shortened().panels():
            lines += [*_table(panel), rule]
    if document.notes:
        lines += ["", "Notes:"]
        for number, note in enumerate(document.notes, 1):
            lines += _hanging(f"[{number}] ", note)
    return "\n".join(lines)
