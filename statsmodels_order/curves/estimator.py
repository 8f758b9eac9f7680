"""What a kind of outcome must say: a sample's curve, and how each record moves it."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import partial
from typing import ClassVar, Self

import numpy as np

from .._lazy import cached_property
from .._typing import Array
from ..cones.null_distributions import StudentT
from ..inference.contrasts import Contrasts
from ..inference.hypothesis_test import HypothesisTest
from ..inference.intervals import Intervals
from ..orders.confidence_limits.pooling import meeting, pair_weights
from ..orders.cuts import CutRequest, in_range
from ..orders.groups import GroupOrder
from .curves import Curves
from .linearized import LinearizedCurves, cautious_df
from .observations import Observations
from .scores import GroupScores, scores_of_estimates

#: Every estimator, by the name under which it is stored.
ESTIMATORS: dict[str, type["Estimator"]] = {}


class Estimator(ABC):
    """One data set's curves, of which the larger group's should be the higher.

    ``class Own(Estimator, name="own")`` needs `choose_cuts`, `values` and `influence`.
    It is then ``order="own"``, unless it lists other `orders` that it serves. Every
    other member has a default, which a better method may replace.
    """

    name: ClassVar[str]
    orders: ClassVar[tuple[str, ...]]
    #: The statistics that `scores` gives: each one's name in a heading, and in short.
    signed_statistics: ClassVar[dict[str, tuple[str, str]]] = {
        "linear": ("linear z", "linear")
    }
    #: The measures that `effect` gives.
    measures: ClassVar[tuple[str, ...]] = ()

    #: Where exact and Monte Carlo p-values are not valid, and why.
    why_no_permutation: ClassVar[tuple[str, str]] = (
        "for this order",
        "groups with equal curves need not have exchangeable records",
    )

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name is not None:
            cls.name, ESTIMATORS[name] = name, cls
            cls.orders = getattr(cls, "orders", (name,))

    def __init__(
        self, order: GroupOrder, data: Observations, asked: CutRequest
    ) -> None:
        self.order, self.data, self.asked = order, data, asked

    @abstractmethod
    def choose_cuts(self) -> Array:
        """Return the sorted places at which the curves are compared."""

    @abstractmethod
    def values(self, sample: Observations, cuts: Array) -> Array:
        """Return the curve of a sample, whose records have weights in `masses`."""

    @abstractmethod
    def influence(self, sample: Observations, cuts: Array) -> Array:
        """Return records by cuts: one copy's weight times the slope in that weight."""

    def check(self, groups: tuple[object, ...]) -> None:
        """Refuse data that cannot be tested, given the groups' labels."""
        return

    @cached_property
    def cuts(self) -> Array:
        return self.choose_cuts()

    @cached_property
    def pairs(self) -> Array:
        """The groups that the order compares: a row (smaller, larger) for each."""
        return self.order.pairs(self.data.counts[..., None])

    def compared(self, pairs: Array) -> Array:
        """Return those of some pairs that meet in a stratum."""
        return meeting(self.data.counts, pairs)

    def curves_at(self, cuts: Array) -> Curves:
        return LinearizedCurves(
            self.data,
            partial(self.values, cuts=cuts),
            partial(self.influence, cuts=cuts),
            self.pooled,
        )

    def pooled(self, stratum: int) -> Observations:
        """Return a stratum's records as one sample, as the null would have them."""
        return self.data.of_stratum(stratum)

    @cached_property
    def curves(self) -> Curves:
        return self.curves_at(self.cuts)

    def weights(self, pairs: Array) -> Array:
        """Return those that pool some pairs' differences over the strata."""
        return pair_weights(self.data.sizes, pairs)

    @cached_property
    def contrasts(self) -> Contrasts:
        return self.curves.contrasts(self.weights(self.compared(self.pairs)))

    def tail_cuts(self) -> Array:
        """Return more cuts, further out, for the test against the order."""
        return self.cuts[:0]

    @cached_property
    def cuts_with_tails(self) -> Array:
        """The `cuts`; unless just those are claimed, also cuts in both tails."""
        if self.asked.listed is not None:
            if self.asked.between is None:
                return self.cuts
            whole = type(self)(self.order, self.data, replace(self.asked, cuts=None))
            return np.union1d(self.cuts, whole.cuts_with_tails)
        tails = self.tail_cuts()
        return np.union1d(self.cuts, tails[in_range(tails, self.asked.between)])

    @cached_property
    def with_tails(self) -> Contrasts:
        if len(cuts := self.cuts_with_tails) == len(self.cuts):
            return self.contrasts
        return self.curves_at(cuts).contrasts(self.weights(self.compared(self.pairs)))

    @property
    def is_claim_stated(self) -> bool:
        """Whether the contrasts cover all that H1 claims, so that it can be shown."""
        return self.asked.is_stated

    def choices(self) -> dict[str, Array]:
        """Return the attributes that a default chose, which a stored result keeps."""
        return {"cuts": self.cuts}

    def intervals_at(self, cuts: Array, pairs: Array) -> Intervals:
        return self.curves_at(cuts).contrasts(self.weights(pairs)).intervals

    @cached_property
    def intervals(self) -> Intervals:
        return self.contrasts.intervals

    @property
    def shown_cuts(self) -> Array:
        """The places at which a result gives each group's curve."""
        return self.cuts

    @property
    def shown(self) -> Curves:
        """The curves that a result gives, if not those that are tested."""
        return self.curves

    def restricted(self) -> Array:
        """Return the values of `shown` under the order."""
        return self.shown.restricted(self.curves, self.weights(self.pairs))

    @property
    def has_range(self) -> bool:
        """Whether a contrast has a meaning at every place between the cuts."""
        return True

    def knots(self, low: float, high: float) -> Array:
        """Return where in a range, with its ends, a contrast can be least."""
        ends = np.nan_to_num([low, high], neginf=self.cuts[0], posinf=self.cuts[-1])
        return np.unique(np.linspace(ends[0], ends[1], 201))

    @property
    def cuts_at_once(self) -> int:
        """The number of cuts whose variances are cheap to find together."""
        return int(np.clip(3e7 // len(self.data), 16, 64))

    def scores(self, statistic: str) -> GroupScores:
        """Score the groups by the mean height of their curves."""

        def height(sample: Observations) -> Array:
            return self.values(sample, self.cuts).mean(keepdims=True)

        def influence(sample: Observations) -> Array:
            return self.influence(sample, self.cuts).mean(axis=1, keepdims=True)

        heights = LinearizedCurves(self.data, height, influence, self.pooled)
        return scores_of_estimates(self.data.sizes, heights)

    def implies(self, statistic: str) -> bool:
        """Tell whether the order settles the sign of one of the `scores`."""
        return True

    def omnibus(self) -> HypothesisTest:
        return self.contrasts.omnibus()

    def critical(self, alpha: float) -> float:
        """Return the multiple of a standard error, for an interval of one estimate."""
        return StudentT(cautious_df(self.data)).critical(alpha / 2)

    def effect(self, measure: str, pair: Array, alpha: float) -> Array:
        """Return one of the `measures` for a pair of groups, with its two limits."""
        raise NotImplementedError

    def diagnostic(self, name: str, pvalue: float) -> str | None:
        """Say why that test, with its plain `pvalue`, may miss its level here."""
        return None

    @property
    def interval_diagnostic(self) -> str | None:
        """Say the same of the intervals."""
        return None

    def tail_diagnostic(self, margin: float, reverse: bool) -> str | None:
        """Say that a heavy tail may be why the contrasts seem above ``-margin``."""
        return None

    def reversed(self) -> Self:
        """Return the estimator of the same data, under the reverse order."""
        order, turns_groups = self.order.reversed()
        assert isinstance(order, GroupOrder)
        data = self.data
        if turns_groups:
            data = data.of_groups(np.arange(data.groups)[::-1])
        return type(self)(order, data, self.asked)
