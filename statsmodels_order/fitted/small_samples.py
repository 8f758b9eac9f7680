"""Say when a covariance is too rough, or too small, for a test to keep its level."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from statsmodels.regression.mixed_linear_model import MixedLM

from .._checks import is_number
from .._typing import Array
from ..cones.null_distributions import ChiBarSquare
from ..tuning import thresholds
from .analysis import FittedAnalysis
from .basis import MODEL_BASED, CovarianceBasis, are_whole
from .hypothesis import Hypothesis
from .residuals import skewness, variance_ratio
from .source import Source
from .statsmodels_basis import statsmodels_basis

#: These sandwiches divide a squared residual by a power of 1 less its leverage.
_LEVERAGE_POWERS = {"HC2": 1} | dict.fromkeys(
    ["HC3", "BIAS_REDUCED", "CLUSTER-CRV3", "CLUSTER-JK"], 2
)


def with_df(source: Source, rows: Array, df: float | None) -> Source:
    """Set the degrees of freedom: those given, or a mixed model's between groups."""
    if df is None:
        df = _between_groups(source, rows) or source.estimates.df
    elif not (is_number(df) and df >= 1):
        raise ValueError(f"df must be a number from 1, or np.inf; got {df!r}.")
    own = None if df is None or np.isinf(df) else float(df)
    return replace(source, estimates=replace(source.estimates, df=own))


def _between_groups(source: Source, rows: Array) -> float | None:
    """Count the groups less their parameters, if the constraints compare groups.

    They do so through a column that is constant in each group, or has a random slope.
    """
    if not (source.has_data and isinstance(model := source.results.model, MixedLM)):
        return None
    by_group = pd.DataFrame(model.exog).groupby(np.asarray(model.groups))
    is_between = (by_group.min() == by_group.max()).all().to_numpy()
    is_random = np.isin(source.estimates.names, model.data.exog_re_names or ())
    if not rows[:, is_between | is_random].any():
        return None
    spent = np.linalg.matrix_rank(model.exog[:, is_between]) if is_between.any() else 1
    return max(model.n_groups - int(spent), 1)


def level_diagnostic(source: Source, analysis: FittedAnalysis) -> str | None:
    """Work out the tests' sizes as if the covariance had a Wishart distribution."""
    if source.has_data and (misread := _weights_diagnostic(source)):
        return misread
    basis = source.basis if source.results is None else statsmodels_basis(source)
    if basis is None or not (rough := _roughness(source, basis, analysis.hypothesis)):
        return None
    nulls = [null for null in analysis.mixtures() if null.df.any()]
    if (size := rough.size(nulls)) <= thresholds.MOST_REGRESSION_SIZE:
        return None
    remedy = rough.remedy
    if basis.clusters is not None and (df := int(basis.clusters.max())):
        on_clusters = [replace(null, df_resid=df) for null in nulls]
        if rough.size(on_clusters) <= thresholds.MOST_REGRESSION_SIZE:
            remedy += f"; or pass df={df}, the number of clusters less 1"
    return (
        f"{rough.cause}, so the p-values are too small: a 5% test may reject "
        f"{min(size, 1):.1%} of true hypotheses. {remedy}."
    )


def _weights_diagnostic(source: Source) -> str | None:
    """Say that a GLM has taken for counts what can only be sampling weights."""
    model = source.results.model
    if not are_whole(getattr(model, "freq_weights", 1)):
        return (
            "The model's freq_weights are not whole numbers, so they are no counts. "
            "Taken as counts, sampling weights make the p-values far too small. Pass "
            "them as var_weights, and fit with cov_type='HC1' or 'cluster'."
        )
    if source.is_robust or are_whole(getattr(model, "var_weights", 1)):
        return None
    # A rate or a share, weighted by its denominator, is no whole number itself.
    if source.scale == 1 and not source.has_free_scale and are_whole(model.endog):
        return (
            "The model's var_weights are not whole numbers although its outcomes are, "
            "so they seem to be sampling weights. The model's own covariance is then "
            "wrong. Fit with cov_type='HC1' or 'cluster'."
        )
    return None


class _Rough(NamedTuple):
    """A covariance on `df`, too small by `inflation`, of contrasts this skewed."""

    cause: str
    remedy: str
    df: float | None
    inflation: float = 1.0
    skewness: float = 0.0

    def size(self, nulls: list[ChiBarSquare]) -> float:
        """Return the largest true size of these tests, at a nominal 5%."""
        size = max(_size(null, self.df, self.inflation) for null in nulls)
        # The first term of the Edgeworth expansion of a studentized mean, at 5%.
        return size + 0.11 * self.skewness


