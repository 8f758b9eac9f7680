"""Confidence intervals for estimates, and the tests that agree with them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from .._arrays import ratio
from .._lazy import cached_property
from .._typing import Array
from ..cones.null_distributions import StudentT
from ..orders.base import Order
from ..orders.confidence_limits.estimates import Estimates, Sum
from .hypothesis_test import SecondaryTest
from .inversion import SPAN, critical_values
from .reference import Family, ReferenceDistribution

_BATCH = 200


def contrast_estimates(order: Order, table: Array) -> Array:
    """Return the unrestricted contrasts; empty cells can make them inf or NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return order.contrasts(table, table[None].astype(float))[0]


def wilson_limits(share: Array, variance: Array, nobs: Array, z: float) -> Array:
    """Return Wilson's (1927) limits, at the size that gives a share this variance.

    Where it shows none, the size is `nobs`.
    """
    spread = (share * (1 - share)).clip(0)
    size = np.where(spread * variance > 1e-24, ratio(spread, variance), nobs)
    pull = z**2 / (z**2 + size)
    centre = share + (0.5 - share) * pull
    half_width = np.sqrt(pull * (1 - pull) * spread + pull**2 / 4)
    return np.clip([centre - half_width, centre + half_width], 0, 1)


class Intervals(ABC):
    """The intervals of several estimates; a subclass knows each one's limits."""

    value: Array
    #: The distribution of an error over its standard error.
    standardized: StudentT

    @cached_property
    def _all(self) -> Array:
        return np.arange(len(self.value))

    @cached_property
    def _family(self) -> Family:
        return Family(len(self.value), None)

    @abstractmethod
    def _limit(
        self,
        critical: Array | float,
        side: Array | float,
        at: Array,
        rough: bool = False,
    ) -> Array:
        """Return the lower (`side` -1) or upper limits; `rough` ones may be tighter."""

    @abstractmethod
    def _statistics(self, target: float, at: Array) -> Array:
        """Return the signed critical values at which the limits come to `target`."""

    def _bounds(self, tail: float) -> Array:
        sides, at = np.repeat([-1.0, 1.0], len(self._all)), np.tile(self._all, 2)
        return self._limit(self.standardized.critical(tail), sides, at).reshape(2, -1).T

    def each(self, alpha: float) -> Array:
        """Return intervals, one a row, of which each misses with chance `alpha`."""
        return self._bounds(alpha / 2)

    def joint(self, alpha: float) -> Array:
        """Return intervals of which any misses with chance `alpha`."""
        return self._bounds(self._family.tail(alpha) if len(self._all) else alpha)

    def columns(self, alpha: float, tested: bool = True) -> dict[str, Array]:
        """Return the `joint` limits and, if `tested`, the p-values, by name."""
        lower, upper = self.joint(alpha).T
        limits = {"lower": lower, "upper": upper}
        return limits | ({"pvalue": self.pvalues()} if tested else {})

    def pvalues(self) -> Array:
        """Return the levels at which the `joint` intervals first leave out 0."""
        tails = self.standardized.pvalues(abs(self._statistics(0.0, self._all)))
        return self._family.level(tails)

    def least(self, margin: float) -> tuple[float, float]:
        """Test that every estimate exceeds ``-margin``: the least z and its p-value.

        This is the intersection-union test of Berger (1982).
        """
        lower = self._limit(2.0, -1.0, self._all, rough=True)
        least, left = np.inf, np.argsort(lower)
        while len(left):
            least = min(least, self._statistics(-margin, left[:_BATCH]).min())
            left = left[_BATCH:]
            # Only those that do not reach this statistic can lower it.
            critical = np.clip(abs(least * (1 - 1e-7 * np.sign(least))), *np.exp(SPAN))
            limits = self._limit(critical, -1.0 if least > 0 else 1.0, left)
            left = left[np.argsort(limits)[: np.count_nonzero(limits < -margin)]]
            if least == -np.inf:
                break
        return float(least), float(self.standardized.pvalues(np.array(least)))

    def furthest(self, side: int) -> SecondaryTest:
        """Return the largest z (`side` 1) or the least, with its adjusted p-value."""
        best, left = 0.0, np.flatnonzero(side * self.value > 0)
        left = left[np.argsort(-side * self._limit(2.0, -side, left, rough=True))]
        while len(left) and best < np.inf:
            best = max(best, (side * self._statistics(0.0, left[:8])).max())
            left = left[8:]
            if best < np.inf:
                limits = side * self._limit(max(best, 1e-6), -side, left)
                left = left[np.argsort(-limits)[: np.count_nonzero(limits > 0)]]
        tail = self.standardized.pvalues(np.array([best]))
        return SecondaryTest(side * best, self._family.level(tail)[0] if best else 1.0)

    def any_below(self, alpha: float) -> bool:
        """Tell quickly whether any of the `joint` intervals lies wholly below 0."""

        def below(tail: float, at: Array, rough: bool) -> Array:
            return at[self._limit(self.standardized.critical(tail), 1.0, at, rough) < 0]

        at = below(alpha / 2, np.flatnonzero(self.value < 0), True)
        if not any(len(below(alpha / 2, some, False)) for some in _batches(at)):
            return False
        tail = self._family.tail(alpha)
        return any(
            len(below(tail, some, False)) for some in _batches(below(tail, at, True))
        )


