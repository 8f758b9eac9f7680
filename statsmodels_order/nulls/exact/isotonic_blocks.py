"""The exact directed test of two groups in stochastic order, block by block.

The statistic is Pearson's, once the columns are pooled into the blocks of the second
group's isotonic shares. So it needs only the blocks' totals, and far fewer runs of
blocks with rising shares exist than tables. A run is followed from the left until its
statistic, with the other columns pooled, passes the observed one: splitting those can
only raise it. Nothing is left out, and no mass is found by subtraction.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import linalg, special, stats

from ..._running import progress_bar
from ..._typing import Array
from ...statistics.directed import Directed
from ...tuning import costs
from ..ranking import PValue, Ranking
from .accuracy import Masses
from .limits import MAX_TABULATED_CELLS

#: No table's mass is under 2 ** -N, so with so many observations none underflows.
_MOST_OBSERVATIONS = 900
#: With fewer, it is quicker to list the tables or their lines.
_FEWEST_CELLS = 10
_RUNS_AT_ONCE = 10_000

#: A block's first column, and the column after its last.
Span = tuple[int, int]


class _Runs(NamedTuple):
    """Runs of blocks that end at one column, and the second group's `rest` after it.

    The last block holds `total` of that group among `size` observations.
    """

    rest: Array
    total: Array
    size: Array
    statistic: Array
    mass: Array


class IsotonicBlocks:
    """Columns are independent binomials, on the condition of their total."""

    @staticmethod
    def suits(ranking: Ranking) -> bool:
        statistic = ranking.statistic
        return bool(
            isinstance(statistic, Directed)
            and statistic.is_isotonic
            and ranking.tiebreak_scores is None
            and np.count_nonzero(statistic.expected) >= _FEWEST_CELLS
            and statistic.table.sum() <= _MOST_OBSERVATIONS
        )

    def __init__(self, ranking: Ranking, counts: Array) -> None:
        self._ranking = ranking
        self._columns = counts.sum(axis=0).astype(np.intp)
        self._edges = [0, *self._columns.cumsum().tolist()]
        self._total, self._end = int(counts[1].sum()), len(self._columns)
        self._share = self._total / self._edges[-1]
        self.seconds = self._seconds()

    def _size(self, start: int, stop: int) -> int:
        return self._edges[stop] - self._edges[start]

    def _counts(self, start: int, stop: int) -> Array:
        """Return the counts that the second group can have in these columns."""
        return np.arange(min(self._size(start, stop), self._total) + 1)

    def _seconds(self) -> float:
        sizes = np.triu(np.subtract.outer(self._edges, self._edges).T)
        widths = np.triu(np.minimum(sizes, self._total) + 1.0, 1)
        cells = widths * widths[:, -1:]
        if 2 * cells.sum() > MAX_TABULATED_CELLS:
            return np.inf
        start, stop = np.indices(sizes.shape)
        lookups = (cells * (self._end - stop + 3)).sum()
        products = (widths * np.cumsum(widths * np.roll(widths, 1, axis=1), 1)).sum()
        steps = (stop - start + 3)[widths > 0].sum()
        return costs.ISOTONIC_BLOCKS(steps, lookups, products, self._run_count(sizes))

    def _run_count(self, sizes: Array) -> float:
        """Estimate the runs: m blocks' totals fill a ball, and 1 / m! of them rise."""
        errors = np.sqrt(sizes * self._share * (1 - self._share))
        radius = math.sqrt(self._ranking.ties[1]) + 1
        # A block of a few observations still has two or more totals.
        spread = np.where(sizes > 0, errors + 0.5 / radius, 0)
        volumes, count = spread[0] / spread[0, -1], 0.0
        for free in range(self._end):
            ball = (math.sqrt(math.pi) * radius) ** free / special.gamma(free / 2 + 1)
            count += volumes[-1] * ball / special.gamma(free + 2)
            volumes = volumes @ spread
        return count

    def _level_masses(self) -> dict[Span, Array]:
        """Return, by its total, the mass with which each span pools into one block.

        It does if no leading part of it has a smaller share than the whole.
        """
        counts = np.arange(self._total + 1)
        pmfs = stats.binom.pmf(counts, self._columns[:, None], self._share)
        moves = [np.triu(linalg.toeplitz(pmf)) for pmf in pmfs]
        masses = {}
        for start, stop in combinations(range(self._end + 1), 2):
            totals, size = self._counts(start, stop), self._size(start, stop)
            paths = np.ones((1, 1))
            for column in range(start, stop - 1):
                sums = self._counts(start, column + 1)
                least = -(-totals * self._size(start, column + 1) // size)
                paths = paths @ moves[column][: paths.shape[1], : len(sums)]
                paths = paths * (sums >= least[:, None])
            last = moves[stop - 1][: paths.shape[1], : len(totals)]
            masses[start, stop] = (paths * last.T).sum(axis=1)
        return masses

    def _onward_masses(self, levels: dict[Span, Array]) -> dict[Span, Array]:
        """Return the mass of each block with all that can follow it.

        The rows are the block's totals, and the columns those of what follows.
        """
        onward: dict[Span, Array] = {}
        from_total: dict[Span, Array] = {}
        for start, stop in reversed(levels):
            totals, size = self._counts(start, stop), self._size(start, stop)
            rests = self._counts(stop, self._end)
            masses = np.full((len(totals), len(rests)), float(stop == self._end))
            for after in range(stop + 1, self._end + 1):
                least = totals * self._size(stop, after) // size + 1
                masses += from_total[stop, after].take(least, axis=0, mode="clip")
            onward[start, stop] = masses = masses * levels[start, stop][:, None]
            # Index by the sum of the two, and add up from each total to the largest.
            by_sum = np.zeros((len(totals) + 1, len(totals) + len(rests)))
            sheared = by_sum.ravel()[: len(totals) * (by_sum.shape[1] + 1)]
            sheared.reshape(len(totals), -1)[:, : len(rests)] = masses
            by_sum = by_sum[::-1, : len(self._counts(start, self._end))]
            from_total[start, stop] = by_sum.cumsum(axis=0)[::-1].copy()
        return onward

    def _pearson(self, counts: Array, size: int) -> Array:
        """Return a block's term of the statistic."""
        nobs = self._edges[-1]
        scale = size * self._total * (nobs - self._total)
        return np.square(counts * nobs - size * self._total) / scale

    def _extended(self, runs: _Runs, start: int, stop: int) -> _Runs:
        """Add each block with a share above the last one's, and below the rest's."""
        size, whole = self._size(start, stop), self._size(start, self._end)
        least = np.maximum(runs.total * size // runs.size + 1, runs.rest - whole + size)
        widths = np.maximum((runs.rest * size - 1) // whole + 1 - least, 0)
        counts = np.arange(widths.sum()) + (least + widths - widths.cumsum()).repeat(
            widths
        )
        return _Runs(
            runs.rest.repeat(widths) - counts,
            counts,
            np.full(len(counts), size),
            runs.statistic.repeat(widths) + self._pearson(counts, size),
            runs.mass.repeat(widths),
        )

    def _sums(self) -> Iterator[tuple[float, float, int]]:
        """Yield masses with T >= t and with T > t, and the runs behind them."""
        levels = self._level_masses()
        onward, (low, high) = self._onward_masses(levels), self._ranking.ties
        nobs, end = self._edges[-1], self._end
        mass = 1 / stats.binom.pmf(self._total, nobs, self._share)
        # Any first block has a larger share than this one's -1 in N.
        root = _Runs(*(np.array([x]) for x in (self._total, -1, nobs, 0.0, mass)))
        waiting: list[list[_Runs]] = [[root], *([] for _ in range(end - 1))]
        for start, runs in _batches(waiting):
            values = runs.statistic + self._pearson(runs.rest, self._size(start, end))
            masses = runs.mass * levels[start, end][runs.rest]
            yield masses[values >= low].sum(), masses[values > high].sum(), len(values)
            for stop in range(start + 1, end):
                new = self._extended(runs, start, stop)
                pooled = new.statistic + self._pearson(new.rest, self._size(stop, end))
                past = np.flatnonzero(pooled > high)
                follows = onward[start, stop][new.total[past], new.rest[past]]
                extreme = float((new.mass[past] * follows).sum())
                yield extreme, extreme, len(past)
                if len(left := np.flatnonzero(pooled <= high)):
                    new = _Runs(*(part.take(left) for part in new))
                    masses = new.mass * levels[start, stop][new.total]
                    waiting[stop].append(new._replace(mass=masses))

    def run(self, seconds: float, progress: bool) -> PValue:
        sums = np.zeros(3)
        with progress_bar(progress, None, "runs") as advance:
            for part in self._sums():
                sums += part
                advance(part[2])
        return Masses(sums[0], sums[1]).pvalue(self._ranking.statistic)


def _batches(waiting: list[list[_Runs]]) -> Iterator[tuple[int, _Runs]]:
    """Take out runs that end at one column: the first, unless a later has many."""
    while any(waiting):
        sizes = np.array([sum(len(runs.mass) for runs in each) for each in waiting])
        full = np.flatnonzero(sizes >= _RUNS_AT_ONCE)
        column = int(full[-1] if len(full) else np.flatnonzero(sizes)[0])
        parts = [
            np.concatenate(part) if len(part) > 1 else part[0]
            for part in zip(*waiting[column], strict=True)
        ]
        later = _Runs(*(part[_RUNS_AT_ONCE:] for part in parts))
        waiting[column] = [later] if len(later.mass) else []
        yield column, _Runs(*(part[:_RUNS_AT_ONCE] for part in parts))
