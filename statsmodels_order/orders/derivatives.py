"""The delta method, for any smooth function of a table."""

from collections.abc import Callable, Iterator

import numpy as np

from .._typing import Array


def jacobian(function: Callable[[Array], Array], at: Array) -> Iterator[Array]:
    """Yield blocks of the matrix F with delta-method covariance ``F.T @ F``.

    The function does not change when a distribution is rescaled, so the counts
    `at` may be treated as independent Poisson variables. A complex step gives the
    derivatives to full precision.
    """
    flat = at.ravel()
    used = np.flatnonzero(flat)
    step = max(1, 200_000 // flat.size)
    for start in range(0, len(used), step):
        cells = used[start : start + step]
        moved = flat.astype(complex)[None].repeat(len(cells), axis=0)
        moved[np.arange(len(cells)), cells] += 1e-30j * np.sqrt(flat[cells])
        yield 1e30 * function(moved.reshape(-1, *at.shape)).imag
