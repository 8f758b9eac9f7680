"""Level probabilities of the simple order (Robertson, Wright and Dykstra, 1988)."""

from functools import lru_cache

import numpy as np
from scipy import linalg, special

from .._typing import Array

#: The recursion's memory grows with the square of the number of cells.
MAX_CELLS = 300

_STEP = 0.075


def equal_weight_levels(cells: int) -> Array:
    """Return ``|s(k, l)| / k!``, Stirling numbers of the first kind, for l >= 1."""
    levels = np.zeros(cells)
    levels[0] = 1
    for k in range(2, cells + 1):
        levels[1:k] = (levels[1:k] * (k - 1) + levels[: k - 1]) / k
        levels[0] *= (k - 1) / k
    return levels


@lru_cache(maxsize=16)
def _running_integral(nodes: int) -> Array:
    """Return the sinc rule's matrix, which integrates up to each node."""
    sine_integral = special.sici(np.pi * np.arange(nodes))[0] / np.pi
    return 0.5 + linalg.toeplitz(-sine_integral, sine_integral)


def unequal_weight_levels(weights: Array) -> Array:
    """Return the probability of 1, 2, ... levels, in O(k^3).

    A fit is a run of blocks that each pool into one level, with rising means. The
    recursion integrates over the last block's mean, on an even grid in
    ``arcsinh(x)``, where the sinc rule converges geometrically.
    """
    cells = len(weights)
    weights = weights / weights.sum()
    half = int(np.ceil(np.arcsinh(9 / np.sqrt(weights.min())) / _STEP))
    grid = _STEP * np.arange(-half, half + 1)
    squares, widths = np.sinh(grid) ** 2, _STEP * np.cosh(grid)
    running = _running_integral(len(grid))

    # ending[j][i] is the chance that cells i..j form rising blocks whose last mean
    # is below x; by_level[j][l] is the same for cells 0..j in l + 1 blocks.
    ending: list[Array] = []
    by_level: list[Array] = []
    for j in range(cells):
        pooled = np.cumsum(weights[j::-1])[::-1, None]
        mass = np.sqrt(pooled / (2 * np.pi)) * np.exp(-0.5 * pooled * squares) * widths
        splits = np.eye(j + 1)
        for start in range(1, j + 1):
            splits[:start, start] = ending[start - 1] @ mass[start]
        one_level = linalg.solve_triangular(splits, np.ones(j + 1), check_finite=False)
        mass *= one_level[:, None]
        any_level, this_level = mass.copy(), np.zeros_like(mass)
        this_level[0] = mass[0]
        for start in range(1, j + 1):
            any_level[:start] += ending[start - 1] * mass[start]
            this_level[1 : start + 1] += by_level[start - 1] * mass[start]
        ending.append(any_level @ running)
        by_level.append(this_level @ running)
    return np.maximum(this_level.sum(axis=1), 0)
