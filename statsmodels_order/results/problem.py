"""A testing problem with the user's labels, and its arrays as pandas objects."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from ..data import Axis, Layout
from ..orders.base import Order, shares
from ..orders.bias import BiasOrder, pair_totals
from ..orders.cells import CumulativeOrder, PartialOrder, StarOrder
from ..orders.comparisons import COMPARISONS
from ..orders.groups import GroupOrder
from . import numbers


@dataclass(frozen=True)
class Wording:
    """How a model names itself and its hypotheses."""

    model: str
    title: str
    order: str
    null: str
    alternative: str
    shows_scores: bool = False


@dataclass(frozen=True, eq=False)
class Problem:
    """Counts, the order to test on them, and everything needed to describe both."""

    order: Order
    table: Array
    layout: Layout
    wording: Wording
    notes: tuple[str, ...] = ()
    dropped: int = 0

    @property
    def shown(self) -> Array:
        """The places of the categories that the user sees."""
        places = np.arange(self.table.shape[-1])
        return places if self.layout.has_centre else np.delete(places, len(places) // 2)

    @property
    def covered(self) -> list[int]:
        """The places of the categories that the order constrains."""
        order = self.order
        if isinstance(order, PartialOrder | StarOrder | CumulativeOrder):
            return list(order.covered)
        return self.shown[: getattr(order, "k0", None)].tolist()

    def labelled(self, values: Array, name: str) -> pd.Series | pd.DataFrame:
        """Return a fresh pandas copy of an array that is shaped like the table."""
        layout = self.layout
        labels = [layout.categories.labels[place] for place in self.shown]
        columns = _index(Axis(tuple(labels), layout.categories.name))
        if layout.groups is None:
            return pd.Series(values[self.shown], columns, name=name)
        rows = _index(layout.groups)
        if layout.strata is not None:
            rows = pd.MultiIndex.from_product([_index(layout.strata), rows])
        return pd.DataFrame(values.reshape(len(rows), -1).copy(), rows, columns)

    def completed(self, probabilities: Array) -> Array:
        """Give a group that a stratum lacks its neighbour's distribution."""
        if self.table.ndim == 1:
            return probabilities
        result = probabilities.copy()
        for layer, counts in zip(result, self.table, strict=True):
            present = np.flatnonzero(counts.any(axis=1))
            if len(present):
                nearest = abs(np.arange(len(counts))[:, None] - present).argmin(axis=1)
                layer[:] = layer[present[nearest]]
            else:
                layer[:] = shares(self.table.sum(axis=(0, 1)))
        return result

    def contrast_index(self) -> pd.Index:
        """Name the order's contrasts."""
        order, labels = self.order, numbers.labels(self.layout.categories.labels)
        if isinstance(order, GroupOrder):
            return self._group_contrasts(order)
        if isinstance(order, BiasOrder):
            names = _bias_contrasts(order, self.table, labels)
        elif isinstance(order, PartialOrder):
            names = [f"p({labels[b]}) - p({labels[a]})" for a, b in order.edges]
        elif isinstance(order, StarOrder):
            means = [f"mean up to {labels[cell]}" for cell in order.covered]
            names = [
                " - ".join(pair[:: -1 if order.reverse else 1])
                for pair in pairwise(means)
            ]
        else:
            assert isinstance(order, CumulativeOrder)
            form = "null - share up to {}" if order.reverse else "share up to {} - null"
            names = [
                form.format(labels[cell]) for cell in order.covered[: len(labels) - 1]
            ]
        return pd.Index(names, name="contrast", dtype=object)

    def _group_contrasts(self, order: GroupOrder) -> pd.Index:
        layout, kind = self.layout, COMPARISONS[order.name]
        assert layout.groups is not None
        groups, strata = (
            numbers.labels(layout.groups.labels),
            layout.strata or Axis((0,)),
        )
        rows = [
            (
                strata.labels[block.stratum],
                f"{groups[upper]} - {groups[lower]}",
                layout.categories.labels[column],
            )
            for block in order.blocks(self.table)
            for lower, upper in pairwise(block.rows)
            for column in block.columns[kind.shift :][: block.comparison.cuts]
        ]
        names = [strata.name or "stratum", "groups", kind.measure]
        first = 0 if layout.strata else 1 if len(groups) > 2 else 2
        levels = [
            _index(Axis(tuple(row[i] for row in rows), names[i]))
            for i in range(first, 3)
        ]
        return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def _index(axis: Axis) -> pd.Index:
    return pd.Index(list(axis.labels), name=axis.name, tupleize_cols=False)


def _bias_contrasts(order: BiasOrder, table: Array, labels: Sequence[Any]) -> list[str]:
    k, sign = len(table) // 2, -1 if order.reverse else 1
    steps = (np.flatnonzero(pair_totals(table)) + 1).tolist()
    if not steps:
        return []
    pairs = [(labels[k + sign * step], labels[k - sign * step]) for step in steps]
    balance = [" - ".join(["p(above)", "p(below)"][::sign])]
    ratios = [f"log p({a})/p({b})" for a, b in pairs]
    tails = [f"log tail({a})/tail({b})" for a, b in pairs]

    def rises(names: list[str]) -> list[str]:
        return [f"{later} - {earlier}" for earlier, later in pairwise(names)]

    return {
        "0": balance,
        "I": [f"tail({a}) - tail({b})" for a, b in pairs],
        "II": [f"p({a}) - p({b})" for a, b in pairs],
        "III": rises(ratios),
        "IIIa": balance + rises(ratios),
        "IIIb": balance + rises(tails),
        "IV": ratios[:1] + rises(ratios),
    }[order.name]
