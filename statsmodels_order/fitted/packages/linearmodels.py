"""The regressions of linearmodels: by instruments, of panels, and of systems."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ..basis import MODEL_BASED, CovarianceBasis, Remedies, fewest_clusters
from ..source import Source
from ..terms import ModelFormula, Term, count_levels
from .column_names import terms_from_names
from .common import described

_REMEDIES = Remedies(
    "Fit with cov_type='robust'", rough_scale="Fit the model with debiased=True"
)


def read_linearmodels(results: Any, has_given_cov: bool) -> Source | None:
    names = [kind.__name__ for kind in type(results).__mro__]
    is_panel, is_single = "PanelResults" in names, "_LSModelResultsBase" in names
    if not (is_panel or is_single or "_CommonResults" in names):
        return None
    is_debiased = results._debiased if is_panel else results.debiased
    outcome = None
    if is_panel or is_single:
        dependent = results.model.dependent
        outcome = str((dependent.vars if is_panel else dependent.cols)[0])
    estimates = described(
        results.params,
        results.cov,
        type(results.model).__name__,
        df=float(results.df_resid) if is_debiased else None,
        nobs=int(results.nobs),
        outcome=outcome,
        cov_type=str(results._cov_type),
        predictor=outcome,
        measure="mean difference",
    )
    if not (is_panel or is_single):
        return Source(estimates)
    basis = CovarianceBasis(
        _kind(estimates.cov_type, is_debiased),
        _REMEDIES,
        is_least_squares=True,
        scale_df=results.df_resid,
        scale_bias=1.0 if is_debiased else results.nobs / max(results.df_resid, 1),
    )
    return Source(
        estimates,
        formula=partial(_formula, results, is_panel),
        basis=_of_panel(results, basis) if is_panel else _of_single(results, basis),
    )


def _kind(cov_type: str, is_debiased: bool) -> str:
    name = cov_type.lower()
    if name in ("unadjusted", "homoskedastic"):
        return MODEL_BASED
    if name in ("robust", "heteroskedastic"):
        return "HC1" if is_debiased else "HC0"
    if name in ("clustered", "one-way"):
        return "CLUSTER" if is_debiased else "CLUSTER0"
    return name


def _of_panel(results: Any, basis: CovarianceBasis) -> CovarianceBasis:
    if type(results).__name__ == "FamaMacBethResults":
        # Its covariance is that of the mean of the periods' own estimates.
        periods = np.arange(len(results.all_params.dropna()))
        return replace(basis, kind="CLUSTER", clusters=periods)
    # The estimator of the covariance has the rows weighted, and the effects taken out.
    estimator = results._deferred_cov.__self__
    basis = replace(basis, design=estimator._x, residuals=np.ravel(estimator.eps))
    if basis.kind == "driscoll-kraay":
        periods, times = np.unique(np.ravel(estimator._time_ids), return_inverse=True)
        lags = estimator._bandwidth
        if lags is None:  # The default of linearmodels.
            lags = np.floor(4 * (len(periods) / 100) ** (2 / 9))
        return replace(basis, times=times, lags=lags)
    if not basis.kind.startswith("CLUSTER"):
        return basis
    kind = "CLUSTER" if estimator._group_debias else "CLUSTER0"
    return replace(basis, kind=kind, clusters=fewest_clusters(estimator._clusters))


def _of_single(results: Any, basis: CovarianceBasis) -> CovarianceBasis:
    model = results.model
    if basis.kind.startswith("CLUSTER"):
        # Without clusters, each record is its own.
        groups = results.cov_config.get("clusters")
        groups = np.arange(results.nobs) if groups is None else groups
        basis = replace(basis, clusters=fewest_clusters(groups))
    if type(model).__name__ == "AbsorbingLS":
        design = np.asarray(model.absorbed_exog)
    else:
        roots, exog = np.sqrt(model.weights.ndarray), model.exog.ndarray
        design = roots * np.hstack([exog, model.endog.ndarray])
        if model.endog.shape[1]:
            instruments = roots * np.hstack([exog, model.instruments.ndarray])
            design = instruments @ np.linalg.lstsq(instruments, design, rcond=None)[0]
    return replace(basis, design=design, residuals=np.asarray(results.wresids))


def _formula(results: Any, is_panel: bool) -> ModelFormula:
    """Read the columns' names, as the model keeps its formula only as text."""
    model = results.model
    if is_panel:
        design = model.exog.dataframe
    elif type(model).__name__ == "AbsorbingLS":
        design = model.exog.pandas
    else:
        design = pd.concat([model.exog.pandas, model.endog.pandas], axis=1)

    def sizes(term: Term) -> Array:
        return count_levels(term, design[list(term.columns)].to_numpy())

    # The design still has any column that the effects absorbed.
    return ModelFormula(terms_from_names([*map(str, design.columns)]), None, sizes)
