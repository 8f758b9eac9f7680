"""Every group's curve at some cuts, and the contrasts between the groups."""

from abc import ABC, abstractmethod

import numpy as np

from .._typing import Array
from ..inference.contrasts import Contrasts, lagrange_multipliers


class Curves(ABC):
    """Estimates with a covariance. `values` is strata by groups by cuts.

    `weights` are strata by groups by comparisons. They make a contrast for each
    comparison and each cut, with the cuts running fastest.
    """

    values: Array

    @property
    @abstractmethod
    def null_values(self) -> Array:
        """The curves of each stratum's groups together, shaped like `values`."""

    @property
    @abstractmethod
    def variances(self) -> Array:
        """Those of the `values`."""

    @abstractmethod
    def contrasts(self, weights: Array) -> Contrasts: ...

    @abstractmethod
    def root(self, stratum: int, group: int) -> Array:
        """Return R, where R R' is one curve's covariance were its records independent.

        Its columns stand for the same things at any cuts, and for any order.
        """

    @property
    def spans(self) -> Array:
        """The most by which two curves can differ at each cut."""
        return np.full(self.values.shape[2], np.inf)

    def bounds(self, weights: Array) -> tuple[Array, Array]:
        """Return the least and the most that each contrast can be."""
        totals = weights.clip(0).sum(axis=(0, 1))
        most = np.outer(totals + (totals == 0), self.spans).ravel()
        return -most, most

    def sums(self, weights: Array) -> Array:
        return np.einsum("sgp,sgm->pm", weights, self.values).ravel()

    def restricted(self, tested: "Curves", weights: Array) -> Array:
        """Move the `values` least, until no contrast of the `tested` is negative."""
        value, moved = tested.sums(weights), self.values.copy()
        if value.min(initial=0) >= 0:
            return moved
        cells = np.argwhere(weights.any(axis=2)).tolist()
        cov = np.zeros((len(value), len(value)))
        for stratum, group in cells:
            root, own = tested.root(stratum, group), weights[stratum, group]
            cov += np.kron(np.outer(own, own), root @ root.T)
        multipliers = lagrange_multipliers(value, cov).reshape(weights.shape[2], -1)
        for stratum, group in cells:
            pull = weights[stratum, group] @ multipliers @ tested.root(stratum, group)
            moved[stratum, group] += self.root(stratum, group) @ pull
        return moved
