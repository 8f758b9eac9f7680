"""The samples of one multinomial."""

import numpy as np

from .._typing import Array
from .base import Space, reciprocals
from .steps import Binomial, Step


class Multinomial(Space):
    """Vectors of counts with the observed total."""

    is_conditional = False

    def __init__(self, table: Array, null: Array) -> None:
        self.table, self._null = table, null
        # With the likeliest cell last, no step's share is near 1.
        self._sequence = np.argsort(self._null, kind="stable")

    @property
    def has_steps(self) -> bool:
        return bool(self._null.all())

    def fixed_share(self, expected: Array) -> float:
        return 1 / expected.sum() / reciprocals(expected)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return rng.multinomial(self.table.sum(), self._null, count)

    def steps(self) -> list[Step]:
        nobs, null = int(self.table.sum()), self._null[self._sequence]
        left = np.minimum(np.cumsum(null[::-1])[::-1], 1)
        left[0] = 1
        return [
            Binomial(
                nobs * rest, nobs * rest * (1 - rest), 0 if i else nobs, nobs, p / rest
            )
            for i, (p, rest) in enumerate(zip(null[:-1], left[:-1], strict=True))
        ]

    def complete(self, counts: Array, rest: Array) -> Array:
        return np.column_stack([counts, rest])[:, np.argsort(self._sequence)]
