"""Chi-bar weights of fitted constraints, exact for a simple order in disguise."""

import numpy as np
from scipy.sparse import csgraph

from .._typing import Array
from ..cones.weights import (
    DEFAULT,
    MAX_AUTOMATIC,
    SimulationBudget,
    Weights,
    constraint_weights,
    convolve,
    simple_order_weights,
)

#: A correlation below this is round-off; it moves no weight by as much.
_ZERO = 1e-10

#: Simulated weights get this much less work than `chibar_weights` gives them.
_HASTE = 3


def region_weights(normals: Array) -> Weights:
    """Return the weights of constraints whose unit normals are these columns."""
    if not normals.size:
        return Weights(np.ones(1))
    count, part_of = csgraph.connected_components(abs(normals.T @ normals) > _ZERO)
    large = int((np.bincount(part_of) > MAX_AUTOMATIC).sum())
    budget = DEFAULT.split(_HASTE * max(large, 1))
    return convolve(
        _linked_weights(normals[:, part_of == part], budget, part)
        for part in range(count)
    )


def _linked_weights(normals: Array, budget: SimulationBudget, seed: int) -> Weights:
    count = normals.shape[1]
    if count > 2 and np.linalg.matrix_rank(normals, 1e-6) == count:
        correlation = normals.T @ normals
        if (variances := _chain_variances(correlation)) is not None:
            return simple_order_weights(1 / variances, budget, seed)
        if (variances := _chain_variances(np.linalg.inv(correlation))) is not None:
            return simple_order_weights(1 / variances, budget, seed).polar()
    return constraint_weights(normals, budget, seed=seed)


def _chain_variances(cov: Array) -> Array | None:
    """Find independent means whose successive differences correlate like this.

    They exist if each constraint is correlated with its two neighbours alone, and
    negatively. Rescale the constraints so that the inner rows of their covariance
    add up to 0, as those of differences do; the variances can then be read off.
    """
    std = np.sqrt(np.diag(cov))
    correlation = cov / std / std[:, None]
    links = (abs(correlation) > _ZERO) & ~np.eye(len(cov), dtype=bool)
    degrees = links.sum(axis=1)
    if degrees.max() > 2 or (degrees == 1).sum() != 2 or correlation[links].max() > 0:
        return None
    path = csgraph.breadth_first_order(links, degrees.argmin(), False, False)
    if len(path) < len(cov):
        return None
    chain = np.triu(np.tril(correlation[np.ix_(path, path)], 1), -1)
    scales = np.linalg.solve(chain, (degrees[path] == 1).astype(float))
    inner = -np.diag(chain, 1) * scales[:-1] * scales[1:]
    variances = np.concatenate([scales[:1], inner, scales[-1:]])
    return variances if variances.min() > 0 else None
