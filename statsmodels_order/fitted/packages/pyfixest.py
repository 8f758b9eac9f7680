"""The regressions of pyfixest. A fit with ``lean=True`` has none of its rows."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._typing import Array
from ...data import listing
from ..basis import MODEL_BASED, CovarianceBasis, Remedies, are_whole, fewest_clusters
from ..coefficients import DIFFERENCE
from ..links import on_link
from ..separation import drifting_columns, uninformed_columns
from ..source import Source
from ..terms import ModelFormula, Term, terms_of
from .common import at_unit_weight, described, no_counts

#: The link and the measure of each method that has a fixed scale.
_LINKS = {
    "fepois": ("log", "rate ratio"),
    "feglm-logit": ("logit", "odds ratio"),
    "feglm-probit": ("probit", DIFFERENCE),
}
_KINDS = {
    "iid": MODEL_BASED,
    "hetero": "HC1",
    "CRV1": "CLUSTER",
    "CRV3": "CLUSTER-CRV3",
}


def read_pyfixest(results: Any, has_given_cov: bool) -> Source | None:
    if hasattr(results, "all_fitted_models"):
        raise ValueError(
            "These results hold several models. Pass one, as results.fetch_model(0)."
        )
    if not any(kind.__name__ == "Feols" for kind in type(results).__mro__):
        return None
    method, outcome = results._method, str(results._depvar)
    _check_convergence(results)
    if not has_given_cov:
        _check_covariance(results)
    predictor, measure = outcome, "mean difference"
    if method in _LINKS:
        predictor, measure = on_link(_LINKS[method][0], outcome), _LINKS[method][1]
    elif method.startswith("quantreg"):
        predictor = f"the {results._quantile:g} quantile of {outcome}"
        measure = DIFFERENCE
    estimates = described(
        results.coef(),
        results._vcov,
        type(results).__name__,
        df=None if method in _LINKS else _df(results),
        nobs=round(results._N),
        outcome=outcome,
        cov_type=str(results._vcov_type),
        predictor=predictor,
        measure=measure,
    )
    notes = []
    if dropped := results._collin_vars:
        notes.append(f"pyfixest left out {listing(map(str, dropped))}, as collinear.")
    source = Source(
        estimates,
        formula=partial(_formula, results),
        notes=tuple(notes),
        basis=_basis(results),
    )
    return _with_infinite(results, source) if method in _LINKS else source


def _check_convergence(results: Any) -> None:
    method, has_converged = results._method, True
    if method.startswith(("fepois", "feglm")):
        has_converged = results.convergence
    elif method.startswith("quantreg"):
        # Quantiles that are fitted together have no flag, but for the first.
        has_converged = getattr(results, "_has_converged", True)
    if not has_converged:
        raise ValueError(
            "The model's fit did not converge. Fit it again with more iterations. If "
            "that fails, some estimate may be infinite: merge sparse levels."
        )


def _weights(results: Any) -> Array:
    """Return the user's weights; in a GLM, ``_weights`` are the working ones."""
    if not results._has_weights:
        return np.ones(1)
    return np.asarray(results._weights_df, float).ravel()


def _has_counts(results: Any) -> bool:
    return bool(results._has_weights and results._weights_type == "fweights")


def _check_covariance(results: Any) -> None:
    is_iid = results._vcov_type == "iid"
    if results._method == "feglm-gaussian" and is_iid:
        raise ValueError(
            "The 'iid' covariance of a Gaussian feglm takes the residuals' variance to "
            "be 1. Fit the model with feols."
        )
    if are_whole(_weights(results)):
        return
    if _has_counts(results):
        raise no_counts("Fit with weights_type='aweights' and vcov='hetero'")
    # A rate that is weighted by its exposure is no whole number itself.
    is_fixed = results._method in _LINKS and is_iid
    if is_fixed and (results._lean or are_whole(_outcomes(results))):
        raise no_counts("Fit with vcov='hetero', or with clusters")


