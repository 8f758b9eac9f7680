"""An order's contrasts with their covariance, and every test that follows from them.

Nothing here knows what was estimated, or how the records were drawn.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize

from .._arrays import ratio
from .._lazy import cached_property
from .._typing import Array
from ..cones.directed import DirectedSums
from ..cones.largest_t import LargestT, correlation_of
from ..cones.null_distributions import ChiBarSquare, NullDistribution
from ..cones.weights import SimulationBudget, check_constraint_count, convolve
from .direction import normal_shift
from .hypothesis_test import HypothesisTest
from .intervals import WaldIntervals
from .skewness import Cumulants, unskewed


@dataclass(frozen=True, eq=False)
class Contrasts:
    """Differences that are 0 under the null, and at least 0 under the order."""

    value: Array
    #: The standard errors at the estimate, for intervals.
    errors: Array
    #: Gives the covariance under the null. It is large, and intervals do without it.
    find_null_cov: Callable[[], Array]
    #: The degrees of freedom of a covariance that a design estimates.
    df: float | None = None
    #: Those for a test of one contrast; by default the larger of these and the null's.
    test_errors: Array | None = None
    #: Each contrast's skewness under the null.
    skewness: Array | float = 0.0
    #: Gives the cumulants of the z of a weighted sum of the contrasts, if known.
    cumulants_of: Callable[[Array], Cumulants] | None = None
    #: The least and the most that each contrast can be.
    bounds: tuple[Array | float, Array | float] = (-np.inf, np.inf)
    #: The covariance at the estimate, where it is at hand.
    cov: Array | None = None

    @cached_property
    def null_cov(self) -> Array:
        return self.find_null_cov()

    @property
    def correlation(self) -> Array:
        return correlation_of(self.null_cov)

    @cached_property
    def intervals(self) -> WaldIntervals:
        """A contrast that shows no variance is unknown, not certain."""
        errors = np.where(self.errors > 0, self.errors, np.inf)
        return WaldIntervals(self.value, errors, self.df, self.bounds)

    def _hotelling(self, mixed: Callable[[], int]) -> tuple[float, float | None]:
        """Allow for a mix of k contrasts having been fitted to their estimated errors.

        With d degrees of freedom, Hotelling's T2 times (d - k + 1) / d is k times an
        F(k, d - k + 1). Returns that factor, and those degrees of freedom.
        """
        if self.df is None:
            return 1.0, None
        left = max(self.df - max(mixed(), 1) + 1, min(self.df, 1))
        return left / self.df, left

    def directed(self, budget: SimulationBudget) -> HypothesisTest:
        """Test the null by the largest squared z of any positive mix of contrasts."""
        check_constraint_count(len(self.value))
        sums = DirectedSums(self.null_cov)
        point = self.value @ sums.whitening
        mix = cache(lambda: lagrange_multipliers(-self.value, self.null_cov))
        shrinkage, df = self._hotelling(lambda: int(np.count_nonzero(mix())))

        def corrected(square: float) -> float:
            """Correct the z of the best mix, as if its weights were fixed."""
            if self.cumulants_of is None or not square:
                return square
            z = self.cumulants_of(mix()).corrected(root := np.sqrt(square))
            return square if z == root else z**2

        return HypothesisTest(
            lambda: float(sums.of_coordinates(point[None])[0]) * shrinkage,
            lambda: ChiBarSquare(sums.null_distribution(budget).weights, 0, df),
            correct=corrected,
        )

    def omnibus(self) -> HypothesisTest:
        """Test the null against any difference, by Wald's chi-square."""
        point = self.value @ DirectedSums(self.null_cov).whitening
        shrinkage, df = self._hotelling(lambda: len(point))
        return HypothesisTest(
            lambda: float(point @ point) * shrinkage,
            lambda: ChiBarSquare(convolve([]), len(point), df),
            lambda: len(point),
        )

    @cached_property
    def each_z(self) -> Array:
        """Each contrast as a normal deviate, for a test that it is negative."""
        errors = self.test_errors
        if errors is None:
            errors = np.maximum(self.errors, np.sqrt(np.diag(self.null_cov).clip(0)))
        z = ratio(self.value, errors)
        return np.where(z < 0, unskewed(z, self.skewness), z)

    def contact_set(self, nobs: float) -> Array:
        """Mark the contrasts that vary, and are not clearly above 0."""
        z, slack = self.each_z, np.sqrt(2 * np.log(np.log(max(nobs, 16))))
        return (z <= slack) & ((np.diag(self.null_cov) > 0) | (z == z.min()))

    def against(self, nobs: float) -> HypothesisTest:
        """Test the order itself, by its most negative contrast.

        Economists call this a test of dominance. Contrasts that are clearly slack are
        left out of the null distribution, which then rests on the contact set (Linton,
        Song and Whang, 2010).
        """
        z = self.each_z
        statistic = float(-z.min(initial=0)) + 0.0
        is_met = statistic < 1e-9

        def null() -> NullDistribution:
            if is_met:
                return ChiBarSquare(convolve([]))
            binds = self.contact_set(nobs)
            return LargestT(self.correlation[np.ix_(binds, binds)], self.df, 2**14)

        return HypothesisTest(lambda: 0.0 if is_met else statistic, null)

    def shift(self) -> float:
        """Return the z of the positive mix that best finds a common shift."""
        varies = np.diag(self.null_cov) > 0
        if not varies.any():
            return 0.0
        return normal_shift(self.value[varies], self.null_cov[np.ix_(varies, varies)])


def lagrange_multipliers(value: Array, cov: Array) -> Array:
    """Return the m >= 0 for which ``value + cov @ m`` is the nearest point >= 0.

    Nearest is by generalised least squares. Any other estimate moves with the
    contrasts, by its covariance with them times m.
    """
    if value.min(initial=0) >= 0:
        return np.zeros(len(value))
    # The dual problem is to minimise m'Vm + 2 m'value. With V = R'R that is the least
    # squares problem |R m + R^-T value|, here with V scaled to a correlation.
    errors = np.sqrt(np.diag(cov)).clip(1e-150)
    sizes, axes = np.linalg.eigh(cov / np.outer(errors, errors))
    is_used = sizes > 1e-12 * sizes[-1]
    if not is_used.any():
        return np.zeros(len(value))
    roots, axes = np.sqrt(sizes[is_used]), axes[:, is_used]
    point = -(value / errors) @ axes / roots
    return optimize.nnls((axes * roots).T, point, maxiter=30 * len(cov))[0] / errors
