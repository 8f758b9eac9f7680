"""A summary as a Word file, with real tables. It needs python-docx."""

import os
import re
from typing import IO, Any

from ..._running import import_extra
from .document import Document, Table, one_line, width, wrap

_POINTS, _TABLE_POINTS = 9, 8
#: The width of the text, which suits A4 and Letter, in points and in characters.
_PAGE_POINTS, _PAGE = 468, 104
#: The room at each side of a cell's text.
_PADDING = 2.5
_NOT_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


def _docx(module: str = "") -> Any:
    return import_extra(f"docx{module}", "word", "to_docx", "python-docx")


def _points(size: float) -> Any:
    return _docx(".shared").Pt(size)


def _write(paragraph: Any, text: str, bold: bool = False) -> None:
    text = _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", one_line(text))
    paragraph.add_run(text).bold = bold or None


def _add(parent: Any, tag: str, **attributes: str) -> Any:
    """Append an element of the file's XML for which python-docx has no interface."""
    element = _docx(".oxml").OxmlElement(f"w:{tag}")
    for name, value in attributes.items():
        element.set(_docx(".oxml.ns").qn(f"w:{name}"), value)
    parent.append(element)
    return element


def _rule(cell: Any, eighths: dict[str, int]) -> None:
    """Draw lines on these sides of a cell, so many eighths of a point thick."""
    borders = _add(cell._tc.get_or_add_tcPr(), "tcBorders")
    for side, size in eighths.items():
        if size:
            _add(borders, side, val="single", sz=str(size), color="000000")


def _length(text: str, bold: bool = False) -> float:
    """Estimate a text's points generously, as a reader may lack the font."""
    ems = sum(
        0.37 if c in " .,()[]-fijlt" else 0.95 if c in "%<>mwMW" else 0.66 * width(c)
        for c in text
    )
    return ems * _TABLE_POINTS * (1.12 if bold else 1) + 2 * _PADDING


def _column_points(table: Table) -> list[float]:
    """Make room for every number and word; the labels take what is left."""
    widths = table.widths()
    points = [
        max(
            *(_length(line, bold=True) for line in wrap(head, most)),
            *(_length(line) for cell in {"", *cells} for line in wrap(cell, most)),
        )
        for most, head, *cells in zip(widths, table.header, *table.rows, strict=True)
    ]
    for span, at in table.placed():
        lines = wrap(span.heading, sum(widths[at]) + 2 * len(span.columns) - 2)
        needed = max(_length(line, bold=True) for line in lines)
        points[at.start] += max(needed - sum(points[at]), 0)
    points[0] = min(points[0], max(_PAGE_POINTS - sum(points[1:]), 80))
    for place, head in enumerate(table.header):  # Keep a heading whole if it has room.
        if 0 < _length(head, bold=True) - points[place] <= _PAGE_POINTS - sum(points):
            points[place] = _length(head, bold=True)
    spare = max(_PAGE_POINTS - sum(points), 0) / len(points)
    return [own + spare for own in points]


def _add_table(file: Any, table: Table) -> None:
    if table.caption:
        caption = file.add_paragraph()
        caption.paragraph_format.keep_with_next = True
        _write(caption, table.caption)
    lines = [table.header, *table.rows]
    top = int(table.has_headings)
    grid = file.add_table(top + len(lines), len(table.header))
    grid.autofit, grid.alignment = False, 1
    for column, points in zip(grid.columns, _column_points(table), strict=True):
        column.width = _points(points)
    margins = _docx(".oxml").OxmlElement("w:tblCellMar")
    grid._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    for side in "left", "right":
        _add(margins, side, w=f"{20 * _PADDING:.0f}", type="dxa")
    sizes = [column.width for column in grid.columns]
    for number, row in enumerate(grid.rows):
        cells, is_head = row.cells, number <= top
        _add(row._tr.get_or_add_trPr(), "cantSplit")
        if is_head:
            _add(row._tr.get_or_add_trPr(), "tblHeader")
        for cell, size in zip(cells, sizes, strict=True):
            cell.width = size
        if number < top:
            texts = ["", *(span.heading for span in table.spans)]
            spanned = [
                cells[at.start].merge(cells[at.stop - 1]) for _, at in table.placed()
            ]
            cells = [cells[0], *spanned]
        else:
            texts = list(lines[number - top])
        for place, (cell, text) in enumerate(zip(cells, texts, strict=True)):
            paragraph = cell.paragraphs[0]
            is_stub = place <= table.has_inner_stub
            paragraph.alignment = 0 if is_stub else 1 if number < top else 2
            if is_head:
                paragraph.paragraph_format.keep_with_next = True
            _write(paragraph, text, bold=is_head)
            paragraph.runs[0].font.size = _points(_TABLE_POINTS)
            below = 4 * (number == top or (number < top and bool(text)))
            below = 8 if number == top + len(table.rows) else below
            if below or number == 0:
                _rule(cell, {"top": 8 * (number == 0), "bottom": below})
            if is_head:
                _add(cell._tc.get_or_add_tcPr(), "vAlign", val="bottom")
    file.add_paragraph()  # Word joins two tables that touch.


def to_docx(document: Document, path: str | os.PathLike[str] | IO[bytes]) -> None:
    file = _docx().Document()
    file.core_properties.author = file.core_properties.comments = ""
    section, style = file.sections[0], file.styles["Normal"]
    margin = (section.page_width - _points(_PAGE_POINTS)) // 2
    section.left_margin = section.right_margin = margin
    style.font.name, style.font.size = "Times New Roman", _points(_POINTS)
    spacing = style.paragraph_format
    spacing.space_before = spacing.space_after = _points(2)
    spacing.line_spacing = 1
    title = file.add_paragraph()
    _write(title, document.title, bold=True)
    title.runs[0].font.size = _points(_POINTS + 2)
    if document.facts:
        facts = "; ".join(f"{name}: {value}" for name, value in document.facts)
        _write(file.add_paragraph(), f"{facts}.")
    for part in document.paragraphs:
        paragraph = file.add_paragraph()
        _write(paragraph, f"{part.lead}: ", bold=True)
        _write(paragraph, part.text)
    for table in document.tables:
        for panel in table.shortened().panels(_PAGE):
            _add_table(file, panel)
    for number, note in enumerate(document.notes, 1):
        _write(file.add_paragraph(), f"[{number}] {note}")
    file.save(os.fspath(path) if isinstance(path, os.PathLike) else path)
