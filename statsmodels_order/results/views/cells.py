"""The views of orders on the cells of one multinomial."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._arrays import shares
from ..._typing import Array
from ...data import Axis, print_label, print_labels
from ...orders.cells import CellOrder, CumulativeOrder, PartialOrder, StarOrder
from ..plots.axes import COLOURS, GREY, MANY, add_legend, axes_for, set_ticks, wrapped
from ..problem import Wording
from .base import View, view_class


def wording(
    model: str, order: CellOrder, name: str, categories: Axis, is_uniform: bool
) -> Wording:
    view = view_class(order)
    assert issubclass(view, CellView)
    subject = (
        f"The categories of {categories.name}" if categories.name else "The categories"
    )
    null = (
        "are equally likely"
        if is_uniform
        else "have the given probabilities (column H0)"
    )
    claim = view.claim(order, categories.labels)
    if len(order.covered) < len(categories.labels):
        claim += " The other categories are free."
    return Wording(
        model,
        "Order Test for One Multinomial",
        name,
        f"{subject} {null}.",
        claim,
    )


def _shortened(parts: Sequence[str], joint: str) -> str:
    return joint.join(parts if len(parts) <= 12 else [*parts[:4], "...", *parts[-3:]])


class CellView(View):
    order: CellOrder
    space = "multinomial samples of this size"
    #: Whether the order shows in cumulative shares, and not in the shares themselves.
    is_cumulative = False

    @staticmethod
    @abstractmethod
    def claim(order: Any, labels: Sequence[Any]) -> str:
        """State the order in the user's labels."""

    @abstractmethod
    def contrast_names(self, labels: list[str]) -> list[str]:
        """Name the contrasts, given the categories' printed labels."""

    @property
    def covered(self) -> list[int]:
        return list(self.order.covered)

    def contrast_index(self) -> pd.Index:
        names = self.contrast_names(print_labels(self.layout.categories.labels))
        return pd.Index(names, name="contrast", dtype=object)

    def draw(
        self, ax: Any, fitted: Callable[[], Array], stratum: Any, alpha: float
    ) -> tuple[Any, str]:
        ax, table, covered = axes_for(ax), self.table, self.covered
        values = [shares(table), fitted(), self.order.null(table[None])[0]]
        cells = np.arange(len(table))
        if self.is_cumulative:
            cells = np.concatenate([covered, np.setdiff1d(cells, covered)]).astype(int)
            values = [np.cumsum(part[cells]) for part in values]
        x, inside = np.arange(len(cells)), np.isin(cells, covered)
        entries = [
            (
                ax.bar(x[inside], values[0][inside], color=COLOURS[5]),
                "observed" if inside.all() else "observed, covered by the order",
            )
        ]
        if not inside.all():
            entries.append(
                (
                    ax.bar(
                        x[~inside],
                        values[0][~inside],
                        color=GREY,
                        hatch="//",
                        ec="white",
                    ),
                    "observed, not covered",
                )
            )
        size = 6 if len(x) <= MANY else 2
        entries.append(
            (
                ax.plot(x, values[1], "o", color=COLOURS[1], ms=size)[0],
                "fitted under the order",
            )
        )
        entries.append(
            (ax.hlines(values[2], x - 0.45, x + 0.45, color="black", lw=1), "null")
        )
        if not self.is_cumulative:
            ax.set_ylim(0, 1.35 * np.max(values))
        add_legend(ax, entries)
        set_ticks(ax, x, [self.layout.categories.labels[cell] for cell in cells])
        ax.set_xlabel(wrapped(self.layout.categories.name or "Category"))
        ax.set_ylabel("Cumulative share" if self.is_cumulative else "Share")
        return ax, ""


class PartialView(CellView, of=PartialOrder):
    order: PartialOrder

    @staticmethod
    def claim(order: PartialOrder, labels: Sequence[Any]) -> str:
        chains: list[list[int]] = []
        for low, high in order.edges:
            if chains and chains[-1][-1] == low:
                chains[-1].append(high)
            elif chains and chains[-1][0] == high:
                chains[-1].insert(0, low)
            else:
                chains.append([low, high])
        texts = [
            _shortened(
                [f"p({print_label(labels[cell])})" for cell in sorted_chain], sign
            )
            for chain in chains
            for sorted_chain, sign in [
                (chain, " <= ") if chain[0] < chain[-1] else (chain[::-1], " >= ")
            ]
        ]
        return f"The probabilities are ordered: {_shortened(texts, ', ')}."

    def contrast_names(self, labels: list[str]) -> list[str]:
        return [f"p({labels[b]}) - p({labels[a]})" for a, b in self.order.edges]


def _along(order: CellOrder, labels: Sequence[Any]) -> str:
    return "Along " + _shortened(
        [print_label(labels[cell]) for cell in order.covered], ", "
    )


class StarView(CellView, of=StarOrder):
    order: StarOrder

    @staticmethod
    def claim(order: StarOrder, labels: Sequence[Any]) -> str:
        return (
            f"{_along(order, labels)}, the running mean of the probabilities never "
            f"{'falls' if order.reverse else 'rises'} (star-shaped order)."
        )

    def contrast_names(self, labels: list[str]) -> list[str]:
        means = [f"mean up to {labels[cell]}" for cell in self.covered]
        step = -1 if self.order.reverse else 1
        return [" - ".join(pair[::step]) for pair in pairwise(means)]


class CumulativeView(CellView, of=CumulativeOrder):
    order: CumulativeOrder
    is_cumulative = True

    @staticmethod
    def claim(order: CumulativeOrder, labels: Sequence[Any]) -> str:
        return (
            f"{_along(order, labels)}, each cumulative probability is at "
            f"{'most' if order.reverse else 'least'} that under H0 (stochastic order)."
        )

    def contrast_names(self, labels: list[str]) -> list[str]:
        form = (
            "null - share up to {}" if self.order.reverse else "share up to {} - null"
        )
        return [form.format(labels[cell]) for cell in self.covered[: len(labels) - 1]]
