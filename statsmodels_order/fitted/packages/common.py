"""What the readers of several packages share."""

from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ..coefficients import Coefficients, check_distinct, name_of


def described(params: pd.Series, cov: Any, model: str, **more: Any) -> Coefficients:
    """Return the estimates, with `more` of their fields."""
    matrix = np.asarray(cov, float)
    is_finite = np.isfinite(matrix).all() and np.isfinite(params).all()
    if not is_finite or (np.diag(matrix) < 0).any():
        raise ValueError(
            f"The {model} fit has no finite covariance: it did not converge, or some "
            "estimate is infinite. Merge sparse levels, and fit again."
        )
    names = tuple(map(name_of, params.index))
    check_distinct(names)
    values = np.array(params, float)
    return Coefficients(names, values, (matrix + matrix.T) / 2, model=model, **more)


def at_unit_weight(naive_cov: Array, weights: Array) -> Array:
    """Undo weights below 1, as their vast errors would pass for separation."""
    return naive_cov * min(float(np.mean(weights)), 1.0)


def no_counts(remedy: str) -> ValueError:
    return ValueError(
        "The model's weights are not whole numbers, yet its covariance takes them as "
        f"counts, which makes the p-values wrong. {remedy}."
    )
