"""Say when a covariance is too roughly estimated for a test to keep its level."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from statsmodels.discrete.discrete_model import Logit, Poisson, Probit
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod.generalized_estimating_equations import GEE
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.regression.linear_model import RegressionModel

from .._typing import Array
from ..cones.null_distributions import ChiBarSquare
from ..tuning import thresholds
from .analysis import FittedAnalysis
from .readers import Source

#: These sandwiches divide a squared residual by a power of 1 less its leverage.
_LEVERAGE_POWERS = {"HC2": 1} | dict.fromkeys(
    ["HC3", "BIAS_REDUCED", "CLUSTER-CRV3", "CLUSTER-JK"], 2
)


def small_sample_diagnostic(source: Source, analysis: FittedAnalysis) -> str | None:
    """Work out the tests' sizes as if the covariance had a Wishart distribution."""
    rows = analysis.hypothesis.region.basis
    nulls = [null for null in analysis.mixtures() if null.df.any()]
    results, kind = source.results, source.estimates.cov_type.upper()
    if (clusters := source.clusters) is not None:
        guess = _sandwich_df(source, rows, clusters)
        cause = f"The covariance rests on {clusters.max() + 1:,} clusters"
        remedy = "Test fewer constraints, or model the clusters with MixedLM"
    elif kind.startswith("HC") and source.has_data and not _is_binary(source):
        guess = _sandwich_df(source, rows, np.arange(len(results.model.endog)))
        cause = "The robust covariance rests on few observations"
        remedy = "Merge small levels"
        if kind != "HC3" and isinstance(results.model, RegressionModel):
            remedy += ", or fit with cov_type='HC3'"
    elif (
        source.estimates.df is None and source.has_free_scale and results.df_resid >= 1
    ):
        guess = results.df_resid, 1
        cause = f"The scale rests on {results.df_resid:g} degrees of freedom"
        remedy = "Fit the model with use_t=True"
    else:
        return None
    size = max(_size(null, *guess) for null in nulls)
    if size <= thresholds.MOST_REGRESSION_SIZE:
        return None
    return (
        f"{cause}, so the p-values are too small: a 5% test may reject {size:.1%} of "
        f"true hypotheses. {remedy}."
    )


def _is_binary(source: Source) -> bool:
    """Tell whether the means fix the variances, leaving a sandwich little to add."""
    model = source.results.model
    is_plain = not isinstance(model, RegressionModel)
    return is_plain and bool(np.isin(model.endog, (0, 1)).all())


def _design(source: Source) -> Array:
    """Return the columns, weighted as in the information, where that is known."""
    model, params = source.results.model, source.estimates.params
    if isinstance(model, RegressionModel):
        return model.wexog
    if isinstance(model, PHReg | OrderedModel):  # The intercept is implied.
        return model.exog - model.exog.mean(axis=0)
    if isinstance(model, GLM | Logit | Poisson | Probit) and not isinstance(model, GEE):
        return model.exog * np.sqrt(abs(model.hessian_factor(params)))[:, None]
    return model.exog


def _sandwich_df(source: Source, rows: Array, clusters: Array) -> tuple[float, float]:
    """Return a statistic's denominator df, and the factor by which it is too large."""
    df, inflation = float(clusters.max()), 1.0
    if source.has_data:
        design = _design(source)
        columns = design.shape[1]
        is_aligned = len(design) == len(clusters) and len(rows.T) >= columns
        if is_aligned and not rows[:, columns:].any():
            own, inflation = _satterthwaite(source, design, rows[:, :columns], clusters)
            df = min(df, own)
    share = (
        thresholds.HC_DF_COST if source.clusters is None else thresholds.CLUSTER_DF_COST
    )
    left = max(df - share * (len(rows) - 1), 1)
    return left, inflation * max(df, 1) / left


def _satterthwaite(
    source: Source, design: Array, rows: Array, clusters: Array
) -> tuple[float, float]:
    """Return the contrasts' df, and their true over their estimated variance.

    Both are those of least squares with independent errors.
    """
    model = source.results.model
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
    kind, count = source.estimates.cov_type.upper(), len(shares)
    if kind.startswith("HC") and not isinstance(model, RegressionModel):
        kind = "HC0"  # What statsmodels computes, whichever was asked for.
    kept = room ** (1 - _LEVERAGE_POWERS.get(kind, 0))
    if kind in ("CLUSTER", "HC1") and not isinstance(model, PHReg):
        kept *= count / max(count - 1, 1)
        kept *= (len(design) - 1) / max(len(design) - rank, 1)
    most = thresholds.MOST_LEVERAGE_FACTOR
    df = 1 / np.mean(np.sum(shares**2 / room.clip(1 / most), axis=0))
    return df, np.mean(1 / np.sum(shares * kept.clip(max=most), axis=0))


def _size(null: ChiBarSquare, df: float, inflation: float) -> float:
    critical = null.frozen.isf(0.05)
    return float(replace(null, df_resid=df).pvalues(np.asarray(critical / inflation)))
