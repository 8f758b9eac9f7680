"""The parts of a summary, before any format is chosen."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

WIDTH = 78
STUB_WIDTH = 30
_HEADING_WIDTH = 22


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
        if len(self.rows) <= most:
            return self
        ends = most // 2 - 3
        gap = [
            f"... {len(self.rows) - 2 * ends:,} more rows",
            *[""] * (len(self.header) - 1),
        ]
        return replace(self, rows=[*self.rows[:ends], gap, *self.rows[-ends:]])

    def widths(self) -> list[int]:
        """Return each column's width in characters; longer text is wrapped."""
        columns = list(zip(self.header, *self.rows, strict=True))
        limits = [STUB_WIDTH, *[_HEADING_WIDTH] * (len(columns) - 1)]
        widths = [
            min(max(map(width, cells)), most)
            for cells, most in zip(columns, limits, strict=True)
        ]
        for span, places in self.placed():
            room = sum(widths[places]) + 2 * (len(span.columns) - 1)
            widths[places.start] += max(
                min(width(span.heading), _HEADING_WIDTH) - room, 0
            )
        return widths

    def placed(self) -> Iterator[tuple[Span, slice]]:
        start = 1
        for span in self.spans:
            yield span, slice(start, start + len(span.columns))
            start += len(span.columns)

    def panels(self, page: int = WIDTH) -> Iterator["Table"]:
        """Split a wide table between spans, so that each part fits the page."""
        widths = self.widths()
        groups: list[list[tuple[Span, slice]]] = []
        used = page
        for span, places in self.placed():
            needed = sum(widths[places]) + 2 * len(span.columns)
            if used + needed > page:
                groups.append([])
                used = widths[0]
            groups[-1].append((span, places))
            used += needed
        for number, group in enumerate(groups):
            cells = slice(group[0][1].start, group[-1][1].stop)
            yield Table(
                "" if number else self.caption,
                self.corner,
                [span for span, _ in group],
                [[row[0], *row[cells]] for row in self.rows],
            )


@dataclass(frozen=True)
class Document:
    title: str
    facts: Sequence[tuple[str, str]]
    paragraphs: Sequence[Paragraph]
    tables: Sequence[Table]
    notes: Sequence[str]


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
