"""Monte Carlo p-values, from tables drawn in batches."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from scipy import special

from .._checks import warn_if_slow
from .._lazy import cached_property
from .._running import in_threads, keep_freed_memory, progress_bar
from .._typing import Array
from ..spaces.base import Space
from ..statistics.base import Statistic, Window
from ..tuning import costs
from .ranking import PValue, Ranking

T = TypeVar("T")

_PILOT = 50


def _in_batches(
    function: Callable[[int, np.random.Generator], T], draws: range, seed: int
) -> Iterator[T]:
    """Give each batch its own stream, so that threads do not change the result."""

    def one(start: int) -> T:
        count = min(draws.step, draws.stop - start)
        return function(count, np.random.default_rng([seed, start]))

    keep_freed_memory()
    return in_threads(one, draws)


def null_sample(statistic: Statistic, space: Space, count: int, seed: int) -> Array:
    """Return draws of the statistic under the null."""
    size = space.batch_size(statistic.cost(space.table[None], None))
    batches = _in_batches(
        lambda some, rng: statistic(space.draw(some, rng)), range(0, count, size), seed
    )
    return np.concatenate(list(batches))


class Sampler:
    """Counts the random tables that are as extreme as the observed one."""

    def __init__(self, ranking: Ranking, space: Space) -> None:
        self._ranking, self._space = ranking, space
        self._statistic = statistic = ranking.statistic
        self._needs_solver = (
            not statistic.is_pooled and statistic.order.solver_cost(space.table) > 0
        )
        self._costs_near: dict[float, float] = {}
        # With strata, a pooled statistic draws its few sums and not the tables.
        self._sums = None
        loadings = getattr(statistic, "loadings", None)
        if (
            len(statistic.order.parts(space.table)) > 1
            and ranking.tiebreak_scores is None
            and getattr(statistic, "is_function_of_sums", False)
        ):
            self._sums = None if loadings is None else space.sums(loadings)

    @cached_property
    def _pilot(self) -> Array:
        count = int(np.clip(1e6 / self._space.table.size, 2, _PILOT))
        return self._space.draw(count, np.random.default_rng(0))

    @cached_property
    def _pilot_values(self) -> Array:
        return self._statistic.roughly(self._pilot[:16])

    def cost(self, window: Window | None) -> float:
        """Return the rough seconds that it takes to draw and rank a table."""
        table = self._space.table[None]
        sample = self._pilot if window and self._needs_solver else table
        own = self._statistic.cost(sample, window)
        return own + self._space.draw_cost

    def cost_near(self, pvalue: float) -> float:
        """Return `cost` for a p-value of this size, from the margins alone."""
        if not self._needs_solver:  # Then the window's place does not matter.
            return self.cost(self._ranking.ties)
        if pvalue not in self._costs_near:
            values = self._pilot_values
            # The upper tail is longer than a normal one.
            z = -special.ndtri(pvalue)
            value = float(np.median(values) + values.std() * (z + z * z / 4))
            self._costs_near[pvalue] = self.cost((value, value))
        return self._costs_near[pvalue]

    def _count(self, count: int, rng: np.random.Generator) -> Array:
        if self._sums is None:
            marks = self._ranking.compare(self._space.draw(count, rng))
        else:
            values = self._statistic.of_sums(  # type: ignore[attr-defined]
                self._sums(count, rng), self._ranking.ties
            )
            marks = values >= self._ranking.ties[0], values > self._ranking.ties[1]
        return np.array([*map(np.count_nonzero, marks), count])

    def count(
        self,
        start: int,
        stop: int,
        cost: float,
        seed: int,
        progress: bool,
        split: bool = False,
    ) -> Array:
        """Count the draws with T >= t, those with T > t, and all of them.

        `split` makes two batches of work that would be one, for the threads' sake.
        """
        warn_if_slow(
            (stop - start) * cost / costs.THREAD_GAIN,
            f"Drawing {stop - start:,} tables of this size",
            "Merge categories, groups or strata, or lower n_resamples."
            if split
            else "The default fit() draws only what the answer needs; or lower "
            "n_resamples, or pass progress=True to watch.",
        )
        size = self._space.batch_size(cost, whole=self._sums is None)
        if split and (stop - start) * cost > costs.SPLIT_SECONDS:
            size = min(size, (stop - start + 1) // 2)
        sums = np.zeros(3, np.int64)
        with progress_bar(progress, stop - start, "tables") as advance:
            for part in _in_batches(self._count, range(start, stop, size), seed):
                sums += part
                advance(int(part[2]))
        return sums


def estimate(sums: Array) -> PValue:
    """Return (b + 1) / (B + 1) (Phipson and Smyth, 2010), with a 99% interval."""
    at_least, above, resamples = sums.tolist()
    missed = resamples - at_least
    # The limits of Clopper and Pearson (1934).
    low = special.betaincinv(at_least, missed + 1, 0.005) if at_least else 0.0
    high = special.betaincinv(at_least + 1, missed, 0.995) if missed else 1.0
    return PValue(
        "monte_carlo",
        (at_least + 1) / (resamples + 1),
        # The observed table is one more tie.
        (above + at_least + 1) / 2 / (resamples + 1),
        (float(low), float(high)),
        resamples,
    )


def monte_carlo(
    ranking: Ranking, space: Space, resamples: int, seed: int, progress: bool = False
) -> PValue:
    """Draw all of `resamples`."""
    sampler = Sampler(ranking, space)
    return estimate(
        sampler.count(0, resamples, sampler.cost(ranking.ties), seed, progress)
    )
