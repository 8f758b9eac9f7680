"""Print numbers no finer than they are known."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._typing import Array
from ...data import Numeral, print_label
from ...nulls.ranking import PValue

#: A p-value has this standard error only with under 160 resamples.
_VAST = 0.04
#: A smaller error does not reach a p-value's four decimals.
UNSEEN_ERROR = 5e-5


def statistic(value: float) -> Numeral:
    return Numeral(
        f"{value:.4f}" if value == 0 or abs(value) >= 5e-5 else f"{value:.1e}"
    )


def share(value: float) -> Numeral:
    return Numeral(f"{value:.4f}" if value < 1e-12 or value >= 5e-5 else f"{value:.0e}")


def level(share: float) -> str:
    """Print the level of a test or of an interval, such as 2.5%."""
    return f"{100 * share:.10g}%"


def percent(value: float) -> Numeral:
    return Numeral(f"{100 * value:.1f}")


def estimate(value: float, lower: float, upper: float) -> list[Numeral]:
    """Print an estimate and its limits, as finely as the interval's width calls for."""
    return estimates(np.array([[value, lower, upper]]))[0]


def estimates(rows: Array) -> list[list[Numeral]]:
    """Print rows of an estimate and its limits alike, to suit their typical width."""
    widths = [upper - lower for _, lower, upper in rows.tolist()]
    widths = [width for width in widths if 0 < width < math.inf]
    decimals = 2 - math.floor(math.log10(np.median(widths))) if widths else 3
    decimals = max(decimals - (decimals > 3), 0)
    return [[Numeral(f"{number:z.{decimals}f}") for number in row] for row in rows]


def cuts(values: Sequence[float]) -> list[Numeral]:
    """Print cuts alike: in full, or to the four digits that tell each from the rest."""
    distinct = set(values)
    for decimals in range(16):
        rounded = {value: round(value, decimals) for value in distinct}
        if len(set(rounded.values())) == len(distinct) and all(
            abs(value - own) <= 1e-9 * abs(value) or abs(value) >= 10 ** (3 - decimals)
            for value, own in rounded.items()
        ):
            return [Numeral(f"{value:z.{decimals}f}") for value in values]
    return [Numeral(f"{value:.6g}") for value in values]


def amounts(values: Array) -> list[list[Numeral]]:
    """Print a table of amounts alike, to about three digits of their spread."""
    spread = np.ptp(np.percentile(values, [15, 85])) or abs(values).max() or 1
    decimals = max(2 - math.floor(math.log10(spread)), 0)
    return [[Numeral(f"{value:z.{decimals}f}") for value in row] for row in values]


def shared_decimals(widths: Iterable[float]) -> int:
    """Return two decimals, or as many as the narrowest of these intervals needs."""
    least = min((width for width in widths if 1e-9 < width < 1), default=1.0)
    return max(2, math.ceil(-math.log10(least / 2)))


def journal_pvalue(value: float) -> Numeral:
    """Print three decimals, and never 0 or 1."""
    if value < 0.001:
        return Numeral("<0.001")
    return Numeral(">0.999" if value > 0.999 else f"{value:.3f}")


def _decimals(value: float, error: float) -> int:
    """Keep the digits that a standard error leaves, and two unless it is vast."""
    supported = min(
        math.floor(-math.log10(error)), max(4, 2 - math.floor(math.log10(value)))
    )
    return max(supported, -math.floor(math.log10(value)), 1 + (error < _VAST))


def pvalue(value: float, error: float = 0.0, is_bound: bool = False) -> Numeral:
    """Print a p-value with this standard error, or an upper bound; never as 0."""
    if is_bound:
        unit = 10.0 ** math.floor(math.log10(value) + 1e-9)
        return Numeral(f"<{math.ceil(value / unit - 1e-9) * unit:.1g}")
    if value < 1e-290:
        return Numeral("<1e-290")
    if not error:
        return Numeral(f"{value:.4f}" if value >= 0.001 else f"{value:.2e}")
    decimals = _decimals(value, error)
    if value >= 0.001:
        return Numeral(f"{value:.{decimals}f}")
    return Numeral(f"{value:.{decimals + math.floor(math.log10(value))}e}")


def interval(result: PValue) -> str:
    """Print a simulated p-value's interval, rounded outwards."""
    assert result.bounds is not None
    decimals = _decimals(result.value, result.resampling_error)
    low = math.floor(result.bounds[0] * 10**decimals) / 10**decimals
    high = math.ceil(result.bounds[1] * 10**decimals) / 10**decimals
    return f"{f'{low:.{decimals}f}' if low else 0} to {high:.{decimals}f}"


def some(values: Sequence[Any], most: int = 8) -> str:
    """List the first few labels."""
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(print_label, values[:most])) + more
