"""A null law with no unknown parameter, as a space of tables."""

from abc import ABC, abstractmethod

import numpy as np

from .._typing import Array
from .steps import Step


class Space(ABC):
    """The tables that the null makes comparable with the observed `table`."""

    table: Array

    #: Why the tables cannot be listed, if they cannot.
    unlistable: str | None = None

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return random tables."""

    @abstractmethod
    def steps(self) -> list[Step]:
        """Return the chain of counts that determines a table."""

    @abstractmethod
    def complete(self, counts: Array, rest: Array) -> Array:
        """Build tables from rows of those counts and the total that they leave."""

    def batch_size(self, cost: float) -> int:
        """Return how many tables fit the cache and take at most a second."""
        return int(np.clip(min(250_000 / self.table.size, 1 / cost), 1, 25_000))
