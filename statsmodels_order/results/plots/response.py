"""The response against the dose, with intervals and the restricted estimate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._typing import Array
from ...data import as_numbers
from ..formats import numbers
from .axes import COLOURS, MANY, add_legend, axes_for, set_ticks, wrapped

#: Doses that lie closer than this share of the axis cannot each have a label.
_CLOSEST = 1 / 20


@dataclass(frozen=True, eq=False)
class Response:
    """A value for each dose, with a row of `limits` (lower, upper)."""

    doses: Sequence[Any]
    observed: Array
    limits: Array
    fitted: Array
    #: The names of the two axes.
    dose_name: str
    name: str
    #: Whether the doses follow one another, so that a line may join them.
    is_path: bool


def _positions(doses: Sequence[Any]) -> tuple[Array, str]:
    """Place amounts to scale, or else on a log scale, or else evenly; and say how."""
    even = np.arange(len(doses), dtype=float)
    amounts = np.array(as_numbers(doses) or [np.nan], float)
    if len(doses) < 2 or not np.isfinite(amounts).all():
        return even, ""

    def has_room(x: Array) -> bool:
        return np.diff(np.sort(x)).min() >= min(_CLOSEST, 0.5 / len(x)) * np.ptp(x)

    if has_room(amounts):
        return amounts, ""
    if amounts.min() >= 0:
        logs = np.log(amounts[amounts > 0])
        x = np.full(len(doses), logs.min() - 1.5 * np.ptp(logs) / (len(logs) - 1))
        x[amounts > 0] = logs
        if has_room(x):
            return x, f" (log scale{', with 0 set apart' * (len(logs) < len(x))})"
    return 1.0 * amounts.argsort().argsort(), " (not to scale)"


def draw_response(ax: Any, response: Response, level: float) -> Any:
    """Draw each dose's estimate and interval, and return the axes."""
    ax, (x, scale) = axes_for(ax), _positions(response.doses)
    rising, size = np.argsort(x), 6 if len(x) <= MANY else 3
    half_widths = abs(response.limits.T - response.observed)
    free = ax.errorbar(
        x, response.observed, half_widths, fmt="o", color=COLOURS[0], mfc="w", ms=size
    )
    (restricted,) = ax.plot(
        x[rising],
        response.fitted[rising],
        "D-" if response.is_path else "D",
        color=COLOURS[1],
        ms=0.6 * size,
        zorder=3,
    )
    ax.margins(x=0.05 if len(x) > 3 else 0.3, y=0.15)
    estimate = f"estimate, with its {numbers.level(level)} interval"
    tops = response.limits[rising, 1]
    add_legend(
        ax,
        [(free, estimate), (restricted, "fitted under the order")],
        # Left to itself, matplotlib does not see the intervals.
        loc="upper left" if 2 * tops.argmax() >= len(x) - 1 else "upper right",
    )
    set_ticks(ax, x[rising], [response.doses[place] for place in rising])
    ax.set_xlabel(wrapped(response.dose_name) + scale)
    ax.set_ylabel(wrapped(response.name, 44))
    return ax