class WaldIntervals(Intervals):
    """Estimates plus and minus a multiple of their standard errors."""

    def __init__(
        self,
        value: Array,
        error: Array,
        df: float | None = None,
        possible: tuple[Array | float, Array | float] = (-np.inf, np.inf),
    ) -> None:
        self.value, self.error, self.standardized = value, error, StudentT(df)
        self._possible = possible

    def _bounds(self, tail: float) -> Array:
        return super()._bounds(tail).T.clip(*self._possible).T

    def _limit(
        self,
        critical: Array | float,
        side: Array | float,
        at: Array,
        rough: bool = False,
    ) -> Array:
        return self.value[at] + side * np.maximum(critical, 1e-300) * self.error[at]

    def _statistics(self, target: float, at: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return (self.value[at] - target) / self.error[at]


class ScoreIntervals(Intervals):
    """Intervals for functions of a table's shares, from score limits."""

    def __init__(self, estimates: Estimates, reference: ReferenceDistribution) -> None:
        self.estimates, self.reference = estimates, reference
        self.value, self.standardized = estimates.value, reference.standardized
        #: What is known already: the statistics for 0, and limits by their tail.
        self._at_zero: Array | None = None
        self._known_bounds: dict[float, Array] = {}

    def _bounds(self, tail: float) -> Array:
        known = self._known_bounds.get(tail)
        return super()._bounds(tail) if known is None else known.copy()

    def least(self, margin: float) -> tuple[float, float]:
        if len(self.value) > _BATCH:
            return super().least(margin)
        least = self._statistics(-margin, self._all).min(initial=np.inf)
        return float(least), float(self.standardized.pvalues(np.array(least)))

    def any_below(self, alpha: float) -> bool:
        if self._at_zero is not None:
            depth = -self._at_zero[self.value < 0].min(initial=0)
            if depth < 0.999 * self.standardized.critical(alpha / 2):
                return False
            critical = self.standardized.critical(self._family.tail(alpha))
            if abs(depth - critical) > 1e-3 * critical:
                return bool(depth > critical)
        return super().any_below(alpha)

    @cached_property
    def _root_design_effects(self) -> Array:
        return self.reference.root_design_effects(self.estimates)

    @cached_property
    def _family(self) -> Family:
        count = len(self.value)
        return Family(
            count, self.reference.angles(self.estimates) if count > 1 else None
        )

    def _limit(
        self,
        critical: Array | float,
        side: Array | float,
        at: Array,
        rough: bool = False,
    ) -> Array:
        if not len(at):
            return np.zeros(0)
        return self.estimates.limit(
            critical * self._root_design_effects[at], side, at, rough
        )

    def _statistics(self, target: float, at: Array) -> Array:
        if target == 0 and self._at_zero is None and len(at) == len(self.value):
            self._at_zero = self._solve(0.0, self._all)
        if target == 0 and self._at_zero is not None:
            return self._at_zero[at]
        return self._solve(target, at)

    def _solve(self, target: float, at: Array) -> Array:
        if not len(at):
            return np.zeros(0)
        side = np.where(self.value[at] > target, -1.0, 1.0)

        def overshoot(critical: Array, own: Array) -> Array:
            return side[own] * (self._limit(critical, side[own], at[own]) - target)

        return -side * critical_values(overshoot, len(at)) + 0.0


def _joined(
    many: Iterable[Intervals],
) -> Iterator[tuple[ScoreIntervals, list[tuple[ScoreIntervals, slice]]]]:
    """Join the short, plain intervals of one form; yield each one's places too."""
    alike: dict[Hashable, list[ScoreIntervals]] = {}
    for own in many:
        if isinstance(own, ScoreIntervals) and 0 < len(own.value) <= _BATCH:
            first, *others = own.estimates.sums
            is_plain = type(own.reference) is ReferenceDistribution
            if is_plain and type(first) is Sum and not others:
                alike.setdefault(first.form, []).append(own)
    for group in alike.values():
        sums = [Sum.joined([own.estimates.sums[0] for own in group])]
        ends = pairwise(accumulate((len(own.value) for own in group), initial=0))
        yield (
            ScoreIntervals(replace(group[0].estimates, sums=sums), group[0].reference),
            [(own, slice(*at)) for own, at in zip(group, ends, strict=True)],
        )


def solve_statistics(many: Iterable[Intervals]) -> None:
    """Find many tables' statistics in one search, as each would on first use."""
    for whole, parts in _joined(many):
        statistics = whole._statistics(0.0, whole._all)
        for own, at in parts:
            own._at_zero = statistics[at]


def solve_limits(many: Iterable[Intervals], alpha: float) -> None:
    """Do the same for the limits that `each` gives."""
    for whole, parts in _joined(many):
        bounds = whole.each(alpha)
        for own, at in parts:
            own._known_bounds[alpha / 2] = bounds[at]


def _batches(at: Array) -> list[Array]:
    """Deal out the places, so that each batch holds some from all along them."""
    count = -(-len(at) // _BATCH)
    return [at[start::count] for start in range(count)]


class InvertedIntervals(Intervals):
    """The interval of one estimate, rescaled to agree with a test of `null_value`.

    The test's statistic is `t`. Below it, a critical value grows as that of a score
    test does against Wald's. Above it, no interval gets shorter.
    """

    def __init__(self, plain: Intervals, null_value: float, t: float) -> None:
        self._plain, self.value, self.standardized = (
            plain,
            plain.value,
            plain.standardized,
        )
        self._t = np.clip(abs(t), 1e-6, 1e6)
        self._z = np.clip(abs(plain._statistics(null_value, self._all)[0]), 1e-6, 1e6)
        self._null_value = null_value

    def _rescaled(self, critical: Array | float) -> Array:
        t, z, below = self._t, self._z, np.minimum(critical, self._t)
        inner = below / np.sqrt(1 - (below / t) ** 2 * (1 - (t / z) ** 2))
        return np.where(critical <= t, inner, critical * max(z / t, 1))

    def _limit(
        self,
        critical: Array | float,
        side: Array | float,
        at: Array,
        rough: bool = False,
    ) -> Array:
        return self._plain._limit(self._rescaled(critical), side, at, rough)

    def _statistics(self, target: float, at: Array) -> Array:
        plain, t, z = self._plain._statistics(target, at), self._t, self._z
        if target == self._null_value:
            return np.sign(self.value[at] - target) * t
        below = np.minimum(abs(plain), z)
        inner = below / np.sqrt(1 + (below / t) ** 2 * (1 - (t / z) ** 2))
        outer = np.maximum(abs(plain) / max(z / t, 1), t)
        return np.sign(plain) * np.where(abs(plain) <= z, inner, outer)
