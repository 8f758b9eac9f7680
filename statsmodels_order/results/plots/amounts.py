"""Curves over an amount, with a simultaneous band."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._typing import Array
from .axes import COLOURS, add_legend, axes_for, wrapped

#: With a wider range than this, of positive amounts, the axis is logarithmic.
_LOG_RANGE = 15


def draw_over_amounts(
    ax: Any,
    x: Array,
    curves: Mapping[Any, Array],
    bands: Mapping[Any, Array],
    titles: tuple[str, str, str | None],
    band_title: str,
) -> Any:
    """Draw `curves`, and limits round those in `bands`.

    `titles` are those of the two axes and of the legend.
    """
    ax, entries = axes_for(ax), []
    for place, (name, curve) in enumerate(curves.items()):
        colour, dashes = COLOURS[place % 7], ("-", "--", ":")[place // 7 % 3]
        entries.append((ax.plot(x, curve, dashes, color=colour)[0], name))
        if name in bands:
            band = ax.fill_between(x, *bands[name].T, color=colour, alpha=0.2, lw=0)
    add_legend(ax, [*entries[:19], (band, band_title)], titles[2])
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
