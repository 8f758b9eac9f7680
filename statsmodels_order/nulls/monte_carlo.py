"""Monte Carlo p-values, from tables drawn in batches."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from scipy import special
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import warn
from .._running import in_threads, progress_bar
from .._typing import Array
from ..spaces.base import Space
from ..statistics.base import Statistic
from .ranking import PValue, Ranking

T = TypeVar("T")

_SLOW_SECONDS = 90


def _over_draws(
    function: Callable[[Array], T], space: Space, count: int, cost: float, seed: int
) -> Iterator[T]:
    """Give each batch its own stream, so that threads do not change the result."""
    size = space.batch_size(cost)

    def one(start: int) -> T:
        rng = np.random.default_rng([seed, start])
        return function(space.draw(min(size, count - start), rng))

    return in_threads(one, range(0, count, size))


def null_sample(statistic: Statistic, space: Space, count: int, seed: int) -> Array:
    """Return draws of the statistic under the null."""
    cost = statistic.cost(space.table[None], None)
    return np.concatenate(list(_over_draws(statistic, space, count, cost, seed)))


def monte_carlo(
    ranking: Ranking, space: Space, resamples: int, seed: int, progress: bool = False
) -> PValue:
    """Return (b + 1) / (B + 1), with a 99% Clopper-Pearson interval."""
    pilot = space.draw(min(resamples, 50), np.random.default_rng(0))
    cost = ranking.statistic.cost(pilot, ranking.ties)
    if resamples * cost > _SLOW_SECONDS:
        warn(
            f"{resamples:,} resamples of this table may take about "
            f"{resamples * cost / 60:.0f} minutes. Lower n_resamples, or pass "
            "progress=True to watch.",
            HypothesisTestWarning,
        )

    def count(tables: Array) -> Array:
        return np.array([*map(np.count_nonzero, ranking.compare(tables)), len(tables)])

    sums = np.zeros(3, np.int64)
    with progress_bar(progress, resamples, "tables") as advance:
        for part in _over_draws(count, space, resamples, cost, seed):
            sums += part
            advance(int(part[2]))
    reached, passed = sums[:2].tolist()
    missed = resamples - reached
    low = special.betaincinv(reached, missed + 1, 0.005) if reached else 0.0
    high = special.betaincinv(reached + 1, missed, 0.995) if missed else 1.0
    return PValue(
        "monte_carlo",
        (reached + 1) / (resamples + 1),
        # The observed table is one more tie.
        (passed + reached + 1) / 2 / (resamples + 1),
        (float(low), float(high)),
        resamples,
    )
