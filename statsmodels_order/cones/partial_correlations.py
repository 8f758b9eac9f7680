"""The partial correlations of every pair, given every subset of the other variables.

Each follows from three that are given one variable fewer, and so does its
derivative. The work and the memory are in line with their number.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from .._typing import Array

_PAIRS_AT_ONCE = 400  # So that the working arrays stay in the cache.


@cache
def _parents(size: int) -> list[Array]:
    """For the subsets of 3, 4, ... variables: where each pair's three parents lie.

    A level holds its subsets in the order of their bit masks, and within each its
    pairs, as ``np.triu_indices`` lists them.
    """
    masks = np.arange(1 << size)
    belongs = (masks[:, None] >> np.arange(size)) & 1
    places, levels = np.zeros((len(masks), size, size), np.intp), []
    for count in range(2, size + 1):
        own = masks[belongs.sum(axis=1) == count, None]
        members = np.nonzero(belongs[own[:, 0]])[1].reshape(-1, count)
        first, second = np.triu_indices(count, 1)
        i, j = members[:, first], members[:, second]
        places[own, i, j] = places[own, j, i] = np.arange(i.size).reshape(i.shape)
        if count > 2:
            k = members[:, np.where(first > 0, 0, np.where(second > 1, 1, 2))]
            trios = (k, i, j), (j, i, k), (i, j, k)
            parents = [places[own ^ (1 << out), a, b].ravel() for out, a, b in trios]
            levels.append(np.array(parents))
    return levels


def partial_angle_rates(gram: Array, ridge: Array) -> Iterator[Array]:
    """Yield how fast each arcsin partial correlation grows as the ridge falls.

    They are those of ``gram + ridge * I``, for a correlation matrix `gram`. Each array
    is for one size of subset, from 2 up: its subsets and pairs, by the ridges.
    """
    size = len(gram)
    level = np.empty((4, size * (size - 1) // 2, len(ridge)))
    level[0] = gram[np.tril_indices(size, -1)][:, None] / (1 + ridge)
    level[1] = level[0] / (1 + ridge)
    _complete(level)
    yield level[3]
    for parents in _parents(size):
        before, level = level, np.empty((4, parents.shape[1], len(ridge)))
        for start in range(0, parents.shape[1], _PAIRS_AT_ONCE):
            some = slice(start, start + _PAIRS_AT_ONCE)
            _given_one_more(before, parents[:, some], level[:, some])
        yield level[3]


def _complete(level: Array) -> None:
    """From correlations and their slopes, add their arcsines' secants and slopes."""
    correlations, slopes, secants, rates = level
    np.divide(1, np.sqrt(1 - correlations * correlations), out=secants)
    np.multiply(slopes, secants, out=rates)


def _given_one_more(before: Array, parents: Array, level: Array) -> None:
    """Fill `level` from each pair, and from its members with the new variable."""
    own, first, second = before[0].take(parents, axis=0)
    secants, pulls = before[2:].take(parents[1:], axis=1)
    pulls *= secants
    pulls[0] *= second - own * first
    pulls[1] *= first - own * second
    slopes = before[1].take(parents[0], axis=0)
    slopes -= pulls[0]
    slopes -= pulls[1]
    scale = secants[0] * secants[1]
    own -= first * second
    np.multiply(own, scale, out=level[0])
    np.multiply(slopes, scale, out=level[1])
    _complete(level)
