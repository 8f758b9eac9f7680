"""The ways to put distances on either side of a centre."""

import numpy as np

from .._typing import Array
from ..tuning import costs
from .base import Space, reciprocals
from .steps import CoinFlips, Step


def pair_totals(tables: Array) -> Array:
    """Return the counts at each distance from the centre, both sides together."""
    k = tables.shape[-1] // 2
    return tables[..., :k][..., ::-1] + tables[..., k + 1 :]


class SignFlips(Space):
    """Signed counts with the observed total at each distance from the centre.

    Each observation lies above with the chance `share`; only 1/2 can be listed. With
    strata the table has a row for each, and `share` may have one too.
    """

    def __init__(self, table: Array, share: Array | float = 0.5) -> None:
        pairs = pair_totals(table)
        self.table, self._pairs = table, pairs.ravel()
        self._share = np.broadcast_to(share, pairs.shape).ravel()

    @property
    def has_steps(self) -> bool:
        return bool((self._share == 0.5).all())

    def fixed_share(self, expected: Array) -> float:
        return reciprocals(pair_totals(expected)) / reciprocals(expected)

    @property
    def draw_cost(self) -> float:
        return costs.DRAW_SIGNS(self.table.size, np.count_nonzero(self._pairs > 1))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        share = self._share
        up = 1 * (
            rng.random((count, len(share)), np.float32) < share.astype(np.float32)
        )
        others = self._pairs != 1
        up[:, others] = rng.binomial(
            self._pairs[others], share[others], (count, others.sum())
        )
        return self._with_upper_side(up)

    def steps(self) -> list[Step]:
        return [CoinFlips(0, 0, 0, 0, flips) for flips in self._pairs.tolist() if flips]

    def complete(self, counts: Array, rest: Array) -> Array:
        up = np.zeros((len(rest), len(self._pairs)), np.int64)
        up[:, self._pairs > 0] = counts
        return self._with_upper_side(up)

    def _with_upper_side(self, up: Array) -> Array:
        *strata, width = self.table.shape
        k, shape = width // 2, (len(up), *strata)
        centre = np.broadcast_to(self.table[..., k : k + 1], (*shape, 1))
        down, up = (side.reshape(*shape, k) for side in (self._pairs - up, up))
        return np.concatenate([down[..., ::-1], centre, up], axis=-1)
