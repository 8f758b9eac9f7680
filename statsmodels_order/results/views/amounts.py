"""The view of an order between distributions of amounts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._arrays import shares, tail_sums
from ..._lazy import cached_property
from ..._typing import Array, Labelled
from ...data import Axis, print_label, print_labels
from ...inference.intervals import ScoreIntervals
from ...orders.amounts import AmountOrder
from ...orders.cuts import CutRequest, order_functions
from ..formats import numbers
from ..formats.document import Detail, Span, Table, joined
from ..plots.amounts import Band, draw_differences, draw_over_amounts
from ..plots.bars import Bars
from ..problem import Problem, Wording, axis_index
from . import group_words
from .comparisons import VIEWS
from .group_words import pair_names
from .groups import GroupView
from .overview import quantile_table
from .places import range_words, shown_range, tested_places, with_mean_named

#: What each order says of the larger group, and its other name.
_MEANINGS = {
    "stochastic": (
        "above {}, its share is at least as large",
        "first-order stochastic dominance",
    ),
    "icx": ("its mean excess over {} is at least as large", "stop-loss order"),
    "icv": (
        "its mean, capped at {}, is at least as large",
        "second-order stochastic dominance",
    ),
}
AMOUNT_CURVES = {
    "stochastic": "Share above the amount",
    "icx": "Mean excess over the amount",
    "icv": "Mean, capped at the amount",
}
#: More cuts than this are too many for stacked bars, or to list in a note.
_FEW_CUTS = 8


def amount_meaning(order: str, asked: CutRequest) -> str:
    """Say what was tested: every amount, a range of them, or some cuts."""
    meaning, name = _MEANINGS[order]
    if not asked.needs_cuts:
        return f"{meaning.format('every amount')} ({name})"
    meaning = meaning.format(tested_places("amount", asked.listed, asked.between))
    if order != "stochastic" and asked.between is None:
        meaning += ", and so is its mean"
    return f"{meaning} ({'restricted ' if asked.is_stated else ''}{name})"


def cut_index(cuts: pd.Index, groups: Axis, pairs: Array) -> pd.Index:
    """Name the contrasts at some cuts, for each pair of groups if there are several."""
    if len(groups.labels) == 2 and pairs.tolist() == [[0, 1]]:
        return cuts
    labels = print_labels(groups.labels)
    names = pd.Index([f"{labels[b]} - {labels[a]}" for a, b in pairs], name="groups")
    return pd.MultiIndex.from_product([names, cuts])


def printed_cuts(places: Sequence[Any]) -> list[str]:
    """Print amounts alike. A place may also be a word, such as "mean"."""
    cuts = [cut for cut in places if not isinstance(cut, str)]
    printed = dict(zip(cuts, numbers.cuts(cuts), strict=True))
    return [printed.get(cut, cut) for cut in places]


def contrast_table(caption: str, corner: str, rows: pd.DataFrame) -> Table:
    """Print contrasts at cuts, whose index may also name the pairs of groups."""
    places = printed_cuts(rows.index.get_level_values(-1).tolist())
    cells = numbers.estimates(rows[["effect", "lower", "upper"]].to_numpy())
    body: list[list[str]] = [
        [cut, *row] for cut, row in zip(places, cells, strict=True)
    ]
    columns = ["difference", "lower", "upper"]
    if rows.index.nlevels == 1:
        return Table(caption, corner, [Span("", columns)], body)
    pairs = rows.index.get_level_values(0)
    body = [[pair, *row] for pair, row in zip(pairs, body, strict=True)]
    return Table(caption, "Groups", [Span("", [corner.lower(), *columns])], body)


class AmountView(GroupView, of=AmountOrder):
    order: AmountOrder
    space = "ways to share the amounts out among the groups"  # type: ignore[assignment]
    unit = ""  # type: ignore[assignment]

    @cached_property
    def _amounts(self) -> Array:
        return np.array(self.order.scores)

    @cached_property
    def _pairs(self) -> Array:
        return self.order.compared(self.table)

    @cached_property
    def _cuts(self) -> Array:
        """Those that are tested; where every amount is, a few round ones."""
        return self.order.inside(self.table, self.order.cuts or self.order.marks)

    @cached_property
    def wording(self) -> Wording:  # type: ignore[override]
        model, order = self.problem.wording.model, self.order
        cuts = order.cuts if order.is_listed else order.cuts and len(order.cuts)
        meaning = amount_meaning(
            order.name, CutRequest(cuts or None, None, order.between)
        )
        stated = group_words.wording(model, self.order, self.layout, meaning)
        return replace(stated, shows_scores=True)

    @property
    def scope(self) -> str:
        between = self.order.between
        at_cuts = range_words(between) if between else "at the cuts"
        return joined(at_cuts, super().scope, by=", ")

    @property
    def is_binary(self) -> bool:
        return False

    @property
    def has_many_amounts(self) -> bool:
        return True

    def facts(self) -> list[tuple[str, str]]:
        return self.problem.variables

    def merged(self) -> GroupView:
        return self if self.order.is_cut else super().merged()  # type: ignore[return-value]

    def _between(self, values: Array, cuts: Array) -> Array:
        """Add up the last axis from one cut to the next."""
        starts = np.searchsorted(self._amounts, cuts, "right")
        return np.add.reduceat(values, np.unique([0, *starts]), axis=-1)

    @cached_property
    def _ranges(self) -> Problem:
        """Condensed amounts never occurred, so they are shown between the cuts."""
        edges = [-np.inf, *self._filled_cuts, np.inf]
        ranges = tuple(pd.IntervalIndex.from_breaks(edges))
        return self.problem.at(Axis(ranges, self.layout.categories.name))

    @property
    def _filled_cuts(self) -> Array:
        """The cuts, less any with no amount since the one before."""
        starts = np.searchsorted(self._amounts, self._cuts, "right")
        return self._cuts[np.diff(starts, prepend=0) > 0]

    def labelled(self, values: Array, name: str) -> Labelled:
        if not self.order.is_condensed:
            return super().labelled(values, name)
        return self._ranges.labelled(self._between(values, self._cuts), name)

    def scores(self) -> pd.Series:
        if not self.order.is_condensed:
            return super().scores()
        counts = self.table.sum(axis=(0, 1))
        sums, sizes = self._between(
            np.array([counts * self._amounts, counts]), self._cuts
        )
        labels = axis_index(self._ranges.layout.categories)
        return pd.Series(sums / sizes, labels, name="score")

    @property
    def described(self) -> Problem:
        if not self.order.is_cut:
            return self.problem
        name = f"{self.layout.categories.name or 'amount'} above"
        return self.problem.at(Axis(self.order.cuts or (), name))

    def in_described(self, masses: Array) -> Array:
        if self.order.cuts is None:
            return masses
        starts = np.searchsorted(self._amounts, self.order.cuts, "right")
        padding = [(0, 0)] * (masses.ndim - 1) + [(0, 1)]
        return np.pad(tail_sums(masses), padding)[..., starts]

    @property
    def _names_mean(self) -> bool:
        return self.order.name == "icv" and self.order.is_stated

    def _index_at(self, cuts: Array, with_mean: bool) -> pd.Index:
        """Name the contrasts of `AmountOrder.at`; the mean is at an end of the data."""
        order = self.order
        if with_mean:
            cuts = np.union1d(
                cuts, order.held(self.table)[0 if order.name == "icx" else -1]
            )
        index = pd.Index(cuts, name=VIEWS[order.name].measure)
        if with_mean and self._names_mean:
            index = with_mean_named(index)
        return cut_index(index, self.groups, self._pairs)

    def contrast_index(self) -> pd.Index:
        if not self.order.is_cut:
            return super().contrast_index()
        return self._index_at(self._cuts, self.order.has_mean(self.table))

    def notes(self) -> Iterator[str]:
        if not self.order.is_cut:
            yield from super().notes()
            return
        cuts = self._cuts
        shown = [f"{cut:.6g}" for cut in cuts]
        shown[3:-2] = shown[3:-2] if len(cuts) <= _FEW_CUTS else ["..."]
        source = ", which are quantiles of the pooled amounts"
        if self.order.is_stated:
            source = "" if self.order.is_listed else ", which span the range"
        yield Detail(
            f"The order is tested at {len(cuts)} {'cut' if len(cuts) == 1 else 'cuts'} "
            f"({', '.join(shown)}){source}."
        )

    def _limits(self, cuts: Array, with_mean: bool, alpha: float) -> Array:
        """Return the contrasts, with simultaneous limits: pairs by cuts by three."""
        pairs = len(self._pairs)
        if not (pairs and (len(cuts) or with_mean)):
            return np.zeros((pairs, len(cuts), 3))
        estimates = self.order.at(self.table, cuts, with_mean)
        limits = ScoreIntervals(estimates, self.reference).joint(alpha)
        return np.column_stack([estimates.value, limits]).reshape(pairs, -1, 3)

    @cached_property
    def _grid(self) -> Array:
        """The pooled percentiles, or fewer for many groups."""
        count = int(np.clip(300 // max(len(self._pairs), 1), 19, 99))
        asked = CutRequest(count, between=self.order.between)
        cuts = asked.among(self._amounts, self.table.sum(axis=(0, 1)), 1)
        return self.order.inside(self.table, cuts)

    @cached_property
    def _bands(self) -> dict[float, tuple[Array, Array]]:
        return {}

    def _band(self, alpha: float) -> tuple[Array, Array]:
        """Return the listed cuts, or else the grid; and the limits there."""
        if alpha not in self._bands:
            cuts = self._cuts if self.order.is_listed else self._grid
            self._bands[alpha] = cuts, self._limits(cuts, False, alpha)
        return self._bands[alpha]

    def findings(self, alpha: float) -> Iterator[str]:
        if not self.order.is_stated and len(self._pairs):
            cuts, limits = self._band(alpha)
            yield shown_range(
                cuts, limits[..., 1], f"{len(cuts)} pooled quantiles", alpha
            )

    def tables(
        self, fitted: Callable[[], Array], scored: bool, kind: str, alpha: float
    ) -> list[Table]:
        """Give the contrasts at the cuts, and of the means if H1 names that."""
        cuts, has_mean = self._cuts, self.order.has_mean(self.table)
        groups = quantile_table(self.distributions, self.qualifier(kind))
        if not (len(cuts) and len(self._pairs)):
            return [groups]
        limits, shows_mean = (
            self._limits(cuts, has_mean, alpha),
            has_mean and self._names_mean,
        )
        if has_mean and not shows_mean:
            limits = limits[:, 1:] if self.order.name == "icx" else limits[:, :-1]
        columns, index = ["effect", "lower", "upper"], self._index_at(cuts, shows_mean)
        rows = pd.DataFrame(limits.reshape(-1, 3), index, columns)
        caption = (
            f"Differences in the {AMOUNT_CURVES[self.order.name].lower()}, with "
            f"simultaneous {numbers.level(1 - alpha)} intervals"
        )
        return [groups, contrast_table(caption, "Amount", rows)]

    def _pooled_ending(self, stratum: Any) -> str:
        if stratum is not None:
            raise ValueError(
                "The curves of amounts are pooled over strata. For one stratum, build "
                "its own model with subset=."
            )
        return ", pooled over strata" if self.layout.strata else ""

    def _draw(
        self, ax: Any, x: Array, curves: dict[Any, Array], what: str, band: Band | None
    ) -> Any:
        titles = self.layout.categories.name or "Amount", what, self.groups.name
        tested = self._cuts if self.order.is_cut else x[:0]
        return draw_over_amounts(ax, x, curves, titles, tested, band)

    def draw(
        self, ax: Any, fitted: Callable[[], Array], stratum: Any, alpha: float
    ) -> tuple[Any, str]:
        """Draw each group's curve, and the last pair's band round its larger group."""
        order, labels = self.order, self.groups.labels
        if stratum is not None and not order.is_cut:
            return super().draw(ax, fitted, stratum, alpha)
        ending, (cuts, limits) = self._pooled_ending(stratum), self._band(alpha)
        x = np.union1d(self._grid, cuts)
        functions = order_functions(order.name, self._amounts, x, with_mean=False)
        curves = shares(self.table.sum(axis=0)) @ functions
        band = None
        if len(self._pairs):
            low, high = self._pairs[-1]
            around = (
                curves[high, np.searchsorted(x, cuts), None]
                + limits[-1, :, 1:]
                - limits[-1, :, :1]
            )
            band = Band(
                cuts,
                {
                    labels[high]: around.clip(0, 1)
                    if order.name == "stochastic"
                    else around
                },
                f"simultaneous {numbers.level(1 - alpha)} band for the difference from "
                f"{print_label(labels[low])}",
            )
        named = dict(zip(labels, curves, strict=True))
        return self._draw(ax, x, named, AMOUNT_CURVES[order.name], band), ending

    def draw_effects(
        self, ax: Any, stratum: Any, alpha: float
    ) -> tuple[Any, str] | None:
        if stratum is not None and not self.order.is_cut:
            return None
        ending, (cuts, limits) = self._pooled_ending(stratum), self._band(alpha)
        titles = (
            self.layout.categories.name or "Amount",
            AMOUNT_CURVES[self.order.name].lower(),
        )
        tested = self._cuts if self.order.is_cut else cuts[:0]
        names = pair_names(self.groups, self._pairs)
        return draw_differences(ax, cuts, names, limits, titles, tested, alpha), ending

    def bars(self, stratum: Any) -> Bars:
        """Stack the shares between the cuts; or if those are many, round amounts."""
        bars, cuts = super().bars(stratum), self._filled_cuts
        if not 0 < len(cuts) <= _FEW_CUTS:
            cuts = np.array(self.order.marks)
            if self.order.between:
                cuts = np.unique(
                    self._filled_cuts[
                        np.linspace(0, len(self._filled_cuts) - 1, 5)
                        .round()
                        .astype(int)
                    ]
                )
        starts, marks = (
            np.searchsorted(self._amounts, cuts, "right"),
            list(map(print_label, cuts.tolist())),
        )
        return replace(
            bars,
            shares=np.add.reduceat(bars.shares, [0, *starts], axis=1),
            categories=[*(f"up to {mark}" for mark in marks), f"above {marks[-1]}"],
        )
