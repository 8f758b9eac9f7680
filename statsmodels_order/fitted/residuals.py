"""What a model's residuals say of its constraints: their variance, and their skew."""

import numpy as np
from scipy import sparse, stats

from .._arrays import ratio
from .._typing import Array
from ..tuning import thresholds
from .basis import CovarianceBasis


def _influences(
    basis: CovarianceBasis, rows: Array
) -> tuple[Array, Array, Array] | None:
    """Return the Pearson residuals, their leverages, and their weights in `rows`."""
    design, residuals = basis.design, basis.residuals
    if design is None or residuals is None or design.shape[1] != rows.shape[1]:
        return None
    lengths = np.linalg.norm(design, axis=0).clip(1e-300)
    design = design / lengths
    solved = design @ np.linalg.pinv(design.T @ design, hermitian=True)
    leverages = np.einsum("ij,ij->i", solved, design).clip(0, 0.99)
    return residuals, leverages, solved @ (rows / lengths).T


def variance_ratio(basis: CovarianceBasis, rows: Array) -> float:
    """Return the contrasts' robust over their model-based variance, if clearly above 1.

    This is White's (1980) test, aimed at the contrasts and at their sum; with a fixed
    scale, also at Pearson's dispersion.
    """
    has_free_scale = basis.fixed_scale is None
    if basis.is_binary and not (has_free_scale or basis.is_weighted):
        return 1.0
    if (parts := _influences(basis, rows)) is None:
        return 1.0
    residuals, leverages, influence = parts
    copies = basis.copies + np.zeros(len(residuals))
    squares = residuals**2 / (1 - leverages / copies.clip(1))
    squares = squares / (basis.fixed_scale or np.average(squares, weights=copies))
    if np.average(squares, weights=copies) < 1 - 1e-9:  # There is no overdispersion.
        return 1.0
    each = ratio(influence**2, (influence**2).sum(axis=0)).mean(axis=1)
    aims = np.column_stack([each, influence.sum(axis=1) ** 2, copies])
    aims = ratio(aims, aims.sum(axis=0))
    aims = aims - has_free_scale * (copies / copies.sum())[:, None]
    excess = (squares - 1) @ aims
    variance = max(np.average((squares - squares.mean()) ** 2, weights=copies), 1)
    errors = np.sqrt(variance * ratio(aims**2, copies[:, None]).sum(axis=0))
    # An excess that is picked for being large is too large, by about its error.
    is_clear = excess > thresholds.MISFIT_Z * errors
    return 1 + float((excess - errors)[is_clear].max(initial=0))


def skewness(basis: CovarianceBasis, rows: Array, units: Array) -> tuple[float, float]:
    """Return the size of the skewness of the units' residuals, and of a contrast."""
    parts = _influences(basis, rows)
    if parts is None or len(parts[0]) != len(units):
        return 0.0, 0.0
    members = sparse.csr_array((np.ones(len(units)), (units, np.arange(len(units)))))
    sums = members @ parts[0] / np.sqrt(members.sum(axis=1))
    # With an effect for each cluster, the sums are round-off.
    if not sums.std() > 1e-6 * parts[0].std():
        return 0.0, 0.0
    # Take off what normal residuals show by chance.
    own = np.sqrt(max(stats.skew(sums) ** 2 - 12 / len(sums), 0))
    influence = members @ np.column_stack([parts[2], parts[2].sum(axis=1)])
    lopsided = ratio(abs((influence**3).sum(axis=0)), (influence**2).sum(axis=0) ** 1.5)
    return float(own), float(own * lopsided.max())
