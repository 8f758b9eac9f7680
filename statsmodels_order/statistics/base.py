"""What every statistic offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, cast

import numpy as np
from scipy import special

from .._lazy import cached_property
from .._typing import Array
from ..cones.null_distributions import ChiBarSquare, NullDistribution
from ..cones.weights import SimulationBudget
from ..orders.base import Order

Window = tuple[float, float]


class Statistic(ABC):
    """A statistic, set up for the tables that share this `table`'s margins.

    `fitted` returns the table's restricted estimate, where the caller keeps one.
    """

    #: Its name in a summary's heading, and in the table of tests.
    title: ClassVar[str]
    short: ClassVar[str]
    #: The least value, which has a p-value of 1.
    least: ClassVar[float] = 0.0
    #: Whether it pools cells into a few sums, and so keeps its power in sparse data.
    is_pooled: ClassVar[bool] = False

    def __init__(
        self, order: Order, table: Array, fitted: Callable[[], Array] | None = None
    ) -> None:
        self.order, self.table = order, table
        self.expected = order.expected(table[None])
        self._fitted = fitted or (lambda: order.fit(table[None])[0])

    @classmethod
    def obstacle(cls, order: Order, table: Array) -> str | None:
        """Say why the statistic does not exist here, if it does not."""
        if order.is_cut:
            return "it fits every distinct amount, and these are tested at cuts"
        return None

    @abstractmethod
    def __call__(self, tables: Array, window: Window | None = None) -> Array:
        """Evaluate a batch.

        A value that lies outside `window` may be replaced by any other on the
        same side of it.
        """

    def roughly(self, tables: Array) -> Array:
        """Evaluate a batch, closely enough to plan the work."""
        return self(tables)

    @abstractmethod
    def tolerance(self, value: float) -> float:
        """Return how far from `value` a statistic still counts as tied with it."""

    @abstractmethod
    def cost(self, sample: Array, window: Window | None) -> float:
        """Return the rough seconds that a table like those of `sample` takes."""

    @classmethod
    def of_any_margins(cls, order: Order, tables: Array) -> Array:
        """Evaluate tables whose margins differ."""
        return np.array([cls(order, table).observed for table in tables])

    def null_distribution(
        self, of_lrt: Callable[[], ChiBarSquare], budget: SimulationBudget
    ) -> NullDistribution:
        """Return the large-sample distribution, which mostly follows from the LRT's."""
        return of_lrt()

    @staticmethod
    def pvalue_range(values: Array, df: int) -> tuple[Array, Array]:
        """Bound the asymptotic p-values cheaply, given the omnibus `df`."""
        return special.chdtrc(1, values) / 2, special.chdtrc(df, values)

    def least_favorable(self, null: NullDistribution) -> NullDistribution:
        """Return a bound on the statistic's `null` over the whole null."""
        return self.order.least_favorable(self.table, cast(ChiBarSquare, null))

    @property
    def tiebreak_scores(self) -> Array | None:
        """Each cell's weight in a sum that ranks tied tables, if there is one."""
        return None

    @cached_property
    def observed(self) -> float:
        return float(self(self.table[None])[0])

    @property
    def ties(self) -> Window:
        """The values that count as tied with the observed one."""
        slack = self.tolerance(self.observed)
        return self.observed - slack, self.observed + slack
