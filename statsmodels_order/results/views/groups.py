"""The view of every order between groups."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ..._arrays import shares, totals
from ..._lazy import cached_property
from ..._typing import Array
from ...data import Axis, Finder, as_numbers, print_label, print_labels
from ...inference.effects import group_means, mean_differences, win_probabilities
from ...inference.mean_ratios import mean_ratios
from ...inference.ratios import odds_ratios, win_ratios
from ...orders.comparisons import COMPARISONS
from ...orders.confidence_limits.estimates import Estimates
from ...orders.groups import GroupOrder
from ...orders.spacing import spaced
from ...statistics.directed import Directed, Trend
from ..formats import numbers
from ..formats.document import Span, Table, joined
from ..formats.numbers import Numeral
from ..plots.axes import axes_for
from ..plots.bars import MOST_LISTED, Bars
from ..plots.curves import draw_curves, stratum_weights
from ..plots.response import Response
from ..problem import Wording, axis_index
from ..reports.group_summaries import GroupShares
from ..reports.verdict import MEAN_RATIO, RISK_DIFFERENCE, RISK_RATIO
from . import group_words
from .base import MOST_SHORT_ROWS, Compared, View
from .comparisons import VIEWS
from .doses import label_direction
from .group_words import named
from .overview import share_table

_IN_STEPS = "in steps from one category to the next"


def versus_order(order: GroupOrder, groups: Axis, base: Any) -> GroupOrder:
    """Return the order that puts every group above this one, if one is named."""
    if base is None:
        return order
    place = Finder(groups.labels).find(base, "versus", "groups")
    others = [i for i in range(len(groups.labels)) if i != place]
    return replace(order, edges=tuple((place, other) for other in others))


class GroupView(View, of=GroupOrder):
    order: GroupOrder
    win_meaning = (
        "The win probability is the chance that an observation from the group named "
        "first is higher than one from the other, with ties counted half."
    )

    @property
    def groups(self) -> Axis:
        assert self.layout.groups is not None
        return self.layout.groups

    @property
    def space(self) -> str:
        within = "in each stratum" if len(self.table) > 1 else None
        return joined("tables with the observed margins", within)

    @cached_property
    def wording(self) -> Wording:  # type: ignore[override]
        model = self.problem.wording.model
        return group_words.wording(
            model, self.order, self.layout, is_binary=self.is_binary
        )

    @property
    def stated_measures(self) -> tuple[str, ...]:
        if self.is_binary:
            return RISK_DIFFERENCE, RISK_RATIO
        if self.wording.shows_scores and self.has_ratio_scale:
            return *super().stated_measures, MEAN_RATIO
        return super().stated_measures

    @property
    def has_ratio_scale(self) -> bool:
        """Whether the scores are the outcome's own amounts, and none is negative."""
        return self.order.scores[0] >= 0 and self.unit != _IN_STEPS

    @property
    def covered(self) -> list[int]:
        return super().covered[: self.order.k0]

    @property
    def sparse_remedy(self) -> str:
        directed = 'statistic="directed"'
        if not Directed.obstacle(self.order, self.table):
            return directed
        if not Trend.obstacle(self.order, self.table):
            return 'statistic="trend"'
        other = f'order="likelihood_ratio", as {directed} does not apply here'
        if self.order.edges is not None and not self.order.why_no_scores():
            return f"{other}; or pairwise(), where it does"
        return other

    def completed(self, probabilities: Array) -> Array:
        """Give a group that a stratum lacks its neighbour's distribution."""
        result = probabilities.copy()
        is_present = self.table.sum(axis=2) > 0
        for stratum in np.flatnonzero(~is_present.all(axis=1)):
            layer, present = result[stratum], np.flatnonzero(is_present[stratum])
            if len(present):
                nearest = abs(np.arange(len(layer))[:, None] - present).argmin(axis=1)
                layer[:] = layer[present[nearest]]
            else:
                layer[:] = shares(self.table.sum(axis=(0, 1)))
        return result

    @property
    def scope(self) -> str:
        if self.table.any(axis=2).all():
            return super().scope
        which = "each stratum holds" if self.layout.strata else "have observations"
        return joined(super().scope, f"among the groups that {which}", by=", ")

    def versus(self, group: Any) -> View:
        if group is None:
            return self
        order = versus_order(self.order, self.groups, group)
        return type(self)(replace(self.problem, order=order), scale=self.scale)

    def merged(self) -> View:
        table, layout = self.table.sum(axis=0)[None], replace(self.layout, strata=None)
        return type(self)(replace(self.problem, table=table, layout=layout))

    def scores(self) -> pd.Series:
        labels = axis_index(self.layout.categories)
        return pd.Series(self.order.scores, labels, name="score")

    def _compared(self, table: Array, pairs: Array) -> Compared:
        names, scores = named(self.groups), np.array(self.order.scores, float)
        compared = Compared(
            [(names[high], names[low]) for low, high in pairs],
            partial(win_probabilities, table, pairs),
            partial(mean_differences, table, pairs, spaced(self.order.scores)),
            partial(win_ratios, table, pairs),
            partial(odds_ratios, table, pairs),
            self.unit,
        )
        if self.has_ratio_scale:
            ratios = partial(mean_ratios, table, pairs, scores)
            compared = replace(compared, mean_ratios=ratios)
        if not self.is_binary:
            return compared
        return replace(
            compared,
            risks=partial(mean_differences, table, pairs, np.arange(2.0)),
            risk_ratios=partial(mean_ratios, table, pairs, np.arange(2.0)),
        )

    @property
    def unit(self) -> str:
        labels, scores = self.layout.categories.labels, self.order.scores
        values = as_numbers(getattr(label, "mid", label) for label in labels)
        if values and all(
            math.isclose(abs(value), abs(score), rel_tol=1e-5)
            for value, score in zip(values, scores, strict=True)
        ):
            return (
                "between the intervals' midpoints" if hasattr(labels[0], "mid") else ""
            )
        if np.allclose(np.diff(scores), 1):
            return _IN_STEPS
        return "in the given scores"

    def compared(self, table: Array) -> Compared:
        return self._compared(table, self.order.pairs(table))

    def foremost(self, table: Array) -> Compared:
        """Take the furthest pair; if no stratum holds it, the last that one does."""
        pair = self.order.furthest_pair(table.shape[1])
        if not table.sum(axis=2)[:, pair[0]].min(axis=1).any():
            met = [block.pairs for block in self.order.blocks(self.declared(table))]
            pair = np.unique(np.vstack([pair[:0], *met]), axis=0)[-1:]
        return self._compared(table, pair)

    def declared(self, table: Array) -> Array:
        """Keep the ends of each run of empty categories, where its worst cut lies."""
        seen = np.ones((len(table), table.shape[2] + 2), bool)
        seen[:, 1:-1] = table.any(axis=1)
        near = seen[:, :-2] | seen[:, 1:-1] | seen[:, 2:]
        return table.any(axis=2, keepdims=True) * near[:, None].astype(int)

    def contrast_index(self) -> pd.Index:
        layout, groups = self.layout, print_labels(self.groups.labels)
        stratum, low, high, *cuts = self.order.sites(self.table)
        shift = COMPARISONS[self.order.name].shift
        measure = Axis(layout.categories.labels, VIEWS[self.order.name].measure)
        levels = [axis_index(measure)[cuts[shift]]]
        if layout.strata or len(groups) > 2 or self.order.edges:
            names = [[f"{b} - {a}" for b in groups] for a in groups]
            levels.insert(
                0, pd.Index(np.array(names, object)[low, high], name="groups")
            )
        if layout.strata:
            strata = Axis(layout.strata.labels, layout.strata.name or "stratum")
            levels.insert(0, axis_index(strata)[stratum])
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

    def score_notes(self) -> Iterator[str]:
        if (count := len(self.groups.labels)) > 2:
            scores = self.order.group_scores or range(count)
            yield f"The groups' scores are {numbers.some(list(scores), 12)}."

    def counts_table(self, fitted: Array, scored: bool) -> Table:
        layout, table, scores = self.layout, self.table, self.order.scores
        kinds = {"observed": shares(table), "H1": fitted}
        stub, caption = self._stub(
            "Counts, and shares as observed and as fitted under H1"
        )
        if scored and len(stub) > 30 and scores == layout.categories.labels:
            scored, caption = False, caption + "; the categories are the scores"
        spans = [Span("", ["score"])] if scored else []
        spans += [
            Span(print_label(group), ["count", *kinds]) for group in self.groups.labels
        ]
        if layout.strata:
            stub = [
                f"{stratum}: {category}"
                for stratum in map(print_label, layout.strata.labels)
                for category in stub
            ]
        columns: list[Iterable[str]] = [stub]
        if scored:
            columns.append([print_label(score) for score in scores] * len(table))
        share = cache(numbers.share)  # Small strata repeat a few values.
        for i in range(table.shape[1]):
            counts = table[:, i]
            is_present = counts.any(axis=1).repeat(counts.shape[1]).tolist()
            columns.append(map(Numeral, counts.ravel().tolist()))
            for p in kinds.values():
                cells = zip(p[:, i].ravel().tolist(), is_present, strict=True)
                columns.append([share(a) if present else "" for a, present in cells])
        rows = list(map(list, zip(*columns, strict=True)))
        corner = layout.categories.name or "Category"
        if layout.strata:
            corner = f"{layout.strata.name or 'Stratum'}: {corner}"
        return Table(caption, corner, spans, rows)

    @property
    def is_binary(self) -> bool:
        return len(self.scale or self.layout.categories.labels) == 2

    def on_scale(self, values: Array) -> tuple[Axis, Array]:
        """Return the categories, and the values with 0 for any that a segment lacks."""
        own = self.layout.categories
        if (
            self.scale is None
            or (len(self.scale) > MOST_LISTED and len(own.labels) > 2)
            or not set(own.labels) <= set(self.scale)
        ):
            return own, values
        places = {label: place for place, label in enumerate(self.scale)}
        spread = np.zeros((*values.shape[:-1], len(places)), values.dtype)
        spread[..., [places[label] for label in own.labels]] = values
        return Axis(tuple(self.scale), own.name), spread

    @cached_property
    def distributions(self) -> GroupShares:
        """Under a design the shares are weighted within strata, which keep their n."""
        categories, counts = self.on_scale(self.counts.sum(axis=0))
        masses = (shares(self.table) * totals(self.counts)).sum(axis=0)
        weighted = shares(self.on_scale(masses)[1])
        are_amounts = self.has_many_amounts
        return GroupShares(self.groups, categories, counts, weighted, are_amounts)

    def qualifier(self, kind: str) -> str:
        """Say how the `distributions` differ from one sample's plain shares."""
        pooled = "over all the strata" if self.layout.strata else None
        return joined(None if kind == "observed" else kind, pooled, by=", ")

    def overview(
        self, fitted: Callable[[], Array], scored: bool, kind: str, alpha: float
    ) -> Table:
        groups = self.distributions
        if groups.values is None and len(groups.categories.labels) > MOST_SHORT_ROWS:
            return super().overview(fitted, scored, kind, alpha)  # Too wide for a row.
        return share_table(groups, self.qualifier(kind))

    def _of_event(self, measure: str) -> str:
        """Name a measure of the higher of two categories."""
        categories = self.layout.categories
        event = categories.labels[1]
        if categories.name and not isinstance(event, str):
            return measure.format(f"{categories.name} = {print_label(event)}")
        return measure.format(print_label(event))

    @property
    def contrast_words(self) -> str:
        """What a contrast is the difference in."""
        view = VIEWS[self.order.name]
        return self._of_event(view.binary_measure) if self.is_binary else view.contrast

    def response(
        self, fitted: Array, stratum: Any, intervals: Callable[[Estimates], Array]
    ) -> tuple[Response, str]:
        """Return each group's mean score; for two categories, its rate of events."""
        weights, ending = stratum_weights(self.problem, stratum)
        scores, name = np.arange(2.0), self._of_event('Share of "{}"')
        if not self.is_binary:
            scores = np.array(self.order.scores)
            outcome = self.layout.categories.name or "score"
            name = ", ".join(filter(None, [f"Mean {outcome}", self.unit]))
        rows = np.flatnonzero(weights @ self.table.any(axis=2))
        rows = rows[:: label_direction(self.groups.labels) or 1]
        means = group_means(self.table, rows, weights, scores)
        return Response(
            [self.groups.labels[row] for row in rows],
            means.value,
            intervals(means),
            weights @ (fitted[:, rows] @ scores),
            self.groups.name or "Group",
            name,
            all(abs(a - b) == 1 for a, b in self.order.edges or ()),
        ), ending

    def bars(self, stratum: Any) -> Bars:
        weights, ending = stratum_weights(self.problem, stratum)
        mixed = np.tensordot(weights, shares(self.table), 1)
        present = np.flatnonzero(mixed.any(axis=1))
        names = [self.groups.labels[row] for row in present]
        return Bars(names, mixed[present], self.groups.name, ending)

    def bar_sizes(self, stratum: Any) -> list[int | None]:
        drawn = stratum_weights(self.problem, stratum)[0] > 0
        present = self.table[drawn].any(axis=(0, 2))
        return self.counts[drawn].sum(axis=(0, 2))[present].tolist()

    def draw(
        self, ax: Any, fitted: Callable[[], Array], stratum: Any, alpha: float
    ) -> tuple[Any, str]:
        weights, ending = stratum_weights(self.problem, stratum)
        ax, view = axes_for(ax), VIEWS[self.order.name]
        comparison = self.order.comparison(np.arange(self.table.shape[-1]))
        seen, fit = (
            view.curve(comparison, np.tensordot(weights, p, 1))
            for p in (shares(self.table), fitted())
        )
        present = np.flatnonzero(weights @ self.table.any(axis=2)).tolist()
        curves = {i: (seen[i], fit[i]) for i in present}
        draw_curves(ax, self.problem, self.order.scores, curves, self.order.k0)
        ax.set_ylabel(view.axis)
        return ax, ending
