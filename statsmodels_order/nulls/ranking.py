"""Which tables are at least as extreme as the observed one, and what that sums to."""

from dataclasses import dataclass

import numpy as np

from .._typing import Array
from ..statistics.base import Statistic


@dataclass(frozen=True)
class PValue:
    """A p-value and how it was found."""

    method: str
    value: float
    midp: float | None = None
    bounds: tuple[float, float] | None = None
    resamples: int | None = None

    @property
    def resampling_error(self) -> float:
        """The standard error of a Monte Carlo p-value; else 0."""
        if not self.resamples:
            return 0.0
        variance = self.value * (1 - self.value) / self.resamples
        return max(variance**0.5, 1 / (self.resamples + 1))


class Ranking:
    """Compares tables with the observed one: by statistic, then by total score."""

    def __init__(self, statistic: Statistic, tiebreak: bool = False) -> None:
        self.statistic = statistic
        self.ties = statistic.ties
        # The least value has p = 1, so nothing breaks its ties.
        breaks = tiebreak and statistic.observed > statistic.least
        self.tiebreak_scores = statistic.tiebreak_scores if breaks else None
        self.tiebreak_slack = 0.0
        if self.tiebreak_scores is not None:
            self.tiebreak_slack = (
                1e-13 * self.tiebreak_scores.max() * np.sqrt(statistic.table.sum())
            )

    @property
    def scores(self) -> Array:
        """Each flat cell's weight in the total score; all 0 if that breaks no ties."""
        scores = self.tiebreak_scores
        return np.zeros(self.statistic.table.size) if scores is None else scores

    def compare(self, tables: Array) -> tuple[Array, Array]:
        """Mark the tables that are at least as extreme, and those that are more so."""
        values = self.statistic(tables, self.ties)
        if self.tiebreak_scores is None:
            return self.compare_values(values, 0.0)
        changes = (tables - self.statistic.table).reshape(len(tables), -1)
        return self.compare_values(values, changes @ self.tiebreak_scores)

    def compare_values(self, values: Array, gain: Array | float) -> tuple[Array, Array]:
        """Do the same from tables' statistics, and their gains in total score."""
        at_least, above = values >= self.ties[0], values > self.ties[1]
        if self.tiebreak_scores is None:
            return at_least, above
        return (
            above | at_least & (gain >= -self.tiebreak_slack),
            above | at_least & (gain > self.tiebreak_slack),
        )
