"""The orders between groups, on one stratum with no empty group or category.

Tables are batches of groups by categories, with the smallest group first. To add
an order, subclass `Comparison` and list it in `COMPARISONS`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from .._arrays import ratio, shares, tail_sums, totals
from .._typing import Array
from ..cones.convex import convex_regression, stop_loss
from ..cones.convex_bounds import ConvexBounds
from ..cones.isotonic import isotonic_ratio
from ..cones.null_distributions import ChiBarSquare
from ..cones.posets import Edges, poset_ratio, poset_weights
from ..cones.weights import (
    MAX_AUTOMATIC,
    SimulationBudget,
    Weights,
    binomial_weights,
    check_constraint_count,
    constraint_weights,
    convolve,
    simple_order_weights,
    simulate,
)
from ..tuning import costs
from .confidence_limits.measures import (
    AdjacentOdds,
    Excess,
    Measure,
    Passing,
    Shortfall,
    TailShare,
)
from .derivatives import jacobian
from .solver.means import fit_ordered_means, seconds_per_table
from .solver.odds import fit_ordered_odds

#: From rows of residuals to lower and upper bounds on their sums of squares.
Bounds = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Comparison(ABC):
    """An order on these `scores`, with `cuts` constraints a pair of groups.

    `edges` lists the pairs (smaller, larger); by default each group and the next.
    """

    scores: Array
    cuts: int
    edges: Edges | None = None

    #: Constraint r is named after category ``r + shift``.
    shift = 0
    #: What gives the limits for differences of `measures`.
    limits: ClassVar[type[Measure]] = Measure

    @abstractmethod
    def measures(self, p: Array) -> Array:
        """Return what must not fall from one group's distribution to the next."""

    @abstractmethod
    def fit(self, tables: Array) -> Array:
        """Return the restricted estimate of each group's distribution."""

    def has_closed_form(self, groups: int) -> bool:
        return False

    def seconds(self, groups: int) -> float:
        """Estimate what a fit with no closed form takes, within a large batch."""
        return seconds_per_table(self.size(groups), groups * len(self.scores))

    def pairs(self, groups: int) -> Array:
        """Return the groups that are compared: a row (smaller, larger) for each."""
        if self.edges is None:
            return np.arange(groups - 1)[:, None] + np.arange(2)
        return np.array(self.edges, int).reshape(-1, 2)

    def is_pair(self, groups: int) -> bool:
        """Tell whether there are just two groups, and the second is the larger."""
        return groups == 2 and self.edges is None

    def size(self, groups: int) -> int:
        """Return the number of constraints."""
        return (groups - 1 if self.edges is None else len(self.edges)) * self.cuts

    def contrasts(self, masses: Array) -> Array:
        low, high = self.pairs(masses.shape[-2]).T
        measures = self.measures(shares(masses))
        steps = measures[..., high, :] - measures[..., low, :]
        return steps.reshape(len(masses), -1)

    def _share_weights(self, table: Array, budget: SimulationBudget) -> Weights:
        """Return the weights for one share, in order over the groups."""
        if self.edges is None:
            return simple_order_weights(table.sum(axis=1), budget)
        return poset_weights(self.edges, table.sum(axis=1), budget)

    def weights(self, table: Array, budget: SimulationBudget) -> Weights:
        """Return the chi-bar weights at the null estimate."""
        check_constraint_count(self.size(len(table)))
        if table.shape[1] == 2:  # Every order is then that of one share.
            return self._share_weights(table, budget)
        expected = totals(table) * shares(table.sum(axis=0))
        return constraint_weights(
            np.vstack(list(jacobian(self.contrasts, expected))), budget
        )

    def least_favorable(self, groups: list[int], null: ChiBarSquare) -> ChiBarSquare:
        """Bound the distribution, given the number of groups in each stratum."""
        return null.widest()


