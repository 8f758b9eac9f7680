"""A null distribution with no unknown parameter, as a space of tables."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from .._typing import Array
from ..tuning import costs
from .steps import Step

Draw = Callable[[int, np.random.Generator], Array]


def reciprocals(counts: Array) -> float:
    """Add up 1 / count over the counts that are not 0."""
    return float((1 / counts[counts > 0]).sum())


class Space(ABC):
    """The tables that the null makes comparable with the observed `table`."""

    table: Array

    #: Whether what it holds fixed differs from one study to the next.
    is_conditional = True

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return random tables."""

    def for_many_draws(self) -> "Space":
        """Return the same space with any quicker way to draw thousands of tables.

        A seed then gives other tables, from the same distribution.
        """
        return self

    @property
    def has_steps(self) -> bool:
        """Whether `steps` can list the tables."""
        return True

    @abstractmethod
    def steps(self) -> list[Step]:
        """Return the chain of counts that determines a table."""

    @abstractmethod
    def complete(self, counts: Array, rest: Array) -> Array:
        """Build tables from rows of those counts and the total that they leave."""

    @property
    def draw_cost(self) -> float:
        """Rough seconds that drawing one table of a batch takes."""
        return costs.DRAW * self.table.size

    @property
    def width(self) -> int:
        """The number of cells that vary."""
        return self.table.size

    def sums(self, loadings: Array) -> Draw | None:
        """Return a quick way to draw ``residuals @ loadings``, if there is one."""
        return None

    @abstractmethod
    def fixed_share(self, expected: Array) -> float:
        """Return the sum of 1 / e over the fixed totals, over that over the cells."""

    def batch_size(self, cost: float, whole: bool = True) -> int:
        """Return how many tables, or sums, fit the cache and take at most a second."""
        cells = self.table.size if whole else max(self.width, 1)
        return int(np.clip(min(250_000 / cells, 1 / cost), 1, 25_000))
