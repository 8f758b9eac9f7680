"""What a result asks of an order's view, with the answers for one sample."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._arrays import shares
from ..._typing import Array, Label, Labelled
from ...data import as_numbers, print_labels
from ...inference.effects import placements, sample_mean
from ...inference.ratios import sample_win_ratio
from ...inference.reference import ReferenceDistribution
from ...orders.base import Order
from ...orders.confidence_limits.estimates import Estimates
from ..formats import numbers
from ..formats.document import Span, Table
from ..formats.numbers import Numeral
from ..plots.bars import Bars
from ..problem import Problem, Wording
from ..reports.verdict import MEAN_DIFFERENCE, WIN_PROBABILITY

_VIEWS: dict[type[Order], type["View"]] = {}


def view_class(order: Order) -> type["View"]:
    return next(_VIEWS[kind] for kind in type(order).__mro__ if kind in _VIEWS)


_MOST_GRADES = 21
#: A short summary shows the two ends of a table with more rows than this.
MOST_SHORT_ROWS = 16


@dataclass(frozen=True)
class Compared:
    """What is compared with what; and the win probabilities and mean differences."""

    names: list[tuple[str, str]]
    wins: Callable[[], Estimates]
    means: Callable[[], Estimates]
    #: The logs of the win ratios, and of the odds ratios if there are groups.
    ratios: Callable[[], Estimates]
    odds: Callable[[], Estimates] | None = None
    #: What the means are counted in, where that is not the outcome's own unit.
    unit: str = ""
    #: For groups with two categories, the differences of their risks. A ratio of risks,
    #: or of the means of amounts, is given as ratio / (1 + ratio).
    risks: Callable[[], Estimates] | None = None
    risk_ratios: Callable[[], Estimates] | None = None
    mean_ratios: Callable[[], Estimates] | None = None


class View(ABC):
    """Presents a problem. ``class Own(View, of=SomeOrder)`` serves that order."""

    win_meaning = (
        "The win probability is the chance that an observation lies in a later "
        "category than one drawn from H0, with ties counted half."
    )

    def __init_subclass__(cls, of: type[Order] | None = None) -> None:
        if of is not None:
            _VIEWS[of] = cls

    def __init__(
        self,
        problem: Problem,
        table: Array | None = None,
        reference: ReferenceDistribution | None = None,
        scale: Sequence[Label] | None = None,
    ) -> None:
        #: For a segment, the categories of all the data. It may lack some.
        self.scale = scale
        #: The plain counts. Every estimate comes from `table`, which may be weighted.
        self.counts = problem.table
        self.problem = problem if table is None else replace(problem, table=table)
        self.order, self.table, self.layout = (
            problem.order,
            self.problem.table,
            problem.layout,
        )
        self.reference = reference or ReferenceDistribution()

    @property
    @abstractmethod
    def space(self) -> str:
        """What an exact test sums over, as a plural noun phrase."""

    @abstractmethod
    def contrast_index(self) -> pd.Index:
        """Name the order's contrasts."""

    @abstractmethod
    def draw(
        self, ax: Any, fitted: Callable[[], Array], stratum: Any, alpha: float
    ) -> tuple[Any, str]:
        """Draw the data against the fit; return the axes and the title's ending."""

    @property
    def covered(self) -> list[int]:
        """The places of the categories that the order constrains."""
        return self.problem.shown.tolist()

    @property
    def has_many_amounts(self) -> bool:
        """Whether the categories are too many numbers to be the grades of a scale."""
        labels = self.scale or self.layout.categories.labels
        return len(labels) > _MOST_GRADES and bool(as_numbers(labels))

    @property
    def sparse_remedy(self) -> str:
        """The argument that restores power where a wide order meets sparse data."""
        return "a narrower order"

    @property
    def wording(self) -> Wording:
        return self.problem.wording

    @property
    def _is_local(self) -> bool:
        return len(self.covered) < len(self.problem.shown)

    @property
    def scope(self) -> str:
        """How far a proof of the order reaches, if not to all that H1 names."""
        return "for the covered categories" if self._is_local else ""

    @property
    def loophole(self) -> str:
        """What else than the order can make the test reject H0."""
        return "through the free categories alone" if self._is_local else ""

    @property
    def stated_measures(self) -> tuple[str, ...]:
        """The effect sizes that a summary gives; the first stands for the result."""
        if self.wording.shows_scores:
            return WIN_PROBABILITY, MEAN_DIFFERENCE
        return (WIN_PROBABILITY,)

    @property
    def effect_lead(self) -> str:
        """What a summary says before those."""
        return ""

    def facts(self) -> list[tuple[str, str]]:
        """Return the entries of the summary's heading."""
        size = "No. Categories", Numeral(len(self.problem.shown))
        return [size, *self.problem.variables]

    def labelled(self, values: Array, name: str) -> Labelled:
        """Label counts or shares that are shaped like the table."""
        return self.problem.labelled(values, name)

    @property
    def described(self) -> Problem:
        """What labels the rows of ``describe``."""
        return self.problem

    def in_described(self, masses: Array) -> Array:
        """Return the part of some masses that each of those rows stands for."""
        return masses

    def draw_effects(
        self, ax: Any, stratum: Any, alpha: float
    ) -> tuple[Any, str] | None:
        """Draw the contrasts, where a forest plot would not do."""
        return None

    def findings(self, alpha: float) -> Iterator[str]:
        """Say more of where the groups differ."""
        return iter(())

    def versus(self, group: Any) -> "View":
        """Return the view that compares each group with this one, if one is named."""
        if group is not None:
            raise ValueError(
                f"versus= names a group, and {self.wording.model} has one sample."
            )
        return self

    def merged(self) -> "View":
        """Return the view of the sum of the strata."""
        return self

    def compared(self, table: Array) -> Compared:
        """Say what the effect sizes compare, and estimate them from this table."""
        null = self.order.null(table[None])[0]
        scores = np.array(as_numbers(self.layout.categories.labels) or [0.0, 0.0])
        if not (np.isfinite(scores).all() and (np.diff(scores) > 0).all()):
            scores = np.arange(len(table))
        return Compared(
            [("the sample", "H0")],
            partial(sample_mean, table, placements(null)),
            partial(sample_mean, table, scores - null @ scores),
            partial(sample_win_ratio, table, null.cumsum() - null, 1 - null.cumsum()),
        )

    def declared(self, table: Array) -> Array:
        """Mark the cells whose contrasts a proof of the order must clear."""
        return self.order.declared(table)

    def foremost(self, table: Array) -> Compared:
        """Do the same for the one comparison that stands for the result."""
        return self.compared(table)

    def bars(self, stratum: Any) -> Bars:
        """Return the distributions to stack."""
        both = np.stack([self.order.null(self.table[None])[0], shares(self.table)])
        return Bars(["H0", "observed"], both[:, self.problem.shown])

    def bar_sizes(self, stratum: Any) -> list[int | None]:
        """Return the number of observations behind each of those distributions."""
        return [None, int(self.counts.sum())]

    def completed(self, probabilities: Array) -> Array:
        """Fill in the distributions that the data do not determine."""
        return probabilities

    def notes(self) -> Iterator[str]:
        """Say what the test makes of unusual counts."""
        return iter(())

    def advice(self, statistic: str) -> Iterator[str]:
        """Name a statistic that suits such data better than this one."""
        return iter(())

    def score_notes(self) -> Iterator[str]:
        """Give the scores of a linear statistic that the table of counts does not."""
        return iter(())

    def _stub(self, caption: str) -> tuple[list[str], str]:
        """Return the categories' labels and the caption, with the covered marked."""
        stub, covered = print_labels(self.layout.categories.labels), set(self.covered)
        if len(covered) == len(self.problem.shown):
            return stub, caption
        marked = [f"{text} *" if j in covered else text for j, text in enumerate(stub)]
        return marked, caption + " (* covered by the order)"

    def tables(
        self, fitted: Callable[[], Array], scored: bool, kind: str, alpha: float
    ) -> list[Table]:
        """Return the summary's estimates, whose `kind` is "observed" or "weighted"."""
        fit = self.completed(fitted())
        table = self.counts_table(fit, scored)
        if self.counts is self.table:
            return [table]
        # Set the plain counts beside the weighted shares.
        plain = type(self)(replace(self.problem, table=self.counts))
        is_count = [False, *(head == "count" for head in table.header[1:])]
        rows = [
            [b if own else a for own, a, b in zip(is_count, *pair, strict=True)]
            for pair in zip(
                table.rows, plain.counts_table(fit, scored).rows, strict=True
            )
        ]
        spans = [
            replace(span, columns=[a.replace("observed", kind) for a in span.columns])
            for span in table.spans
        ]
        caption = table.caption.replace("observed", kind)
        return [replace(table, caption=caption, spans=spans, rows=rows)]

    def overview(
        self, fitted: Callable[[], Array], scored: bool, kind: str, alpha: float
    ) -> Table:
        """Return the one table of the short summary."""
        return self.tables(fitted, scored, kind, alpha)[0].shortened(MOST_SHORT_ROWS)

    def counts_table(self, fitted: Array, scored: bool) -> Table:
        """Set the counts beside the shares; `scored` asks for the scores too."""
        stub, caption = self._stub(
            "Counts, and shares as observed and as fitted under H1"
        )
        columns = shares(self.table), self.order.null(self.table[None])[0], fitted
        rows = [
            [stub[j], Numeral(self.table[j]), *(numbers.share(p[j]) for p in columns)]
            for j in self.problem.shown
        ]
        corner = self.layout.categories.name or "Category"
        return Table(
            caption, corner, [Span("", ["count", "observed", "H0", "H1"])], rows
        )
