"""Design effects and t critical values, for intervals."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from .._arrays import ratio, shares, totals
from .._lazy import cached_property
from .._typing import Array
from ..cones.null_distributions import StudentT
from ..inference.reference import ReferenceDistribution
from ..orders.confidence_limits.estimates import (
    Estimates,
    Function,
    LinearFunction,
    smoothed,
)
from ..tuning import thresholds
from .estimate import DesignEstimate, welch_df
from .factor import CovarianceFactor

#: With more cells than this, variances come from so many fixed random directions.
MOST_CELLS, _DIRECTIONS = 6000, 1000


class DesignReference(ReferenceDistribution):
    """Each estimate has its own design effect, from residuals about the free shares."""

    def __init__(self, estimate: DesignEstimate) -> None:
        self.estimate = estimate
        self._unevenness = np.ones(estimate.effective_clusters_by_stratum.shape)
        if estimate.cluster_leverage is not None:
            # A few large clusters carry the variance, and Kish's number hides that.
            uneven = estimate.cluster_leverage * estimate.effective_clusters_by_stratum
            used = np.interp(uneven, thresholds.UNEVEN_CLUSTERS_RAMP, (0, 1))
            self._unevenness += used * (uneven - 1)
        sizes = totals(estimate.table)
        axes = (0, 2) if sizes.ndim == 3 else 0
        by_group = ratio((sizes * self._unevenness).sum(axes), sizes.sum(axes), 1.0)
        self.standardized = StudentT(self._df(estimate.effective_clusters / by_group))

    def _df(self, clusters: Array) -> float:
        if not self.estimate.may_cluster:
            return self.estimate.df
        return min(self.estimate.df, welch_df(clusters))

    def angles(self, estimates: Estimates) -> None:
        return None

    def diagnostic(self, by_stratum: bool) -> str | None:
        """Say why intervals within strata, or pooled over them, may not cover."""
        clusters = self.estimate.effective_clusters_by_stratum[
            self.estimate.effective_clusters_by_stratum > 0
        ]
        least = (
            thresholds.LEAST_UNITS_IN_A_GROUP
            if by_stratum
            else thresholds.LEAST_CLUSTERS_FOR_RESIDUALS
        )
        if not self.estimate.may_cluster or clusters.min() >= least:
            return None
        sizes = totals(self.estimate.table)[
            self.estimate.effective_clusters_by_stratum > 0
        ]
        if (
            not by_stratum
            and sizes[clusters < least].sum()
            < thresholds.NEGLIGIBLE_SHARE * sizes.sum()
        ):
            return None
        return (
            "Within a stratum, a group lies in too few clusters to show its variance, "
            "so the intervals may not keep their level. If the strata are the "
            "clusters, give them as one or the other."
        )

    def root_design_effects(self, estimates: Estimates) -> Array:
        """Raise an effect that rests on few observations toward the typical one."""
        estimate, function = self.estimate, estimates.function
        corrections, blind = (
            np.ones(estimate.effective_clusters_by_stratum.shape),
            np.zeros(1),
        )
        if estimate.replicates:
            corrections = corrections * estimate.residual_scale**2
        elif estimate.clusters:
            # Residuals about a distribution's own shares lack one cluster's part.
            clusters = estimate.effective_clusters_by_stratum.clip(
                thresholds.LEAST_CLUSTERS_FOR_RESIDUALS
            )
            if not estimate.is_adjusted:
                corrections = clusters / (clusters - 1) * (1 - 1 / estimate.clusters)
            shown = clusters + 1 - 2 * self._unevenness
            corrections = (
                corrections * (clusters - 1) / np.maximum(shown, (clusters - 1) / 3)
            )
            if (
                few := estimate.effective_clusters_by_stratum
                < thresholds.LEAST_CLUSTERS_FOR_RESIDUALS
            )[estimate.effective_clusters_by_stratum > 0].any():
                blind = self._variances(function, self._simple, few)[0]
        design = self._variances(function, estimate.factor, corrections.clip(1))[0]
        simple, counts = self._variances(function, self._simple)
        typical = max(design.sum() / simple.sum(), 1) if simple.any() else 1
        effects = ratio(design + typical * blind, simple, typical)
        prior = thresholds.DESIGN_EFFECT_PRIOR_COUNT
        shrunk = (counts * effects + prior * typical) / (counts + prior)
        roots = np.sqrt(np.maximum(effects, shrunk))
        if estimates.is_pooled:
            return roots
        # One stratum's estimates rest on that stratum's clusters alone.
        own = StudentT(
            self._df(estimate.effective_clusters_by_stratum / self._unevenness)
        )
        return roots * own.critical(0.025) / self.standardized.critical(0.025)

    def variances(self, function: Function, simple: Array) -> Array:
        return self._variances(function, self.estimate.factor)[0]

    def mean_effect(self, function: Function, counts: Array) -> float:
        """Average the variances over those in a simple random sample of `counts`."""
        design = self._variances(function, self.estimate.factor)[0]
        scale = ratio(totals(self.estimate.table), totals(counts))
        simple = self._variances(function, self._simple, scale)[0]
        effects = design[simple > 0] / simple[simple > 0]
        return float(effects.mean()) if len(effects) else np.nan

    @cached_property
    def _simple(self) -> CovarianceFactor:
        """The factor of a simple random sample whose counts are the effective ones."""
        table = self.estimate.table
        used = np.flatnonzero(table)
        roots = ratio(np.sqrt(table), totals(table)).ravel()[used]
        cells = sparse.eye_array(table.size, format="csr")[used]
        return CovarianceFactor(sparse.diags_array(roots, format="csr"), cells)

    def _variances(
        self, function: Function, factor: CovarianceFactor, scale: Array | float = 1.0
    ) -> tuple[Array, Array]:
        """Return the variances, with each distribution's part times `scale`.

        Also returns the effective number of observations behind each, which has
        that meaning for the simple factor.
        """
        table = self.estimate.table
        at, own = smoothed(table, np.ones(table.shape, bool)), shares(table)
        if isinstance(function, LinearFunction):
            return self._of_linear(function, factor, scale)
        is_exact = table.size <= MOST_CELLS and factor is self._simple
        counts = table[table > 0] if is_exact else np.full(factor.rows, np.inf)
        squares: Array = np.zeros(1)
        fourths: Array = np.zeros(1)
        for start, rows in _blocks(factor, table.size):
            moves = self.estimate.moves(rows, own) * np.sqrt(1.0 * scale)
            slopes = np.square(1e30 * function(at + 1e-30j * moves).imag)
            squares = squares + slopes.sum(axis=0)
            if is_exact:
                fourths = fourths + (1 / counts[start : start + len(rows)]) @ slopes**2
        squares = np.where(squares > 1e-24 * squares.max(initial=0), squares, 0)
        return squares, ratio(squares**2, fourths, 1e9 * (squares > 0))

    def _of_linear(
        self, function: LinearFunction, factor: CovarianceFactor, scale: Array | float
    ) -> tuple[Array, Array]:
        table, squares, fourths = self.estimate.table, [], []
        for slopes in function.centred(table):
            scaled = slopes * np.sqrt(1.0 * np.asarray(scale))[..., None]
            terms = np.square(factor.times(scaled.reshape(table.size, -1)))
            squares.append(terms.sum(axis=0))
            is_simple = factor is self._simple
            fourths.append(
                1 / table[table > 0] @ terms**2 if is_simple else 0 * squares[-1]
            )
        whole = np.concatenate(squares)
        return whole, ratio(whole**2, np.concatenate(fourths), 1e9 * (whole > 0))


def _blocks(factor: CovarianceFactor, cells: int) -> Iterator[tuple[int, Array]]:
    """Yield the factor's rows, or random mixes of them, a few at a time."""
    step, rng = max(1, 200_000 // cells), np.random.default_rng(0)
    if cells <= MOST_CELLS or factor.rows <= _DIRECTIONS:
        for start in range(0, max(factor.rows, 1), step):
            rows = (factor.left[start : start + step] @ factor.right).toarray()
            yield start, rows if len(rows) else np.zeros((1, cells))
        return
    for start in range(0, _DIRECTIONS, step):
        signs = rng.choice([-1.0, 1.0], (min(step, _DIRECTIONS - start), factor.rows))
        yield start, signs @ factor.left @ factor.right / np.sqrt(_DIRECTIONS)
