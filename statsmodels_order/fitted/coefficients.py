"""Estimates with their covariance, whatever they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import finite_array
from .._typing import Array
from ..data import listing

#: A variance below this share of its natural size is round-off.
SINGULAR = 1e-13

#: The measure of effects whose scale has no better name, such as the probit's.
DIFFERENCE = "difference"


@dataclass(frozen=True, eq=False)
class Coefficients:
    names: tuple[str, ...]
    params: Array
    cov: Array
    #: The degrees of freedom of t and F distributions; None for normal and chi-square
    #: ones.
    df: float | None = None
    nobs: int | None = None
    model: str | None = None
    outcome: str | None = None
    cov_type: str = "given"
    #: What the parameters add up to, such as "the log odds of ill".
    predictor: str | None = None
    #: What a difference of two effects is; or for a ratio, what its exponential is.
    measure: str = DIFFERENCE

    @property
    def gives_ratios(self) -> bool:
        return self.measure.endswith("ratio")

    def errors(self, rows: Array) -> Array:
        """Return the standard error of each row's product with the parameters."""
        return np.sqrt(np.einsum("ij,ij->i", rows @ self.cov, rows).clip(0))


def bare_estimates(values: Any, cov: Any) -> Coefficients:
    """Read estimates and their covariance; without labels they are x1, x2, ..."""
    if cov is None:
        message = (
            "results must be a fitted statsmodels model, or estimates together with "
            f"their covariance matrix in cov=; got a {type(values).__name__} alone."
        )
        if hasattr(values, "fit"):
            message += " Call its fit() first, if you have not."
        raise TypeError(message)
    if isinstance(values, Mapping):
        values = pd.Series(values)
    params = finite_array("The estimates", values)
    if not _own_names(values) and isinstance(getattr(cov, "index", 0), pd.MultiIndex):
        raise ValueError(
            "cov has two levels of labels and the estimates have none, so they cannot "
            "be matched. Pass the fitted results themselves, or a Series with "
            "cov.index."
        )
    names = _own_names(values) or _own_names(cov)
    if len(names) != len(params):
        names = tuple(f"x{number}" for number in range(1, len(params) + 1))
    check_distinct(names)
    matrix = read_cov(cov, names)
    errors = np.sqrt(abs(np.diag(matrix))).clip(1e-150)
    if np.linalg.eigvalsh(matrix / errors / errors[:, None])[0] < -1e-8:
        raise ValueError(
            "cov is not positive definite, so it is no covariance matrix. Check it."
        )
    return Coefficients(names, params, matrix)


def _own_names(values: Any) -> tuple[str, ...]:
    index = getattr(values, "index", None)
    if not isinstance(index, pd.Index) or isinstance(index, pd.RangeIndex):
        return ()
    return tuple(map(name_of, index))


def name_of(label: Any) -> str:
    """Join the levels of a MultiIndex with colons."""
    return ":".join(map(str, label)) if isinstance(label, tuple) else str(label)


def check_distinct(names: Sequence[str]) -> None:
    index = pd.Index(names)
    if index.has_duplicates:
        raise ValueError(
            f"Several parameters are named {listing(index[index.duplicated()])}. Give "
            "each a name of its own."
        )


def read_cov(cov: Any, names: Sequence[str]) -> Array:
    """Return a symmetric matrix; a labelled one is aligned with `names`."""
    if isinstance(cov, pd.DataFrame) and _own_names(cov):
        cov = pd.DataFrame(cov.to_numpy(), *([*map(name_of, a)] for a in cov.axes))
        absent = [n for n in names if n not in cov.index or n not in cov.columns]
        if absent:
            raise ValueError(
                f"cov has no row and column for {listing(absent)}. Label it like the "
                "estimates, or pass an array in their order."
            )
        cov = cov.loc[list(names), list(names)]
    matrix = finite_array("cov", cov, (0, 1, 2))
    matrix = matrix.reshape(1, 1) if matrix.size == 1 else matrix
    if matrix.shape != (len(names),) * 2:
        raise ValueError(
            f"cov must be a {len(names)} by {len(names)} matrix, a row and a column "
            f"for each estimate; got shape {matrix.shape}. For independent estimates, "
            "pass np.diag(standard_errors**2)."
        )
    spread = np.sqrt(abs(np.diag(matrix)))
    if (abs(matrix - matrix.T) > 1e-6 * np.outer(spread, spread)).any():
        raise ValueError("cov must be symmetric, as a covariance matrix is.")
    return (matrix + matrix.T) / 2


def is_definite(cov: Array, sizes: Array) -> bool:
    """Tell whether a covariance is positive definite, in units of `sizes`."""
    if not (sizes > 0).all():
        return False
    return bool(np.linalg.eigvalsh(cov / sizes / sizes[:, None])[0] > SINGULAR)
