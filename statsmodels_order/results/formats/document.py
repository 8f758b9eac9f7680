"""The parts of a summary, before any format is chosen."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

WIDTH = 78
STUB_WIDTH = 30
_HEADING_WIDTH = 22
#: A journal's cell has room for an estimate with its two limits.
_INTERVAL_WIDTH = 28
_LEAST_STUB_WIDTH = 14
#: A confidence level stays with its abbreviation.
_WORD = re.compile(r"\(\d+% CI\)|\S+")


class Detail(str):
    """A note that only the full summary gives: it changes nothing that one reports."""

    __slots__ = ()


def detail_unless(matters: object, note: str) -> str:
    return note if matters else Detail(note)


@dataclass(frozen=True)
class Paragraph:
    lead: str
    text: str


@dataclass(frozen=True)
class Span:
    """Adjacent columns under one heading."""

    heading: str
    columns: Sequence[str]


@dataclass(frozen=True)
class Table:
    """Rows that start with a label, then hold a cell for each column of the spans."""

    caption: str
    corner: str
    spans: Sequence[Span]
    rows: Sequence[Sequence[str]]
    #: A journal's table keeps every row, and wraps its headings and labels to fit.
    is_compact: bool = False
    stub_width: int = STUB_WIDTH
    #: Whether the first span is one column that also labels the rows, in every panel.
    has_inner_stub: bool = False

    @property
    def header(self) -> list[str]:
        return [
            self.corner,
            *(column for span in self.spans for column in span.columns),
        ]

    @property
    def has_headings(self) -> bool:
        return any(span.heading for span in self.spans)

    def shortened(self, most: int = 30) -> "Table":
        """Keep both ends of a long table."""
        if len(self.rows) <= most or self.is_compact:
            return self
        ends = most // 2 - 3
        gap = [
            f"... {len(self.rows) - 2 * ends:,} more rows",
            *[""] * (len(self.header) - 1),
        ]
        return replace(self, rows=[*self.rows[:ends], gap, *self.rows[-ends:]])

    def widths(self) -> list[int]:
        """Return each column's width in characters; longer text is wrapped."""
        corner, *heads = self.header
        if self.is_compact:
            heads = [max(head.split(" "), key=width) for head in heads]
        columns = list(zip([corner, *heads], *self.rows, strict=True))
        most = _INTERVAL_WIDTH if self.is_compact else _HEADING_WIDTH
        limits = [self.stub_width, *[most] * (len(columns) - 1)]
        widths = [
            min(max(map(width, cells)), most)
            for cells, most in zip(columns, limits, strict=True)
        ]
        for span, places in self.placed():
            heading = span.heading
            if self.is_compact:
                heading = max(heading.split(" "), key=width)
            room = sum(widths[places]) + 2 * (len(span.columns) - 1)
            widths[places.start] += max(min(width(heading), _HEADING_WIDTH) - room, 0)
        return widths

    def placed(self) -> Iterator[tuple[Span, slice]]:
        start = 1
        for span in self.spans:
            yield span, slice(start, start + len(span.columns))
            start += len(span.columns)

    def panels(self, page: int = WIDTH) -> Iterator["Table"]:
        """Split a wide table between spans, so that each part fits the page."""
        widths, stub = self.widths(), self.stub_width
        if self.is_compact:
            left = page - sum(widths[1:]) - 2 * len(widths[1:])
            if left < min(widths[0], _LEAST_STUB_WIDTH):  # It has to be split anyway.
                widest = max(
                    sum(widths[at]) + 2 * len(span.columns)
                    for span, at in self.placed()
                )
                left = min(page - widest, STUB_WIDTH)
            stub = max(left, _LEAST_STUB_WIDTH)
            widths = replace(self, stub_width=stub).widths()
        placed = list(self.placed())
        repeated, others = placed[: self.has_inner_stub], placed[self.has_inner_stub :]
        start = widths[0] + (widths[1] + 2 if repeated else 0)
        groups: list[list[tuple[Span, slice]]] = []
        used = page
        for span, places in others:
            needed = sum(widths[places]) + 2 * len(span.columns)
            if used + needed > page:
                groups.append(list(repeated))
                used = start
            groups[-1].append((span, places))
            used += needed
        for number, group in enumerate(groups):
            yield replace(
                self,
                caption="" if number else self.caption,
                spans=[span for span, _ in group],
                rows=[
                    [row[0], *(cell for _, at in group for cell in row[at])]
                    for row in self.rows
                ],
                stub_width=stub,
            )


@dataclass(frozen=True)
class Document:
    title: str
    facts: Sequence[tuple[str, str]]
    paragraphs: Sequence[Paragraph]
    tables: Sequence[Table]
    notes: Sequence[str]
    #: In plain text, the columns that the paragraphs' leads take, to line them up.
    indent: int = 0


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(*parts: str | None, by: str = " ") -> str:
    """Join the parts of a text that are there."""
    return by.join(filter(None, parts))


def enumerated(parts: Sequence[str], word: str = "and") -> str:
    """Return ``a, b and c``."""
    *others, last = parts
    return f"{', '.join(others)} {word} {last}" if others else last


def one_line(text: str) -> str:
    """Replace line breaks and control characters with spaces."""
    if text.isprintable():
        return text
    return "".join(
        " " if unicodedata.category(c) in ("Cc", "Zl", "Zp", "Zs") else c for c in text
    )


def width(text: str) -> int:
    """Count the columns that text fills in a terminal."""
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


def wrap(text: str, columns: int) -> list[str]:
    """Break at spaces, or within a word that is too long; wide characters count 2."""
    lines, words = [""], _WORD.findall(one_line(text))
    if width(whole := " ".join(words)) <= columns:
        return [whole]
    for word in words:
        if lines[-1] and width(lines[-1]) + 1 + width(word) <= columns:
            lines[-1] += " " + word
            continue
        if lines[-1]:
            lines.append("")
        if width(word) <= columns:
            lines[-1] = word
            continue
        for character in word:
            if lines[-1] and width(lines[-1] + character) > columns:
                lines.append("")
            lines[-1] += character
    return lines
