"""The bias that is left once means are balanced, by a cumulative logit model.

Shares are curved functions of the covariates, so groups that differ in spread, skew or
correlation still differ at equal means. The model's predictions are prognostic scores
(Hansen, 2008): balancing them too removes that bias.
"""

import numpy as np
from scipy import sparse, special

from .._arrays import ratio, shares
from .._typing import Array
from .balance import whitened
from .sampling import Sampling, indicators

#: The cumulative shares at which the outcome is cut, where it has more categories.
_CUTS = 0.1, 0.35, 0.65, 0.9
#: The model is fitted on an even sample of so many records.
_MOST_RECORDS = 20_000


class OutcomeModel:
    """`predictions` holds each record's chance to lie above a few cuts."""

    def __init__(
        self,
        cells: Array,
        shape: tuple[int, ...],
        sampling: Sampling,
        covariates: Array,
    ) -> None:
        self._stratum, self._group, category = np.unravel_index(cells, shape)
        self._copies, self._shape = sampling.copies, shape
        weights = shares(sampling.weights * sampling.copies)
        self._x = whitened(covariates, weights)
        cuts = np.unique(category)[:-1]
        if len(cuts) > len(_CUTS):
            below = np.bincount(category, weights).cumsum()
            cuts = np.unique(np.searchsorted(below, _CUTS).clip(max=cuts[-1]))
        self._above = category[:, None] > cuts
        self.predictions = self._fit(weights)

    def _fit(self, weights: Array) -> Array:
        """Fit the cuts as one logit, with a ridge that keeps every estimate finite."""
        (count, cuts), (strata, groups, _) = self._above.shape, self._shape
        by_group = indicators(self._group, groups)
        parts = [by_group, indicators(self._stratum, strata), sparse.csr_array(self._x)]
        design = sparse.hstack(parts, "csr")
        some = np.arange(0, count, -(-count // _MOST_RECORDS))
        steps = indicators(np.tile(np.arange(cuts), len(some)), cuts)
        stacked = sparse.hstack([design[some.repeat(cuts)], steps], "csr")
        size = self._copies[some].sum() / cuts
        weight, above = (
            size * shares(weights[some]).repeat(cuts),
            self._above[some].ravel(),
        )
        ridge = np.full(stacked.shape[1], 0.25)
        ridge[-cuts:] = 1e-4
        params = np.zeros(len(ridge))
        for _ in range(50):
            p = special.expit(stacked @ params)
            information = stacked.T @ (stacked * (weight * p * (1 - p))[:, None])
            step = sparse.linalg.spsolve(
                (information + sparse.diags_array(ridge)).tocsc(),
                stacked.T @ (weight * (above - p)) - ridge * params,
            )
            params += step / max(abs(step).max() / 2, 1)
            if abs(step).max() < 1e-8:
                break
        params[:groups] = weights @ (by_group @ params[:groups])
        return special.expit((design @ params[:-cuts])[:, None] + params[-cuts:])

    def imbalance(self, masses: Array) -> tuple[float, float]:
        """Measure the predictions' worst imbalance, given each record's weight.

        Returns it in standard errors of the shares, and in its own.
        """
        strata, groups, _ = self._shape
        weights = masses * self._copies
        layers = indicators(self._stratum, strata, weights).T

        def centred(values: Array) -> Array:
            means = ratio(layers @ values, layers.sum(axis=1)[:, None])
            return values - means[self._stratum]

        predictions, x = centred(self.predictions), centred(self._x)
        root = np.sqrt(weights)[:, None]
        curved = (
            predictions
            - x @ np.linalg.lstsq(root * x, root * predictions, rcond=None)[0]
        )
        members = indicators(self._group, groups, weights).T
        gaps = abs(members @ curved)
        # Each group's sum, less its share of the whole, has this variance.
        share = shares(members.sum(axis=1))[:, None]

        def errors(variances: Array) -> Array:
            own = members @ (masses[:, None] * variances)
            return np.sqrt((1 - share) ** 2 * own + share**2 * (own.sum(axis=0) - own))

        noise = self.predictions * (1 - self.predictions)
        bias = ratio(gaps, errors(noise + curved**2))
        worst = np.unravel_index(bias.argmax(), bias.shape)
        return float(bias[worst]), float(ratio(gaps, errors(curved**2))[worst])
