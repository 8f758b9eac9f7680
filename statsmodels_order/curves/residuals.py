"""Influence values, once the groups have been balanced on covariates.

Balancing fixes a sample's covariate means, so a record moves its curve only by its
residual from the regression on them. It also moves the pooled means, and with them
every curve of its stratum along that regression's slopes.
"""

from collections.abc import Iterator

import numpy as np

from .._arrays import ratio, shares
from .._typing import Array
from ..designs.adjustment import leverage_corrections, orthonormal_axes
from ..designs.balance import standardised
from ..designs.sampling import Influence, indicators
from .observations import Observations, OfSample


def adjusted_influences(
    data: Observations, influence: OfSample, loadings: Array
) -> Iterator[Influence]:
    """Yield every sample's, given `loadings` as `covariance` takes them."""
    design, size = data.design, loadings.shape[3]
    assert design is not None and design.covariates is not None
    x = standardised(design.covariates[data.units], shares(data.masses))
    layers = indicators(data.stratum, data.strata, data.masses).T
    x -= ratio(layers @ x, layers.sum(axis=1)[:, None])[data.stratum]
    # The strata that share their slopes are balanced together.
    strata = np.arange(data.strata)
    together = [strata] if design.summary.balance.shares_slopes else strata[:, None]
    for some in together:
        fits = [
            _Regression(data, x, influence, loadings, some, group)
            for group in np.flatnonzero(data.counts[some].any(axis=0)).tolist()
        ]
        slopes = sum((fit.slopes for fit in fits), np.zeros((x.shape[1], size)))
        whole = sum(fit.pooled_weights @ data.copies[fit.rows] for fit in fits)
        for fit in fits:
            yield from fit.parts(slopes / whole)


class _Regression:
    """That of one group's influence on the sums, in some strata, on the covariates."""

    def __init__(
        self,
        data: Observations,
        x: Array,
        influence: OfSample,
        loadings: Array,
        strata: Array,
        group: int,
    ) -> None:
        samples = {s: own for s in strata if len(own := data.rows_of(s, group))}
        self.rows = rows = np.concatenate(list(samples.values()))
        self._units, self._x, copies = data.units[rows], x[rows], data.copies[rows]
        self.pooled_weights = data.sampling.weights[self._units]
        self._own = [
            (influence(data.take(own)), loadings[s, group])
            for s, own in samples.items()
        ]
        self._starts = np.cumsum([0, *map(len, samples.values())])
        masses = shares(data.masses[rows])
        self._weights, axes = masses / copies, orthonormal_axes(self._x, masses)
        moments = sum(
            (self._x[at].T * copies[at]) @ values @ own
            for at, values, own in self._samples()
        )
        #: How the sums move with the group's covariate means.
        self.slopes = axes @ axes.T @ moments
        regressors = np.column_stack([np.ones(len(rows)), self._x @ axes])
        self._corrections, self._is_fitted, _ = leverage_corrections(
            regressors, masses, data.sampling, self._units
        )

    def _samples(self) -> Iterator[tuple[slice, Array, Array]]:
        for place, (values, loadings) in enumerate(self._own):
            yield slice(*self._starts[place : place + 2]), values, loadings

    def parts(self, pooled_slopes: Array) -> Iterator[Influence]:
        for at, values, loadings in self._samples():
            x, correction = self._x[at], self._corrections[at, None]
            fitted = x * (self._weights * self._is_fitted)[at, None]
            pooled = x * self.pooled_weights[at, None]
            yield Influence(
                self._units[at],
                np.hstack([values * correction, -fitted * correction, pooled]),
                np.vstack([loadings, self.slopes, pooled_slopes]),
            )
