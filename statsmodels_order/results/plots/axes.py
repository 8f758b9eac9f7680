"""Axes, colours, legends and ticks that take any label."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._running import import_extra
from ..._typing import Array
from ...data import print_label
from ..formats.document import one_line

#: Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>"
GREY = "#BBBBBB"
MANY = 40


def axes_for(ax: Any, height: float = 4.4) -> Any:
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot", "Plotting")
    ax = pyplot.subplots(figsize=(6.8, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def wrapped(label: Any, columns: int = 70) -> str:
    """Wrap a label, and keep matplotlib from reading it as mathematics."""
    lines = textwrap.wrap(
        one_line(print_label(label)), columns, max_lines=3, placeholder=" ..."
    )
    return "\n".join(lines).replace("$", r"\$")


def row_label(label: Any, columns: int, lines: int) -> str:
    """Fit a label in so many lines; one that is too long keeps its two ends."""
    text = (
        f"{label:.4g}" if isinstance(label, float) and 0 < abs(label) < 1e3 else label
    )
    text = one_line(print_label(text))
    keep = (columns * lines - 5 * (lines - 1) - 1) // 2
    if len(textwrap.wrap(text, columns)) > lines:
        text = f"{text[:keep].rstrip()}\N{HORIZONTAL ELLIPSIS}{text[-keep:].lstrip()}"
    return "\n".join(textwrap.wrap(text, columns)).replace("$", r"\$")


def legend(ax: Any, handles: Sequence[Any], texts: Sequence[str], **style: Any) -> None:
    # Texts are set afterwards: matplotlib hides one that starts with an underscore.
    drawn = ax.legend(
        handles, ["-"] * len(texts), fontsize="small", title_fontsize="small", **style
    )
    for own, text in zip(drawn.get_texts(), texts, strict=True):
        own.set_text(text)


def add_legend(
    ax: Any,
    entries: Sequence[tuple[Any, Any]],
    title: str | None = None,
    loc: str = "best",
) -> None:
    legend(
        ax,
        [handle for handle, _ in entries],
        [wrapped(label, 34) for _, label in entries],
        ncols=1 + len(entries) // 10,
        framealpha=0.7,
        loc=loc,
        title=wrapped(title, 34) if title else None,
    )


def set_ticks(ax: Any, x: Array, labels: Sequence[Any]) -> None:
    """Label as many places as have room."""
    if len(x) > MANY and list(x) == list(labels):
        return  # The axis is the variable's own, and its round numbers read best.
    chosen, room = [0], np.ptp(x) / (20 if len(x) <= 20 else 9)
    for place in range(1, len(x)):
        if x[place] - x[chosen[-1]] >= room:
            chosen.append(place)
    shown = [labels[place] for place in chosen]
    if len(x) > MANY:
        shown = [
            f"{label:.4g}" if isinstance(label, float) else label for label in shown
        ]
    columns = max(
        int(72 * np.diff(x[chosen]).min(initial=np.ptp(x) + 1) / (np.ptp(x) + 1)), 3
    )
    if (
        max(len(word) for label in shown for word in print_label(label).split())
        <= columns
    ):
        ax.set_xticks(x[chosen], [wrapped(label, columns) for label in shown])
    else:
        ax.set_xticks(
            x[chosen], [wrapped(label, 24) for label in shown], rotation=35, ha="right"
        )


def mark_cuts(ax: Any, cuts: Array) -> Any:
    """Mark the tested places along the foot of the axes, and return the marks."""
    style = {"color": "black", "ms": 4, "clip_on": False}
    foot = np.zeros(len(cuts))
    return ax.plot(cuts, foot, "^", transform=ax.get_xaxis_transform(), **style)[0]
