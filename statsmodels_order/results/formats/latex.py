"""A summary as LaTeX, which needs the booktabs package and nothing else."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from .document import Document, Table, one_line, width, wrap
from .numbers import Numeral

_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    # After a line break these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≠": r"$\neq$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "\N{MINUS SIGN}": "$-$",
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)")
_GREEK_CAPITALS = {
    "gamma",
    "delta",
    "theta",
    "lambda",
    "xi",
    "pi",
    "sigma",
    "phi",
    "psi",
    "omega",
}
_POINTS_PER_CHARACTER = 4.4
_PAGE = 72  # Characters that fit the article class's text width.
#: The same for a journal's table, in smaller type; and the lines that fit a page.
_COMPACT_PAGE, _COMPACT_LINES = 104, 48


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    greek = _GREEK.fullmatch(unicodedata.name(character, ""))
    if greek:
        name = greek[2].lower().replace("lamda", "lambda")
        if greek[1] == "SMALL" and name != "omicron":
            return rf"$\{name}$"
        if name in _GREEK_CAPITALS:
            return rf"$\{name.title()}$"
    return character


def escape(text: str) -> str:
    if isinstance(text, Numeral):
        text = re.sub(r"(?<!\w)-", "\N{MINUS SIGN}", text)
    escaped = "".join(map(_character, unicodedata.normalize("NFC", one_line(text))))
    return re.sub("-(?=-)", "-{}", escaped)


def _fitted(text: str, columns: int, side: str) -> str:
    """Wrap text that is longer than its column."""
    if width(text) <= columns:
        return escape(text)
    size = round(columns * _POINTS_PER_CHARACTER)
    return rf"\parbox[t]{{{size}pt}}{{\ragged{side}\strut {escape(text)}\strut}}"


def _stacked(text: str, columns: int, side: str, anchor: str = "t") -> str:
    """Break long text into lines, and leave it to TeX to measure them."""
    if width(text) <= columns:
        return escape(text)
    lines = r"\\".join(map(escape, wrap(text, columns)))
    align = "l" if side == "right" else "r"
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{lines}\end{{tabular}}"


def _pages(table: Table) -> Iterator[Table]:
    """Split a journal's table that is too long for a page, as a tabular cannot be."""
    start, used, widths = 0, 0, table.widths()
    for number, row in enumerate(table.rows):
        height = max(map(len, map(wrap, row, widths)))
        if used + height > _COMPACT_LINES and number > start and row[0]:
            yield replace(table, rows=table.rows[start:number])
            start, used = number, 0
        used += height
    yield replace(table, rows=table.rows[start:])


def _tabular(table: Table) -> Iterator[str]:
    widths = table.widths()
    sides = ["right", *["left"] * (len(widths) - 1)]
    yield r"\begin{center}\begin{minipage}{\linewidth}\centering"
    fitted: Callable[[str, int, str], str] = _fitted
    heading = fitted
    if table.is_compact:
        fitted, heading = _stacked, partial(_stacked, anchor="b")
        yield r"\footnotesize\setlength{\tabcolsep}{2.5pt}"
    if table.caption:
        yield escape(table.caption) + r"\par\smallskip"
    if table.is_compact:  # On a narrow page it may reach a little into both margins.
        yield r"\makebox[\linewidth]{%"
    yield rf"\begin{{tabular}}{{l{'r' * (len(widths) - 1)}}}"
    yield r"\toprule"
    if table.has_headings:
        headings = [""]
        for span, at in table.placed():
            count = len(span.columns)
            text = heading(span.heading, sum(widths[at]) + 2 * count, "right")
            headings.append(rf"\multicolumn{{{count}}}{{c}}{{{text}}}")
        yield " & ".join(headings) + r" \\"
        yield "".join(
            rf"\cmidrule(lr){{{at.start + 1}-{at.stop}}}"
            for span, at in table.placed()
            if span.heading
        )
    for number, row in enumerate([table.header, *table.rows]):
        # The braces keep a label such as (0, 5] from being read as a rule's option.
        cells = map(fitted if number else heading, row, widths, sides)
        yield "{}" + " & ".join(cells) + r" \\"
        if number == 0:
            yield r"\midrule"
    yield r"\bottomrule"
    closing = "}" if table.is_compact else ""
    yield r"\end{tabular}" + closing + r"\end{minipage}\end{center}"


def as_latex(document: Document) -> str:
    lines = [
        r"\begingroup\small\sloppy\setlength{\parindent}{0pt}\setlength{\tabcolsep}{4pt}",
        rf"\begin{{center}}\textbf{{{escape(document.title)}}}\end{{center}}",
    ]
    if document.facts:
        facts = "; ".join(f"{name}: {value}" for name, value in document.facts)
        lines.append(escape(facts) + r".\par\smallskip")
    for paragraph in document.paragraphs:
        lead, text = escape(paragraph.lead), escape(paragraph.text)
        lines.append(rf"\textbf{{{lead}:}} {text}\par\smallskip")
    for table in document.tables:
        for panel in table.shortened().panels(
            _COMPACT_PAGE if table.is_compact else _PAGE
        ):
            for page in _pages(panel) if table.is_compact else [panel]:
                lines += _tabular(page)
    lines.append(r"\footnotesize")
    lines += [
        escape(f"[{number}] {note}") + r"\par"
        for number, note in enumerate(document.notes, 1)
    ]
    return "\n".join([*lines, r"\endgroup"])
