"""Isotonic regression of many rows of ratios at once."""

import numpy as np
from scipy.optimize import isotonic_regression

from .._typing import Array


def isotonic_ratio(
    top: Array, bottom: Array, fill: Array | float = 0.0, *, increasing: bool = True
) -> Array:
    """Fit ``top / bottom`` along the last axis, with weights ``bottom``.

    The ratios are not negative. A place with no weight takes the value nearest
    to `fill` that keeps the row in order.
    """
    if top.shape != bottom.shape:
        top, bottom = np.broadcast_arrays(top, bottom)
    if not increasing:
        fill = np.atleast_1d(fill)[..., ::-1]
        return isotonic_ratio(top[..., ::-1], bottom[..., ::-1], fill)[..., ::-1]
    if top.size == 0:
        return np.zeros(top.shape)
    rows = np.repeat(np.arange(top.size // top.shape[-1], dtype=float), top.shape[-1])
    weighted = bottom > 0
    if weighted.all():
        return _pooled(top.ravel(), bottom.ravel(), rows).reshape(top.shape)
    fit = np.zeros(top.shape)
    if weighted.any():
        fit[weighted] = _pooled(top[weighted], bottom[weighted], rows[weighted.ravel()])
    floor = np.maximum.accumulate(fit, axis=-1)
    ceiling = np.minimum.accumulate(np.where(weighted, fit, np.inf)[..., ::-1], axis=-1)
    return np.where(weighted, fit, np.clip(fill, floor, ceiling[..., ::-1]))


def _pooled(top: Array, bottom: Array, rows: Array) -> Array:
    """Lift each row above the one before, so that one pass pools them all.

    The lift costs digits, so it only finds the blocks; their values come from
    the original sums.
    """
    ratio = top / bottom
    ratio += rows * (ratio.max() + 1)
    edges = isotonic_regression(ratio, weights=bottom).blocks
    means = np.add.reduceat(top, edges[:-1]) / np.add.reduceat(bottom, edges[:-1])
    return means.repeat(edges[1:] - edges[:-1])
