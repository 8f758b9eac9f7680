"""The mix of an order's functions that attains a directed statistic."""

import numpy as np
from scipy import optimize

from .._typing import Array
from ..cones.projection import project_once
from ..orders.comparisons import Linear
from .generators import standardised


def mix(generators: Array, point: Array) -> Array:
    """Return how much of each generator the point's projection holds."""
    lengths = np.linalg.norm(generators, axis=0)
    lengths[lengths == 0] = np.inf
    unit = generators / lengths
    image = project_once(unit, point)[0]
    amounts = optimize.nnls(unit, image, maxiter=100 * unit.shape[1])[0]
    return amounts * (amounts > 1e-12 * amounts.max()) / lengths


def knots_by_regression(
    comparison: Linear, residuals: Array, columns: Array
) -> tuple[Array, Array]:
    """Return the functions in the mix and their amounts, trying a few at a time."""
    goal = comparison.explained(residuals[None], 1.0 * columns)[0][0]
    roots = np.sqrt(columns)
    point = residuals / roots
    knots, amounts, fit = np.zeros(0, int), np.zeros(0), 0 * point
    while fit @ fit < goal * (1 - 1e-14):
        gain = comparison.measures((point - fit) * roots)
        gain[knots] = 0
        around = np.pad(gain, 1)
        peaks = np.flatnonzero((gain > around[:-2]) & (gain >= around[2:]) & (gain > 0))
        new = peaks[np.argsort(-gain[peaks])[: 8 + len(knots)]]
        if not len(new):
            break
        tried = np.append(knots, new)
        generators = standardised(comparison.functions(tried).T, columns[None])[0]
        mixed = mix(generators, point)
        better = generators @ mixed
        if better @ better <= fit @ fit:
            break
        knots, fit = tried[mixed > 0], better
        amounts = mixed[mixed > 0]
    if fit @ fit < goal * (1 - 1e-8):
        raise RuntimeError(
            "The best scores failed their optimality check. Merge categories whose "
            "scores nearly coincide."
        )
    return knots, amounts
