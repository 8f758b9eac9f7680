"""All that is kept of weighted records: the shares and their covariance."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from .._arrays import ratio, totals
from .._typing import Array
from ..tuning import thresholds
from .adjustment import Adjustment, Balance
from .factor import CovarianceFactor
from .replicates import (
    clusters_from_replicates,
    replicate_factor,
    retained_by_replicates,
)
from .sampling import Sampling, indicators
from .shrinkage import retained_variance


def welch_df(by_group: Array) -> float:
    """Allow for the two groups with the fewest clusters, as Welch's test does."""
    fewest = np.sort(by_group[by_group > 0])[:2].clip(2)
    return float((1 / fewest).sum() ** 2 / (1 / (fewest**2 * (fewest - 1))).sum())


def centred_on(loadings: Array, about: Array) -> Array:
    """Take each distribution's mean from the loadings on its cells."""
    shaped = loadings.reshape(*about.shape, -1)
    means = np.einsum("...j,...jk->...k", about, shaped)[..., None, :]
    return (shaped - means).reshape(loadings.shape)


@dataclass(frozen=True, eq=False)
class DesignEstimate:
    """Weighted shares, and a covariance for residuals about any fit.

    `table` holds each distribution's shares times its Kish size. `factor` is for
    the cells' totals over their distribution's total, before any fit is taken off.
    `variance_retained` is the part of a stratum's variance that its residuals, or
    replicates, show.
    `skew` is what the weights multiply each distribution's skewness by.
    `effective_clusters` is Kish's (1965) effective number of clusters, or else of
    records, in each group. Of the design's `clusters`, `domain_clusters` have records
    here.
    `cluster_leverage` is the share of a distribution that lies in one cluster, averaged
    with their squares as weights. `balance` says how covariates were allowed for.
    """

    table: Array
    variance_retained: Array
    skew: Array
    effective_clusters_by_stratum: Array
    effective_clusters: Array
    factor: CovarianceFactor
    df: float
    is_adjusted: bool
    strata: int
    replicates: int | None
    clusters: int | None = None
    domain_clusters: int | None = None
    cluster_leverage: Array | None = None
    balance: Balance = field(default_factory=Balance)

    def sums(self, loadings: Array, about: Array) -> Array:
        """Return a factor of the covariance of ``table.ravel() @ loadings``.

        The residuals are taken about the shares `about`.
        """
        sizes = np.repeat(
            totals(self.table) * self.residual_scale, self.table.shape[-1]
        )
        return self.factor.times(centred_on(loadings, about) * sizes[:, None])

    def moves(self, rows: Array, about: Array) -> Array:
        """Turn rows of a factor into changes of `table` that keep its totals."""
        rows = rows.reshape(-1, *self.table.shape)
        return (rows - totals(rows) * about) * totals(self.table)

    @property
    def residual_scale(self) -> Array:
        """What residuals about a fit are multiplied by, to have their full variance."""
        return (
            np.maximum(self.variance_retained, thresholds.LEAST_KEPT_VARIANCE) ** -0.5
        )

    @property
    def may_cluster(self) -> bool:
        """Whether the records lie in clusters, named or behind replicate weights."""
        return bool(self.clusters or self.replicates)

    @property
    def is_free(self) -> bool:
        """Whether the residuals are about the estimate itself, whatever the fit."""
        is_fitted = self.is_adjusted and not self.balance.shares_slopes
        return bool(self.replicates or (is_fitted and not self.clusters))

    def of_cells(self, index: tuple[slice | Array, ...]) -> "DesignEstimate":
        """Return the estimate for ``table[index]``, which turns or picks groups."""
        cells = np.arange(self.table.size).reshape(self.table.shape)[index].ravel()
        table, retained, leverage = (
            self.table[index],
            self.variance_retained,
            self.cluster_leverage,
        )
        if table.size < self.table.size and not self.replicates:
            # The loss goes as 1 over a stratum's size.
            whole, part = (
                a.sum(axis=(1, 2), keepdims=True) for a in (self.table, table)
            )
            retained = (1 - (1 - retained) * ratio(whole, part)).clip(0)
        return replace(
            self,
            table=table,
            variance_retained=retained,
            skew=self.skew[index],
            effective_clusters_by_stratum=self.effective_clusters_by_stratum[index],
            effective_clusters=self.effective_clusters[index[1:]],
            factor=self.factor.columns(cells),
            cluster_leverage=None if leverage is None else leverage[index],
        )

    def of_strata(self, strata: Array) -> "DesignEstimate":
        """Leave out strata that hold no records."""
        cells = np.arange(self.table.size).reshape(self.table.shape)[strata].ravel()
        leverage = self.cluster_leverage
        return replace(
            self,
            table=self.table[strata],
            variance_retained=self.variance_retained[strata],
            skew=self.skew[strata],
            effective_clusters_by_stratum=self.effective_clusters_by_stratum[strata],
            factor=self.factor.columns(cells),
            cluster_leverage=None if leverage is None else leverage[strata],
        )


