"""Stacked shares, with the cuts joined from one bar to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._running import import_extra
from ..._typing import Array
from .axes import axes_for, legend, row_label, wrapped

_HALF = 0.3
#: With more categories than this, a colour bar stands in for the legend.
_MOST_LISTED = 12


@dataclass(frozen=True, eq=False)
class Bars:
    """A row of `shares` for each of the `names`; `ending` goes after the title."""

    names: Sequence[Any]
    shares: Array
    name: str | None = None
    ending: str = ""


def draw_bars(ax: Any, bars: Bars, labels: Sequence[Any], outcome: str | None) -> Any:
    count, length = bars.shares.shape
    ax = axes_for(ax, min(max(3.4, 1.6 + 0.5 * count), 9))
    matplotlib = import_extra("matplotlib", "plot", "Plotting")
    # From light to dark, so that the order shows in grey and to every reader.
    colours = matplotlib.colormaps["YlGnBu"](np.linspace(0.06, 0.94, length))
    ends = np.cumsum(np.pad(bars.shares, ((0, 0), (1, 0))), axis=1)
    marked = np.unique(np.linspace(0, length - 1, _MOST_LISTED).round().astype(int))
    if length <= _MOST_LISTED:
        handles = [
            _segment(
                ax, ends[:, j], bars.shares[:, j], colours[j], j > 0.55 * (length - 1)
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
    lines = 3 if count <= 20 else 1
    ax.set_yticks(range(count), [row_label(name, 22, lines) for name in bars.names])
    ax.tick_params(axis="y", length=0, labelsize="medium" if count <= 8 else "small")
    ax.set(xlim=(0, 1), ylim=(count - 0.5, -0.5), xlabel="Share")
    ax.set_ylabel(wrapped(bars.name or "", 34))
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.spines["left"].set_visible(False)
    return ax


def _segment(ax: Any, starts: Array, shares: Array, colour: Any, is_dark: bool) -> Any:
    """Draw one category in every bar, with its percentage where that has room."""
    rows = np.arange(len(shares))
    drawn = ax.barh(rows, shares, 2 * _HALF, starts, color=colour, ec="0.3", lw=0.4)
    for row in rows[(shares >= 0.05) & (len(rows) <= 20)]:
        ax.text(
            starts[row] + shares[row] / 2,
            row,
            f"{100 * shares[row]:.0f}",
            ha="center",
            va="center_baseline",
            fontsize="small",
            color="white" if is_dark else "black",
        )
    return drawn
