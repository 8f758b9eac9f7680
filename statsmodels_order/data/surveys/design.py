"""How records were sampled, as the user states it."""

from __future__ import annotations

from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._checks import finite_array, is_number, one_of
from ..._keywords import checks_keywords
from ..._typing import Column, Lonely

SCALES = (
    "With R replicates it is (R - 1) / R for a jackknife, 1 / R for balanced "
    "half-samples, 1 / (R * (1 - rho) ** 2) for Fay's, 4 / R for successive "
    "differences and 1 / (R - 1) for a bootstrap."
)


class Design:
    """The weights, clusters and strata of a sample, for a model's ``design=``.

    Each is the name of a column of the records, or a vector with a value for each
    record. A Series is aligned by its index.

    Parameters
    ----------
    weights : str or array_like, optional
        Sampling weights, on any scale. A record with a weight of 0 adds nothing to
        the shares.
    cluster : str or array_like, optional
        The primary sampling units. They are nested in the strata, so that one label
        in two strata means two clusters. By default each record is its own.
    strata : str, list of str or array_like, optional
        The strata within which the units were drawn; several columns are crossed.
        They serve the variance alone, unlike the model's own ``strata``.
    replicates : list of str, DataFrame or 2-D array, optional
        Columns of replicate weights, in place of `cluster` and `strata`. Each is a
        whole weight, not a multiplier of `weights`.
    scale : float or array_like, optional
        Needed with `replicates`: the covariance is this times their sum of squares
        about the full estimate. One number, or one for each replicate.
    df : float, optional
        The variance's degrees of freedom. By default the clusters less the strata,
        or the rank of the replicate weights less 1. It is lowered where replicates
        show that a group lies in few clusters. A subset counts only the clusters and
        strata that hold its records.
    lonely : {"raise", "certainty", "adjust", "average"}
        What a stratum with one cluster adds to the variance: an error; nothing; its
        squared distance from the overall mean; or the mean of the other strata.
    fpc : str, float or array_like, optional
        The finite population correction: the number of clusters in each stratum's
        population or, if all are at most 1, the share of them that was sampled.
        Without it, units are taken as drawn with replacement.

    Examples
    --------
    >>> from statsmodels_order import Design, StochasticOrderTest, datasets
    >>> people = datasets.nhanes.load_pandas().data
    >>> design = Design(weights="WTMEC2YR", cluster="SDMVPSU", strata="SDMVSTRA")
    >>> model = StochasticOrderTest.from_formula(
    ...     "HI_CHOL ~ RIAGENDR", people, design=design
    ... )
    >>> result = model.fit()
    >>> print(f"{result.statistic:.4f} {result.pvalue:.4f} {result.method}")
    6.1373 0.0038 asymptotic
    """

    @checks_keywords
    def __init__(
        self,
        weights: Column = None,
        cluster: Column = None,
        strata: Column = None,
        replicates: Any = None,
        scale: ArrayLike | None = None,
        df: float | None = None,
        *,
        lonely: Lonely = "raise",
        fpc: Column = None,
    ) -> None:
        self.weights, self.cluster, self.strata = weights, cluster, strata
        self.replicates, self.scale, self.df = replicates, scale, df
        self.lonely, self.fpc = one_of("lonely", lonely, get_args(Lonely)), fpc
        if self.df is not None and not (is_number(self.df) and 1 <= self.df < np.inf):
            raise ValueError(f"df must be a finite number from 1; got {self.df!r}.")
        if self.replicates is None:
            if self.scale is not None:
                raise ValueError("scale goes with replicates; give both or neither.")
            return
        if self.cluster is not None or self.strata is not None:
            raise ValueError(
                "Replicate weights already stand for the clusters and strata. Give "
                "replicates, or cluster and strata, not both."
            )
        if fpc is not None:
            raise ValueError(
                "Replicate weights carry a finite population correction in scale=. "
                "Leave out fpc=."
            )
        if self.scale is None:
            raise ValueError(
                f"replicates needs scale=, which the survey's guide gives. {SCALES}"
            )
        factors = finite_array("scale", scale, (0, 1))
        if factors.min() < 0 or not factors.any():
            raise ValueError(f"scale must be positive. {SCALES}")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"lonely": "raise", "fpc": None, **state})

    def __repr__(self) -> str:
        shown = [
            f"{name}={value!r}"
            if pd.api.types.is_scalar(value) or len(names_in(value)) in range(1, 5)
            else f"{name}=..."
            for name, value in vars(self).items()
            if value is not None and (name, str(value)) != ("lonely", "raise")
        ]
        return f"Design({', '.join(shown)})"


def names_in(given: Any) -> list[Any]:
    """Return what in an argument may be the names of columns."""
    if isinstance(given, pd.Series):
        return [given.name]
    if isinstance(given, pd.DataFrame):
        return list(given.columns)
    if isinstance(given, list | tuple | pd.Index):
        return list(given) if all(isinstance(a, str) for a in given) else []
    return [given] if given is not None and pd.api.types.is_scalar(given) else []
