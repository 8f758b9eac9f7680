"""Bounds on the deviance for two groups in convex order, with many categories.

Second differences of close scores lose too many digits for a banded system. Here
each Newton step on the dual is a weighted convex regression, which does not.
"""

import numpy as np

from ..._arrays import shares, totals
from ..._typing import Array
from ...cones.convex import convex_fit, stop_loss
from ...tuning import costs
from .paths import Path, State


class ConvexPairPath(Path):
    """The `cells` of the smaller and the larger group, at increasing `scores`.

    The groups pay their sizes plus and minus `toll`, an increasing convex function,
    for their mass. Only the prices at the two ends can reach 0, so only the cells
    there need a barrier.
    """

    def __init__(self, cells: Array, scores: Array) -> None:
        self._cells, self._scores = cells, scores
        self.seconds_per_step = costs.CONVEX_STEP(1, len(scores))
        self.numbers = 2 * len(scores)

    def start(self, tables: Array) -> State:
        counts = 1.0 * tables.reshape(len(tables), -1)[:, self._cells]
        barrier = np.full(len(tables), 0.3)
        masses = _with_barrier(counts, barrier) / totals(counts)
        prices = totals(counts) * np.ones(counts.shape)
        return counts.T, masses.T, prices.T, barrier, masses.T

    def step(self, state: State) -> State:
        counts, masses, prices, barrier = (_by_table(part) for part in state[:4])
        wanted, give = _with_barrier(counts, barrier) / prices, masses / prices
        weights = give[:, 0] + give[:, 1]
        toll = prices[:, 0] - totals(counts[:, 0])
        y = toll + (wanted[:, 0] - wanted[:, 1]) / weights
        mean = totals(y * weights) / totals(weights)
        rise = mean + convex_fit(y - mean, weights, self._scores)[0] - toll
        change = np.stack([rise, -rise], axis=1)
        # These obey the order, by the regression's optimality conditions.
        ordered = wanted - give * change
        length = 0.9 / np.maximum(-(change / prices).min(axis=(1, 2)), 0.9)
        prices = prices + length[:, None, None] * change
        masses = np.maximum(ordered, masses / 10)
        return counts.T, masses.T, prices.T, barrier * (1 - 0.95 * length), ordered.T

    def bounds(self, state: State) -> tuple[Array, Array]:
        counts, prices, ordered = (_by_table(state[part]) for part in (0, 2, 4))
        sizes, observed = totals(counts), shares(counts)
        low = np.einsum("tgk,tgk->t", counts, np.log(prices / sizes))
        # Adding the same mass to both groups keeps the order.
        fit = shares(ordered - ordered.min(axis=1, keepdims=True).clip(max=0))
        logs = np.log(observed / fit, where=counts > 0, out=np.zeros(fit.shape))
        high = np.einsum("tgk,tgk->t", counts, logs).clip(max=1e100)
        # Moving this share of each group to its own end mends what rounding broke.
        high += sizes.sum(axis=(1, 2)) * self._shortfall(fit)
        return 2 * low.clip(0), 2 * high * (self._shortfall(observed) > 0)

    def _shortfall(self, fit: Array) -> Array:
        """Return the worst breach of the order, as a share of its function's range."""
        excess = stop_loss(fit[:, 0] - fit[:, 1], self._scores)
        return (excess / (self._scores[-1] - self._scores[:-1])).max(axis=1, initial=0)


def _by_table(part: Array) -> Array:
    return np.ascontiguousarray(part.T)


def _with_barrier(counts: Array, barrier: Array) -> Array:
    goal = counts.copy()
    for end in goal[:, 0, 0], goal[:, 1, -1]:
        np.maximum(end, barrier, out=end)
    return goal
