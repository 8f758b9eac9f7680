"""A summary as HTML and as CSV. Labels stay text in both."""

import csv
import html
import io
import re
from collections.abc import Iterator, Sequence

from .document import Document, Table, one_line
from .numbers import Numeral

_CELL = "padding:2px 10px;overflow-wrap:break-word;max-width:22em;"
_NO_WRAP = "white-space:nowrap;"
_RULES = "border-collapse:collapse;border-top:2px solid;border-bottom:2px solid;"

_MONTH = (
    "(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    "|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)"
)
# What a spreadsheet would run as a formula, or turn into a date, a time or a number.
_NOT_TEXT = re.compile(
    r"\s*([=+\-@]|("
    + "|".join(
        [
            r"(0?[1-9]|1[0-2]) ?[-/] ?(\d{1,2}|\d{4})",
            r"(\d{1,2}|\d{4}) ?[-/] ?(0?[1-9]|1[0-2])",
            r"\d{1,4}([-/.]\d{1,4}){2}",
            r"\d+:\d{1,2}(:\d{1,2})?( ?[ap]m)?|\d{1,2} [ap]m?",
            rf"{_MONTH}[-/. ]*\d{{1,4}}([-/, ]+\d{{2,4}})?",
            rf"\d{{1,4}}[-/. ]*{_MONTH}([-/, ]*\d{{1,4}})?",
            r"0\d+|\d{16,}|\d+(\.\d+)?e[-+]?\d+|\d+ \d+/\d+|\(\d+(\.\d+)?\)",
        ]
    )
    + r")\s*$)",
    re.IGNORECASE,
)


def escape(text: str) -> str:
    # Notebooks read text between dollar signs as mathematics, unless tags part them.
    return html.escape(one_line(text)).replace("$", "<span>$</span>")


def _html_row(cells: Sequence[str], tag: str, extra: str = "") -> str:
    scope = ' scope="col"' if tag == "th" else ""
    first = f'<th style="{_CELL}text-align:left;{extra}">{escape(cells[0])}</th>'
    rest = "".join(
        f'<{tag}{scope} style="{_CELL}text-align:right;{extra}'
        f'{_NO_WRAP if isinstance(cell, Numeral) else ""}">{escape(cell)}</{tag}>'
        for cell in cells[1:]
    )
    return f"<tr>{first}{rest}</tr>"


def _html_table(table: Table) -> Iterator[str]:
    if table.caption:
        yield f"<p>{escape(table.caption)}</p>"
    yield '<div style="overflow-x:auto">'
    yield f'<table class="simpletable" style="{_RULES}margin:0.6em 0"><thead>'
    if table.has_headings:
        headings = "".join(
            f'<th colspan="{len(span.columns)}" style="{_CELL}text-align:center;'
            'border-bottom:1px dotted">'
            f"{escape(span.heading)}</th>"
            for span in table.spans
        )
        yield f"<tr><td></td>{headings}</tr>"
    yield _html_row(table.header, "th", "border-bottom:1px solid;")
    yield "</thead><tbody>"
    for row in table.rows:
        yield _html_row(row, "td")
    yield "</tbody></table></div>"


def as_html(document: Document) -> str:
    lines = ['<div style="max-width:52em">', f"<h4>{escape(document.title)}</h4>"]
    if document.facts:
        lines.append(f'<table class="simpletable" style="{_RULES}">')
        lines += [
            _html_row([f"{name}:", value], "td") for name, value in document.facts
        ]
        lines.append("</table>")
    for paragraph in document.paragraphs:
        lines.append(
            f"<p><strong>{escape(paragraph.lead)}:</strong> "
            f"{escape(paragraph.text)}</p>"
        )
    for table in document.tables:
        lines += _html_table(table.shortened())
    if document.notes:
        lines += [
            "<p>Notes:</p><ol>",
            *(f"<li>{escape(note)}</li>" for note in document.notes),
            "</ol>",
        ]
    return "\n".join([*lines, "</div>"])


def spreadsheet_cell(cell: str) -> str:
    text = one_line(cell)
    is_number = isinstance(cell, Numeral) and " " not in text
    return "'" + text if not is_number and _NOT_TEXT.match(text) else text


def as_csv(document: Document) -> str:
    rows: list[Sequence[str]] = [[document.title], *document.facts]
    rows += [[paragraph.lead, paragraph.text] for paragraph in document.paragraphs]
    for table in document.tables:
        rows += [[], [table.caption]] if table.caption else [[]]
        if table.has_headings:
            rows.append(
                ["", *(span.heading for span in table.spans for _ in span.columns)]
            )
        rows += [table.header, *table.rows]
    # The rows of a journal's table refer to the notes by number.
    is_numbered = any(table.is_compact for table in document.tables)
    rows.append([])
    for number, note in enumerate(document.notes, 1):
        rows.append([f"Note [{number}]" if is_numbered else "Note", note])
    columns = max(map(len, rows))
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    # A spreadsheet may split at semicolons too, so cells that hold one are quoted.
    quoting = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        cells = [*map(spreadsheet_cell, row), *[""] * (columns - len(row))]
        (quoting if any(";" in cell for cell in cells) else writer).writerow(cells)
    return stream.getvalue()