def _outcomes(results: Any) -> Array:
    return results._Y_hat_response + np.ravel(results._u_hat_response)


def _cluster_count(results: Any) -> int | None:
    is_clustered = results._vcov_type.startswith("CRV")
    return int(np.min(results._G)) if is_clustered else None


def _df(results: Any) -> float:
    """Return the df of its t tests; did2s adds clusters, yet keeps the former df."""
    clusters = _cluster_count(results)
    return float(
        results._df_t if clusters is None else min(results._df_t, clusters - 1)
    )


def _pearson_residuals(results: Any) -> Array:
    """Return those at the estimate; ``_u_hat`` has one more step taken out."""
    mean = results._Y_hat_response
    variance = mean if results._method == "fepois" else mean * (1 - mean)
    return np.ravel(results._u_hat_response) * np.sqrt(
        _weights(results) / variance.clip(1e-300)
    )


def _with_infinite(results: Any, source: Source) -> Source:
    estimates = source.estimates
    naive = at_unit_weight(np.asarray(results._bread), _weights(results))
    if results._lean:
        is_level = np.array(["[" in name or "::" in name for name in estimates.names])
        # The columns' units are lost, so take them for those of a dummy.
        spread = np.where(abs(estimates.params) > 2, 0.5, 0.0)
        infinite = uninformed_columns(estimates.params, naive, spread, is_level)
    else:
        weights = np.ravel(results._irls_weights)
        infinite = drifting_columns(results._X, weights, _pearson_residuals(results))
    return replace(source, naive_cov=naive, infinite=infinite)


def _basis(results: Any) -> CovarianceBasis:
    method, detail = results._method, results._vcov_type_detail
    is_glm, count = method in _LINKS, _cluster_count(results)
    # pyfixest has no leverages with fixed effects or instruments.
    has_leverage = method == "feols" and not (results._has_fixef or results._is_iv)
    leverage = "vcov='HC3'" if has_leverage else ""
    sandwich = "Fit with " + (leverage or "vcov='hetero'")
    basis = CovarianceBasis(
        _KINDS.get(detail, detail),
        Remedies(sandwich, leverage, overdispersion=sandwich),
        None if count is None else np.arange(count),
        is_least_squares=not is_glm,
        is_binary=is_glm and method != "fepois",
        is_weighted=results._has_weights,
        fixed_scale=1.0 if is_glm else None,
    )
    is_plain = is_glm or method in ("feols", "feglm-gaussian", "twfe", "saturated")
    if results._lean or not is_plain or type(results).__name__ == "FeolsCompressed":
        return basis
    if detail == "DK" and results._store_data:
        times = np.unique(results._data[results._time_id], return_inverse=True)[1]
        basis = replace(basis, times=times, lags=results._lag or 0)
    # These are weighted already, and have the fixed effects taken out.
    design = results._X
    residuals = _pearson_residuals(results) if is_glm else np.ravel(results._u_hat)
    if results._is_iv:
        design = results._Z @ np.linalg.lstsq(results._Z, design, rcond=None)[0]
    copies = _weights(results) if _has_counts(results) else 1.0
    return replace(
        basis,
        clusters=None if count is None else fewest_clusters(results._cluster_df),
        design=design,
        residuals=residuals / np.sqrt(copies),
        copies=copies,
    )


def _formula(results: Any) -> ModelFormula:
    frame = results._data if results._store_data and not results._lean else None
    terms = terms_of(results._model_spec.second_stage.rhs, frame)
    copies = _weights(results) if _has_counts(results) else 1.0

    def sizes(term: Term) -> Array | str:
        piece = term.pieces[0]
        if frame is None or piece.subject not in piece.columns:
            return (
                f"the fit has kept no column {piece.subject!r}. Put it in the data, "
                "and fit without lean=True or store_data=False"
            )
        column = frame[piece.subject]
        return np.array([np.sum(copies * (column == each)) for each in term.levels])

    return ModelFormula(terms, frame, sizes)
