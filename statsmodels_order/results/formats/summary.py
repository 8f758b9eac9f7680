"""A statsmodels `Summary` that escapes labels itself, once for each format."""

from dataclasses import replace

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from . import latex, markup, plain_text
from .document import Document


class OrderSummary(Summary):
    """`tables` holds the same cells as plain statsmodels tables."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._content = document
        self.tables = [
            SimpleTable([list(row) for row in table.shortened().rows], table.header)
            for table in document.tables
        ]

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
