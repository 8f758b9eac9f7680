"""Survival curves under an order, by generalised least squares."""

import numpy as np
from scipy import optimize

from .._typing import Array
from ..orders.confidence_limits.pooling import pair_weights
from .analysis import SurvivalAnalysis
from .curves import Curve, null_terms


def restricted_survival(analysis: SurvivalAnalysis, times: Array) -> Array:
    """Move the curves least, by the null covariance, until no contrast is negative.

    Returns the survival at these times: strata by groups by times. An order of shares
    is imposed at all of them. In the hazard-rate order the chances of outlasting each
    interval are moved, as the curves are not linear in them.
    """
    order = analysis.order.name
    has_areas = order in ("icx", "icv")
    moved, cuts = ("stochastic", analysis.cuts) if has_areas else (order, times)
    values = _moved(analysis, cuts, moved, times).clip(0, 1)
    joined = np.multiply if order == "hazard_rate" else np.minimum
    return joined.accumulate(values, axis=2)


def _moved(analysis: SurvivalAnalysis, cuts: Array, moved: str, times: Array) -> Array:
    """Return the functions `moved` at these times, under the order at the cuts."""
    weights = pair_weights(analysis.times.sizes, analysis.pairs)
    curves, horizon = analysis.curves_at(analysis.order.name, cuts), analysis.horizon
    survival = analysis.curves_at(moved, times).values
    contrasts, cov = curves.sums(weights), curves.cov(weights)
    if contrasts.min() >= 0:
        return survival
    errors = np.sqrt(np.diag(cov)).clip(1e-150)
    values, axes = np.linalg.eigh(cov / np.outer(errors, errors))
    kept = values > 1e-12 * values[-1]
    roots, axes = np.sqrt(values[kept]), axes[:, kept]
    point = -(contrasts / errors) @ axes / roots
    multipliers = (
        optimize.nnls((axes * roots).T, point, maxiter=30 * len(cov))[0] / errors
    )
    pulls = np.einsum(
        "sgp,pm->sgm", weights, multipliers.reshape(len(analysis.pairs), -1)
    )
    for layer, pull, stratum in zip(
        survival, pulls, analysis.times.strata, strict=True
    ):
        risk = stratum.until(horizon)
        at = risk.times, risk.pooled_hazard
        own = Curve(moved, *at, times, horizon).slopes()
        tested = Curve(analysis.order.name, *at, cuts, horizon).slopes()
        terms = np.array(list(null_terms(risk, len(survival) > 1)))
        layer += (pull @ tested * terms) @ own.T
    return survival
