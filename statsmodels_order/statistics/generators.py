"""Cones of score functions, in a space where the residuals are standard normal.

A generator is a function of the group times a function of the category. Margins
come in batches, and a function is a column.
"""

import numpy as np

from .._arrays import shares, totals
from .._typing import Array
from .pooled import less_one


def standardised(functions: Array, counts: Array) -> Array:
    """Centre functions on one margin, and weight them by the roots of its shares."""
    pooled = shares(counts)
    return np.sqrt(pooled)[:, :, None] * (functions - (pooled @ functions)[:, None])


def products(of_groups: Array, of_categories: Array) -> Array:
    """Return every product of a column of each, over the flat cells."""
    both = of_groups[..., :, None, :, None] * of_categories[..., None, :, None, :]
    *batch, rows, columns, down, across = both.shape
    return both.reshape(*batch, rows * columns, down * across)


def over_strata(
    of_groups: Array, of_categories: Array, sizes: Array, columns: Array
) -> tuple[Array, Array]:
    """Add up the strata's covariances, as Mantel and Haenszel (1959) do.

    Returns the generators, and the map to their space from the residuals added up
    over strata: groups by categories by coordinates. Coordinates that cannot vary
    are 0 in both. The cells are whitened before the functions are applied, since
    those may be nearly parallel.
    """
    count, strata, groups = sizes.shape
    width, nobs = columns.shape[-1], totals(sizes)
    is_plain = np.count_nonzero(nobs, axis=1, keepdims=True) == 1
    weighted = columns / np.where(is_plain & (nobs > 0), nobs, less_one(nobs))
    # The largest group's residuals follow from the others'.
    largest = sizes.sum(axis=(0, 1)).argmax()
    kept = np.delete(np.arange(groups), largest)
    own, share = sizes[..., kept], shares(sizes)[..., kept]
    between = -own[..., None] * share[..., None, :]
    variances = share * (nobs - own)
    between[..., np.arange(groups - 1), np.arange(groups - 1)] = variances

    cov = np.empty((count, groups - 1, width, groups - 1, width))
    pooled, diagonal = shares(columns), np.arange(width)
    for i in range(groups - 1):
        left = (between[:, :, i, :, None] * weighted[:, :, None]).reshape(
            count, strata, -1
        )
        part = -(pooled.transpose(0, 2, 1) @ left).reshape(count, width, -1, width)
        part[:, diagonal, :, diagonal] += (
            left.sum(axis=1).reshape(count, -1, width).transpose(2, 0, 1)
        )
        cov[:, i] = part
    std = np.sqrt(variances.transpose(0, 2, 1) @ weighted).reshape(count, -1, 1)
    inverse = (std > 0) / np.where(std > 0, std, 1)
    scaled = cov.reshape(count, std.shape[1], -1) * inverse
    values, vectors = np.linalg.eigh(scaled * inverse.transpose(0, 2, 1))
    varies = (values > 1e-12)[:, None]
    roots, vectors = np.sqrt(np.where(varies, values[:, None], 1)), vectors * varies

    functions = std * products(of_groups[kept] - of_groups[largest], of_categories)
    generators = (vectors * roots).transpose(0, 2, 1) @ functions
    # A function that is constant within every stratum constrains nothing.
    noise = 1e-13 * np.linalg.norm(functions, axis=1, keepdims=True)
    generators *= np.linalg.norm(generators, axis=1, keepdims=True) > noise
    maps = np.zeros((count, groups, width, vectors.shape[-1]))
    maps[:, kept] = (vectors / roots * inverse).reshape(count, groups - 1, width, -1)
    return generators, maps
