"""Refuse a fit that cannot bear a test of the constraints at hand."""

from typing import Any

import numpy as np
from statsmodels.discrete.conditional_models import ConditionalLogit, ConditionalPoisson
from statsmodels.discrete.discrete_model import DiscreteModel
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod import families
from statsmodels.genmod.qif import QIF
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.regression.linear_model import GLSAR, RegressionModel
from statsmodels.regression.mixed_linear_model import MixedLM

from .._typing import Array
from ..data import listing
from ..tuning import thresholds
from .coefficients import is_definite
from .maximum import square_root
from .separation import separated_columns, undetermined_directions
from .source import Source

_REFIT = "Fit it again with method='bfgs' or method='newton', or a larger maxiter"
_SEPARATED = (
    "as when every outcome in a level is the same. Merge that level with its "
    "neighbour, or test the counts with StochasticOrderTest"
)


def check_fit(source: Source, rows: Array) -> str | None:
    """Check that the contrasts `rows` have estimates with a regular covariance.

    Return a diagnostic if the fit reports success a little short of its maximum.
    """
    estimates, results = source.estimates, source.results
    design = _design(source)
    is_finite = np.isfinite(estimates.params).all() and np.isfinite(estimates.cov).all()
    if design is not None:
        _check_identified(design, rows, estimates.names)
    naive = _model_based_cov(source) if is_finite else None
    distance = 0.0
    if naive is not None and design is not None:
        distance = _shortfall(source, design, naive, rows)
    if naive is not None and (design is None or source.likelihood is None):
        _check_finite(source, naive, rows)
    if source.without_covariances and rows.any(axis=0).sum() > 1:
        raise ValueError(source.without_covariances)
    if not _says_converged(results) or not np.isfinite(estimates.params).all():
        raise ValueError(
            f"The model's fit did not converge. {_REFIT}. If that fails, some estimate "
            f"may be infinite, {_SEPARATED}."
        )
    if design is not None and (away := separated_columns(results, design, rows)).any():
        raise _infinite(estimates.names, away)
    is_cox = source.has_data and isinstance(results.model, PHReg)
    if is_cox and source.is_robust and not is_finite:
        raise ValueError(
            "PHReg gave no clustered covariance, as happens when a record is censored "
            "before the first event. Such records add nothing: fit without them."
        )
    spread = np.sqrt(abs(np.diag(estimates.cov)))
    if naive is not None and estimates.cov_type != "given":
        # A robust variance that is all round-off shows only beside this one.
        spread = np.maximum(spread, np.sqrt(np.diag(naive)))
    if (
        not is_finite
        or _is_perfect(source)
        or not is_definite(rows @ estimates.cov @ rows.T, abs(rows) @ spread)
    ):
        raise ValueError(
            "The covariance of the constrained parameters is singular, or not positive "
            "definite. Look for collinear columns, a perfect fit, or no more clusters "
            "than constraints; centring and scaling the columns may help."
        )
    if distance <= thresholds.CONVERGENCE_WARNS:
        return None
    return (
        f"The model's fit stopped {distance:.2g} standard errors from the maximum of "
        f"its likelihood, so a z from its estimates may be off by as much. {_REFIT}."
    )


def _says_converged(results: Any) -> bool:
    if isinstance(getattr(results, "model", None), GLSAR):
        return True  # Each of its iterations is a consistent fit.
    details = getattr(results, "mle_retvals", None) or {}
    return bool(getattr(results, "converged", details.get("converged", True)))


def _design(source: Source) -> Array | None:
    """Return the columns that belong to the first parameters, if there are such."""
    if not source.has_data:
        return None
    model, names = source.results.model, source.estimates.names
    if np.ndim(model.exog) != 2 or hasattr(model, "penal"):
        return None
    count = model.exog.shape[1]
    columns = getattr(model.data.orig_exog, "columns", names[:count])
    is_first = tuple(map(str, columns)) == names[:count]
    return model.exog if is_first and not hasattr(model, "exog_infl") else None


