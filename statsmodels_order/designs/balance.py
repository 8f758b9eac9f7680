"""Entropy balancing (Hainmueller, 2012): the least change of weights that fits."""

import numpy as np
from scipy import special

from .._typing import Array

#: The largest gap that may be left between two means, in standard deviations.
_TOLERANCE = 1e-10


class Unbalanced(ValueError):
    """No weights give a distribution's records the pooled covariate means."""

    def __init__(self, distribution: int, covariate: int) -> None:
        super().__init__(distribution, covariate)
        self.distribution, self.covariate = distribution, covariate


def whitened(covariates: Array, weights: Array) -> Array:
    """Return uncorrelated columns with mean 0 and variance 1 that span the same.

    The weights add up to 1. Columns that are constant or repeat others add nothing.
    """
    centred = standardised(covariates, weights)
    triangle = np.linalg.qr(centred * np.sqrt(weights)[:, None], "r")
    _, lengths, axes = np.linalg.svd(triangle, full_matrices=False)
    kept = lengths > 1e-9
    white = centred @ (axes[kept].T / lengths[kept])
    return white - weights @ white


def standardised(covariates: Array, weights: Array) -> Array:
    centred = covariates - covariates[0]
    centred -= weights @ centred
    spread = np.sqrt(weights @ centred**2)
    varies = spread > 1e-14 * abs(covariates[0])
    return centred / np.where(varies, spread, np.inf)


def balanced(covariates: Array, weights: Array) -> Array | None:
    """Tilt the weights so that every covariate has mean 0; None if none can.

    The result adds up to 1. Newton's method minimises the convex dual, whose
    gradient is the gap in the means, so a result that is returned is optimal.
    """
    logs = np.log(weights / weights.sum())
    # Where balance is possible, the dual is never below the least of these.
    floor, value = logs.min() - 1e-9, 0.0
    for _ in range(200):
        tilted = np.exp(logs - value)
        gap = tilted @ covariates
        if abs(gap).max(initial=0) < _TOLERANCE:
            return tilted / tilted.sum()
        centred = covariates - gap
        curvature = (centred.T * tilted) @ centred + 1e-12 * np.eye(len(gap))
        step = np.linalg.solve(curvature, -gap)
        change, slope = covariates @ step, gap @ step
        length = min(1.0, 30 / max(np.ptp(change), 1e-300))
        for _ in range(60):
            trial = special.logsumexp(logs + length * change)
            if trial <= value + 1e-4 * length * slope + 1e-14:
                break
            length /= 2
        logs, value = logs + length * change, trial
        if value < floor:
            break
    return None


def worst_covariate(covariates: Array, weights: Array) -> int:
    """Name the column most to blame, of some whose pooled means are 0."""
    beyond = np.maximum(covariates.min(axis=0), -covariates.max(axis=0))
    if beyond.max() > 0:
        return int(beyond.argmax())
    return int(abs(weights @ covariates).argmax())
