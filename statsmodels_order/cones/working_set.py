"""Projection on a cone of very many generators, of which an answer uses few.

That is so for the steps or knots of a continuous outcome. Neighbouring generators are
alike, so each round brings in only those at which the gradient peaks.
"""

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from .._typing import Array

_ROUNDS, _NEW = 60, 24


def sparse_coefficients(generators: Array, point: Array, gram: Array) -> Array:
    """Return the projection's coefficients, for the caller to check.

    `generators` holds one in each row, and `gram` their inner products.
    """
    pull = generators @ point
    gradient, floor = pull, 1e-11 * np.sqrt(point @ point)
    used, amounts = np.zeros(0, int), np.zeros(0)
    padded = np.zeros(len(pull) + 2)
    for _ in range(_ROUNDS):
        padded[1:-1] = gradient
        padded[used + 1] = 0
        middle = padded[1:-1]
        peaks = np.flatnonzero(
            (middle > floor) & (middle >= padded[2:]) & (middle > padded[:-2])
        )
        if not len(peaks):
            break
        if len(peaks) > _NEW:
            peaks = peaks[np.argpartition(-middle[peaks], _NEW)[:_NEW]]
        trial = np.concatenate([used, peaks])
        rows = gram[trial]
        root, failed = lapack.dpotrf(rows[:, trial] + 1e-15 * np.eye(len(trial)))
        if failed:
            break
        target = lapack.dtrtrs(root, pull[trial], trans=1)[0]
        amounts = optimize.nnls(root, target, maxiter=30 * len(trial))[0]
        gradient = pull - amounts @ rows
        used, amounts = trial[amounts > 0], amounts[amounts > 0]
    coefficients = np.zeros(len(pull))
    if len(used):  # One step of refinement, from the residual itself.
        some = generators[used]
        excess = some @ (point - amounts @ some)
        amounts = amounts + np.linalg.solve(gram[np.ix_(used, used)], excess)
        coefficients[used] = np.maximum(amounts, 0)
    return coefficients
