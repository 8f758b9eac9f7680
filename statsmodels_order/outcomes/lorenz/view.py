"""The words, the table and the picture of Lorenz curves."""

from typing import Any

import numpy as np

from ..._typing import Array
from ...data import print_labels
from ...results.formats import numbers
from ...results.formats.document import Span, Table
from ...results.formats.numbers import Numeral
from ...results.plots.axes import (
    COLOURS,
    GREY,
    add_legend,
    axes_for,
    mark_cuts,
    row_label,
    wrapped,
)
from ...results.plots.curves import stratum_weights
from ...results.views.curves import CurveView
from . import permutation  # noqa: F401  (it registers its analysis)
from .estimator import Lorenz


class LorenzView(CurveView, of=Lorenz):
    estimator: Lorenz

    place, curve = "population share", "Lorenz curve"
    equal = "Lorenz curve"
    ways = "a higher Lorenz curve", "a lower Lorenz curve"

    @property
    def measure(self) -> str:
        return "Lorenz curve at"

    @property
    def meaning(self) -> str:
        return f"it is more equal, with a curve at least as high at {self.places}"

    @property
    def contrast_words(self) -> str:
        return "Lorenz curve"

    @property
    def cut_name(self) -> str:
        return self.place

    def _averages(self, values: Array) -> Array:
        """Average the strata, by each group's weight in them."""
        masses = self.estimator.data.totals(self.estimator.data.masses)
        return (masses * values).sum(axis=0) / masses.sum(axis=0)

    @property
    def _ginis(self) -> Array:
        return self._averages(self.estimator.ginis.values[..., 0])

    def group_summaries(self) -> list[str]:
        return [Numeral(f"{index:.3f}") for index in self._ginis]

    @property
    def group_summary_key(self) -> tuple[str, str]:
        return "Gini", "Groups are summarised by their Gini index."

    def table(self) -> Table:
        means = numbers.amounts(self._averages(self.estimator.means)[:, None])
        columns = (
            print_labels(self.groups.labels),
            self.sizes,
            means,
            self.group_summaries(),
        )
        rows = [
            [name, Numeral(size), *mean, index]
            for name, size, mean, index in zip(*columns, strict=True)
        ]
        caption = "Each group's mean and Gini index"
        if self.problem.layout.strata:
            caption += ", averaged over the strata"
        return Table(
            caption,
            self.groups.name or "Group",
            [Span("", ["n", "mean", "Gini"])],
            rows,
        )

    def draw(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        """Draw the curves; and in a corner, the ends' difference with its band."""
        estimator, labels, ax = self.estimator, self.groups.labels, axes_for(ax, 5.2)
        weights, ending = stratum_weights(self.problem, stratum)
        x = np.union1d(np.linspace(0, 1, 101), estimator.cuts)
        curves, entries = np.tensordot(weights, estimator.curves_at(x).values, 1), []
        for group in np.flatnonzero(weights @ estimator.data.counts):
            dashes, own = ("-", "--", ":")[group // 7 % 3], curves[group]
            (line,) = ax.plot(x, own / own[-1], dashes, color=COLOURS[group % 7])
            entries.append((line, labels[group]))
        entries.append((ax.plot([0, 1], [0, 1], color=GREY, lw=0.8)[0], "equality"))
        entries.append((mark_cuts(ax, estimator.cuts), "tested here"))
        add_legend(ax, entries[-20:], self.groups.name, "lower right")
        ax.set(xlim=(0, 1), xlabel="Share of the population, from the lowest")
        ax.set_ylabel(
            wrapped(f"Share of total {self.problem.layout.categories.name or 'amount'}")
        )
        pair = estimator.compared(self.order.furthest_pair(len(labels)))
        if len(pair) and stratum is None:
            self._draw_difference(ax.inset_axes((0.13, 0.6, 0.36, 0.3)), pair)
        return ax, ending

    def _draw_difference(self, ax: Any, pair: Array) -> None:
        cuts = self.estimator.cuts
        intervals = self.estimator.intervals_at(cuts, pair)
        ax.fill_between(
            cuts, *intervals.joint(self.alpha).T, color=GREY, alpha=0.3, lw=0
        )
        ax.plot(cuts, intervals.value, ".-", color="black", lw=1)
        ax.axhline(0, color="black", lw=0.6, ls="--")
        low, high = (row_label(self.groups.labels[group], 14, 1) for group in pair[0])
        ax.set_title(
            f"{high} minus {low}, with {numbers.level(1 - self.alpha)} band",
            fontsize="small",
        )
        ax.tick_params(labelsize="x-small")
        ax.set_xlim(0, 1)
