"""The table of tests in a summary: the main one, and the rows under it."""

from collections.abc import Sequence
from typing import NamedTuple

from ...inference.hypothesis_test import SecondaryTest
from ..formats import numbers
from ..formats.document import Span, Table

METHOD_NAMES = {
    "exact": "exact",
    "asymptotic": "asymptotic",
    "monte_carlo": "Monte Carlo",
}
_TITLE_WIDTH = 40


class SideRow(NamedTuple):
    """A test under the main one. `name` is a statistic's, or the test's own."""

    name: str
    title: str
    test: SecondaryTest

    @property
    def is_for_order(self) -> bool:
        return self.name not in ("against", "omnibus")

    def led_by(self, role: str) -> "SideRow":
        return self._replace(title=f"{role}: {self.title}")


def table_of_tests(
    caption: str,
    main: SideRow,
    is_bound: bool,
    others: Sequence[SideRow],
) -> Table:
    """Print the rows. `is_bound` says that the main p-value is an upper bound."""
    rows = [
        [
            row.title,
            numbers.statistic(row.test.statistic),
            numbers.pvalue(row.test.pvalue, row.test.error, bound),
            METHOD_NAMES[row.test.method],
        ]
        for row, bound in [(main, is_bound), *((a, a.test.is_bound) for a in others)]
    ]
    spans = [Span("", ["statistic", "p-value", "method"])]
    return Table(caption, "Test", spans, rows, stub_width=_TITLE_WIDTH)
