"""Chi-bar weights of independent constraints, by Plackett's (1954) identity."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from .._running import in_threads, keep_freed_memory
from .._typing import Array
from .partial_correlations import partial_angle_rates

_CHUNK = 60_000  # Elements of each working array: about what the cache holds.
#: Up to this size, all the subsets' partial correlations are held at once.
_MOST_RECURSIVE = 12


def kudo_weights(factor: Array, refinement: float = 1.0) -> Array:
    """Return the weights for covariance ``factor.T @ factor``, as in Kudo (1963).

    `factor` is square and upper triangular. `refinement` multiplies the number
    of quadrature nodes.
    """
    keep_freed_memory()
    size = len(factor)
    inverse = linalg.solve_triangular(factor, np.eye(size)).T
    sizes = _subsets(size)[0]
    run = in_threads if size > 8 else map
    inside, outside = run(lambda f: _orthants(f, refinement), [inverse, factor])
    return np.bincount(sizes, inside * outside[::-1])


def closed_form_weights(cov: Array) -> Array:
    """Return the weights of two or three constraints, from arcsines (Kudo, 1963)."""
    size, pairs = len(cov), _pairs(len(cov))
    both = np.array([np.linalg.inv(cov), cov])
    errors = np.sqrt(both.diagonal(axis1=1, axis2=2))
    correlations = (both / errors[:, None] / errors[..., None])[:, *pairs]
    none, every = (1 + 2 / np.pi * np.arcsin(correlations).sum(axis=1)) / 2**size
    # The even and the odd weights each add up to 1/2.
    between = [0.5] if size == 2 else [0.5 - every, 0.5 - none]
    return np.array([none, *between, every])


@cache
def _subsets(size: int) -> tuple[Array, Array, list[Array]]:
    """Each subset's size and its rank within that size, and the subsets by size."""
    masks = np.arange(1 << size)
    sizes = np.zeros_like(masks)
    for bit in range(size):
        sizes += (masks >> bit) & 1
    by_size = [masks[sizes == count] for count in range(size + 1)]
    ranks = np.empty_like(masks)
    for group in by_size:
        ranks[group] = np.arange(len(group))
    return sizes, ranks, by_size


@cache
def _rule(count: int) -> tuple[Array, Array]:
    """Gauss nodes on (0, 1), and the matrix that integrates to each and to 1."""
    nodes, weights = legendre.leggauss(count)
    to_series = legendre.legvander(nodes, count - 1).T * weights
    to_series *= np.arange(count)[:, None] + 0.5
    integrals = legendre.legval(
        np.append(nodes, 1), legendre.legint(to_series, lbnd=-1)
    )
    return (nodes + 1) / 2, integrals / 2


@cache
def _pairs(count: int) -> tuple[Array, ...]:
    return np.triu_indices(count, 1)


def _orthants(factor: Array, refinement: float) -> Array:
    """Return the orthant probability of N(0, inverse of K[T, T]) for each subset T.

    K is the Gram matrix of the factor's columns. The path adds a ridge to K that
    falls from infinity to 0. In the variable ``log((ridge + high) / (ridge +
    low))``, with K's spectrum between low and high, every singularity is at
    least pi from the path, so the nodes needed grow only as log(high / low).
    """
    size = len(factor)
    factor = factor / np.linalg.norm(factor, axis=0)
    spectrum = np.linalg.svd(factor, compute_uv=False) ** 2
    high, low = spectrum[0], min(spectrum[-1], 0.5)
    span = np.log(high / low)
    nodes, integrate = _rule(int(refinement * (10 + 2.2 * span)))
    grown = np.expm1(span * nodes)
    ridge = low * (grown + 1) * np.expm1(span * (1 - nodes)) / grown
    speed = span * (ridge + high) * (ridge + low) / (high - low)
    integrate = integrate * (speed / (2 * np.pi))[:, None]

    by_size = _subsets(size)[2]
    result = np.empty(1 << size)
    paths = [np.full((len(by_size[s]), len(nodes)), 0.5**s) for s in (0, 1)]
    result[by_size[0]], result[by_size[1]] = 1, 0.5
    is_recursive = size <= _MOST_RECURSIVE and low > 1e-3
    # The inverse's correlations are the partial ones, negated.
    sign = -1 if is_recursive else 1
    partials = partial_angle_rates(factor.T @ factor, ridge)
    for count in range(2, size + 1):
        masks, pairs = by_size[count], count * (count - 1) // 2
        path = np.empty((len(masks), len(nodes) + 1))
        step = len(masks) if is_recursive else max(1, _CHUNK // (pairs * len(nodes)))
        for start in range(0, len(masks), step):
            if is_recursive:
                rates = next(partials).reshape(len(masks), pairs, -1)
                rest = _every_rest(size, count)
            else:
                members, rest = _members(masks[start : start + step], size, count)
                rates = _angle_rates(factor, members, ridge, precise=low < 1e-5)
            slope = np.einsum("spn,spn->sn", rates, paths[0].take(rest, axis=0))
            path[start : start + step] = 0.5**count + sign * slope @ integrate
        result[masks] = path[:, -1]
        paths = [paths[1], np.ascontiguousarray(path[:, :-1])]
    return result


def _members(masks: Array, size: int, count: int) -> tuple[Array, Array]:
    """Return the subsets' members, and the rank of what each pair of them leaves."""
    masks, (first, second) = masks[:, None], _pairs(count)
    members = np.nonzero((masks >> np.arange(size)) & 1)[1].reshape(-1, count)
    left = masks ^ (1 << members[:, first]) ^ (1 << members[:, second])
    return members, _subsets(size)[1][left]


@cache
def _every_rest(size: int, count: int) -> Array:
    return _members(_subsets(size)[2][count], size, count)[1]


def _angle_rates(factor: Array, members: Array, ridge: Array, precise: bool) -> Array:
    """How fast each pair's arcsin correlation grows as the ridge falls."""
    if precise:  # The Gram matrix would lose its small eigenvalues.
        vectors, roots, _ = np.linalg.svd(factor.T[members], full_matrices=False)
        values = roots**2
    else:
        gram = factor.T @ factor
        values, vectors = np.linalg.eigh(gram[members[:, :, None], members[:, None, :]])
    first, second = _pairs(members.shape[1])
    inverse = 1 / (values[:, :, None] + ridge)
    growth = inverse * inverse
    squares = vectors * vectors
    products = vectors.take(first, axis=1) * vectors.take(second, axis=1)
    variances, covariances = squares @ inverse, products @ inverse
    drift = (squares @ growth) / (2 * variances)
    rates = drift.take(first, axis=1)
    rates += drift.take(second, axis=1)
    rates *= covariances
    np.subtract(products @ growth, rates, out=rates)
    area = variances.take(first, axis=1)
    area *= variances.take(second, axis=1)
    if precise:
        area *= 1 + 4e-16
    covariances *= covariances
    area -= covariances
    rates /= np.sqrt(np.abs(area, out=area), out=area)
    return rates
