"""The large-sample law of a signed z."""

from typing import Any

from scipy import special, stats

from .._typing import Array
from .null_distributions import NullDistribution


class NormalLaw(NullDistribution):
    """The standard normal law, whose upper tail is the p-value."""

    name = "normal law"

    @property
    def distribution(self) -> Any:
        return stats.norm()

    def pvalues(self, statistics: Array) -> Array:
        return special.ndtr(-statistics)