def _check_identified(design: Array, rows: Array, names: tuple[str, ...]) -> None:
    """Refuse contrasts of collinear columns, which statsmodels fits without a word."""
    gram = design.T @ design.astype(float)
    lengths = np.sqrt(np.diag(gram))
    lengths[lengths == 0] = 1
    if np.linalg.eigvalsh(gram / lengths / lengths[:, None])[0] > 1e-9:
        return
    null = undetermined_directions(design / lengths)
    scaled = rows[:, : len(lengths)] / lengths
    lost = abs(scaled @ null) > 1e-7 * abs(scaled).sum(axis=1, keepdims=True)
    if lost.any():
        involved = np.flatnonzero(abs(null[:, lost.any(axis=0)]).max(axis=1) > 1e-7)
        raise ValueError(
            "The covariance is singular: the data cannot determine "
            f"{listing(names[place] for place in involved)}, as the columns are "
            "collinear or empty. Drop a term, or remove unused levels with "
            ".cat.remove_unused_categories(), and fit again."
        )


def _model_based_cov(source: Source) -> Array | None:
    """Return the covariance that the model itself implies, if it is at hand."""
    results = source.results
    cov: Any = source.estimates.cov if source.naive_cov is None else source.naive_cov
    params = source.estimates.params
    if source.has_data and isinstance(model := results.model, QIF):
        weights = model.family.weights(model.family.fitted(model.exog @ params))
        cov = _inverse((model.exog.T * weights) @ model.exog)
    elif source.is_robust and results is not None:
        has_none = not _is_cov(getattr(results, "normalized_cov_params", None))
        if source.has_data and (
            isinstance(results.model, PHReg)
            or (has_none and isinstance(results.model, DiscreteModel))
        ):
            cov = _inverse(-results.model.hessian(params))
        elif isinstance(results.model, RegressionModel) and not source.has_data:
            return None
        elif hasattr(results, "cov_naive"):
            cov = results.cov_naive
        elif not has_none:
            cov = results.normalized_cov_params * results.scale
        else:
            return None
    count = len(source.estimates.names)
    return np.asarray(cov, float)[:count, :count] if _is_cov(cov, count) else None


def _is_cov(cov: Any, count: int | None = None) -> bool:
    """Tell whether the first `count` parameters have a usable covariance."""
    if np.ndim(cov) != 2:
        return False
    block = np.asarray(cov, float)[:count, :count]
    return bool(np.isfinite(block).all() and (np.diag(block) >= 0).all())


def _inverse(information: Array) -> Array:
    """Invert, with a vast variance wherever there is next to no information."""
    if not np.isfinite(information).all():
        return information
    scales = np.sqrt(abs(np.diag(information))).clip(1e-100)
    values, axes = np.linalg.eigh(information / np.outer(scales, scales))
    return (axes / abs(values).clip(1e-14)) @ axes.T / np.outer(scales, scales)


