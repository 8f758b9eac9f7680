"""A curve for each group, in which the order between them can be seen."""

from typing import Any

import numpy as np

from ..._arrays import shares
from ..._running import import_extra
from ..._typing import Array
from ...data import Finder, print_label
from ..problem import Problem
from .axes import COLOURS, GREY, MANY, MARKERS, add_legend, set_ticks, wrapped


def stratum_weights(problem: Problem, stratum: Any) -> tuple[Array, str]:
    """Return each stratum's weight in a picture, and the title's ending."""
    table, strata = problem.table, problem.layout.strata
    if strata is None or len(table) == 1:
        return np.ones(1), ""
    table = table.reshape(len(table), -1, table.shape[-1])  # One sample is one group.
    weights = table.sum(axis=(1, 2)) * np.all(table.any(axis=2), axis=1)
    if stratum is None and weights.any():
        return shares(weights), ", averaged over strata"
    if stratum is None:
        place = int(table.any(axis=2).sum(axis=1).argmax())
    else:
        place = Finder(strata.labels).find(stratum, "stratum", "strata")
    return 1.0 * (
        np.arange(len(table)) == place
    ), f", stratum {print_label(strata.labels[place])}"


def draw_curves(
    ax: Any,
    problem: Problem,
    scores: tuple[float, ...],
    curves: dict[int, tuple[Array, Array]],
    k0: int | None,
) -> None:
    """Draw the observed and the fitted curve of each group in `curves`."""
    layout = problem.layout
    assert layout.groups is not None
    is_continuous = len(scores) > MANY and scores == layout.categories.labels
    by_score = problem.wording.shows_scores or is_continuous
    x = np.array(scores) if by_score else np.arange(len(scores))
    count, few = len(layout.groups.labels), len(x) <= MANY
    colours = COLOURS
    if count > len(COLOURS):
        colours = import_extra("matplotlib", "plot", "Plotting").colormaps["cividis"](
            np.linspace(0, 1, count)
        )
    entries: list[tuple[Any, Any]] = []
    for i, (observed, fitted) in curves.items():
        style = (
            {"marker": MARKERS[i % 7], "mfc": "none", "ls": "none"}
            if few
            else {"ls": ":"}
        )
        line = ax.plot(x, fitted, color=colours[i])[0]
        points = ax.plot(x, observed, color=colours[i], **style)[0]
        entries.append(((line, points), layout.groups.labels[i]))
    if k0 is not None:
        span = ax.axvspan(-0.3, k0 - 0.7, color=GREY, alpha=0.3, lw=0)
        entries.append((span, "covered by the order"))
    key = import_extra("matplotlib.lines", "plot", "Plotting").Line2D
    line = key([], [], color="0.3")
    points = key([], [], color="0.3", **style | {"marker": "o" * few})
    within = " in each stratum" if len(problem.table) > 1 else ""
    entries += [(points, "observed"), (line, f"fitted under H1{within}")]
    add_legend(ax, entries, layout.groups.name)
    set_ticks(ax, x, layout.categories.labels)
    ax.set_xlabel(wrapped(layout.categories.name or "Category"))
