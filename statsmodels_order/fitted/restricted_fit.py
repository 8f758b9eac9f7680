"""The estimates under a hypothesis and under its null, and their distances."""

from dataclasses import dataclass

import numpy as np

from .._lazy import cached_property
from .._typing import Array
from ..cones.weights import Weights
from .coefficients import Coefficients
from .hypothesis import Hypothesis
from .likelihoods import Likelihood
from .maximum import maximize
from .region import Region
from .weights import region_weights


class Distances:
    """Measures how far regions are from the free estimate.

    That is the squared Mahalanobis distance or, if `is_lrt`, twice the drop in the
    log-likelihood.
    """

    def __init__(
        self, estimates: Coefficients, likelihood: Likelihood | None, is_lrt: bool
    ) -> None:
        self._params, self._cov = estimates.params, estimates.cov
        self._likelihood = likelihood
        self._surface = likelihood.surface if likelihood and is_lrt else None

    @cached_property
    def _top(self) -> tuple[Array, float]:
        """The free maximum, to more digits than the model's own fit may have."""
        assert self._surface is not None
        return maximize(self._surface, self._params, self._cov, None)

    def nearest(self, region: Region) -> tuple[Array, float]:
        """Return the restricted estimate, and its distance."""
        wald = region.project(self._params, self._cov)
        if self._surface is None or not wald.distance:
            return wald.params, wald.distance
        params, value = maximize(self._surface, self._top[0], self._cov, region)
        return params, max(2 * (self._top[1] - value), 0.0)

    def loglik(self, params: Array, distance: float) -> float | None:
        """Return the log-likelihood at what `nearest` gave, if there is a true one."""
        likelihood = self._likelihood
        if likelihood is None or likelihood.is_quasi:
            return None
        if likelihood.llf is not None:
            with np.errstate(all="ignore"):
                value = float(likelihood.llf(params))
            return value if np.isfinite(value) else None
        return self._top[1] - distance / 2 if self._surface else None

    def depth(self, region: Region, params: Array, gain: float) -> float:
        """Return the statistic for the order, exactly 0 where every constraint binds.

        `gain` is the difference of the two distances, which can lose digits.
        """
        if self._surface is None:
            return region.project(self._params, self._cov).depth
        binds = region.project(params, self._cov).depth < 1e-14
        return 0.0 if binds else max(gain, 0.0)


@dataclass(frozen=True, eq=False)
class RestrictedFit:
    """`value` is the statistic for the order; `against` is its own distance.

    Where the constraints cannot all bind, `null` is None and `value` is 0.
    """

    statistic_name: str
    value: float
    against: float
    restricted: Array
    null: Array | None
    weights: Weights
    equalities: int
    df: float | None
    #: The log-likelihood at `restricted` and at `null`, if there is one.
    llf: float | None = None
    llnull: float | None = None


def restricted_fit(
    estimates: Coefficients,
    hypothesis: Hypothesis,
    likelihood: Likelihood | None,
    statistic: str,
) -> RestrictedFit:
    distances = Distances(estimates, likelihood, statistic == "lrt")
    region, cone = hypothesis.region, hypothesis.cone
    restricted, against = distances.nearest(region)
    value, null, llnull = 0.0, None, None
    if region.is_cone:
        null, omnibus = distances.nearest(hypothesis.null().region)
        value = distances.depth(region, restricted, omnibus - against)
        llnull = distances.loglik(null, omnibus)
    return RestrictedFit(
        statistic,
        value,
        against,
        restricted,
        null,
        region_weights(cone.normals(estimates.cov)),
        cone.equalities,
        estimates.df,
        distances.loglik(restricted, against),
        llnull,
    )