def _shortfall(source: Source, design: Array, cov: Array, rows: Array) -> float:
    """Return the length of one more Newton step, which is 0 at a finite maximum.

    Where an estimate is infinite, the step is tiny beside its standard error, yet
    still moves the linear predictor.
    """
    estimates, model = source.estimates, source.results.model
    likelihood = None if isinstance(model, MixedLM) else source.likelihood
    if likelihood is None or (surface := likelihood.surface) is None or not cov.any():
        return 0.0
    if not np.isfinite(surface.value(estimates.params)):
        raise ValueError(
            "The model's fit did not converge to a possible point: some fitted means "
            "are out of their family's range. Use a link that keeps them in it: the "
            "logit for a probability, the log for a positive mean."
        )
    axes = square_root(cov)
    slope = surface.slope(estimates.params, axes)
    distance = float(np.linalg.norm(slope))
    if not distance <= thresholds.CONVERGENCE_FAILS:
        raise ValueError(
            f"The model's fit did not converge: it stopped {distance:.2g} standard "
            f"errors from the maximum of its likelihood. {_REFIT}."
        )
    link = getattr(getattr(model, "family", None), "link", None)
    if isinstance(link, families.links.Power):  # The predictor has units.
        return distance
    # A column's origin is arbitrary, so what counts is its range, unless it has none.
    count, reach = design.shape[1], np.ptp(design.astype(float), axis=0)
    reach = np.where(reach > 0, reach, abs(design[0]))
    drifts = abs(axes @ slope)[:count] * reach > thresholds.SEPARATION_STEP
    infinite = drifts & (
        np.sqrt(np.diag(cov))[:count] * reach > thresholds.SEPARATION_ERROR
    )
    step = np.where(infinite, (axes @ slope)[:count], 0)
    # The columns may be large and nearly cancel, so look at the rows themselves.
    if (
        abs(design @ step).max() > thresholds.SEPARATION_STEP
        and rows[:, :count][:, infinite].any()
    ):
        raise _infinite(estimates.names, infinite)
    return distance


def _check_finite(source: Source, naive: Array, rows: Array) -> None:
    """Tell an infinite estimate by its standard errors, where no likelihood can.

    A level's effect is then far out and its model-based error vast, while a robust
    error is next to nothing.
    """
    estimates = source.estimates
    if source.infinite is None and not _may_separate(source):
        return
    errors, stated = np.sqrt(np.diag(naive)), np.sqrt(abs(np.diag(estimates.cov)))
    is_level = np.array(["[" in name for name in estimates.names])
    if source.has_data and np.ndim(exog := source.results.model.exog) == 2:
        is_dummy = np.isin(exog, (0, 1)).min(axis=0)
        names = getattr(source.results.model.data.orig_exog, "columns", estimates.names)
        dummies = [str(name) for name, own in zip(names, is_dummy, strict=False) if own]
        is_level |= np.isin(estimates.names, dummies)
    infinite = is_level & (errors > thresholds.SEPARATION_ERROR)
    infinite &= abs(estimates.params) > thresholds.SEPARATION_EFFECT
    if estimates.cov_type != "given":
        infinite |= stated < thresholds.SEPARATION_RATIO * errors
    if source.infinite is not None:
        infinite |= source.infinite
    # Effects that are infinite together may have a finite difference.
    own = np.sqrt(np.einsum("ij,ij->i", rows @ naive, rows).clip(0))
    if (own > 0.1 * (abs(rows) @ (errors * infinite)))[
        rows[:, infinite].any(axis=1)
    ].any():
        raise _infinite(estimates.names, infinite)


def _may_separate(source: Source) -> bool:
    """Tell whether the model has a link that takes a mean of 0 to infinity."""
    if source.results is None:
        return source.estimates.model == "MNLogit" or source.estimates.gives_ratios
    model = source.results.model
    if (family := getattr(model, "family", None)) is not None:
        return not isinstance(family.link, families.links.Power)
    is_conditional = isinstance(model, ConditionalLogit | ConditionalPoisson)
    return is_conditional or isinstance(model, DiscreteModel | OrderedModel | PHReg)


def _infinite(names: tuple[str, ...], infinite: Array) -> ValueError:
    shown = listing(names[place] for place in np.flatnonzero(infinite))
    return ValueError(
        f"The model's fit did not converge: the estimate of {shown} is infinite, "
        f"{_SEPARATED}."
    )


def _is_perfect(source: Source) -> bool:
    """Tell whether the residuals of least squares are all round-off."""
    if not (source.has_data and source.has_free_scale):
        return False
    if not hasattr(source.results, "ssr"):
        return False
    outcome = source.results.model.wendog
    return bool(source.results.ssr <= 1e-27 * np.sum(outcome**2))
