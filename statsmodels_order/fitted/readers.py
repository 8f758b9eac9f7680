"""What the results of each statsmodels class hold: the classes differ."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from statsmodels.base._penalized import PenalizedMixin
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod import families
from statsmodels.genmod.generalized_estimating_equations import GEE
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.mixed_linear_model import MixedLM

from .._typing import Array
from .coefficients import Coefficients, bare_estimates, check_distinct, read_cov
from .links import measure_of, outcome_of, predictor_of
from .packages import read_package
from .source import Source
from .summaries import GroupSummaries
from .terms import statsmodels_formula


def read(results: Any, cov: Any = None) -> Source:
    """Read fitted results, whose covariance `cov` may replace, or bare estimates."""
    if isinstance(results, GroupSummaries):
        return results.source()
    if source := read_package(results, cov):
        return source
    model: Any = getattr(results, "model", None)
    if not (hasattr(results, "params") and hasattr(model, "exog_names")):
        return Source(bare_estimates(results, cov))
    _check_kind(results)
    return _read_statsmodels(results, cov)


def _check_kind(results: Any) -> None:
    """Refuse a way of fitting whose estimates or covariance no test can use."""
    settings = getattr(results, "mle_settings", None) or {}
    if (
        not hasattr(results, "cov_params")
        or hasattr(results, "regularized")
        or str(settings.get("optimizer")).startswith("l1")
    ):
        raise ValueError(
            "These results have no covariance that a test can use, as after "
            "fit_regularized. Fit the model with fit()."
        )
    if _is_penalised(results):
        raise ValueError(
            "This fit is penalised: its estimates are shrunk, and its covariance does "
            "not allow for that. Fit the model without the penalty."
        )
    if hasattr(results, "fe_mean"):
        raise ValueError(
            "A Bayesian mixed model has a posterior, and no sampling covariance that a "
            "test can use. Fit a GEE with the same groups."
        )
    if hasattr(results, "results_constrained"):
        raise ValueError(
            "These results come from fit_constrained. Fit the model with fit(), and "
            "add its equalities to the constraints."
        )


def _is_penalised(results: Any) -> bool:
    """Tell whether estimates are shrunk; a GAM's penalty only smooths its splines."""
    model = results.model
    if isinstance(model, PenalizedMixin):
        return not hasattr(model, "smoother") and bool(np.any(model.pen_weight))
    is_theil = bool(np.any(getattr(results, "penalization_factor", 0)))
    return is_theil or getattr(model, "fe_pen", None) is not None


def _read_statsmodels(results: Any, cov: Any) -> Source:
    model, params = results.model, np.array(results.params, float)
    if params.ndim != 1:
        raise ValueError(
            f"{type(model).__name__} has a table of parameters, not a vector. Pass "
            "those to constrain as a Series, and as cov= a data frame with the same "
            "labels."
        )
    # The variance components of a mixed model have no normal distribution near 0.
    count = model.k_fe if isinstance(model, MixedLM) else len(params)
    names = _names(results, len(params))[:count]
    check_distinct(names)
    estimates = Coefficients(
        names,
        params[:count],
        _cov(results, count) if cov is None else read_cov(cov, names),
        _df(results),
        _nobs(results),
        type(model).__name__,
        outcome_of(model),
        _cov_type(results) if cov is None else "given",
        predictor_of(model),
        measure_of(model),
    )
    if isinstance(model, GLM):
        family = type(model.family).__name__
        estimates = replace(estimates, model=f"{estimates.model} ({family})")
    formula = partial(statsmodels_formula, model, names)
    return _with_trials_in_scale(
        Source(estimates, results, len(params) - count, formula)
    )


def _with_trials_in_scale(source: Source) -> Source:
    """Put right ``scale="X2"`` for a binomial outcome in two columns.

    Pearson's statistic is the sum of n (y - p)^2 / (p (1 - p)), for a share y of n
    trials. statsmodels has the n in ``pearson_chi2``, but not in the scale.
    """
    results, model = source.results, source.results.model
    is_binomial = isinstance(getattr(model, "family", None), families.Binomial)
    if not is_binomial or isinstance(model, GEE) or not isinstance(model, GLM):
        return source
    if results.scale == 1 or source.is_robust:
        return source
    if not source.has_data:
        if isinstance(model.data.ynames, list) and str(model.scaletype).lower() == "x2":
            raise ValueError(
                "For two columns of counts, the scale='X2' of statsmodels leaves out "
                "the numbers of trials, and without the data it cannot be put right. "
                "Fit the model again, without remove_data()."
            )
        return source
    # The model holds the `scaletype` of its latest fit, so go by the value.
    squares = (model.endog - results.mu) ** 2 / model.family.variance(results.mu)
    without_trials = squares @ model.iweights / results.df_resid
    if (model.n_trials == 1).all() or not np.isclose(
        results.scale, without_trials, 1e-6, 0
    ):
        return source
    scale = float(results.pearson_chi2 / results.df_resid)
    error, df = scale / float(results.scale), float(results.df_resid)
    note = (
        f"The model's scale, {results.scale:.4g}, leaves out the numbers of trials. "
        f"The test uses Pearson's, {scale:.4g}, on {df:,.10g} degrees of freedom."
    )
    estimates = replace(source.estimates, cov=error * source.estimates.cov, df=df)
    return replace(source, estimates=estimates, scale_error=error, notes=(note,))


def _names(results: Any, count: int) -> tuple[str, ...]:
    model = results.model
    for names in (
        getattr(results.params, "index", None),
        getattr(model.data, "param_names", None),
        model.exog_names,
    ):
        if names is not None and len(names) == count:
            return tuple(map(str, names))
    known = tuple(map(str, model.exog_names or ()))[:count]
    return known + tuple(f"par{number}" for number in range(count - len(known)))


def _cov(results: Any, count: int) -> Array:
    try:
        cov = np.array(results.cov_params(), float)[:count, :count]
    except ValueError:  # The model could not invert its Hessian.
        return np.full((count, count), np.nan)
    return (cov + cov.T) / 2


def _df(results: Any) -> float | None:
    """Follow ``t_test``: a clustered covariance has its own degrees of freedom."""
    if not getattr(results, "use_t", False):
        return None
    return float(getattr(results, "df_resid_inference", results.df_resid))


def _nobs(results: Any) -> int | None:
    model = results.model
    if isinstance(model, GLM) and not isinstance(model, GEE):
        return round(float(model.wnobs))  # Frequency weights count.
    count = getattr(results, "nobs", getattr(model, "nobs", None))
    return None if count is None else int(count)


def hazard_groups(results: Any) -> Any:
    """Before statsmodels 0.15, only the model held the groups of a `PHReg` fit."""
    return getattr(results, "groups", results.model.groups)


def _cov_type(results: Any) -> str:
    if isinstance(results.model, PHReg):
        return "nonrobust" if hazard_groups(results) is None else "cluster"
    return str(getattr(results, "cov_type", "nonrobust"))
