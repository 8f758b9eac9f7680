"""A statsmodels `Summary` that escapes labels itself, once for each format."""

import copy
import os
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from ..._lazy import cached_property
from . import latex, markup, plain_text, word
from .document import Document


def _csv_cell(text: str, is_heading: bool) -> str:
    text = markup.spreadsheet_cell(text).replace('"', '""')
    # A heading gets its quotes from statsmodels.
    return f'"{text}"' if set(text) & set(',;"') and not is_heading else text


class EscapedTable(SimpleTable):
    """Its cells hold the labels as they are, and each format escapes them."""

    def _escaped(self, escape: Callable[[str, bool], str]) -> SimpleTable:
        table = copy.deepcopy(self)
        table._colwidths = {}
        for row in table:
            for cell in row:
                if isinstance(cell.data, str):
                    cell.data = escape(cell.data, isinstance(cell.datatype, str))
        return table

    def as_html(self, **options: Any) -> str:
        table = self._escaped(lambda text, _: markup.escape(text))
        return SimpleTable.as_html(table, **options)

    def as_latex_tabular(self, center: bool = True, **options: Any) -> str:
        table = self._escaped(lambda text, _: latex.escape(text))
        return SimpleTable.as_latex_tabular(
            table, center, **{"replacements": {}, **options}
        )

    def as_csv(self, **options: Any) -> str:
        return SimpleTable.as_csv(self._escaped(_csv_cell), **options)


class OrderSummary(Summary):
    """`tables` holds the same cells as statsmodels tables."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._content = document
        del self.tables  # No format needs them, so they are built on first use.

    @cached_property
    def tables(self) -> list[SimpleTable]:
        return [
            EscapedTable([list(row) for row in table.shortened().rows], table.header)
            for table in self._content.tables
        ]

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        for table in state.get("tables", []):  # The first release stored plain tables.
            if type(table) is SimpleTable:
                table.__class__ = EscapedTable

    @property
    def _document(self) -> Document:
        extra = self.extra_txt.splitlines() if self.extra_txt else []
        return replace(self._content, notes=[*self._content.notes, *extra])

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        """Return the summary as text, at most 80 columns wide."""
        return plain_text.as_text(self._document)

    def as_html(self) -> str:
        """Return the summary as a fragment of HTML."""
        return markup.as_html(self._document)

    def as_latex(self) -> str:
        """Return the summary as LaTeX, for a document that loads booktabs."""
        return latex.as_latex(self._document)

    def as_csv(self) -> str:
        """Return the summary as CSV, with every row of a long table."""
        return markup.as_csv(self._document)

    def to_docx(self, path: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write the summary as a Word file with real tables; this needs python-docx.

        Parameters
        ----------
        path : str, path or binary file
            Where to write. A file that exists is replaced.

        Examples
        --------
        >>> import io
        >>> from statsmodels_order import ICXTest
        >>> ICXTest([[6, 3, 1], [1, 3, 6]]).fit().summary().to_docx(io.BytesIO())
        """
        word.to_docx(self._document, path)
