"""One forest plot, with a row for each result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._running import import_extra
from ..._typing import Array
from .axes import COLOURS, axes_for, row_label, wrapped


def _round_ratios(low: float, high: float) -> list[float]:
    """Choose round ticks for a log axis; evenly spaced ones if its range is narrow."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    for steps in (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,):
        ticks = np.outer(powers, steps).ravel()
        ticks = ticks[(low <= ticks) & (ticks <= high)]
        if len(ticks) <= 7:
            break
    if len(ticks) < 3:
        locator = import_extra("matplotlib.ticker", "plot", "Plotting").MaxNLocator(5)
        ticks = locator.tick_values(low, high)
        ticks = ticks[(low <= ticks) & (ticks <= high)]
    # The range always holds 1, and the ticks that are kept count from there.
    ticks = np.union1d(ticks.round(10), [1.0])
    step = -(-len(ticks) // 7)
    return ticks[np.searchsorted(ticks, 1.0) % step :: step].tolist()


def draw_effects(
    ax: Any,
    names: Sequence[str],
    values: Array,
    printed: Sequence[str],
    null_value: float,
    is_ratio: bool,
    label: str,
) -> Any:
    """Draw rows of an estimate and two limits; an open side gets an arrow."""
    count = len(names)
    ax = axes_for(ax, min(max(2.4, 1.2 + 0.36 * count), 40))
    with np.errstate(divide="ignore"):
        scaled = np.log(values) if is_ratio else values
    finite = np.append(scaled[np.isfinite(scaled)], 0 if is_ratio else null_value)
    room = 0.08 * np.ptp(finite) or 1.0
    edges = np.array([finite.min() - room, finite.max() + room])
    edges = np.exp(edges) if is_ratio else edges
    y, seen = np.arange(count), np.isfinite(scaled[:, 0])
    ax.hlines(y, *values[:, 1:].clip(*edges).T, color=COLOURS[0], lw=1.5)
    ax.plot(values[seen, 0], y[seen], "s", color=COLOURS[0], ms=5)
    for limits, edge, marker in zip(scaled.T[1:], edges, "<>", strict=True):
        if len(rows := y[np.isinf(limits)]):
            ax.plot([edge] * len(rows), rows, marker, color=COLOURS[0], clip_on=False)
    ax.axvline(null_value, color="black", lw=0.8, ls="--")
    if is_ratio:
        ax.set_xscale("log")
        ticks = _round_ratios(*edges)
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.set_xticks([], minor=True)
    ax.set(xlim=edges, ylim=(count - 0.5, -0.5), xlabel=wrapped(label, 48))
    ax.set_yticks(y, [row_label(name, 30, 2) for name in names], fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    right = ax.secondary_yaxis("right")
    right.set_yticks(y, printed, fontsize="small")
    right.tick_params(length=0)
    right.spines["right"].set_visible(False)
    return ax
