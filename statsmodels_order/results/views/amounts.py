"""The view of an order between distributions of amounts."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ...data import Axis, print_label, print_labels
from ...orders.amounts import AmountOrder
from ..formats import numbers
from ..formats.document import Span, Table
from ..formats.numbers import Numeral
from ..plots.bars import Bars
from ..problem import Wording
from .comparisons import VIEWS
from .groups import GroupView

MEANINGS = {
    "stochastic": (
        "above every amount, its share is at least as large (first-order stochastic "
        "dominance)."
    ),
    "icx": "its mean excess over every amount is at least as large (stop-loss order).",
    "icv": (
        "its mean, capped at any amount, is at least as large (second-order stochastic "
        "dominance)."
    ),
}


def with_meaning(wording: Wording, meaning: str) -> Wording:
    """Replace what an order between groups is said to mean."""
    claim = wording.alternative.rpartition(" order: ")[0]
    return replace(wording, alternative=f"{claim} order: {meaning}")


def cut_index(name: str, cuts: list[float], groups: Axis, pairs: Array) -> pd.Index:
    """Name the contrasts at some cuts, for each pair of groups if there are several."""
    index, labels = pd.Index(cuts, name=name), print_labels(groups.labels)
    if len(labels) == 2 and pairs.tolist() == [[0, 1]]:
        return index
    names = pd.Index([f"{labels[b]} - {labels[a]}" for a, b in pairs], name="groups")
    return pd.MultiIndex.from_product([names, index])


def contrast_table(caption: str, corner: str, rows: pd.DataFrame) -> Table:
    """Print contrasts at cuts, whose index may also name the pairs of groups."""
    stubs = [
        f"{at[0]}: {at[1]:.6g}" if isinstance(at, tuple) else Numeral(f"{at:.6g}")
        for at in rows.index
    ]
    cells = [
        numbers.estimate(*row) for row in rows[["effect", "lower", "upper"]].to_numpy()
    ]
    spans = [Span("", ["difference", "lower", "upper"])]
    body = [[stub, *row] for stub, row in zip(stubs, cells, strict=True)]
    return Table(caption, corner, spans, body)


class AmountView(GroupView, of=AmountOrder):
    order: AmountOrder
    space = "ways to share the amounts out among the groups"  # type: ignore[assignment]

    @property
    def wording(self) -> Wording:
        stated = with_meaning(self.problem.wording, MEANINGS[self.order.name])
        return replace(stated, shows_scores=True)

    @property
    def scope(self) -> str:
        at_cuts = "at the cuts" * (self.order.cuts is not None)
        return ", ".join(filter(None, [at_cuts, super().scope]))

    @property
    def _unit(self) -> str:
        return ""

    def merged(self) -> GroupView:
        return self if self.order.cuts is not None else super().merged()  # type: ignore[return-value]

    def index_at(self, cuts: Array) -> pd.Index:
        """Name the contrasts of `AmountOrder.at`; the mean is at an end of the data."""
        order, held = (
            self.order,
            np.array(self.order.scores)[self.table.any(axis=(0, 1))],
        )
        ends = [held[0]] * (order.name == "icx"), [held[-1]] * (order.name == "icv")
        labels = [*ends[0], *cuts, *ends[1]]
        return cut_index(
            VIEWS[order.name].measure, labels, self.groups, order.pairs(self.table)
        )

    def contrast_index(self) -> pd.Index:
        if self.order.cuts is None:
            return super().contrast_index()
        return self.index_at(self.order.inside(self.table, self.order.cuts))

    def notes(self) -> Iterator[str]:
        if self.order.cuts is None:
            yield from super().notes()
            return
        cuts = self.order.inside(self.table, self.order.cuts)
        shown = [f"{cut:.6g}" for cut in cuts]
        shown[3:-2] = shown[3:-2] if len(cuts) <= 8 else ["..."]
        yield (
            f"The order is tested at {len(cuts)} cut{'s' * (len(cuts) != 1)} "
            f"({', '.join(shown)}); unless cuts= lists them, they are quantiles of the "
            "pooled amounts."
        )

    def bars(self, table: Array, stratum: Any) -> Bars:
        """Stack the shares between the round amounts."""
        bars = super().bars(table, stratum)
        starts = np.searchsorted(self.order.scores, self.order.marks, "right")
        marks = list(map(print_label, self.order.marks))
        return replace(
            bars,
            shares=np.add.reduceat(bars.shares, [0, *starts], axis=1),
            categories=[*(f"up to {mark}" for mark in marks), f"above {marks[-1]}"],
        )
