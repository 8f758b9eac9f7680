"""What a model's residuals say of its constraints: their variance, and their skew."""

import numpy as np
from scipy import sparse, stats
from statsmodels.discrete.discrete_model import Logit, Poisson, Probit
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod.generalized_estimating_equations import GEE
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.regression.linear_model import RegressionModel

from .._arrays import ratio
from .._typing import Array
from ..tuning import thresholds
from .readers import Source


def weighted_design(source: Source) -> Array:
    """Return the columns, weighted as in the information, where that is known."""
    model, params = source.results.model, source.estimates.params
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


def _influences(source: Source, rows: Array) -> tuple[Array, Array, Array] | None:
    """Return the Pearson residuals, their leverages, and their weights in `rows`."""
    results, model = source.results, source.results.model
    if not source.has_data or not isinstance(model, RegressionModel | GLM | Poisson):
        return None
    design = weighted_design(source)
    if design.shape[1] != rows.shape[1] or hasattr(model, "penal"):
        return None
    if isinstance(model, RegressionModel):
        residuals = np.asarray(results.wresid)
    elif isinstance(model, Poisson):
        residuals = np.asarray(results.resid) / np.sqrt(results.predict())
    else:
        residuals = np.asarray(results.resid_pearson)
    lengths = np.linalg.norm(design, axis=0).clip(1e-300)
    design = design / lengths
    solved = design @ np.linalg.pinv(design.T @ design, hermitian=True)
    leverages = np.einsum("ij,ij->i", solved, design).clip(0, 0.99)
    return residuals, leverages, solved @ (rows / lengths).T


def variance_ratio(source: Source, rows: Array) -> float:
    """Return the contrasts' robust over their model-based variance, if clearly above 1.

    This is White's (1980) test, aimed at the contrasts and at their sum; with a fixed
    scale, also at Pearson's dispersion.
    """
    model = source.results.model
    is_weighted = np.any(np.asarray(getattr(model, "iweights", 1)) != 1)
    if not source.has_data or (parts := _influences(source, rows)) is None:
        return 1.0
    if (
        not (source.has_free_scale or is_weighted)
        and np.isin(model.endog, (0, 1)).all()
    ):
        return 1.0
    residuals, leverages, influence = parts
    copies = getattr(model, "freq_weights", 1) + np.zeros(len(residuals))
    squares = residuals**2 / (1 - leverages / copies.clip(1))
    squares = squares / (
        np.average(squares, weights=copies)
        if source.has_free_scale
        else source.results.scale
    )
    if np.average(squares, weights=copies) < 1 - 1e-9:  # There is no overdispersion.
        return 1.0
    each = ratio(influence**2, (influence**2).sum(axis=0)).mean(axis=1)
    aims = np.column_stack([each, influence.sum(axis=1) ** 2, copies])
    aims = ratio(aims, aims.sum(axis=0))
    aims = aims - source.has_free_scale * (copies / copies.sum())[:, None]
    excess = (squares - 1) @ aims
    variance = max(np.average((squares - squares.mean()) ** 2, weights=copies), 1)
    errors = np.sqrt(variance * ratio(aims**2, copies[:, None]).sum(axis=0))
    # An excess that is picked for being large is too large, by about its error.
    is_clear = excess > thresholds.MISFIT_Z * errors
    return 1 + float((excess - errors)[is_clear].max(initial=0))


def skewness(source: Source, rows: Array, units: Array) -> tuple[float, float]:
    """Return the size of the skewness of the units' residuals, and of a contrast."""
    parts = _influences(source, rows)
    if parts is None or len(parts[0]) != len(units):
        return 0.0, 0.0
    members = sparse.csr_array((np.ones(len(units)), (units, np.arange(len(units)))))
    sums = members @ parts[0] / np.sqrt(members.sum(axis=1))
    if not sums.std() > 0:
        return 0.0, 0.0
    # Take off what normal residuals show by chance.
    own = np.sqrt(max(stats.skew(sums) ** 2 - 12 / len(sums), 0))
    influence = members @ np.column_stack([parts[2], parts[2].sum(axis=1)])
    lopsided = ratio(abs((influence**3).sum(axis=0)), (influence**2).sum(axis=0) ** 1.5)
    return float(own), float(own * lopsided.max())
