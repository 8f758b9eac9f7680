"""Stacked shares, with the cuts joined from one bar to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._running import import_extra
from ..._typing import Array
from ..formats.document import capitalized
from .axes import axes_for, legend, row_label, wrapped

_HALF = 0.3
#: With more categories than this, a colour bar stands in for the legend.
MOST_LISTED = 12


@dataclass(frozen=True, eq=False)
class Bars:
    """A row of `shares` for each of the `names`; `ending` goes after the title."""

    names: Sequence[Any]
    shares: Array
    name: str | None = None
    ending: str = ""
    categories: Sequence[Any] = ()
    outcome: str | None = None
    #: The observations behind each row; None for a null distribution.
    sizes: Sequence[int | None] = ()

    def labels(self, columns: int, lines: int) -> list[str]:
        """Name each row with its size, in so many lines."""
        gap = "\n" if lines > 1 else " "
        return [
            row_label(name, columns, max(lines - 1, 1))
            + ("" if size is None else f"{gap}(n = {size:,})")
            for name, size in zip(self.names, self.sizes, strict=True)
        ]


def draw_bars(ax: Any, bars: Bars) -> Any:
    labels, outcome = bars.categories, bars.outcome
    count, length = bars.shares.shape
    ax = axes_for(ax, min(max(3.4, 1.6 + 0.5 * count), 9))
    matplotlib = import_extra("matplotlib", "plot", "Plotting")
    # From light to dark, so that the order shows in grey and to every reader.
    colours = matplotlib.colormaps["YlGnBu"](np.linspace(0.06, 0.94, length))
    ends = np.cumsum(np.pad(bars.shares, ((0, 0), (1, 0))), axis=1)
    marked = np.unique(np.linspace(0, length - 1, MOST_LISTED).round().astype(int))
    if length <= MOST_LISTED:
        handles = [
            draw_segment(
                ax,
                np.arange(count),
                ends[:, j],
                bars.shares[:, j],
                colours[j],
                is_dark=j > 0.55 * (length - 1),
                height=2 * _HALF,
                least_printed=0.05 if count <= 20 else np.inf,
            )
            for j in range(length)
        ]
        legend(
            ax,
            handles,
            [row_label(label, 22, 2 if length <= 6 else 1) for label in labels],
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            frameon=False,
            labelspacing=0.3,
            title=wrapped(outcome, 22) if outcome else None,
        )
    else:
        palette = matplotlib.colors.ListedColormap(colours)
        for row, edges in enumerate(ends):
            mesh = ax.pcolormesh(
                edges,
                [row - _HALF, row + _HALF],
                np.arange(length)[None],
                cmap=palette,
                vmin=-0.5,
                vmax=length - 0.5,
                rasterized=length > 200,
            )
        key = ax.figure.colorbar(mesh, ax=ax, label=wrapped(outcome or "Category", 34))
        key.set_ticks(marked, labels=[row_label(labels[j], 22, 1) for j in marked])
        key.ax.tick_params(labelsize="small")
    for row in range(count - 1):
        cuts = ends[row : row + 2, marked[:-1] + 1]
        ax.plot(cuts, [row + _HALF, row + 1 - _HALF], color="0.4", lw=0.7)
    lines = 3 if count <= 12 else 1
    ax.set_yticks(range(count), bars.labels(22, lines))
    ax.tick_params(axis="y", length=0, labelsize="medium" if count <= 8 else "small")
    ax.set(xlim=(0, 1), ylim=(count - 0.5, -0.5), xlabel="Share")
    ax.set_ylabel(wrapped(bars.name or "", 34))
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.spines["left"].set_visible(False)
    title = (outcome or "Outcome") + (f" by {bars.name}" if bars.name else "")
    ax.set_title(wrapped(capitalized(title) + bars.ending, 56), fontsize="medium")
    return ax


def draw_segment(
    ax: Any,
    y: Array,
    starts: Array,
    shares: Array,
    colour: Any,
    *,
    is_dark: bool,
    height: float,
    least_printed: float,
) -> Any:
    """Draw one category in every bar, with its percentage where that has room."""
    drawn = ax.barh(y, shares, height, starts, color=colour, ec="0.3", lw=0.4)
    for row in np.flatnonzero(shares >= least_printed):
        ax.text(
            starts[row] + shares[row] / 2,
            y[row],
            f"{100 * shares[row]:.0f}",
            ha="center",
            va="center_baseline",
            fontsize="small",
            color="white" if is_dark else "black",
        )
    return drawn
