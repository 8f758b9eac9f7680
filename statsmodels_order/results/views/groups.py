"""The view of every order between groups."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._arrays import shares
from ..._typing import Array
from ...data import Axis
from ...orders.groups import GroupOrder
from ...statistics.directed import Directed
from ..formats import numbers
from ..formats.document import Span, Table
from ..formats.numbers import Figure
from ..plots.axes import axes_for
from ..plots.curves import draw_curves, stratum_weights
from ..problem import axis_index
from .base import View
from .comparisons import VIEWS


class GroupView(View, of=GroupOrder):
    order: GroupOrder

    @property
    def groups(self) -> Axis:
        assert self.layout.groups is not None
        return self.layout.groups

    @property
    def space(self) -> str:
        return "tables with the observed margins" + " in each stratum" * (
            len(self.table) > 1
        )

    @property
    def covered(self) -> list[int]:
        return super().covered[: self.order.k0]

    @property
    def sparse_remedy(self) -> str:
        directed = 'statistic="directed"'
        if Directed.obstacle(self.order, self.table):
            return f'order="likelihood_ratio", as {directed} does not apply here'
        return directed

    def completed(self, probabilities: Array) -> Array:
        """Give a group that a stratum lacks its neighbour's distribution."""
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
        layout, groups = self.layout, numbers.labels(self.groups.labels)
        strata = layout.strata or Axis((0,))
        rows = [
            (
                strata.labels[block.stratum],
                f"{groups[upper]} - {groups[lower]}",
                layout.categories.labels[column],
            )
            for block in self.order.blocks(self.table)
            for lower, upper in pairwise(block.rows)
            for column in block.columns[block.comparison.shift :][
                : block.comparison.cuts
            ]
        ]
        names = [strata.name or "stratum", "groups", VIEWS[self.order.name].measure]
        first = 0 if layout.strata else 1 if len(groups) > 2 else 2
        levels = [
            axis_index(Axis(tuple(row[i] for row in rows), names[i]))
            for i in range(first, 3)
        ]
        return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)

    def notes(self) -> Iterator[str]:
        layout, table = self.layout, self.table
        empty = np.flatnonzero(~table.any(axis=(0, 1)))
        if len(empty):
            names = numbers.some([layout.categories.labels[j] for j in empty])
            yield f"Categories that no group has are dropped from the test: {names}."
        idle = np.flatnonzero(~self.order.cells(table).any(axis=(1, 2)))
        if len(idle) and layout.strata:
            names = numbers.some([layout.strata.labels[s] for s in idle])
            yield (
                "Strata with one group or one category add nothing, and are "
                f"dropped: {names}."
            )
        blocks = list(self.order.blocks(table))
        if blocks and not any(block.comparison.cuts for block in blocks):
            yield (
                "The covered categories are all empty, so the order restricts nothing."
            )

    def counts_table(self, fitted: Array, scored: bool) -> Table:
        layout, table, scores = self.layout, self.table, self.order.scores
        kinds, words = {"H1": fitted}, "as fitted"
        if table.shape[1] == 2:
            kinds, words = (
                {"observed": shares(table), **kinds},
                "as observed and as fitted",
            )
        stub, caption = self._stub(f"Counts, and shares {words} under H1")
        if scored and len(stub) > 30 and scores == layout.categories.labels:
            scored, caption = False, caption + "; the categories are the scores"
        spans = [Span("", ["score"])] * scored
        spans += [
            Span(numbers.label(group), ["count", *kinds])
            for group in self.groups.labels
        ]
        rows, sizes = [], table.sum(axis=2)
        for s, j in np.ndindex(len(table), len(stub)):
            row = [
                f"{numbers.label(layout.strata.labels[s])}: {stub[j]}"
                if layout.strata
                else stub[j]
            ]
            row += [numbers.label(scores[j])] * scored
            for i, counts in enumerate(table[s]):
                row.append(Figure(counts[j]))
                row += [
                    numbers.share(p[s, i, j]) if sizes[s, i] else ""
                    for p in kinds.values()
                ]
            rows.append(row)
        corner = layout.categories.name or "Category"
        if layout.strata:
            corner = f"{layout.strata.name or 'Stratum'}: {corner}"
        return Table(caption, corner, spans, rows)

    def draw(self, ax: Any, fitted: Array, stratum: Any) -> tuple[Any, str]:
        weights, ending = stratum_weights(self.problem, stratum)
        ax, view = axes_for(ax), VIEWS[self.order.name]
        comparison = self.order.comparison(np.arange(self.table.shape[-1]))
        seen, fit = (
            view.curve(comparison, np.tensordot(weights, p, 1))
            for p in (shares(self.table), fitted)
        )
        present = np.flatnonzero(weights @ self.table.any(axis=2)).tolist()
        curves = {i: (seen[i], fit[i]) for i in present}
        draw_curves(ax, self.problem, self.order.scores, curves, self.order.k0)
        ax.set_ylabel(view.axis)
        return ax, ending