class Linear(Comparison):
    """An order that compares the means of some functions of the category."""

    @abstractmethod
    def functions(self, numbers: Array) -> Array:
        """Return the functions with these numbers, one a row."""

    @abstractmethod
    def explained(self, residuals: Array, columns: Array) -> tuple[Array, Array]:
        """Regress ``residuals / columns`` on the cone that the functions generate.

        Returns each row's weighted sum of squares, and its face's dimension.
        """

    def bounds(self, columns: Array) -> Bounds | None:
        """Return what bounds the sums of squares of `explained` more quickly."""
        return None

    @abstractmethod
    def _ranges(self) -> Array:
        """Return each function's largest value less its smallest."""

    def fit(self, tables: Array) -> Array:
        ranges = self._ranges()
        return fit_ordered_means(
            tables,
            lambda p: self.measures(p) / ranges,
            lambda numbers: self.functions(numbers) / ranges[numbers, None],
            self.pairs(tables.shape[1]),
        )

    def weights(self, table: Array, budget: SimulationBudget) -> Weights:
        if not self.is_pair(len(table)) or self.cuts <= MAX_AUTOMATIC:
            return super().weights(table, budget)
        columns = table.sum(axis=0).astype(float)

        def faces(noise: Array) -> Array:
            residuals = noise * np.sqrt(columns)
            residuals -= totals(residuals) * shares(columns)
            return self.explained(residuals, columns)[1]

        return simulate(
            faces, len(columns), self.cuts, costs.PAIR_DRAW * len(columns), budget, 0
        ).polar()


class Stochastic(Linear):
    """Each upper tail grows, at the first `cuts` categories."""

    limits = TailShare

    def measures(self, p: Array) -> Array:
        return tail_sums(p)[..., 1 : self.cuts + 1]

    def functions(self, numbers: Array) -> Array:
        return 1.0 * (np.arange(len(self.scores)) > numbers[:, None])

    def _ranges(self) -> Array:
        return np.ones(self.cuts)

    def has_closed_form(self, groups: int) -> bool:
        return self.is_pair(groups)

    def fit(self, tables: Array) -> Array:
        """Merge the uncovered categories, fit, and share them out as observed."""
        if self.cuts == len(self.scores) - 1:
            return self._fit_all(tables)
        covered, rest = tables[..., : self.cuts], tables[..., self.cuts :]
        merged = replace(self, scores=self.scores[: self.cuts + 1])
        fit = merged.fit(np.concatenate([covered, totals(rest)], axis=-1))
        within = shares(rest, shares(rest.sum(axis=1, keepdims=True)))
        return np.concatenate([fit[..., :-1], fit[..., -1:] * within], axis=-1)

    def _fit_all(self, tables: Array) -> Array:
        if not self.is_pair(tables.shape[1]):
            return super().fit(tables)
        columns = tables[:, 0] + tables[:, 1]
        second = isotonic_ratio(tables[:, 1], columns, increasing=False)
        # Within each block of that fit, both groups get the pooled mass.
        divisor = np.stack([1 - second, second], axis=1)
        return ratio(tables, divisor, columns[:, None]) / totals(columns)[:, None]

    def explained(self, residuals: Array, columns: Array) -> tuple[Array, Array]:
        lift = np.abs(residuals / columns).max()
        fit = isotonic_ratio(residuals + lift * columns, columns) - lift
        return fit**2 @ columns, totals(1 * (fit[:, 1:] != fit[:, :-1]))[:, 0]

    def weights(self, table: Array, budget: SimulationBudget) -> Weights:
        if not self.is_pair(len(table)):
            return super().weights(table, budget)
        columns = np.add.reduceat(table.sum(axis=0), np.arange(self.cuts + 1))
        return simple_order_weights(columns, budget).polar()


class IncreasingConvex(Linear):
    """The mean excess over each score grows (Liu and Wang, 2004)."""

    limits = Excess

    def measures(self, p: Array) -> Array:
        return stop_loss(p, self.scores)

    def functions(self, numbers: Array) -> Array:
        return np.maximum(self.scores - self.scores[numbers, None], 0)

    def _ranges(self) -> Array:
        return self.scores[-1] - self.scores[:-1]

    def explained(self, residuals: Array, columns: Array) -> tuple[Array, Array]:
        return convex_regression(residuals / columns, columns, self.scores)

    def bounds(self, columns: Array) -> Bounds:
        return ConvexBounds(columns, self.scores)


