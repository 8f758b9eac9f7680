"""Sums of signed scores, for symmetry about a centre."""

import math
from abc import abstractmethod

import numpy as np

from .._arrays import ratio, totals
from .._lazy import cached_property
from .._typing import Array
from ..orders.base import Order
from ..orders.bias import BiasOrder
from ..spaces.signs import pair_totals
from .scored import StandardScore, snapped

#: Where the strata's scores need a larger multiple than this to be whole, they are too
#: many for an exact sum anyway.
_MOST_MULTIPLE = 2**30


class SignedSum(StandardScore):
    """The sum of sign times the distance's score, as a z. The centre adds nothing."""

    order: BiasOrder  # type: ignore[assignment]

    @classmethod
    def obstacle(cls, order: Order, table: Array) -> str | None:
        if not isinstance(order, BiasOrder):
            return "it tests symmetry, in SymmetryBiasTest"
        if order.name == "III":
            return "it looks for a shift, which Type III does not imply"
        return None

    @staticmethod
    @abstractmethod
    def distance_scores(pairs: Array) -> Array:
        """Return whole scores, given the count at each distance."""

    @staticmethod
    def divisors(pairs: Array) -> Array:
        """Return what each stratum's scores are divided by."""
        return np.ones_like(totals(pairs))

    @classmethod
    def gives_direction(cls, order: BiasOrder) -> bool:
        """Tell whether its mean is at most 0 wherever no contrast is positive."""
        return True

    @classmethod
    def _weights(cls, order: Order, tables: Array) -> Array:
        """Return each cell's weight in z, for a batch of tables."""
        pairs = pair_totals(tables)
        scores = cls.distance_scores(pairs) * (pairs > 0) / cls.divisors(pairs)
        cells = tuple(range(1, tables.ndim))
        up = ratio(scores, np.sqrt((pairs * scores**2).sum(axis=cells, keepdims=True)))
        weights = np.concatenate([-up[..., ::-1], 0 * totals(tables), up], axis=-1)
        return -weights if order.reverse else weights  # type: ignore[attr-defined]

    def _cell_weights(self) -> Array:
        weights = self._weights(self.order, self.table[None]).reshape(-1, 1)
        return weights[:, : int(weights.any())]

    @cached_property
    def _loadings(self) -> Array:
        return self._cell_weights()

    @property
    def is_constant(self) -> bool:
        return not self._loadings.size

    @classmethod
    def of_any_margins(cls, order: Order, tables: Array) -> Array:
        sums = (
            (tables * cls._weights(order, tables)).reshape(len(tables), -1).sum(axis=1)
        )
        return snapped(sums, tables[0].sum())

    @property
    def terms(self) -> tuple[Array, Array, Array]:
        """The distinct scores; the count of each; and how many favour the order."""
        pairs, k = pair_totals(self.table), self.table.shape[-1] // 2
        ups = self.table[..., k + 1 :]
        ups, used = pairs - ups if self.order.reverse else ups, pairs > 0
        scores = self.distance_scores(pairs)
        if pairs.ndim > 1:
            divisors = np.rint(self.divisors(pairs)).astype(int)
            multiple = min(math.lcm(*divisors.ravel().tolist()), _MOST_MULTIPLE)
            scores = np.rint(scores * (multiple / divisors)).astype(np.int64)
        scores, places = np.unique(scores[used], return_inverse=True)
        return scores, np.bincount(places, pairs[used]), np.bincount(places, ups[used])

    @property
    def lattice_step(self) -> float:
        """The widest step of z that the other scores do not smooth over."""
        scores, counts, _ = self.terms
        if not len(scores):
            return 0.0
        variances = counts * np.square(scores, dtype=float)
        steps = 2 * scores / np.sqrt(variances.sum())
        rest = 1 - variances / variances.sum()
        common = steps[0] * np.gcd.reduce(np.rint(scores).astype(int).clip(1))
        lumps = steps * np.exp(-2 * np.pi**2 * rest / steps**2)
        return float(max(lumps.max(), common / scores[0]))


class SignedRank(SignedSum):
    """The test of Wilcoxon (1945), with zeros dropped and midranks for ties."""

    title, short = "signed-rank z", "rank"

    @staticmethod
    def distance_scores(pairs: Array) -> Array:
        return 2 * np.cumsum(pairs, axis=-1) - pairs + 1

    @staticmethod
    def divisors(pairs: Array) -> Array:
        """Put every stratum's ranks on one scale, as van Elteren (1960) does."""
        return totals(pairs) + 1

    @classmethod
    def gives_direction(cls, order: BiasOrder) -> bool:
        """Deny it for Type 0: a few long moves up can outrank more short ones down."""
        return order.name != "0"


class Sign(SignedSum):
    """The sign test (Dixon and Mood, 1946): the moves up, less those down."""

    title, short = "sign z", "sign"

    @staticmethod
    def distance_scores(pairs: Array) -> Array:
        return np.ones_like(pairs)