def _roughness(
    source: Source, basis: CovarianceBasis, hypothesis: Hypothesis
) -> _Rough | None:
    results, kind = source.results, basis.kind
    if (units := basis.clusters) is not None:
        cause = f"The covariance rests on {units.max() + 1:,} clusters"
        remedy = "Test fewer constraints, or model the clusters with MixedLM"
        if not basis.is_least_squares:
            remedy = "Test fewer constraints, or the clusters' means with OLS"
    elif (times := basis.times) is not None:
        # Bartlett's kernel is about as rough as blocks of this length.
        units = pd.factorize(times // max(0.75 * (basis.lags + 1), 1))[0]
        count = len(np.unique(times))
        cause = (
            f"The HAC covariance rests on {count:,} periods, with {basis.lags:g} lags"
        )
        remedy = "Use fewer lags, or model the errors with GLSAR"
        if count < len(times):
            remedy = "Use fewer lags; or for a short panel, cluster by unit"
    elif kind.startswith("HC") and basis.design is not None and not basis.is_binary:
        units = np.arange(len(basis.design))
        cause = "The robust covariance rests on few observations"
        remedy = "Merge small levels"
        if kind != "HC3" and basis.remedies.leverage:
            remedy += f", or fit with {basis.remedies.leverage}"
    elif results is not None and isinstance(results.model, MixedLM):
        return _of_mixed_model(source)
    else:
        return _of_model_based(basis, source.estimates.df, hypothesis)
    df, inflation = _sandwich_df(basis, hypothesis.region.basis, units)
    own, of_contrasts = skewness(basis, hypothesis.constraints.matrix, units)
    if of_contrasts > 0.1 or own > 1.5:
        cause += ", whose residuals are skewed"
        remedy = "Transform the outcome, or test it with StochasticOrderTest"
    df /= 1 + thresholds.SKEWNESS_DF_COST * own**2
    return _Rough(cause, remedy, max(df, 1), inflation, of_contrasts)


def _of_mixed_model(source: Source) -> _Rough | None:
    results, df = source.results, source.estimates.df
    if results.reml or df is None or not source.has_data:
        return None
    groups = results.model.n_groups
    cause = f"Maximum likelihood shrinks the variance between {groups} groups"
    return _Rough(cause, "Fit with reml=True", df, groups / df)


def _of_model_based(
    basis: CovarianceBasis, df: float | None, hypothesis: Hypothesis
) -> _Rough | None:
    if basis.kind != MODEL_BASED:
        return None
    inflation = variance_ratio(basis, hypothesis.constraints.matrix)
    remedies = basis.remedies
    if inflation > 1 and basis.fixed_scale is None:
        cause = "The residuals' variance is larger in the observations being compared"
        return _Rough(cause, remedies.unequal_variances, df, inflation)
    if inflation > 1:
        cause = "The outcome is overdispersed, with more variance than the model allows"
        return _Rough(cause, remedies.overdispersion, df, inflation)
    if df is None and basis.scale_df is not None and basis.scale_df >= 1:
        cause = f"The scale rests on {basis.scale_df:g} degrees of freedom"
        return _Rough(cause, remedies.rough_scale, basis.scale_df, basis.scale_bias)
    return None


def _sandwich_df(
    basis: CovarianceBasis, rows: Array, clusters: Array
) -> tuple[float, float]:
    """Return a statistic's denominator df, and the factor by which it is too large."""
    df, inflation = float(clusters.max()), 1.0
    if (design := basis.design) is not None:
        columns = design.shape[1]
        is_aligned = len(design) == len(clusters) and len(rows.T) >= columns
        if is_aligned and not rows[:, columns:].any():
            own, inflation = _satterthwaite(
                basis.kind, design, rows[:, :columns], clusters
            )
            df = min(df, own)
    share = (
        thresholds.HC_DF_COST if basis.clusters is None else thresholds.CLUSTER_DF_COST
    )
    left = max(df - share * (len(rows) - 1), 1)
    return left, inflation * max(df, 1) / left


def _satterthwaite(
    kind: str, design: Array, rows: Array, clusters: Array
) -> tuple[float, float]:
    """Return the contrasts' df, and their true over their estimated variance.

    Both are those of least squares with independent errors.
    """
    lengths = np.linalg.norm(design, axis=0).clip(1e-300)
    span, values, turn = np.linalg.svd(design / lengths, full_matrices=False)
    rank = int((values > 1e-12 * values[0]).sum())
    span, solve = span[:, :rank], turn[:rank] / values[:rank, None] / lengths
    members = sparse.csr_array((np.ones(len(span)), (clusters, np.arange(len(span)))))
    influence = span @ (solve @ rows.T)
    shares = (members @ influence**2).clip(1e-300)
    # The fit takes up part of each cluster's residuals: its leverage.
    taken = [np.square((members * each) @ span).sum(axis=1) for each in influence.T]
    room = (1 - np.transpose(taken) / shares).clip(1e-6)
    shares /= shares.sum(axis=0)
    count = len(shares)
    kept = room ** (1 - _LEVERAGE_POWERS.get(kind, 0))
    if kind in ("CLUSTER", "HC1"):
        kept *= count / max(count - 1, 1)
        kept *= (len(design) - 1) / max(len(design) - rank, 1)
    most = thresholds.MOST_LEVERAGE_FACTOR
    df = 1 / np.mean(np.sum(shares**2 / room.clip(1 / most), axis=0))
    return df, np.mean(1 / np.sum(shares * kept.clip(max=most), axis=0))


def _size(null: ChiBarSquare, df: float | None, inflation: float) -> float:
    critical = null.frozen.isf(0.05)
    return float(replace(null, df_resid=df).pvalues(np.asarray(critical / inflation)))
