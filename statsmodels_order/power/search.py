"""The search for a sample size."""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._typing import Array
from ..data import MAX_TOTAL
from ..inference.permutation import PermutationAnalysis
from .templates import TEMPLATE_SIZE

_UNDETECTABLE = (
    "No sample size can detect these probabilities: they meet the null, or depart "
    "from it only against the order. Check the direction (larger=, reverse=) and the "
    "order."
)


def rough_size(analysis: PermutationAnalysis, power: float, alpha: float) -> float:
    """Scale down the statistic of a huge study that matches the truth exactly."""
    if analysis.main.statistic < 0.01:
        raise ValueError(_UNDETECTABLE)
    null = analysis.main.null.frozen
    if analysis.is_signed:  # A signed z grows with the root of the size.
        distance = max(null.isf(alpha) + special.ndtri(power), 0.3)
        return (distance / analysis.main.statistic) ** 2 * TEMPLATE_SIZE
    distance = np.sqrt(max(null.isf(alpha) - null.mean(), 0)) + special.ndtri(power)
    return max(distance, 0.3) ** 2 * TEMPLATE_SIZE / analysis.main.statistic


def smallest_size(is_enough: Callable[[int], bool], shares: Array, guess: float) -> int:
    """Find a size that splits by `shares` and is enough, as are the next two."""
    exact = (n for n in range(1, 21) if abs((n * shares + 0.5) % 1 - 0.5).max() < 1e-6)
    unit = next(exact, 1)
    fewest = int(np.ceil((1 - 1e-6) / shares.min() / unit))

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
