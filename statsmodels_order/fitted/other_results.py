"""Results that are no plain statsmodels fit. None of their packages is imported."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .coefficients import Coefficients, bare_estimates


def other_estimates(results: Any) -> Coefficients | None:
    """Read the results of a class or a package that is known here; else None."""
    readers = {
        "MICEResults": _multiple_imputation,
        "MultinomialResultsWrapper": _multinomial,
        "linearmodels": _linearmodels,
        "pyfixest": _pyfixest,
        "lifelines": _lifelines,
    }
    kinds = type(results).__mro__
    keys = [kinds[0].__name__, *(kind.__module__.partition(".")[0] for kind in kinds)]
    reader = next((readers[key] for key in keys if key in readers), None)
    try:
        return reader(results) if reader else None
    except AttributeError:  # It has not been fitted, or is no regression.
        return None


def _described(params: Any, cov: Any, model: str, **more: Any) -> Coefficients:
    if not np.isfinite(np.asarray(cov, float)).all() or (np.diag(cov) < 0).any():
        raise ValueError(
            f"The {model} fit has no finite covariance: it did not converge, or some "
            "estimate is infinite. Merge sparse levels, and fit again."
        )
    return replace(bare_estimates(params, (cov + cov.T) / 2), model=model, **more)


def _multiple_imputation(results: Any) -> Coefficients:
    """Take the least of the parameters' df, by Barnard and Rubin (1999)."""
    fits = results.model.results_list
    missing = np.clip(results.frac_miss_info, 1e-6, 1 - 1e-6)
    df = (len(fits) - 1) / missing**2
    if getattr(fits[0], "use_t", False):
        whole = fits[0].df_resid
        df = 1 / (1 / df + (whole + 3) / ((whole + 1) * whole * (1 - missing)))
    return _described(
        pd.Series(np.asarray(results.params), results.exog_names),
        np.asarray(results.cov_params()),
        f"MICE ({type(fits[0].model).__name__})",
        df=max(float(df.min()), 1.0),
        nobs=len(fits[0].model.endog),
        cov_type="Rubin's rules",
    )


def _multinomial(results: Any) -> Coefficients:
    """Name each parameter ``outcome:column``, in the covariance's own sequence."""
    model = results.model
    outcomes = list(model._ynames_map.values())[1:]
    names = [f"{outcome}:{name}" for outcome in outcomes for name in model.exog_names]
    params = pd.Series(np.asarray(results.params).ravel("F"), names)
    if not results.mle_retvals["converged"]:
        params[:] = np.nan
    return _described(
        params,
        np.asarray(results.cov_params()) + 0 * params.to_numpy(),
        "MNLogit",
        nobs=int(results.nobs),
        cov_type=results.cov_type,
    )


def _linearmodels(results: Any) -> Coefficients:
    is_debiased = getattr(results, "debiased", getattr(results, "_debiased", False))
    return _described(
        results.params,
        results.cov,
        type(results.model).__name__,
        df=float(results.df_resid) if is_debiased else None,
        nobs=int(results.nobs),
        cov_type=str(getattr(results, "_cov_type", "given")),
    )


def _pyfixest(results: Any) -> Coefficients:
    is_linear = type(results).__name__ in ("Feols", "Feiv")
    return _described(
        results.coef(),
        results._vcov,
        type(results).__name__,
        df=float(results._df_t) if is_linear else None,
        nobs=int(results._N),
        cov_type=str(results._vcov_type),
    )


def _lifelines(results: Any) -> Coefficients:
    """Its variance matrix may be the model's own, even in a robust fit."""
    params, cov = results.params_, np.asarray(results.variance_matrix_)
    is_robust = not np.allclose(np.diag(cov), np.square(results.standard_errors_))
    if is_robust:
        raise ValueError(
            "lifelines keeps only the standard errors of a robust or clustered fit, "
            "and the test needs their covariance. Fit statsmodels' PHReg with groups=, "
            "or pass params_ with a covariance in cov=."
        )
    is_cox = type(results).__name__.startswith("Cox")
    return _described(
        params,
        cov,
        type(results).__name__,
        nobs=len(results.event_observed),
        cov_type="nonrobust",
        predictor="the log hazard" if is_cox else None,
    )
