"""Kaplan-Meier curves, with the numbers at risk below them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._typing import Array
from ...data import Layout
from ...results.plots.amounts import Band
from ...results.plots.axes import (
    COLOURS,
    GREY,
    add_legend,
    axes_for,
    mark_cuts,
    row_label,
    wrapped,
)
from ...results.views.doses import label_direction
from .risk_sets import FollowUp

#: The most steps of a curve, marks of censoring, and rows of numbers at risk.
_STEPS, _MARKS, _ROWS = 2000, 300, 10


def draw_survival(
    ax: Any,
    follow_up: FollowUp,
    layout: Layout,
    cuts: Array,
    horizon: float,
    axis: str,
    displayed: Callable[[Array], Array],
    band: Band | None,
) -> Any:
    """Draw what `displayed` makes of each survival curve, which `axis` names.

    The `band` has its limits by the groups' numbers.
    """
    assert layout.groups is not None
    labels, data, risk, entries = (
        layout.groups.labels,
        follow_up.data,
        follow_up.whole,
        [],
    )
    rows = len(labels) * (len(labels) <= _ROWS)
    ax = axes_for(ax, 4.4 + 0.2 * rows)
    groups = np.flatnonzero(data.counts.sum(axis=0))[:: label_direction(labels) or 1]
    keys = {}
    for group in groups:
        label = labels[group]
        colour, dashes = COLOURS[group % 7], ("-", "--", ":")[group // 7 % 3]
        own = data.outcome[data.group == group], follow_up.is_event[data.group == group]
        x = np.append(0, risk.times)
        survival = displayed(risk.survival(group))
        shown = x[np.append(True, risk.events[group] > 0)]
        shown = np.append(shown[:: len(shown) // _STEPS + 1], own[0].max())
        marks = own[0][~own[1]] if (~own[1]).sum() <= _MARKS else np.zeros(0)
        y, at_marks = (
            survival[np.searchsorted(x, a, "right") - 1] for a in (shown, marks)
        )
        entries.append(
            (ax.step(shown, y, dashes, where="post", color=colour)[0], label)
        )
        ax.plot(marks, at_marks, "|", color=colour, ms=6)
        if band is not None:
            inside = (band.x < shown[-1]) & (
                band.x >= risk.times[risk.events[group] > 0].min(initial=np.inf)
            )
            limits = band.limits[group][inside]
            if len(limits):
                keys[band.title] = ax.fill_between(
                    np.append(band.x[inside], shown[-1]),
                    *np.vstack([limits, limits[-1]]).T,
                    step="post",
                    color=colour,
                    alpha=0.13,
                    lw=0,
                )
    entries += [(handle, text) for text, handle in keys.items()]
    if len(cuts) > 1:
        entries.append((mark_cuts(ax, cuts), "tested here"))
    entries.append((ax.axvline(horizon, color=GREY, ls="--", zorder=0), "horizon"))
    add_legend(ax, entries[-20:], layout.groups.name)
    end = min(data.outcome.max(), 2 * max(horizon, np.quantile(data.outcome, 0.95)))
    start = 0 if data.entry is None else data.entry.min()
    start *= start > end / 5
    ax.set(xlim=(start, start + (end - start) * 1.02), ylim=(0, 1.03))
    ax.set_xlabel(wrapped(layout.categories.name or "Time"))
    ax.set_ylabel(axis)
    if not displayed(np.ones(1))[0]:  # An incidence rises from 0, and may stay low.
        reach = np.searchsorted(risk.times, end, "right")
        most = max(displayed(risk.survival(a))[reach] for a in range(len(labels)))
        ax.set_ylim(0, min(1.5 * most, 1.03) or 1.03)
    ticks = np.array([a for a in ax.get_xticks() if start <= a <= ax.get_xlim()[1]])
    # Those who enter at the very start are counted there.
    counts = follow_up.at_risk(ticks + 1e-300 * (data.entry is not None))

    def write(text: str, x: float, row: float, shift: float = 0, **style: Any) -> None:
        place = (
            (x, 0),
            (shift, -48 - 13 * row),
            ("data", "axes fraction"),
            "offset points",
        )
        ax.annotate(text, *place, fontsize="small", annotation_clip=False, **style)

    if rows:
        write("Number at risk", start, 0, -24, ha="right", weight="bold")
    for row, group in enumerate(groups[:rows], 1):
        name = row_label(labels[group], 18, 1)
        write(name, start, row, -24, ha="right", color=COLOURS[group % 7])
        for tick, count in zip(ticks, counts[group], strict=True):
            write(f"{count:,.0f}", tick, row, ha="center")
    return ax
