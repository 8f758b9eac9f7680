"""The view of an order between distributions of amounts."""

from collections.abc import Callable, Iterator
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
from ...orders.cuts import order_functions, quantile_cuts, quantiles
from ..formats import numbers
from ..formats.document import Span, Table
from ..formats.numbers import Numeral
from ..plots.amounts import Band, draw_over_amounts
from ..plots.bars import Bars
from ..problem import Problem, Wording, axis_index
from . import group_words
from .comparisons import VIEWS
from .groups import GroupView

MEANINGS = {
    "stochastic": (
        "above every amount, its share is at least as large (first-order stochastic "
        "dominance)"
    ),
    "icx": "its mean excess over every amount is at least as large (stop-loss order)",
    "icv": (
        "its mean, capped at any amount, is at least as large (second-order stochastic "
        "dominance)"
    ),
}


_LEVELS = {"10%": 0.1, "25%": 0.25, "median": 0.5, "75%": 0.75, "90%": 0.9}
_CURVES = {
    "stochastic": "Share above the amount",
    "icx": "Mean excess over the amount",
    "icv": "Mean, capped at the amount",
}
#: More cuts than this are too many for stacked bars, or to list in a note.
_FEW_CUTS = 8


def cut_index(cuts: pd.Index, groups: Axis, pairs: Array) -> pd.Index:
    """Name the contrasts at some cuts, for each pair of groups if there are several."""
    labels = print_labels(groups.labels)
    if len(labels) == 2 and pairs.tolist() == [[0, 1]]:
        return cuts
    names = pd.Index([f"{labels[b]} - {labels[a]}" for a, b in pairs], name="groups")
    return pd.MultiIndex.from_product([names, cuts])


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

    @property
    def wording(self) -> Wording:
        model, meaning = self.problem.wording.model, MEANINGS[self.order.name]
        stated = group_words.wording(model, self.order, self.layout, meaning)
        return replace(stated, shows_scores=True)

    @property
    def scope(self) -> str:
        at_cuts = "at the cuts" if self.order.is_cut else ""
        return ", ".join(filter(None, [at_cuts, super().scope]))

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

    def _index_at(self, cuts: Array, with_mean: bool = True) -> pd.Index:
        """Name the contrasts of `AmountOrder.at`; the mean is at an end of the data."""
        order, held = self.order, self._amounts[self.table.any(axis=(0, 1))]
        means = {"icx": held[:1], "icv": held[-1:]}.get(order.name, held[:0])
        labels = np.union1d(cuts, means) if with_mean else cuts
        index = pd.Index(labels, name=VIEWS[order.name].measure)
        return cut_index(index, self.groups, self._pairs)

    def contrast_index(self) -> pd.Index:
        if not self.order.is_cut:
            return super().contrast_index()
        return self._index_at(self._cuts)

    def notes(self) -> Iterator[str]:
        if not self.order.is_cut:
            yield from super().notes()
            return
        cuts = self._cuts
        shown = [f"{cut:.6g}" for cut in cuts]
        shown[3:-2] = shown[3:-2] if len(cuts) <= _FEW_CUTS else ["..."]
        source = (
            ""
            if self.order.is_listed
            else ", which are quantiles of the pooled amounts"
        )
        yield (
            f"The order is tested at {len(cuts)} {'cut' if len(cuts) == 1 else 'cuts'} "
            f"({', '.join(shown)}){source}."
        )

    def _limits(self, cuts: Array, with_mean: bool, alpha: float) -> Array:
        """Return the contrasts, with simultaneous limits: pairs by cuts by three."""
        pairs = len(self._pairs)
        if not (pairs and len(cuts)):
            return np.zeros((pairs, len(cuts), 3))
        estimates = self.order.at(self.table, cuts, with_mean)
        limits = ScoreIntervals(estimates, self.reference).joint(alpha)
        return np.column_stack([estimates.value, limits]).reshape(pairs, -1, 3)

    @cached_property
    def _grid(self) -> Array:
        """The pooled percentiles, or fewer for many groups."""
        count = int(np.clip(300 // max(len(self._pairs), 1), 19, 99))
        cuts = quantile_cuts(self._amounts, self.table.sum(axis=(0, 1)), count)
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
        if self.order.is_listed or not len(self._pairs):
            return
        cuts, limits = self._band(alpha)
        edges = np.diff((limits[..., 1] > 0).all(axis=0), prepend=False, append=False)
        runs = np.flatnonzero(edges).reshape(-1, 2)
        limit = f"simultaneous {1 - alpha:.0%} lower limits"
        if not len(runs):
            yield (
                f"At none of {len(cuts)} pooled quantiles are the {limit} all above 0."
            )
            return
        first, last = runs[np.diff(runs).argmax()]
        yield (
            f"The widest range over which the {limit} are above 0, at {len(cuts)} "
            f"pooled quantiles, is from {cuts[first]:.6g} to {cuts[last - 1]:.6g}. "
            "Limits at so many amounts are wider than those in the table. To "
            "test a range that was chosen in advance, use holds(between=)."
        )

    def _group_table(self, kind: str) -> Table:
        levels, amounts = np.array(list(_LEVELS.values())), self._amounts
        cells = [
            [shares(row) @ amounts, *quantiles(amounts, row, levels)]
            for row in self.table.sum(axis=0)
        ]
        names, sizes = print_labels(self.groups.labels), self.counts.sum(axis=(0, 2))
        rows = [
            [name, Numeral(size), *row]
            for name, size, row in zip(
                names, sizes, numbers.amounts(np.array(cells)), strict=True
            )
        ]
        caption = ["Each group's mean and quantiles"]
        caption += [] if kind == "observed" else [kind]
        caption += ["over all the strata"] if self.layout.strata else []
        spans = [Span("", ["n", "mean", *_LEVELS])]
        return Table(", ".join(caption), self.groups.name or "Group", spans, rows)

    def tables(
        self, fitted: Callable[[], Array], scored: bool, kind: str, alpha: float
    ) -> list[Table]:
        """Give the contrasts at the cuts; the verdict has that of the whole means."""
        cuts = self._cuts
        if not (len(cuts) and len(self._pairs)):
            return [self._group_table(kind)]
        first = int(self.order.name == "icx")
        limits = self._limits(cuts, True, alpha)[:, first : first + len(cuts)]
        columns = ["effect", "lower", "upper"]
        rows = pd.DataFrame(limits.reshape(-1, 3), self._index_at(cuts, False), columns)
        caption = (
            f"Differences in the {_CURVES[self.order.name].lower()}, with simultaneous "
            f"{1 - alpha:.0%} intervals"
        )
        return [self._group_table(kind), contrast_table(caption, "Amount", rows)]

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
        x, first = np.union1d(self._grid, cuts), int(order.name == "icx")
        functions = order_functions(order.name, self._amounts, x)
        curves = shares(self.table.sum(axis=0)) @ functions[:, first : first + len(x)]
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
                f"simultaneous {1 - alpha:.0%} band for the difference from "
                f"{print_label(labels[low])}",
            )
        named = dict(zip(labels, curves, strict=True))
        return self._draw(ax, x, named, _CURVES[order.name], band), ending

    def draw_effects(
        self, ax: Any, stratum: Any, alpha: float
    ) -> tuple[Any, str] | None:
        if stratum is not None and not self.order.is_cut:
            return None
        ending, (cuts, limits) = self._pooled_ending(stratum), self._band(alpha)
        labels = print_labels(self.groups.labels)
        names = [f"{labels[b]} - {labels[a]}" for a, b in self._pairs]
        curves, bands = (
            dict(zip(names, a, strict=True)) for a in (limits[..., 0], limits[..., 1:])
        )
        what = f"Difference in the {_CURVES[self.order.name].lower()}"
        band = Band(cuts, bands, f"simultaneous {1 - alpha:.0%} band")
        ax = self._draw(ax, cuts, curves, what, band)
        ax.axhline(0, color="black", lw=0.8, ls="--")
        return ax, ending

    def bars(self, stratum: Any) -> Bars:
        """Stack the shares between the cuts; or if those are many, round amounts."""
        bars, cuts = super().bars(stratum), self._filled_cuts
        if not 0 < len(cuts) <= _FEW_CUTS:
            cuts = np.array(self.order.marks)
        starts, marks = (
            np.searchsorted(self._amounts, cuts, "right"),
            list(map(print_label, cuts.tolist())),
        )
        return replace(
            bars,
            shares=np.add.reduceat(bars.shares, [0, *starts], axis=1),
            categories=[*(f"up to {mark}" for mark in marks), f"above {marks[-1]}"],
        )
