"""Contrasts with their intervals, one a row."""

from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ...data import print_label
from ..formats import numbers
from .axes import COLOURS, MANY, axes_for, row_label, wrapped


def _sections(index: pd.Index) -> tuple[Array, list[str]]:
    """Return the first row of each stratum and pair of groups, and its heading."""
    if index.nlevels == 1:
        return np.zeros(0, int), []
    outer = index.to_frame(index=False, name=range(index.nlevels)).iloc[:, :-1]
    starts = np.flatnonzero(~outer.duplicated())
    leads = [f"{index.names[0]} "] * (index.nlevels - 2) + [""]
    return starts, [
        ": ".join(
            lead + print_label(part) for lead, part in zip(leads, parts, strict=True)
        )
        for parts in outer.iloc[starts].itertuples(index=False)
    ]


def _label_rows(
    ax: Any, index: pd.Index, y: Array, starts: Array, headings: list[str]
) -> None:
    """Name each row under its heading; or of many rows, some with their headings."""
    inner = index.get_level_values(-1)
    if len(y) <= MANY:
        ax.set_yticks(y, [row_label(name, 34, 2) for name in inner], fontsize="small")
        for start, heading in zip(starts, headings, strict=True):
            ax.text(
                0.01,
                y[start] - 1,
                row_label(heading, 84, 2),
                transform=ax.get_yaxis_transform(),
                va="center",
                fontsize="small" if len(heading) < 60 else "x-small",
                bbox={"fc": "white", "ec": "none", "pad": 1},
                in_layout=False,
            )
    else:
        rows = np.linspace(0, len(y) - 1, 20).round().astype(int)
        names = [row_label(inner[row], 18, 1) for row in rows]
        if headings:
            sections = np.searchsorted(starts, rows, "right") - 1
            names = [
                f"{row_label(headings[section], 30, 1)};  {name}"
                for section, name in zip(sections, names, strict=True)
            ]
        ax.set_yticks(y[rows], names, fontsize="small")
    ax.set_ylabel(wrapped(inner.name or "", 30))


def draw_forest(
    ax: Any, contrasts: pd.DataFrame, level: float, name: str = "Contrast"
) -> Any:
    """Draw the columns ``effect``, ``lower`` and ``upper``; open sides get arrows."""
    count, few = len(contrasts), len(contrasts) <= MANY
    starts, headings = _sections(contrasts.index)
    y = np.arange(count)
    y = y + few * np.searchsorted(starts, y, "right")
    rows = y.max(initial=0) + 1
    ax = axes_for(ax, max(3.0, 1.5 + 0.3 * rows) if few else 6.0)
    values = contrasts[["effect", "lower", "upper"]].to_numpy(float).T
    finite = np.append(values[np.isfinite(values)], 0)
    room = 0.08 * np.ptp(finite) or 1.0
    edges = finite.min() - room, finite.max() + room
    ax.hlines(y, *values[1:].clip(*edges), color=COLOURS[0 if few else 5], lw=1.5)
    seen = np.isfinite(values[0])
    ax.plot(values[0, seen], y[seen], "o", color=COLOURS[0], ms=5 if few else 1.5)
    for limits, edge, marker in zip(values[1:], edges, "<>", strict=True):
        is_open = np.isinf(limits) & few
        if is_open.any():
            x = np.full(is_open.sum(), edge)
            ax.plot(x, y[is_open], marker, color=COLOURS[0], clip_on=False)
    ax.axvline(0, color="black", lw=0.8, ls="--")
    if len(starts) <= MANY:
        for start in starts[1:]:
            ax.axhline(y[start] - 0.5 - few, color="0.85", lw=0.6)
    _label_rows(ax, contrasts.index, y, starts, headings)
    ax.set(xlim=edges, ylim=(rows - 0.5, -0.5))
    ax.set_xlabel(wrapped(f"{name} (simultaneous {numbers.level(level)} CI)", 56))
    return ax
