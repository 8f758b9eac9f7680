"""Diverging stacked bars, for items that share a scale."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._running import import_extra
from ...data import print_label
from .axes import axes_for, legend, row_label
from .bars import Bars, draw_segment


def draw_diverging(ax: Any, items: Mapping[str, Bars], scale: Sequence[Any]) -> Any:
    """Draw each item's bars under its name, centred on the middle of the scale."""
    y: list[float] = []
    names, headings, blocks = [], {}, []
    for item, bars in items.items():
        headings[item + bars.ending] = start = y[-1] + 1.2 if y else 0.0
        y += [start + 1 + row for row in range(len(bars.names))]
        names += bars.labels(22, 1)
        block = np.zeros((len(bars.names), len(scale)))
        block[:, [scale.index(label) for label in bars.categories]] = bars.shares
        blocks.append(block)
    shares, length = np.vstack(blocks), len(scale)
    ax = axes_for(ax, min(max(3.0, 1.4 + 0.19 * (y[-1] + 1)), 40))
    ends = np.cumsum(np.pad(shares, ((0, 0), (1, 0))), axis=1)
    ends -= (ends[:, [length // 2]] + ends[:, [(length + 1) // 2]]) / 2
    # From brown to teal through grey, which readers with colour blindness can follow.
    places = np.linspace(0.12, 0.88, length) if length > 2 else np.array([0.25, 0.75])
    colours = import_extra("matplotlib", "plot", "Plotting").colormaps["BrBG"](places)
    handles = [
        draw_segment(
            ax,
            np.array(y),
            ends[:, j],
            shares[:, j],
            colours[j],
            is_dark=abs(places[j] - 0.5) > 0.3,
            height=0.84,
            least_printed=0.07,
        )
        for j in range(length)
    ]
    ax.axvline(0, color="0.3", lw=0.8, zorder=0)
    for text, place in headings.items():
        ax.text(
            0,
            place + 0.05,
            row_label(text, 76, 1),
            transform=ax.get_yaxis_transform(),
            va="center",
            fontsize="small",
            fontweight="bold",
            bbox={"fc": "white", "ec": "none", "pad": 0.5},
            in_layout=False,
        )
    ax.set_yticks(y, names, fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.set(xlim=(ends.min() - 0.02, ends.max() + 0.02), ylim=(y[-1] + 0.8, -0.7))
    ax.xaxis.set_major_formatter(lambda share, _: f"{abs(share):.0%}")
    below, above = (
        f'"{print_label(scale[j])}"' for j in ((length - 1) // 2, length // 2)
    )
    centre = f"on {below}" if length % 2 else f"between {below} and {above}"
    ax.set_xlabel(row_label(f"Share, centred {centre}", 60, 2))
    # The legend keeps to one row, so that it reads in the order of the bars.
    columns = max(72 // length - 4, 6)
    texts = [row_label(label, columns, 3) for label in scale]
    where: dict[str, Any] = {
        "loc": "lower center",
        "bbox_to_anchor": (0.5, 1),
        "ncols": length,
    }
    words = (word for label in scale for word in print_label(label).split())
    if max(map(len, words), default=0) > columns:  # Or else to one column, at the side.
        texts = [row_label(label, 16, 3) for label in scale]
        where = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    legend(
        ax,
        handles,
        texts,
        frameon=False,
        handlelength=1,
        handletextpad=0.4,
        columnspacing=1,
        **where,
    )
    return ax
