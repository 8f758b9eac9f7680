"""What a covariance rests on, in terms that are the same for every package."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._typing import Array

MODEL_BASED = "MODEL"


@dataclass(frozen=True)
class Remedies:
    """What to do about a doubtful covariance, in one package's own arguments."""

    unequal_variances: str
    #: The sandwich that allows for leverage, if the package has one.
    leverage: str = ""
    overdispersion: str = ""
    rough_scale: str = ""


@dataclass(frozen=True, eq=False)
class CovarianceBasis:
    """A fit as one step of weighted least squares, as far as that is known."""

    #: `MODEL_BASED`; "HC0" to "HC3"; "CLUSTER", which is scaled up for few clusters,
    #: "CLUSTER0", which is not, or "CLUSTER-CRV3"; or a name that is not checked.
    kind: str
    remedies: Remedies
    #: Each row's cluster, from 0. Without a `design`, only their number counts.
    clusters: Array | None = None
    #: The columns, weighted as in the information; and the Pearson residuals.
    design: Array | None = None
    residuals: Array | None = None
    #: How many records each row stands for.
    copies: Array | float = 1.0
    is_least_squares: bool = False
    #: Whether every outcome is 0 or 1 in a model whose means then fix the variances.
    is_binary: bool = False
    is_weighted: bool = False
    #: The scale, if it was fixed; else the degrees of freedom of its estimate.
    fixed_scale: float | None = None
    scale_df: float | None = None
    #: How many times too small that estimate is, as when it divides by n.
    scale_bias: float = 1.0
    #: Each row's time, from 0, and the number of lags of a HAC covariance.
    times: Array | None = None
    lags: float = 0


def fewest_clusters(groups: ArrayLike) -> Array:
    """Return each row's cluster; of several ways to cluster, take the coarsest."""
    labels = np.asarray(groups)
    ways = labels.reshape(len(labels), -1).T
    return min((pd.factorize(way)[0] for way in ways), key=np.max)


def are_whole(values: ArrayLike) -> bool:
    numbers = np.asarray(values, float)
    return bool(np.allclose(numbers, numbers.round(), rtol=0, atol=1e-9))
