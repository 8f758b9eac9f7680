"""Find infinite estimates: from a model's data, or else from where its fit stopped.

The likelihood rises for ever along a direction that moves some outcomes towards the end
of the link's range at which they lie, and no others: this is separation. Whether there
is one is a linear program, which does not depend on where the fit stopped.
"""

from typing import Any

import numpy as np
from scipy import linalg, optimize
from statsmodels.genmod.generalized_estimating_equations import GEE, NominalGEE
from statsmodels.genmod.generalized_linear_model import GLM

from .._typing import Array
from ..tuning import thresholds


def undetermined_directions(design: Array) -> Array:
    """Return the null space of a tall design whose columns are of like size."""
    return linalg.null_space(np.linalg.qr(design, mode="r"), 1e-12)


def separated_columns(results: Any, design: Array, rows: Array) -> Array:
    """Mark the columns of such a direction, if one changes the contrasts `rows`."""
    model, nothing = results.model, np.zeros(design.shape[1], bool)
    if not isinstance(model, GLM | GEE) or isinstance(model, NominalGEE):
        return nothing
    with np.errstate(all="ignore"):
        low, high = model.family.link.inverse(np.array([-1e300, 1e300])).round(6)
    outcome = model.endog
    sides = np.select([outcome == high, outcome == low], [1.0, -1.0])
    sides *= (
        abs(outcome - np.asarray(results.fittedvalues)) < thresholds.SEPARATION_RESIDUAL
    )
    if not sides.any():
        return nothing
    lengths = abs(design.astype(float)).max(axis=0).clip(1e-300)
    scaled, rows = design / lengths, rows[:, : len(lengths)] / lengths
    held = np.vstack([scaled[sides == 0], np.zeros(len(lengths))])
    free = undetermined_directions(held)
    # Irregular weights, so that the changes in several contrasts do not cancel.
    weights = np.sin(1.0 + np.arange(len(rows))) / abs(rows).sum(axis=1).clip(1e-300)
    change = weights @ rows @ free
    if abs(change).sum() < 1e-7:
        return nothing
    moves = np.unique((sides[:, None] * scaled)[sides != 0], axis=0) @ free
    for goal in change, -change:
        best = optimize.linprog(goal, -moves, np.zeros(len(moves)), bounds=(-1, 1))
        if best.success and best.fun < -1e-5:
            return abs(free @ best.x) > 1e-5
    return nothing


def drifting_columns(design: Array, weights: Array, residuals: Array) -> Array:
    """Mark the columns whose estimates one more Newton step would still move.

    `design` is weighted by the roots of the working `weights`, and the `residuals` are
    Pearson's. At a finite maximum the step is 0. Under separation it moves the linear
    predictor by about 1, however long the fit has run.
    """
    step = np.linalg.lstsq(design, residuals, rcond=None)[0]
    plain = design / np.sqrt(weights.clip(1e-300))[:, None]
    drifts = abs(step) * abs(plain).max(axis=0) > thresholds.SEPARATION_STEP
    # The columns may be large and nearly cancel, so look at the rows themselves.
    return drifts & (abs(plain @ step).max() > thresholds.SEPARATION_STEP)


def uninformed_columns(
    params: Array, naive_cov: Array, spread: Array, is_level: Array
) -> Array:
    """Mark infinite estimates by their errors, where the data were not kept.

    A level that has one event has an error near 1. For a column with a standard
    deviation of `spread`, take its error with the others fixed, which collinearity
    does not inflate; and ask that the estimate be tiny beside that error.
    """
    errors = np.sqrt(np.diag(naive_cov))
    scaled = naive_cov / np.outer(errors, errors).clip(1e-300)
    alone = errors / np.sqrt(np.diag(np.linalg.pinv(scaled, hermitian=True))).clip(
        1e-150
    )
    is_lost = (2 * spread * alone > thresholds.SEPARATION_ERROR) & (
        abs(params) < thresholds.SEPARATION_Z * alone
    )
    return np.where(is_level, errors > thresholds.SEPARATION_ERROR, is_lost)
