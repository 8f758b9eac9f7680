"""One table under one order: its fits and statistics, and how rough their tests are."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable
from functools import partial
from typing import Self, cast

import numpy as np

from .._lazy import cached_property
from .._typing import Array
from ..cones.null_distributions import NullDistribution
from ..orders.amounts import AmountOrder
from ..orders.base import Order
from ..statistics import STATISTICS, statistic_type
from ..statistics.at_cuts import DirectedAtCuts
from ..statistics.base import Statistic
from ..statistics.likelihood import LikelihoodRatio, deviance
from ..statistics.signed import SignedSum
from ..tuning import thresholds
from .amount_contrasts import amount_contrasts
from .analysis import Analysis
from .hypothesis_test import HypothesisTest, SecondaryTest
from .reference import ReferenceDistribution
from .size_inflation import SizeInflation, nearly_binding

SECONDARY = ("trend", "lrt", "against", "omnibus")
_OF_RANKS = ("rank", "jonckheere")

_SPARSE = (
    "The data are sparse, with under two observations a cell on average, so a "
    "large-sample distribution that counts cells does not hold."
)
_TOO_FEW = (
    "The counts are too sparse or too uneven for the large-sample distribution to be "
    "sure of its level."
)
_TOO_SKEWED = (
    "The amounts are too few or too skewed for the large-sample distribution to be "
    "sure of its level."
)
_NEARLY_BINDING = (
    "The null meets some constraints so narrowly that they often bind, which the "
    "large-sample distribution ignores: its p-value is too large."
)


class TableAnalysis(Analysis):
    """The statistics of a table; a subclass knows how it was sampled."""

    def __init__(self, order: Order, table: Array, statistic_name: str) -> None:
        self.order, self.table, self.statistic_name = order, table, statistic_name
        self.is_signed = self.statistic_type.least < 0
        self.size_inflations: dict[str, float] = {}

    @cached_property
    def statistic_type(self) -> type[Statistic]:
        return statistic_type(self.statistic_name, self.order)

    @cached_property
    def reference(self) -> ReferenceDistribution:
        """What gives the intervals their level."""
        return ReferenceDistribution()

    @abstractmethod
    def _null(self, name: str) -> NullDistribution:
        """Return the large-sample null distribution of that test."""

    @abstractmethod
    def _sibling(self, order: Order, cells: tuple[slice, ...], statistic: str) -> Self:
        """Return the analysis of the same data, with the table indexed by `cells`."""

    @abstractmethod
    def _secondary(self, name: str) -> SecondaryTest | None:
        """Return that test of this analysis, if a summary may give it."""

    def covariance(self, loadings: Array) -> tuple[Array, float | None]:
        """Return the null covariance of sums with centred `loadings`, and its df."""
        return (loadings.T * self.expected.ravel()) @ loadings, None

    def _new_tests(self) -> dict[str, HypothesisTest]:
        null = self._null
        tests = {
            "main": HypothesisTest(self._main_statistic, partial(null, "main")),
            "lrt": HypothesisTest(self._lrt, partial(null, "lrt")),
            "against": HypothesisTest(self._against, partial(null, "against")),
            "omnibus": HypothesisTest(
                self._omnibus,
                partial(null, "omnibus"),
                partial(self.order.omnibus_df, self.table),
            ),
        }
        if self.order.counts_cells:
            return tests
        against = HypothesisTest.later(self._against_amounts)
        return ({"main": tests["main"]} if self.order.is_cut else tests) | {
            "against": against
        }

    def _against_amounts(self) -> HypothesisTest:
        order = cast(AmountOrder, self.order)
        contrasts = amount_contrasts(order, self.table, self.reference)
        return contrasts.against(self.table.sum())

    @property
    def statistic_titles(self) -> tuple[str, str]:
        return self.statistic_type.title, self.statistic_type.short

    @property
    def gives_direction(self) -> bool:
        if not self.statistic_type.is_pooled:
            return self.order.is_acute(self.table)
        if isinstance(self.statistic, SignedSum):
            return self.statistic.gives_direction(self.statistic.order)
        # An order of means says nothing of ranks.
        has_ranks = self.statistic_name in _OF_RANKS and self.table.shape[-1] > 2
        return not (has_ranks and self.compares_means)

    @property
    def compares_means(self) -> bool:
        return getattr(self.order, "name", None) in ("icx", "icv")

    def _new_statistic(self, kind: type[Statistic]) -> Statistic:
        return kind(self.order, self.table, lambda: self.fitted)

    @cached_property
    def statistic(self) -> Statistic:
        return self._new_statistic(self.statistic_type)

    @cached_property
    def expected(self) -> Array:
        return self.order.expected(self.table[None])[0]

    @cached_property
    def is_sparse(self) -> bool:
        return self.order.is_sparse(self.table)

    @cached_property
    def fitted(self) -> Array:
        """The probabilities under the order."""
        return self.order.fit(self.table[None])[0]

    @staticmethod
    def fit_together(many: Iterable["TableAnalysis"]) -> None:
        """Find in batches the fits that the tests against the order will need."""
        alike: dict[Hashable, list[TableAnalysis]] = {}
        for own in many:
            if "fitted" not in vars(own) and not own.is_sparse:
                alike.setdefault((own.order, own.table.shape), []).append(own)
        for group in alike.values():
            fits = group[0].order.fit(np.array([own.table for own in group]))
            for own, fit in zip(group, fits, strict=True):
                own.fitted = fit

    def _main_statistic(self) -> float:
        return self.statistic.observed

    def _pooled_counts(self) -> Array:
        """Return the counts that a pooled statistic adds up."""
        if isinstance(self.statistic, DirectedAtCuts):
            return self.statistic.interval_counts
        return (self.expected * self.order.cells(self.table)).sum(axis=0)

    def _lrt(self) -> float:
        batch = self.table[None], self.fitted[None], self.expected[None]
        return float(LikelihoodRatio.from_fit(*batch)[0])

    def _omnibus(self) -> float:
        return max(float(deviance(self.table[None], self.expected[None])[0]), 0.0)

    def _against(self) -> float:
        """G2 less the likelihood ratio, summed directly so that it keeps its digits."""
        fitted = self.fitted * self.table.sum(axis=-1, keepdims=True)
        value = float(deviance(self.table[None], fitted[None])[0])
        return value if value > 1e-13 + 1e-16 * self.table.sum() else 0.0

    def reversed(self) -> Self:
        if (reverse := self.order.reversed()) is None:
            raise ValueError(
                "alternative='two-sided' needs the reverse of the order, which null "
                "does not meet. Test the order alone, or give a null that is level on "
                "the covered categories."
            )
        return self._sibling(*reverse, self.statistic_name)

    @property
    def wants_trend(self) -> bool:
        """Whether the trend test belongs beside this one: for a chain of 3 or more."""
        return (
            self.statistic_name != "trend"
            and not STATISTICS["trend"].obstacle(self.order, self.table)
            and self.table.shape[1] > 2
        )

    def _new_secondary(self, name: str) -> SecondaryTest | None:
        if name != "trend":
            if self.order.counts_cells:
                return self._secondary(name)
            return self.tests[name].finished() if name == "against" else None
        if not self.wants_trend:
            return None
        trend = self._sibling(self.order, (), "trend")
        try:
            trend.main.statistic  # noqa: B018
        except ValueError:  # It has more constraints than the limit.
            return None
        return trend._secondary("main")

    @cached_property
    def _inflation(self) -> SizeInflation:
        return SizeInflation(self.order, self.table, self.expected)

    @cached_property
    def _directions(self) -> Array | None:
        return getattr(self.statistic, "directions", None)

    @cached_property
    def _nearly_binding(self) -> float:
        return nearly_binding(self.order, self.table)

    def _new_size_inflation(self, name: str) -> float:
        order, table = self.order, self.table
        if name == "main":
            if isinstance(self.statistic, SignedSum):
                return thresholds.HALF_NORMAL_DENSITY * self.statistic.lattice_step
            is_pooled = self.statistic_type.is_pooled
            if is_pooled and self._directions is not None:
                inflation = SizeInflation(order, table, self.expected, self._directions)
                return inflation.estimate(thresholds.SENSITIVITIES["pooled"])
            # Any other statistic is judged as Pearson's, the most sensitive.
            own = "lrt" if self.statistic_name == "lrt" else "pearson"
            name = "pooled" if is_pooled else own
        if self.is_sparse:
            return np.inf
        inflation = self._inflation
        if name == "against":
            expected = order.boundary(table)[1]
            if (abs(expected - self.expected) > 1e-8 + 1e-5 * self.expected).any():
                inflation = SizeInflation(order, table, expected)
        estimate = inflation.estimate(thresholds.SENSITIVITIES[name])
        if name in ("against", "omnibus"):
            return estimate
        return max(estimate, self._nearly_binding)

    def size_inflation(self, name: str) -> float:
        """Estimate, erring upwards, how far that test's size lies above 5%."""
        if name not in self.size_inflations:
            self.size_inflations[name] = min(self._new_size_inflation(name), 1.0)
        return self.size_inflations[name]

    def fails(self, name: str) -> bool:
        """Tell whether that test's asymptotic p-value is too far off to be shown."""
        return self.size_inflation(name) > thresholds.SIZE_ROUGH

    def is_clearly_large(self, name: str) -> bool:
        """Tell whether a p-value that is only rough could not hide a finding."""
        return self.tests[name].asymptotic.value > thresholds.CLEARLY_LARGE_PVALUE

    def count_diagnostic(self, name: str) -> str | None:
        """Say why that test may miss its level on such counts, however sampled."""
        if name == "against" and not self.order.counts_cells:
            return None
        inflation = self.size_inflation(name)
        if inflation <= thresholds.SIZE_TRUSTED or (
            inflation <= thresholds.SIZE_BORDERLINE and self.is_clearly_large(name)
        ):
            return None
        if self.order.is_cut:
            return _TOO_SKEWED
        if self.is_sparse:
            return _SPARSE
        if name == "against" and not (self.tests[name].statistic or self.fails(name)):
            return None  # The table meets the order, so p is 1 by any method.
        if name in ("main", "lrt") and self._nearly_binding:
            return _NEARLY_BINDING
        return _TOO_FEW
