"""What the covariance of a statsmodels fit rests on."""

from typing import Any

import numpy as np
from statsmodels.discrete.discrete_model import Logit, Poisson, Probit
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod.generalized_estimating_equations import GEE
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.regression.linear_model import RegressionModel

from .._typing import Array
from .basis import MODEL_BASED, CovarianceBasis, Remedies, fewest_clusters
from .readers import hazard_groups
from .source import Source


def statsmodels_basis(source: Source) -> CovarianceBasis:
    results, model = source.results, source.results.model
    is_least_squares, kind = isinstance(model, RegressionModel), _kind(source)
    is_weighted = bool(np.any(np.asarray(getattr(model, "var_weights", 1)) != 1))
    overdispersion = "Fit a GLM with scale='X2' and use_t=True"
    if is_weighted:
        overdispersion += "; or for sampling weights, with cov_type='HC1'"
    remedies = Remedies(
        "Fit with cov_type='HC3'",
        "cov_type='HC3'" if is_least_squares else "",
        overdispersion,
        "Fit the model with use_t=True",
    )
    has_rows = source.has_data and kind != "GIVEN"
    is_free = source.has_free_scale
    times, lags = None, 0
    if kind.startswith("HAC") and source.has_data:
        lags = results.cov_kwds.get("maxlags") or 0
        times = results.cov_kwds.get("time") if "GROUPSUM" in kind else None
        times = np.arange(len(model.endog)) if times is None else np.asarray(times)
    return CovarianceBasis(
        kind,
        remedies,
        _clusters(source),
        _weighted_design(source) if has_rows else None,
        _pearson_residuals(results) if has_rows else None,
        getattr(model, "freq_weights", 1.0),
        is_least_squares,
        is_binary=has_rows and not is_least_squares and _is_binary(model),
        is_weighted=is_weighted,
        fixed_scale=None if is_free else float(getattr(results, "scale", 1.0)),
        scale_df=results.df_resid if is_free else None,
        times=times,
        lags=lags,
    )


def _kind(source: Source) -> str:
    kind, model = source.estimates.cov_type.upper(), source.results.model
    if not source.is_robust:
        return MODEL_BASED
    if kind.startswith("HC") and not isinstance(model, RegressionModel):
        return "HC0"  # What statsmodels computes, whichever was asked for.
    return "CLUSTER0" if kind == "CLUSTER" and isinstance(model, PHReg) else kind


def _is_binary(model: Any) -> bool:
    """Litters in which all or none respond are not: they are overdispersed."""
    is_single = np.all(np.asarray(getattr(model, "n_trials", 1)) == 1)
    return bool(is_single and np.isin(model.endog, (0, 1)).all())


def _clusters(source: Source) -> Array | None:
    results, cov_type = source.results, source.estimates.cov_type.lower()
    if not source.is_robust or cov_type == "given" or "hac" in cov_type:
        return None
    if isinstance(results.model, GEE):
        groups = results.model.groups
    elif isinstance(results.model, PHReg):
        groups = hazard_groups(results)
    else:
        groups = getattr(results, "cov_kwds", {}).get("groups")
    return None if groups is None else fewest_clusters(groups)


def _weighted_design(source: Source) -> Array | None:
    """Return the columns, weighted as in the information, where that is known."""
    model, params = source.results.model, source.estimates.params
    if np.ndim(model.exog) != 2:
        return None
    if isinstance(model, RegressionModel):
        return model.wexog
    if isinstance(model, PHReg | OrderedModel):  # The intercept is implied.
        return model.exog - model.exog.mean(axis=0)
    if isinstance(model, GLM) and not isinstance(model, GEE):
        # The observed information would hold the residuals, but for a canonical link.
        expected = model.hessian_factor(params, observed=False)
        return model.exog * np.sqrt(abs(expected))[:, None]
    if isinstance(model, Logit | Poisson | Probit):
        return model.exog * np.sqrt(abs(model.hessian_factor(params)))[:, None]
    return model.exog


def _pearson_residuals(results: Any) -> Array | None:
    model = results.model
    if hasattr(model, "penal"):
        return None
    if isinstance(model, RegressionModel):
        return np.asarray(results.wresid)
    if isinstance(model, Poisson):
        return np.asarray(results.resid) / np.sqrt(results.predict())
    return np.asarray(results.resid_pearson) if isinstance(model, GLM) else None
