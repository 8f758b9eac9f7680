"""What turns a level into critical values, and back."""

import numpy as np
from scipy import optimize, special

from .._arrays import ratio, totals
from .._typing import Array
from ..cones.null_distributions import StudentT
from ..orders.confidence_limits.estimates import (
    Estimates,
    Function,
    LinearFunction,
    smoothed,
)
from ..orders.derivatives import jacobian

_DIRECTIONS = 64
#: Larger tables are left with Sidak's value.
_MOST_CELLS = 100_000
_BINS = 16


class ReferenceDistribution:
    """The distribution of an estimate's error: here normal, for a plain table's counts.

    Every critical value and p-value of an interval comes from here, so a design
    changes them all by replacing this one object.
    """

    #: That of an error over its standard error.
    standardized = StudentT()

    def root_design_effects(self, estimates: Estimates) -> Array:
        """Return the root of each estimate's design effect."""
        return np.ones(len(estimates))

    def variances(self, function: Function, simple: Array) -> Array:
        """Return a linear function's variances, given those in a `simple` sample."""
        return simple

    def angles(self, estimates: Estimates) -> Array | None:
        """Return the arc cosine of each estimate's absolute correlation with the next.

        None stands for unknown. In a large table they come from the derivatives along
        a fixed set of random directions, so that the cost is in line with its size.
        """
        table = estimates.table
        if estimates.is_pooled or table.size > _MOST_CELLS:
            return None
        at = smoothed(table, np.ones(table.shape, bool))
        if isinstance(estimates.function, LinearFunction):
            roots = ratio(np.sqrt(at), totals(at))[..., None]
            parts = estimates.function.centred(at)
            return np.concatenate([_angles(roots * part) for part in parts])[:-1]
        if table.size <= 4 * _DIRECTIONS:
            slopes = np.vstack(list(jacobian(estimates.function, at)))
        else:
            noise = np.random.default_rng(0).standard_normal((_DIRECTIONS, *at.shape))
            slopes = 1e30 * estimates.function(at + 1e-30j * np.sqrt(at) * noise).imag
        return _angles(slopes)[:-1] if slopes.any(axis=0).all() else None


def _angles(slopes: Array) -> Array:
    """Return the angle between each column and the next; last, a right angle."""
    slopes = slopes.reshape(-1, slopes.shape[-1])
    lengths = np.sqrt(np.einsum("ij,ij->j", slopes, slopes))
    products = np.einsum("ij,ij->j", slopes[:, 1:], slopes[:, :-1])
    correlations = ratio(products, lengths[1:] * lengths[:-1])
    return np.arccos(np.minimum(abs(np.append(correlations, 0)), 1))


class Family:
    """Bounds the chance that any of `count` intervals misses, given one tail's chance.

    The bound is the smaller of Sidak's (1967) and Hunter's (1976). Hunter's takes from
    Bonferroni's the chance that two neighbours both miss.
    """

    def __init__(self, count: int, angles: Array | None) -> None:
        self.count, self._bins = count, None
        if angles is not None and count > 1:
            # A neighbour's term is concave in its angle, so a bin's mean bounds it.
            starts = np.unique(np.arange(_BINS) * len(angles) // _BINS)
            sizes = np.diff(starts, append=len(angles))
            means = np.add.reduceat(np.sort(angles), starts) / sizes
            self._bins = sizes, np.tan(means / 2).clip(1e-12)

    def level(self, tails: Array) -> Array:
        with np.errstate(divide="ignore"):
            sidak = -np.expm1(self.count * np.log1p(-2 * tails))
        if self._bins is None:
            return sidak
        sizes, slopes = self._bins
        z = -special.ndtri(tails)[..., None]
        # The chance that one lies outside while its neighbour lies inside.
        apart = special.owens_t(z, slopes) + special.owens_t(z, 1 / slopes)
        apart = np.maximum(4 * apart - 2 * tails[..., None], 0)
        return np.minimum(sidak, 2 * tails + apart @ sizes)

    def tail(self, alpha: float) -> float:
        """Return the chance in each tail that makes the bound `alpha`."""
        sidak = -np.expm1(np.log1p(-alpha) / self.count) / 2

        def excess(log: float) -> float:
            return float(self.level(np.exp(np.array([log])))[0] / alpha - 1)

        low, high = np.log(sidak), np.log(alpha / 2)
        if excess(low) >= -1e-12:
            return float(sidak)
        if excess(high) <= 0:
            return alpha / 2
        return float(np.exp(optimize.brentq(excess, low, high)))
