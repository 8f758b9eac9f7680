"""All that is kept of weighted records: the shares and their covariance."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import ratio, totals
from .._typing import Array
from ..tuning import thresholds
from .adjustment import Balance, adjust
from .factor import CovarianceFactor
from .replicates import clusters_from_replicates, kept_by_replicates, replicate_factor
from .sampling import Sampling, indicators
from .shrinkage import kept_variance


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
    `kept` is the part of a stratum's variance that its residuals, or replicates, show.
    `skew` is what the weights multiply each distribution's skewness by.
    `effective_clusters` is Kish's (1965) effective number of clusters, or else of
    records, in each group. Of the design's `clusters`, `held` have records here.
    `cluster_leverage` is the share of a distribution that lies in one cluster, averaged
    with their squares as weights. `balance` says how covariates were allowed for.
    """

    table: Array
    kept: Array
    skew: Array
    effective_clusters_by_stratum: Array
    effective_clusters: Array
    factor: CovarianceFactor
    df: float
    is_adjusted: bool
    strata: int
    replicates: int | None
    clusters: int | None = None
    held: int | None = None
    cluster_leverage: Array | None = None
    balance: Balance = field(default_factory=Balance)

    def sums(self, loadings: Array, about: Array) -> Array:
        """Return a factor of the covariance of ``table.ravel() @ loadings``.

        The residuals are taken about the shares `about`.
        """
        sizes = np.repeat(totals(self.table) * self.lifts, self.table.shape[-1])
        return self.factor.times(centred_on(loadings, about) * sizes[:, None])

    def moves(self, rows: Array, about: Array) -> Array:
        """Turn rows of a factor into changes of `table` that keep its totals."""
        rows = rows.reshape(-1, *self.table.shape)
        return (rows - totals(rows) * about) * totals(self.table)

    @property
    def lifts(self) -> Array:
        """What residuals about a fit are multiplied by, to have their full variance."""
        return np.maximum(self.kept, thresholds.LEAST_KEPT_VARIANCE) ** -0.5

    @property
    def may_cluster(self) -> bool:
        """Whether the records lie in clusters, named or behind replicate weights."""
        return bool(self.clusters or self.replicates)

    @property
    def is_free(self) -> bool:
        """Whether the residuals are about the estimate itself, whatever the fit."""
        is_fitted = self.is_adjusted and not self.balance.shares_slopes
        return bool(self.replicates or (is_fitted and not self.clusters))

    def turned(self, index: tuple[Any, ...]) -> "DesignEstimate":
        """Return the estimate for ``table[index]``, which turns or picks groups."""
        cells = np.arange(self.table.size).reshape(self.table.shape)[index].ravel()
        table, kept, leverage = self.table[index], self.kept, self.cluster_leverage
        if table.size < self.table.size and not self.replicates:
            # The loss goes as 1 over a stratum's size.
            whole, part = (
                a.sum(axis=(1, 2), keepdims=True) for a in (self.table, table)
            )
            kept = (1 - (1 - kept) * ratio(whole, part)).clip(0)
        return replace(
            self,
            table=table,
            kept=kept,
            skew=self.skew[index],
            effective_clusters_by_stratum=self.effective_clusters_by_stratum[index],
            effective_clusters=self.effective_clusters[index[1:]],
            factor=self.factor.columns(cells),
            cluster_leverage=None if leverage is None else leverage[index],
        )


def estimate(
    cells: Array,
    shape: tuple[int, ...],
    sampling: Sampling,
    covariates: Array | None = None,
) -> DesignEstimate:
    """Summarise records, given each one's place in a flat table of this shape.

    Every record has a positive weight: `Sampling.keeping` leaves out the others.
    """
    size, copies = int(np.prod(shape)), sampling.copies
    distribution = cells // shape[-1]

    def added(values: Array) -> Array:
        return np.bincount(distribution, values * copies, size // shape[-1])

    spent, balance = 0, Balance()
    if covariates is not None:
        adjustment = adjust(cells, shape, sampling, covariates)
        weights, spent, balance = (
            adjustment.weights,
            adjustment.spent,
            adjustment.balance,
        )
        factor = sampling.factor(adjustment.values, adjustment.meaning)
    else:
        weights = sampling.weights / added(sampling.weights)[distribution]
        if sampling.replicates is None:
            identity = sparse.eye_array(size, format="csr")
            factor = sampling.factor(indicators(cells, size, weights), identity)
    observed = np.bincount(cells, weights * copies, size).reshape(shape)
    if covariates is None and sampling.replicates is not None:
        factor = replicate_factor(cells, observed, sampling)
    squares = weights * weights
    sizes = ratio(np.ones(size // shape[-1]), added(squares))
    if balance.shares_slopes:
        sizes = adjustment.sizes
    groups = shape[-2] if len(shape) > 1 else 1
    free = max(sampling.held_df, min(sampling.units.sum() - len(sampling.units), 1))
    if covariates is not None and sampling.cluster is None:
        free = min(free, copies.sum() - 1)
    layers, masses = len(sizes) // groups, weights * sizes[distribution]
    df = float(free - spent if sampling.df is None else sampling.df)
    kept, by_stratum = np.ones(layers), sizes
    by_group = sizes.reshape(layers, groups).sum(axis=0)
    if sampling.replicates is not None:
        kept = kept_by_replicates(
            distribution, weights, (layers, groups), sampling, covariates is not None
        )
        by_group = clusters_from_replicates(
            distribution % groups, groups, masses, sampling
        )
        by_stratum = by_group
        if layers > 1:
            by_stratum = clusters_from_replicates(
                distribution, len(sizes), masses, sampling
            )
        if by_group.min() < thresholds.FEW_CLUSTERS:
            df = min(df, round(welch_df(by_group) if groups > 1 else by_group[0]))
    elif (covariates is None or balance.shares_slopes) and (
        layers > 1 or (groups > 1 and sampling.cluster is not None)
    ):
        kept = kept_variance(distribution, masses, sizes.reshape(-1, groups), sampling)
    if layers == 1:
        kept = 1 - (1 - kept) * np.interp(
            1 - kept, thresholds.VARIANCE_LOSS_RAMP, (0, 1)
        )
    result = DesignEstimate(
        table=observed * sizes.reshape(*shape[:-1], 1),
        kept=kept.reshape(-1, *[1] * (len(shape) - 1)),
        skew=(added(squares * weights) * sizes**2).reshape(*shape[:-1], 1),
        effective_clusters_by_stratum=by_stratum.reshape(*shape[:-1], 1),
        effective_clusters=by_group,
        factor=factor,
        df=df,
        is_adjusted=covariates is not None,
        strata=len(sampling.units),
        replicates=None if sampling.scale is None else len(sampling.scale),
        balance=balance,
    )
    if sampling.cluster is None:
        return result
    parts = sampling.in_clusters(indicators(distribution, len(sizes), weights))
    joined = parts @ indicators(np.arange(len(sizes)) % groups, groups, sizes)
    by_stratum = ratio(1.0 * (sizes > 0), (parts * parts).sum(axis=0))
    return replace(
        result,
        effective_clusters_by_stratum=by_stratum.reshape(
            result.effective_clusters_by_stratum.shape
        ),
        effective_clusters=ratio(
            result.effective_clusters**2, (joined * joined).sum(axis=0)
        ),
        cluster_leverage=((parts**3).sum(axis=0) * by_stratum).reshape(*shape[:-1], 1),
        clusters=len(sampling.stratum),
        held=int(np.count_nonzero(np.diff(parts.indptr))),
    )
