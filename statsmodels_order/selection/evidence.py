"""Each hypothesis's fit and penalty, and how a fitted model gives them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._typing import Array
from ..cones.weights import Weights
from ..fitted.hypothesis import Hypothesis, read_hypothesis
from ..fitted.readers import read
from ..fitted.region import Region
from ..fitted.restricted_fit import Distances
from ..fitted.weights import region_weights

_TERM_OPTIONS = ("term", "order", "root", "peak", "control")


class Row(NamedTuple):
    loglik: float
    penalty: float
    #: The standard error of a penalty from simulated weights.
    error: float = 0.0


@dataclass(frozen=True)
class Shape:
    """The weights behind a penalty (Kuiper, Hoijtink and Silvapulle, 2011).

    `binding` holds those of the number of inequalities that bind.
    """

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
        rank = self.binding.rank
        inside = 0.0 if self.equalities else self.binding.values[0]
        error = rank * np.sqrt(inside / (self.binding.draws or np.inf))
        return Row(loglik, self.parameters - rank * inside, error)


class FittedEvidence:
    def __init__(self, results: Any, cov: Any, criterion: str) -> None:
        self._source, likelihood = read(results, cov), None
        if criterion == "goric":
            likelihood = self._source.check_likelihood(
                "criterion='goric'", "criterion='gorica'"
            )
            if likelihood.is_quasi:
                raise ValueError(
                    "criterion='goric' does not apply here: with its scale the model "
                    "has only a quasi-likelihood. Use criterion='gorica'."
                )
        self._estimates = self._source.estimates
        self._distances = Distances(self._estimates, likelihood, criterion == "goric")

    def _loglik(self, params: Array, distance: float) -> float:
        full = self._distances.loglik(params, distance)
        return 0.0 - distance / 2 if full is None else full

    def unconstrained(self) -> Row:
        return Row(self._loglik(self._estimates.params, 0), len(self._estimates.names))

    def _hypothesis(self, given: Any) -> Hypothesis:
        if not isinstance(given, Mapping):
            return read_hypothesis(self._source, given)
        if unknown := [name for name in given if name not in _TERM_OPTIONS]:
            raise ValueError(
                f"A dict takes the keys {', '.join(_TERM_OPTIONS)}; got {unknown[0]!r}."
            )
        return read_hypothesis(self._source, **given)

    def rows(self, given: Any, with_complement: bool) -> list[Row]:
        """Return a hypothesis's row, and then that of its complement."""
        hypothesis = self._hypothesis(given)
        region, cone = hypothesis.region, hypothesis.cone
        weights = region_weights(cone.normals(self._estimates.cov))
        shape = Shape(len(self._estimates.names), cone.equalities, weights.polar())
        params, distance = self._distances.nearest(region)
        rows = [shape.own(self._loglik(params, distance))]
        if with_complement:
            # Beside an equality, nearly every point is outside.
            is_inside = not (distance or region.equalities)
            top = self.unconstrained().loglik
            rows.append(
                shape.complement(self._on_boundary(hypothesis) if is_inside else top)
            )
        return rows

    def _on_boundary(self, hypothesis: Hypothesis) -> float:
        """Return the highest log-likelihood on any of the region's boundaries."""
        boundaries = hypothesis.constraints.binding()
        return max(
            self._loglik(
                *self._distances.nearest(Region(boundaries.take(np.array([row]))))
            )
            for row in range(len(boundaries))
        )
