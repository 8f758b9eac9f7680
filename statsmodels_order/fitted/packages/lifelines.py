"""The regressions of lifelines. They keep neither data nor a robust covariance."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ..basis import CovarianceBasis, Remedies, are_whole, fewest_clusters
from ..coefficients import DIFFERENCE
from ..separation import uninformed_columns
from ..source import Source
from ..terms import ModelFormula, Piece, Term, terms_of
from .common import at_unit_weight, described, no_counts

_ROBUST_WAYS = (
    "Pass a bootstrap covariance in cov=; fit statsmodels' PHReg with groups=; or for "
    "weights, use StochasticOrderTest with event= and design="
)


def _is_a(results: Any, name: str) -> bool:
    return any(kind.__name__ == name for kind in type(results).__mro__)


def _is_cox(results: Any) -> bool:
    return _is_a(results, "CoxPHFitter") or _is_a(results, "CoxTimeVaryingFitter")


def _is_semiparametric(results: Any) -> bool:
    if _is_a(results, "CoxPHFitter"):
        return results.baseline_estimation_method == "breslow"
    return _is_cox(results)


def read_lifelines(results: Any, has_given_cov: bool) -> Source | None:
    is_fitted = hasattr(results, "event_observed") or hasattr(results, "params_")
    if not is_fitted or not _is_a(results, "RegressionFitter"):
        return None
    if _is_a(results, "AalenAdditiveFitter"):
        raise ValueError(
            "Aalen's model has a curve for each effect, not a number. Fit CoxPHFitter."
        )
    if np.any(results.penalizer):
        raise ValueError(
            "This fit is penalised: its estimates are shrunk, and its covariance does "
            "not allow for that, as after fit_regularized. Fit it with penalizer=0."
        )
    # Its rule for stopping divides by minus the log-likelihood, taken to be above 0.
    if _is_semiparametric(results) and results.log_likelihood_ > 0:
        raise ValueError(
            "The model's fit did not converge: with weights this small, lifelines "
            "stops after one step. Divide the weights by their mean, and fit again."
        )
    predictor, measure = _scale(results)
    # The matrix is the model's own, even in a robust fit.
    estimates = described(
        results.params_,
        results.variance_matrix_,
        type(results).__name__,
        nobs=len(results.event_observed),
        cov_type="nonrobust",
        predictor=predictor,
        measure=measure,
    )
    weights = np.asarray(results.weights, float)
    naive = at_unit_weight(estimates.cov, weights)
    source = Source(
        estimates,
        formula=partial(_formula, results),
        naive_cov=naive,
        infinite=_infinite(results, estimates.names, naive),
    )
    if has_given_cov:
        return source
    # Only Cox's model with fixed covariates takes clusters.
    if results.robust or getattr(results, "cluster_col", None):
        return _with_robust_errors(results, source)
    if not np.allclose(
        np.diag(estimates.cov), np.square(results.standard_errors_), atol=0
    ):
        raise AttributeError("its standard errors are not those of variance_matrix_")
    if not are_whole(weights):
        raise no_counts(
            "Fit CoxPHFitter with robust=True, if one parameter is to be tested; or "
            "pass a bootstrap covariance in cov="
        )
    if (weights == 1).all():
        return source
    note = "The weights are read as counts of records, which sampling weights are not."
    return replace(
        source, estimates=replace(estimates, nobs=round(weights.sum())), notes=(note,)
    )


def _scale(results: Any) -> tuple[str | None, str]:
    """Name the linear predictor, and the measure that its differences give."""
    if _is_cox(results):
        return "the log hazard", "hazard ratio"
    if _is_a(results, "ParametericAFTRegressionFitter"):  # So lifelines spells it.
        return "the log time", "time ratio"
    return None, DIFFERENCE


def _infinite(results: Any, names: tuple[str, ...], naive: Array) -> Array:
    spread, count = np.asarray(results._norm_std, float), len(results.event_observed)
    # A column of 0s and 1s, with k of n in one class, has (n - 1) s^2 = k (n - k) / n.
    gap = count**2 - 4 * count * (count - 1) * spread**2
    fewer = (count - np.sqrt(gap.clip(0))) / 2
    is_dummy = (
        (gap > -1e-6 * count) & (fewer > 0.5) & (abs(fewer - fewer.round()) < 1e-4)
    )
    is_level = is_dummy | np.array(["[" in name for name in names])
    return uninformed_columns(np.asarray(results.params_), naive, spread, is_level)


def _with_robust_errors(results: Any, source: Source) -> Source:
    """Take the robust errors, which are all that a test of one parameter needs."""
    if not _is_semiparametric(results) or results.entry_col is not None:
        raise ValueError(
            "The robust standard errors of lifelines leave out a parametric model's "
            "weights and Cox's entry times, so only those of a plain CoxPHFitter are "
            f"taken. {_ROBUST_WAYS}."
        )
    estimates, errors = source.estimates, np.asarray(results.standard_errors_)
    factors = errors / np.sqrt(np.diag(estimates.cov))
    basis, notes = None, []
    if results.cluster_col:
        clusters = fewest_clusters(results._clusters)
        basis = CovarianceBasis("CLUSTER0", Remedies(""), clusters)
    if len(errors) > 1:
        notes.append(
            "lifelines keeps no robust covariances, so the other parameters are fitted "
            "under each hypothesis with the model's own correlations."
        )
    return replace(
        source,
        estimates=replace(
            estimates,
            cov=estimates.cov * np.outer(factors, factors),
            cov_type="cluster" if results.cluster_col else "robust",
        ),
        basis=basis,
        notes=tuple(notes),
        without_covariances=(
            "lifelines keeps only the standard errors of a robust or clustered fit, "
            f"and a test of several parameters needs their covariance. {_ROBUST_WAYS}."
        ),
    )


def _formula(results: Any) -> ModelFormula | None:
    """Read the formula of the main parameter; a term of another one is marked so."""
    specs = {
        part: spec
        for part, spec in results.regressors.mappings.items()
        if not isinstance(spec, list)
    }
    if _is_a(results, "ParametericAFTRegressionFitter"):
        main = results._primary_parameter_name
    else:
        main = next((part for part in ("beta_", "mu_") if part in specs), None)
    if main not in specs:
        return None
    # One row of typical values, which has the data's types.
    frame = getattr(results, "_central_values", pd.DataFrame()).iloc[:0]
    has_parts, terms = isinstance(results.params_.index, pd.MultiIndex), []
    for part, spec in specs.items():
        for term in terms_of(spec, frame):
            prefix = f"{part}:" if has_parts else ""
            marks = () if part == main else (Piece(part, term.pieces[0].columns),)
            columns = tuple(prefix + column for column in term.columns)
            terms.append(replace(term, pieces=(*marks, *term.pieces), columns=columns))
    means = None
    if not has_parts and (np.asarray(results.weights) == 1).all():
        means = results._norm_mean
    return ModelFormula(terms, frame, partial(_sizes, means, len(results.weights)))


def _sizes(means: pd.Series | None, count: int, term: Term) -> Array | str:
    """Find the levels' shares: they add up to 1, and give the columns' means."""
    if means is None or term.coding is None:
        return (
            "lifelines keeps those only for an unweighted Cox fit. Use statistic='wald'"
        )
    equations = np.vstack([np.ones(len(term.levels)), term.coding.T])
    totals = count * np.append(1, means[list(term.columns)])
    return np.linalg.lstsq(equations, totals, rcond=None)[0].round()
