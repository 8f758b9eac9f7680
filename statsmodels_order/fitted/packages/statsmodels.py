"""The results of statsmodels that are no plain vector with its covariance."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..links import measure_of, outcome_of, predictor_of
from ..source import Source
from ..terms import statsmodels_formula
from .common import described


def read_imputed(results: Any, has_given_cov: bool) -> Source:
    """Take the least of the parameters' df, by Barnard and Rubin (1999)."""
    fits = results.model.results_list
    missing = np.clip(results.frac_miss_info, 1e-6, 1 - 1e-6)
    df = (len(fits) - 1) / missing**2
    if getattr(fits[0], "use_t", False):
        whole = fits[0].df_resid
        df = 1 / (1 / df + (whole + 3) / ((whole + 1) * whole * (1 - missing)))
    model = fits[0].model
    estimates = described(
        pd.Series(np.asarray(results.params), results.exog_names),
        results.cov_params(),
        f"MICE ({type(model).__name__})",
        df=max(float(df.min()), 1.0),
        nobs=len(model.endog),
        outcome=outcome_of(model),
        cov_type="Rubin's rules",
        predictor=predictor_of(model),
        measure=measure_of(model),
    )
    return Source(
        estimates, formula=partial(statsmodels_formula, model, estimates.names)
    )


def read_multinomial(results: Any, has_given_cov: bool) -> Source:
    """Name each parameter ``outcome:column``, in the covariance's own sequence."""
    model = results.model
    outcomes = list(model._ynames_map.values())[1:]
    names = [f"{outcome}:{name}" for outcome in outcomes for name in model.exog_names]
    params = pd.Series(np.asarray(results.params).ravel("F"), names)
    if not results.mle_retvals["converged"]:
        params[:] = np.nan
    estimates = described(
        params,
        results.cov_params(),
        "MNLogit",
        nobs=int(results.nobs),
        cov_type=results.cov_type,
    )
    return Source(estimates, naive_cov=results.normalized_cov_params)