def estimate(
    cells: Array,
    shape: tuple[int, ...],
    sampling: Sampling,
    adjustment: Adjustment | None = None,
) -> DesignEstimate:
    """Summarise records, given each one's place in a flat table of this shape.

    Every record has a positive weight: `Sampling.keeping` leaves out the others.
    `adjustment` is what balancing them on covariates gave.
    """
    size, copies = int(np.prod(shape)), sampling.copies
    distribution = cells // shape[-1]
    groups = shape[-2] if len(shape) > 2 else 1

    def added(values: Array) -> Array:
        """Add up a value of the records in each distribution."""
        return np.bincount(distribution, values * copies, size // shape[-1])

    # The weights w add up to 1 in each distribution, so a share is the sum of w over
    # its cell, and a record's influence on it is w (in the cell - the share). The
    # factor takes the first term alone; `DesignEstimate.sums` subtracts the second.
    if adjustment is None:
        weights = sampling.weights / added(sampling.weights)[distribution]
    else:
        weights = adjustment.weights
    observed = np.bincount(cells, weights * copies, size).reshape(shape)
    if adjustment is not None:
        factor = sampling.factor(adjustment.values, adjustment.loadings)
    elif sampling.replicates is not None:
        factor = replicate_factor(cells, observed, sampling)
    else:
        identity = sparse.eye_array(size, format="csr")
        factor = sampling.factor(indicators(cells, size, weights), identity)

    # A weighted mean has the variance sum(w**2) of one record's, as would a plain mean
    # of 1 / sum(w**2) records. Its skewness is sum(w**3) size**2 times that one's.
    balance = adjustment.balance if adjustment else Balance()
    squares = weights * weights
    sizes = ratio(np.ones(size // shape[-1]), added(squares))
    if adjustment and balance.shares_slopes:
        sizes = adjustment.sizes
    masses, by_cell = weights * sizes[distribution], (*shape[:-1], 1)
    retained = _retained(
        distribution, weights, sizes.reshape(-1, groups), sampling, adjustment
    )
    result = DesignEstimate(
        table=observed * sizes.reshape(by_cell),
        variance_retained=retained.reshape(-1, *[1] * (len(shape) - 1)),
        skew=(added(squares * weights) * sizes**2).reshape(by_cell),
        effective_clusters_by_stratum=sizes.reshape(by_cell),
        effective_clusters=sizes.reshape(-1, groups).sum(axis=0),
        factor=factor,
        df=_degrees_of_freedom(sampling, adjustment),
        is_adjusted=adjustment is not None,
        strata=len(sampling.units),
        replicates=None if sampling.scale is None else len(sampling.scale),
        balance=balance,
    )
    if sampling.replicates is not None:
        return _with_replicates(result, distribution, masses, sampling)
    if sampling.cluster is not None:
        return _with_clusters(result, distribution, weights, sampling)
    return result


def _degrees_of_freedom(sampling: Sampling, adjustment: Adjustment | None) -> float:
    """Count the units that hold records, less their strata and what balancing fits."""
    if sampling.df is not None:
        return float(sampling.df)
    free = max(sampling.domain_df, min(sampling.units.sum() - len(sampling.units), 1))
    if adjustment is None:
        return float(free)
    if sampling.cluster is None:
        free = min(free, sampling.copies.sum() - 1)
    return float(free - adjustment.spent)


def _retained(
    distribution: Array,
    weights: Array,
    sizes: Array,
    sampling: Sampling,
    adjustment: Adjustment | None,
) -> Array:
    """Return each stratum's `variance_retained`; `sizes` is strata by groups."""
    strata, groups = sizes.shape
    retained = np.ones(strata)
    # Balancing within each stratum has corrected its own residuals already.
    is_raw = adjustment is None or adjustment.balance.shares_slopes
    if sampling.replicates is not None:
        retained = retained_by_replicates(
            distribution, weights, (strata, groups), sampling, adjustment is not None
        )
    elif is_raw and groups > 1 and (strata > 1 or sampling.cluster is not None):
        masses = weights * sizes.ravel()[distribution]
        retained = retained_variance(distribution, masses, sizes, sampling)
    if strata > 1:
        return retained
    # A slight loss is left alone, so that the usual designs give the usual variance.
    loss = 1 - retained
    return 1 - loss * np.interp(loss, thresholds.VARIANCE_LOSS_RAMP, (0, 1))


def _with_replicates(
    plain: DesignEstimate, distribution: Array, masses: Array, sampling: Sampling
) -> DesignEstimate:
    """Count the clusters that lie behind replicate weights."""
    groups, cells = len(plain.effective_clusters), plain.skew.size
    by_group = clusters_from_replicates(distribution % groups, groups, masses, sampling)
    by_stratum, df = by_group, plain.df
    if cells > groups:
        by_stratum = clusters_from_replicates(distribution, cells, masses, sampling)
    if by_group.min() < thresholds.FEW_CLUSTERS:
        df = min(df, round(welch_df(by_group) if groups > 1 else by_group[0]))
    return replace(
        plain,
        effective_clusters_by_stratum=by_stratum.reshape(plain.skew.shape),
        effective_clusters=by_group,
        df=df,
    )


def _with_clusters(
    plain: DesignEstimate, distribution: Array, weights: Array, sampling: Sampling
) -> DesignEstimate:
    """Apply Kish's formula, ``sum(p)**2 / sum(p**2)``, to the clusters' weights p."""
    sizes, groups = (
        plain.effective_clusters_by_stratum.ravel(),
        plain.effective_clusters,
    )
    # Clusters by distributions, where p adds up to 1; and clusters by groups, where
    # each stratum counts by its size.
    parts = sampling.in_clusters(indicators(distribution, len(sizes), weights))
    joined = parts @ indicators(np.arange(len(sizes)) % len(groups), len(groups), sizes)
    by_stratum = ratio(1.0 * (sizes > 0), (parts * parts).sum(axis=0))
    return replace(
        plain,
        effective_clusters_by_stratum=by_stratum.reshape(plain.skew.shape),
        effective_clusters=ratio(groups**2, (joined * joined).sum(axis=0)),
        cluster_leverage=((parts**3).sum(axis=0) * by_stratum).reshape(
            plain.skew.shape
        ),
        clusters=len(sampling.stratum),
        domain_clusters=int(np.count_nonzero(np.diff(parts.indptr))),
    )
