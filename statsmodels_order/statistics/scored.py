"""Signed z statistics, for fixed scores of the groups and the categories."""

import math
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import special

from .._arrays import ratio, shares, totals
from .._lazy import cached_property
from .._typing import Array
from ..cones.null_distributions import ChiBarSquare, NullDistribution, StudentT
from ..cones.posets import heights
from ..cones.weights import SimulationBudget, convolve
from ..orders.base import Order
from ..orders.groups import GroupOrder
from ..orders.spacing import spaced
from ..tuning import costs
from .base import Window
from .pooled import Pooled, less_one, margins, why_no_chain

_MAX_STEPS = 10**7


def whole_steps(values: Array) -> Array | None:
    """Measure values from their least in the longest step that they share, if any."""
    span = np.ptp(values)
    if not span:
        return np.zeros(len(values), np.int64)
    places, count = (values - values.min()) / span, 1
    noise = 1e-15 * min(max(abs(values).max() / span, 1), 1e4)
    while True:
        misses = abs(places * count - np.rint(places * count))
        if misses.max() <= noise * count:
            return np.rint(places * count).astype(np.int64)
        worst = Fraction(places[misses.argmax()])
        # The simplest fraction within the noise, not the nearest one.
        for limit in 10 ** np.arange(1, 8):
            near = worst.limit_denominator(int(limit))
            if abs(near - worst) <= noise:
                break
        finer = math.lcm(count, near.denominator)
        if finer == count or finer > _MAX_STEPS:
            return None
        count = finer


@lru_cache(maxsize=16)
def _tidy(scores: tuple[float, ...]) -> Array:
    """Make scores whole where a change of scale can, so that equal sums tie."""
    values = spaced(scores)
    steps = whole_steps(values)
    return (values - values.min()) / np.ptp(values) if steps is None else 1.0 * steps


def group_scores(order: GroupOrder, groups: int) -> Array:
    places = heights(order.edges, groups)
    if order.group_scores is None:
        return 1.0 * places
    scores = _tidy(order.group_scores)
    is_turned = order.edges and scores[places.argmax()] < scores[places.argmin()]
    return scores.max() - scores if is_turned else scores


def _centred(scores: Array, counts: Array) -> Array:
    """Centre from the commonest score, so that equal scores give exactly 0."""
    scores = np.broadcast_to(scores, counts.shape)
    scores = scores - np.take_along_axis(scores, counts.argmax(-1)[..., None], -1)
    return scores - totals(scores * shares(counts))


class StandardScore(Pooled):
    """One standardised sum, which is normal in large samples."""

    least = -np.inf

    def of_sums(self, coordinates: Array, window: Window | None = None) -> Array:
        return snapped(coordinates.sum(axis=1), self._nobs)

    def tolerance(self, value: float) -> float:
        return 1e-12 * (1 + abs(value)) + 1e-14 * np.sqrt(self._nobs)

    def cost(self, sample: Array, window: Window | None) -> float:
        return costs.SCORED(1, self.table.size)

    def null_distribution(
        self, of_lrt: Callable[[], ChiBarSquare], budget: SimulationBudget
    ) -> NullDistribution:
        return ChiBarSquare(convolve([])) if self.is_constant else StudentT()

    @staticmethod
    def pvalue_range(values: Array, df: int) -> tuple[Array, Array]:
        return special.ndtr(-values), special.ndtr(-values)

    def least_favorable(self, null: NullDistribution) -> NullDistribution:
        return null


class Scored(StandardScore):
    """The sum of group score times category score, as a z."""

    @classmethod
    def obstacle(cls, order: Order, table: Array) -> str | None:
        return why_no_chain(order, table)

    @staticmethod
    @abstractmethod
    def _category_scores(order: GroupOrder, columns: Array) -> tuple[Array, Array]:
        """Return scores that are whole where they can be, and each stratum's unit."""

    @classmethod
    def _terms(cls, order: GroupOrder, tables: Array) -> tuple[Array, Array, Array]:
        """Return the centred scores of both margins, and the sum's variance."""
        sizes, columns = margins(tables)
        scores, units = cls._category_scores(order, columns)
        down = _centred(group_scores(order, tables.shape[-2]), sizes)
        across = _centred(scores, columns) * units
        variances = totals(sizes * down**2) * totals(columns * across**2)
        return down, across, (variances / less_one(totals(sizes))).sum(axis=(-2, -1))

    @cached_property
    def _own_terms(self) -> tuple[Array, Array, Array]:
        return self._terms(self.order, self.table)

    @property
    def scores(self) -> tuple[Array, Array, Array]:
        """The groups' scores; and by stratum the categories', and z per product."""
        columns = margins(self.table)[1]
        scores, units = self._category_scores(self.order, columns)
        return (
            group_scores(self.order, self.table.shape[1]),
            np.broadcast_to(scores, columns.shape),
            ratio(units[:, 0], np.sqrt(self._own_terms[2])),
        )

    @property
    def by_stratum(self) -> Array:
        """Each stratum's share of the observed z."""
        residuals = self.table - self.expected[0]
        return np.einsum("sij,sijd->s", residuals, self._cell_weights())

    def _cell_weights(self) -> Array:
        down, across, variance = self._own_terms
        if not variance:
            return np.zeros((*self.table.shape, 0))
        return (down[:, :, None] * across[:, None] / np.sqrt(variance))[..., None]

    @property
    def is_constant(self) -> bool:
        return not self._own_terms[2]

    @classmethod
    def of_any_margins(cls, order: Order, tables: Array) -> Array:
        down, across, variances = cls._terms(order, tables)  # type: ignore[arg-type]
        residuals = tables - order.expected(tables)
        sums = np.einsum("nsij,nsi,nsj->n", residuals, down, across)
        return snapped(ratio(sums, np.sqrt(variances)), tables[0].sum())


def snapped(values: Array, nobs: float) -> Array:
    return np.where(abs(values) < 2e-15 * np.sqrt(nobs), 0.0, values)


class LinearByLinear(Scored):
    """The test of Cochran (1954), Armitage (1955) and Mantel (1963): given scores."""

    title, short = "linear-by-linear z", "linear"

    @staticmethod
    def _category_scores(order: GroupOrder, columns: Array) -> tuple[Array, Array]:
        return _tidy(order.scores_in_range), np.ones((*columns.shape[:-1], 1))


class Rank(Scored):
    """The test of Wilcoxon (1945) and van Elteren (1960): midranks over N + 1."""

    title, short = "rank-sum z", "rank"

    @classmethod
    def obstacle(cls, order: Order, table: Array) -> str | None:
        if reason := super().obstacle(order, table):
            return reason
        if getattr(order, "name", None) in ("icx", "icv"):
            return "ranks are not the convex or concave scores that this order needs"
        return None

    @staticmethod
    def _category_scores(order: GroupOrder, columns: Array) -> tuple[Array, Array]:
        return order.twice_midranks(columns), 0.5 / (totals(columns) + 1)
