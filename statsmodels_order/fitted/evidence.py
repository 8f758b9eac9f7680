"""Each hypothesis's fit and penalty, and how a fitted model gives them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..cones.weights import Weights
from .analysis import Distances
from .hypothesis import Hypothesis, read_hypothesis
from .readers import read
from .region import Region
from .weights import region_weights

_TERM_OPTIONS = ("term", "order", "root", "peak")


class Row(NamedTuple):
    loglik: float
    penalty: float
    #: The standard error of a penalty from simulated weights.
    error: float = 0.0


@dataclass(frozen=True)
class Shape:
    """What a penalty depends on: the weights of the number of binding inequalities."""

    parameters: int
    equalities: int
    binding: Weights

    def own(self, loglik: float) -> Row:
        """Charge the expected dimension of the face on which noise would land."""
        values, counts = self.binding.values, np.arange(self.binding.rank + 1)
        mean = float(values @ counts)
        variance = values @ (counts - mean) ** 2 / (self.binding.draws or np.inf)
        return Row(loglik, self.parameters - self.equalities - mean, variance**0.5)

    def complement(self, loglik: float) -> Row:
        rank, inside = self.binding.rank, self.binding.values[0]
        error = rank * np.sqrt(inside / (self.binding.draws or np.inf))
        return Row(loglik, self.parameters - rank * inside, error)


class Evidence(Protocol):
    def unconstrained(self) -> Row: ...

    def rows(self, given: Any, with_complement: bool) -> list[Row]:
        """Return a hypothesis's row, and then that of its complement."""


class FittedEvidence:
    def __init__(self, results: Any, cov: Any, criterion: str) -> None:
        self._source, likelihood = read(results, cov), None
        if criterion == "goric":
            likelihood = self._source.likelihood(
                "criterion='goric'", "criterion='gorica'"
            )
            if likelihood.is_quasi:
                raise ValueError(
                    "criterion='goric' does not apply here: with its scale the model "
                    "has only a quasi-likelihood. Use criterion='gorica'."
                )
        self._estimates = self._source.estimates
        self._distances = Distances(self._estimates, likelihood)

    def _loglik(self, distance: float) -> float:
        full = self._distances.loglik(distance)
        return 0.0 - distance / 2 if full is None else full

    def unconstrained(self) -> Row:
        return Row(self._loglik(0), len(self._estimates.names))

    def _hypothesis(self, given: Any) -> Hypothesis:
        if not isinstance(given, Mapping):
            return read_hypothesis(self._source, given)
        if unknown := [name for name in given if name not in _TERM_OPTIONS]:
            raise ValueError(
                f"A dict takes the keys {', '.join(_TERM_OPTIONS)}; got {unknown[0]!r}."
            )
        return read_hypothesis(self._source, **given)

    def rows(self, given: Any, with_complement: bool) -> list[Row]:
        hypothesis = self._hypothesis(given)
        region = hypothesis.region
        weights = region_weights(region.normals(self._estimates.cov))
        shape = Shape(len(self._estimates.names), region.equalities, weights.polar())
        distance = self._distances.nearest(region)[1]
        rows = [shape.own(self._loglik(distance))]
        if with_complement and region.equalities:  # Nearly every point is outside.
            rows.append(self.unconstrained())
        elif with_complement:
            outside = 0.0 if distance else self._to_nearest_wall(hypothesis)
            rows.append(shape.complement(self._loglik(outside)))
        return rows

    def _to_nearest_wall(self, hypothesis: Hypothesis) -> float:
        walls = hypothesis.constraints.binding()
        return min(
            self._distances.nearest(Region(walls.take(np.array([row]))))[1]
            for row in range(len(walls))
        )
