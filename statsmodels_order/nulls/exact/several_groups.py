"""The exact test of one stratum with any number of groups, by listing its tables."""

import numpy as np
from scipy import special

from ..._running import in_threads, progress_bar
from ..._typing import Array
from ...spaces.margins import FixedMargins
from ...tuning import costs
from ..ranking import Ranking
from .accuracy import Deepening, Masses, finer
from .cell_walk import CellWalk, WalkSize
from .limits import too_slow


class SeveralGroups(Deepening):
    """Evaluates the statistic on all but the least likely tables."""

    def __init__(self, ranking: Ranking, space: FixedMargins, seconds: float) -> None:
        self._ranking, self._space = ranking, space
        self._counts = space.table[space.blocks[0].index]
        # More tables than exp(entropy) are needed to hold nearly all the mass.
        if _entropy(self._counts) > 1 + np.log(max(seconds / costs.LEAST_TABLE, 1)):
            raise too_slow(seconds)
        super().__init__(ranking.statistic, seconds)

    def _whole(self, inner: Array) -> Array:
        """Put back the strata, groups and categories that take no part."""
        table = self._space.table
        if inner[0].size == table.size:
            return inner[:, None].astype(table.dtype)
        tables = np.repeat(table[None], len(inner), axis=0)
        tables[:, *self._space.blocks[0].index] = inner
        return tables

    def _plan(self, allowance: float, seconds: float) -> float:
        self._cut, size = _calibrate(self._counts, allowance, seconds)
        assert size.sample is not None
        sample, self._tables = self._whole(size.sample[:50]), round(size.tables)
        self._cost = self._ranking.statistic.cost(sample, self._ranking.ties)
        work = size.seconds + size.tables * (
            self._cost + costs.WALK_TABLE * sample[0].size
        )
        if work > seconds:
            raise too_slow(seconds)
        if work < costs.FREE_SECONDS or size.tables < 2000:
            self._cut = finer(self._cut)
        return work

    def _weigh(self, batch: tuple[Array, Array]) -> Array:
        at_least, above = self._ranking.compare(self._whole(batch[0]))
        return np.array([batch[1][at_least].sum(), batch[1][above].sum(), len(above)])

    def _add_up(self, progress: bool) -> Masses:
        walk, sums = CellWalk(self._counts, self._cut), np.zeros(3)
        batches = walk.batches(self._space.batch_size(self._cost))
        with progress_bar(progress, self._tables, "tables") as advance:
            for part in in_threads(self._weigh, batches):
                sums += part
                advance(part[2])
        return Masses(sums[0], sums[1], walk.left_out)


def _entropy(counts: Array) -> float:
    """Estimate, erring downwards, the entropy of the tables with these margins."""
    sizes, columns, nobs = counts.sum(axis=1), counts.sum(axis=0), counts.sum()
    means = np.outer(sizes / nobs, columns)
    variances = means * np.outer(1 - sizes / nobs, 1 - columns / nobs)
    # Each count's mean log-factorial, to the second order.
    cells = special.gammaln(means + 1) + variances / (2 * means + 1.1)
    margins = special.gammaln(np.append(sizes, columns) + 1).sum()
    return float(cells[means >= 1].sum() + special.gammaln(nobs + 1) - margins)


def _calibrate(
    counts: Array, allowance: float, seconds: float
) -> tuple[float, WalkSize]:
    """Find a cut that leaves out about `allowance` in all."""
    cut = allowance / 1000
    for _ in range(8):
        size = CellWalk(counts, cut).estimate_size(seconds)
        if size.seconds > seconds:
            break
        if size.sample is not None and size.left_out <= allowance:
            return cut, size
        cut *= max(0.6 * allowance / size.left_out, 1e-4) ** 1.15
    raise too_slow(seconds)
