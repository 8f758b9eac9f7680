"""Curves whose covariance comes from influence values, under any sampling.

To first order an estimate's error is the total of its records' influence values, so
its covariance is that of a total (Binder, 1983).
"""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from .._arrays import ratio
from .._lazy import cached_property
from .._typing import Array
from ..designs.reference import DesignReference
from ..designs.sampling import Influence
from ..inference.contrasts import Contrasts
from .curves import Curves
from .observations import Observations, OfSample
from .residuals import adjusted_influences
from .working import WorkingCovariance


def degrees_of_freedom(data: Observations) -> float | None:
    """Return those of a covariance that a design estimates."""
    if data.design is None:
        return None
    return DesignReference(data.design.summary).standardized.df


def cautious_df(data: Observations) -> float | None:
    """Return those of one estimate: at most what the group with fewest clusters has.

    Clusters that differ in their risk differ in their pull on a curve, so their squares
    vary more than Welch's rule allows for.
    """
    df = degrees_of_freedom(data)
    if df is None or data.design is None or not data.design.summary.may_cluster:
        return df
    return min(df, max(data.design.summary.effective_clusters.min() - 1, 1.0))


def covariance(data: Observations, influence: OfSample, loadings: Array) -> Array:
    """Return the covariance of some sums of the samples' estimates.

    `loadings` is strata by groups by a sample's estimates by the sums.
    """
    size = loadings.shape[3]
    if data.design is not None and data.design.covariates is not None:
        adjusted = adjusted_influences(data, influence, loadings)
        return data.sampling.covariance(adjusted, size, False)
    corrections = _bessel_corrections(data)

    def parts() -> Iterator[Influence]:
        for stratum, group in np.argwhere(loadings.any(axis=(2, 3))).tolist():
            if len(rows := data.rows_of(stratum, group)):
                own = loadings[stratum, group] * np.sqrt(corrections[stratum, group])
                yield Influence(data.units[rows], influence(data.take(rows)), own)

    return data.sampling.covariance(parts(), size, data.is_paired)


def _bessel_corrections(data: Observations) -> Array:
    """Make up for influence values being residuals about their own sample's estimate.

    With k units they lack 1 / k of the variance. The sampling allows for that in the
    whole sample alone.
    """
    units, whole = data.sizes, data.sampling.units.sum()
    if data.design is not None and data.design.summary.may_cluster:
        units = data.design.summary.effective_clusters_by_stratum[..., 0]
        units = np.broadcast_to(units, data.sizes.shape)
        whole = whole if data.design.summary.clusters else data.design.summary.df + 1
    units = units.clip(2)
    return (ratio(units, units - 1) * (whole - 1) / whole).clip(1)


def spread(weights: Array, cuts: int) -> Array:
    """Return the loadings of the contrasts that some weights make at so many cuts."""
    loadings = np.einsum("sgp,mn->sgmpn", weights, np.eye(cuts))
    return loadings.reshape(*weights.shape[:2], cuts, -1)


class LinearizedCurves(Curves):
    """`values` gives a sample's curve, and `influence` its records by the cuts.

    `pooled` gives a stratum's records as one sample, as they would be under the null.
    """

    def __init__(
        self,
        data: Observations,
        values: OfSample,
        influence: OfSample,
        pooled: Callable[[int], Observations] | None = None,
    ) -> None:
        self._data, self._of_sample, self._influence = data, values, influence
        self._pooled = pooled or data.of_stratum
        curves = {cell: values(sample) for cell, sample in data.samples()}
        self.values = np.zeros((*data.counts.shape, len(next(iter(curves.values())))))
        for cell, curve in curves.items():
            self.values[cell] = curve

    @cached_property
    def null_values(self) -> Array:
        pooled = [self._of_sample(self._pooled(s)) for s in range(self._data.strata)]
        return np.broadcast_to(np.array(pooled)[:, None], self.values.shape)

    @cached_property
    def variances(self) -> Array:
        variances = np.zeros(self.values.shape)
        for stratum, group in np.argwhere(self._data.counts):
            weights = np.zeros((*self.values.shape[:2], 1))
            weights[stratum, group] = 1
            variances[stratum, group] = np.diag(self._cov(weights))
        return variances.clip(0)

    def _cov(self, weights: Array) -> Array:
        loadings = spread(weights, self.values.shape[2])
        return covariance(self._data, self._influence, loadings)

    def _per_record(self, sample: Observations) -> Array:
        """Return the covariance of a curve, times the number of equal records."""
        values = self._influence(sample)
        return (values.T * (sample.copies / sample.shares)) @ values

    @cached_property
    def _unseen(self) -> Array:
        """What each curve's variance may lack, because its sample missed a long tail.

        A variance from n records has the relative standard error sqrt((k - 1) / n),
        where the kurtosis k is best seen in the pooled sample. It is raised by twice
        that, but not above the pooled variance.
        """
        unseen = np.zeros(self.values.shape)
        for cell, sample in self._data.samples():
            values, size = self._influence(sample), self._data.sizes[cell]
            own = (sample.copies / sample.shares) @ np.square(values)
            cov, kurtosis = self._pooled_moments[cell[0]]
            allowance = 2 * own * np.sqrt((kurtosis - 1).clip(0) / size)
            unseen[cell] = np.minimum(allowance, np.diag(cov) - own).clip(0) / size
        return unseen

    @cached_property
    def _pooled_moments(self) -> list[tuple[Array, Array]]:
        """Each stratum's covariance for one record, and the kurtosis at each cut."""
        moments = []
        for sample in map(self._pooled, range(self._data.strata)):
            roots = np.sqrt(sample.copies / sample.shares)
            values = self._influence(sample) * roots[:, None]
            cov = values.T @ values
            values *= values
            values *= values
            fourths = 1 / (sample.copies * sample.shares) @ values
            moments.append((cov, ratio(fourths, np.diag(cov) ** 2)))
        return moments

    def working(self, weights: Array, cov: Array) -> WorkingCovariance:
        """Take every group for a simple sample of its Kish size, given the true `cov`.

        Under the null they are drawn from one distribution.
        """
        data = self._data
        products = ratio(
            weights[..., None] * weights[:, :, None], data.sizes[..., None, None]
        )

        def own() -> Array:
            if data.design is None:
                return cov
            parts = (
                np.kron(products[cell], self._per_record(sample))
                for cell, sample in data.samples()
                if products[cell].any()
            )
            return sum(parts, 0 * cov)

        def null() -> Array:
            parts = (
                np.kron(both, self._pooled_moments[stratum][0])
                for stratum, both in enumerate(products.sum(axis=1))
                if both.any()
            )
            return sum(parts, 0 * cov)

        unseen = np.einsum("sgp,sgm->pm", weights**2, self._unseen).ravel()
        return WorkingCovariance(own, cache(null), unseen, data.design is None)

    def contrasts(self, weights: Array) -> Contrasts:
        value, df = self.sums(weights), degrees_of_freedom(self._data)
        if not len(value):
            return Contrasts(value, value, lambda: np.zeros((0, 0)), df)
        cov = self._cov(weights)
        working = self.working(weights, cov)
        errors = np.sqrt(np.diag(cov).clip(0) + working.unseen)
        return Contrasts(
            value,
            errors,
            partial(working.under_the_null, cov),
            df,
            bounds=self.bounds(weights),
            cov=cov,
        )

    def root(self, stratum: int, group: int) -> Array:
        sample = self._data.take(self._data.rows_of(stratum, group))
        return self._influence(sample).T * np.sqrt(sample.copies)
