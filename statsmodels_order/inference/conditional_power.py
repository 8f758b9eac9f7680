"""The power of an exact test of two groups, given the table's margins."""

import numpy as np
from scipy import special

from .._checks import warn_if_slow
from .._running import in_threads
from .._typing import Array
from ..nulls.exact import MAX_SECONDS
from ..nulls.exact.listing import all_tables
from ..nulls.monte_carlo import null_sample
from ..spaces.margins import FixedMargins
from ..statistics.base import Statistic, Window
from ..tuning import costs

_PILOT = 20_000
_MAX_TABLES = 1e9


def conditional_power(
    statistic: Statistic,
    space: FixedMargins,
    truth: Array,
    alpha: float,
    randomized: bool,
) -> float:
    """Reweight every table that shares the margins by the probabilities `truth`."""
    count = _count(space)
    cost = costs.LISTED_TABLE + statistic.cost(space.table[None], None)
    if count > _MAX_TABLES or count * cost > MAX_SECONDS:
        raise ValueError(
            f"Conditional power would list {count:.3g} tables, which takes too long. "
            "Simulate the power with OrderPower."
        )
    warn_if_slow(count * cost, "Conditional power", "OrderPower simulates it sooner.")
    windows = [(-np.inf, np.inf)]
    if count > 5 * _PILOT:
        # Only tables near the critical value need to be kept; a pilot says where.
        margin = 7 * np.sqrt(alpha * (1 - alpha) / _PILOT) + 7 / _PILOT
        sample = np.sort(null_sample(statistic, space, _PILOT, 0))
        low, high = (
            np.array([1 - alpha - margin, 1 - alpha + margin]) * _PILOT
        ).astype(int)
        top = sample[high] * 1.001 if high < _PILOT else np.inf
        windows.insert(0, (sample[low] * 0.999 if low >= 0 else -np.inf, top))
    for window in windows:
        null, other = _distribution(statistic, space, truth, window, cost)
        fits = np.cumsum(null) <= alpha * (1 + 1e-12)
        if fits[0] and not fits[:-1].all():
            break
    edge = int(np.argmin(fits))
    power = other[:edge].sum()
    if randomized:
        power += other[edge] * max(alpha - null[:edge].sum(), 0) / null[edge]
    return min(float(power), 1.0)


def _count(space: FixedMargins) -> float:
    """Count the second rows that fit the margins."""
    counts = space.table[space.blocks[0].index]
    size = int(counts.sum(axis=1).min())
    if size > 1e7:
        return np.inf
    rows = np.zeros(size + 1)
    rows[0] = 1
    for column in counts.sum(axis=0):
        rows = np.cumsum(rows)
        rows[column + 1 :] -= rows[: max(size - column, 0)].copy()
        if rows.max() > 1e100:
            return np.inf
    return float(rows[size])


def _distribution(
    statistic: Statistic, space: FixedMargins, truth: Array, window: Window, cost: float
) -> tuple[Array, Array]:
    """Return the null and the true probability of each value, from the largest.

    The first and the last entry stand for all that lies above and below `window`.
    """

    def weigh(batch: tuple[Array, Array]) -> tuple[Array, Array, Array, float]:
        tables, null = batch
        logs = space.log_weights(tables)
        logs += special.xlogy(tables, truth).reshape(len(tables), -1).sum(axis=1)
        peak = max(logs.max(), -1e300)
        values = statistic(tables, window)
        values = np.where(
            values < window[0], -np.inf, np.where(values > window[1], np.inf, values)
        )
        values, at = np.unique(values, return_inverse=True)
        return values, np.bincount(at, null), np.bincount(at, np.exp(logs - peak)), peak

    parts = list(in_threads(weigh, all_tables(space, space.batch_size(cost))))
    peak = max(part[3] for part in parts)
    values = np.concatenate([[np.inf, -np.inf], *(part[0] for part in parts)])
    null = np.concatenate([[0, 0], *(part[1] for part in parts)])
    other = np.concatenate(
        [[0, 0], *(part[2] * np.exp(part[3] - peak) for part in parts)]
    )
    if not other.any():
        raise ValueError(
            "Under these probabilities no table has the observed margins. Give every "
            "observed category some probability."
        )
    order = np.argsort(-values, kind="stable")
    values = values[order]
    finite = np.where(np.isfinite(values), values, 0)
    slack = statistic.tolerance(finite[:-1])  # type: ignore[arg-type]
    starts = np.flatnonzero(np.append(True, values[1:] < values[:-1] - slack))
    null, other = (np.add.reduceat(part[order], starts) for part in (null, other))
    return null, other / other.sum()
