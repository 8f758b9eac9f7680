"""A score for each group, from which a signed test of a trend follows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import shares
from .._typing import Array
from ..cones.null_distributions import StudentT
from ..inference.contrasts import Contrasts
from ..inference.hypothesis_test import HypothesisTest
from ..inference.skewness import Cumulants
from .curves import Curves


@dataclass(frozen=True, eq=False)
class GroupScores:
    """Scores that add up to 0, and are high for a group whose outcome is large."""

    value: Array
    #: Their derivatives in the groups' effects, and their null covariance.
    information: Array
    cov: Array
    df: float | None = None
    #: Gives the cumulants of the z for some doses of the groups, if they are known.
    cumulants_of: Callable[[Array], Cumulants] | None = None

    def _contrasts(self, weights: Array) -> Contrasts:
        cov = weights @ self.cov @ weights.T
        cov[abs(cov) <= 1e-12 * abs(weights).max() ** 2 * self.cov.max()] = 0
        errors = np.sqrt(np.diag(cov).clip(0))
        return Contrasts(weights @ self.value, errors, lambda: cov, self.df)

    def test(self, doses: Array) -> HypothesisTest:
        """Return the z test that the outcome rises with the groups' `doses`."""
        trend = self._contrasts((doses - doses[0])[None])
        z = float(trend.value[0] / trend.errors[0]) if trend.errors[0] else 0.0
        cumulants = self.cumulants_of(doses) if self.cumulants_of else Cumulants(0, 0)
        return HypothesisTest(
            lambda: z, lambda: StudentT(self.df), correct=cumulants.corrected
        )

    def omnibus(self) -> HypothesisTest:
        return self._contrasts(np.eye(len(self.value))[1:]).omnibus()

    def differences(self, pairs: Array) -> Contrasts:
        """Return the differences of some pairs' effects, after one step of Newton's."""
        effects = np.linalg.pinv(self.information, 1e-9)
        return self._contrasts(effects[pairs[:, 1]] - effects[pairs[:, 0]])


def scores_of_estimates(sizes: Array, estimates: Curves) -> GroupScores:
    """Score each group by its size, times its distance from its stratum's mean.

    The `estimates` are curves of one point each.
    """
    weights = sizes[..., None] * (np.eye(sizes.shape[1]) - shares(sizes)[:, None])
    scores = estimates.contrasts(weights)
    return GroupScores(scores.value, weights.sum(axis=0), scores.null_cov, scores.df)
