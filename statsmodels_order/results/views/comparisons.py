"""The words and the curve of each order between groups.

An order that is listed in `COMPARISONS` needs a view in `VIEWS`, by the same name.
"""

from typing import ClassVar

import numpy as np

from ..._arrays import ratio, tail_sums
from ..._typing import Array
from ...orders.comparisons import Comparison


class ComparisonView:
    #: The order's name in a sentence, and what it says of the larger group.
    name: ClassVar[str]
    meaning: ClassVar[str]
    #: What its `measures` gives, in words that end just before a category's label.
    measure: ClassVar[str]
    #: The same as a noun, for an axis.
    contrast: ClassVar[str] = "order's measure"
    #: What that is for an outcome with two categories; the gap is for the higher.
    binary_measure: ClassVar[str] = 'share of "{}"'
    #: Whether the categories' scores matter.
    is_scored: ClassVar[bool] = False
    #: What `curve` gives.
    axis: ClassVar[str] = "Cumulative share"

    @staticmethod
    def curve(comparison: Comparison, p: Array) -> Array:
        """Return a value for each group and category, in which the order shows."""
        return np.cumsum(p, axis=1)


class StochasticView(ComparisonView):
    name = "stochastic"
    meaning = "above every category, its share is at least as large"
    measure = "share above"
    contrast = "share above the category"


class HazardRateView(ComparisonView):
    name = "hazard-rate"
    meaning = "once at any category, it is at least as likely to go higher"
    measure = "chance of going past, once at"
    contrast = "chance of going past the category"
    axis = "Hazard: share that stops here, once here"

    @staticmethod
    def curve(comparison: Comparison, p: Array) -> Array:
        return ratio(p, tail_sums(p), np.nan)


class LikelihoodRatioView(ComparisonView):
    name = "likelihood-ratio"
    meaning = "the ratio of its share to the other's never falls as the categories rise"
    measure = "log odds, against the category before, of"
    contrast = "log odds against the category before"
    binary_measure = 'log odds of "{}"'
    axis = "Share over the groups' mean share"

    @staticmethod
    def curve(comparison: Comparison, p: Array) -> Array:
        return ratio(p, p.mean(axis=0), np.nan)


class IncreasingConvexView(ComparisonView):
    name = "increasing convex"
    meaning = (
        "it is higher or more spread out, with a mean excess over every score that is "
        "at least as large"
    )
    measure = "mean excess over"
    contrast = "mean excess over the score"
    binary_measure = "mean score"
    is_scored = True
    axis = "Mean excess over the score (stop-loss)"

    @staticmethod
    def curve(comparison: Comparison, p: Array) -> Array:
        return np.pad(comparison.measures(p), ((0, 0), (0, 1)))


class IncreasingConcaveView(ComparisonView):
    name = "increasing concave"
    meaning = (
        "it is higher or less spread out, with a mean shortfall below every score "
        "that is at most as large"
    )
    measure = "mean, capped at"
    contrast = "mean, capped at the score"
    binary_measure = "mean score"
    is_scored = True
    axis = "Mean shortfall below the score"

    @staticmethod
    def curve(comparison: Comparison, p: Array) -> Array:
        return np.pad(-comparison.measures(p), ((0, 0), (1, 0)))


VIEWS: dict[str, type[ComparisonView]] = {
    "stochastic": StochasticView,
    "hazard_rate": HazardRateView,
    "likelihood_ratio": LikelihoodRatioView,
    "icx": IncreasingConvexView,
    "icv": IncreasingConcaveView,
}
