"""The search for a sample size."""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._typing import Array
from ..data import MAX_TOTAL
from ..inference.analysis import Analysis
from .base import Rejections

_UNDETECTABLE = (
    "No sample size can detect these probabilities: they meet the null, or depart "
    "from it only against the order. Check the direction (larger=, reverse=) and the "
    "order."
)
#: The largest study whose records are simulated.
MOST_UNITS = 2_000_000
UNDETECTED = (
    f"No sample size up to {MOST_UNITS:,} can detect this truth: it meets the null, or "
    "nearly so, or departs from it only against the order. Check the direction "
    "(larger=, reverse=) and the order."
)
#: A power that passes the target by at most so many standard errors ends a search.
_CLOSE = 2


def directions(analysis: Analysis, sides: int) -> list[Analysis]:
    """Return the analysis of each direction that is tested."""
    return [analysis] if sides == 1 else [analysis, analysis.reversed()]


def leading(analyses: list[Analysis]) -> Analysis:
    return max(analyses, key=lambda analysis: analysis.main.statistic)


def noncentrality(analysis: Analysis) -> float:
    """Return the statistic on the scale of a chi-square, which grows with the size."""
    value = max(analysis.main.statistic, 0.0)
    return value**2 if analysis.is_signed else value


def needed_root(analysis: Analysis, power: float, level: float) -> float:
    """Return the root of the `noncentrality` that gives this large-sample power.

    A z has unit variance, so its mean must pass the critical value by the power's
    normal quantile. The root of a chi-square is taken to behave likewise, once its
    null mean is taken off.
    """
    null = analysis.main.null.frozen
    critical = null.isf(level)
    if not analysis.is_signed:
        critical = np.sqrt(max(critical - null.mean(), 0))
    return max(critical + special.ndtri(power), 0.3)


def rough_size(
    analyses: list[Analysis], nobs: float, power: float, level: float
) -> float:
    """Scale down the statistic of a huge study that matches the truth exactly."""
    analysis = leading(analyses)
    if analysis.main.statistic < 0.01:
        raise ValueError(_UNDETECTABLE)
    return needed_root(analysis, power, level) ** 2 * nobs / noncentrality(analysis)


def _even_step(shares: Array) -> int:
    """Return the least total up to 20 that splits exactly by the shares, or 1."""
    exact = (n for n in range(1, 21) if abs((n * shares + 0.5) % 1 - 0.5).max() < 1e-6)
    return next(exact, 1)


def fewest_units(shares: Array, each: Array | int = 1) -> int:
    """Return a total from which on every part that has a share gets `each` units."""
    return int(np.ceil(np.max((each - 1e-6) / np.where(shares > 0, shares, np.inf))))


def smallest_size(is_enough: Callable[[int], bool], shares: Array, guess: float) -> int:
    """Find a size that splits by `shares` and is enough, as are the next two."""
    unit = _even_step(shares)
    fewest = -(-fewest_units(shares) // unit)

    def reaches(units: int) -> bool:
        if units * unit > MAX_TOTAL:
            raise ValueError(_UNDETECTABLE)
        return units >= fewest and is_enough(units * unit)

    guess = max(guess / unit, fewest)
    low, high = int(0.85 * guess), int(np.ceil(1.15 * guess))
    while not reaches(high):
        if high > 1000 * guess:
            raise ValueError(_UNDETECTABLE)
        low, high = high, int(np.ceil(1.5 * high))
    while reaches(low):
        low, high = int(low / 1.5), low
    step = max(high // 200, 1)
    while high - low > step:
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    while not all(reaches(high + ahead * step) for ahead in range(3)):
        high += step
    return high * unit


def _slack(target: float, count: int) -> float:
    return _CLOSE * float(np.sqrt(target * (1 - target) / count))


def size_ratio(found: Rejections, target: float, level: float, count: int) -> float:
    """Return the multiple of a size at which `count` studies should just be enough.

    The power is near ``Phi(c sqrt(n) - z)``, for the critical value z at `level`. So n
    goes as the square of z plus the power's normal quantile.
    """
    edge = 0.5 / (found.count + 1)
    powers = np.clip([target + _slack(target, count) / 2, found.power], edge, 1 - edge)
    wanted, reached = (special.ndtri(powers) - special.ndtri(level)).clip(0.1)
    return float(np.clip((wanted / reached) ** 2, 1 / 4, 4))


def size_near_target(
    simulate: Callable[[int], Rejections],
    shares: Array,
    fewest: int,
    guess: float,
    target: float,
    level: float,
) -> tuple[int, Rejections]:
    """Find a size whose power just reaches the `target`, from few sizes.

    Each size that is tried gives the next. That stays between the largest size that
    fell short and the least that was enough, so the search ends.
    """
    unit = _even_step(shares)
    low, high = -(-fewest // unit) - 1, MOST_UNITS // unit + 1
    aim, best = guess / unit, None
    while high - low > (margin := max(low // 100, 1)):
        steps = int(np.clip(round(aim), low + margin, high - 1))
        found = simulate(steps * unit)
        if found.power < target:
            low = steps
        else:
            high, best = steps, found
            if found.power <= target + _slack(target, found.count):
                break
        aim = steps * size_ratio(found, target, level, found.count)
        if best is not None and not low < aim < high:
            aim = (low + high) / 2
    if best is None:
        raise ValueError(UNDETECTED)
    return high * unit, best
