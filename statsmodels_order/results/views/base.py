"""What a result asks of an order's view, with the answers for one sample."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..._arrays import shares
from ..._typing import Array
from ...orders.base import Order
from ..formats import numbers
from ..formats.document import Span, Table
from ..formats.numbers import Figure
from ..problem import Problem

_VIEWS: dict[type[Order], type["View"]] = {}


def view_class(order: Order) -> type["View"]:
    return next(_VIEWS[kind] for kind in type(order).__mro__ if kind in _VIEWS)


class View(ABC):
    """Presents a problem. ``class Own(View, of=SomeOrder)`` serves that order."""

    def __init_subclass__(cls, of: type[Order] | None = None) -> None:
        if of is not None:
            _VIEWS[of] = cls

    def __init__(self, problem: Problem) -> None:
        self.problem, self.order = problem, problem.order
        self.table, self.layout = problem.table, problem.layout

    @property
    @abstractmethod
    def space(self) -> str:
        """What an exact test sums over, as a plural noun phrase."""

    @abstractmethod
    def contrast_index(self) -> pd.Index:
        """Name the order's contrasts."""

    @abstractmethod
    def draw(self, ax: Any, fitted: Array, stratum: Any) -> tuple[Any, str]:
        """Draw the data against the fit; return the axes and the title's ending."""

    @property
    def covered(self) -> list[int]:
        """The places of the categories that the order constrains."""
        return self.problem.shown.tolist()

    @property
    def sparse_remedy(self) -> str:
        """The argument that restores power where a wide order meets sparse data."""
        return "a narrower order"

    def completed(self, probabilities: Array) -> Array:
        """Fill in the distributions that the data do not determine."""
        return probabilities

    def notes(self) -> Iterator[str]:
        """Say what the test makes of unusual counts."""
        return iter(())

    def _stub(self, caption: str) -> tuple[list[str], str]:
        """Return the categories' labels and the caption, with the covered marked."""
        stub, covered = numbers.labels(self.layout.categories.labels), set(self.covered)
        if len(covered) == len(self.problem.shown):
            return stub, caption
        marked = [f"{text} *" if j in covered else text for j, text in enumerate(stub)]
        return marked, caption + " (* covered by the order)"

    def counts_table(self, fitted: Array, scored: bool) -> Table:
        """Set the counts beside the shares; `scored` asks for the scores too."""
        stub, caption = self._stub(
            "Counts, and shares as observed and as fitted under H1"
        )
        columns = shares(self.table), self.order.null(self.table[None])[0], fitted
        rows = [
            [stub[j], Figure(self.table[j]), *(numbers.share(p[j]) for p in columns)]
            for j in self.problem.shown
        ]
        corner = self.layout.categories.name or "Category"
        return Table(
            caption, corner, [Span("", ["count", "observed", "H0", "H1"])], rows
        )
