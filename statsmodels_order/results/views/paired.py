"""The view of an order between the margins of paired outcomes."""

from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..._arrays import shares
from ..._typing import Array
from ...data import Axis, Layout, print_labels
from ...inference.paired_effects import mean_change, win_probability
from ...orders.comparisons import COMPARISONS
from ...orders.groups import GroupOrder
from ...orders.marginal import Pairs
from ..formats import numbers
from ..formats.document import Span, Table
from ..formats.numbers import Numeral
from ..plots.axes import wrapped
from ..problem import Problem, Wording, axis_index, has_amounts
from . import group_words
from .amounts import MEANINGS, with_meaning
from .base import Compared, View
from .comparisons import VIEWS
from .groups import GroupView

_MOST_SHOWN_LEVELS = 2000


def wording(model: str, order: GroupOrder, layout: Layout) -> Wording:
    plain = group_words.wording(model, order, layout)
    return replace(
        plain,
        title=f"Paired {plain.title}",
        order=f"{plain.order}, paired",
        null=f"{plain.null.removesuffix('.')} (marginal homogeneity).",
    )


class PairedView(GroupView):
    """The problem's two groups are the margins of the `pairs`."""

    win_meaning = (
        "The win probability is the chance that one subject's outcome on the occasion "
        "named first is higher than another subject's on the other, with ties counted "
        "half. Its interval allows for the pairing."
    )

    def __init__(self, problem: Problem, pairs: Pairs) -> None:
        super().__init__(problem)
        self.pairs = pairs

    @property
    def space(self) -> str:
        return "ways to swap the two outcomes within pairs"

    @property
    def scope(self) -> str:
        return "at the cuts" * (self.pairs.cuts is not None)

    @property
    def has_many_amounts(self) -> bool:
        is_many = self.pairs.cuts is not None or super().has_many_amounts
        return is_many and has_amounts(self.order, self.layout)

    @property
    def wording(self) -> Wording:
        stated = self.problem.wording
        if not self.has_many_amounts:
            return stated
        return replace(
            with_meaning(stated, MEANINGS[self.order.name]), shows_scores=True
        )

    def facts(self) -> list[tuple[str, str]]:
        pairs = self.pairs
        return [
            ("No. Up", Numeral(pairs.counts @ (pairs.after > pairs.before))),
            ("No. Down", Numeral(pairs.counts @ (pairs.after < pairs.before))),
        ]

    def versus(self, group: Any) -> View:
        if group is not None:
            raise ValueError(
                "versus= is for independent groups. To turn paired outcomes round, "
                "build the model with reverse=True."
            )
        return self

    def compared(self, table: Array) -> Compared:
        def no_ratio() -> NoReturn:
            raise NotImplementedError  # The report refuses it first.

        first, second = self.named()
        wins, means = (partial(f, self.pairs) for f in (win_probability, mean_change))
        return Compared([(second, first)], wins, means, no_ratio, None, self._unit)

    def foremost(self, table: Array) -> Compared:
        return self.compared(table)

    def contrast_index(self) -> pd.Index:
        name, cuts, scores = self.order.name, self.pairs.cuts, self.order.scores
        labels = self.layout.categories.labels
        if cuts is None:
            shift = COMPARISONS[name].shift
            labels = labels[shift : len(labels) - 1 + shift]
        else:
            labels = scores[:1] * (name == "icx") + cuts + scores[-1:] * (name == "icv")
        return axis_index(Axis(labels, VIEWS[name].measure))

    def square(self) -> pd.DataFrame:
        """Return the table of pairs; for many amounts, just its occupied cells."""
        pairs, levels = self.pairs, axis_index(self.layout.categories)
        rows, columns = (levels.rename(name) for name in self.groups.labels)
        if len(levels) > _MOST_SHOWN_LEVELS:
            cells = pd.MultiIndex.from_arrays(
                [rows[pairs.before], columns[pairs.after]]
            )
            return pd.DataFrame({"count": pairs.counts}, cells, copy=True)
        counts = np.zeros((len(levels), len(levels)), np.int64)
        counts[pairs.before, pairs.after] = pairs.counts
        return pd.DataFrame(counts, rows, columns)

    def contrast_table(self, limits: pd.DataFrame) -> Table:
        """Set each contrast and its simultaneous `limits` beside its two terms."""
        pairs, index = self.pairs, self.contrast_index()
        functions = pairs.functions
        if pairs.name == "icx":  # The first is the excess over the lowest score.
            functions = functions - functions[0] * (np.arange(len(index)) == 0)
        elif pairs.name == "icv":  # The scores may have lost their origin.
            functions = functions + (pairs.scores[-1] - functions[-1, -1])
        means = shares(self.table[0]) @ functions
        rows = [
            [label, *map(numbers.statistic, both), *numbers.estimate(*row)]
            for label, both, row in zip(
                print_labels(index), means.T, limits.to_numpy().tolist(), strict=True
            )
        ]
        columns = [*self.named(), "difference", "lower", "upper"]
        caption = "The two margins, and simultaneous 95% intervals"
        return Table(caption, str(index.name).capitalize(), [Span("", columns)], rows)

    def draw(self, ax: Any, fitted: Array, stratum: Any) -> tuple[Any, str]:
        plain = GroupView(replace(self.problem, wording=self.wording))
        ax, ending = plain.draw(ax, fitted, stratum)
        ax.set_xlabel(wrapped(self.layout.categories.name or "Outcome"))
        return ax, ending
