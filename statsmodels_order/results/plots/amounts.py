"""Curves over an amount, with a simultaneous band."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._typing import Array
from ..formats import numbers
from .axes import COLOURS, add_legend, axes_for, mark_cuts, wrapped

#: With a wider range than this, of positive amounts, the axis is logarithmic.
_LOG_RANGE = 15
#: So few amounts are drawn as points, with a bar for each interval.
_FEW = 8


@dataclass(frozen=True, eq=False)
class Band:
    """Lower and upper `limits` at `x`, for some of the curves by name."""

    x: Array
    limits: Mapping[Any, Array]
    title: str


def draw_over_amounts(
    ax: Any,
    x: Array,
    curves: Mapping[Any, Array],
    titles: tuple[str, str, str | None],
    tested: Array,
    band: Band | None = None,
) -> Any:
    """Draw `curves`, and mark the `tested` amounts.

    `titles` are those of the two axes and of the legend.
    """
    ax, entries, keys = axes_for(ax), [], {}
    for place, (name, curve) in enumerate(curves.items()):
        colour, dashes = COLOURS[place % 7], ("-", "--", ":")[place // 7 % 3]
        style = dashes + "o" if len(x) <= _FEW else dashes
        entries.append((ax.plot(x, curve, style, color=colour)[0], name))
        if band is not None and name in band.limits:
            draw = ax.vlines if len(band.x) <= _FEW else ax.fill_between
            look = (
                {"lw": 4, "alpha": 0.4}
                if len(band.x) <= _FEW
                else {"lw": 0, "alpha": 0.2}
            )
            keys[band.title] = draw(band.x, *band.limits[name].T, color=colour, **look)
    if len(tested):
        keys["tested here"] = mark_cuts(ax, tested)
    add_legend(ax, [*entries[:18], *((a, text) for text, a in keys.items())], titles[2])
    least = x[int(x[0] == 0 and len(x) > 1)]
    if least > 0 and x[-1] > _LOG_RANGE * least and np.median(x) < x[-1] / 3:
        if x[0] > 0:
            ax.set_xscale("log")
            if x[-1] < 300 * least:  # Powers of ten would be too few to read it by.
                ax.xaxis.get_major_locator().set_params(subs=(1, 2, 5))
        else:  # The axis is linear from 0 to the least amount's power of ten.
            ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(least)))
        ax.xaxis.set_major_formatter("{x:,.10g}")
        ax.tick_params("x", which="minor", labelbottom=False)
    ax.set_xlabel(wrapped(titles[0]))
    ax.set_ylabel(wrapped(titles[1], 50))
    return ax


def draw_differences(
    ax: Any,
    x: Array,
    names: Sequence[str],
    limits: Array,
    titles: tuple[str, str],
    tested: Array,
    alpha: float,
) -> Any:
    """Draw each pair's contrast with its band. `limits` is pairs by `x` by three.

    `titles` name the places and what is subtracted there.
    """
    curves, bands = (
        dict(zip(names, a, strict=True)) for a in (limits[..., 0], limits[..., 1:])
    )
    band = Band(x, bands, f"simultaneous {numbers.level(1 - alpha)} band")
    labels = titles[0], f"Difference in the {titles[1]}", None
    ax = draw_over_amounts(ax, x, curves, labels, tested, band)
    ax.axhline(0, color="black", lw=0.8, ls="--")
    return ax