class IncreasingConcave(Linear):
    """The mean, capped at each score, grows. It is measured from the cap."""

    shift = 1
    limits = Shortfall

    def measures(self, p: Array) -> Array:
        return -stop_loss(p[..., ::-1], -self.scores[::-1])[..., ::-1]

    def functions(self, numbers: Array) -> Array:
        return np.minimum(self.scores - self.scores[numbers + 1, None], 0)

    def _ranges(self) -> Array:
        return self.scores[1:] - self.scores[0]

    def explained(self, residuals: Array, columns: Array) -> tuple[Array, Array]:
        mirrored = -(residuals / columns)[:, ::-1]
        return convex_regression(mirrored, columns[::-1], -self.scores[::-1])

    def bounds(self, columns: Array) -> Bounds:
        mirrored = ConvexBounds(columns[::-1], -self.scores[::-1])
        return lambda residuals: mirrored(-residuals[:, ::-1])


class HazardRate(Comparison):
    """The chance of going past each category, given that it is reached, grows."""

    limits = Passing

    def measures(self, p: Array) -> Array:
        tails = tail_sums(p)
        return tails[..., 1:] / tails[..., :-1]

    def has_closed_form(self, groups: int) -> bool:
        return self.edges is None

    def seconds(self, groups: int) -> float:
        return costs.HAZARD_FIT * groups**2 * len(self.scores)

    def fit(self, tables: Array) -> Array:
        return fit_ordered_hazards(tables, self.edges)

    def weights(self, table: Array, budget: SimulationBudget) -> Weights:
        if self.is_pair(len(table)):
            return binomial_weights(self.cuts)
        return convolve([self._share_weights(table, budget)] * self.cuts)

    def least_favorable(self, groups: list[int], null: ChiBarSquare) -> ChiBarSquare:
        return null


def fit_ordered_hazards(tables: Array, edges: Edges | None = None) -> Array:
    """Fit the hazard-rate order, as Dykstra, Kochar and Robertson (1991) do.

    A group with none at risk follows the null.
    """
    stops = tables.transpose(0, 2, 1)
    at_risk = tail_sums(tables).transpose(0, 2, 1)
    pooled = ratio(totals(stops), totals(at_risk), 1.0)
    if edges is None:
        hazards = isotonic_ratio(stops, at_risk, pooled, increasing=False)
    else:
        hazards = poset_ratio(stops, at_risk, pooled, tuple(e[::-1] for e in edges))
    hazards = hazards.transpose(0, 2, 1)
    fit = hazards.copy()
    fit[..., 1:] *= np.cumprod(1 - hazards[..., :-1], axis=-1)
    return fit


class LikelihoodRatioOrder(Comparison):
    """The log odds of each category against the one before grow."""

    shift = 1
    limits = AdjacentOdds

    def measures(self, p: Array) -> Array:
        return np.diff(np.log(p), axis=-1)

    def has_closed_form(self, groups: int) -> bool:
        return self.is_pair(groups)

    def seconds(self, groups: int) -> float:
        return costs.ODDS_FIT(self.size(groups), self.size(groups) ** 2)

    def fit(self, tables: Array) -> Array:
        if not self.is_pair(tables.shape[1]):
            return fit_ordered_odds(tables, self.edges)
        columns = tables[:, 0] + tables[:, 1]
        # The estimate of Dykstra, Kochar and Robertson (1995a).
        second = isotonic_ratio(tables[:, 1], columns)
        return shares(np.stack([1 - second, second], axis=1) * columns[:, None])

    def weights(self, table: Array, budget: SimulationBudget) -> Weights:
        if not self.is_pair(len(table)):
            return super().weights(table, budget)
        return simple_order_weights(table.sum(axis=0), budget)

    def least_favorable(self, groups: list[int], null: ChiBarSquare) -> ChiBarSquare:
        if max(groups) > 2:
            return null.widest()
        return ChiBarSquare(binomial_weights(null.weights.rank), null.free)


COMPARISONS: dict[str, type[Comparison]] = {
    "stochastic": Stochastic,
    "hazard_rate": HazardRate,
    "likelihood_ratio": LikelihoodRatioOrder,
    "icx": IncreasingConvex,
    "icv": IncreasingConcave,
}
